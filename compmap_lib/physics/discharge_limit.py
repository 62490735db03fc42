"""The part of an envelope in which the discharge gas stays below a stated temperature."""

from collections.abc import Callable

import numpy as np
import shapely

from compmap_lib.glossary.errors import InputError
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.states import States

CAUTIOUS_EFFICIENCY = 0.55  # isentropic, with all losses in the gas; the shipped scrolls pass it only at their limits
_MARGIN_K = 0.3  # for the straight edges between the grid's columns


def cautious_estimate(states: States) -> Array:
    """The discharge temperature of a poor compressor without injection, for where nothing was measured yet."""
    return states.fluid.gas_temperature(states.p_dis, states.suction.enthalpy + states.work / CAUTIOUS_EFFICIENCY)[0]


def cut(corners: Array, temperature: Callable[[Array], Array], limit_C: float) -> Array:
    """The polygon without the corner in which `temperature` of its points exceeds the limit."""
    (left, bottom), (right, top) = corners.min(axis=0), corners.max(axis=0)
    x, y = np.meshgrid(np.linspace(left, right, 41), np.linspace(bottom, top, 161), indexing="ij")
    polygon = shapely.Polygon(corners)
    near = shapely.contains_xy(polygon.buffer((right - left) / 20), x, y)
    too_hot = np.zeros(x.shape, dtype=bool)
    too_hot[near] = temperature(np.column_stack([x[near], y[near]])) > limit_C - _MARGIN_K
    if not too_hot.any():
        return corners
    step = y[0, 1] - y[0, 0]
    ceiling = np.where(too_hot.any(axis=1), bottom + step * (too_hot.argmax(axis=1) - 1), top + step)
    floor = [(right, bottom - 2 * step), (left, bottom - 2 * step)]
    safe = polygon.intersection(shapely.Polygon([*zip(x[:, 0], ceiling, strict=True), *floor]))
    largest = max(shapely.get_parts(safe), key=lambda part: part.area, default=None)
    if largest is None or largest.area < 0.02 * polygon.area:
        raise InputError(
            f"Hardly any of the envelope stays below {limit_C:g} °C. Raise the limit, or move the corners."
        )
    return np.array(largest.simplify(1e-9).exterior.coords)[:-1]
