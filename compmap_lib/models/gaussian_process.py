"""A Gaussian process about a trend that is linear in its parameters. It knows arrays, and nothing of compressors.

    residuals = features @ θ + GP(coordinates) + noise,    θ ~ N(0, I)

The process's length, its amplitude and the noise are not optimised, which few tests cannot do, but averaged over a
grid. So is the hypothesis that some tests have gross errors. docs/gaussian_process.md derives the equations.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist
from scipy.special import logsumexp, softmax

Array = NDArray[np.float64]
_NEGLIGIBLE = 1e-4  # the weight of a point of the grid that predictions leave out


def matern(distance: Array, length: float | Array = 1.0) -> Array:
    """Matérn 5/2 correlation, (1 + s + s²/3) exp(−s). In place, since long predictions spend their time here."""
    minus_s = distance * (-np.sqrt(5) / length)
    result = minus_s * (1 / 3)
    result -= 1
    result *= minus_s
    result += 1
    result *= np.exp(minus_s, out=minus_s)
    return result


def log_normal(grid: tuple[Any, float, float]) -> Array:
    """The log prior of (values, median, standard deviation of the logarithm), at its values."""
    values, median, spread = grid
    return -(np.log(np.array(values) / median) ** 2) / (2 * spread**2)


class Inputs(NamedTuple):
    """Some points, with one row for each."""

    coordinates: Array  # in which the process is smooth
    features: Array  # of the trend


class Structure(NamedTuple):
    """One hypothesis, under which every amplitude and noise level is tried."""

    length: float
    log_prior: float
    scales: Array | float = 1.0  # of the features


class GrossError(NamedTuple):
    """The hypothesis that these tests are wrong, each by an error with this standard deviation."""

    tests: tuple[int, ...]
    size: float
    log_prior: float


class _Hypothesis(NamedTuple):
    structure: Structure
    error: GrossError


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


@dataclass(frozen=True, eq=False)
class GaussianProcess:
    tests: Inputs
    residuals: Array
    weights: Array  # a test's noise variance is the grid's over its weight
    structures: Sequence[Structure]
    priors: Mapping[str, Any]  # the grids "amplitude" and "noise", as for `log_normal`
    errors: Sequence[GrossError] = ()  # one of these may hold, or none
    saved_weights: Any = None  # those of the grid, where they were worked out before
    nuisance: Array | None = None  # further features that only the tests have

    @cached_property
    def hypotheses(self) -> list[_Hypothesis]:
        return [_Hypothesis(each, error) for each in self.structures for error in (GrossError((), 0, 0), *self.errors)]

    @cached_property
    def grid_weights(self) -> Array:
        """Posterior probabilities: a row for each hypothesis, and a column for each amplitude and noise."""
        if self.saved_weights is None:
            return softmax(self._log_prior + self._log_evidence)
        return np.array(self.saved_weights, dtype=float)

    @cached_property
    def grid(self) -> tuple[Array, Array]:
        """Variances of the process and of the noise, flat over amplitude × noise."""
        amplitude, noise = np.meshgrid(self.priors["amplitude"][0], self.priors["noise"][0], indexing="ij")
        return amplitude.ravel() ** 2, noise.ravel() ** 2

    @cached_property
    def _log_prior(self) -> Array:
        amplitude, noise = (log_normal(self.priors[name]) for name in ("amplitude", "noise"))
        own = [[structure.log_prior + error.log_prior] for structure, error in self.hypotheses]
        return np.array(own) + (amplitude[:, None] + noise).ravel()

    @cached_property
    def spectra(self) -> list[_Spectrum]:
        root, distance = np.sqrt(self.weights), cdist(self.tests.coordinates, self.tests.coordinates)
        lengths = {each.length for each in self.structures}
        decomposed = {length: np.linalg.eigh(matern(distance / length) * np.outer(root, root)) for length in lengths}
        spectra = []
        for structure, error in self.hypotheses:
            values, vectors = decomposed[structure.length]
            rotation = vectors.T * root
            precision = 1 / (self.grid[0][:, None] * np.maximum(values, 0) + self.grid[1][:, None])
            of_errors = np.zeros((len(root), len(error.tests)))  # features that are zero anywhere else
            of_errors[list(error.tests), range(len(error.tests))] = error.size
            of_tests = [of_errors] if self.nuisance is None else [of_errors, self.nuisance]
            features = rotation @ np.hstack([self.tests.features * structure.scales, *of_tests])
            information = np.eye(features.shape[1]) + (features.T * precision[:, None, :]) @ features
            spectra.append(_Spectrum(rotation, precision, features, np.linalg.inv(np.linalg.cholesky(information))))
        return spectra

    @cached_property
    def _log_evidence(self) -> Array:
        rows = []
        for rotation, precision, features, inverse_root in self.spectra:
            residuals = rotation @ self.residuals
            explained = np.einsum("gij,gj->gi", inverse_root, (precision * residuals) @ features)
            volume = np.log(precision).sum(axis=1) + 2 * np.log(np.einsum("gii->gi", inverse_root)).sum(axis=1)
            rows.append((volume - precision @ residuals**2 + (explained**2).sum(axis=1)) / 2)
        return np.array(rows)

    @cached_property
    def left_out(self) -> "LeftOut":
        log_weights = self._log_prior + self._log_evidence
        explained = [
            ((inverse_root @ features.T) * precision[:, None, :]) @ rotation
            for rotation, precision, features, inverse_root in self.spectra
        ]
        return LeftOut((log_weights - logsumexp(log_weights)).ravel(), self.residuals, self.spectra, explained)

    @cached_property
    def kept_weights(self) -> Array:
        weights = np.where(self.grid_weights > _NEGLIGIBLE, self.grid_weights, 0)
        return weights / weights.sum()

    @cached_property
    def _posteriors(self) -> list[_Posterior]:
        trials = zip(self.hypotheses, self.kept_weights, self.spectra, strict=True)
        merged: dict[float, _Posterior] = {}
        for (structure, _), own, spectrum in (trial for trial in trials if trial[1].any()):
            posterior, length = self._collapse(structure, own, spectrum), structure.length
            merged[length] = merged[length] + posterior if length in merged else posterior
        return list(merged.values())

    def _collapse(self, structure: Structure, weights: Array, spectrum: _Spectrum) -> _Posterior:
        rotation, precision, features, inverse_root = spectrum
        kept, count = weights > 0, len(self.residuals)
        weights, precision, inverse_root = weights[kept], precision[kept], inverse_root[kept]
        signal, noise = (variances[kept] for variances in self.grid)
        # For each grid point, in rotated terms: θ's posterior directions, seen from the tests and from z.
        from_tests = (inverse_root @ features.T) * precision[:, None, :]
        from_z = np.concatenate([-signal[:, None, None] * from_tests, inverse_root], axis=2)
        residuals = rotation @ self.residuals
        means = np.einsum("gp,gpz->gz", from_tests @ residuals, from_z)
        means[:, :count] += signal[:, None] * precision * residuals
        weighted = (from_z * weights[:, None, None]).reshape(-1, from_z.shape[2])
        gain = weighted.T @ from_tests.reshape(len(weighted), count)
        form = weighted.T @ from_z.reshape(weighted.shape) + (means.T * weights) @ means
        diagonal = np.arange(count)
        gain[diagonal, diagonal] += (weights * signal) @ precision
        form[diagonal, diagonal] -= (weights * signal**2) @ precision
        back = np.eye(len(form))[: count + self.tests.features.shape[1]]  # without the features of the tests alone
        back[:count, :count] = rotation.T
        back[count:] *= np.reshape(structure.scales, (-1, 1))
        gain, mean, form = back @ gain @ rotation, back @ (weights @ means), back @ form @ back.T
        return _Posterior(structure.length, gain, mean, float(weights @ signal), float(weights @ noise), form)

    def correlations(self, coordinates: Array) -> Array:
        """With the tests: lengths × points × tests."""
        return matern(cdist(coordinates, self.tests.coordinates), self.lengths[:, None, None])

    @cached_property
    def lengths(self) -> Array:
        """Those that have any weight."""
        return np.array([each.length for each in self._posteriors])

    @cached_property
    def _mean_weights(self) -> tuple[Array, Array]:
        """Of the correlations, for each length, and of the features."""
        means, count = np.array([each.mean for each in self._posteriors]), len(self.residuals)
        return means[:, :count, None], means[:, count:].sum(axis=0)

    def mean(self, correlations: Array, features: Array) -> Array:
        of_correlations, of_features = self._mean_weights
        return (correlations @ of_correlations).sum(axis=0)[:, 0] + features @ of_features

    def _each(self, correlations: Array, features: Array) -> Iterator[tuple[_Posterior, Array]]:
        """Each length's posterior with its z: one at a time, which keeps long predictions in the processor's cache."""
        for posterior, own in zip(self._posteriors, correlations, strict=True):
            yield posterior, np.concatenate([own, features], axis=1)

    def variance(self, correlations: Array, features: Array) -> Array:
        """Of a new measurement."""
        second_moment = np.zeros(len(features))
        for each, z in self._each(correlations, features):
            second_moment += each.signal + each.noise + np.einsum("ij,ij->i", z @ each.form, z)
        return second_moment - self.mean(correlations, features) ** 2

    def gain(self, correlations: Array, features: Array) -> Array:
        """How far the mean at each point moves with each test's residual."""
        return np.sum([z @ each.gain for each, z in self._each(correlations, features)], axis=0)

    @property
    def noise_variance(self) -> float:
        return sum(each.noise for each in self._posteriors)

    def covariance(self, first: Inputs, second: Inputs) -> Array:
        """Of the true values, after the tests."""
        left, right = ((self.correlations(side.coordinates), side.features) for side in (first, second))
        distance = cdist(first.coordinates, second.coordinates)
        covariance = -np.outer(self.mean(*left), self.mean(*right))
        for (each, z_left), (_, z_right) in zip(self._each(*left), self._each(*right), strict=True):
            covariance += each.signal * matern(distance, each.length) + z_left @ each.form @ z_right.T
        return covariance

    def prior_covariance(self, points: Inputs, informed: bool) -> tuple[Array, float]:
        """Of the true values before any test, and the variance of the noise. informed: with the grid's weights."""
        weights = self.grid_weights if informed else softmax(self._log_prior)
        distance = cdist(points.coordinates, points.coordinates)
        covariance = np.zeros(distance.shape)
        for (structure, _), own in zip(self.hypotheses, weights, strict=True):
            scaled = points.features * structure.scales
            covariance += own.sum() * scaled @ scaled.T + own @ self.grid[0] * matern(distance / structure.length)
        return covariance, float((weights @ self.grid[1]).sum())


