"""A Gaussian process about a trend that is linear in its parameters, with its settings averaged by their evidence.

    link(y) = offset + features @ θ + GP(coordinates) + noise,    θ ~ N(0, I)

The process's length, its amplitude and the noise are not optimised, which few tests cannot do, but averaged over a
grid. So is the hypothesis that a suspect test has a gross error; where that is nearly certain, the test is set aside.
"""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import logsumexp, softmax

from compmap_lib.models.base import Curve, Parameters, Sample
from compmap_lib.models.links import Link, link_for
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.states import States

_SET_ASIDE = 1e-8  # the weight of such a test
_SURELY_BAD, _WORTH_SUSPECTING, _MOST_SUSPECTS = 0.95, 0.03, 3


def matern(distance: Array, length: float | Array = 1.0) -> Array:
    """Matérn 5/2 correlation, (1 + s + s²/3) exp(−s). In place, since long predictions spend their time here."""
    minus_s = distance * (-np.sqrt(5) / length)
    result = minus_s * (1 / 3)
    result -= 1
    result *= minus_s
    result += 1
    result *= np.exp(minus_s, out=minus_s)
    return result


def log_normal(grid: tuple[list[float], float, float]) -> Array:
    """The log prior of (values, median, standard deviation of the logarithm), at its values."""
    values, median, spread = grid
    return -(np.log(np.array(values) / median) ** 2) / (2 * spread**2)


class Structure(NamedTuple):
    """One hypothesis, under which every amplitude and noise level is tried."""

    length: float
    log_prior: float
    scales: Array | float = 1.0  # of the features


class _Hypothesis(NamedTuple):
    structure: Structure
    suspect: int | None  # the test that has a gross error


class _Spectrum(NamedTuple):
    """One eigendecomposition, which makes every amplitude and noise level of a structure diagonal."""

    rotation: Array
    precision: Array  # for each point of the grid
    features: Array  # rotated
    inverse_root: Array  # of θ's posterior information, for each point of the grid


@dataclass
class _Posterior:
    """All the hypotheses of one length, collapsed into forms in z = [correlations, features]."""

    length: float
    gain: Array  # the mean is z @ gain @ residuals
    mean: Array
    signal: float  # the second moment is signal + z @ form @ z
    noise: float
    form: Array

    def __add__(self, other: "_Posterior") -> "_Posterior":
        names = ("gain", "mean", "signal", "noise", "form")
        return _Posterior(self.length, *(getattr(self, name) + getattr(other, name) for name in names))


