"""Models that are nonlinear in their parameters, fitted by bounded least squares from several starts.

Starts and bounds are physical, or scaled by the data, so no fit needs a guess from the user. Residuals are
relative, so the size of the compressor does not matter.
"""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from compmap_lib.glossary.columns import label
from compmap_lib.glossary.errors import InputError
from compmap_lib.models.base import LeastSquaresCurve, Parameters, Sample
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.states import States

TOLERANCE, TIGHT_TOLERANCE = 1e-6, 1e-10
MAX_EVALUATIONS = 400


class Range(NamedTuple):
    start: float
    low: float = -np.inf
    high: float = np.inf
    size: float = 1.0  # start, low and high are multiples of this


class Equation(NamedTuple):
    formula: Callable[..., Array]  # formula(states, **parameters); it must broadcast over columns of parameters
    ranges: dict[str, Range]


class NonlinearCurve(LeastSquaresCurve):
    @staticmethod
    @abstractmethod
    def equation(sample: Sample) -> Equation: ...

    @classmethod
    def solve(cls, sample: Sample) -> Parameters:
        blank = cls(sample, {})
        start, low, high, _ = blank._ranges
        bounded = np.isfinite(low) & np.isfinite(high)
        towards = [np.where(bounded, bound, start) for bound in (low, high)] if bounded.any() else []
        starts = [start, *(start + share * (bound - start) for share, bound in zip((0.7, 0.2), towards, strict=False))]
        results = [result for guess in starts if (result := blank._minimise(guess, TOLERANCE)) and result.success]
        if not results:
            raise InputError(
                f"The fit of {label(sample.output)} did not converge. Run `check` on the tests, add tests, or use "
                "the hybrid model."
            )
        # Among starts that tie, the first wins, so that rounding cannot pick another point of a flat valley.
        lowest = min(result.cost for result in results)
        return blank._named(next(result.x for result in results if result.cost <= lowest * 1.001))

    @cached_property
    def _equation(self) -> Equation:
        return self.equation(self.sample)

    @cached_property
    def _ranges(self) -> Array:
        return np.array(list(self._equation.ranges.values())).T

    @cached_property
    def _optimum(self) -> Array:
        return np.array([self.parameters[name] for name in self._equation.ranges]) / self._ranges[3]

    def _named(self, scaled: Array) -> Parameters:
        return dict(zip(self._equation.ranges, (scaled * self._ranges[3]).tolist(), strict=True))

    def _evaluate(self, states: States, scaled: Array) -> Array:
        """One row of predictions for each row of scaled parameters."""
        columns = (np.atleast_2d(scaled) * self._ranges[3]).T[:, :, None]
        with np.errstate(all="ignore"):
            return self._equation.formula(states, **dict(zip(self._equation.ranges, columns, strict=True)))

    def _differentiate(self, states: States, scaled: Array) -> Array:
        steps = 1e-5 * np.eye(len(scaled))
        above, below = np.split(self._evaluate(states, np.vstack([scaled + steps, scaled - steps])), 2)
        return (above - below).T / 2e-5

    def _minimise(self, start: Array, tolerance: float) -> Any:
        states, measured = self.sample.states, self.sample.measured
        whitening = np.sqrt(self.sample.weights) / measured
        try:
            with np.errstate(all="ignore"):
                return least_squares(
                    lambda scaled: (self._evaluate(states, scaled)[0] - measured) * whitening,
                    np.clip(start, *self._ranges[1:3]),
                    lambda scaled: self._differentiate(states, scaled) * whitening[:, None],
                    bounds=tuple(self._ranges[1:3]),
                    ftol=tolerance,
                    xtol=tolerance / 100,
                    gtol=tolerance / 1e4,
                    max_nfev=MAX_EVALUATIONS,
                )
        except (ValueError, np.linalg.LinAlgError):  # the equation is undefined at or near this start
            return None

    def value(self, states: States) -> Array:
        return self._evaluate(states, self._optimum)[0]

    def noise(self, states: States) -> Array:
        return self.value(states)

    def basis(self, states: States) -> Array:
        return self._differentiate(states, self._optimum)

    @cached_property
    def _tightened(self) -> Array:
        result = self._minimise(self._optimum, TIGHT_TOLERANCE)
        return result.x if result else self._optimum

    def numerical_error(self, states: States) -> Array:
        return np.abs(self._evaluate(states, self._tightened)[0] - self.value(states))


def swept_volume(sample: Sample) -> Range:
    """The range of the swept volume rate, m³/s, from the largest suction volume flow in the tests."""
    return Range(1.05, 0.5, 4, float(np.max(sample.measured / sample.states.density)))


def constant_loss(sample: Sample) -> Range:
    """The range of a constant power loss, W."""
    return Range(0.1, 0, 1, float(np.median(sample.measured)))


def flow_parameters(sample: Sample) -> Parameters:
    assert sample.flow is not None  # fitting refuses power without flow for these models
    return sample.flow.parameters
