"""The compmap command. Each command imports what it needs, so that --help is instant."""

import signal
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from compmap_lib import __version__
from compmap_lib.errors import InputError, MapWarning, listing

if TYPE_CHECKING:
    import pandas as pd

    from compmap_lib.files.options import ReadOptions

_READING = [
    click.option("--refrigerant", metavar="NAME", help="Such as R410A, propane or 'R32/R1234yf (68.9/31.1)'."),
    click.option("--unit", multiple=True, metavar="COLUMN=UNIT", help="A unit that the file omits: m_dot=kg/h."),
    click.option("--column", multiple=True, metavar="COLUMN=MEANING", help="What a column is: P1=p_suc, X=ignore."),
    click.option("--sheet", help="A workbook's sheet, by name or by number from 1."),
    click.option("--superheat", metavar="K", help="Where the file has none: 11.1, or '20 F'."),
    click.option("--subcooling", metavar="K", help="Where the file has none."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, where the file leaves it open."),
]
_VENDOR = [
    click.option("--compressor", metavar="NAME", help="One of several in a vendor's file."),
    click.option("--order", type=click.Choice(["ahri540", "energyplus"]), help="A vendor's term order."),
    click.option("--envelope", metavar="FILE", help="Corners of a vendor map's range, or of the range to export."),
    click.option("--no-check", is_flag=True, help="Open a vendor's map that fails the physical check."),
]
_FILE = click.Path(path_type=Path)


def _with(*groups: list[Any]) -> Callable[[Any], Any]:
    def decorate(command: Any) -> Any:
        for option in reversed([option for group in groups for option in group]):
            command = option(command)
        return command

    return decorate


def _stated(given: dict[str, Any]) -> dict[str, Any]:
    """The reading options that were given, by their names in Python."""
    from compmap_lib.report.jobs import pairs

    stated = {name: value for name, value in given.items() if value and name not in ("unit", "column", "no_check")}
    stated |= {f"{name}s": pairs(given[name], name) for name in ("unit", "column") if given[name]}
    return stated | ({"check": False} if given.get("no_check") else {})


def _options(given: dict[str, Any]) -> "ReadOptions":
    from compmap_lib.files.options import ReadOptions
    from compmap_lib.files.tables import read_conditions

    options = ReadOptions(**_stated(given), warn_unused=False)
    options.envelope = options.envelope and read_conditions(options.envelope)
    return options


def _tell(message: str) -> None:
    click.echo(message, err=True)


def _write(content: str | bytes, output: Path | None, *inputs: Any) -> None:
    from compmap_lib.files.atomic import write_atomically

    if output is None:
        click.echo(content.encode() if isinstance(content, str) else content, nl=False)
        return
    if output.exists() and any(each and Path(each).exists() and output.samefile(each) for each in inputs):
        raise InputError(f"{output} is an input, and would be overwritten. Choose another name.")
    write_atomically(output, content)
    _tell(f"Wrote {output}")


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(errors="replace")  # a redirected Windows console lacks most letters
        with warnings.catch_warnings(action="default", category=MapWarning):
            warnings.showwarning = lambda message, *_, **__: _tell(f"Note: {message}")
            try:
                return super().invoke(ctx)
            except InputError as error:
                _tell(f"Error: {error}")
                ctx.exit(2)
            except KeyboardInterrupt:
                _tell("\nInterrupted. Nothing was left half written.")
                ctx.exit(130)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__)
def main() -> None:
    """Compressor performance maps, and how far to trust them."""


