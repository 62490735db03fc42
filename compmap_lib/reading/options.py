"""What the user says to settle what a file does not."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from compmap_lib.glossary.columns import BY_SHORT_NAME, COLUMNS, SETTING_OF, has_setting
from compmap_lib.glossary.errors import InputError, listing
from compmap_lib.glossary.options import BY_COLUMN, option
from compmap_lib.glossary.units import UNITS, parse_amount, squash
from compmap_lib.physics.rating import OPTIONS, Rating, restated
from compmap_lib.reading.settings import TABLES, read_settings


def _same_name(first: str, second: str) -> bool:
    """Whatever their case and punctuation. Letters of any script count."""
    letters = [re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold()) for text in (first, second)]
    if not re.search(r"[^\x00-\u024f]", "".join(letters)):
        letters = [squash(first), squash(second)]  # Latin ones lose their accents too
    return bool(letters[0]) and letters[0] == letters[1]


def pairs(texts: Any, option: str) -> dict[str, str]:
    """['m_dot=kg/h'] as {'m_dot': 'kg/h'}."""
    if wrong := [text for text in texts if "=" not in text]:
        raise InputError(f"--{option} takes NAME=VALUE, not {wrong[0]!r}.")
    return {name.strip(): value.strip() for name, _, value in (text.rpartition("=") for text in texts)}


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
    warn_unused: bool = True  # off where the rating options also serve another purpose
    _used: set[tuple[str, str]] = field(default_factory=set, repr=False)
    return_gas: str | float | None = None
    liquid: str | float | None = None
    settings: str | Path | None = None  # a file of options, which the others overrule
    cells: str | None = None
    file_speeds: str | None = None  # for several vendor files, one each

    def __post_init__(self) -> None:
        if self.settings:
            self._add(read_settings(self.settings))
            self.settings = None
        if self.refrigerant == "FLUID":
            raise InputError("FLUID stands for the refrigerant's name. Put that in its place, such as R410A.")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"The decimal mark is '.' or ',', not {self.decimal!r}.")

    @classmethod
    def from_arguments(cls, arguments: Mapping[str, Any]) -> "ReadOptions":
        """From the arguments of a public reader, of which all but the path are options."""
        options = [each.name for each in fields(cls) if not each.name.startswith("_")]
        if unknown := arguments.keys() - {"path", *options}:
            raise InputError(f"There is no option {listing(sorted(unknown))}. Choose from {', '.join(options)}.")
        return cls(**{name: value for name, value in arguments.items() if name != "path"})

    def _add(self, settings: dict[str, Any]) -> None:
        stated = self.rating()
        for name, value in settings.items():
            if name in TABLES:
                own = dict(getattr(self, name) or {})
                saved = {key: entry for key, entry in value.items() if not any(_same_name(key, str(k)) for k in own)}
                self._used |= {(name, key) for key in saved}  # not every file of a lab has all its columns
                setattr(self, name, own | saved)
            elif getattr(self, name) is None and not (
                name in OPTIONS and has_setting(stated, SETTING_OF[OPTIONS[name]])
            ):
                setattr(self, name, value)

    def rating(self) -> Rating:
        """The settings that the user stated, in tidy columns and units."""
        given = {column: getattr(self, name) for name, column in OPTIONS.items()}
        amounts = {c: parse_amount(text, COLUMNS[c].quantity) for c, text in given.items() if text is not None}
        return restated({}, amounts)

    def took_rating(self, column: str) -> None:
        """Record that a file lacked this setting, and was given the stated one."""
        self._used.add(("rating", column))

    def rating_was_taken(self, column: str) -> bool:
        return ("rating", column) in self._used

    def lookup(self, option: str, *names: str) -> str | None:
        """The entry of `units` or `columns` for the first of these names that has one, in any letter case."""
        entries = getattr(self, option) or {}
        for name in names:
            exact = [key for key in entries if str(key).strip() == name]
            for key in exact or [key for key in entries if _same_name(str(key), name)]:
                self._used.add((option, key))
                return str(entries[key])
        return None

    def for_next_file(self, refrigerant: str | None) -> "ReadOptions":
        """The options for a table that goes with a map. What described the map's curves must not rename its columns."""
        whole_quantities = UNITS.keys() - BY_SHORT_NAME.keys()  # such as temperature=F, which serves every file
        left = {}
        for name in BY_COLUMN:
            entries = getattr(self, name) or {}
            left[name] = {k: v for k, v in entries.items() if (name, k) not in self._used or k in whole_quantities}
        return replace(self, refrigerant=self.refrigerant or refrigerant, units=left["units"], columns=left["columns"])

    def require_all_used(self) -> None:
        """An option that matches nothing is a typing error, and ignoring it could leave a wrong unit in force."""
        for name in BY_COLUMN:
            if unused := [key for key in getattr(self, name) or {} if (name, key) not in self._used]:
                raise InputError(
                    f"{option(name)} names {listing(map(repr, unused))}, but no known column is called so. Check "
                    "the spelling."
                )