@dataclass(frozen=True, eq=False)
class LeftOut:
    """Q, the inverse of the tests' covariance, all over the grid. Test i, left out, is missed by (Q r)ᵢ / Qᵢᵢ."""

    log_weights: Array
    residuals: Array
    spectra: list[_Spectrum]
    explained: list[Array]  # Woodbury's correction for the features

    def times(self, vector: Array) -> Array:
        """Q @ vector, with a row for each point of the grid."""
        rows = []
        for (rotation, precision, *_), explained in zip(self.spectra, self.explained, strict=True):
            of_features = np.einsum("gpi,gp->gi", explained, explained @ vector)
            rows.append((precision * (rotation @ vector)) @ rotation - of_features)
        return np.vstack(rows)

    @cached_property
    def weighted_residuals(self) -> Array:
        return self.times(self.residuals)

    @cached_property
    def diagonal(self) -> Array:
        pairs = zip(self.spectra, self.explained, strict=True)
        rows = [precision @ rotation**2 - (explained**2).sum(axis=1) for (rotation, precision, *_), explained in pairs]
        return np.maximum(np.vstack(rows), 1e-9)

    def misses(self) -> tuple[Array, Array]:
        """By how much the others miss each test, and the variance that they expect of that."""
        weights, by_point = np.exp(self.log_weights), self.weighted_residuals / self.diagonal
        mean = weights @ by_point
        return mean, weights @ (1 / self.diagonal + (by_point - mean) ** 2)
