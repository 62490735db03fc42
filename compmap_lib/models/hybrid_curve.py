"""What the hybrid model's curves share, with a base map or without: a compressor's tests as a Gaussian process."""

from abc import abstractmethod
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from compmap_lib.glossary.columns import CURRENT, POWER
from compmap_lib.models import gross_errors
from compmap_lib.models.base import Curve, Parameters, Sample
from compmap_lib.models.gaussian_process import GaussianProcess, GrossError, Inputs, Structure, log_normal
from compmap_lib.models.links import Link, link_for
from compmap_lib.models.memo import Memo
from compmap_lib.models.trend import Trend, port_ratio
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.scatter import scatter_of, usual_noise_share, without
from compmap_lib.physics.states import States

# Each grid is (values, median, standard deviation of the logarithm) of a log-normal prior.
# `python -m tests.benchmarks.priors` compares choices of the medians, the noise's spread, the drift
# and a bad test's odds.
PROCESS: Parameters = {
    "length": ([0.6, 1.2, 2.4, 4.8], 1.0, 0.8),  # in ln pressure: 1 is about 30 K of dew point
    "amplitude": (np.geomspace(0.002, 0.4, 11).tolist(), 0.02, 0.8),
    "noise": (np.geomspace(0.0005, 0.05, 11).tolist(), 0.005, 0.8),
    "superheat_per_length": 100.0,
    "log_speed_per_length": 0.7,  # doubling the speed
    "log_injection_per_length": 1.0,
    # Regimes that begin beyond the tests leave no trace in them, so no fit can learn this. It is the relative
    # standard deviation added for each unit of ln pressure outside the tested envelope.
    "drift": 0.03,
    "tail_dof": 8.0,  # Student's t: a mixture over the grid has heavier tails than a normal distribution
    # One test in a hundred has a gross error, of about 10 %. One that misses by less than 3 % is never discounted.
    "bad_test": {"prior": 0.01, "size": 0.1, "least": 0.03},
    "slip": {"prior": 0.003, "size": 1.0},  # a wrong unit or decimal point
    "specimen": (0.03, 0.01),  # a specimen's offset, and its slope in each ln pressure
}
_MOST_SPECIMENS = 30
SET_ASIDE = 1e-8  # the weight of such a test
_SURELY_BAD, _CLEARLY_LIKELIER = 0.95, 3
_A_SLIP = 0.25  # a smaller miss might be the model's own fault, so few such tests may be set aside
_MOSTLY_REAL = 0.3  # the most of an input's scatter that may be noise, if its readings are to count as they are
_SHARED = Memo()  # outputs that were measured in the same tests have the same correlations


def specimens_of(sample: Sample) -> list[str]:
    """Those that get a deviation of their own: none where the tests are too few to tell them from noise."""
    names = sorted(pd.Series(sample.states.specimen).dropna().unique())
    return names if 1 < len(names) <= min(len(sample) / 2, _MOST_SPECIMENS) else []


