"""Readings that only scatter about a set point.

A stand reads a dew point to about 0.3 K. Where a lab held one fixed, a fit that takes its readings as exact sees the
outputs ignore them, and learns a slope of zero. So it must know which part of each reading may be mere noise.
"""

from collections.abc import Mapping

import numpy as np

from compmap_lib.physics.fluids import Array
from compmap_lib.physics.states import States

# A usual stand's reading noise: in K (bar for a transcritical discharge), and in ln speed.
USUAL_NOISE = {"t_evap": 0.28, "discharge": 0.28, "superheat": 0.4, "speed": 0.005}
# As multiples of that: a scatter that no stand's noise reaches, the gap between two set points, and mere rounding.
_BEYOND_NOISE, _GAP, _ROUNDING = 8.0, 5.0, 0.025
_FEWEST = 3  # readings at one set point, or two more than a line through them has parameters


def scatter_of(states: States, most: float = _BEYOND_NOISE) -> dict[str, Array]:
    """For each input that scatters, the deviation of each reading from its set point."""
    readings = {"t_evap": states.t_evap, "discharge": states.discharge, "superheat": states.superheat}
    readings["speed"] = np.log(states.speed)
    if len(states) < _FEWEST:
        return {}
    dew_points = sorted(("t_evap", "discharge"), key=lambda name: -np.ptp(readings[name]))
    deviations, set_points = {}, list[Array]()
    for name in (name for name in (*dew_points, "superheat", "speed") if np.isfinite(readings[name]).all()):
        deviation = _deviations(readings[name], set_points, most * USUAL_NOISE[name], _GAP * USUAL_NOISE[name])
        if np.abs(deviation).max() > _ROUNDING * USUAL_NOISE[name]:
            deviations[name] = deviation
        if name in dew_points:
            set_points.append(readings[name] - deviation)
    return deviations


def _deviations(readings: Array, others: list[Array], most: float, gap: float) -> Array:
    """About one set point for all, or else about one for each group that a gap parts from the rest."""
    if (of_all := _about_set_point(readings, others, most)) is not None:
        return of_all
    order, deviations = np.argsort(readings), np.zeros(len(readings))
    for group in np.split(order, np.flatnonzero(np.diff(readings[order]) > gap) + 1):
        if (own := _about_set_point(readings[group], [each[group] for each in others], most)) is not None:
            deviations[group] = own
    return deviations


def _about_set_point(readings: Array, others: list[Array], most: float) -> Array | None:
    """The set point may go with the dew points, as on a line of equal lift, or with a motor's slip."""
    if len(readings) < _FEWEST:
        return None
    centred = readings - readings.mean()
    spread = centred.std(ddof=1)
    if others and len(readings) >= _FEWEST + len(others):
        terms = np.column_stack([each - each.mean() for each in others])
        rest = centred - terms @ np.linalg.lstsq(terms, centred)[0]
        if rest.std(ddof=1 + len(others)) < min(most, spread / 3):
            return rest
    return centred if spread < most else None


def without(states: States, deviations: Mapping[str, Array]) -> States:
    """The states with these deviations taken off their readings."""
    for name, deviation in deviations.items():
        if name == "t_evap":
            states = states.shifted("t_evap", -deviation).shifted("t_suc", -deviation)
        elif name == "discharge":
            states = (
                states.shifted("p_dis", -100 * deviation)
                if states.by_pressure
                else states.shifted("t_cond", -deviation)
            )
        elif name == "superheat":
            states = states.shifted("t_suc", -deviation)
        else:
            states = states.shifted("speed", states.speed * np.expm1(-deviation))
    return states