@main.command()
@click.argument("data", nargs=-1)
@click.option("--out", type=_FILE, help="The report's folder.  [default: reports/NAME]")
@click.option("--jobs", type=click.IntRange(1), help="Notebooks at a time.  [default: one a core]")
@click.option(
    "--units", "system", type=click.Choice(["si", "ip"], case_sensitive=False), default="si", help="Display units."
)
@click.option("--only", multiple=True, metavar="CHAPTERS", help="Chapters by number or name: 1,2 or uncertainty.")
@click.option("--name", help="The compressor's name.  [default: the file's]")
@click.option("--sensor", multiple=True, metavar="NAME=ACCURACY", help="power=0.5%, 'p_suc=0.25% of 1380 kPa'.")
@click.option("--rating", metavar="POINT", help="The rating point.  [default: '45/130 F']")
@click.option("--seed", type=click.IntRange(0), default=0, help="Seed of the random numbers.")
@click.option("--force", is_flag=True, help="Build again even if nothing changed.")
@_with(_READING, _VENDOR)
def report(
    data: tuple[str, ...],
    out: Path | None,
    jobs: int | None,
    system: str,
    only: tuple[str, ...],
    sensor: tuple[str, ...],
    rating: str | None,
    seed: int,
    force: bool,
    **given: Any,
) -> None:
    """Run the study as OUT/index.html.

    DATA is a test table, a vendor's map, a folder or a manifest. With none, the published data are studied.
    """
    from compmap_lib.report.build import build, chapters, folder_names
    from compmap_lib.report.jobs import collect, pairs, rating_pair

    options: dict[str, Any] = _stated(given) | ({"sensors": pairs(sensor, "sensor")} if sensor else {})
    options |= {"rating": rating_pair(rating)} if rating else {}
    options |= {"envelope": str(Path(options["envelope"]).resolve())} if "envelope" in options else {}
    work, batch = collect(list(data), options.pop("refrigerant", ""), options)
    out = out or Path("reports", "batch" if batch else folder_names(work)[0])
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # a scheduler's stop is as clean as Ctrl-C
    outcomes = build(work, out, batch, chapters(list(only)), jobs, system, seed, force)
    for outcome in outcomes:
        if not outcome.succeeded:
            _tell(f"Error: {f'{outcome.job.name}: ' * batch}{outcome.cause}")
    states = [outcome.state for outcome in outcomes]
    if batch or outcomes[0].succeeded:
        _tell(
            f"{', '.join(f'{states.count(state)} {state}' for state in sorted(set(states)))}. Open {out / 'index.html'}"
        )
    sys.exit(1 if "failed" in states else 2 if "refused" in states else 0)


@main.command()
@click.argument("file", type=_FILE)
@click.option("--against", type=_FILE, metavar="TESTS", help="Measurements to verify a map against.")
@_with(_READING, _VENDOR)
def check(file: Path, against: Path | None, **given: Any) -> None:
    """Show how a file was read, and what looks wrong in it."""
    from compmap_lib import messages
    from compmap_lib.files.map_files import holds_map, open_map
    from compmap_lib.files.tables import read_noted, read_table

    options = _options(given)
    if against or holds_map(file, options):
        opened = open_map([file], options)
        options = options.for_next_file(opened.scope.refrigerant)
        tests = against and read_noted(against, options, "tests")
        options.require_all_used()
        click.echo(
            messages.describe_map(opened)
            + ("" if tests is None else "\n\n" + messages.describe_verification(opened, tests))
        )
    else:
        reading = read_table(file, options, "tests")
        options.require_all_used()
        click.echo(messages.describe_reading(reading))


def _read_tests(files: tuple[Path, ...], options: "ReadOptions") -> "pd.DataFrame":
    import pandas as pd

    from compmap_lib.files.tables import read_noted

    tables = [read_noted(file, options, "tests") for file in files]
    if len(files) > 1:
        tables = [
            table.set_axis([f"{row} of {file.name}" for row in table.index])
            for table, file in zip(tables, files, strict=True)
        ]
    return pd.concat(tables)


