"""Each published equation, worked at single points with direct CoolProp calls, against the library's function."""

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.optimize import brentq

from compmap_lib.models import clearance, losses, speed
from compmap_lib.physics.states import States

SWEPT = 0.004


class Point:
    def __init__(self, fluid, t_evap, t_cond):
        self.fluid, self.kelvin = fluid, t_evap + 10 + 273.15
        self.p_suc, self.p_dis = (PropsSI("P", "T", t + 273.15, "Q", 1, fluid) for t in (t_evap, t_cond))
        self.ratio, self.density = self.p_dis / self.p_suc, self.suction("D")
        self.k = self.suction("CPMASS") / self.suction("CVMASS")
        self.work, self.dense = self.compressed(self.p_suc, self.kelvin, self.p_dis)
        table = {"t_evap_C": [t_evap], "t_cond_C": [t_cond], "superheat_K": [10.0]}
        self.states = States.of(pd.DataFrame(table), fluid)

    def suction(self, name):
        return PropsSI(name, "P", self.p_suc, "T", self.kelvin, self.fluid)

    def compressed(self, pressure, kelvin, to):
        """The isentropic work, and the density at its end."""
        enthalpy, entropy = PropsSI(["H", "S"], "P", pressure, "T", kelvin, self.fluid)
        end, density = PropsSI(["H", "D"], "P", to, "S", entropy, self.fluid)
        return end - enthalpy, density

    def after_the_wall(self, conductance, heat):
        """The gas's temperature once a wall, whose heat flows add up to zero, has warmed it."""
        capacity = self.suction("CPMASS")
        stream = SWEPT * self.density * capacity
        effectiveness, hot = 1 - np.exp(-conductance / stream), self.kelvin + self.work / capacity

        def balance(wall):
            from_gas = effectiveness * stream * ((self.kelvin - wall) + (hot - wall))
            return from_gas + conductance * (308.15 - wall) + heat

        return self.kelvin + effectiveness * (brentq(balance, 200, 600) - self.kelvin)

    def piston(self, kelvin, throttle, dead_space):
        """The mass flow and the cylinder's pressure, with the real gas throughout."""

        def filled(pressure):
            density = PropsSI("D", "P", pressure, "T", kelvin, self.fluid)
            trapped = self.compressed(pressure, kelvin, self.p_dis)[1]
            return SWEPT * (density - dead_space * (trapped - density))

        def unbalanced_drop(pressure):
            return self.p_suc - pressure - throttle * self.density * (filled(pressure) / SWEPT / self.density) ** 2

        pressure = brentq(unbalanced_drop, 0.8 * self.p_suc, self.p_suc)
        return filled(pressure), pressure


@pytest.fixture(params=[("R134a", -10, 40), ("R134a", 5, 55), ("R290", -20, 35), ("R717", -5, 30)], ids=str)
def point(request):
    return Point(*request.param)


def test_the_clearance_models(point):
    ratio, k, ideal = point.ratio / 0.92, point.k, SWEPT * point.density
    jahnig = ideal * (1 - 0.045 * (ratio ** (1 / k) - 1))
    arora = jahnig - ideal * 0.01 * point.ratio
    zakula = ideal * (1 - 0.045 * (ratio ** (np.log(point.dense / point.density) / np.log(point.ratio)) - 1))
    work = k / (k - 1) * 0.92 * point.p_suc / point.density * (ratio ** ((k - 1) / k) - 1)
    efficiency = 0.75 - 0.4 * np.exp(-6e-6 * point.p_suc)  # d + e exp(f Ps)
    at_300_kpa = {"eta": 0.75 - 0.4 * np.exp(-1.8), "rise": 0.72 * np.exp(-1.8), "bend": -1.8, "p_ref": 300}
    piston = (point.states, SWEPT, 0.045, 0.08)
    assert clearance.jahnig_flow(*piston) == pytest.approx(jahnig, rel=2e-4)
    assert clearance.jahnig_power(*piston, **at_300_kpa) == pytest.approx(jahnig * work / efficiency, rel=2e-4)
    assert clearance.arora_flow(*piston, 0.01) == pytest.approx(arora, rel=2e-4)
    assert clearance.arora_power(*piston, 0.01, 0.66) == pytest.approx(arora * point.work / 0.66, rel=2e-4)
    assert clearance.zakula_flow(*piston) == pytest.approx(zakula, rel=2e-4)


def test_qiaos_power(point):
    expected = 5 * point.p_suc * 0.04 / point.density * (point.ratio**0.22 - 1) + 200
    assert speed.qiao_power(point.states, 0.04, 5, 0.22, 200) == pytest.approx(expected, rel=2e-4)


# The loss models take small changes of state as a perfect gas would, which costs up to about 1 %.


def test_winandys_piston(point):
    kelvin = point.after_the_wall(5, 100)
    flow, pressure = point.piston(kelvin, 900, 0.04)
    power = 1.25 * flow * point.compressed(pressure, kelvin, 1.06 * point.p_dis)[0] + 250
    machine = {"swept": SWEPT, "clearance": 0.04, "throttle": 900, "conductance": 5, "heat": 100}
    assert losses.winandy_flow(point.states, **machine) == pytest.approx(flow, rel=0.01)
    assert losses.winandy_power(point.states, machine, 0.25, 250, 0.06) == pytest.approx(power, rel=0.01)


def test_winandys_scroll(point):
    kelvin = point.after_the_wall(5, 100)
    density, enthalpy, entropy = PropsSI(["D", "H", "S"], "P", point.p_suc, "T", kelvin, point.fluid)
    p_inner, h_inner = PropsSI(["P", "H"], "D", 2.4 * density, "S", entropy, point.fluid)
    work = h_inner - enthalpy + (point.p_dis - p_inner) / (2.4 * density)
    flow = SWEPT * (density - 0.006 * point.density * (point.ratio - 1))
    machine = {"swept": SWEPT, "conductance": 5, "heat": 100, "leak": 0.006}
    assert losses.scroll_flow(point.states, **machine) == pytest.approx(flow, rel=0.01)
    power = 1.25 * SWEPT * density * work + 250
    assert losses.scroll_power(point.states, machine, 0.25, 250, 2.4) == pytest.approx(power, rel=0.01)


def test_the_reconstruction_of_navarro(point):
    kelvin = point.kelvin + 0.15 * point.work / point.suction("CPMASS")
    drawn, pressure = point.piston(kelvin, 700, 0.03)
    leakage = 0.006 * SWEPT * np.sqrt((point.p_dis - point.p_suc) * point.dense * point.density / point.p_suc)
    in_the_valve = 3000 * point.density * (drawn / SWEPT / point.density) ** 2
    power = (drawn * point.compressed(pressure, kelvin, point.p_dis + in_the_valve)[0] + 180) / 0.8
    machine = {"swept": SWEPT, "clearance": 0.03, "throttle": 700, "heating": 0.15, "leak": 0.006}
    assert losses.navarro_flow(point.states, **machine) == pytest.approx(drawn - leakage, rel=0.01)
    assert losses.navarro_power(point.states, machine, 0.8, 180, 3000) == pytest.approx(power, rel=0.01)
