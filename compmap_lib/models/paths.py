"""Functions drawn from a Gaussian process after its tests. Plain arrays, like the process itself.

A function is drawn from the prior, as a sum of waves, and is then corrected by what it misses at the tests (Wilson et
al. 2020, pathwise conditioning). So it is smooth, and can be asked anywhere.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy.special import chdtri

from compmap_lib.models.gaussian_process import Array, GaussianProcess, Inputs
from compmap_lib.models.random_stream import RandomStream

WAVES = 384


@cache
def _spectrum(dimensions: int, count: int) -> tuple[Array, Array]:
    """Frequencies and amplitudes of a Matérn 5/2 process. Short waves are rare, but they are what tests leave open."""
    edges = np.linspace(0, 1, count + 1) ** 3
    stretch = np.sqrt(5 / chdtri(5, 1 - (edges[1:] + edges[:-1]) / 2))
    generator = np.random.default_rng(0)
    # Whole sets of perpendicular directions, so that no direction is favoured by chance.
    sets = [
        np.linalg.qr(generator.standard_normal((dimensions, dimensions)))[0] for _ in range(count // dimensions + 1)
    ]
    radii = np.sqrt(chdtri(dimensions, (np.arange(count) * 0.618034 + 0.5) % 1))
    return np.hstack(sets)[:, :count] * radii * stretch, np.tile(np.sqrt(np.diff(edges)), 2)


def waves(coordinates: Array, count: int = WAVES) -> Array:
    """Features whose sum, with standard normal weights, is a Matérn 5/2 process of unit length and amplitude."""
    frequencies, amplitudes = _spectrum(coordinates.shape[1], count // 2)
    phases = coordinates @ frequencies
    return np.concatenate([np.cos(phases), np.sin(phases)], axis=1) * amplitudes


@dataclass(frozen=True, eq=False)
class Paths:
    """Each array has one row for each draw."""

    lengths: Array
    of_features: Array
    of_waves: Array
    of_tests: Array

    @classmethod
    def of(cls, process: GaussianProcess, stream: RandomStream, moved: Array, silent: slice) -> "Paths":
        """moved: added to the tests' residuals in each draw. silent: features whose prior the caller draws itself."""
        count, size = process.tests.features.shape
        weights = process.kept_weights
        picked = np.searchsorted(np.cumsum(weights), stream.of("grid").uniform() * weights.sum())
        hypotheses, grid_points = np.unravel_index(picked, weights.shape)
        signal, noise = (variances[grid_points, None] for variances in process.grid)
        of_waves, errors = (
            np.sqrt(signal) * stream.of("waves").normal(WAVES),
            np.sqrt(noise) * stream.of("noise").normal(count),
        )
        of_features, of_tests_alone = stream.of("features").normal(size), stream.of("tests alone").normal(8)
        of_features[:, silent] = 0
        lengths, of_tests = np.empty(stream.draws), np.empty((stream.draws, count))
        for hypothesis in np.unique(hypotheses):
            rows, structure = hypotheses == hypothesis, process.hypotheses[hypothesis].structure
            rotation, precision, features, inverse_root = process.spectra[hypothesis]
            precision, inverse_root = precision[grid_points[rows]], inverse_root[grid_points[rows]]
            theta = np.hstack([of_features[rows], of_tests_alone[rows, : features.shape[1] - size]])
            of_prior = of_waves[rows] @ waves(process.tests.coordinates / structure.length).T
            missed = (process.residuals + moved[rows] - of_prior) @ rotation.T - theta @ features.T - errors[rows]
            explained = np.einsum("dij,dj->di", inverse_root, (precision * missed) @ features)
            step = np.einsum("dij,di->dj", inverse_root, explained)
            lengths[rows], of_features[rows] = structure.length, (theta + step)[:, :size] * structure.scales
            of_tests[rows] = signal[rows] * (precision * (missed - step @ features.T)) @ rotation
        return cls(lengths, of_features, of_waves, of_tests)

    def take(self, draws: Any) -> "Paths":
        return Paths(self.lengths[draws], self.of_features[draws], self.of_waves[draws], self.of_tests[draws])

    @cached_property
    def _used_lengths(self) -> set[float]:
        return set(self.lengths.tolist())

    def values(self, process: GaussianProcess, points: Inputs, correlations: Array) -> Array:
        """A row for each draw, and a column for each point."""
        values = self.of_features @ points.features.T
        for length, of_length in zip(process.lengths.tolist(), correlations, strict=True):
            if length in self._used_lengths:
                rows = slice(None) if len(self.lengths) == 1 else self.lengths == length
                values[rows] += (
                    self.of_waves[rows] @ waves(points.coordinates / length).T + self.of_tests[rows] @ of_length.T
                )
        return values