@main.command()
@click.argument("data", nargs=-1, required=True, type=_FILE)
@click.option("--model", help="One of the models in docs/models.md.  [default: hybrid]")
@click.option("-o", "--output", required=True, type=_FILE, metavar="MAP", help="The JSON file to write.")
@click.option("--name", help="The compressor's name.  [default: the file's]")
@_with(_READING)
def fit(data: tuple[Path, ...], model: str | None, output: Path, name: str | None, **given: Any) -> None:
    """Fit a map to one or more test tables, and save it."""
    import compmap_lib as cm
    from compmap_lib import messages
    from compmap_lib.files.saved import to_json

    options = _options(given)
    tests = _read_tests(data, options)
    options.require_all_used()
    fitted = cm.fit(tests, model, name=name or data[0].stem)
    _tell(messages.describe_map(fitted))
    if (
        doubts := cm.check(tests)
        .query("kind not in ['missing', 'not checked', 'polynomial']")["kind"]
        .unique()
        .tolist()
    ):
        _tell(f"Note: the tests have findings ({listing(doubts)}). Run compmap check on them.")
    _write(to_json(fitted), output, *data)


@main.command()
@click.argument("maps", nargs=-1, required=True, type=_FILE, metavar="MAP...")
@click.argument("conditions", type=_FILE)
@_with(_READING, _VENDOR)
def predict(maps: tuple[Path, ...], conditions: Path, **given: Any) -> None:
    """Predict at a table of conditions, as CSV on standard output."""
    from compmap_lib.columns import OUTPUTS
    from compmap_lib.files.export import frame_csv
    from compmap_lib.files.map_files import open_map
    from compmap_lib.files.tables import read_noted

    options = _options(given)
    opened = open_map(maps, options)
    options = options.for_next_file(opened.scope.refrigerant)
    table = read_noted(conditions, options, "conditions")
    options.require_all_used()
    predicted = opened.performance(table)
    if flagged := int((predicted["flag"] != "").sum()):
        _tell(f"Note: {flagged} of {len(table)} predictions are flagged. See the flag column.")
    names = {c: f"{c}_measured" if c in OUTPUTS else f"{c}_given" for c in table if c in predicted or c in OUTPUTS}
    _write(frame_csv(table.rename(columns=names).join(predicted)), None)


@main.command()
@click.argument("maps", nargs=-1, required=True, type=_FILE, metavar="MAP...")
@click.option("--to", required=True, type=click.Choice(["ahri540", "en12900", "energyplus", "xlsx", "json"]))
@click.option("-o", "--output", type=_FILE, help="The file to write.  [default: standard output]")
@click.option("--speed", metavar="RPM", help="The speed of the coefficients: 3000, or '50 Hz'.")
@_with(_READING, _VENDOR)
def export(maps: tuple[Path, ...], to: str, output: Path | None, speed: str | None, **given: Any) -> None:
    """Write a map as ten coefficients, at --superheat, --subcooling and --speed or else at its own.

    json saves a vendor's map with its units settled.
    """
    from compmap_lib import messages
    from compmap_lib.files.export import render
    from compmap_lib.files.map_files import open_map
    from compmap_lib.files.saved import to_json
    from compmap_lib.ten_coefficients import approximate
    from compmap_lib.units import parse_amount

    options = _options(given)
    opened = open_map(maps, options)
    options.require_all_used()
    if to == "json":
        return _write(to_json(opened), output, *maps)
    if to == "xlsx" and output is None and sys.stdout.isatty():
        raise InputError("A workbook cannot be shown in a terminal. Name a file, as in -o map.xlsx.")
    stated = [(given["superheat"], "difference"), (speed, "speed"), (given["subcooling"], "difference")]
    superheat, rpm, subcooling = (
        None if value is None else parse_amount(value, quantity) for value, quantity in stated
    )
    ten = approximate(opened, superheat, rpm, subcooling, options.envelope)
    content = render(ten, to)
    _tell(messages.describe_approximation(ten))
    return _write(content, output, *maps)


