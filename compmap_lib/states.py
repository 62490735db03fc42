"""Operating conditions as arrays, with the fluid properties that models ask for worked out once."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib import table as tidy
from compmap_lib.fluids import WET_MARGIN_K, Array, Fluid, Vapour, find_fluid, require_fluid
from compmap_lib.units import KELVIN

STANDARD_SUPERHEAT_K = 11.1  # 20 °F, at which AHRI 540 rates compressors
SLIP = 1.06  # speeds within this ratio are one speed

# The measured inputs of a map, by their name here and in the table.
INPUTS = {"t_evap": "t_evap_C", "t_cond": "t_cond_C", "t_suc": "t_suc_C", "speed": "speed_rpm", "t_amb": "t_amb_C"}


@dataclass(frozen=True, eq=False)
class States:
    """°C, K and rpm, with NaN for what is not known. Pressures (kPa) always follow from the dew points."""

    refrigerant: str | None
    t_evap: Array
    t_cond: Array
    t_suc: Array
    speed: Array
    t_amb: Array
    subcooling: Array

    @classmethod
    def of(cls, table: pd.DataFrame, refrigerant: str | None = None) -> "States":
        name = tidy.refrigerant_of(table, refrigerant)
        t_evap, t_cond = (tidy.require_dew_points(table, column, name) for column in tidy.PRESSURE_OF)
        others = (tidy.numbers(table, column) for column in ("speed_rpm", "t_amb_C", "subcooling_K"))
        return cls(name, t_evap, t_cond, tidy.suction_temperatures(table, t_evap), *others)

    def __len__(self) -> int:
        return len(self.t_evap)

    def take(self, rows: Any) -> "States":
        return type(self)(self.refrigerant, *(getattr(self, field.name)[rows] for field in fields(self)[1:]))

    def shifted(self, name: str, step: float | Array) -> "States":
        """One reading moved, and all the others kept."""
        return replace(self, **{name: getattr(self, name) + step})

    def at_superheat(self, superheat: float | Array) -> "States":
        return replace(self, t_suc=self.t_evap + superheat)

    def with_superheat(self) -> "States":
        """The standard superheat wherever none is known."""
        return replace(self, t_suc=np.where(np.isnan(self.t_suc), self.t_evap + STANDARD_SUPERHEAT_K, self.t_suc))

    @property
    def superheat(self) -> Array:
        return self.t_suc - self.t_evap

    @property
    def points(self) -> Array:
        return np.column_stack([self.t_evap, self.t_cond])

    @cached_property
    def shared(self) -> dict[Any, Any]:
        """Work on these states that one curve leaves for the next."""
        return {}

    @cached_property
    def fluid(self) -> Fluid:
        return require_fluid(self.refrigerant, "This calculation")

    @cached_property
    def p_suc(self) -> Array:
        return self.fluid.dew_pressure(self.t_evap)

    @cached_property
    def p_dis(self) -> Array:
        return self.fluid.dew_pressure(self.t_cond)

    @cached_property
    def ratio(self) -> Array:
        return self.p_dis / self.p_suc

    @cached_property
    def suction(self) -> Vapour:
        return self.fluid.vapour(self.p_suc, self.superheat)

    @property
    def density(self) -> Array:
        return self.suction.density

    @cached_property
    def _discharge(self) -> tuple[Array, Array]:
        return self.fluid.isentropic(self.p_dis, self.suction.entropy)

    @cached_property
    def work(self) -> Array:
        """Isentropic enthalpy rise, J/kg."""
        return self._discharge[0] - self.suction.enthalpy

    @cached_property
    def volume_ratio(self) -> Array:
        """Density after isentropic compression over suction density."""
        return self._discharge[1] / self.density

    @cached_property
    def isentropic_heating(self) -> Array:
        """The rise in temperature, K, of a perfect gas that takes up the isentropic work."""
        return self.work / self.suction.heat_capacity

    @property
    def suction_kelvin(self) -> Array:
        return self.t_suc + KELVIN

    @cached_property
    def cooling_effect(self) -> Array:
        """Suction enthalpy less liquid enthalpy, J/kg."""
        return self.suction.enthalpy - self.fluid.liquid_enthalpy(self.p_dis, self.subcooling)

    @cached_property
    def standard(self) -> "States":
        """The same dew points at the standard superheat."""
        return self.at_superheat(STANDARD_SUPERHEAT_K)

    def impossible(self) -> np.ndarray:
        """No lift, wet suction, no rotation, or a dew point that the fluid does not have."""
        fluid = find_fluid(self.refrigerant)
        low, high = fluid.dew_range if fluid else (-KELVIN, np.inf)
        no_dew_point = (self.t_evap < low) | (self.t_cond > high)
        return no_dew_point | (self.t_cond <= self.t_evap) | (self.superheat < -WET_MARGIN_K) | (self.speed <= 0)

    def order(self) -> np.ndarray:
        """A row order that depends on the conditions alone."""
        keys = [self.speed, self.t_suc, self.t_cond, self.t_evap]
        return np.lexsort([np.nan_to_num(key).round(6) for key in keys])

    def repeats(self) -> np.ndarray:
        """A number for each row, shared by repeats of one condition and independent of the row order.

        Repeats lie within 0.5 K in both dew points, 2 K in superheat and motor slip in speed.
        """
        from scipy.sparse import coo_array, csgraph
        from scipy.spatial import KDTree

        speed = np.log(np.where(self.speed > 0, self.speed, 1)) / np.log(SLIP)
        scaled = np.column_stack([self.t_evap / 0.5, self.t_cond / 0.5, np.nan_to_num(self.superheat) / 2, speed])
        distinct, back = np.unique(scaled.round(2), axis=0, return_inverse=True)
        near = KDTree(distinct).query_pairs(1, p=np.inf, output_type="ndarray")
        graph = coo_array((np.ones(len(near)), tuple(near.T)), shape=(len(distinct),) * 2)
        groups = csgraph.connected_components(graph, directed=False)[1]
        # In a dense sweep neighbours chain up. A group that wide is no repeat, so it is cut into blocks.
        extent = pd.DataFrame(distinct).groupby(groups).transform(lambda axis: axis.max() - axis.min()).to_numpy()
        blocks = np.where(extent > 4, np.floor(distinct / 4), 0)
        return np.unique(np.column_stack([groups, blocks]), axis=0, return_inverse=True)[1].ravel()[back.ravel()]


def speed_levels(speeds: Array) -> Array:
    """The distinct speeds, with motor slip merged."""
    remaining, levels = np.sort(speeds[speeds > 0]), []
    while len(remaining):
        same = remaining <= remaining[0] * SLIP
        levels.append(np.median(remaining[same]))
        remaining = remaining[~same]
    return np.array(levels)
