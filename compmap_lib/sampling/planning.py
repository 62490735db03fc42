"""Which tests to run, and what they will buy."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib import envelope as polygon
from compmap_lib.columns import DEW_POINTS
from compmap_lib.errors import InputError
from compmap_lib.fitting import FittedMap, fit
from compmap_lib.fluids import Array, find_fluid
from compmap_lib.models import DEFAULT_MODEL, find_model
from compmap_lib.models.base import LeastSquaresCurve, Model
from compmap_lib.rating import held_constant
from compmap_lib.sampling import space_filling, variance
from compmap_lib.scoring import SCORED
from compmap_lib.states import States, speed_levels
from compmap_lib.table import as_table, complete, refrigerant_of
from compmap_lib.training import Training

METHODS = ("variance", "pdoe", "lhs", "hull")
MAX_POINTS = 200
STAND_IN_FLUID = "R134a"  # its wide range of dew points suits any envelope, and a plan hardly depends on the fluid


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
) -> pd.DataFrame:
    """`n` conditions to test.

    envelope: corners in order, or a test table, which stands for its hull.
    method: "variance" (least uncertainty for `model`), "pdoe", "lhs" or "hull" (picked from the table's own rows).
    include: conditions that must be among the n, such as rating points.
    tested: the tests so far; the n points are then the next ones.
    superheats (K), speeds (rpm): the levels to choose from.
    """
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")
    if tested is not None and method != "variance":
        raise InputError(f"{method} takes no account of earlier tests. Use the variance method with --tested.")
    envelope = as_table(envelope)
    name = refrigerant_of(envelope, refrigerant)
    tested = None if tested is None else complete(tested, name)
    name = name if tested is None else refrigerant_of(tested)
    corners, levels = polygon.corners_of(envelope, name), _levels(superheats, speeds, tested)
    if States.of(polygon.as_conditions(corners), name).impossible().any():
        raise InputError("A corner of the envelope has no lift, or a dew point that the refrigerant lacks. Move it.")
    required = _required(include, name, levels)
    if not isinstance(n, int | np.integer) or not max(1, len(required)) <= n <= MAX_POINTS:
        raise InputError(f"n is a whole number from {max(1, len(required))} to {MAX_POINTS}, not {n!r}.")
    count = n - len(required)
    if method == "variance":
        chosen = _least_variance(find_model(model), corners, levels, count, required, tested, name)
    else:
        points = _spread(method, corners, count, required, seed, States.of(envelope, name).points)
        chosen = polygon.as_conditions(points).join(levels.iloc[np.arange(count) % len(levels)].reset_index(drop=True))
    table = pd.concat([required, chosen]) if len(required) else chosen
    # Speed and superheat are the slowest to change on a stand.
    return table.sort_values([*levels.columns[::-1], "t_cond_C", "t_evap_C"], ignore_index=True)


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
            held = {c: np.array([x]) for c, x in held_constant(states).items() if c in ("superheat_K", "t_suc_C")}
            axes = (held or {"superheat_K": np.nanpercentile(states.superheat, [0, 100]).round(1)}) | axes
    return pd.DataFrame(list(product(*axes.values())), columns=list(axes), dtype=float)


def _required(include: Any, refrigerant: str | None, levels: pd.DataFrame) -> pd.DataFrame:
    if include is None:
        return pd.DataFrame(columns=[*DEW_POINTS, *levels.columns], dtype=float)
    table = complete(include, refrigerant)
    states = States.of(table)
    if states.impossible().any():
        raise InputError("A point to include is physically impossible. Check its dew points.")
    return polygon.as_conditions(states.points).assign(
        **{c: table[c].fillna(levels[c][0]).to_numpy() if c in table else levels[c][0] for c in levels}
    )


def _spread(method: str, corners: Array, count: int, required: pd.DataFrame, seed: int, existing: Array) -> Array:
    """A design for all n points, less the ones that the required points stand in for."""
    total = count + len(required)
    if method == "pdoe":
        points = space_filling.pdoe(corners, total)
    elif method == "lhs":
        points = space_filling.latin_hypercube(corners, total, seed)
    else:
        points = space_filling.hull_and_centre(existing, total)
    if len(required):
        span, wanted = np.ptp(corners, axis=0), required[DEW_POINTS].to_numpy()
        for point in wanted:
            points = np.delete(points, np.linalg.norm((points - point) / span, axis=1).argmin(), axis=0)
    return points


def _candidates(corners: Array, levels: pd.DataFrame, at_least: int = 0) -> pd.DataFrame:
    steps = max(7, round(19 / len(levels) ** 0.35))
    while len(points := polygon.cover(corners, steps)) * len(levels) < at_least:
        steps += 2
    rounded = points.round(1)  # set points that a lab can dial, wherever that keeps them in the envelope
    points = np.unique(np.where(polygon.inside(corners, rounded)[:, None], rounded, points), axis=0)
    return polygon.as_conditions(points).merge(levels, how="cross")


def _least_variance(
    model: Model,
    corners: Array,
    levels: pd.DataFrame,
    count: int,
    required: pd.DataFrame,
    tested: pd.DataFrame | None,
    refrigerant: str | None,
) -> pd.DataFrame:
    candidates = _candidates(corners, levels, 2 * count)
    if len(candidates) > 3000:
        raise InputError(f"{len(levels)} combinations of superheat and speed are too many. Keep to about 50.")
    if not model.uses_fluid and "superheat_K" in levels and levels["superheat_K"].nunique() > 1:
        raise InputError(f"{model.name} ignores superheat. Plan for one superheat, or for the {DEFAULT_MODEL} model.")
    so_far = None if tested is None else Training.of(tested, SCORED)
    done = [] if so_far is None else [_set_points(so_far.states)]
    fluid = refrigerant if find_fluid(refrigerant) else STAND_IN_FLUID
    states = States.of(pd.concat([candidates, required, *done], ignore_index=True), fluid).with_superheat()
    needed, total = model.points_needed(len(speed_levels(states.speed))), count + len(states) - len(candidates)
    if total < needed:
        raise InputError(f"{model.name} needs at least {needed} tests in all. Plan {needed - total} more.")
    # A fit to one speed has no terms for the others.
    usable = so_far is not None and len(speed_levels(so_far.states.speed)) == len(speed_levels(states.speed))
    covariance = variance.prior_covariance(model, states, so_far if usable else None)
    return candidates.iloc[variance.choose(covariance, len(candidates), count)]


def _set_points(states: States) -> pd.DataFrame:
    return polygon.as_conditions(states.points).assign(t_suc_C=states.t_suc, speed_rpm=states.speed)


def outlook(
    tested: Any, planned: Any = None, envelope: Any = None, model: str | None = None, target_pct: float | None = None
) -> pd.DataFrame:
    """The widest 95 % interval (± %) over the envelope: `now_pct`, and `after_pct` once `planned` is run.

    With a target, `met_now` and `met_after` say whether it is reached. The forecast assumes that the new tests
    scatter as the earlier ones did.
    """
    fitted = fit(tested, model, outputs=SCORED)
    planned = None if planned is None else as_table(planned)
    corners = polygon.corners_of(fitted.tests if envelope is None else envelope, fitted.scope.refrigerant)
    everything = fitted.tests if planned is None else pd.concat([fitted.tests, complete(planned)], ignore_index=True)
    grid = _candidates(corners, _levels(None, None, everything))
    if "t_amb_C" in fitted.needs:
        grid["t_amb_C"] = fitted.tests["t_amb_C"].median()
    states, result = fitted.states(grid), {}
    after = fitted.curves if planned is None else _with_planned(fitted, fitted.states(planned))
    for output, curve in fitted.curves.items():
        row = {}
        for when, each in (("now_pct", curve), ("after_pct", after[output])):
            value, low, high = each.interval(states)
            # Stand-in tests lie on the curve, and would make the scatter look smaller than it is.
            scatter = curve.sigma / each.sigma if isinstance(each, LeastSquaresCurve) else 1  # type: ignore[attr-defined]
            row[when] = float(np.max(50 * scatter * (high - low) / np.abs(value)))
        result[output] = row
    table = pd.DataFrame(result).T.rename_axis("output")
    if target_pct is not None:
        table = table.assign(met_now=table["now_pct"] <= target_pct, met_after=table["after_pct"] <= target_pct)
    return table


def _with_planned(fitted: FittedMap, planned: States) -> dict[str, Any]:
    """The curves as if the planned tests had come out as predicted."""
    old, model = fitted.training, find_model(fitted.model)
    measured = {output: np.r_[old.measured[output], curve.value(planned)] for output, curve in fitted.curves.items()}
    size = len(old) + len(planned)
    training = Training(old.states.joined(planned), measured, np.ones(size), pd.RangeIndex(size))
    keep = None if isinstance(next(iter(fitted.curves.values())), LeastSquaresCurve) else fitted.parameters
    return model.curves(training.samples(measured), fitted.options, keep)
