"""The hybrid model: a physical trend times a Gaussian process for what the trend misses.

    ln y = ln trend(θ) + GP(ln Ps, ln Pd, superheat, ln speed) + the specimen's own deviation + noise

θ has Gaussian priors and is integrated out about its most probable value. With a base map, `Related` takes its place.
"""

from functools import cached_property, partial
from typing import Self

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import least_squares
from scipy.spatial.distance import cdist

from compmap_lib.glossary.columns import FLOW, HEATING, INJECTION, OUTPUTS, T_DIS, label
from compmap_lib.glossary.errors import InputError
from compmap_lib.models.base import Model, Parameters, Sample
from compmap_lib.models.gaussian_process import matern
from compmap_lib.models.gross_errors import far_off
from compmap_lib.models.hybrid_curve import SET_ASIDE, HybridCurve, specimens_of
from compmap_lib.models.memo import Memo
from compmap_lib.models.related import Related
from compmap_lib.models.settings import PROCESS
from compmap_lib.models.stages import fit_in_stages
from compmap_lib.models.trend import Trend
from compmap_lib.physics import envelope
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.states import States

_SHARED = Memo()  # outputs that were measured in the same tests have the same outline
_HAIR, _EXACT = 0.001, 1e-12


class Hybrid(HybridCurve):
    @classmethod
    def solve(cls, sample: Sample) -> Parameters:
        if sample.output == INJECTION and FLOW not in sample.earlier:
            raise InputError("It is fitted as a share of the suction flow, which the tests lack.")
        priors = {"process": PROCESS, "trend": Trend.describe(sample), "specimens": specimens_of(sample)}
        return fit_in_stages(cls, sample, priors)

    @classmethod
    def with_trend(cls, sample: Sample, parameters: Parameters) -> Self:
        return cls(sample, parameters | {"theta": cls(sample, parameters)._most_probable_theta().tolist()})

    def _most_probable_theta(self) -> Array:
        """θ at the priors' median length, amplitude and noise, in prior standard deviations from its mean."""
        length, amplitude, noise = (self.parameters["process"][name][1] for name in ("length", "amplitude", "noise"))
        states, target, weights = self.set_points, self._target, self._weights.copy()
        specimens = self._specimen_features(states)
        smooth = amplitude**2 * matern(cdist(self._tested, self._tested) / length) + specimens @ specimens.T
        smooth += self.scatter_effects @ self.scatter_effects.T / 4
        trend, identity = partial(self._trend.log_value, self._trend.terms(states)), np.eye(self._trend.size)
        # The trend must not bend to a slip, or the sound tests would look like the wrong ones.
        expected, jacobian = trend(np.zeros(len(identity)))
        weights[far_off(smooth + jacobian @ jacobian.T + np.diag(noise**2 / weights), target - expected)] = SET_ASIDE
        factor = np.linalg.cholesky(smooth + np.diag(noise**2 / weights))
        whitening = solve_triangular(factor, np.eye(len(target)), lower=True)
        result = least_squares(
            lambda theta: np.concatenate([whitening @ (trend(theta)[0] - target), theta]),
            np.zeros(len(identity)),
            lambda theta: np.vstack([whitening @ trend(theta)[1], identity]),
            method="lm",
            x_scale=1.0,
            ftol=1e-12,
        )
        if not result.success and result.cost > _EXACT:  # one test is met exactly, and no step can then improve
            raise InputError(f"The trend of {label(self.sample.output)} did not converge. Run `check` on the tests.")
        return result.x

    def _expected(self, states: States) -> Array:
        return self._trend.log_value(self._trend.terms(states), np.zeros(self._trend.size))[0]

    def _linearised(self, states: States) -> tuple[Array, Array]:
        value, jacobian = self._trend.log_value(self._trend.terms(states), self._theta)
        features = np.hstack([jacobian, self._specimen_features(states)]) if self.specimens else jacobian
        return value - jacobian @ self._theta, features

    @cached_property
    def _outline(self) -> Array:
        """In ln pressure. Tests at one place or on one line get a hair's width, so that distances count from them."""
        tested = self._tested[:, :2]
        try:
            return envelope.hull(tested)
        except InputError:
            return envelope.hull((tested[:, None] + _HAIR * envelope.SQUARE).reshape(-1, 2))

    def drift(self, states: States) -> Array:
        def distance(at: States) -> Array:
            return envelope.distance_outside(self._outline, np.log(at.p_suc), np.log(at.p_dis))

        return self.parameters["process"]["drift"] * _SHARED.get(states, self._outline.tobytes(), distance)


HYBRID = Model(
    "hybrid",
    "A physical trend with a Gaussian process",
    "compmap",
    Hybrid,
    1,
    OUTPUTS,
    min_points_with_speed=1,
    max_points=2000,
    assumes_superheat=True,
    scales_with_speed=True,
    follows_injection=True,
    further_outputs=(HEATING, INJECTION, T_DIS),
    related_curve=Related,
    follows_liquid=True,
)
