"""The hybrid model: a physical trend times a Gaussian process for what the trend misses.

    ln y = ln trend(θ) + GP(ln Ps, ln Pd, superheat, ln speed) + noise

θ has Gaussian priors and is integrated out about its most probable value. The process's length, its amplitude
and the noise are not optimised, which few tests cannot do, but averaged over a grid by their evidence.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import least_squares
from scipy.spatial.distance import cdist
from scipy.special import softmax

from compmap_lib import envelope
from compmap_lib.columns import CURRENT, FLOW, INJECTION, OUTPUTS, POWER, T_DIS, label
from compmap_lib.errors import InputError
from compmap_lib.fluids import Array
from compmap_lib.models.base import Curve, Model, Parameters, Sample
from compmap_lib.models.links import Link, link_for
from compmap_lib.models.trend import Trend, port_ratio
from compmap_lib.states import States

# Each grid is (values, median, standard deviation of the logarithm) of a log-normal prior.
PROCESS = {
    "length": ([0.6, 1.2, 2.4, 4.8], 1.5, 0.8),  # in ln pressure: 1 is about 30 K of dew point
    "amplitude": (np.geomspace(0.002, 0.4, 11).tolist(), 0.03, 0.8),
    "noise": (np.geomspace(0.0005, 0.05, 11).tolist(), 0.002, 0.8),
    "superheat_per_length": 100.0,
    "log_speed_per_length": 0.7,  # doubling the speed
    "log_injection_per_length": 1.0,
    # Regimes that begin beyond the tests leave no trace in them, so no fit can learn this. It is the relative
    # standard deviation added for each unit of ln pressure outside the tested envelope.
    "drift": 0.02,
    "tail_dof": 8.0,  # Student's t: a mixture over the grid has heavier tails than a normal distribution
}


def matern(distance: Array) -> Array:
    """Matérn 5/2 correlation."""
    scaled = np.sqrt(5) * distance
    return (1 + scaled + scaled**2 / 3) * np.exp(-scaled)


@dataclass
class _Posterior:
    """All amplitudes and noise levels of one length, collapsed into forms in z = [correlations, trend Jacobian]."""

    length: float
    gain: Array  # the mean is z @ gain @ residuals
    mean: Array
    variance: float  # the second moment is variance + z @ form @ z
    form: Array


class Hybrid(Curve):
    @classmethod
    def solve(cls, sample: Sample) -> Parameters:
        if sample.output == INJECTION and FLOW not in sample.earlier:
            raise InputError("It is fitted as a share of the suction flow, which the tests lack.")
        parameters = {"process": PROCESS, "trend": Trend.describe(sample)}
        parameters["theta"] = cls(sample, parameters)._most_probable().tolist()
        curve = cls(sample, parameters)
        return parameters | {"grid_weights": softmax(curve._log_prior + curve._log_evidence).tolist()}

    @cached_property
    def _trend(self) -> Trend:
        return Trend(self.sample.output, self.parameters["trend"], self._link)

    @cached_property
    def _link(self) -> Link:
        return link_for(self.sample)

    @cached_property
    def _target(self) -> Array:
        return self._link.to_log(self.sample.states, self.sample.measured)

    @property
    def follows_liquid(self) -> bool:
        return self._trend.description["reference"]["subcooling"] is None

    @cached_property
    def _theta(self) -> Array:
        return np.array(self.parameters["theta"], dtype=float)

    def _coordinates(self, states: States) -> Array:
        process = self.parameters["process"]
        superheat = states.superheat / process["superheat_per_length"]
        speed = np.log(self._trend.relative_speed(states)) / process["log_speed_per_length"]
        # Over- and under-compression make power, but not flow, a function of the pressure ratio itself.
        ratio = np.log(states.ratio) if self.sample.output in (POWER, CURRENT) else np.zeros(len(states))
        coordinates = [np.log(states.p_suc), np.log(states.p_dis), ratio, superheat, speed]
        if self.sample.states.injected.any():
            coordinates.append(np.log(port_ratio(states)) / process["log_injection_per_length"])
        return np.column_stack(coordinates)

    @cached_property
    def _tested(self) -> Array:
        return self._coordinates(self.sample.states)

    @cached_property
    def _outline(self) -> Array:
        return envelope.hull(self._tested[:, :2])

    def _most_probable(self) -> Array:
        """θ at the priors' median length, amplitude and noise, in prior standard deviations from its mean."""
        length, amplitude, noise = (self.parameters["process"][name][1] for name in ("length", "amplitude", "noise"))
        states, target = self.sample.states, self._target
        covariance = amplitude**2 * matern(cdist(self._tested, self._tested) / length)
        factor = np.linalg.cholesky(covariance + np.diag(noise**2 / self.sample.weights))
        whitening = solve_triangular(factor, np.eye(len(target)), lower=True)
        trend, identity = self._trend.at(states), np.eye(self._trend.size)
        result = least_squares(
            lambda theta: np.concatenate([whitening @ (trend(theta)[0] - target), theta]),
            np.zeros(len(identity)),
            lambda theta: np.vstack([whitening @ trend(theta)[1], identity]),
            method="lm",
            x_scale=1.0,
            ftol=1e-12,
        )
        if not result.success:
            raise InputError(f"The trend of {label(self.sample.output)} did not converge. Run `check` on the tests.")
        return result.x

    def _linearised(self, states: States) -> tuple[Array, Array]:
        """ln trend ≈ offset + jacobian @ θ"""
        value, jacobian = self._trend.at(states)(self._theta)
        return value - jacobian @ self._theta, jacobian

    @cached_property
    def _grid(self) -> tuple[Array, Array]:
        """Variances of the process and of the noise, flat over amplitude × noise."""
        process = self.parameters["process"]
        amplitude, noise = np.meshgrid(process["amplitude"][0], process["noise"][0], indexing="ij")
        return amplitude.ravel() ** 2, noise.ravel() ** 2

    @cached_property
    def _log_prior(self) -> Array:
        process = self.parameters["process"]
        length, amplitude, noise = (
            -(np.log(np.array(values) / median) ** 2) / (2 * spread**2)
            for values, median, spread in (process[name] for name in ("length", "amplitude", "noise"))
        )
        return length[:, None] + (amplitude[:, None] + noise).ravel()

    @cached_property
    def _residuals(self) -> Array:
        return self._target - self._linearised(self.sample.states)[0]

    @cached_property
    def _spectra(self) -> list[tuple[Array, Array, Array, Array]]:
        """For each length, one eigendecomposition that makes every amplitude and noise level diagonal."""
        root = np.sqrt(self.sample.weights)
        distance, jacobian = cdist(self._tested, self._tested), self._linearised(self.sample.states)[1]
        spectra = []
        for length in self.parameters["process"]["length"][0]:
            values, vectors = np.linalg.eigh(matern(distance / length) * np.outer(root, root))
            rotation = vectors.T * root
            precision = 1 / (self._grid[0][:, None] * np.maximum(values, 0) + self._grid[1][:, None])
            rotated = rotation @ jacobian
            information = np.eye(rotated.shape[1]) + (rotated.T * precision[:, None, :]) @ rotated
            spectra.append((rotation, precision, rotated, np.linalg.inv(np.linalg.cholesky(information))))
        return spectra

    @property
    def _log_evidence(self) -> Array:
        rows = []
        for rotation, precision, rotated, inverse_root in self._spectra:
            residuals = rotation @ self._residuals
            explained = np.einsum("gij,gj->gi", inverse_root, (precision * residuals) @ rotated)
            volume = np.log(precision).sum(axis=1) + 2 * np.log(np.einsum("gii->gi", inverse_root)).sum(axis=1)
            rows.append((volume - precision @ residuals**2 + (explained**2).sum(axis=1)) / 2)
        return np.array(rows)

    @cached_property
    def _posteriors(self) -> list[_Posterior]:
        weights = np.array(self.parameters["grid_weights"], dtype=float)
        weights = np.where(weights > 1e-4, weights, 0)
        weights /= weights.sum()
        lengths = self.parameters["process"]["length"][0]
        return [self._collapse(*each) for each in zip(lengths, weights, self._spectra, strict=True) if each[1].any()]

    def _collapse(self, length: float, weights: Array, spectrum: tuple[Array, Array, Array, Array]) -> _Posterior:
        rotation, precision, rotated, inverse_root = spectrum
        kept, count = weights > 0, len(self.sample)
        weights, precision, inverse_root = weights[kept], precision[kept], inverse_root[kept]
        signal, noise = (variances[kept] for variances in self._grid)
        # For each grid point, in rotated terms: θ's posterior directions, seen from the tests and from z.
        from_tests = (inverse_root @ rotated.T) * precision[:, None, :]
        from_z = np.concatenate([-signal[:, None, None] * from_tests, inverse_root], axis=2)
        residuals = rotation @ self._residuals
        means = np.einsum("gp,gpz->gz", from_tests @ residuals, from_z)
        means[:, :count] += signal[:, None] * precision * residuals
        weighted = (from_z * weights[:, None, None]).reshape(-1, from_z.shape[2])
        gain = weighted.T @ from_tests.reshape(-1, count)
        form = weighted.T @ from_z.reshape(weighted.shape) + (means.T * weights) @ means
        diagonal = np.arange(count)
        gain[diagonal, diagonal] += (weights * signal) @ precision
        form[diagonal, diagonal] -= (weights * signal**2) @ precision
        back = np.eye(len(form))
        back[:count, :count] = rotation.T
        variance = float(weights @ (signal + noise))
        return _Posterior(length, back @ gain @ rotation, back @ (weights @ means), variance, back @ form @ back.T)

    def _features(self, states: States) -> tuple[Array, list[tuple[_Posterior, Array]]]:
        offset, jacobian = self._linearised(states)
        distance = cdist(self._coordinates(states), self._tested)
        return offset, [(each, np.hstack([matern(distance / each.length), jacobian])) for each in self._posteriors]

    def log_mean(self, states: States) -> Array:
        if (self, "mean") not in states.shared:  # later outputs build on it
            offset, features = self._features(states)
            states.shared[self, "mean"] = offset + sum(z @ each.mean for each, z in features)
        return states.shared[self, "mean"]

    def log_variance(self, states: States) -> Array:
        """Of a new measurement's logarithm."""
        if (self, "variance") not in states.shared:
            offset, features = self._features(states)
            mean = sum(z @ each.mean for each, z in features)
            second = sum(each.variance + np.einsum("ij,ij->i", z @ each.form, z) for each, z in features)
            outside = envelope.distance_outside(self._outline, np.log(states.p_suc), np.log(states.p_dis))
            second = second + (self.parameters["process"]["drift"] * outside) ** 2
            states.shared[self, "mean"] = offset + mean
            states.shared[self, "variance"] = np.maximum(second - mean**2, self._grid[1].min())
        return states.shared[self, "variance"]

    def _log_deviation(self, states: States) -> Array:
        curves = [self, *(self.sample.earlier[output] for output in self._link.builds_on)]
        return np.sqrt(sum(curve.log_variance(states) for curve in curves if isinstance(curve, Hybrid)))

    def value(self, states: States) -> Array:
        return self._link.from_log(states, self.log_mean(states))

    def moments(self, states: States) -> tuple[Array, Array]:
        deviation = self._log_deviation(states)
        return self.value(states), deviation * self._link.slope(states, self.log_mean(states))

    def interval(self, states: States) -> tuple[Array, Array, Array]:
        half, mean = self.coverage_factor * self._log_deviation(states), self.log_mean(states)
        value, low, high = (self._link.from_log(states, log) for log in (mean, mean - half, mean + half))
        return value, low, high

    def basis(self, states: States) -> Array:
        gain = sum(z @ each.gain for each, z in self._features(states)[1])
        return self._link.slope(states, self.log_mean(states))[:, None] * gain

    @cached_property
    def response(self) -> Array:
        return np.diag(1 / self._link.slope(self.sample.states, self._target))

    @property
    def dof(self) -> float:
        return self.parameters["process"]["tail_dof"]

    @property
    def sensor_coverage_factor(self) -> float:
        return 1.96  # the heavy tails are the model's own, and do not shrink with the number of tests

    def prior_covariance(self, states: States, informed: bool) -> Array:
        weights = np.array(self.parameters["grid_weights"], dtype=float) if informed else softmax(self._log_prior)
        jacobian, coordinates = self._linearised(states)[1], self._coordinates(states)
        distance, covariance = cdist(coordinates, coordinates), jacobian @ jacobian.T
        for length, signal in zip(self.parameters["process"]["length"][0], weights @ self._grid[0], strict=True):
            covariance += signal * matern(distance / length)
        return covariance / (weights @ self._grid[1]).sum()


HYBRID = Model(
    "hybrid",
    "A physical trend with a Gaussian process",
    "compmap",
    Hybrid,
    5,
    OUTPUTS,
    min_points_with_speed=5,
    max_points=2000,
    assumes_superheat=True,
    scales_with_speed=True,
    follows_injection=True,
    further_outputs=(INJECTION, T_DIS),
)
