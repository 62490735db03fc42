"""compmap export"""

import sys
from pathlib import Path
from typing import Any

import click

from compmap_lib.commands.common import FILE, READING, VENDOR, read_options, tell, with_options, write
from compmap_lib.errors import InputError


@click.command()
@click.argument("maps", nargs=-1, required=True, type=FILE, metavar="MAP...")
@click.option("--to", required=True, type=click.Choice(["ahri540", "en12900", "energyplus", "xlsx", "json"]))
@click.option("-o", "--output", type=FILE, help="The file to write.  [default: standard output]")
@click.option("--speed", metavar="RPM", help="The speed of the coefficients: 3000, or '50 Hz'.")
@with_options(READING, VENDOR)
def export(maps: tuple[Path, ...], to: str, output: Path | None, speed: str | None, **given: Any) -> None:
    """Write a map as ten coefficients, at the stated rating and --speed, or else at its own.

    json saves a vendor's map with its units settled.
    """
    from compmap_lib import messages
    from compmap_lib.files.export import render, suited
    from compmap_lib.files.map_files import open_map
    from compmap_lib.ten_coefficients import approximate
    from compmap_lib.units import parse_amount

    options = read_options(given, rating_has_other_use=to != "json")
    opened = open_map(maps, options)
    options.require_all_used()
    if to == "json":
        return write(opened.to_json(), output, *maps)
    if to == "xlsx" and output is None and sys.stdout.isatty():
        raise InputError("A workbook cannot be shown in a terminal. Name a file, as in -o map.xlsx.")
    rpm = None if speed is None else parse_amount(speed, "speed")
    ten = suited(approximate(opened, speed_rpm=rpm, outline=options.envelope, **options.rating()), to)
    content = render(ten, to)
    tell(messages.describe_approximation(ten))
    return write(content, output, *maps)
