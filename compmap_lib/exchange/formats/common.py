"""What the export formats share."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import FLOW, POWER, USEFUL, has_setting, states_suction
from compmap_lib.glossary.errors import InputError, warn
from compmap_lib.glossary.options import option
from compmap_lib.mapping.ten_coefficients import TenCoefficients, approximate
from compmap_lib.physics import envelope, polynomials, slow_lifts
from compmap_lib.physics.fluids import Array, require_fluid
from compmap_lib.physics.rating import Rating, describe
from compmap_lib.physics.repeats import SLIP, speed_levels
from compmap_lib.physics.states import States
from compmap_lib.surfaces.base import Surface, range_of, speeds_of, states_at_rating
from compmap_lib.surfaces.derived import derives_flow
from compmap_lib.surfaces.fitted import is_fitted
from compmap_lib.surfaces.flags import possible
from compmap_lib.surfaces.prediction import evaluate

Stated = dict[str, Any]  # a rating, as the arguments of `approximate`; the speed may be a list
NOMINAL_RPM = 3000.0  # for a map without a speed; the tools use only its product with the swept volume
_MOST_OWN_SPEEDS = 7
_BEST_FILLING = 0.95


class Export(NamedTuple):
    content: bytes
    errors: pd.DataFrame  # against the map, over the envelope
    rated: Rating


def at_speeds(
    source: Surface, outline: pd.DataFrame | None, stated: Stated
) -> list[tuple[pd.DataFrame | None, Stated]]:
    """An outline and a rating for each stated speed, or else for each of the map's own.

    Between two speeds a reader takes from both. So each is fitted over the lifts that the next one has.
    """
    speeds = stated.get("speed_rpm")
    if speeds is None and "speed_rpm" in source.needs:
        speeds = _own_speeds(source)
    if not isinstance(speeds, list):
        return [(outline, stated)]
    scope, speeds, ratings = source.scope, sorted(speeds), []
    for speed, faster in zip(speeds, [*speeds[1:], speeds[-1]], strict=True):
        is_cut = outline is None and scope.lift_limits
        own = scope.conditions(slow_lifts.cut(range_of(source), scope.lift_limits, faster)) if is_cut else outline
        ratings.append((own, stated | {"speed_rpm": speed}))
    return ratings


def _own_speeds(source: Surface) -> list[float]:
    own = speed_levels(source.training.states.speed) if is_fitted(source) else np.array(getattr(source, "speeds", ()))
    low, high = speeds_of(source)
    spans_it = len(own) and own[0] < low * SLIP and own[-1] > high / SLIP
    is_enough = 4 <= len(own) <= _MOST_OWN_SPEEDS or not is_fitted(source)
    return (own if spans_it and is_enough else np.geomspace(low, high, 5).round()).tolist()


def of_all(tens: list[TenCoefficients], content: bytes) -> Export:
    """With the worst of their errors, and the rating that they share."""
    errors = (
        pd.concat([ten.errors for ten in tens])
        .groupby(level=0, sort=False)
        .agg({"mean_error_pct": "mean", "worst_error_pct": "max"})
    )
    return Export(content, errors, {c: x for c, x in tens[0].rated.items() if c != "speed_rpm" or len(tens) == 1})


def coefficients_for(source: Surface, outline: pd.DataFrame | None, stated: Stated) -> TenCoefficients:
    """With the warnings that go with any format that has a mass flow."""
    if isinstance(stated.get("speed_rpm"), list):
        raise InputError(f"This format holds one speed. Give one {option('speed_rpm')}, and export once for each.")
    ten = approximate(source, outline=outline, **stated)
    if ten.caveat:
        warn(ten.caveat)
    if derives_flow(source):
        warn("The map has no mass flow of its own. The exported one follows from the capacity and the rating.")
    return ten


def converted(ten: TenCoefficients, changes: Rating, tool: str) -> TenCoefficients:
    """The coefficients at a rating that the tool can state."""
    if not changes:
        return ten
    warn(f"{tool} cannot take that rating, so the map is converted to: {describe(changes)}.")
    return ten.at_rating(changes)


def whole_superheat(rated: Rating) -> Rating:
    """The change for a tool that counts all of the superheat as useful."""
    counts_a_part = has_setting(rated, USEFUL) and rated.get("useful_superheat_pct") != 100
    return {"useful_superheat_pct": 100.0} if counts_a_part else {}


def require_plain(ten: TenCoefficients, tool: str) -> None:
    if ten.by_pressure or ten.source.scope.injection:
        raise InputError(f"{tool}'s compressor has neither a gas cooler nor a port. Use the map's own `at` instead.")
    if not {FLOW, POWER} <= ten.celsius.keys():
        raise InputError(f"{tool} needs mass flow and power. Fit both, or state the rating from which flow follows.")
    if not states_suction(ten.rated):
        raise InputError(f"{tool} needs the rated superheat. State it with {option('superheat_K')}.")


def at_bubble_points(ten: TenCoefficients, tool: str) -> tuple[States, Array, pd.DataFrame]:
    """The map over its envelope, with each point as the evaporating dew point and the condensing bubble point."""
    fluid = require_fluid(ten.source.scope.refrigerant, tool)
    states = states_at_rating(ten.source, envelope.cover(ten.corners), ten.rated)
    predicted = evaluate(ten.source, states)
    sound = possible(predicted)
    states = states.take(sound)
    return states, np.column_stack([states.t_evap, fluid.bubble_point(states.p_dis)]), predicted[sound]


def cubic_values(points: Array, coefficients: Array) -> Array:
    return polynomials.terms(list(points.T), polynomials.AHRI) @ coefficients


def swept_volume(flow: Array, states: States, rated: Rating) -> float:
    """m³ a revolution. It is nominal: the one that makes the best volumetric efficiency a usual one."""
    return float(np.max(flow / states.density)) / _BEST_FILLING / (rated.get("speed_rpm", NOMINAL_RPM) / 60)
