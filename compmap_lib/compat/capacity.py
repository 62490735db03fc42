"""Capacity from mass flow as a curve. `uncertainty.derived` does that today, for every output that follows."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from compmap_lib.glossary.columns import FLOW, INJECTION, LIQUID, SUCTION
from compmap_lib.glossary.errors import InputError
from compmap_lib.models.base import Curve, Parameters, Sample
from compmap_lib.physics.fluids import Array, require_fluid
from compmap_lib.physics.states import States
from compmap_lib.surfaces.fitted import FittedSurface


class CapacityFromFlow(Curve):
    """Each stream's flow × its cooling effect. The flow meters are its output sensors; a subcooling counts as exact."""

    def __init__(self, fitted: FittedSurface, subcooling: float) -> None:
        self.fitted, self.flow = fitted, fitted.curve(FLOW)
        self.liquid = {"subcooling_K": subcooling}  # for tests that state none
        super().__init__(self.flow.sample, {})

    @classmethod
    def of(cls, fitted: FittedSurface, states: States) -> "CapacityFromFlow":
        require_fluid(states.refrigerant, "Capacity from mass flow")
        if (states.lacks(LIQUID) | fitted.as_modelled(states).lacks(SUCTION)).any():
            raise InputError("Capacity from mass flow needs subcooling_K (or t_liquid_C) and superheat_K. State both.")
        if states.injected.any() and INJECTION not in fitted.curves:
            raise InputError("With injection, capacity needs the injection flow too. Measure it, and fit hybrid.")
        curve = cls(fitted, 0.0)
        column = "t_liquid_C" if states.by_pressure else "subcooling_K"
        if not np.isnan(stated := states.read(column)).all():
            curve.liquid = {column: float(np.nanmedian(stated))}
        return curve

    def _modelled(self, states: States) -> States:
        return self.fitted.as_modelled(states.with_settings(self.liquid, gaps_only=True))

    def _effect(self, stream: int, states: States) -> Array:
        curves = self.fitted.curves
        flows = [curves[output].value(states) for output in (FLOW, INJECTION) if output in curves]
        effects = self._modelled(states).cooling_effects(*flows)
        return np.where(states.injected | (stream == 0), effects[stream], 0)

    def parts(self) -> list[tuple[Curve, Callable[[States], Any]]]:
        streams = [self.fitted.curves[output] for output in (FLOW, INJECTION) if output in self.fitted.curves]
        return [(curve, partial(self._effect, stream)) for stream, curve in enumerate(streams)]

    @classmethod
    def solve(cls, sample: Sample) -> Parameters:
        return {}

    def value(self, states: States) -> Array:
        return np.sum([part.value(states) * effect(states) for part, effect in self.parts()], axis=0)

    def moments(self, states: States) -> tuple[Array, Array]:
        deviations = [part.moments(states)[1] * effect(states) for part, effect in self.parts()]
        return self.value(states), np.linalg.norm(deviations, axis=0)

    def basis(self, states: States) -> Array:
        """That of the suction flow; `parts` has the injected stream too."""
        return self.flow.basis(states) * self._modelled(states).cooling_effect[:, None]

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
        return self.flow.numerical_error(states) * self._modelled(states).cooling_effect

    def prior_covariance(self, states: States, informed: bool) -> Array:
        return self.flow.prior_covariance(states, informed)
