"""Which tests to run, and what they will buy."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import COLUMNS, FLOW, INJECTION, POWER, SUCTION, T_DIS
from compmap_lib.glossary.errors import InputError, listing, warn
from compmap_lib.glossary.options import option
from compmap_lib.glossary.wording import model_subject
from compmap_lib.mapping.building import as_hybrid, carried
from compmap_lib.mapping.fitting import fit, start_from, training_on
from compmap_lib.mapping.maps import Map
from compmap_lib.models import DEFAULT_MODEL, find_model
from compmap_lib.models.base import LeastSquaresCurve, Model
from compmap_lib.models.training import FEW_TESTS, Training
from compmap_lib.physics import discharge_limit
from compmap_lib.physics import envelope as polygon
from compmap_lib.physics.fluids import Array, require_fluid
from compmap_lib.physics.rating import held_constant, typical
from compmap_lib.physics.repeats import speed_levels
from compmap_lib.physics.states import States
from compmap_lib.physics.table import as_table, complete, has, numbers, refrigerant_of
from compmap_lib.sampling import space_filling, variance
from compmap_lib.sampling.scoring import SCORED
from compmap_lib.sampling.space import STAND_IN_FLUID as STAND_IN_FLUID
from compmap_lib.sampling.space import Space
from compmap_lib.surfaces.base import range_of
from compmap_lib.surfaces.derived import with_flow
from compmap_lib.surfaces.fitted import FittedSurface

METHODS = ("variance", "pdoe", "lhs", "hull")
MAX_POINTS, MAX_CANDIDATES = 200, 3000


def plan(
    envelope: Any,
    n: int,
    method: str = "variance",
    model: str = DEFAULT_MODEL,
    *,
    include: Any = None,
    tested: Any = None,
    superheats: Sequence[float] | None = None,
    speeds: Sequence[float] | None = None,
    refrigerant: str | None = None,
    seed: int = 0,
    injection: Sequence[float] | None = None,
    t_dis_limit_C: float | None = None,
    base: Map | None = None,
    duty: Any = None,
) -> pd.DataFrame:
    """Choose the conditions to test.

    Parameters
    ----------
    envelope : table
        The corners in order, as `t_evap_C` and `t_cond_C` (or `p_dis_kPa`). A test table stands for its own range.
    n : int
        The number of tests, up to 200.
    method : {"variance", "pdoe", "lhs", "hull"}
        "variance" leaves `model` least uncertain. "pdoe" is AHRI 8013's polygon design, "lhs" a Latin hypercube, and
        "hull" picks from the table's own rows.
    model : str
        The model that will be fitted.
    include : table, optional
        Conditions that must be among the n, such as rating points.
    tested : DataFrame, optional
        The tests so far. The n points are then the next ones.
    superheats, speeds : list of float, optional
        The levels to choose from, in K and in rpm. By default those of the tests so far, with each low speed kept to
        its tested lifts.
    refrigerant : str, optional
    seed : int
        Of the Latin hypercube.
    injection : list of float, optional
        Levels of the injection pressure, as multiples of the tests' usual one, or else of √(p_suc p_dis).
    t_dis_limit_C : float, optional
        Keep to where the discharge gas stays below this temperature.
    base : Map, optional
        The map that the fit will start from.
    duty : table, optional
        The conditions in which the machine will run, with their `hours` if those differ. The plan then narrows the
        sum over them, such as a season's energy, and not the widest interval in the envelope.

    Returns
    -------
    DataFrame
        `t_evap_C` and `t_cond_C` (or `p_dis_kPa`), and a column for each setting that has levels. Its
        `attrs["envelope"]` is the planned range, as a lab sheet carries it.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> corners = {"t_evap_C": [-10, 10, 10, -10], "t_cond_C": [30, 30, 60, 50]}
    >>> cm.plan(corners, 5, method="pdoe").round()
       t_evap_C  t_cond_C
    0     -10.0      30.0
    1      10.0      30.0
    2       1.0      43.0
    3     -10.0      50.0
    4      10.0      60.0
    """
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")
    for argument, given in {"tested": tested, "duty": duty}.items():
        if given is not None and method != "variance":
            what = "earlier tests" if argument == "tested" else "a duty"
            raise InputError(f"{method} takes no account of {what}. Use the variance method with {option(argument)}.")
    envelope = as_table(envelope)
    name = refrigerant_of(envelope, refrigerant)
    tested = None if tested is None else complete(tested, name)
    name = name if tested is None else refrigerant_of(tested)
    start, known = None, tested
    if base is not None:
        name = name or base.scope.refrigerant
        tested, start = (None, as_hybrid(base.surface, name)) if tested is None else start_from(tested, base)
        known = start.evidence if tested is None else tested
    space = Space.of(envelope, name, known, _levels(superheats, speeds, known), injection)
    if known is not None and not np.size([] if speeds is None else speeds):
        space = space.at_lifts_of(known)
    if States.of(space.table(space.corners), name).impossible().any():
        raise InputError("A corner of the envelope has no lift, or a dew point that the refrigerant lacks. Move it.")
    required = _required(include, space)
    existing = States.of(envelope, name).in_plane(space.plane).points
    if t_dis_limit_C is not None:
        space = _below_limit(space, tested, start, required, t_dis_limit_C)
        existing = existing[polygon.inside(space.corners, existing)]
    if not isinstance(n, int | np.integer) or not max(1, len(required)) <= n <= MAX_POINTS:
        raise InputError(f"n is a whole number from {max(1, len(required))} to {MAX_POINTS}, not {n!r}.")
    count = n - len(required)
    if method == "variance":
        chosen = _least_variance(find_model(model), space, count, required, tested, start, _duty(duty, space))
    else:
        points = _spread(method, space.corners, count, space.states(required).points, seed, existing)
        chosen = space.table(points).join(
            space.levels.iloc[np.arange(count) % len(space.levels)].reset_index(drop=True)
        )
    table = pd.concat([required, chosen]) if len(required) else chosen
    # Speed and superheat are the slowest to change on a stand.
    table = space.with_ports(table.sort_values([*space.levels.columns[::-1], *space.axes[::-1]], ignore_index=True))
    table.attrs[polygon.SHEET_COLUMN] = polygon.sheet_cell(space.corners, space.plane)
    return table


def _below_limit(
    space: Space, tested: pd.DataFrame | None, base: FittedSurface | None, required: pd.DataFrame, limit_C: float
) -> Space:
    """The envelope in which the top of the discharge temperature's interval stays below the limit, at every level."""
    measured = tested is not None and np.isfinite(numbers(tested, T_DIS)).sum() >= FEW_TESTS
    fitted = base and carried(base, space.refrigerant)
    if measured:
        fitted = fit(tested, outputs=[FLOW, POWER, INJECTION, T_DIS], base=Map(base) if base else None).fitted
    if fitted and T_DIS not in fitted.outputs:
        fitted = None
    if not fitted:
        require_fluid(space.refrigerant, "A limit on the discharge temperature")
        warn(
            "No discharge temperatures were measured yet, so the limit is applied to a compressor with an isentropic "
            f"efficiency of {discharge_limit.CAUTIOUS_EFFICIENCY}. Watch the first tests."
        )

    def hottest(table: pd.DataFrame) -> Array:
        if fitted:
            return fitted.curve(T_DIS).interval(fitted.states(space.with_ports(table)))[2]
        return discharge_limit.cautious_estimate(space.states(table))

    def at_any_level(points: Array) -> Array:
        return hottest(space.at_levels(points)).reshape(len(points), -1).max(axis=1)

    if len(required) and (hottest(required) > limit_C).any():
        raise InputError(f"A point to include may exceed {limit_C:g} °C at the discharge. Move it, or raise the limit.")
    return replace(space, corners=discharge_limit.cut(space.corners, at_any_level, limit_C))


