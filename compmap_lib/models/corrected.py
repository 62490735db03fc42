"""The cubic with Dabiri and Rice's (1981) correction for superheat."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar

from compmap_lib.glossary.columns import CAPACITY, FLOW, OUTPUTS, POWER, states_suction
from compmap_lib.glossary.errors import InputError
from compmap_lib.models.base import Model, Parameters, Sample
from compmap_lib.models.cubic import require_four_levels
from compmap_lib.models.linear import PolynomialCurve
from compmap_lib.physics import polynomials
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.limits import USUAL_GAS_COOLER_C
from compmap_lib.physics.rating import held_constant
from compmap_lib.physics.states import States

DABIRI_RICE_F = 0.75


def flow_correction(density_ratio: Array, factor: float = DABIRI_RICE_F) -> Array:
    """m / m_map = 1 + F (ρ/ρ_rated − 1)"""
    return 1 + factor * (density_ratio - 1)


class Corrected(PolynomialCurve):
    @classmethod
    def solve(
        cls, sample: Sample, superheat_factor: float | str = DABIRI_RICE_F, correct_power: bool = False
    ) -> Parameters:
        """superheat_factor is F, or "fit". correct_power gives W = W_map (m/m_map)(Δh_s/Δh_s,rated)."""
        require_four_levels(sample)
        states = sample.states
        rated = held_constant(states)
        parameters = cls.layout(sample, polynomials.AHRI) | {
            "rated_t_suc_C": rated.get("t_suc_C"),
            "rated_superheat_K": float(np.median(states.superheat)),
            "correct_power": bool(correct_power),
            "F_fitted": superheat_factor == "fit" and sample.output == FLOW,
        }
        if superheat_factor != "fit":
            if isinstance(superheat_factor, str) or not 0 <= superheat_factor <= 2:
                raise InputError(f"superheat_factor is a number from 0 to 2, or 'fit'; not {superheat_factor!r}.")
            return cls.solve_with(sample, parameters | {"F": superheat_factor})
        if sample.flow:
            return cls.solve_with(sample, parameters | {"F": sample.flow.parameters["F"]})
        if sample.output != FLOW or states_suction(rated) or len(sample) < 12:
            raise InputError("Fitting F needs 12 tests of mass flow, at more than one superheat. Add some, or fix F.")
        best = minimize_scalar(lambda f: cls(sample, parameters | {"F": f}).regression.ssr, bounds=(0, 2))
        return cls.solve_with(sample, parameters | {"F": float(best.x)})

    def _rated(self, states: States) -> States:
        if self.parameters["rated_t_suc_C"] is None:
            return states.at_superheat(self.parameters["rated_superheat_K"])
        return replace(states, t_suc=np.maximum(self.parameters["rated_t_suc_C"], states.t_evap))

    def noise(self, states: States) -> Array:
        """The correction, which scales the scatter along with the value."""
        output = self.sample.output
        if output not in (FLOW, CAPACITY) and not (output == POWER and self.parameters["correct_power"]):
            return np.ones(len(states))
        rated = self._rated(states)
        flow = flow_correction(states.density / rated.density, self.parameters["F"])
        if output == POWER:
            return flow * states.work / rated.work
        if output == CAPACITY:
            liquid = {"subcooling_K": float(np.median(np.nan_to_num(self.sample.states.subcooling)))}
            liquid = {"t_liquid_C": USUAL_GAS_COOLER_C} if states.by_pressure else liquid
            actual, nominal = (each.with_settings(liquid).cooling_effect for each in (states, rated))
            return flow * actual / nominal
        return flow

    def basis(self, states: States) -> Array:
        if not self.parameters["F_fitted"]:
            return super().basis(states)
        by_factor = self.terms(states) @ self.coefficients * (states.density / self._rated(states).density - 1)
        return np.column_stack([super().basis(states), by_factor])


CORRECTED = Model(
    "ahri540_corrected",
    "The cubic, corrected for suction density",
    "Dabiri and Rice 1981",
    Corrected,
    11,
    OUTPUTS,
    terms=polynomials.AHRI,
)
