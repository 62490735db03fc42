"""compmap export"""

import sys
from pathlib import Path
from typing import Any

import click

from compmap_lib.commands.common import (
    FILE,
    READING,
    SENSOR,
    VENDOR,
    read_options,
    tell,
    with_options,
    write,
    write_csv,
)
from compmap_lib.glossary.errors import InputError

_FORMATS = [
    "ahri540",
    "en12900",
    "energyplus",
    "tespy",
    "vclibpy",
    "achp",
    "xlsx",
    "json",
    "calculator",
    "c",
    "modelica",
]


@click.command()
@click.argument("maps", nargs=-1, required=True, type=FILE, metavar="MAP...")
@click.option("--to", required=True, type=click.Choice(_FORMATS))
@click.option("-o", "--output", type=FILE, help="The file to write.  [default: standard output]")
@click.option(
    "--speed", multiple=True, metavar="RPM", help='3000, or "50 Hz"; repeat it for a table at each.  [default: its own]'
)
@click.option("--name", help="Its name in the file, such as the C function's.  [default: the map's]")
@SENSOR
@with_options(READING, VENDOR)
def export(
    maps: tuple[Path, ...],
    to: str,
    output: Path | None,
    speed: tuple[str, ...],
    name: str | None = None,
    sensor: tuple[str, ...] = (),
    **given: Any,
) -> None:
    """Write a map as ten coefficients, at the stated rating and --speed, or else at its own.

    calculator, c and modelica work without Python, and take superheat, subcooling and speed as inputs.
    json saves a vendor's map with its units settled.
    """
    from compmap_lib.commands import messages
    from compmap_lib.exchange.export import export as exported
    from compmap_lib.exchange.export import renamed
    from compmap_lib.exchange.map_files import open_map
    from compmap_lib.exchange.standalone.source_code import identifier
    from compmap_lib.glossary.units import parse_amount
    from compmap_lib.mapping.documents import to_json
    from compmap_lib.reading.options import pairs
    from compmap_lib.uncertainty.sensors import sensors_from

    options = read_options(given, rating_has_other_use=to != "json")
    opened = open_map(maps, options)
    options.require_all_used()
    source = renamed(opened.surface, name, to, output)
    if to == "json":
        return write(to_json(source), output)
    if to in ("xlsx", "vclibpy", "calculator") and output is None and sys.stdout.isatty():
        raise InputError("A workbook cannot be shown in a terminal. Name a file, as in -o map.xlsx.")
    sensors = sensors_from(pairs(sensor, "sensor"))
    rpm = [parse_amount(each, "speed") for each in speed]
    written = exported(source, to, options.envelope, sensors=sensors, speed_rpm=rpm, **options.rating())
    tell(messages.describe_errors(written.rated, written.errors))
    if to in ("c", "modelica"):
        tell(f"Its {'function' if to == 'c' else 'package'} is named {identifier(source.name)}.")
    return (write_csv if to in ("ahri540", "en12900") else write)(written.content, output)
