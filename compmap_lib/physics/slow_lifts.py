"""The lifts that low speeds were tested at. Labs run them at low lifts only, and a slow machine leaks the most."""

import numpy as np

from compmap_lib.physics import envelope
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.repeats import SLIP, speed_levels

LiftLimits = tuple[
    tuple[float, float], ...
]  # (rpm, the highest lift), rising; from the last speed on there is no limit
_MARGIN, _NEARLY_ALL = 3.0, 8.0  # K, or bar


def lift_of(points: Array) -> Array:
    """The second axis of the plane less the first."""
    return points[:, 1] - points[:, 0]


def lift_limits(speeds: Array, lifts: Array) -> LiftLimits:
    """Each speed that was tested at a higher lift than any slower one, up to the first that reaches nearly all."""
    limits: list[tuple[float, float]] = []
    for level in speed_levels(speeds):
        highest = float(lifts[speeds <= level * SLIP].max())
        if not limits or highest > limits[-1][1]:
            limits.append((float(level), highest))
        if highest > lifts.max() - _NEARLY_ALL:
            break
    return tuple(limits) if len(limits) > 1 else ()


def highest_lift(limits: LiftLimits, speeds: Array) -> Array:
    """Infinite where there is no limit."""
    levels, lifts = np.transpose(limits)
    with np.errstate(all="ignore"):
        return np.where(speeds < levels[-1] / SLIP, np.interp(np.log(speeds), np.log(levels), lifts) + _MARGIN, np.inf)


def cut(corners: Array, limits: LiftLimits, speed_rpm: float | None) -> Array:
    """The part of a range that holds at one speed."""
    most = highest_lift(limits, np.array([speed_rpm]))[0] if limits and speed_rpm else np.inf
    if lift_of(corners).max() <= most:
        return corners
    return envelope.common([corners, np.array([[-300, most - 300], [300, most - 300], [300, most + 300]])])
