"""compmap accept"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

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

if TYPE_CHECKING:
    import pandas as pd

_FAILS, _UNDECIDED = 3, 4


@click.command()
@click.argument("published", type=FILE)
@click.argument("tests", type=FILE)
@click.option(
    "--tolerance",
    required=True,
    multiple=True,
    metavar="PERCENT",
    help="5%, or ±5% for both ways; or power=5%, for each output.",
)
@SENSOR
@click.option(
    "--plot", type=FILE, metavar="PNG", help="Draw the deviations over the envelope, with the failures marked."
)
@with_options(READING, VENDOR)
def accept(
    published: Path, tests: Path, tolerance: tuple[str, ...], sensor: tuple[str, ...], plot: Path | None, **given: Any
) -> None:
    """Judge a unit's tests against a published map, as CSV on standard output.

    The exit status is 0 if all pass, 3 if any fails, and otherwise 4.
    """
    from compmap_lib.exchange.map_files import open_map
    from compmap_lib.exchange.writing import frame_csv
    from compmap_lib.reading.options import pairs
    from compmap_lib.reading.tables import read_noted
    from compmap_lib.uncertainty.sensors import sensors_from

    by_output = all("=" in each for each in tolerance)
    if len(tolerance) > 1 and not by_output:
        raise InputError(
            "Give one tolerance for all, as --tolerance 5%, or one for each output, as --tolerance power=5%."
        )
    sensors = sensors_from(pairs(sensor, "sensor"))
    options = read_options(given)
    opened = open_map([published], options)
    options = options.for_next_file(opened.refrigerant)
    measured = read_noted(tests, options, "tests")
    options.require_all_used()
    judged = opened.acceptance(measured, pairs(tolerance, "tolerance") if by_output else tolerance[0], sensors)
    if plot:
        write(_picture(judged), plot)
    write_csv(frame_csv(judged.rename_axis("row").reset_index()))
    tell(_summary(judged))
    if not sensors:
        tell("Note: No sensors were stated, so those of ASHRAE 23 are assumed. State yours with --sensor.")
    verdicts = set(judged["verdict"])
    sys.exit(_FAILS if "fail" in verdicts else _UNDECIDED if "undecided" in verdicts else 0)


def _summary(judged: "pd.DataFrame") -> str:
    from compmap_lib.glossary.wording import word

    lines = []
    for output, part in judged.groupby("output", sort=False):
        counts = ", ".join(f"{count} {verdict}" for verdict, count in part["verdict"].value_counts().items())
        low, high = part["deviation_pct"].agg(["min", "max"])
        lines.append(f"{word(output)}: {counts}; {low:+.1f} to {high:+.1f} % from the published values")
        if "specimen" in part:
            mean, bound = part[["lot_deviation_pct", "lot_U95_pct"]].iloc[0]
            lines[-1] += f"; the lot's mean is {mean:+.1f} ± {bound:.1f} %"
    if (largest := judged["correction_pct"].abs().max()) >= 0.05:
        lines.append(f"The published values were moved to the tests' own settings, by up to {largest:.1f} %.")
    if "specimen" in judged:
        units = judged.drop_duplicates("specimen")
        lines += [f"unit {name}: {verdict}" for name, verdict in units[["specimen", "unit_verdict"]].to_numpy()]
    return "\n".join(lines)


def _picture(judged: "pd.DataFrame") -> bytes:
    from compmap_lib.mapping.drawing.fields import plot_envelope
    from compmap_lib.mapping.drawing.style import png

    failed = judged[judged["verdict"] == "fail"]
    figure = plot_envelope(judged, "deviation_pct", by="output", marks=failed)
    figure.suptitle("The unit against the published map" + "; a white dot marks a failure" * bool(len(failed)))
    return png(figure)
