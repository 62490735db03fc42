"""The conditions that a map holds for: what it assumes where conditions are silent, and what it flags."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import shapely

from compmap_lib.glossary.columns import LIQUID, SETTING_OF, SUCTION, USEFUL, has_setting
from compmap_lib.glossary.errors import InputError, warn
from compmap_lib.physics import envelope, slow_lifts
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.injection import Injection
from compmap_lib.physics.plane import InPlane, Plane
from compmap_lib.physics.points import STANDARD_SUPERHEAT_K
from compmap_lib.physics.rating import SET_POINT_K as SET_POINT_K
from compmap_lib.physics.rating import Rating, held_constant, stated_values
from compmap_lib.physics.repeats import SLIP, speed_levels
from compmap_lib.physics.states import States

OTHER_SUPERHEAT_K = 1.5


@dataclass(frozen=True, eq=False)
class Scope(InPlane):
    refrigerant: str | None
    corners: Array | None  # anticlockwise; a vendor may state no range
    rated: Rating  # what was held constant
    ranges: dict[str, tuple[float, float]]  # what was covered, by column
    by_pressure: bool = False  # whether the corners' second variable is the discharge pressure
    injection: Injection | None = None
    lift_limits: slow_lifts.LiftLimits = ()  # where low speeds were tested at low lifts only

    @classmethod
    def of(cls, tests: States, by_output: list[States], like: Collection[str] = ()) -> "Scope":
        """The envelope is the part in which every output was measured. like: as for `held_constant`."""
        ranges = {column: (float(x.min()), float(x.max())) for column, x in stated_values(tests).items()}
        corners = envelope.shared_hull([envelope.around(each.points) for each in by_output])
        rated, limits = (
            held_constant(tests, like),
            slow_lifts.lift_limits(tests.speed, slow_lifts.lift_of(tests.points)),
        )
        return cls(tests.refrigerant, corners, rated, ranges, tests.by_pressure, Injection.of(tests), limits)

    def conditions(self, points: Array) -> pd.DataFrame:
        """Points of the envelope's plane as a table."""
        return self.plane.conditions(points)

    def rated_conditions(self, points: Array, rated: Mapping[str, Any], plane: Plane | None = None) -> pd.DataFrame:
        """Points at a rating, with the usual injection pressure. They lie in `plane`, by default the scope's own."""
        conditions = (plane or self.plane).conditions(points)
        if self.injection:
            conditions["p_inj_kPa"] = self.injection.pressure(States.of(conditions, self.refrigerant))
        return conditions.assign(**rated)

    def at_rating(self, states: States) -> States:
        """The same pressures at the map's own suction state, NaN where it has none."""
        return states.with_settings({c: self.rated[c] for c in SUCTION if c in self.rated} or {"t_suc_C": np.nan})

    def fill(self, given: States, needs: tuple[str, ...]) -> States:
        """Conditions with their gaps filled from the rating. `needs` are the columns that may not stay empty."""
        states = given.in_plane(self.plane)
        states = self.injection.fill(states) if self.injection else states.without_injection()
        states = states.with_settings(self.rated, gaps_only=True)
        for column in needs:
            if states.lacks(SETTING_OF[column]).any():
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
        if not self.lift_limits:
            return self._beyond_corners(self.corners, states)
        of_lift = self.excess_lift(states) / np.ptp(slow_lifts.lift_of(self.corners))
        return np.maximum(self._beyond_corners(self.corners, states), of_lift)

    def excess_lift(self, states: States) -> Array:
        """By how much the lift is too high for the speed."""
        if not self.lift_limits:
            return np.zeros(len(states))
        return np.maximum(states.discharge - states.t_evap - slow_lifts.highest_lift(self.lift_limits, states.speed), 0)

    def _beyond_corners(self, corners: Array, states: States) -> Array:
        if len(states) == 1 and shapely.contains_xy(self._polygon, states.t_evap, states.discharge)[0]:
            return np.zeros(1)  # a solver's usual question, which needs no distance
        return envelope.extrapolation(corners, states.t_evap, states.discharge)

    @cached_property
    def _polygon(self) -> shapely.Polygon:
        return shapely.Polygon(self.corners)

    @cached_property
    def most_work_per_lift(self) -> float:
        """A cheap bound on isentropic work, J/(kg K), which spares most predictions the exact efficiency."""
        if self.corners is None:
            return np.inf
        hottest = self.ranges.get("superheat_K", (0, STANDARD_SUPERHEAT_K))[1]
        corners = States.of(self.conditions(self.corners), self.refrigerant).at_superheat(hottest)
        return float(np.nan_to_num(1.05 * np.max(corners.work / np.abs(corners.lift)), nan=np.inf))

    def beyond(self, states: States, column: str, margin: float) -> np.ndarray:
        if column not in self.ranges:
            return np.zeros(len(states), dtype=bool)
        low, high = self.ranges[column]
        values = states.read(column)
        return (values < low - margin) | (values > high + margin)

    def as_rated(self, states: States, ways: tuple[str, ...], margin: float) -> np.ndarray:
        """Where a setting is the rated one; or, if the map has no record of it, where it is not stated either."""
        if column := next((column for column in ways if column in self.rated), None):
            return ~self.beyond(states, column, margin) & ~np.isnan(states.read(column))
        return states.lacks(ways)

    def other_liquid(self, states: States, margin: float) -> np.ndarray:
        """Where the liquid, or the useful superheat, is neither the rated one nor within what was covered."""
        covered = self.as_rated(states, LIQUID, margin)
        if not has_setting(self.rated, LIQUID):
            for column in (column for column in LIQUID if column in self.ranges):
                covered |= ~self.beyond(states, column, margin) & ~np.isnan(states.read(column))
        return ~(covered & self.as_rated(states, USEFUL, margin))

    def other_superheat(self, states: States) -> np.ndarray:
        return self.beyond(states, "t_suc_C" if "t_suc_C" in self.rated else "superheat_K", OTHER_SUPERHEAT_K)

    def other_injection(self, states: States) -> np.ndarray:
        return self.injection.other(states) if self.injection else np.zeros(len(states), dtype=bool)

    def other_speed(self, states: States) -> np.ndarray:
        low, high = self.ranges.get("speed_rpm", (0, np.inf))
        return (states.speed < low / SLIP**0.5) | (states.speed > high * SLIP**0.5)
