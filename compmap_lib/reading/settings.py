"""A lab's way of writing its files, as a small TOML file that stands for the reading options."""

import json
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from compmap_lib.glossary.errors import InputError, listing
from compmap_lib.glossary.options import BY_COLUMN, READING_OPTIONS
from compmap_lib.reading.grid import decode, read_bytes

TABLES = BY_COLUMN
SINGLE = tuple(name for name, each in READING_OPTIONS.items() if not (each.for_maps or each.is_file or name in TABLES))


def read_settings(path: str | Path) -> dict[str, Any]:
    try:
        settings = tomllib.loads(decode(read_bytes(path)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is no settings file ({error}). `compmap check --save-settings` writes one.") from None
    wrong = [name for name, value in settings.items() if name not in (TABLES if isinstance(value, dict) else SINGLE)]
    if wrong:
        raise InputError(f"{path}: {listing(wrong)} is no setting here. Use {', '.join(SINGLE)}, [columns] or [units].")
    return settings


def settings_text(options: Mapping[str, Any]) -> str:
    def entry(name: Any, value: Any) -> str:
        return " = ".join(json.dumps(str(text), ensure_ascii=False) for text in (name, value))

    lines = ["# How this lab's files are read. Use it with --settings."]
    lines += [entry(name, options[name]).replace(f'"{name}"', name, 1) for name in SINGLE if options[name] is not None]
    for name in (name for name in TABLES if options[name]):
        lines += ["", f"[{name}]", *(entry(*each) for each in options[name].items())]
    return "\n".join(lines) + "\n"
