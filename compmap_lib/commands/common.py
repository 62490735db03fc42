"""The options that commands share, and their ways of reading and writing."""

import codecs
import os
import stat
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from compmap_lib.glossary.errors import InputError
from compmap_lib.glossary.files import note_use, was_used
from compmap_lib.glossary.options import BY_COLUMN, READING_OPTIONS, flag

if TYPE_CHECKING:
    import pandas as pd

    from compmap_lib.mapping.maps import Map
    from compmap_lib.reading.options import ReadOptions


def _flag_for(name: str) -> Any:
    described = READING_OPTIONS[name]
    kind = click.Choice(described.choices) if described.choices else None
    return click.option(
        flag(name), type=kind, multiple=name in BY_COLUMN, metavar=described.metavar, help=described.help
    )


READING = [_flag_for(name) for name, described in READING_OPTIONS.items() if not described.for_maps]
VENDOR = [
    *(_flag_for(name) for name, described in READING_OPTIONS.items() if described.for_maps),
    click.option("--no-check", is_flag=True, help="Open a vendor's map that fails the physical check."),
]
T_DIS_LIMIT = click.option("--t-dis-limit", metavar="C", help='The highest discharge temperature: 120, or "250 F".')
FILE = click.Path(path_type=Path)
SAVE_SETTINGS = click.option("--save-settings", type=FILE, metavar="FILE", help="Keep the reading options in a file.")
SENSOR = click.option("--sensor", multiple=True, metavar="NAME=ACCURACY", help='power=0.5%, "p_suc=0.25% of 1380 kPa".')
TYPE = click.option(
    "--type",
    type=click.Choice(["scroll", "piston", "rotary", "screw"], case_sensitive=False),
    help="The kind of compressor, which matters where tests are few.",
)
BASE = click.option("--base", metavar="MAP", help="A related map to start from: a saved one, or a vendor's file.")


_NOT_AS_GIVEN = ("unit", "column", "no_check", "save_settings", "type")


def with_options(*groups: list[Any]) -> Callable[[Any], Any]:
    def decorate(command: Any) -> Any:
        for option in reversed([option for group in groups for option in group]):
            command = option(command)
        return command

    return decorate


def stated_options(given: dict[str, Any]) -> dict[str, Any]:
    """The reading options that were given, by their names in Python."""
    from compmap_lib.reading.options import pairs

    stated = {name: value for name, value in given.items() if value and name not in _NOT_AS_GIVEN}
    stated |= {f"{name}s": pairs(given[name], name) for name in ("unit", "column") if given[name]}
    return stated | ({"check": False} if given.get("no_check") else {})


def read_options(given: dict[str, Any], rating_has_other_use: bool = True) -> "ReadOptions":
    from compmap_lib.reading.options import ReadOptions
    from compmap_lib.reading.tables import read_conditions

    options = ReadOptions(**stated_options(given), warn_unused=not rating_has_other_use)
    options.envelope = options.envelope and read_conditions(options.envelope)
    return options


def tell(message: str) -> None:
    click.echo(message, err=True)


def write(content: str | bytes, output: Path | None, *inputs: Any) -> None:
    """Never over a file that the command has read or written, nor over `inputs`."""
    from compmap_lib.exchange.atomic import write_atomically

    if output is None:
        click.echo(content.encode() if isinstance(content, str) else content, nl=False)
        return
    for each in filter(None, inputs):
        note_use(each)
    if was_used(output):
        raise InputError(f"{output} is an input or another result, and would be overwritten. Choose another name.")
    write_atomically(output, content)
    note_use(output)
    tell(f"Wrote {output}")


def write_csv(text: str | bytes, output: Path | None = None) -> None:
    if output is None and not text.isascii():
        mark_standard_output()
    write(text, output)


def mark_standard_output() -> None:
    """With Excel's byte-order mark, but only where it goes into a new file: a pipe has no use for that."""
    with suppress(OSError, ValueError):
        status = os.fstat(sys.stdout.fileno())
        if stat.S_ISREG(status.st_mode) and status.st_size == 0:
            write(codecs.BOM_UTF8, None)


def read_test_files(files: tuple[Path, ...], options: "ReadOptions") -> "pd.DataFrame":
    import pandas as pd

    from compmap_lib.reading.tables import read_noted

    tables = [read_noted(file, options, "tests") for file in files]
    if len(files) > 1:
        tables = [
            table.set_axis([f"{row} of {file.name}" for row in table.index])
            for table, file in zip(tables, files, strict=True)
        ]
    return pd.concat(tables)


def save_settings(given: dict[str, Any], options: "ReadOptions", *inputs: Any) -> None:
    """Called once the options have proved right."""
    from compmap_lib.reading.settings import settings_text

    if given["save_settings"]:
        write(settings_text(vars(options)), given["save_settings"], *inputs)


def read_base(path: str | None, options: "ReadOptions") -> "Map | None":
    from compmap_lib.exchange.map_files import open_base

    return None if path is None else open_base(path, options)