def _levels(
    superheats: Sequence[float] | None, speeds: Sequence[float] | None, tested: pd.DataFrame | None
) -> pd.DataFrame:
    """Every combination of superheat and speed. Where none is stated, those of the tests so far."""
    axes = {
        c: np.unique(x) for c, x in (("superheat_K", superheats), ("speed_rpm", speeds)) if x is not None and np.size(x)
    }
    if any(not (np.all(x > 0) or (c == "superheat_K" and np.all(x >= 0))) for c, x in axes.items()):
        raise InputError("Superheats cannot be negative, and speeds must be above zero.")
    if tested is not None:
        states = States.of(tested)
        if len(run := speed_levels(states.speed)):
            axes.setdefault("speed_rpm", run)
        elif "speed_rpm" in axes:
            raise InputError("The tests so far have no speed. Add speed_rpm to them.")
        if "superheat_K" not in axes and not np.isnan(states.t_suc).all():
            axes = _suction_levels(states) | axes
    return pd.DataFrame(list(product(*axes.values())), columns=list(axes), dtype=float)


def _suction_levels(tested: States) -> dict[str, Array]:
    """The one that the tests held, or else their two extremes. Household stands set a temperature."""
    if held := {column: np.array([x]) for column, x in held_constant(tested).items() if column in SUCTION}:
        return held
    sets_temperature = "t_suc_C" in typical(tested) and np.nanmin(tested.t_suc) > tested.t_evap.max()
    column = "t_suc_C" if sets_temperature else "superheat_K"
    return {column: np.nanpercentile(tested.read(column), [0, 100]).round(1)}


