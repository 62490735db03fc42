"""The thermodynamics of operating points: densities, enthalpies, isentropic work and cooling effect."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from compmap_lib.glossary.columns import INJECTION, LIQUID, USEFUL, has_setting
from compmap_lib.glossary.units import KELVIN
from compmap_lib.physics.fluids import Array, Vapour, find_fluid, require_fluid
from compmap_lib.physics.limits import USUAL_GAS_COOLER_C
from compmap_lib.physics.points import STANDARD_SUPERHEAT_K, OperatingPoints

ROOM_C = 35.0  # the ambient temperature of AHRI 540 ratings
_NEAR_CRITICAL_K, _SATURATED_K = 1.0, 0.001  # there, subcooled liquid is too steep for the table


class States(OperatingPoints):
    """Operating points with their fluid's properties, each of which is worked out once, when it is first needed."""

    def with_fluid(self, refrigerant: str | None, colder_by_K: float = 0.0) -> "States":
        """The points at which a compressor does the same with another fluid: equal superheats and pressure ratios,
        at a suction dew point that is equal or so much colder. The liquid is saturated, or leaves a usual gas cooler.
        """
        fluid = require_fluid(refrigerant, "This calculation")
        t_evap, t_suc = self.t_evap - colder_by_K, self.t_suc - colder_by_K
        scale = fluid.dew_pressure(t_evap) / self.p_suc
        p_dis, p_inj = scale * self.p_dis, scale * self.p_inj
        if not fluid.transcritical:
            p_dis = np.minimum(p_dis, fluid.dew_pressure(fluid.dew_range[1] - _NEAR_CRITICAL_K))
        t_inj = self.t_inj + fluid.dew_point(p_inj) - self._injection_dew_point
        other = replace(self, refrigerant=refrigerant, t_evap=t_evap, t_suc=t_suc, p_inj=p_inj, t_inj=t_inj)
        other = other.at_pressure(p_dis)
        is_liquid = ~np.isnan(other.t_cond)
        return replace(
            other, subcooling=np.where(is_liquid, 0, np.nan), t_liquid=np.where(is_liquid, np.nan, USUAL_GAS_COOLER_C)
        )

    def has_liquid_of(self, rated: Mapping[str, float]) -> bool:
        """Whether `with_liquid` would change nothing."""
        is_rated = [(self.read(column) == rated[column]).all() for column in (*LIQUID, *USEFUL) if column in rated]
        return all(is_rated) and (has_setting(rated, USEFUL) or bool(self.lacks(USEFUL).all()))

    def with_liquid(self, rated: Mapping[str, float]) -> "States":
        """The same points with the liquid and the useful superheat of a rating."""
        of_rating = {column: value for column, value in rated.items() if column in (*LIQUID, *USEFUL)}
        counts_all = {} if has_setting(rated, USEFUL) else {"useful_superheat_K": np.nan}
        other = self.with_settings(counts_all | of_rating)
        vars(other).update({name: vars(self)[name] for name in ("p_suc", "p_dis", "suction") if name in vars(self)})
        return other

    @cached_property
    def suction(self) -> Vapour:
        return self.fluid.vapour(self.p_suc, self.superheat)

    @property
    def density(self) -> Array:
        return self.suction.density

    @cached_property
    def _discharge(self) -> tuple[Array, Array]:
        return self._compressed(self.suction.entropy)

    def _compressed(self, entropy: Array) -> tuple[Array, Array]:
        return self.fluid.isentropic(self.p_dis, entropy)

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

    @cached_property
    def isentropic_rise(self) -> Array:
        """The rise in temperature, K, of the real gas."""
        return self.fluid.gas_temperature(self.p_dis, self._discharge[0])[0] - self.t_suc

    @property
    def suction_kelvin(self) -> Array:
        return self.t_suc + KELVIN

    @cached_property
    def liquid_enthalpy(self) -> Array:
        """At the outlet of the condenser or the gas cooler, J/kg."""
        enthalpy = self.fluid.liquid_enthalpy(self.p_dis, self.subcooling)
        if (rows := np.isnan(self.t_cond) & ~np.isnan(self.t_liquid)).any():
            enthalpy[rows] = self.fluid.supercritical_enthalpy(self.p_dis[rows], self.t_liquid[rows])
        if self.fluid.transcritical:
            rows = (self.t_cond > self.fluid.dew_range[1] - _NEAR_CRITICAL_K) & (self.subcooling > _SATURATED_K)
            if rows.any():
                enthalpy[rows] = self.fluid.supercritical_enthalpy(self.p_dis[rows], self.liquid_temperature[rows])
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
    def _injected(self) -> tuple[Array, Array, Array]:
        """Enthalpy, entropy and dryness. A temperature below the dew point, with no quality, counts as saturated."""
        saturated = self.fluid.vapour(self.p_inj, 0)
        latent_heat = saturated.enthalpy - self.fluid.liquid_enthalpy(self.p_inj, 0)
        gas = self.fluid.vapour(self.p_inj, np.maximum(self.injection_superheat, 0))
        condensed = (1 - self.injection_quality) * latent_heat
        is_wet = np.isnan(self.t_inj)
        enthalpy = np.where(is_wet, saturated.enthalpy - condensed, gas.enthalpy)
        entropy = np.where(is_wet, saturated.entropy - condensed / self._mean_condensing_kelvin, gas.entropy)
        return enthalpy, entropy, 1 + (enthalpy - saturated.enthalpy) / latent_heat

    @property
    def _mean_condensing_kelvin(self) -> Array:
        """Of the wet part of the injected stream. A blend condenses at ever lower temperatures."""
        dew_point = self._injection_dew_point
        return dew_point + KELVIN - (1 - self.injection_quality) * self.fluid.glide(dew_point) / 2

    @property
    def injection_enthalpy(self) -> Array:
        return self._injected[0]

    @property
    def injection_dryness(self) -> Array:
        """The quality, continued above 1 in proportion to the enthalpy of superheat."""
        return self._injected[2]

    @cached_property
    def injection_work(self) -> Array:
        """Isentropic enthalpy rise of the injected stream, J/kg."""
        return self._compressed(self._injected[1])[0] - self.injection_enthalpy

    def two_streams(self, suction: Array, injected: Array, flow: Any, injection_flow: Any) -> Array:
        """The sum of two specific quantities, each times its flow. A closed port adds nothing."""
        return flow * suction + np.where(injection_flow == 0, 0, injection_flow * injected)

    def ideal_power(self, flow: Any, injection_flow: Any = 0.0) -> Array:
        """Isentropic compression of both streams, each from its own state."""
        if not np.any(injection_flow):
            return flow * self.work
        return self.two_streams(self.work, self.injection_work, flow, injection_flow)

    def cooling_effects(self, flow: Any, injection_flow: Any = 0.0) -> tuple[Array, Array]:
        """What a kilogram of the suction flow, and one of the injected flow, add to the evaporator's capacity, J/kg.

        The injected stream is drawn from the liquid and cools the rest of it, but only down to its own boiling point.
        """
        if not np.any(injection_flow):
            return self.cooling_effect, np.zeros(len(self))
        taken_up = self.injection_enthalpy - self.liquid_enthalpy
        most_cooled = np.maximum(self.liquid_enthalpy - self.fluid.liquid_enthalpy(self.p_inj, 0), 0)
        at_limit = injection_flow * taken_up > flow * most_cooled
        return self.cooling_effect + np.where(at_limit, most_cooled, 0), np.where(at_limit, 0, taken_up)

    def cooling(self, flow: Any, injection_flow: Any = 0.0) -> Array:
        """The evaporator's capacity."""
        return self.two_streams(*self.cooling_effects(flow, injection_flow), flow, injection_flow)

    def injection_flow(self, values: Mapping[str, Any]) -> Array:
        """That among some outputs; where they have none, zero for a closed port and NaN for an open one."""
        unknown = np.where(self.injected, np.nan, 0.0)
        return np.where(np.isnan(values[INJECTION]), unknown, values[INJECTION]) if INJECTION in values else unknown

    def discharge_enthalpy(self, t_dis: Array) -> Array:
        return self.fluid.vapour(self.p_dis, t_dis - self.fluid.continued_dew_point(self.p_dis)).enthalpy

    @cached_property
    def standard(self) -> "States":
        """The same dew points at the standard superheat. Their pressures need not be worked out twice."""
        standard = self.at_superheat(STANDARD_SUPERHEAT_K)
        if find_fluid(self.refrigerant):
            vars(standard).update(fluid=self.fluid, p_suc=self.p_suc, p_dis=self.p_dis)
        return standard
