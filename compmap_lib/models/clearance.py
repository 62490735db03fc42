"""Three models built on the re-expansion of gas from a clearance volume.

`swept` is the swept volume rate in m³/s, `clearance` the clearance ratio C, and `drop` the relative suction
pressure drop δ. The three are nearly confounded: trust the predictions, not the single values.
"""

from functools import partial

import numpy as np
from scipy.special import exprel

from compmap_lib.glossary.columns import FLOW
from compmap_lib.models.base import Model, Sample
from compmap_lib.models.nonlinear import Equation, NonlinearCurve, Range, flow_parameters, swept_volume
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.states import States


def _re_expansion(states: States, exponent: Array, clearance: float, drop: float) -> Array:
    return 1 - clearance * ((states.ratio / (1 - drop)) ** (1 / exponent) - 1)


def jahnig_flow(states: States, swept: float, clearance: float, drop: float) -> Array:
    """m = V̇ ρ {1 − C [(r/(1 − δ))^(1/k) − 1]}, kg/s. Jähnig, Reindl and Klein (2000)."""
    return swept * states.density * _re_expansion(states, states.suction.heat_ratio, clearance, drop)


def jahnig_power(
    states: States, swept: float, clearance: float, drop: float, eta: float, rise: float, bend: float, p_ref: float
) -> Array:
    """W η = m k/(k − 1) · Ps (1 − δ)/ρ · [(r/(1 − δ))^((k−1)/k) − 1], W.

    η = d + e exp(f Ps) is written as eta + rise (exp(bend x) − 1)/bend with x = Ps/p_ref − 1. These are the same
    curves, but d and e no longer run to infinity as the curve straightens.
    """
    k, x = states.suction.heat_ratio, states.p_suc / p_ref - 1
    flow_work = 1000 * states.p_suc * (1 - drop) / states.density
    work = k / (k - 1) * flow_work * ((states.ratio / (1 - drop)) ** ((k - 1) / k) - 1)
    return jahnig_flow(states, swept, clearance, drop) * work / (eta + rise * x * exprel(bend * x))


def arora_flow(states: States, swept: float, clearance: float, drop: float, leak: float) -> Array:
    """Jähnig's flow less a back leakage β r, kg/s. Arora (2009)."""
    return jahnig_flow(states, swept, clearance, drop) - swept * states.density * leak * states.ratio


def arora_power(states: States, swept: float, clearance: float, drop: float, leak: float, eta: float) -> Array:
    """W = m Δh_s / η, W."""
    return arora_flow(states, swept, clearance, drop, leak) * states.work / eta


def zakula_flow(states: States, swept: float, clearance: float, drop: float) -> Array:
    """Jähnig's flow with the real gas's exponent ln r / ln(ρ_dis,s/ρ), kg/s. Zakula et al. (2011)."""
    exponent = np.log(states.ratio) / np.log(states.volume_ratio)
    return swept * states.density * _re_expansion(states, exponent, clearance, drop)


def _flow_ranges(sample: Sample) -> dict[str, Range]:
    return {"swept": swept_volume(sample), "clearance": Range(0.03, 0, 0.3), "drop": Range(0.05, 0, 0.3)}


_EFFICIENCY = Range(0.6, 0.02, 2)


class Jahnig(NonlinearCurve):
    @staticmethod
    def equation(sample: Sample) -> Equation:
        if sample.output == FLOW:
            return Equation(jahnig_flow, _flow_ranges(sample))
        power = partial(jahnig_power, **flow_parameters(sample), p_ref=float(np.mean(sample.states.p_suc)))
        return Equation(power, {"eta": _EFFICIENCY, "rise": Range(0, -2, 2), "bend": Range(-1, -10, 10)})


class Arora(NonlinearCurve):
    @staticmethod
    def equation(sample: Sample) -> Equation:
        if sample.output == FLOW:
            return Equation(arora_flow, _flow_ranges(sample) | {"leak": Range(0.005, 0, 0.05)})
        return Equation(partial(arora_power, **flow_parameters(sample)), {"eta": _EFFICIENCY})


class Zakula(NonlinearCurve):
    @staticmethod
    def equation(sample: Sample) -> Equation:
        return Equation(zakula_flow, _flow_ranges(sample))


JAHNIG = Model("jahnig", "Clearance and polytropic work", "Jähnig et al. 2000", Jahnig, 5, power_needs_flow=True)
ARORA = Model("arora", "Clearance, back leakage and one efficiency", "Arora 2009", Arora, 5, power_needs_flow=True)
ZAKULA = Model("zakula", "Clearance with a real-gas exponent", "Zakula et al. 2011", Zakula, 5, (FLOW,))
