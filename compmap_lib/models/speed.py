"""Two variable-speed models. With two speeds their quadratics become lines, and with one, constants."""

import numpy as np

from compmap_lib.glossary.columns import OUTPUTS
from compmap_lib.glossary.errors import InputError
from compmap_lib.models.base import Model, Parameters, Sample
from compmap_lib.models.linear import LinearCurve
from compmap_lib.models.nonlinear import Equation, NonlinearCurve, Range
from compmap_lib.physics import polynomials
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.repeats import speed_levels
from compmap_lib.physics.states import States


def _knots(sample: Sample) -> list[float]:
    levels = speed_levels(sample.states.speed)
    return np.linspace(levels[0], levels[-1], min(3, len(levels))).tolist() if len(levels) else [1.0]


def _shares(states: States, knots: list[float]) -> list[Array]:
    """Lagrange's weights: a quadratic in speed is given by its values at three knots, which can be bounded."""
    ones = np.ones(len(states))
    return [
        np.prod([ones, *((states.speed - other) / (knot - other) for other in knots if other != knot)], axis=0)
        for knot in knots
    ]


class QiaoFlow(LinearCurve):
    """η_v = c0 + c1 r + c2 r² + c3 r³ + c4 (Pd − Ps)(1 + c5 Ps), with c4 c5 as one coefficient to make it linear."""

    @classmethod
    def solve(cls, sample: Sample) -> Parameters:
        scales = {"r_ref": float(np.mean(sample.states.ratio)), "p_ref": float(np.mean(sample.states.p_suc))}
        return cls.solve_with(sample, scales | {"knots": _knots(sample)})

    def terms(self, states: States) -> Array:
        r, p = states.ratio / self.parameters["r_ref"] - 1, states.p_suc / self.parameters["p_ref"]
        lift = p * (states.ratio - 1)
        fixed = (np.ones(len(states)), r, r**2, r**3, lift, lift * (p - 1))
        return np.column_stack([term * share for share in _shares(states, self.parameters["knots"]) for term in fixed])

    def noise(self, states: States) -> Array:
        knots = self.parameters["knots"]
        return states.density * (states.speed / np.mean(knots) if len(knots) > 1 else 1)


def qiao_power(states: States, flow: Array, z1: Array, z2: Array, z3: Array) -> Array:
    """W = z1 Ps V̇ (r^z2 − 1) + z3 with V̇ = m/ρ, W. Qiao et al. (2014)."""
    return z1 * 1000 * states.p_suc * flow / states.density * (states.ratio**z2 - 1) + z3


class QiaoPower(NonlinearCurve):
    @staticmethod
    def equation(sample: Sample) -> Equation:
        knots, flow = _knots(sample), sample.flow
        assert flow is not None
        ranges = {
            "z1": Range(4, 0, 200),
            "z2": Range(0.3, 0.01, 3),
            "z3": Range(0.1, -2, 2, np.median(sample.measured)),
        }

        at_tests = _shares(sample.states, knots), flow.value(sample.states)  # a fit asks for them at every step

        def formula(states: States, **at_knots: Array) -> Array:
            shares, mass_flow = at_tests if states is sample.states else (_shares(states, knots), flow.value(states))
            z1, z2, z3 = (np.sum([at_knots[f"{z}_{i}"] * s for i, s in enumerate(shares)], axis=0) for z in ranges)
            return qiao_power(states, mass_flow, z1, z2, z3)

        return Equation(formula, {f"{z}_{i}": limits for z, limits in ranges.items() for i in range(len(knots))})


class Shao(NonlinearCurve):
    """A quadratic in the dew points times a quadratic in (speed − base speed). Shao et al. (2004)."""

    @staticmethod
    def equation(sample: Sample) -> Equation:
        knots, size = _knots(sample), float(np.median(sample.measured))
        base, centre = np.mean(knots), sample.states.points.mean(axis=0)

        def formula(states: States, **p: Array) -> Array:
            terms = polynomials.terms(list((states.points - centre).T / 20), polynomials.AHRI[:6])
            by_speed = 1 + sum(p[f"b{k}"] * (states.speed / base - 1) ** k for k in range(1, len(knots)))
            return np.hstack([p[f"a{i}"] for i in range(6)]) @ terms.T * by_speed

        surface = {f"a{i}": Range(float(i == 0), size=size) for i in range(6)}
        return Equation(formula, surface | {f"b{k}": Range(float(k == 1)) for k in range(1, len(knots))})

    @classmethod
    def solve(cls, sample: Sample) -> Parameters:
        parameters = super().solve(sample)
        if cls(sample, parameters).root.shape[1] < len(parameters):
            raise InputError("These tests do not settle shao's quadratics. Add tests at new dew points and speeds.")
        return parameters


QIAO = Model(
    "qiao",
    "Volumetric efficiency in pressure ratio, and polytropic work",
    "Qiao et al. 2014",
    QiaoPower,
    7,
    power_needs_flow=True,
    min_points_with_speed=19,
    flow_curve=QiaoFlow,
)
SHAO = Model(
    "shao",
    "A quadratic in the dew points times one in speed",
    "Shao et al. 2004",
    Shao,
    7,
    OUTPUTS,
    uses_fluid=False,
    min_points_with_speed=9,
)
