"""What every model shares. A model turns the measurements of one output into a Curve."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import stdtrit

from compmap_lib.glossary.columns import FLOW, POWER, T_DIS, label
from compmap_lib.glossary.errors import InputError, warn
from compmap_lib.glossary.pickling import WithoutCaches
from compmap_lib.models.memo import Memo
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.polynomials import Powers
from compmap_lib.physics.states import States

Parameters = dict[str, Any]  # plain numbers and lists, as they are saved

STEPS = {"t_evap": 0.01, "t_cond": 0.01, "t_suc": 0.01, "t_amb": 0.01, "speed": 1.0, "p_dis": 1.0}
STEPS |= {"p_inj": 0.1, "t_inj": 0.01, "t_liquid": 0.01}
_NEIGHBOURS = Memo()  # so that all outputs share the fluid's properties there


def slope_of(function: Callable[[States], Array], states: States, name: str) -> Array:
    """By one measured input, as a central difference."""
    step = STEPS[name]
    above, below = _NEIGHBOURS.get(states, name, lambda at: (at.shifted(name, step), at.shifted(name, -step)))
    return (function(above) - function(below)) / (2 * step)


@dataclass(frozen=True, eq=False)
class Sample:
    """The tests in which one output was measured."""

    output: str
    states: States
    measured: Array
    weights: Array  # with a mean of 1
    rows: np.ndarray  # positions in the table of all tests
    flow: "Curve | None" = None  # the fitted mass flow, for power equations that build on it
    earlier: dict[str, "Curve"] = field(default_factory=dict)  # all the outputs that were fitted before this one
    base: "Curve | None" = None  # the same output of a related map
    compressor_type: str | None = None
    highest_ratio: float = 0.0  # of the pressures in the envelope, where one is given

    def __len__(self) -> int:
        return len(self.measured)


class Curve(WithoutCaches, ABC):
    """One fitted output, with its uncertainty and its sensitivity to the tests behind it.

    A small change `dy` in the measurements moves the prediction by `basis(states) @ response @ dy`.
    """

    def __init__(self, sample: Sample, parameters: Parameters) -> None:
        self.sample, self.parameters = sample, parameters

    @classmethod
    @abstractmethod
    def solve(cls, sample: Sample) -> Parameters:
        """Fit. A model's options are further keyword arguments of this method."""

    @abstractmethod
    def value(self, states: States) -> Array: ...

    @abstractmethod
    def moments(self, states: States) -> tuple[Array, Array]:
        """The prediction, and the standard deviation of a new measurement about it."""

    @abstractmethod
    def basis(self, states: States) -> Array: ...

    @property
    @abstractmethod
    def response(self) -> Array: ...

    @property
    @abstractmethod
    def dof(self) -> float: ...

    @abstractmethod
    def prior_covariance(self, states: States, informed: bool) -> Array:
        """Covariance of the true values before any test, in units of one test's variance. Test plans shrink it.

        If `informed`, it may use what this fit learned of the noise and the smoothness.
        """

    @property
    def needs(self) -> tuple[str, ...]:
        """Further columns that conditions must give."""
        return ()

    @property
    def discounted(self) -> list[int]:
        """Positions of the tests that it set aside as gross errors."""
        return []

    @property
    def ambiguous(self) -> list[int]:
        """Positions of tests of which one is probably wrong, where too few remain to tell which."""
        return []

    @property
    def lacks_an_input(self) -> bool:
        """Whether so many tests miss each other that they must differ in something unknown."""
        return False

    def without_discounted(self) -> "Curve":
        """As the other tests alone would have it."""
        return self

    @property
    def specimens(self) -> list[str]:
        """Those that it tells apart."""
        return []

    @property
    def follows_liquid(self) -> bool:
        return False

    @property
    def coverage_factor(self) -> float:
        return float(stdtrit(self.dof, 0.975))

    @property
    def sensor_coverage_factor(self) -> float:
        """The papers expand the sensors' components by the fit's own factor."""
        return self.coverage_factor

    def interval(self, states: States) -> tuple[Array, Array, Array]:
        """The prediction, and the 95 % bounds for a new measurement."""
        value, deviation = self.moments(states)
        half = self.coverage_factor * deviation
        return value, value - half, value + half

    def parts(self) -> list[tuple["Curve", Callable[[States], Any]]]:
        """The measured curves that this one is a sum of, each with its factor."""
        return [(self, lambda states: np.ones(len(states)))]

    def slope(self, states: States, name: str) -> Array:
        """The derivative by one measured input."""
        return slope_of(self.value, states, name)

    def input_response(self, name: str) -> Array:
        """Like `response`, for a small change in one input of the tests."""
        return -self.response * self.slope(self.sample.states, name)

    def higher_order_variance(self, states: States, u_evap: Array, u_cond: Array) -> Array:
        """What curvature adds to the variance from the dew points. Only the polynomials have it."""
        return np.zeros(len(states))

    def numerical_error(self, states: States) -> Array:
        """How far the prediction moves when the optimiser's tolerance is tightened."""
        return np.zeros(len(states))


