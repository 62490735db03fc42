"""What the user says to settle what a file does not."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from compmap_lib.errors import InputError, listing
from compmap_lib.units import squash


@dataclass
class ReadOptions:
    refrigerant: Any = None
    units: Mapping[str, str] | None = None
    columns: Mapping[str, str] | None = None
    sheet: str | int | None = None
    superheat: str | float | None = None
    subcooling: str | float | None = None
    decimal: str | None = None
    # For vendors' maps:
    compressor: str | None = None
    order: str | None = None
    envelope: Any = None
    check: bool = True
    warn_unused: bool = True  # off where superheat and subcooling also serve another purpose
    _used: set[tuple[str, str]] = field(default_factory=set, repr=False)

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"The decimal mark is '.' or ',', not {self.decimal!r}.")

    def lookup(self, option: str, *names: str) -> str | None:
        """The entry of `units` or `columns` for the first of these names that has one, in any letter case."""
        entries = getattr(self, option) or {}
        for name in names:
            exact = [key for key in entries if str(key).strip() == name]
            for key in exact or [key for key in entries if squash(name) and squash(str(key)) == squash(name)]:
                self._used.add((option, key))
                return str(entries[key])
        return None

    def require_all_used(self) -> None:
        """An option that matches nothing is a typing error, and ignoring it could leave a wrong unit in force."""
        for option in ("units", "columns"):
            if unused := [key for key in getattr(self, option) or {} if (option, key) not in self._used]:
                raise InputError(
                    f"--{option[:-1]} names {listing(map(repr, unused))}, but no known column is called so. Check "
                    "the spelling."
                )
