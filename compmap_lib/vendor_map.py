"""A map known only by its coefficients. It has no test data, and so no interval."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from compmap_lib import polynomials
from compmap_lib.columns import CAPACITY, FLOW, states_suction
from compmap_lib.errors import InputError, listing, warn
from compmap_lib.fluids import Array, find_fluid
from compmap_lib.maps import Map
from compmap_lib.models.corrected import flow_correction
from compmap_lib.scope import Scope
from compmap_lib.states import States
from compmap_lib.table import has, numbers


class TranscriticalStates(States):
    """States whose second variable, kept in `t_cond`, is the discharge pressure in bar."""

    @cached_property
    def p_dis(self) -> Array:
        return 100 * self.t_cond

    def impossible(self) -> np.ndarray:
        return ~(self.ratio > 1) | np.isnan(self.work) & ~np.isnan(self.t_suc)


@dataclass(eq=False, repr=False)
class VendorMap(Map):
    name: str
    scope: Scope
    polynomial: dict[str, Array]  # for each output, AHRI's ten terms in °C and tidy units, one row a speed
    speeds: tuple[float, ...] = ()  # rpm, rising; empty for one speed
    transcritical: bool = False
    liquid_C: float | None = None

    def __post_init__(self) -> None:
        self.model, self.follows_speed = "vendor", len(self.speeds) > 1
        self.needs = ("speed_rpm",) * self.follows_speed
        self.follows_superheat = states_suction(self.scope.rated) and bool(find_fluid(self.scope.refrigerant))
        rated_liquid = self.liquid_C is not None or "subcooling_K" in self.scope.rated
        self._converts_capacity = self.follows_superheat and rated_liquid and CAPACITY in self.polynomial
        self.outputs = tuple(dict.fromkeys([*self.polynomial, *[FLOW] * self._converts_capacity]))

    def __repr__(self) -> str:
        return f"<vendor map {self.name!r} of {listing(self.outputs)}>"

    def states(self, conditions: pd.DataFrame) -> States:
        if not self.follows_superheat and not states_suction(self.scope.ranges):
            given = [column for column in ("superheat_K", "t_suc_C") if has(conditions, column)]
            if given:
                warn(f"The map states no rated superheat, so it cannot be corrected for {given[0]}. Give --superheat.")
        if not self.transcritical:
            return super().states(conditions)
        if np.isnan(bar := numbers(conditions, "p_dis_kPa") / 100).any():
            raise InputError("A transcritical map takes the discharge pressure. Give p_dis_kPa for every condition.")
        states = super().states(conditions.assign(t_cond_C=bar))
        return TranscriticalStates(**{name: getattr(states, name) for name in States.__dataclass_fields__})

    def rated_values(self, states: States) -> dict[str, Array]:
        """The bare polynomials. Between speeds, a spline: a line through two, a parabola through three."""
        terms = polynomials.terms([states.t_evap, states.t_cond], polynomials.AHRI)
        shares = CubicSpline(self.speeds, np.eye(len(self.speeds)))(states.speed) if self.follows_speed else 1.0
        return {output: (terms @ rows.T * shares).sum(axis=1) for output, rows in self.polynomial.items()}

    def at_rating(self, states: States) -> States:
        subcooling = np.full(len(states), self.scope.rated.get("subcooling_K", np.nan))
        if self.liquid_C is not None and find_fluid(states.refrigerant):
            subcooling = np.maximum(states.fluid.bubble_point(states.p_dis) - self.liquid_C, 0)
        return replace(self.scope.at_rating(states), subcooling=subcooling)

    def own_capacity(self, states: States) -> np.ndarray:
        return np.ones(len(states), dtype=bool) if self._converts_capacity else super().own_capacity(states)

    def _evaluate(self, states: States) -> dict[str, Array]:
        """Dabiri and Rice's correction for flow, and the enthalpy difference for capacity; power stays as rated."""
        values = self.rated_values(states)
        if not self.follows_superheat:
            return values
        rated = self.at_rating(states)
        same_gas = states.t_suc == rated.t_suc
        actual = replace(states, subcooling=np.where(np.isnan(states.subcooling), rated.subcooling, states.subcooling))
        flow = np.where(same_gas, 1, flow_correction(actual.density / rated.density))
        if self._converts_capacity:
            values.setdefault(FLOW, values[CAPACITY] / rated.cooling_effect)
        elif CAPACITY in values:  # the subcooling is not stated, and hardly matters to the ratio
            actual, rated = (replace(each, subcooling=np.zeros(len(states))) for each in (actual, rated))
        if CAPACITY in values:
            same = same_gas & (actual.subcooling == rated.subcooling)
            values[CAPACITY] = values[CAPACITY] * np.where(same, 1, flow * actual.cooling_effect / rated.cooling_effect)
        if FLOW in values:
            values[FLOW] = values[FLOW] * flow
        return values

    def budget(self, conditions: Any, output: str = "", sensors: Any = None, correlated: bool = True) -> NoReturn:
        raise InputError("A vendor's map has no test data, so it has no uncertainty. Use verify on a few measurements.")
