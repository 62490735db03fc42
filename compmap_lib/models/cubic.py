"""The ten-coefficient map of AHRI 540 and EN 12900, its stepwise form, and its 30-coefficient form with speed."""

from functools import cached_property

import numpy as np

from compmap_lib.glossary.columns import HEATING, INJECTION, OUTPUTS
from compmap_lib.glossary.errors import InputError
from compmap_lib.models.base import Model, Parameters, Sample
from compmap_lib.models.linear import PolynomialCurve
from compmap_lib.models.memo import Memo
from compmap_lib.physics import polynomials
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.states import States

_SHARED = Memo()


def require_four_levels(sample: Sample) -> None:
    """A cubic through three levels is singular, or worse, nearly so: set points jitter by a few tenths of a kelvin."""
    for name, values in (("evaporating", sample.states.t_evap), ("condensing", sample.states.discharge)):
        levels, remaining = 0, np.sort(values)
        while len(remaining) and levels < 4:
            levels, remaining = levels + 1, remaining[remaining > remaining[0] + 0.5]
        if levels < 4:
            raise InputError(
                f"A cubic needs at least 4 distinct {name} dew points, and these tests have {levels}. "
                f"Add tests at {4 - levels} more, or use the hybrid model."
            )


class Cubic(PolynomialCurve):
    """C1 + C2 S + C3 D + C4 S² + C5 SD + C6 D² + C7 S³ + C8 S²D + C9 SD² + C10 D³"""

    @classmethod
    def solve(cls, sample: Sample) -> Parameters:
        require_four_levels(sample)
        return cls.solve_with(sample, cls.layout(sample, polynomials.AHRI))

    # The covariance, the scale and the degrees of freedom are statsmodels'. Its `get_prediction` gives the same
    # interval from them, but holds arrays of all the conditions, and works out the leverage again for each output.

    @cached_property
    def root(self) -> Array:
        return np.linalg.cholesky(self.regression.normalized_cov_params)

    @cached_property
    def sigma(self) -> float:
        return float(np.sqrt(self.regression.scale))

    @property
    def dof(self) -> float:
        return self.regression.df_resid

    @cached_property
    def _design(self) -> tuple[str, bytes]:
        """Equal for outputs that were measured in the same tests, and so share their terms and leverage."""
        return repr([self.parameters[name] for name in ("centre", "scale", "powers")]), self.root.tobytes()

    def _terms_and_inflation(self, states: States) -> tuple[Array, Array]:
        terms = self.terms(states).T
        spread = self.root.T @ terms
        return terms, np.sqrt(1 + np.einsum("ij,ij->j", spread, spread))

    def moments(self, states: States) -> tuple[Array, Array]:
        terms, inflation = _SHARED.get(states, self._design, self._terms_and_inflation)
        return self.coefficients @ terms, self.sigma * inflation

    def higher_order_variance(self, states: States, u_evap: Array, u_cond: Array) -> Array:
        """Cheung, Sarfraz and Bach (2018), Eq. 15. It may be negative."""
        d = {(i, j): self.terms(states, (i, j, 0)) @ self.coefficients for i, j in polynomials.AHRI[1:]}
        return (
            (d[1, 1] ** 2 + d[1, 0] * d[1, 2] + d[0, 1] * d[2, 1]) * u_evap**2 * u_cond**2
            + (d[2, 0] ** 2 / 2 + d[1, 0] * d[3, 0]) * u_evap**4
            + (d[0, 2] ** 2 / 2 + d[0, 1] * d[0, 3]) * u_cond**4
        )


class Stepwise(Cubic):
    @classmethod
    def solve(cls, sample: Sample, significance: float = 0.05) -> Parameters:
        """Drop the least significant centred term until all are significant. The constant stays."""
        if not 0 < significance < 1:
            raise InputError(f"significance is a probability such as 0.05, not {significance!r}.")
        require_four_levels(sample)
        powers = list(polynomials.AHRI)
        while len(powers) > 1:
            p_values = np.nan_to_num(cls(sample, cls.layout(sample, powers)).regression.pvalues[1:], nan=1.0)
            if p_values.max() <= significance:
                break
            del powers[1 + p_values.argmax()]
        return cls.solve_with(sample, cls.layout(sample, powers))


class Thirty(Cubic):
    """Each of the ten terms times 1, N and N², with N in rev/s."""

    @staticmethod
    def variables(states: States) -> list[Array]:
        return [states.t_evap, states.discharge, states.speed / 60]

    @classmethod
    def solve(cls, sample: Sample) -> Parameters:
        require_four_levels(sample)
        return cls.solve_with(sample, cls.layout(sample, polynomials.THIRTY))


AHRI540 = Model(
    "ahri540",
    "Cubic in the two dew points",
    "AHRI 540, EN 12900",
    Cubic,
    11,
    OUTPUTS,
    uses_fluid=False,
    further_outputs=(HEATING, INJECTION),
    terms=polynomials.AHRI,
)
STEPWISE = Model(
    "ahri540_stepwise",
    "The cubic without its insignificant terms",
    "Aute et al. 2015",
    Stepwise,
    11,
    OUTPUTS,
    False,
    further_outputs=(HEATING, INJECTION),
    terms=polynomials.AHRI,
)
POLYNOMIAL30 = Model(
    "polynomial30",
    "The cubic, with each coefficient quadratic in speed",
    "Variable-speed catalogues",
    Thirty,
    31,
    OUTPUTS,
    uses_fluid=False,
    min_points_with_speed=31,
    min_speeds=3,
    further_outputs=(HEATING, INJECTION),
    terms=polynomials.THIRTY,
)
