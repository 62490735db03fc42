"""The plane in which an envelope is drawn and a cubic is written."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib.glossary.units import Unit
from compmap_lib.physics.fluids import Array, find_fluid


@dataclass(frozen=True)
class Plane:
    """Its first axis is the evaporating dew point in °C. Its second is the condensing one, or the discharge pressure.

    A discharge above the critical pressure has no dew point, so a transcritical map lies in the plane of pressure.
    """

    column: str  # the tidy column of the second axis
    unit: Unit  # of that axis, as the coefficients have it
    word: str
    letter: str
    by_pressure: bool

    @staticmethod
    def of(by_pressure: bool) -> "Plane":
        return PRESSURE_PLANE if by_pressure else DEW_POINT_PLANE

    @staticmethod
    def for_all(planes: Iterable["Plane"]) -> "Plane":
        """The one in which the points of all these planes have a place."""
        return PRESSURE_PLANE if PRESSURE_PLANE in planes else DEW_POINT_PLANE

    @property
    def columns(self) -> list[str]:
        return ["t_evap_C", self.column]

    def conditions(self, points: Array) -> pd.DataFrame:
        """Points of the plane as a tidy table."""
        return pd.DataFrame(points * [1, self.unit.scale], columns=self.columns)

    def on_axis(self, column: str, values: Any) -> Any:
        """A tidy column's values as they stand in the plane."""
        return self.unit.from_tidy(values) if column == self.column else values

    def usual_corners(self, refrigerant: str | None) -> Array:
        """Where nearly every compressor runs: a stand-in for a range that nobody stated."""
        if self.by_pressure and (fluid := find_fluid(refrigerant)) and not fluid.transcritical:
            t_evap, t_cond = DEW_POINT_PLANE.usual_corners(refrigerant).T
            return np.column_stack([t_evap, self.unit.from_tidy(fluid.dew_pressure(t_cond))])
        if self.by_pressure:
            return np.array([[-15.0, 80], [0, 80], [0, 105], [-15, 105]])
        if refrigerant == "R744":
            return np.array([[-38.0, -12], [-28, -12], [-28, 0], [-38, 0]])
        return np.array([[-12.0, 32], [0, 32], [0, 48], [-12, 48]])


DEW_POINT_PLANE = Plane("t_cond_C", Unit("°C", 1), "condensing", "D", by_pressure=False)
PRESSURE_PLANE = Plane("p_dis_kPa", Unit("bar", 100), "discharge", "P", by_pressure=True)


class InPlane:
    """For the classes that store their plane as the flag `by_pressure`, as saved maps do."""

    by_pressure: bool

    @property
    def plane(self) -> Plane:
        return Plane.of(self.by_pressure)
