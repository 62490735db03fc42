"""Ma et al.'s (2021) network: one tanh hidden layer on min-max scaled inputs, here one network an output.

With more weights than tests, training must be regularised. The weight decay is the one with the highest
evidence (MacKay 1992), and the same Laplace approximation gives the interval.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from compmap_lib.glossary.columns import FLOW, POWER, T_DIS
from compmap_lib.glossary.errors import InputError
from compmap_lib.models.base import LeastSquaresCurve, Model, Parameters, Sample
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.repeats import speed_levels
from compmap_lib.physics.states import States

DECAYS = (1e-3, 1e-4, 1e-5, 1e-6, 1e-7)
CLEAR_EVIDENCE = 2.0  # in natural logarithms
VARIES_K = 3.0
# The tests are scaled to ±0.2 rather than ±1. There tanh is nearly straight, as flow and power are in pressure.
REACH = 5.0


class Network(LeastSquaresCurve):
    @classmethod
    def solve(cls, sample: Sample, neurons: int = 6, seed: int = 0) -> Parameters:
        if not isinstance(neurons, int | np.integer) or not 1 <= neurons <= 64:
            raise InputError(f"neurons is a whole number from 1 to 64, not {neurons!r}.")
        states = sample.states
        names = ["p_suc", "p_dis"]
        names += ["t_suc"] * int(np.ptp(states.t_suc) > VARIES_K)
        names += ["t_amb"] * int(np.ptp(states.t_amb) > VARIES_K)
        names += ["speed"] * (len(speed_levels(states.speed)) > 1)
        columns = np.array([*(getattr(states, name) for name in names), sample.measured])
        layout = {
            "inputs": names,
            "centre": ((columns.max(axis=1) + columns.min(axis=1)) / 2).tolist(),
            "scale": np.maximum(np.ptp(columns, axis=1) / 2 * REACH, 1e-12).tolist(),
        }
        weights = np.random.default_rng(seed).normal(0, 0.5, neurons * (len(names) + 2) + 1)
        trained = []
        for decay in DECAYS:  # each starts from the smoother one before it
            result = cls(sample, layout | {"decay": decay})._train(weights, 1e-4)
            weights = result.x
            if result.success:
                trained.append(cls(sample, layout | {"decay": decay, "weights": weights.tolist()}))
        if not trained:
            raise InputError("The network's training did not converge. Try another seed or fewer neurons.")
        best = max(trained, key=lambda network: network._log_evidence)
        rival = next(network for network in trained if network._log_evidence > best._log_evidence - CLEAR_EVIDENCE)
        return best.parameters | {"rival": None if rival is best else rival.parameters}

    @property
    def needs(self) -> tuple[str, ...]:
        return ("t_amb_C",) if "t_amb" in self.parameters["inputs"] else ()

    @cached_property
    def _rival(self) -> "Network | None":
        return Network(self.sample, self.parameters["rival"]) if self.parameters.get("rival") else None

    def moments(self, states: States) -> tuple[Array, Array]:
        """Few tests cannot rule out that the best network fits noise, so a smoother rival may widen the interval."""
        value, deviation = super().moments(states)
        return value, np.maximum(deviation, self._rival.moments(states)[1]) if self._rival else deviation

    def inflation(self, states: States) -> Array | float:
        if not self._rival:
            return 1.0
        return np.sqrt(((self.moments(states)[1] / self.sigma / self.noise(states)) ** 2 - 1) / self.leverage(states))

    def _scaled(self, states: States) -> Array:
        """The scaled inputs, with a column of ones for the biases."""
        p = self.parameters
        inputs = np.column_stack([getattr(states, name) for name in p["inputs"]])
        return np.column_stack([(inputs - p["centre"][:-1]) / p["scale"][:-1], np.ones(len(states))])

    @staticmethod
    def _layers(inputs: Array, weights: Array) -> tuple[Array, Array, Array]:
        """First-layer weights, second-layer weights and hidden activations."""
        neurons = (len(weights) - 1) // (inputs.shape[1] + 1)
        first, second = weights[: -neurons - 1].reshape(neurons, -1), weights[-neurons - 1 : -1]
        return first, second, np.tanh(inputs @ first.T)

    def _forward(self, inputs: Array, weights: Array) -> Array:
        _, second, hidden = self._layers(inputs, weights)
        return self.parameters["centre"][-1] + self.parameters["scale"][-1] * (hidden @ second + weights[-1])

    def _by_weights(self, inputs: Array, weights: Array) -> Array:
        _, second, hidden = self._layers(inputs, weights)
        by_first = ((1 - hidden**2) * second)[:, :, None] * inputs[:, None, :]
        flat = by_first.reshape(len(inputs), len(weights) - len(second) - 1)
        return self.parameters["scale"][-1] * np.column_stack([flat, hidden, inputs[:, -1]])

    def _train(self, start: Array, tolerance: float) -> Any:
        inputs, penalty = self._scaled(self.sample.states), np.sqrt(self.parameters["decay"]) * np.eye(len(start))
        return least_squares(
            lambda w: np.concatenate(
                [(self._forward(inputs, w) - self.sample.measured) * self._whitening, penalty @ w]
            ),
            start,
            lambda w: np.vstack([self._by_weights(inputs, w) * self._whitening[:, None], penalty]),
            method="lm",
            x_scale=1.0,
            ftol=tolerance,
            max_nfev=600,
        )

    @cached_property
    def _weights(self) -> Array:
        return np.array(self.parameters["weights"], dtype=float)

    def value(self, states: States) -> Array:
        return self._forward(self._scaled(states), self._weights)

    def basis(self, states: States) -> Array:
        return self._by_weights(self._scaled(states), self._weights)

    def noise(self, states: States) -> Array:
        return np.full(len(states), self.parameters["scale"][-1])

    @cached_property
    def _curvature(self) -> tuple[Array, Array]:
        squares, directions = np.linalg.eigh(self._jacobian.T @ self._jacobian)
        return np.maximum(squares, 0) + self.parameters["decay"], directions

    @cached_property
    def root(self) -> Array:
        return self._curvature[1] / np.sqrt(self._curvature[0])

    @property
    def dof(self) -> float:
        return len(self.sample) - 1

    @cached_property
    def _misfit(self) -> float:
        return float(
            np.sum((self.residuals * self._whitening) ** 2) + self.parameters["decay"] * np.sum(self._weights**2)
        )

    @property
    def _log_evidence(self) -> float:
        volume = np.log(self._curvature[0] / self.parameters["decay"]).sum()
        return float(-(len(self.sample) * np.log(self._misfit + 1e-300) + volume) / 2)

    @cached_property
    def sigma(self) -> float:
        """The larger of the Bayesian scale and the one that the linearised leave-one-out errors call for."""
        left_out = (self.residuals * self._whitening) ** 2 / np.maximum(
            1 - np.sum((self._jacobian @ self.root) ** 2, 1), 1e-9
        )
        return float(np.sqrt(max(self._misfit, left_out.sum()) / self.dof))

    @cached_property
    def _tightened(self) -> Array:
        return self._train(self._weights, 1e-8).x

    def numerical_error(self, states: States) -> Array:
        return np.abs(self._forward(self._scaled(states), self._tightened) - self.value(states))


NETWORK = Model(
    "network",
    "One tanh hidden layer",
    "Ma et al. 2021",
    Network,
    5,
    (FLOW, POWER, T_DIS),
    min_points_with_speed=6,
    learns_superheat=True,
)
