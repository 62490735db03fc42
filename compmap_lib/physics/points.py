"""The one description of operating points, for tests, conditions and ratings alike: two pressures and the settings."""

from collections.abc import Iterable, Mapping
from dataclasses import InitVar, dataclass, fields, replace
from functools import cache, cached_property, reduce
from typing import Any, Self

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import BY_SHORT_NAME, COLUMNS, INJECTED, INJECTION, PORT, SETTING_OF, has_setting
from compmap_lib.glossary.errors import InputError
from compmap_lib.glossary.pickling import WithoutCaches
from compmap_lib.glossary.units import KELVIN
from compmap_lib.physics import table as tidy
from compmap_lib.physics.fluids import WET_MARGIN_K, Array, Fluid, find_fluid, require_fluid
from compmap_lib.physics.plane import DEW_POINT_PLANE, InPlane, Plane
from compmap_lib.physics.repeats import SLIP, group_repeats

STANDARD_SUPERHEAT_K = 11.1  # 20 °F, at which AHRI 540 rates compressors

# The measured inputs of a map, by their name here and in the table.
INPUTS = {name: BY_SHORT_NAME[name] for name in ("t_evap", "t_cond", "t_suc", "speed", "t_amb")}

_UNKNOWN: Any = np.nan  # a single number stands for all the rows


