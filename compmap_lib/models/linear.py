"""Models that are linear in their coefficients, fitted by statsmodels."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from compmap_lib.glossary.columns import label
from compmap_lib.glossary.errors import InputError
from compmap_lib.models.base import LeastSquaresCurve, Parameters, Sample, slope_of
from compmap_lib.physics import polynomials
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.states import States


class LinearCurve(LeastSquaresCurve):
    """output = noise(states) × terms(states) @ coefficients"""

    @abstractmethod
    def terms(self, states: States) -> Array: ...

    @classmethod
    def solve_with(cls, sample: Sample, parameters: Parameters) -> Parameters:
        """Add the coefficients to the parameters that define the terms."""
        return parameters | {"coefficients": cls(sample, parameters).regression.params.tolist()}

    @cached_property
    def regression(self) -> Any:
        """statsmodels' own results, in the centred and scaled terms."""
        from statsmodels.regression.linear_model import OLS, WLS

        sample = self.sample
        design, target = self.terms(sample.states), sample.measured / self.noise(sample.states)
        singular = np.linalg.svd(design, compute_uv=False)
        if (rank := int((singular > 1e-6 * singular[0]).sum())) < design.shape[1]:
            raise InputError(
                f"The {len(sample)} tests of {label(sample.output)} settle only {rank} of the model's "
                f"{design.shape[1]} coefficients. Add tests at new evaporating and condensing dew points, spread "
                "over the envelope, or use the hybrid model."
            )
        return (OLS(target, design) if np.ptp(sample.weights) == 0 else WLS(target, design, sample.weights)).fit()

    @cached_property
    def coefficients(self) -> Array:
        return np.array(self.parameters["coefficients"], dtype=float)

    def basis(self, states: States) -> Array:
        return self.terms(states) * self.noise(states)[:, None]

    def value(self, states: States) -> Array:
        return self.terms(states) @ self.coefficients * self.noise(states)

    def terms_slope(self, states: States, name: str) -> Array:
        return slope_of(self.terms, states, name)

    def input_response(self, name: str) -> Array:
        """∂β/∂Tⱼ = (XᵀX)⁻¹ x′ⱼ eⱼ − X⁺[:, j] (x′ⱼ·β)"""
        states = self.sample.states
        by_terms = self.terms_slope(states, name).T * (self.residuals * self.sample.weights / self.noise(states))
        return self.root @ (self.root[: len(by_terms)].T @ by_terms) + super().input_response(name)


class PolynomialCurve(LinearCurve):
    """A polynomial in centred and scaled variables, by default the dew points."""

    @staticmethod
    def variables(states: States) -> list[Array]:
        return [states.t_evap, states.discharge]

    @classmethod
    def layout(cls, sample: Sample, powers: polynomials.Powers) -> Parameters:
        variables = cls.variables(sample.states)
        return {
            "centre": [float(x.max() + x.min()) / 2 for x in variables],
            "scale": [float(np.ptp(x)) / 2 or 1.0 for x in variables],
            "powers": [list(term) for term in powers],
        }

    def terms(self, states: States, derivative: tuple[int, ...] = (0, 0, 0)) -> Array:
        scale = self.parameters["scale"]
        scaled = [(x - c) / s for x, c, s in zip(self.variables(states), self.parameters["centre"], scale, strict=True)]
        terms = polynomials.terms(scaled, self.parameters["powers"], derivative)
        return terms / np.prod(np.power(scale, derivative[: len(scale)])) if any(derivative) else terms
