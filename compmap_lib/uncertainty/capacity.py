"""Capacity as a curve of its own, so that it has a budget where it was not measured."""

import numpy as np

from compmap_lib.columns import FLOW, LIQUID, SUCTION
from compmap_lib.errors import InputError
from compmap_lib.fluids import Array, require_fluid
from compmap_lib.models.base import Curve, Parameters, Sample
from compmap_lib.prediction import TestedPredictor
from compmap_lib.states import States


class CapacityFromFlow(Curve):
    """Mass flow × cooling effect. The flow meter is its output sensor; the subcooling is taken as exact."""

    def __init__(self, fitted: TestedPredictor, subcooling: float) -> None:
        self.fitted, self.flow = fitted, fitted.curve(FLOW)
        self.liquid = {"subcooling_K": subcooling}  # for tests that state none
        super().__init__(self.flow.sample, {})

    @classmethod
    def of(cls, fitted: TestedPredictor, states: States) -> "CapacityFromFlow":
        require_fluid(states.refrigerant, "Capacity from mass flow")
        if (states.lacks(LIQUID) | fitted.as_modelled(states).lacks(SUCTION)).any():
            raise InputError("Capacity from mass flow needs subcooling_K (or t_liquid_C) and superheat_K. State both.")
        curve = cls(fitted, 0.0)
        if not np.isnan(states.subcooling).all() and not states.by_pressure:
            curve.liquid = {"subcooling_K": float(np.nanmedian(states.subcooling))}
        elif len(states):
            curve.liquid = {"t_liquid_C": float(np.nanmedian(states.liquid_temperature))}
        return curve

    def _effect(self, states: States) -> Array:
        return self.fitted.as_modelled(states.at(self.liquid, gaps_only=True)).cooling_effect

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
