"""The conditions that a map holds for: what it assumes where conditions are silent, and what it flags."""

from dataclasses import dataclass, replace

import numpy as np

from compmap_lib import envelope
from compmap_lib.errors import InputError, warn
from compmap_lib.fluids import Array
from compmap_lib.states import SLIP, States, speed_levels

SET_POINT_K = 3.5  # the range over which a stand lets a temperature wander at one set point
OTHER_SUPERHEAT_K = 1.5
_ATTRIBUTES = {
    "superheat_K": "superheat",
    "t_suc_C": "t_suc",
    "speed_rpm": "speed",
    "t_amb_C": "t_amb",
    "subcooling_K": "subcooling",
}


def held_constant(states: States) -> dict[str, float]:
    """The set points of a series of tests, by column. Of superheat and suction temperature, the steadier counts."""
    known = {column: x[~np.isnan(x)] for column, name in _ATTRIBUTES.items() if len(x := getattr(states, name))}
    wander = {column: np.ptp(x) for column, x in known.items() if len(x)}
    if "superheat_K" in wander:
        del wander["superheat_K" if wander["t_suc_C"] < wander["superheat_K"] else "t_suc_C"]
    if "speed_rpm" in wander:
        wander["speed_rpm"] = 0 if len(speed_levels(known["speed_rpm"])) == 1 else np.inf
    return {column: float(np.median(known[column])) for column, spread in wander.items() if spread <= SET_POINT_K}


@dataclass(frozen=True, eq=False)
class Scope:
    refrigerant: str | None
    corners: Array | None  # convex and anticlockwise; a vendor may state no range
    rated: dict[str, float]  # what was held constant, by column
    ranges: dict[str, tuple[float, float]]  # what was covered, by column

    @classmethod
    def of(cls, tests: States, by_output: list[States]) -> "Scope":
        """The envelope is the part in which every output was measured."""
        columns = {column: getattr(tests, name) for column, name in _ATTRIBUTES.items()}
        ranges = {c: (float(np.nanmin(x)), float(np.nanmax(x))) for c, x in columns.items() if not np.isnan(x).all()}
        return cls(
            tests.refrigerant, envelope.shared_hull([each.points for each in by_output]), held_constant(tests), ranges
        )

    def at_rating(self, states: States) -> States:
        """The same dew points at the map's own suction state, NaN where it has none."""
        if "t_suc_C" in self.rated:
            return replace(states, t_suc=np.full(len(states), self.rated["t_suc_C"]))
        return states.at_superheat(self.rated.get("superheat_K", np.nan))

    def fill(self, given: States, needs: tuple[str, ...]) -> States:
        """Conditions with their gaps filled from the rating. `needs` are the columns that may not stay empty."""
        own = {name: self.rated.get(column, np.nan) for column, name in list(_ATTRIBUTES.items())[2:]}
        filled = {
            name: np.where(np.isnan(getattr(given, name)), default, getattr(given, name))
            for name, default in (own | {"t_suc": self.at_rating(given).t_suc}).items()
        }
        states = replace(given, **filled)  # type: ignore[arg-type]
        for column in needs:
            if np.isnan(getattr(states, _ATTRIBUTES[column])).any():
                raise InputError(
                    f"This map covers a range of {column}, so every condition must give it. Add that column."
                )
        if "speed_rpm" not in self.ranges and len(speed_levels(given.speed)) > 1:
            raise InputError(
                "This map has no speed, but the conditions have several. Drop speed_rpm, or fit a map with it."
            )
        if "speed_rpm" not in self.ranges and not np.isnan(given.speed).all():
            warn("This map has no speed of its own, so speed_rpm is taken to be the one at which it was tested.")
        return states

    def extrapolation(self, states: States) -> Array:
        if self.corners is None:
            return np.full(len(states), np.nan)
        return envelope.extrapolation(self.corners, states.t_evap, states.t_cond)

    def beyond(self, states: States, column: str, margin: float) -> np.ndarray:
        low, high = self.ranges.get(column, (-np.inf, np.inf))
        values = getattr(states, _ATTRIBUTES[column])
        return (values < low - margin) | (values > high + margin)

    def other_superheat(self, states: States) -> np.ndarray:
        return self.beyond(states, "t_suc_C" if "t_suc_C" in self.rated else "superheat_K", OTHER_SUPERHEAT_K)

    def other_speed(self, states: States) -> np.ndarray:
        low, high = self.ranges.get("speed_rpm", (0, np.inf))
        return (states.speed < low / SLIP**0.5) | (states.speed > high * SLIP**0.5)
