"""What the hybrid model's curves share, with a base map or without: a compressor's tests as a Gaussian process."""

from abc import abstractmethod
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from compmap_lib.glossary.columns import CURRENT, POWER
from compmap_lib.models import gross_errors
from compmap_lib.models.base import Curve, Parameters, Sample
from compmap_lib.models.gaussian_process import GaussianProcess, GrossError, Inputs, Structure, log_normal, matern
from compmap_lib.models.links import Link, link_for
from compmap_lib.models.memo import Memo
from compmap_lib.models.settings import FIT
from compmap_lib.models.trend import Trend, port_ratio
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.scatter import without
from compmap_lib.physics.states import States

SET_ASIDE = 1e-8  # the weight of such a test
_SHARED = Memo()  # outputs that were measured in the same tests have the same correlations


def specimens_of(sample: Sample) -> list[str]:
    """Those that get a deviation of their own: none where the tests are too few to tell them from noise."""
    names = sorted(pd.Series(sample.states.specimen).dropna().unique())
    return names if 1 < len(names) <= min(len(sample) / 2, FIT["most_specimens"]) else []


class HybridCurve(Curve):
    """link(output) = offset + features @ θ + a Gaussian process + noise. A subclass gives the offset and features."""

    @abstractmethod
    def _linearised(self, states: States) -> tuple[Array, Array]:
        """The offset and the features."""

    @abstractmethod
    def _expected(self, states: States) -> Array:
        """link(output) before any test, up to a constant."""

    def _unseen_variance(self, states: States) -> Array | float:
        """What the tests can tell nothing about."""
        return 0.0

    @cached_property
    def _structures(self) -> list[Structure]:
        lengths = self.parameters["process"]["length"]
        return [Structure(*each) for each in zip(lengths[0], log_normal(lengths), strict=True)]

    @classmethod
    def with_trend(cls, sample: Sample, parameters: Parameters) -> Self:
        """The curve for these priors and tests set aside, with whatever its trend must first be fitted for."""
        return cls(sample, parameters)

    @cached_property
    def _errors(self) -> list[GrossError]:
        stored = self.parameters.get("gross_errors", [])
        return [GrossError(tuple(tests), size, log_prior) for tests, size, log_prior in stored]

    @cached_property
    def _suspects(self) -> tuple[list[int], list[int]]:
        by_hypothesis = self.process.grid_weights.sum(axis=1).reshape(len(self._structures), -1)
        return gross_errors.verdict(self._errors, by_hypothesis.sum(axis=0)[1:].tolist())

    @property
    def discounted(self) -> list[int]:
        return [*self.set_aside, *self._suspects[0]] if self._errors else self.set_aside

    @property
    def ambiguous(self) -> list[int]:
        return self._suspects[1] if self._errors else []

    @property
    def lacks_an_input(self) -> bool:
        return self.parameters.get("lacks_an_input", False)

    def without_discounted(self) -> Curve:
        if self.discounted == self.set_aside:
            return self
        unweighed = {name: value for name, value in self.parameters.items() if name != "grid_weights"}
        return type(self)(self.sample, unweighed | {"set_aside": self.discounted, "gross_errors": []})

    @property
    def set_aside(self) -> list[int]:
        return self.parameters.get("set_aside", [])

    @cached_property
    def _weights(self) -> Array:
        weights = self.sample.weights.copy()
        weights[self.set_aside] = SET_ASIDE
        return weights

    @cached_property
    def link(self) -> Link:
        return link_for(self.sample)

    def _for_each_test(self, stored: list[float]) -> Array:
        """A forecast appends planned tests, which get zeros."""
        return np.pad(np.array(stored, dtype=float), (0, len(self.sample) - len(stored)))

    @cached_property
    def scatter(self) -> dict[str, Array]:
        """For each input that scatters, the part of each reading that may be noise."""
        return {name: self._for_each_test(each) for name, each in self.parameters.get("scatter", {}).items()}

    @cached_property
    def set_points(self) -> States:
        """Where the tests count as having been run."""
        return without(self.sample.states, self.scatter)

    @cached_property
    def scatter_effects(self) -> Array:
        """For each input that scatters, what it would do to the tests if that part were real after all.

        Half of it is the mean and the standard deviation of a feature that only the tests have. It teaches no slope.
        """

        def misfit(states: States) -> Array:
            return self._expected(states) - self.link.to_log(states, self.sample.measured)

        uncertain = self.parameters.get("uncertain_scatter") or self.parameters.get("scatter", {})
        effects = np.empty((len(self.sample), len(uncertain)))
        for column, (name, deviation) in enumerate(uncertain.items()):
            moved = without(self.set_points, {name: -self._for_each_test(deviation)})
            effects[:, column] = misfit(moved) - misfit(self.set_points)
        return np.nan_to_num(effects)

    @cached_property
    def _target(self) -> Array:
        return self.link.to_log(self.set_points, self.sample.measured) - self.scatter_effects.sum(axis=1) / 2

    @property
    def residuals(self) -> Array:
        return self._target - self.log_mean(self.set_points)

    def _places(self, states: States) -> Array:
        """In units of a miss's reach."""
        logarithms = np.log([states.p_suc, states.p_dis, self._trend.relative_speed(states)])
        return logarithms.T / self.parameters["process"]["miss"]["reach"]

    @cached_property
    def _misses(self) -> tuple[Array, Array]:
        """The places of the missed tests, and their excess variances. A test close by that is met settles one."""
        excess = self._for_each_test(self.parameters.get("misses", []))
        places, missed = self._places(self.set_points), excess > 0
        distance = cdist(places[missed], places) / self.parameters["process"]["miss"]["repeat"]
        left_by_each = excess + excess[missed, None] * (1 - np.exp(-(distance**2) / 2))
        return places[missed], left_by_each.min(axis=1)

    def miss_variance(self, states: States) -> Array:
        """What is added near tests that the others miss, since such a test may be the truth."""
        if not any(self.parameters.get("misses", [])):
            return np.zeros(len(states))
        places, excess = self._misses
        return np.exp(-cdist(self._places(states), places, "sqeuclidean") / 2) @ excess

    def drift(self, states: States) -> Array:
        """The standard deviation of what begins beyond the tests. On a base, that is the base's to tell."""
        return np.zeros(len(states))

    def local_deviation(self, states: States) -> Array:
        """The standard deviation of what the process cannot learn, and only a test nearby would show."""
        return np.sqrt(self.drift(states) ** 2 + self.miss_variance(states))

    @cached_property
    def _tested(self) -> Array:
        return self._coordinates(self.set_points)

    @cached_property
    def _trend(self) -> Trend:
        return Trend(self.sample.output, self.parameters["trend"], self.link)

    @cached_property
    def _theta(self) -> Array:
        return np.array(self.parameters["theta"], dtype=float)

    @property
    def follows_liquid(self) -> bool:
        return self._trend.description["reference"]["subcooling"] is None

    @property
    def specimens(self) -> list[str]:
        return self.parameters.get("specimens", [])

    @property
    def _coordinate_scales(self) -> tuple:
        """All that `_coordinates` depends on, apart from the states."""
        lengths = (value for name, value in self.parameters["process"].items() if name.endswith("_per_length"))
        speed = self._trend.description["has_speed"] and self._trend.description["reference"]["speed"]
        return (*lengths, speed, self.sample.output in (POWER, CURRENT), self._trend.has_port)

    def _coordinates(self, states: States) -> Array:
        process = self.parameters["process"]
        superheat = states.superheat / process["superheat_per_length"]
        speed = np.log(self._trend.relative_speed(states)) / process["log_speed_per_length"]
        # Over- and under-compression make power, but not flow, a function of the pressure ratio itself.
        ratio = np.log(states.ratio) if self.sample.output in (POWER, CURRENT) else np.zeros(len(states))
        coordinates = [np.log(states.p_suc), np.log(states.p_dis), ratio, superheat, speed]
        if self._trend.has_port:
            coordinates.append(np.log(port_ratio(states)) / process["log_injection_per_length"])
        return np.array(coordinates).T

    def _specimen_features(self, states: States) -> Array:
        """Deviations from the specimens' mean, which is what a row gets that names none of them."""
        if not self.specimens:
            return np.empty((len(states), 0))
        member = np.column_stack([states.specimen == name for name in self.specimens])
        contrasts = member - member.mean(axis=1, keepdims=True)
        offset, slope = self.parameters["process"]["specimen"]
        pressures = np.log(np.column_stack([states.p_suc, states.p_dis])) - self._tested[:, :2].mean(axis=0)
        return np.hstack([offset * contrasts, *(slope * contrasts * each[:, None] for each in pressures.T)])

    @cached_property
    def process(self) -> GaussianProcess:
        offset, features = self._linear_form(self.set_points)
        return GaussianProcess(
            Inputs(self._tested, features),
            self._target - offset,
            self._weights,
            self._structures,
            self.parameters["process"],
            self._errors,
            self.parameters.get("grid_weights"),
            self.scatter_effects / 2,
        )

    @cached_property
    def _memo(self) -> Memo:
        """Later outputs, and maps on this one as their base, ask again for what it has just worked out."""
        return Memo()

    def _linear_form(self, states: States) -> tuple[Array, Array]:
        return self._memo.get(states, "linearised", self._linearised)

    def offset(self, states: States) -> Array:
        return self._linear_form(states)[0]

    def inputs(self, states: States) -> Inputs:
        return self._memo.get(states, "inputs", lambda at: Inputs(self._coordinates(at), self._linear_form(at)[1]))

    @cached_property
    def _correlations_key(self) -> tuple:
        return self._tested.tobytes(), self.process.lengths.tobytes(), self._coordinate_scales

    def correlations(self, states: States) -> Array:
        return _SHARED.get(
            states, self._correlations_key, lambda at: self.process.correlations(self.inputs(at).coordinates)
        )

    @property
    def noise_variance(self) -> float:
        return self.process.noise_variance

    def log_mean(self, states: States) -> Array:
        return self._memo.get(states, "mean", self._log_mean)

    def _log_mean(self, states: States) -> Array:
        offset, features = self._linear_form(states)
        return offset + self.process.mean(self.correlations(states), features)

    def log_variance(self, states: States) -> Array:
        """Of a new measurement's logarithm."""
        return self._memo.get(states, "variance", self._log_variance)

    def _log_variance(self, states: States) -> Array:
        seen = self.process.variance(self.correlations(states), self._linear_form(states)[1])
        least_noise = min(self.parameters["process"]["noise"][0])
        return np.maximum(seen + self._unseen_variance(states) + self.local_deviation(states) ** 2, least_noise**2)

    def log_covariance(self, first: States, second: States) -> Array:
        """Of the true values' logarithms, after the tests."""
        return self.process.covariance(self.inputs(first), self.inputs(second))

    def _log_deviation(self, states: States) -> Array:
        curves = [self, *(self.sample.earlier[output] for output in self.link.builds_on)]
        return np.sqrt(sum(curve.log_variance(states) for curve in curves if isinstance(curve, HybridCurve)))

    def value(self, states: States) -> Array:
        return self.link.from_log(states, self.log_mean(states))

    def moments(self, states: States) -> tuple[Array, Array]:
        deviation = self._log_deviation(states)
        return self.value(states), deviation * self.link.slope(states, self.log_mean(states))

    def interval(self, states: States) -> tuple[Array, Array, Array]:
        half, mean = self.coverage_factor * self._log_deviation(states), self.log_mean(states)
        value, low, high = (self.link.from_log(states, log) for log in (mean, mean - half, mean + half))
        return value, low, high

    def basis(self, states: States) -> Array:
        gain = self.process.gain(self.correlations(states), self._linear_form(states)[1])
        return self.link.slope(states, self.log_mean(states))[:, None] * gain

    @cached_property
    def response(self) -> Array:
        return np.diag(1 / self.link.slope(self.sample.states, self._target))

    @property
    def dof(self) -> float:
        return self.parameters["process"]["tail_dof"]

    @property
    def sensor_coverage_factor(self) -> float:
        return 1.96  # the heavy tails are the model's own, and do not shrink with the number of tests

    def _prior_covariance(self, states: States, informed: bool) -> tuple[Array, float]:
        """And the variance of the noise."""
        return self.process.prior_covariance(self.inputs(states), informed)

    def prior_covariance(self, states: States, informed: bool) -> Array:
        covariance, noise = self._prior_covariance(states, informed)
        return covariance / noise

    def local_covariance(self, states: States) -> Array:
        """What tests at these states could show: any of them the drift nearby, but only the nearest one a miss."""
        drift, pressures = self.drift(states), self.inputs(states).coordinates[:, :2]
        covariance = np.outer(drift, drift) * matern(cdist(pressures, pressures))
        places, excess = self._misses
        nearest = cdist(places, self._places(states)).argmin(axis=1)
        np.add.at(covariance, (nearest, nearest), excess)
        return covariance
