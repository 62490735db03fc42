"""A map at one rating, as its pictures, tables and sliders see it."""

from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import (
    ALL_OUTPUTS,
    CAPACITY,
    LIQUID,
    POWER,
    SETTING_OF,
    SUCTION,
    T_DIS,
    has_setting,
    label,
)
from compmap_lib.glossary.units import display_unit
from compmap_lib.glossary.wording import amount
from compmap_lib.mapping.ten_coefficients import rating
from compmap_lib.models.outliers import is_polynomial_output
from compmap_lib.physics import envelope
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.rating import Rating, restated
from compmap_lib.physics.states import States
from compmap_lib.physics.table import has
from compmap_lib.surfaces.base import Surface, range_of, speeds_of, states_at_rating
from compmap_lib.surfaces.derived import with_efficiencies
from compmap_lib.surfaces.fitted import is_fitted
from compmap_lib.surfaces.prediction import evaluate
from compmap_lib.uncertainty.budget import true_widths
from compmap_lib.uncertainty.sensors import Sensors

_NEARLY_INSIDE = 0.01


@dataclass(frozen=True, eq=False)
class View:
    source: Surface
    rated: Rating
    units: str
    sensors: Sensors | None = None  # with them, its tables also say how far the true value may be

    @classmethod
    def of(cls, source: Surface, units: str = "si", **stated: float | None) -> "View":
        """At the map's own rating or the stated one, with typical values for what it has no one value of."""
        needed = [column for column in (*SUCTION, "speed_rpm") if has_setting(source.needs, SETTING_OF[column])]
        free = [column for column in needed if not has_setting(source.scope.rated, SETTING_OF[column])]
        typical = {column: round(value, 1) for column, value in source.typical_rating.items() if column in free}
        if "speed_rpm" in free:
            typical.setdefault("speed_rpm", sum(speeds_of(source)) / 2)
        return cls(source, rating(source, **restated(typical, stated)), units)

    @property
    def corners(self) -> Array:
        return range_of(self.source)

    @property
    def axes(self) -> list[str]:
        """The two columns of the envelope's plane."""
        return self.source.scope.plane.columns

    @cached_property
    def varied(self) -> dict[str, tuple[float, float]]:
        """The range of the superheat and of the speed, where the map covers one."""
        scope, ranges = self.source.scope, {}
        for column in (*SUCTION, "speed_rpm"):
            if column in self.rated and column in scope.ranges and not has_setting(scope.rated, SETTING_OF[column]):
                ranges[column] = speeds_of(self.source) if column == "speed_rpm" else scope.ranges[column]
        return ranges

    @cached_property
    def is_measured(self) -> bool:
        source = self.source
        return is_fitted(source) and not is_polynomial_output(source.tests)

    def evaluate(self, states: States) -> pd.DataFrame:
        """A fit to a polynomial's output has intervals as narrow as its rounding, which must not be shown."""
        table = evaluate(self.source, states)
        if not self.is_measured:
            return table.drop(columns=table.filter(regex="_(low|high)$"))
        return table.assign(**{f"{output}_U95": width for output, width in self.true_widths(states).items()})

    def true_widths(self, states: States) -> dict[str, Array]:
        if not (self.sensors and self.is_measured and is_fitted(self.source)):
            return {}
        return true_widths(self.source, self.source.as_modelled(states).unnamed, self.sensors)

    def conditions(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table's places on the envelope, at this rating. The liquid is left out: flow and power do not need it."""
        settings = {column: value for column, value in self.rated.items() if column not in LIQUID}
        conditions = table[self.axes].assign(**settings)
        return conditions.join(table.filter(["p_inj_kPa"])) if self.source.scope.injection else conditions

    def table_at(self, points: Array, **stated: float) -> pd.DataFrame:
        """The conditions, predictions and efficiency at points of the plane."""
        source = self.source
        states = states_at_rating(source, points, restated(self.rated, stated))
        table = with_efficiencies(source, self.evaluate(states), states)
        return source.scope.conditions(points).join(table)

    @property
    def middle(self) -> Array:
        """A round point near the centre of the envelope."""
        points = envelope.lattice(self.corners, 21)
        nearest = points[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()][None]
        return nearest.round() if envelope.inside(self.corners, nearest.round()).all() else nearest

    def levels(self, axis: int, most: int) -> Array:
        """Places along an axis of the plane, at round values of the displayed unit."""
        column = self.axes[axis]
        ends, shown = self.source.scope.conditions(self.corners)[column], display_unit(column, self.units)
        low, high = shown.from_tidy(ends.min()), shown.from_tidy(ends.max())
        steps = (size * 10.0**power for power in range(-1, 5) for size in (1, 2, 5))
        step = next(step for step in steps if (high - low) / step <= most)
        tidy = shown.to_tidy(step * np.arange(np.ceil(low / step - 0.01), high / step + 0.01))
        return self.source.scope.plane.on_axis(column, tidy)

    def covers(self, points: Array) -> np.ndarray:
        """Where points lie in the envelope, give or take the scatter of a stand's set points."""
        return envelope.extrapolation(self.corners, *points.T) <= _NEARLY_INSIDE

    def describe_rating(self, without: Container[str] = ()) -> str:
        parts = [f"{label(c)} {amount(c, value, self.units)}" for c, value in self.rated.items() if c not in without]
        if self.source.scope.by_pressure and "t_liquid_C" in self.rated:
            parts.append("saturated liquid where that is colder")
        if self.source.scope.injection:
            parts.append("the usual injection pressure")
        return ", ".join(parts) or ("" if self.rated else "an unstated superheat")


def half_width(table: pd.DataFrame, output: str) -> pd.Series:
    """Of the 95 % interval, in % of the value; for the discharge temperature in K."""
    half = (table[f"{output}_high"] - table[f"{output}_low"]) / 2
    return half if output == T_DIS else 100 * half / table[output].abs()


def quantities(table: pd.DataFrame) -> list[str]:
    """Those of a view's table that have a value, in a catalogue's order."""
    order = dict.fromkeys([CAPACITY, POWER, "cop", *ALL_OUTPUTS, "eta_isentropic"])
    return [column for column in order if has(table, column)]
