"""Three models that follow the gas through a chain of losses.

Suction density and isentropic work are the real fluid's. The small changes that throttling and heating make to
them follow the perfect-gas law, which keeps a fit free of property calls. Mass flow is fitted first, and power
builds on it.
"""

from functools import partial

import numpy as np
from scipy.special import exprel

from compmap_lib.glossary.columns import FLOW
from compmap_lib.glossary.units import KELVIN
from compmap_lib.models.base import Model, Sample
from compmap_lib.models.nonlinear import Equation, NonlinearCurve, Range, constant_loss, flow_parameters, swept_volume
from compmap_lib.physics.fluids import Array
from compmap_lib.physics.states import ROOM_C, States


def _intake(states: States, throttle: float, warming: Array, clearance: float) -> tuple[Array, Array]:
    """Volumetric efficiency, and the pressure in the cylinder over that at suction.

    `throttle` is the velocity head of the swept volume in the inlet, Δp/ρ in J/kg; `warming` is the ratio of
    absolute temperatures in the cylinder and at suction.
    """
    exponent = np.log(states.volume_ratio) / np.log(states.ratio)
    head = throttle * states.density / (1000 * states.p_suc)
    efficiency = 1 - clearance * (states.volume_ratio - 1)
    for _ in range(3):  # the pressure drop and the flow depend on each other, weakly
        kept = 1 / (1 + head * efficiency**2)
        efficiency = kept / warming * (1 - clearance * (states.volume_ratio * kept**-exponent - 1))
    return efficiency, kept


def _work(states: States, kept: Array, warming: Array, overshoot: Array | float) -> Array:
    """Isentropic work, J/kg, from the throttled and warmed gas to `overshoot` times the discharge pressure."""
    power = 1 - np.log(states.volume_ratio) / np.log(states.ratio) + 1e-9
    return states.work * warming * ((states.ratio * overshoot / kept) ** power - 1) / (states.ratio**power - 1)


def _wall_warming(states: States, swept: float, conductance: float, heat: float) -> Array:
    """A wall takes `heat` (W) and trades heat with suction gas, discharge gas and room, each through `conductance`."""
    stream = swept * states.density * states.suction.heat_capacity
    effectiveness = -np.expm1(-conductance / stream)
    inlet, exchange = states.suction_kelvin, effectiveness * stream
    gains = exchange * (2 * inlet + states.isentropic_heating) + conductance * (ROOM_C + KELVIN) + heat
    return 1 + effectiveness * (gains / (2 * exchange + conductance) / inlet - 1)


def winandy_flow(
    states: States, swept: float, clearance: float, throttle: float, conductance: float, heat: float
) -> Array:
    """Throttling, heating at a fictitious wall and clearance re-expansion, kg/s. Winandy et al. (2002)."""
    warming = _wall_warming(states, swept, conductance, heat)
    return swept * states.density * _intake(states, throttle, warming, clearance)[0]


def winandy_power(states: States, flow: dict[str, float], alpha: float, loss: float, outlet_drop: float) -> Array:
    """W = (1 + α) m Δh_s + W_loss at one speed, with a relative pressure drop at the discharge port, W."""
    warming = _wall_warming(states, flow["swept"], flow["conductance"], flow["heat"])
    efficiency, kept = _intake(states, flow["throttle"], warming, flow["clearance"])
    mass_flow = flow["swept"] * states.density * efficiency
    return (1 + alpha) * mass_flow * _work(states, kept, warming, 1 + outlet_drop) + loss


def scroll_flow(states: States, swept: float, conductance: float, heat: float, leak: float) -> Array:
    """Heating at a fictitious wall and no clearance, less a leakage in step with the pressure ratio, kg/s."""
    return swept * states.density * (1 / _wall_warming(states, swept, conductance, heat) - leak * (states.ratio - 1))


def scroll_power(states: States, flow: dict[str, float], alpha: float, loss: float, built_in: float) -> Array:
    """W = (1 + α) m [(h_in − h_suc) + v_in (Pd − P_in)] + W_loss, W. Winandy et al. (2002), the scroll version.

    The gas is compressed isentropically by the built-in volume ratio, and then at constant volume to the discharge.
    The flow is that of the pockets, since gas that leaks back was compressed too.
    """
    warming = _wall_warming(states, flow["swept"], flow["conductance"], flow["heat"])
    k, flow_work = np.log(states.ratio) / np.log(states.volume_ratio), 1000 * states.p_suc / states.density * warming
    isentropic = k * flow_work * np.log(built_in) * exprel((k - 1) * np.log(built_in))
    at_constant_volume = flow_work / built_in * (states.ratio - built_in**k)
    return (1 + alpha) * flow["swept"] * states.density / warming * (isentropic + at_constant_volume) + loss