def _required(include: Any, space: Space) -> pd.DataFrame:
    levels = space.levels
    if include is None:
        return pd.DataFrame(columns=[*space.axes, *levels.columns], dtype=float)
    table = complete(include, space.refrigerant)
    states = States.of(table).in_plane(space.plane)
    if states.impossible().any():
        raise InputError("A point to include is physically impossible. Check its dew points.")
    return space.table(states.points).assign(
        **{c: table[c].fillna(levels[c][0]).to_numpy() if c in table else levels[c][0] for c in levels}
    )


def _duty(duty: Any, space: Space) -> pd.DataFrame:
    """Its hours at each whole degree. It runs at every level of a setting that it does not state."""
    if duty is None:
        return _required(None, space).assign(hours=0.0)
    table = complete(duty, space.refrigerant)
    others = [column for column in table if column not in COLUMNS]
    of_hours = next((column for column in others if str(column).strip().lower().startswith("hours")), None)
    if others and not of_hours:
        warn(f"The duty has no column of hours, so its conditions count alike. It has {listing(others)}.")
    states, hours = States.of(table).in_plane(space.plane), numbers(table, of_hours) if of_hours else 1.0
    if not np.all(np.isfinite(hours) & (hours >= 0)) or not np.any(hours) or table.empty:
        raise InputError("A duty needs at least one condition, and its hours must be numbers from zero up.")
    if states.impossible().any():
        raise InputError("A condition of the duty is physically impossible. Check its dew points.")
    stated = {column: numbers(table, column) for column in space.levels if has(table, column)}
    conditions = space.table(states.points).assign(**stated).round({"speed_rpm": -1}).round()
    if conditions.isna().any(axis=None):
        raise InputError(f"Some conditions of the duty lack {' or '.join(stated)}. Fill them in.")
    binned = conditions.assign(hours=hours).groupby(list(conditions), as_index=False).sum()
    levels = space.levels.drop(columns=list(stated))
    binned = binned.merge(levels.drop_duplicates(), how="cross") if levels.size else binned
    if len(binned) > MAX_CANDIDATES:
        raise InputError(
            f"The duty has {len(binned):,} distinct conditions. Group them into {MAX_CANDIDATES:,} or fewer."
        )
    return binned


def _spread(method: str, corners: Array, count: int, required: Array, seed: int, existing: Array) -> Array:
    """A design for all n points, less the ones that the required points stand in for."""
    total = count + len(required)
    if method == "pdoe":
        points = space_filling.pdoe(corners, total)
    elif method == "lhs":
        points = space_filling.latin_hypercube(corners, total, seed)
    else:
        points = space_filling.hull_and_centre(existing, total)
    for point in required:
        distance = np.linalg.norm((points - point) / np.ptp(corners, axis=0), axis=1)
        points = np.delete(points, distance.argmin(), axis=0)
    return points


def _least_variance(
    model: Model,
    space: Space,
    count: int,
    required: pd.DataFrame,
    tested: pd.DataFrame | None,
    base: FittedSurface | None,
    duty: pd.DataFrame,
) -> pd.DataFrame:
    candidates, levels = space.candidates(2 * count), space.levels
    if len(candidates) > MAX_CANDIDATES:
        raise InputError(f"{len(levels)} combinations of levels are too many. Keep to about 50.")
    if not model.uses_fluid and (levels.filter(SUCTION).nunique() > 1).any():
        raise InputError(
            f"{model_subject(model.name)} ignores superheat. Plan for one superheat, or for the {DEFAULT_MODEL} model."
        )
    so_far = None if tested is None else training_on(Training.of(with_flow(tested), SCORED), base)
    to_run = pd.concat([candidates, duty.drop(columns="hours"), required], ignore_index=True)
    states = space.states(to_run)
    if so_far is not None:
        states = states.joined(so_far.states.in_plane(space.plane).with_superheat())
    speeds = len(speed_levels(np.delete(states.speed, len(candidates) + np.arange(len(duty)))))
    needed, total = model.points_needed(speeds), count + len(states) - len(candidates) - len(duty)
    if total < needed and not base:
        raise InputError(
            f"{model_subject(model.name)} needs at least {needed} tests in all. Plan {needed - total} more."
        )
    # A fit to one speed has no terms for the others.
    usable = so_far is not None and len(speed_levels(so_far.states.speed)) == speeds
    untested = None
    if base:
        curves = {output: base.curves[output] for output in SCORED if output in base.curves} or base.curves
        untested = Training.without_tests(base.training, space.refrigerant, curves)
    covariance = variance.prior_covariance(model, states, so_far if usable else None, untested, len(to_run))
    hours = duty["hours"].to_numpy() if len(duty) else None
    return candidates.iloc[variance.choose(covariance, len(candidates), count, hours)]


