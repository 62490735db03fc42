"""compmap report"""

import signal
import sys
from pathlib import Path
from typing import Any

import click

from compmap_lib.commands.common import (
    BASE,
    FILE,
    READING,
    SENSOR,
    T_DIS_LIMIT,
    TYPE,
    VENDOR,
    stated_options,
    tell,
    with_options,
)

_DATA_SHEET = "publishing_a_map"  # the chapter that makes it


@click.command()
@click.argument("data", nargs=-1)
@click.option("--out", type=FILE, help="The report's folder.  [default: reports/NAME]")
@click.option("--jobs", type=click.IntRange(1), help="Notebooks at a time.  [default: one a core]")
@click.option(
    "--units", "system", type=click.Choice(["si", "ip"], case_sensitive=False), default="si", help="Display units."
)
@click.option("--only", multiple=True, metavar="CHAPTERS", help="Chapters by number or name: 1,2 or uncertainty.")
@click.option("--datasheet", is_flag=True, help="Build only the data sheet and the maps, which is quick.")
@click.option("--name", help="The compressor's name.  [default: the file's]")
@SENSOR
@click.option("--rating", metavar="POINT", help='The rating point.  [default: "45/130 F"]')
@click.option("--seed", type=click.IntRange(0), default=0, help="Seed of the random numbers.")
@click.option("--force", is_flag=True, help="Build again even if nothing changed.")
@TYPE
@BASE
@T_DIS_LIMIT
@with_options(READING, VENDOR)
def report(
    data: tuple[str, ...],
    out: Path | None,
    jobs: int | None,
    system: str,
    only: tuple[str, ...],
    datasheet: bool,
    sensor: tuple[str, ...],
    rating: str | None,
    seed: int,
    force: bool,
    **given: Any,
) -> None:
    """Run the study as OUT/index.html.

    DATA is a test table, a vendor's map, a folder or a manifest. With none, the published data are studied,
    and the papers are rerun.
    """
    from compmap_lib.reading.options import pairs
    from compmap_lib.report.build import build, chapters, folder_names
    from compmap_lib.report.jobs import FILE_OPTIONS, collect, rating_pair

    options: dict[str, Any] = stated_options(given) | ({"sensors": pairs(sensor, "sensor")} if sensor else {})
    options |= {"type": given["type"]} if given["type"] else {}
    options |= {"rating": rating_pair(rating)} if rating else {}
    options |= {name: str(Path(options[name]).resolve()) for name in FILE_OPTIONS if name in options}
    work, batch = collect(list(data), options.pop("refrigerant", ""), options)
    out = out or Path("reports", "batch" if batch else folder_names(work)[0])
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # a scheduler's stop is as clean as Ctrl-C
    wanted = [*only, _DATA_SHEET] if datasheet else list(only)
    notebooks = chapters(wanted, with_papers=not data)
    outcomes = build(work, out, batch, notebooks, jobs, system, seed, force)
    for outcome in outcomes:
        if not outcome.succeeded:
            if outcome.error and not batch:
                raise outcome.error
            tell(f"Error: {outcome.job.name}: {outcome.cause}" if batch else f"Error: {outcome.cause}")
    states = [outcome.state for outcome in outcomes]
    if batch or outcomes[0].succeeded:
        page = "datasheet.html" if datasheet and (out / "datasheet.html").exists() else "index.html"
        tell(f"{', '.join(f'{states.count(state)} {state}' for state in sorted(set(states)))}. Open {out / page}")
    sys.exit(1 if "failed" in states else 2 if "refused" in states else 0)