class HybridCurve(Curve):
    """link(output) = offset + features @ θ + a Gaussian process + noise. A subclass gives the offset and features."""

    @abstractmethod
    def _linearised(self, states: States) -> tuple[Array, Array]:
        """The offset and the features."""

    @abstractmethod
    def _expected(self, states: States) -> Array:
        """link(output) before any test, up to a constant."""

    @abstractmethod
    def _unseen_variance(self, states: States) -> Array:
        """What the tests can tell nothing about."""

    @cached_property
    def _structures(self) -> list[Structure]:
        lengths = self.parameters["process"]["length"]
        return [Structure(*each) for each in zip(lengths[0], log_normal(lengths), strict=True)]

    @classmethod
    @abstractmethod
    def _settled(cls, sample: Sample, parameters: Parameters) -> Self:
        """The curve for these priors and tests set aside, without its grid weights."""

    @classmethod
    def weighed(cls, sample: Sample, parameters: Parameters) -> Parameters:
        """The parameters with the readings' scatter, the bad tests and the grid's weights."""
        scatter = {name: each.tolist() for name, each in scatter_of(sample.states).items()}
        curve = cls._without_bad_tests(sample, parameters | {"scatter": scatter})
        if followed := {name: share for name, share in curve._noise_shares().items() if share < _MOSTLY_REAL}:
            curve = cls._without_bad_tests(sample, parameters | {"scatter": scatter, "followed": followed})
        return curve.parameters | {"grid_weights": curve.process.grid_weights.tolist()}

    @classmethod
    def _without_bad_tests(cls, sample: Sample, parameters: Parameters) -> Self:
        """Those that are surely bad are set aside, one by one. Lesser suspects stay, as hypotheses of the grid."""
        priors, aside = parameters["process"], list[int]()
        kinds = [(priors[kind]["prior"], priors[kind]["size"]) for kind in ("bad_test", "slip")]
        while True:
            curve = cls._settled(sample, parameters | {"set_aside": aside})
            if not len(sample):
                return curve
            ranked = gross_errors.suspicions(curve.process.left_out, kinds, priors["bad_test"]["least"], aside)
            by_test = gross_errors.chance_by_test([each.error for each in ranked], [each.chance for each in ranked])
            worst, chance = next(iter(by_test.items()))
            miss = next(each.misses[each.error.tests.index(worst)] for each in ranked if worst in each.error.tests)
            most = (len(sample) - 1) // 2 if abs(miss) > _A_SLIP else len(sample) // 5
            if chance < _SURELY_BAD or len(aside) >= most:
                break
            aside = [*aside, worst]
        errors = [[list(each.error.tests), *map(float, each.error[1:])] for each in gross_errors.worth_keeping(ranked)]
        return cls(sample, curve.parameters | {"gross_errors": errors}) if errors else curve

    @cached_property
    def _errors(self) -> list[GrossError]:
        bad_test = self.parameters["process"].get("bad_test")
        before_format_4 = [
            [[test], bad_test["size"], np.log(bad_test["prior"])] for test in self.parameters.get("suspects", [])
        ]
        stored: list = self.parameters.get("gross_errors", before_format_4)
        return [GrossError(tuple(tests), size, log_prior) for tests, size, log_prior in stored]

    @cached_property
    def _suspects(self) -> tuple[list[int], list[int]]:
        """Those that are probably bad; and, if some test probably is but it is open which, all that it may be."""
        chances = self.process.grid_weights.sum(axis=1).reshape(len(self._structures), -1).sum(axis=0)[1:]
        by_test = gross_errors.chance_by_test(self._errors, chances.tolist())

        def is_clear(test: int) -> bool:
            without_it = sum(
                chance for each, chance in zip(self._errors, chances, strict=True) if test not in each.tests
            )
            return by_test[test] > max(0.5, _CLEARLY_LIKELIER * without_it)

        likely = [test for test in by_test if is_clear(test)]
        return likely, sorted(by_test) if chances.sum() > 0.5 and not likely else []

    @property
    def discounted(self) -> list[int]:
        return [*self._set_aside, *self._suspects[0]] if self._errors else self._set_aside

    @property
    def doubted(self) -> list[int]:
        return self._suspects[1] if self._errors else []

    def without_discounted(self) -> Curve:
        if self.discounted == self._set_aside:
            return self
        unweighed = {name: value for name, value in self.parameters.items() if name not in ("grid_weights", "suspects")}
        return type(self)(self.sample, unweighed | {"set_aside": self.discounted, "gross_errors": []})

    @property
    def _set_aside(self) -> list[int]:
        return self.parameters.get("set_aside", [])

    @cached_property
    def _weights(self) -> Array:
        weights = self.sample.weights.copy()
        weights[self._set_aside] = SET_ASIDE
        return weights

    @cached_property
    def link(self) -> Link:
        return link_for(self.sample)

    @cached_property
    def _scatter(self) -> dict[str, Array]:
        """A forecast appends planned tests, which have none."""
        stored = self.parameters.get("scatter", {})
        return {name: np.pad(each, (0, len(self.sample) - len(each))) for name, each in stored.items()}

    @property
    def _followed(self) -> dict[str, float]:
        """The inputs whose scatter the output follows, each with the largest share of it that may still be noise."""
        return self.parameters.get("followed", {})

    @cached_property
    def set_points(self) -> States:
        """Where the tests count as having been run."""
        return without(
            self.sample.states, {name: each for name, each in self._scatter.items() if name not in self._followed}
        )

    @cached_property
    def _of_scatter(self) -> Array:
        """For each input that scatters, half of what it would do to the tests if the set points were wrong about it.

        That is the mean and the standard deviation of a feature which only the tests have, and so teaches no slope.
        """

        def misfit(states: States) -> Array:
            return self._expected(states) - self.link.to_log(states, self.sample.measured)

        effects = np.empty((len(self.sample), len(self._scatter)))
        for column, (name, deviation) in enumerate(self._scatter.items()):
            taken_off = self._followed[name] * deviation if name in self._followed else -deviation
            effects[:, column] = misfit(without(self.set_points, {name: taken_off})) - misfit(self.set_points)
        return np.nan_to_num(effects) / 2

    def _noise_shares(self) -> dict[str, float]:
        """The most of each input's scatter that may be noise. Such noise would scatter the output about its line; and
        where the output does follow, the noise is hardly more than a usual stand's.
        """
        if not self._scatter:
            return {}
        sound = np.delete(np.arange(len(self.sample)), self._set_aside)
        halves, residuals = self._of_scatter[sound], (self._target - self.log_mean(self.set_points))[sound]
        real_halves = (1 + np.linalg.lstsq(halves, residuals)[0]).clip(0, 3)
        explained = ((real_halves * halves) ** 2).mean(axis=0)
        shares = self.noise_variance / (self.noise_variance + explained)
        of_usual_stand = [usual_noise_share(name, each) for name, each in self._scatter.items()]
        shares = np.where(real_halves > 1, np.minimum(shares, of_usual_stand), shares)
        return dict(zip(self._scatter, shares.tolist(), strict=True))

    @cached_property
    def _target(self) -> Array:
        return self.link.to_log(self.set_points, self.sample.measured) - self._of_scatter.sum(axis=1)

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
            self._of_scatter,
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
        return np.maximum(seen + self._unseen_variance(states), least_noise**2)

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
