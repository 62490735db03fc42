"""compmap plan"""

from functools import partial
from pathlib import Path
from typing import Any

import click

from compmap_lib.commands.common import (
    BASE,
    FILE,
    READING,
    T_DIS_LIMIT,
    read_base,
    read_options,
    read_test_files,
    tell,
    with_options,
    write,
)
from compmap_lib.glossary.errors import InputError


@click.command()
@click.argument("envelope_file", type=FILE, metavar="ENVELOPE")
@click.option("-n", "count", required=True, type=int, help="How many tests to plan.")
@click.option("--method", type=click.Choice(["variance", "pdoe", "lhs", "hull"]), default="variance", show_default=True)
@click.option("--model", help="The model that the tests are for.  [default: hybrid]")
@click.option("--tested", multiple=True, type=FILE, metavar="DATA", help="The tests so far; plan the next ones.")
@click.option(
    "--target",
    type=click.FloatRange(0, min_open=True),
    metavar="PERCENT",
    help="The 95 % interval to reach, with --tested.",
)
@click.option("--duty", type=FILE, metavar="CONDITIONS", help="Where the machine will run, with a column of hours.")
@click.option("--include", multiple=True, metavar="POINT", help='A point that must be tested: "45/130 F".')
@click.option("--at-superheat", multiple=True, metavar="K", help="A superheat to test at; repeat for several.")
@click.option("--at-speed", multiple=True, metavar="RPM", help="A speed to test at; repeat for several.")
@click.option(
    "--at-injection", multiple=True, type=float, metavar="FACTOR", help="An injection pressure over its usual one."
)
@T_DIS_LIMIT
@BASE
@click.option(
    "--units", "system", type=click.Choice(["si", "ip"], case_sensitive=False), default="si", help="The sheet's units."
)
@click.option("--seed", type=click.IntRange(0), default=0, help="Seed of the Latin hypercube.")
@click.option("-o", "--output", type=FILE, help="A new .csv or .xlsx file.  [default: standard output]")
@with_options(READING)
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
    at_injection: tuple[float, ...],
    t_dis_limit: str | None,
    base: str | None,
    system: str,
    seed: int,
    output: Path | None,
    duty: Path | None = None,
    **given: Any,
) -> None:
    """Plan tests, as a sheet for the lab to fill in and hand to `compmap fit`.

    ENVELOPE lists the corners in order, or is a test table.
    """
    import compmap_lib as cm
    from compmap_lib.commands import messages
    from compmap_lib.exchange.lab_sheet import lab_sheet
    from compmap_lib.glossary.units import parse_amount
    from compmap_lib.mapping.fitting import default_model
    from compmap_lib.physics.table import refrigerant_of
    from compmap_lib.reading.tables import read_noted
    from compmap_lib.report.jobs import rating_pair

    if output and output.exists():
        raise InputError(f"{output} exists, and may hold measurements. Choose another name, or delete it.")
    if target and not tested:
        raise InputError("--target needs --tested: only real tests show how much they scatter.")
    options = read_options(given)
    envelope = read_noted(envelope_file, options, "conditions")
    so_far = read_test_files(tested, options) if tested else None
    running = read_noted(duty, options, "conditions") if duty else None
    options.require_all_used()
    start = read_base(base, options)
    superheats = [parse_amount(x, "difference") for x in at_superheat or filter(None, [options.superheat])]
    required = [[parse_amount(x, "temperature") for x in rating_pair(point)] for point in include]
    plan_of = partial(
        cm.plan,
        envelope,
        method=method,
        model=model or ("hybrid" if so_far is None or start else default_model(so_far)),
        tested=so_far,
        superheats=superheats,
        speeds=[parse_amount(x, "speed") for x in at_speed],
        seed=seed,
        base=start,
        injection=at_injection,
        t_dis_limit_C=None if t_dis_limit is None else parse_amount(t_dis_limit, "temperature"),
    )
    included = dict(zip(("t_evap_C", "t_cond_C"), zip(*required, strict=True), strict=True)) if required else None
    points = plan_of(count, include=included, duty=running)
    if so_far is not None:
        tell(messages.describe_outlook(so_far, points, envelope, model, target, start, plan_of))
    refrigerant = refrigerant_of(envelope) or (None if so_far is None else refrigerant_of(so_far))
    refrigerant = refrigerant or (start.scope.refrigerant if start else None)
    as_workbook = bool(output and output.suffix.lower() == ".xlsx")
    write(lab_sheet(points, refrigerant, system, as_workbook, so_far), output)
