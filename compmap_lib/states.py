"""The one description of operating points, for tests, conditions and ratings alike, with their fluid properties."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from compmap_lib import table as tidy
from compmap_lib.columns import BY_SHORT_NAME, COLUMNS, SETTING_OF
from compmap_lib.fluids import WET_MARGIN_K, Array, Fluid, Vapour, find_fluid, require_fluid
from compmap_lib.units import KELVIN

STANDARD_SUPERHEAT_K = 11.1  # 20 °F, at which AHRI 540 rates compressors
SLIP = 1.06  # speeds within this ratio are one speed

# The measured inputs of a map, by their name here and in the table.
INPUTS = {name: BY_SHORT_NAME[name] for name in ("t_evap", "t_cond", "t_suc", "speed", "t_amb")}


_UNKNOWN: Any = np.nan  # a single number stands for all the rows


@dataclass(frozen=True, eq=False)
class States:
    """Two pressures and the settings of `columns.SETTINGS`, each under its column's short name; NaN if unknown.

    The pressures are held as dew points, which is all that the cubic needs and all that there is for an unknown
    fluid. Where any discharge is supercritical, all are held `by_pressure`, and `t_cond` merely follows.
    """

    refrigerant: str | None
    t_evap: Array
    t_cond: Array
    t_suc: Array
    speed: Array
    t_amb: Array
    subcooling: Array
    t_liquid: Array = _UNKNOWN  # as stated; it counts where there is no subcooling
    useful_superheat: Array = _UNKNOWN
    useful_share: Array = _UNKNOWN
    p_high: Array = _UNKNOWN  # the discharge pressure, if by_pressure
    by_pressure: bool = False

    def __post_init__(self) -> None:
        for name in _ARRAYS:
            if np.ndim(value := getattr(self, name)) == 0:
                object.__setattr__(self, name, np.broadcast_to(value, len(self)))

    @classmethod
    def of(cls, table: pd.DataFrame, refrigerant: str | None = None) -> "States":
        name = tidy.refrigerant_of(table, refrigerant)
        t_evap, t_cond = (tidy.require_dew_points(table, column, name) for column in tidy.PRESSURE_OF)
        arrays: dict[str, Any] = {"t_evap": t_evap, "t_cond": t_cond}
        arrays["t_suc"] = tidy.suction_temperatures(table, t_evap)
        arrays["subcooling"] = tidy.subcoolings(table, t_cond, name)
        for column in SETTING_OF:
            if (short := COLUMNS[column].short) in _ARRAYS and short not in arrays:
                arrays[short] = tidy.numbers(table, column) if column in table else np.nan
        states = cls(name, **arrays)
        if not np.isnan(t_cond).any():
            return states
        return states.at_pressure(np.where(np.isnan(t_cond), tidy.numbers(table, "p_dis_kPa"), states.p_dis))

    def __len__(self) -> int:
        return len(self.t_evap)

    def _with(self, arrays: Mapping[str, Any]) -> "States":
        return replace(self, **arrays)

    def take(self, rows: Any) -> "States":
        return self._with({name: getattr(self, name)[rows] for name in _ARRAYS})

    def joined(self, other: "States") -> "States":
        return self._with({name: np.r_[getattr(self, name), getattr(other, name)] for name in _ARRAYS})

    def at_pressure(self, p_dis: Array) -> "States":
        """The same points with these discharge pressures, held by pressure."""
        return replace(self, p_high=p_dis, t_cond=self.fluid.dew_point(p_dis), by_pressure=True)

    def shifted(self, name: str, step: float | Array) -> "States":
        """One reading moved, and all the others kept."""
        moved = getattr(self, name) + step
        return self.at_pressure(moved) if name == "p_dis" else self._with({name: moved})

    def read(self, column: str) -> Array:
        """The values of a tidy column, whichever way they were stated."""
        return self.liquid_temperature if column == "t_liquid_C" else getattr(self, COLUMNS[column].short)

    def lacks(self, ways: tuple[str, ...]) -> np.ndarray:
        """The rows that state a setting in none of its ways."""
        return np.logical_and.reduce([np.isnan(getattr(self, name)) for name in _held_as(ways)])

    def at(self, rated: Mapping[str, Any], gaps_only: bool = False) -> "States":
        """The same pressures at a rating: in every row, or only where a row does not state that setting."""
        states = self
        for column in (column for column in SETTING_OF if column in rated):
            ways = SETTING_OF[column]
            rows = states.lacks(ways) if gaps_only else np.array(True)
            if rows.any():
                arrays = dict.fromkeys(_held_as(ways), np.nan) | states._holding(column, rated[column])
                states = states._with({name: np.where(rows, x, getattr(states, name)) for name, x in arrays.items()})
        return states

    def same_settings(self, other: "States") -> np.ndarray:
        pairs = ((getattr(self, name), getattr(other, name)) for name in _held_as(tuple(SETTING_OF)))
        return np.logical_and.reduce([(a == b) | (np.isnan(a) & np.isnan(b)) for a, b in pairs])

    def _holding(self, column: str, value: Any) -> dict[str, Any]:
        if column == "superheat_K":
            return {"t_suc": self.t_evap + value}
        if column == "t_liquid_C":  # a rating holds over a whole envelope, in part of which the liquid is saturated
            return {"t_liquid": value, "subcooling": np.maximum(self._bubble_point - value, 0)}
        return {COLUMNS[column].short: value}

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
        """Places on the envelope: the evaporating dew point, and the condensing one or else the pressure in bar."""
        return np.column_stack([self.t_evap, self.discharge])

    @property
    def discharge(self) -> Array:
        """The second variable of envelopes and polynomials."""
        return self.p_high / 100 if self.by_pressure else self.t_cond

    @property
    def lift(self) -> Array:
        """The rise in dew point, K. Above the critical pressure it follows the dew line's continuation."""
        return (self.fluid.continued_dew_point(self.p_dis) if self.by_pressure else self.t_cond) - self.t_evap

    @property
    def _bubble_point(self) -> Array:
        return tidy.bubble_points(self.t_cond, self.refrigerant)

    @cached_property
    def liquid_temperature(self) -> Array:
        return np.where(np.isnan(self.t_liquid), self._bubble_point - self.subcooling, self.t_liquid)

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
        return self.p_high if self.by_pressure else self.fluid.dew_pressure(self.t_cond)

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
    def liquid_enthalpy(self) -> Array:
        """At the outlet of the condenser or the gas cooler, J/kg."""
        enthalpy = self.fluid.liquid_enthalpy(self.p_dis, self.subcooling)
        if (rows := np.isnan(self.t_cond) & ~np.isnan(self.t_liquid)).any():
            enthalpy[rows] = self.fluid.supercritical_enthalpy(self.p_dis[rows], self.t_liquid[rows])
        return enthalpy

    @cached_property
    def cooling_effect(self) -> Array:
        """The enthalpy after the useful part of the superheat, which by default is all, less the liquid's, J/kg."""
        useful = np.where(np.isnan(self.useful_share), self.useful_superheat, self.useful_share / 100 * self.superheat)
        if np.isnan(useful).all():
            return self.suction.enthalpy - self.liquid_enthalpy
        counted = np.where(useful < self.superheat, useful, self.superheat)
        return self.fluid.vapour(self.p_suc, counted).enthalpy - self.liquid_enthalpy

    @cached_property
    def standard(self) -> "States":
        """The same dew points at the standard superheat."""
        return self.at_superheat(STANDARD_SUPERHEAT_K)

    def impossible(self) -> np.ndarray:
        """No lift, wet suction, no rotation, or a dew point that the fluid does not have."""
        fluid = find_fluid(self.refrigerant)
        low, high = fluid.dew_range if fluid else (-KELVIN, np.inf)
        no_dew_point = (self.t_evap < low) | (self.t_evap > high) | (self.t_cond > high)
        return no_dew_point | ~(self.lift > 0) | (self.superheat < -WET_MARGIN_K) | (self.speed <= 0)

    def order(self) -> np.ndarray:
        """A row order that depends on the conditions alone."""
        keys = [self.speed, self.t_suc, self.discharge, self.t_evap]
        return np.lexsort([np.nan_to_num(key).round(6) for key in keys])

    def repeats(self) -> np.ndarray:
        """A number for each row, shared by repeats of one condition and independent of the row order.

        Repeats lie within 0.5 K in both dew points, 2 K in superheat and motor slip in speed.
        """
        from scipy.sparse import coo_array, csgraph
        from scipy.spatial import KDTree

        speed = np.log(np.where(self.speed > 0, self.speed, 1)) / np.log(SLIP)
        scaled = np.column_stack([self.points / 0.5, np.nan_to_num(self.superheat) / 2, speed])
        distinct, back = np.unique(scaled.round(2), axis=0, return_inverse=True)
        near = KDTree(distinct).query_pairs(1, p=np.inf, output_type="ndarray")
        graph = coo_array((np.ones(len(near)), tuple(near.T)), shape=(len(distinct),) * 2)
        groups = csgraph.connected_components(graph, directed=False)[1]
        # In a dense sweep neighbours chain up. A group that wide is no repeat, so it is cut into blocks.
        extent = pd.DataFrame(distinct).groupby(groups).transform(lambda axis: axis.max() - axis.min()).to_numpy()
        blocks = np.where(extent > 4, np.floor(distinct / 4), 0)
        return np.unique(np.column_stack([groups, blocks]), axis=0, return_inverse=True)[1].ravel()[back.ravel()]


_ARRAYS = tuple(each.name for each in fields(States) if each.name not in ("refrigerant", "by_pressure"))


def _held_as(ways: tuple[str, ...]) -> list[str]:
    return [COLUMNS[column].short for column in ways if COLUMNS[column].short in _ARRAYS]


def speed_levels(speeds: Array) -> Array:
    """The distinct speeds, with motor slip merged."""
    remaining, levels = np.sort(speeds[speeds > 0]), []
    while len(remaining):
        same = remaining <= remaining[0] * SLIP
        levels.append(np.median(remaining[same]))
        remaining = remaining[~same]
    return np.array(levels)
