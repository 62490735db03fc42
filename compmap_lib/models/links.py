"""What the hybrid model fits in place of each output: a logarithm in which errors are alike all over the envelope."""

import numpy as np

from compmap_lib.glossary.columns import FLOW, INJECTION, POWER, T_DIS
from compmap_lib.models.base import Sample
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.states import States


class Link:
    """The logarithm of the output itself."""

    def __init__(self, sample: Sample) -> None:
        self.earlier = sample.earlier

    def to_log(self, states: States, measured: Array) -> Array:
        return np.log(measured)

    def from_log(self, states: States, log: Array) -> Array:
        return np.exp(log)

    def slope(self, states: States, log: Array) -> Array:
        """Of the output by the logarithm."""
        return np.exp(log)

    def drawn(self, states: States, log: Array, factors: dict[str, Array]) -> Array:
        """As `from_log`, in draws whose earlier outputs differ from the fitted ones by these factors."""
        return self.from_log(states, log)

    def by_earlier(self, states: States, log: Array) -> dict[str, Array]:
        """The slope of `drawn` by the logarithm of each of those factors."""
        return {}

    @property
    def builds_on(self) -> list[str]:
        """The outputs whose own uncertainty carries over into the logarithm."""
        return []


class InjectionLink(Link):
    """ln (1 + injected flow / suction flow), which stays sound as the injected flow goes to zero."""

    def to_log(self, states: States, measured: Array) -> Array:
        return np.log1p(measured / self.earlier[FLOW].value(states))

    def from_log(self, states: States, log: Array) -> Array:
        return np.where(states.injected, self.earlier[FLOW].value(states) * np.maximum(np.expm1(log), 0), 0)

    def slope(self, states: States, log: Array) -> Array:
        return np.where(states.injected, self.earlier[FLOW].value(states) * np.exp(log), 0)

    def drawn(self, states: States, log: Array, factors: dict[str, Array]) -> Array:
        return self.from_log(states, log) * factors[FLOW]

    def by_earlier(self, states: States, log: Array) -> dict[str, Array]:
        return {FLOW: self.from_log(states, log)}


class DischargeLink(Link):
    """The logarithm of the gas's rise in enthalpy, from its mixed inlet state to the discharge."""

    def injected_share(self, states: States) -> Array:
        """Of the suction flow. Without a measured injection flow, a typical one serves, and the fit mends the rest."""
        if INJECTION in self.earlier:
            return self.earlier[INJECTION].value(states) / self.earlier[FLOW].value(states)
        return np.where(states.injected, 0.25 * np.maximum(states.p_inj / states.p_suc - 1, 0), 0)

    def inlet_enthalpy(self, states: States) -> Array:
        if not states.injected.any():
            return states.suction.enthalpy
        share = self.injected_share(states)
        return states.two_streams(states.suction.enthalpy, states.injection_enthalpy, 1, share) / (1 + share)

    @property
    def builds_on(self) -> list[str]:
        return [FLOW, POWER] if {FLOW, POWER} <= self.earlier.keys() else []

    def adiabatic_rise(self, states: States) -> Array:
        """J/kg if all the power went into the gas; without flow and power, that of a typical efficiency."""
        share = self.injected_share(states)
        if self.builds_on:
            return self.earlier[POWER].value(states) / self.earlier[FLOW].value(states) / (1 + share)
        return states.ideal_power(1, share) / (1 + share) / 0.65

    def to_log(self, states: States, measured: Array) -> Array:
        return np.log(states.discharge_enthalpy(measured) - self.inlet_enthalpy(states))

    def from_log(self, states: States, log: Array) -> Array:
        return states.fluid.gas_temperature(states.p_dis, self.inlet_enthalpy(states) + np.exp(log))[0]

    def slope(self, states: States, log: Array) -> Array:
        return np.exp(log) / states.fluid.gas_temperature(states.p_dis, self.inlet_enthalpy(states) + np.exp(log))[1]

    def drawn(self, states: States, log: Array, factors: dict[str, Array]) -> Array:
        return self.from_log(states, log + np.log(factors[POWER] / factors[FLOW]) if self.builds_on else log)

    def by_earlier(self, states: States, log: Array) -> dict[str, Array]:
        return {POWER: self.slope(states, log), FLOW: -self.slope(states, log)} if self.builds_on else {}


def link_for(sample: Sample) -> Link:
    return {INJECTION: InjectionLink, T_DIS: DischargeLink}.get(sample.output, Link)(sample)