def outlook(
    tested: Any,
    planned: Any = None,
    envelope: Any = None,
    model: str | None = None,
    target_pct: float | None = None,
    base: Map | None = None,
) -> pd.DataFrame:
    """Forecast what planned tests will do to the widest 95 % interval over the envelope.

    The forecast assumes that the new tests scatter as the earlier ones did.

    Parameters
    ----------
    tested : DataFrame
        The tests so far.
    planned : table, optional
        The next conditions, as from `plan`.
    envelope : table, optional
        The corners of the range that counts. By default, that of the tests.
    model : str, optional
    target_pct : float, optional
        The interval to reach, as ± %.
    base : Map, optional

    Returns
    -------
    DataFrame
        For mass flow and power: `now_pct` and `after_pct`, as ± % of the prediction. With a target, also `met_now`
        and `met_after`.

    Examples
    --------
    >>> import compmap_lib as cm
    >>> tests = cm.load_example("zp21_r410a_sh20f")
    >>> done = tests[::11]
    >>> forecast = cm.outlook(done, cm.plan(tests, 3, tested=done), envelope=tests)
    >>> (forecast["after_pct"] < forecast["now_pct"]).tolist()
    [True, True]
    """
    fitted = fit(with_flow(complete(tested)), model, outputs=SCORED, base=base, envelope=envelope)
    widths = interval_widths(fitted.fitted, planned, envelope)
    table = widths.groupby("output", sort=False)[["now_pct", "after_pct"]].max()
    if target_pct is not None:
        table = table.assign(met_now=table["now_pct"] <= target_pct, met_after=table["after_pct"] <= target_pct)
    return table


def interval_widths(fitted: FittedSurface, planned: Any = None, envelope: Any = None) -> pd.DataFrame:
    """`outlook`'s figures for flow and power at each condition of a grid, at every tested superheat and speed."""
    planned = None if planned is None else as_table(planned)
    everything = fitted.tests if planned is None else pd.concat([fitted.tests, complete(planned)], ignore_index=True)
    outline = fitted.scope.conditions(range_of(fitted)) if envelope is None else as_table(envelope)
    space = Space.of(outline, fitted.scope.refrigerant, fitted.tests, _levels(None, None, everything))
    grid = space.with_ports(space.at_lifts_of(fitted.evidence if fitted.base else everything).candidates())
    if "t_amb_C" in fitted.needs:
        grid["t_amb_C"] = fitted.tests["t_amb_C"].median()
    states, parts = fitted.states(grid), []
    after = fitted.curves if planned is None else _with_planned(fitted, fitted.states(planned))
    for output in (output for output in fitted.outputs if output in SCORED):
        curve, widths = fitted.curves[output], {}
        for when, each in (("now_pct", curve), ("after_pct", after[output])):
            value, low, high = each.interval(states)
            # Stand-in tests lie on the curve, and would make the scatter look smaller than it is.
            scatter = curve.sigma / each.sigma if isinstance(each, LeastSquaresCurve) else 1  # type: ignore[attr-defined]
            own = 50 * scatter * (high - low) / np.abs(value)
            widths[when] = np.hypot(own, 100 * fitted.further_specimen.get(output, 0))
        parts.append(grid.assign(output=output, **widths))
    return pd.concat(parts, ignore_index=True)


def _with_planned(fitted: FittedSurface, planned: States) -> dict[str, Any]:
    """The curves as if the planned tests had come out as predicted."""
    old, model = fitted.training, find_model(fitted.model)
    measured = {output: np.r_[old.measured[output], curve.value(planned)] for output, curve in fitted.curves.items()}
    size = len(old) + len(planned)
    training = Training(old.states.joined(planned), measured, np.ones(size), pd.RangeIndex(size), old.base)
    keep = None if isinstance(next(iter(fitted.curves.values())), LeastSquaresCurve) else fitted.parameters
    return model.curves(training.samples(measured), fitted.options, keep)