class LeastSquaresCurve(Curve):
    """A curve whose `basis` is the Jacobian of the prediction by the fitted parameters."""

    def noise(self, states: States) -> Array:
        """The scatter of a measurement is σ times this."""
        return np.ones(len(states))

    @cached_property
    def _whitening(self) -> Array:
        return np.sqrt(self.sample.weights) / self.noise(self.sample.states)

    @cached_property
    def _jacobian(self) -> Array:
        return self.basis(self.sample.states) * self._whitening[:, None]

    @cached_property
    def root(self) -> Array:
        """root @ root.T = (JᵀJ)⁺. The pseudo-inverse drops combinations of parameters that the tests cannot see."""
        lengths = np.linalg.norm(self._jacobian, axis=0)
        lengths[lengths == 0] = 1
        _, singular, directions = np.linalg.svd(self._jacobian / lengths, full_matrices=False)
        seen = singular > 1e-7 * singular[0]
        return directions[seen].T / singular[seen] / lengths[:, None]

    @cached_property
    def response(self) -> Array:
        return self.root @ (self._jacobian @ self.root).T * self._whitening

    @cached_property
    def residuals(self) -> Array:
        return self.sample.measured - self.value(self.sample.states)

    @property
    def dof(self) -> float:
        return len(self.sample) - self.root.shape[1]

    @cached_property
    def sigma(self) -> float:
        return float(np.linalg.norm(self.residuals * self._whitening) / np.sqrt(self.dof))

    def leverage(self, states: States) -> Array:
        return (np.linalg.norm(self.basis(states) @ self.root, axis=1) / self.noise(states)) ** 2

    def inflation(self, states: States) -> Array | float:
        """The factor by which the true value is less sure than the parameters' covariance says."""
        return 1.0

    def moments(self, states: States) -> tuple[Array, Array]:
        return self.value(states), self.sigma * np.abs(self.noise(states)) * np.sqrt(1 + self.leverage(states))

    def prior_covariance(self, states: States, informed: bool) -> Array:
        directions = self.basis(states) @ self.root / self.noise(states)[:, None]
        directions /= np.sqrt(np.mean(directions**2))
        return 1e4 * directions @ directions.T  # wide enough to stand for no knowledge of the parameters


@dataclass(frozen=True)
class Model:
    """An entry in the list of models."""

    name: str
    summary: str
    source: str
    curve: type[Curve]
    min_points: int
    outputs: tuple[str, ...] = (FLOW, POWER)
    uses_fluid: bool = True  # needs properties and a suction temperature, and so responds to superheat
    power_needs_flow: bool = False
    min_points_with_speed: int | None = None  # None for a fixed-speed model
    max_points: int = 100_000
    flow_curve: type[Curve] | None = None  # where mass flow is fitted in another way than the other outputs
    learns_superheat: bool = False  # knows of superheat only what its tests varied
    assumes_superheat: bool = False  # takes the standard one where the tests state none
    scales_with_speed: bool = False  # even from tests at one speed
    min_speeds: int = 0
    follows_injection: bool = False
    further_outputs: tuple[str, ...] = ()  # fitted as well where the tests allow it; they do not bound the envelope
    related_curve: type[Curve] | None = None  # for an output that a base map has too
    terms: Powers | None = None  # of a polynomial in the dew points, in their usual order
    follows_liquid: bool = False  # otherwise its capacity is fitted at one liquid

    @property
    def takes_speed(self) -> bool:
        return self.min_points_with_speed is not None

    @property
    def options(self) -> list[str]:
        return list(inspect.signature(self.curve.solve).parameters)[1:]

    def points_needed(self, speeds: int) -> int:
        """A model quadratic in speed needs its full number from three speeds on."""
        extra = (self.min_points_with_speed or self.min_points) - self.min_points
        return self.min_points + extra * min(max(speeds - 1, 0), 2) // 2

    def curves(
        self, samples: list[Sample], options: dict[str, Any], saved: dict[str, Parameters] | None = None
    ) -> dict[str, Curve]:
        """A curve for each sample, fitted now or rebuilt from saved parameters. Each may build on those before it."""
        curves: dict[str, Curve] = {}
        for sample in sorted(samples, key=lambda sample: (sample.output != FLOW, sample.output == T_DIS)):
            kind = self.flow_curve if self.flow_curve and sample.output == FLOW else self.curve
            kind = self.related_curve if self.related_curve and sample.base else kind
            sample = replace(sample, flow=curves.get(FLOW), earlier=dict(curves))
            try:
                parameters = saved[sample.output] if saved else kind.solve(sample, **options)
                curves[sample.output] = kind(sample, deepcopy(parameters))  # they hold priors, which all fits share
            except InputError as error:
                if sample.output not in self.further_outputs:
                    raise
                warn(f"The {label(sample.output)} is left out of the map. {error}")
        return curves