def _loss_warming(states: States, heating: float) -> Array:
    """Motor losses and heat from the discharge side both grow with the work, so one parameter serves them."""
    return 1 + heating * states.isentropic_heating / states.suction_kelvin


def navarro_flow(states: States, swept: float, clearance: float, throttle: float, heating: float, leak: float) -> Array:
    """A reconstruction of Navarro et al. (2007) from its list of losses, kg/s. Leakage goes as √(Δp ρ_dis)."""
    efficiency, _ = _intake(states, throttle, _loss_warming(states, heating), clearance)
    return swept * states.density * (efficiency - leak * np.sqrt((states.ratio - 1) * states.volume_ratio))


def navarro_power(states: States, flow: dict[str, float], eta_motor: float, friction: float, valve: float) -> Array:
    """Isentropic work on all the gas drawn in, leakage included, against the discharge valve; plus friction, W."""
    warming = _loss_warming(states, flow["heating"])
    efficiency, kept = _intake(states, flow["throttle"], warming, flow["clearance"])
    overshoot = 1 + valve * efficiency**2 * states.density / (1000 * states.p_dis)
    return (
        flow["swept"] * states.density * efficiency * _work(states, kept, warming, overshoot) + friction
    ) / eta_motor


def _intake_ranges(sample: Sample) -> dict[str, Range]:
    flow_work = float(np.median(1000 * sample.states.p_suc / sample.states.density))
    return {"swept": swept_volume(sample), "clearance": Range(0.02, 0, 0.3), "throttle": Range(0.02, 0, 0.3, flow_work)}


def _wall_ranges(sample: Sample) -> dict[str, Range]:
    stream = float(np.median(sample.measured * sample.states.suction.heat_capacity))
    work = float(np.median(sample.measured * sample.states.work))
    return {"conductance": Range(0.2, 0.01, 3, stream), "heat": Range(0.2, 0, 1, work)}


class Winandy(NonlinearCurve):
    @staticmethod
    def equation(sample: Sample) -> Equation:
        if sample.output != FLOW:
            ranges = {"alpha": Range(0.2, -0.5, 5), "loss": constant_loss(sample), "outlet_drop": Range(0.05, 0, 1)}
            return Equation(partial(winandy_power, flow=flow_parameters(sample)), ranges)
        return Equation(winandy_flow, _intake_ranges(sample) | _wall_ranges(sample))


class WinandyScroll(NonlinearCurve):
    @staticmethod
    def equation(sample: Sample) -> Equation:
        if sample.output == FLOW:
            ranges = {"swept": swept_volume(sample), "leak": Range(0.005, 0, 0.1)}
            return Equation(scroll_flow, ranges | _wall_ranges(sample))
        ranges = {"alpha": Range(0.2, -0.5, 5), "loss": constant_loss(sample), "built_in": Range(2.4, 1.2, 6)}
        return Equation(partial(scroll_power, flow=flow_parameters(sample)), ranges)


class Navarro(NonlinearCurve):
    @staticmethod
    def equation(sample: Sample) -> Equation:
        if sample.output == FLOW:
            losses = {"heating": Range(0.2, 0, 2), "leak": Range(0.005, 0, 0.1)}
            return Equation(navarro_flow, _intake_ranges(sample) | losses)
        valve = Range(0.05, 0, 2, float(np.median(1000 * sample.states.p_suc / sample.states.density)))
        ranges = {"eta_motor": Range(0.85, 0.1, 2), "friction": constant_loss(sample), "valve": valve}
        return Equation(partial(navarro_power, flow=flow_parameters(sample)), ranges)


WINANDY = Model(
    "winandy", "Throttling, a heated wall and clearance", "Winandy et al. 2002", Winandy, 6, power_needs_flow=True
)
WINANDY_SCROLL = Model(
    "winandy_scroll",
    "A heated wall and a built-in volume ratio",
    "Winandy et al. 2002",
    WinandyScroll,
    5,
    power_needs_flow=True,
)
NAVARRO = Model(
    "navarro", "A chain of losses (a reconstruction)", "Navarro et al. 2007", Navarro, 6, power_needs_flow=True
)
