"""Polynomials for the volumetric efficiency. The unknown swept volume folds into their coefficients."""

import numpy as np

from compmap_lib.glossary.columns import FLOW
from compmap_lib.models.base import Model, Parameters, Sample
from compmap_lib.models.linear import PolynomialCurve
from compmap_lib.physics import polynomials
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.states import States


class Mpoly(PolynomialCurve):
    """m/ρ, and power, as full cubics in pressure ratio and suction pressure."""

    @staticmethod
    def variables(states: States) -> list[Array]:
        return [states.ratio, states.p_suc]

    @classmethod
    def solve(cls, sample: Sample) -> Parameters:
        return cls.solve_with(sample, cls.layout(sample, polynomials.AHRI))

    def noise(self, states: States) -> Array:
        return states.density if self.sample.output == FLOW else np.ones(len(states))


class Rasmussen(PolynomialCurve):
    """m = ρ × a full quadratic in the dew points."""

    @classmethod
    def solve(cls, sample: Sample) -> Parameters:
        return cls.solve_with(sample, cls.layout(sample, polynomials.AHRI[:6]))

    def noise(self, states: States) -> Array:
        return states.density


MPOLY = Model("mpoly", "Cubics in pressure ratio and suction pressure", "Aute et al. 2015", Mpoly, 11)
RASMUSSEN = Model(
    "rasmussen",
    "Density times a quadratic in the dew points",
    "Rasmussen 2000",
    Rasmussen,
    7,
    (FLOW,),
    terms=polynomials.AHRI,
)
