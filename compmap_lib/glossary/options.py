"""The options for reading a file, and how the caller spells an option: as an argument in Python, or as a flag."""

import json
import os
import re
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple


class ReadingOption(NamedTuple):
    metavar: str
    help: str
    for_maps: bool = False  # only a vendor's file has a use for it
    is_file: bool = False
    choices: tuple[str, ...] = ()


# By their names in Python. The commands' flags, the settings file and a manifest's columns are made from this.
READING_OPTIONS = {
    "refrigerant": ReadingOption("NAME", 'Such as R410A, propane or "R32/R1234yf (68.9/31.1)".'),
    "units": ReadingOption("COLUMN=UNIT", "A unit that the file omits: m_dot=kg/h."),
    "columns": ReadingOption("COLUMN=MEANING", "What a column is: P1=p_suc, Clock=time, X=ignore."),
    "sheet": ReadingOption("TEXT", "A workbook's sheet, by name or by number from 1."),
    "cells": ReadingOption("RANGE", "Read only these, with their first row as the header: B7:H30, or B7:H."),
    "superheat": ReadingOption("K", 'Where the file has none: 11.1, or "20 F".'),
    "return_gas": ReadingOption("C", 'A suction temperature in place of that: 18.3, or "65 F".'),
    "subcooling": ReadingOption("K", "Where the file has none."),
    "liquid": ReadingOption("C", "A liquid or gas-cooler outlet temperature in place of that."),
    "decimal": ReadingOption("[.|,]", "The decimal mark, where the file leaves it open.", choices=(".", ",")),
    "settings": ReadingOption("FILE", "These options as a file, which --save-settings writes.", is_file=True),
    "compressor": ReadingOption("NAME", "One of several in a vendor's file.", for_maps=True),
    "file_speeds": ReadingOption("SPEEDS", 'Of vendor files that state none: "35 Hz; 55 Hz".', for_maps=True),
    "order": ReadingOption(
        "[ahri540|energyplus]", "A vendor's term order.", for_maps=True, choices=("ahri540", "energyplus")
    ),
    "envelope": ReadingOption(
        "FILE", "Corners of a vendor map's range, or of the range to export.", for_maps=True, is_file=True
    ),
}
BY_COLUMN = ("columns", "units")  # these take one entry for each column

# The arguments whose flag is not simply their name.
_FLAGS = {
    "units": "--unit",
    "columns": "--column",
    "sensors": "--sensor",
    "bands": "--band",
    "check": "--no-check",
    "superheat_K": "--superheat",
    "t_suc_C": "--return-gas",
    "subcooling_K": "--subcooling",
    "t_liquid_C": "--liquid",
    "speed_rpm": "--speed",
}
_CALLER = "COMPMAP_CALLER"  # in the environment, so that the kernels of a report inherit it


@contextmanager
def on_command_line() -> Iterator[None]:
    """Within this, messages name flags and commands in place of arguments and functions."""
    earlier = os.environ.get(_CALLER, "")
    os.environ[_CALLER] = "command"
    try:
        yield
    finally:
        os.environ[_CALLER] = earlier


def for_caller(python: str, command: str) -> str:
    return command if os.environ.get(_CALLER) == "command" else python


def flag(name: str) -> str:
    return _FLAGS.get(name, "--" + name.replace("_", "-"))


def option(name: str, value: Any = None) -> str:
    """An option as the caller would type it: `units={"P1": "bar"}` or `--unit P1=bar`; `base=` or `--base`."""
    if value is None:
        return for_caller(f"{name}=", flag(name))
    return for_caller(as_arguments({name: value}), command_line(as_words({name: value})))


def as_arguments(options: Mapping[str, Any]) -> str:
    def literal(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False) if isinstance(value, str | dict) else repr(value)

    return ", ".join(f"{name}={literal(value)}" for name, value in options.items())


def as_words(options: Mapping[str, Any]) -> list[str]:
    """Python's arguments as the words of a command line."""
    words = []
    for name, value in options.items():
        if isinstance(value, Mapping):
            words += [word for key, entry in value.items() for word in (flag(name), f"{key}={entry}")]
        else:
            words += [flag(name)] if isinstance(value, bool) else [flag(name), str(value)]
    return words


def from_words(words: list[str]) -> dict[str, Any]:
    """Reading options, each a flag and its value, as Python's arguments."""
    names = {flag(name): name for name in READING_OPTIONS}
    options: dict[str, Any] = {}
    for word, value in zip(words[::2], words[1::2], strict=False):
        name = names.get(word, word)
        if name in BY_COLUMN:
            column, _, entry = value.rpartition("=")
            options.setdefault(name, {})[column] = entry
        else:
            options[name] = value
    return options


def command_line(words: list[str]) -> str:
    return " ".join(map(quoted, words))


def quoted(word: str) -> str:
    """As this system's shell takes it."""
    if os.name == "nt":
        return word if re.fullmatch(r"[\w=./:\\-]+", word) else '"' + word.replace('"', '\\"') + '"'
    return shlex.quote(word)
