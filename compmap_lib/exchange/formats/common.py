"""What the export formats share."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.interpolate import make_interp_spline

from compmap_lib.glossary.columns import FLOW, OUTPUTS, POWER, T_DIS, USEFUL, has_setting, label, states_suction
from compmap_lib.glossary.errors import InputError, warn
from compmap_lib.glossary.options import option
from compmap_lib.glossary.units import KELVIN
from compmap_lib.mapping.ten_coefficients import POOR_FIT_PCT, TenCoefficients, approximate, error_table, relative_to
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
_STEPS_BETWEEN_SPEEDS = 4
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
    """With their errors as compmap reads them back, and the rating that they share."""

    def read(position: int, states: States) -> dict[str, Array]:
        return {output: cubic_values(states.points, each) for output, each in tens[position].celsius.items()}

    errors = tens[0].errors if len(tens) == 1 else errors_over_speeds(tens, read, degree=3)
    return Export(content, errors, shared_rating(tens))


def shared_rating(tens: list[TenCoefficients]) -> Rating:
    return {column: value for column, value in tens[0].rated.items() if column != "speed_rpm" or len(tens) == 1}


def errors_over_speeds(
    tens: list[TenCoefficients], read: Callable[[int, States], dict[str, Array]], degree: int
) -> pd.DataFrame:
    """Against the map, at the file's speeds and between them.

    read: what the reader gets from one speed's coefficients. degree: that of its spline through the speeds.
    """
    source, speeds = tens[0].source, np.array([ten.rated.get("speed_rpm", np.nan) for ten in tens])
    misses: dict[str, list[Array]] = {}
    for ten, next_speed in zip(tens, [*speeds[1:], None], strict=True):
        states = states_at_rating(source, envelope.cover(ten.corners), ten.rated, ten.plane)
        shares = np.ones((len(states), 1))
        if next_speed:
            steps = np.linspace(states.speed[0], next_speed, _STEPS_BETWEEN_SPEEDS, endpoint=False)
            rows = np.tile(np.arange(len(states)), len(steps))
            states = states.take(rows).with_settings({"speed_rpm": np.repeat(steps, len(states))})
        if len(tens) > 1:
            shares = make_interp_spline(speeds, np.eye(len(tens)), min(degree, len(tens) - 1))(states.speed)
        predicted = evaluate(source, states)
        sound = possible(predicted) & (source.scope.excess_lift(states) == 0)
        by_speed = [read(position, states) for position in range(len(tens))]
        for output in by_speed[0]:
            own = predicted[output].to_numpy()
            theirs = (np.transpose([each[output] for each in by_speed]) * shares).sum(axis=1)
            size = relative_to(own + KELVIN if output == T_DIS else own)
            misses.setdefault(output, []).append((100 * np.abs(theirs - own) / size)[sound])
    errors = error_table({output: np.concatenate(parts) for output, parts in misses.items()})
    worst = errors["worst_error_pct"].filter(OUTPUTS)
    if len(tens) > 1 and worst.max() > POOR_FIT_PCT:
        warn(
            f"Over its speeds, the file misses the map's {label(worst.idxmax())} by up to {worst.max():.1f} %. More "
            f"speeds, or a smaller {option('envelope')}, may mend that."
        )
    return errors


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
