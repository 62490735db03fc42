"""compmap steady"""

from pathlib import Path
from typing import Any

import click

from compmap_lib.commands.common import (
    FILE,
    READING,
    SAVE_SETTINGS,
    SENSOR,
    read_options,
    save_settings,
    tell,
    with_options,
    write,
    write_csv,
)
from compmap_lib.glossary.errors import InputError


@click.command()
@click.argument("logs", nargs=-1, required=True, type=FILE, metavar="LOG...")
@click.option("-o", "--output", type=FILE, metavar="TESTS", help="The CSV file to write.  [default: standard output]")
@click.option("--window", help='The shortest stretch: "10 min", or samples.  [default: 5 min; without a time, 30]')
@click.option("--band", multiple=True, metavar="CHANNEL=WIDTH", help="How far it may wander: power=1%, t_suc=off.")
@SENSOR
@click.option("--plot", type=FILE, metavar="PNG", help="Where to draw the channels.  [default: beside the output]")
@SAVE_SETTINGS
@with_options(READING)
def steady(
    logs: tuple[Path, ...],
    output: Path | None,
    window: str | None,
    band: tuple[str, ...],
    sensor: tuple[str, ...],
    plot: Path | None,
    **given: Any,
) -> None:
    """Find the steady stretches in logs, and write one test point for each."""
    import pandas as pd

    from compmap_lib.exchange.writing import frame_csv
    from compmap_lib.mapping.drawing.logs import plot_log
    from compmap_lib.mapping.drawing.style import png
    from compmap_lib.reading.options import pairs
    from compmap_lib.reading.tables import read_noted
    from compmap_lib.uncertainty.sensors import sensors_from
    from compmap_lib.uncertainty.stretches import describe_criteria, steady_points

    options, bands, sensors = read_options(given), pairs(band, "band"), sensors_from(pairs(sensor, "sensor"))
    plot = plot or (output and output.with_name(f"{output.stem}_stretches.png"))
    tables, pictures = [], []
    for path in logs:
        log = read_noted(path, options, "log")
        try:
            points = steady_points(log, sensors, window, bands)
        except InputError as error:
            raise InputError(f"{path.name}: {error}") from None
        tell(f"{path.name}: {len(points)} steady in {len(log):,} samples. {describe_criteria(log, window, bands)}")
        pictures.append(plot and png(plot_log(log, points, title=path.name)))
        rows = {f"{end}_row": log.index[points.pop(f"{end}_sample")] for end in ("first", "last")}
        tables.append(points.assign(log=path.name, **rows))
    options.require_all_used()
    write_csv(frame_csv(pd.concat(tables)), output)
    for number, picture in enumerate(pictures, 1):
        if plot and picture:
            write(picture, plot.with_stem(f"{plot.stem}_{number}") if len(logs) > 1 else plot)
    save_settings(given, options)