class Process(Curve):
    @abstractmethod
    def _coordinates(self, states: States) -> Array: ...

    @property
    @abstractmethod
    def _coordinate_scales(self) -> tuple:
        """All that `_coordinates` depends on, apart from the states."""

    @abstractmethod
    def _linearised(self, states: States) -> tuple[Array, Array]:
        """The offset and the features."""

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
        """The parameters with the grid's weights. Bad tests are set aside one by one, and at most one in five."""
        aside: list[int] = []
        while True:
            curve = cls._settled(sample, parameters | {"set_aside": aside})
            log_odds = curve._log_odds_of_error()
            worst = np.argsort(-log_odds, kind="stable")[:_MOST_SUSPECTS].tolist()
            if len(aside) >= len(sample) // 5 or softmax([0, *log_odds[worst]])[1] < _SURELY_BAD:
                break
            aside = [*aside, worst[0]]
        chances = softmax([0, *log_odds[worst]])[1:]
        if suspects := [test for test, chance in zip(worst, chances, strict=True) if chance > _WORTH_SUSPECTING]:
            curve = cls(sample, curve.parameters | {"suspects": suspects})
        return curve.parameters | {"grid_weights": softmax(curve._log_prior + curve._log_evidence).tolist()}

    @property
    def discounted(self) -> list[int]:
        weights = np.sum(self.parameters["grid_weights"], axis=1).reshape(len(self._structures), -1).sum(axis=0)
        likely = [test for test, chance in zip(self._suspects, weights[1:], strict=True) if chance > 0.5]
        return [*self._set_aside, *likely]

    @property
    def _set_aside(self) -> list[int]:
        return self.parameters.get("set_aside", [])

    @property
    def _suspects(self) -> list[int]:
        return self.parameters.get("suspects", [])

    @cached_property
    def _hypotheses(self) -> list[_Hypothesis]:
        return [_Hypothesis(structure, test) for structure in self._structures for test in (None, *self._suspects)]

    @cached_property
    def _weights(self) -> Array:
        weights = self.sample.weights.copy()
        weights[self._set_aside] = _SET_ASIDE
        return weights

    @cached_property
    def link(self) -> Link:
        return link_for(self.sample)

    @cached_property
    def _target(self) -> Array:
        return self.link.to_log(self.sample.states, self.sample.measured)

    @cached_property
    def _tested(self) -> Array:
        return self._coordinates(self.sample.states)

    @cached_property
    def _grid(self) -> tuple[Array, Array]:
        """Variances of the process and of the noise, flat over amplitude × noise."""
        process = self.parameters["process"]
        amplitude, noise = np.meshgrid(process["amplitude"][0], process["noise"][0], indexing="ij")
        return amplitude.ravel() ** 2, noise.ravel() ** 2

    @cached_property
    def _log_prior(self) -> Array:
        amplitude, noise = (log_normal(self.parameters["process"][name]) for name in ("amplitude", "noise"))
        of_error = np.log(self.parameters["process"]["bad_test"]["prior"]) if self._suspects else 0
        own = [[structure.log_prior + (0 if test is None else of_error)] for structure, test in self._hypotheses]
        return np.array(own) + (amplitude[:, None] + noise).ravel()

    @cached_property
    def _at_tests(self) -> tuple[Array, Array]:
        """The residuals from the offset, and the features."""
        offset, features = self._linearised(self.sample.states)
        return self._target - offset, features

    @cached_property
    def _spectra(self) -> list[_Spectrum]:
        root, distance = np.sqrt(self._weights), cdist(self._tested, self._tested)
        lengths = {each.length for each in self._structures}
        decomposed = {length: np.linalg.eigh(matern(distance / length) * np.outer(root, root)) for length in lengths}
        spectra = []
        for structure, suspect in self._hypotheses:
            values, vectors = decomposed[structure.length]
            rotation = vectors.T * root
            precision = 1 / (self._grid[0][:, None] * np.maximum(values, 0) + self._grid[1][:, None])
            error = np.zeros(len(root))  # one more feature, which is zero anywhere else
            if suspect is not None:
                error[suspect] = self.parameters["process"]["bad_test"]["size"]
            features = rotation @ np.column_stack([self._at_tests[1] * structure.scales, error])
            information = np.eye(features.shape[1]) + (features.T * precision[:, None, :]) @ features
            spectra.append(_Spectrum(rotation, precision, features, np.linalg.inv(np.linalg.cholesky(information))))
        return spectra

    @cached_property
    def _log_evidence(self) -> Array:
        rows = []
        for rotation, precision, features, inverse_root in self._spectra:
            residuals = rotation @ self._at_tests[0]
            explained = np.einsum("gij,gj->gi", inverse_root, (precision * residuals) @ features)
            volume = np.log(precision).sum(axis=1) + 2 * np.log(np.einsum("gii->gi", inverse_root)).sum(axis=1)
            rows.append((volume - precision @ residuals**2 + (explained**2).sum(axis=1)) / 2)
        return np.array(rows)

    def _log_odds_of_error(self) -> Array:
        """For each test, that it has a gross error, against that none has."""
        prior, size, least = (self.parameters["process"]["bad_test"][name] for name in ("prior", "size", "least"))
        log_weights = self._log_prior + self._log_evidence
        odds, misses = [], []
        for log_weight, (rotation, precision, features, inverse_root) in zip(
            log_weights - logsumexp(log_weights), self._spectra, strict=True
        ):
            # Q is the inverse of the tests' covariance. Test i, left out, is missed by (Q r)ᵢ / Qᵢᵢ.
            explained = ((inverse_root @ features.T) * precision[:, None, :]) @ rotation
            diagonal = np.maximum(precision @ rotation**2 - (explained**2).sum(axis=1), 1e-9)
            residuals = self._at_tests[0]
            pull = (precision * (rotation @ residuals)) @ rotation
            pull -= np.einsum("gpi,gp->gi", explained, explained @ residuals)
            widening = 1 + size**2 * diagonal
            odds.append(log_weight[:, None] + ((size * pull) ** 2 / widening - np.log(widening)) / 2)
            misses.append(pull / diagonal)
        log_odds = logsumexp(np.vstack(odds), axis=0) + np.log(prior)
        miss = (softmax(np.vstack(odds), axis=0) * np.vstack(misses)).sum(axis=0)
        log_odds[np.abs(miss) < least] = log_odds[self._set_aside] = -np.inf
        return log_odds

    @cached_property
    def _posteriors(self) -> list[_Posterior]:
        weights = np.array(self.parameters["grid_weights"], dtype=float)
        weights = np.where(weights > 1e-4, weights, 0)
        weights /= weights.sum()
        trials = zip(self._hypotheses, weights, self._spectra, strict=True)
        merged: dict[float, _Posterior] = {}
        for (structure, _), own, spectrum in (trial for trial in trials if trial[1].any()):
            posterior, length = self._collapse(structure, own, spectrum), structure.length
            merged[length] = merged[length] + posterior if length in merged else posterior
        return list(merged.values())

    def _collapse(self, structure: Structure, weights: Array, spectrum: _Spectrum) -> _Posterior:
        rotation, precision, features, inverse_root = spectrum
        kept, count = weights > 0, len(self.sample)
        weights, precision, inverse_root = weights[kept], precision[kept], inverse_root[kept]
        signal, noise = (variances[kept] for variances in self._grid)
        # For each grid point, in rotated terms: θ's posterior directions, seen from the tests and from z.
        from_tests = (inverse_root @ features.T) * precision[:, None, :]
        from_z = np.concatenate([-signal[:, None, None] * from_tests, inverse_root], axis=2)
        residuals = rotation @ self._at_tests[0]
        means = np.einsum("gp,gpz->gz", from_tests @ residuals, from_z)
        means[:, :count] += signal[:, None] * precision * residuals
        weighted = (from_z * weights[:, None, None]).reshape(-1, from_z.shape[2])
        gain = weighted.T @ from_tests.reshape(len(weighted), count)
        form = weighted.T @ from_z.reshape(weighted.shape) + (means.T * weights) @ means
        diagonal = np.arange(count)
        gain[diagonal, diagonal] += (weights * signal) @ precision
        form[diagonal, diagonal] -= (weights * signal**2) @ precision
        back = np.eye(len(form))[:-1]  # without the gross error's feature
        back[:count, :count] = rotation.T
        back[count:] *= np.reshape(structure.scales, (-1, 1))
        gain, mean, form = back @ gain @ rotation, back @ (weights @ means), back @ form @ back.T
        return _Posterior(structure.length, gain, mean, float(weights @ signal), float(weights @ noise), form)

    def _features(self, states: States) -> tuple[Array, Iterator[tuple[_Posterior, Array]]]:
        """The offset, and z for each posterior: one at a time, which keeps long predictions in the cache."""
        offset, features = self._linearised(states)
        distance = cdist(self._coordinates(states), self._tested)
        zs = (np.concatenate([matern(distance, each.length), features], axis=1) for each in self._posteriors)
        return offset, zip(self._posteriors, zs, strict=True)

    @property
    def noise_variance(self) -> float:
        return sum(each.noise for each in self._posteriors)

    def log_mean(self, states: States) -> Array:
        if (self, "mean") not in states.shared:  # later outputs build on it
            states.shared[self, "mean"] = self._trend_mean(states) + self._process_mean(states)
        return states.shared[self, "mean"]

    @cached_property
    def _feature_means(self) -> Array:
        return np.sum([each.mean[len(self.sample) :] for each in self._posteriors], axis=0)

    def _trend_mean(self, states: States) -> Array:
        offset, features = self._linearised(states)
        return offset + features @ self._feature_means

    @cached_property
    def _by_length(self) -> tuple[Array, Array, tuple]:
        """The lengths; the tests' weights, flat over lengths × tests; and a key that curves alike in both share."""
        lengths = np.array([each.length for each in self._posteriors])
        weights = np.concatenate([each.mean[: len(self.sample)] for each in self._posteriors])
        return lengths[:, None], weights, (self._tested.tobytes(), lengths.tobytes(), self._coordinate_scales)

    def _process_mean(self, states: States) -> Array:
        lengths, weights, key = self._by_length
        if key not in states.shared:
            distance = cdist(self._coordinates(states), self._tested)
            states.shared[key] = matern(distance[:, None], lengths).reshape(len(states), len(weights))
        return states.shared[key] @ weights

    def log_variance(self, states: States) -> Array:
        """Of a new measurement's logarithm."""
        if (self, "variance") not in states.shared:
            offset, features = self._features(states)
            mean, second = np.zeros((2, len(states)))
            for each, z in features:
                mean += z @ each.mean
                second += each.signal + each.noise + np.einsum("ij,ij->i", z @ each.form, z)
            variance = second - mean**2 + self._unseen_variance(states)
            states.shared[self, "mean"] = offset + mean
            states.shared[self, "variance"] = np.maximum(variance, self._grid[1].min())
        return states.shared[self, "variance"]

    def log_covariance(self, first: States, second: States) -> Array:
        """Of the true values' logarithms, after the tests."""
        left, right = (list(self._features(states)[1]) for states in (first, second))
        distance = cdist(self._coordinates(first), self._coordinates(second))
        covariance = -np.outer(*(np.sum([z @ each.mean for each, z in side], axis=0) for side in (left, right)))
        for (each, z_left), (_, z_right) in zip(left, right, strict=True):
            covariance += each.signal * matern(distance, each.length) + z_left @ each.form @ z_right.T
        return covariance

    def _log_deviation(self, states: States) -> Array:
        curves = [self, *(self.sample.earlier[output] for output in self.link.builds_on)]
        return np.sqrt(sum(curve.log_variance(states) for curve in curves if isinstance(curve, Process)))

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
        gain = sum(z @ each.gain for each, z in self._features(states)[1])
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
        weights = np.array(self.parameters["grid_weights"], dtype=float) if informed else softmax(self._log_prior)
        features, coordinates = self._linearised(states)[1], self._coordinates(states)
        distance, covariance = cdist(coordinates, coordinates), np.zeros((len(states), len(states)))
        for (structure, _), own in zip(self._hypotheses, weights, strict=True):
            scaled = features * structure.scales
            covariance += own.sum() * scaled @ scaled.T + own @ self._grid[0] * matern(distance / structure.length)
        return covariance, float((weights @ self._grid[1]).sum())

    def prior_covariance(self, states: States, informed: bool) -> Array:
        covariance, noise = self._prior_covariance(states, informed)
        return covariance / noise
