"""Capacity as a curve of its own, so that it has a budget where it was not measured."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from compmap_lib.columns import FLOW
from compmap_lib.errors import InputError
from compmap_lib.fluids import Array, require_fluid
from compmap_lib.models.base import Curve, Parameters, Sample
from compmap_lib.states import States

if TYPE_CHECKING:
    from compmap_lib.fitting import FittedMap


class CapacityFromFlow(Curve):
    """Mass flow × cooling effect. The flow meter is its output sensor; the subcooling is taken as exact."""

    def __init__(self, fitted: "FittedMap", subcooling: float) -> None:
        self.fitted, self.flow, self.subcooling = fitted, fitted.curve(FLOW), subcooling
        super().__init__(self.flow.sample, {})

    @classmethod
    def of(cls, fitted: "FittedMap", states: States) -> "CapacityFromFlow":
        require_fluid(states.refrigerant, "Capacity from mass flow")
        if np.isnan(states.subcooling + fitted.as_modelled(states).t_suc).any():
            raise InputError("Capacity from mass flow needs subcooling_K and superheat_K. Add them to the conditions.")
        return cls(fitted, float(np.median(states.subcooling)) if len(states) else 0.0)

    def _effect(self, states: States) -> Array:
        filled = replace(states, subcooling=np.where(np.isnan(states.subcooling), self.subcooling, states.subcooling))
        return self.fitted.as_modelled(filled).cooling_effect

    @classmethod
    def solve(cls, sample: Sample) -> Parameters:
        return {}

    def value(self, states: States) -> Array:
        return self.flow.value(states) * self._effect(states)

    def moments(self, states: States) -> tuple[Array, Array]:
        (value, deviation), effect = self.flow.moments(states), self._effect(states)
        return value * effect, deviation * effect

    def basis(self, states: States) -> Array:
        return self.flow.basis(states) * self._effect(states)[:, None]

    @property
    def response(self) -> Array:
        return self.flow.response

    @property
    def dof(self) -> float:
        return self.flow.dof

    @property
    def sensor_coverage_factor(self) -> float:
        return self.flow.sensor_coverage_factor

    def input_response(self, name: str) -> Array:
        return self.flow.input_response(name)

    def numerical_error(self, states: States) -> Array:
        return self.flow.numerical_error(states) * self._effect(states)

    def prior_covariance(self, states: States, informed: bool) -> Array:
        return self.flow.prior_covariance(states, informed)
