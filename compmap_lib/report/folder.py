"""A report's folder: its record of provenance, and replacing one report by the next without touching other files."""

import hashlib
import json
import platform
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from compmap_lib import __version__
from compmap_lib.glossary.errors import InputError, listing
from compmap_lib.reading.shipped import shipped
from compmap_lib.report.execution import uninterrupted

RECORD = "provenance.json"
_PACKAGES = (
    "numpy",
    "scipy",
    "pandas",
    "statsmodels",
    "CoolProp",
    "scikit-learn",
    "shapely",
    "matplotlib",
    "seaborn",
    "papermill",
)


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def software() -> dict[str, str]:
    """Versions, and a checksum of compmap's own code and data, which changes with any edit in a checkout."""
    versions = {"compmap": __version__, "python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            versions[package] = version(package)
    source = Path(__file__).parents[1]
    files = [*source.rglob("*.py"), *source.glob("report/templates/*"), *shipped("data").glob("*.csv")]
    return versions | {
        "compmap source": hashlib.sha256("".join(sorted(map(checksum, files))).encode()).hexdigest()[:16]
    }


def read_record(folder: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
        if isinstance(record, dict) and isinstance(record.get("files"), list):
            return record
    return {}


def is_current(folder: Path, recipe: dict[str, Any]) -> bool:
    record = read_record(folder)
    return record.get("recipe") == recipe and all((folder / name).is_file() for name in record["files"])


def require_ours(folder: Path, names: list[str]) -> None:
    """Refuse to write over a file that no earlier report wrote."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give --out a folder.")
    record = read_record(folder)
    ours = {*record["files"], RECORD} if record else set()
    if foreign := [name for name in [*names, RECORD] if (folder / name).exists() and name not in ours]:
        raise InputError(f"{folder} holds {listing(foreign)}, which no report wrote. Choose another folder with --out.")


def publish(draft: Path, folder: Path, record: dict[str, Any]) -> None:
    """Move a finished draft into place. It lies on the same disk, so this takes only renames."""
    names = sorted(
        path.relative_to(draft).as_posix() for path in draft.rglob("*") if path.is_file() and path.name != RECORD
    )
    require_ours(folder, names)
    stale = set(read_record(folder).get("files", [])) - set(names)
    (draft / RECORD).write_text(json.dumps(record | {"files": names}, indent=1), encoding="utf-8")
    ours = [name for name in stale if (folder / name).resolve().is_relative_to(folder.resolve())]
    earlier = [name for name in (RECORD, *names, *ours) if (folder / name).exists()]
    # The earlier report goes aside first, so that it can come back whole if any file is locked.
    moves = [(name, folder / name, draft / ".earlier" / name) for name in earlier]
    moves += [(name, draft / name, folder / name) for name in (*names, RECORD)]
    with uninterrupted():
        for done, (name, source, target) in enumerate(moves):
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
                source.replace(target)
            except OSError as error:
                for _, source, target in reversed(moves[:done]):
                    target.replace(source)
                raise InputError(
                    f"Cannot replace {folder / name}: {error.strerror}. Close it, as in Excel, and run again. The "
                    "earlier report is as it was."
                ) from None