@dataclass(frozen=True, eq=False)
class OperatingPoints(InPlane, WithoutCaches):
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
    p_inj: Array = _UNKNOWN
    t_inj: Array = _UNKNOWN
    injection_quality: Array = _UNKNOWN  # it counts where there is no t_inj
    injection_excess: Array = _UNKNOWN  # a stated injection superheat, until the pressure is known
    p_high: Array = _UNKNOWN  # the discharge pressure, if by_pressure
    specimen: np.ndarray = _UNKNOWN  # the name of the unit, campaign or laboratory
    by_pressure: bool = False
    earlier_rules: InitVar[bool] = False  # earlier programs may pass it, and it changes nothing

    def __post_init__(self, earlier_rules: bool) -> None:
        self._spread(_ARRAYS)

    def _spread(self, names: Iterable[str]) -> None:
        own = vars(self)
        for name in names:
            if not getattr(own[name], "ndim", 0):
                own[name] = np.broadcast_to(own[name], len(self))

    @classmethod
    def of(cls, table: pd.DataFrame, refrigerant: str | None = None) -> Self:
        name = tidy.refrigerant_of(table, refrigerant)
        t_evap, t_cond = (tidy.require_dew_points(table, column, name) for column in tidy.PRESSURE_OF)
        arrays: dict[str, Any] = {"t_evap": t_evap, "t_cond": t_cond}
        arrays["t_suc"] = tidy.suction_temperatures(table, t_evap)
        arrays["subcooling"] = tidy.subcoolings(table, t_cond, name)
        if has_setting(table, (*PORT, *INJECTED, INJECTION)):
            arrays |= _injection(table, name)
        for column in SETTING_OF:
            if (short := COLUMNS[column].short) in _ARRAYS and short not in arrays:
                arrays[short] = tidy.numbers(table, column) if column in table else np.nan
        if tidy.has(table, "specimen"):
            arrays["specimen"] = tidy.specimen_names(table["specimen"])
        states = cls(name, **arrays)
        if not np.isnan(t_cond).any():
            return states
        return states.at_pressure(np.where(np.isnan(t_cond), tidy.numbers(table, "p_dis_kPa"), states.p_dis))

    @classmethod
    def unknown_but(cls, refrigerant: str | None, t_evap: Array, t_cond: Array) -> Self:
        arrays: dict[str, Any] = dict.fromkeys(_ARRAYS, np.full(len(t_evap), np.nan))
        arrays.update(t_evap=t_evap, t_cond=t_cond)
        return cls(refrigerant, **arrays)

    @classmethod
    def same_as(cls, points: "OperatingPoints") -> Self:
        return cls(**{name: getattr(points, name) for name in _FIELDS})

    def __len__(self) -> int:
        return len(self.t_evap)

    def _with(self, arrays: Mapping[str, Any]) -> Self:
        """As `dataclasses.replace`, which would take a solver's call a tenth longer."""
        if not arrays:
            return self
        states, own = object.__new__(type(self)), vars(self)
        vars(states).update({name: own[name] for name in _FIELDS}, **arrays)
        states._spread(arrays)
        return states

    def take(self, rows: Any) -> Self:
        return self._with({name: getattr(self, name)[rows] for name in _ARRAYS})

    def joined(self, other: Self) -> Self:
        return self._with({name: np.concatenate([getattr(self, name), getattr(other, name)]) for name in _ARRAYS})

    def at_pressure(self, p_dis: Array) -> Self:
        """The same points with these discharge pressures, held by pressure."""
        return replace(self, p_high=p_dis, t_cond=self.fluid.dew_point(p_dis), by_pressure=True)

    def in_plane(self, plane: Plane) -> Self:
        """The same points, placed in the plane of a map."""
        if plane == self.plane:
            return self
        if plane == DEW_POINT_PLANE:
            raise InputError(
                "A discharge above the critical pressure has no dew point, and this map goes by dew points. Use a map "
                "of transcritical tests, or a vendor's transcritical one."
            )
        return self.at_pressure(self.p_dis)

    def at_port(self, p_inj: Array) -> Self:
        """The same points with these injection pressures, from which a stated injection superheat then counts."""
        states = replace(self, p_inj=p_inj)
        by_superheat = states._injection_dew_point + self.injection_excess
        return replace(states, t_inj=np.where(np.isnan(by_superheat), self.t_inj, by_superheat))

    @property
    def unnamed(self) -> Self:
        """The same points, of no particular specimen."""
        return self._unnamed if self.specimen.dtype == object else self

    @cached_property
    def _unnamed(self) -> Self:
        return replace(self, specimen=_UNKNOWN)

    def without_injection(self) -> Self:
        return self.with_settings({"p_inj_kPa": np.nan, "t_inj_C": np.nan}) if self.injected.any() else self

    def shifted(self, name: str, step: float | Array) -> Self:
        """One reading moved, and all the others kept."""
        moved = getattr(self, name) + step
        if name == "p_inj":  # a closed port has no reading, and stays closed
            moved = np.where(self.injected, moved, self.p_inj)
        if name == "t_liquid":
            return self._with({name: moved, "subcooling": self.subcooling - step})
        return self.at_pressure(moved) if name == "p_dis" else self._with({name: moved})

    @property
    def inputs(self) -> list[str]:
        """The readings that sensors gave, by their short names."""
        names = [name for name in INPUTS if not np.isnan(getattr(self, name)).any()]
        if self.by_pressure:
            names = [*(name for name in names if name != "t_cond"), "p_dis", "t_liquid"]
        return names + (["p_inj", "t_inj"] if self.injected.any() else [])

    def read(self, column: str) -> Array:
        """The values of a tidy column, whichever way they were stated."""
        return self.liquid_temperature if column == "t_liquid_C" else getattr(self, COLUMNS[column].short)

    def lacks(self, ways: tuple[str, ...]) -> np.ndarray:
        """The rows that state a setting in none of its ways."""
        return reduce(np.logical_and, (np.isnan(getattr(self, name)) for name in _held_as(ways)))

    def with_settings(self, rated: Mapping[str, Any], gaps_only: bool = False) -> Self:
        """The same pressures at a rating: in every row, or only where a row does not state that setting."""
        states, changes = self, dict[str, Array]()
        for column in (column for column in SETTING_OF if column in rated):
            setting = SETTING_OF[column]
            if setting == INJECTED:  # it counts from the port's pressure, which may be new
                states, changes = states._with(changes), {}
            if gaps_only and not (rows := states.lacks(setting)).any():
                continue
            arrays = dict.fromkeys(_held_as(setting), np.nan) | states._holding(column, rated[column])
            for name, x in arrays.items():
                changes[name] = np.where(rows, x, getattr(states, name)) if gaps_only else np.zeros(len(self)) + x
        return states._with(changes)

    def same_settings(self, other: Self) -> np.ndarray:
        pairs = ((getattr(self, name), getattr(other, name)) for name in _held_as(tuple(SETTING_OF)))
        return np.logical_and.reduce([(a == b) | (np.isnan(a) & np.isnan(b)) for a, b in pairs])

    def _holding(self, column: str, value: Any) -> dict[str, Any]:
        if column == "superheat_K":
            return {"t_suc": self.t_evap + value}
        if column == "injection_superheat_K":
            return {"t_inj": self._injection_dew_point + value}
        if column == "t_liquid_C":  # a rating holds over a whole envelope, in part of which the liquid is saturated
            return {"t_liquid": value, "subcooling": np.maximum(self._bubble_point - value, 0)}
        return {COLUMNS[column].short: value}

    def at_superheat(self, superheat: float | Array) -> Self:
        return self._with({"t_suc": self.t_evap + superheat})

    def with_superheat(self) -> Self:
        """The standard superheat wherever none is known."""
        return self.with_settings({"superheat_K": STANDARD_SUPERHEAT_K}, gaps_only=True)

    @cached_property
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

    @cached_property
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
    def injected(self) -> np.ndarray:
        return self.p_inj > 0

    @property
    def _injection_dew_point(self) -> Array:
        fluid = find_fluid(self.refrigerant) if self.injected.any() else None
        return fluid.dew_point(self.p_inj) if fluid else np.full(len(self), np.nan)

    @property
    def injection_superheat(self) -> Array:
        return self.t_inj - self._injection_dew_point

    def impossible(self) -> np.ndarray:
        """No lift, wet suction, no rotation, or a dew point that the fluid does not have."""
        fluid = find_fluid(self.refrigerant)
        low, high = fluid.dew_range if fluid else (-KELVIN, np.inf)
        no_dew_point = (self.t_evap < low) | (self.t_evap > high) | (self.t_cond > high)
        impossible = no_dew_point | ~(self.lift > 0) | (self.superheat < -WET_MARGIN_K) | (self.speed <= 0)
        return impossible | self.port_out_of_range() if fluid and self.injected.any() else impossible

    def port_out_of_range(self) -> np.ndarray:
        """Gas can be injected only between the suction and the discharge pressure."""
        return self.injected & ((self.p_inj <= self.p_suc) | (self.p_inj >= self.p_dis))

    def order(self) -> np.ndarray:
        """A row order that depends on the conditions alone."""
        keys = [self.speed, self.t_suc, self.discharge, self.t_evap]
        return np.lexsort([np.nan_to_num(key).round(6) for key in keys])

    def repeats(self) -> np.ndarray:
        """A number for each row, shared by repeats of one condition and independent of the row order.

        Repeats lie within 0.5 K in both dew points, 2 K in superheat, motor slip and 3 % in injection pressure.
        """
        speed = np.log(np.where(self.speed > 0, self.speed, 1)) / np.log(SLIP)
        scaled = np.column_stack([self.points / 0.5, np.nan_to_num(self.superheat) / 2, speed])
        if self.injected.any():
            scaled = np.column_stack([scaled, np.log(np.where(self.injected, self.p_inj, 1)) / 0.03])
        return group_repeats(scaled)


_FIELDS = tuple(each.name for each in fields(OperatingPoints))
_ARRAYS = tuple(name for name in _FIELDS if name not in ("refrigerant", "by_pressure"))


def _injection(table: pd.DataFrame, refrigerant: str | None) -> dict[str, Array]:
    t_inj, p_inj = tidy.injection_temperatures(table, refrigerant), tidy.numbers(table, "p_inj_kPa")
    quality = np.where(np.isnan(t_inj), tidy.numbers(table, "injection_quality"), np.nan)
    waiting = np.where(np.isnan(t_inj) & np.isnan(quality), tidy.numbers(table, "injection_superheat_K"), np.nan)
    p_inj = np.where(tidy.numbers(table, INJECTION) == 0, 0.0, p_inj)
    return {"p_inj": p_inj, "t_inj": t_inj, "injection_quality": quality, "injection_excess": waiting}


@cache
def _held_as(setting: tuple[str, ...]) -> list[str]:
    return [COLUMNS[column].short for column in setting if COLUMNS[column].short in _ARRAYS]
