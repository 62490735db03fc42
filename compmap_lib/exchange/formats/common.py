"""What the export formats share."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import FLOW, POWER, USEFUL, has_setting, states_suction
from compmap_lib.glossary.errors import InputError, warn
from compmap_lib.glossary.options import option
from compmap_lib.mapping.ten_coefficients import TenCoefficients, approximate
from compmap_lib.physics import envelope, polynomials
from compmap_lib.physics.fluids import Array, require_fluid
from compmap_lib.physics.rating import Rating, describe
from compmap_lib.physics.states import States
from compmap_lib.surfaces.base import Surface, states_at_rating
from compmap_lib.surfaces.derived import derives_flow
from compmap_lib.surfaces.flags import possible
from compmap_lib.surfaces.prediction import evaluate

Stated = dict[str, float | None]  # a rating, as the arguments of `approximate`
NOMINAL_RPM = 3000.0  # for a map without a speed; the tools use only its product with the swept volume
_BEST_FILLING = 0.95


class Export(NamedTuple):
    content: bytes
    errors: pd.DataFrame  # against the map, over the envelope
    rated: Rating


def coefficients_for(source: Surface, outline: pd.DataFrame | None, stated: Stated) -> TenCoefficients:
    """With the warnings that go with any format that has a mass flow."""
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