@main.command()
@click.argument("envelope_file", type=_FILE, metavar="ENVELOPE")
@click.option("-n", "count", required=True, type=int, help="How many tests to plan.")
@click.option("--method", type=click.Choice(["variance", "pdoe", "lhs", "hull"]), default="variance", show_default=True)
@click.option("--model", help="The model that the tests are for.  [default: hybrid]")
@click.option("--tested", multiple=True, type=_FILE, metavar="DATA", help="The tests so far; plan the next ones.")
@click.option(
    "--target",
    type=click.FloatRange(0, min_open=True),
    metavar="PERCENT",
    help="The 95 % interval to reach, with --tested.",
)
@click.option("--include", multiple=True, metavar="POINT", help="A point that must be tested: '45/130 F'.")
@click.option("--at-superheat", multiple=True, metavar="K", help="A superheat to test at; repeat for several.")
@click.option("--at-speed", multiple=True, metavar="RPM", help="A speed to test at; repeat for several.")
@click.option(
    "--units", "system", type=click.Choice(["si", "ip"], case_sensitive=False), default="si", help="The sheet's units."
)
@click.option("--seed", type=click.IntRange(0), default=0, help="Seed of the Latin hypercube.")
@click.option("-o", "--output", type=_FILE, help="A new .csv or .xlsx file.  [default: standard output]")
@_with(_READING)
def plan(
    envelope_file: Path,
    count: int,
    method: str,
    model: str | None,
    tested: tuple[Path, ...],
    target: float | None,
    include: tuple[str, ...],
    at_superheat: tuple[str, ...],
    at_speed: tuple[str, ...],
    system: str,
    seed: int,
    output: Path | None,
    **given: Any,
) -> None:
    """Plan tests, as a sheet for the lab to fill in and hand to `compmap fit`.

    ENVELOPE lists the corners in order, or is a test table.
    """
    import compmap_lib as cm
    from compmap_lib import messages
    from compmap_lib.files.lab_sheet import lab_sheet
    from compmap_lib.files.tables import read_noted
    from compmap_lib.fitting import default_model
    from compmap_lib.report.jobs import rating_pair
    from compmap_lib.table import refrigerant_of
    from compmap_lib.units import parse_amount

    if output and output.exists():
        raise InputError(f"{output} exists, and may hold measurements. Choose another name, or delete it.")
    if target and not tested:
        raise InputError("--target needs --tested: only real tests show how much they scatter.")
    options = _options(given)
    envelope, so_far = (
        read_noted(envelope_file, options, "conditions"),
        _read_tests(tested, options) if tested else None,
    )
    options.require_all_used()
    superheats = [parse_amount(x, "difference") for x in at_superheat or filter(None, [options.superheat])]
    required = [[parse_amount(x, "temperature") for x in rating_pair(point)] for point in include]
    points = cm.plan(
        envelope,
        count,
        method,
        model or ("hybrid" if so_far is None else default_model(so_far)),
        include=dict(zip(("t_evap_C", "t_cond_C"), zip(*required, strict=True), strict=True)) if required else None,
        tested=so_far,
        superheats=superheats,
        speeds=[parse_amount(x, "speed") for x in at_speed],
        seed=seed,
    )
    if so_far is not None:
        _tell(messages.describe_outlook(so_far, points, envelope, model, target))
    refrigerant = refrigerant_of(envelope) or (None if so_far is None else refrigerant_of(so_far))
    _write(
        lab_sheet(points, refrigerant, system, as_workbook=bool(output and output.suffix.lower() == ".xlsx")), output
    )


@main.command()
@click.argument("directory", type=_FILE, metavar="DIR")
def notebooks(directory: Path) -> None:
    """Copy the notebooks into DIR, to work in. Files that are there already stay as they are."""
    from compmap_lib.files.shipped import shipped

    try:
        directory.mkdir(parents=True, exist_ok=True)
        for source in sorted(shipped("notebooks").glob("*.ipynb")):
            if (target := directory / source.name).exists() or target.is_symlink():
                _tell(f"Kept your {target}")
            else:
                _write(source.read_bytes(), target)
    except OSError as error:
        raise InputError(f"Cannot write in {directory}: {error.strerror}. Choose another folder.") from None
    _tell(f'Open them with: jupyter lab "{directory}"')
