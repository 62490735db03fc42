"""The maps that the simulators are given."""

from functools import cache

import numpy as np

import compmap_lib as cm
from compmap_lib.compat.study.simulated import co2_tests
from tests.helpers import CASES, grid, injecting, machine

RATING = {"superheat_K": 10.0, "subcooling_K": 5.0}
KINDS = ["fixed speed", "cubic", "variable speed", "low lifts at low speed", "blend", "injection", "free port", "CO2"]
KINDS += ["one test", "vendor"]
NOTCHED = {"t_evap_C": [-15, 10, 10, 0, 0, -15], "t_cond_C": [30, 30, 55, 55, 42, 42]}
CONDITIONS = [(-12.0, 33.0), (0.0, 42.0), (8.0, 52.0), (-10.0, 50.0)]


@cache
def fitted(fluid):
    """Measured with R410A and R290, and simulated with any other fluid."""
    examples = {"R410A": "zp21_r410a_sh20f", "R290": "upv_r290_variable_speed"}
    if fluid in examples:
        tests = cm.load_example(examples[fluid])
    else:  # PropsSI is slow with true mixtures, so R407A gets the numbers of its near relative
        tests = machine(grid(), fluid.replace("R407A", "R407C"), "screw", noise=0.002).assign(refrigerant=fluid)
    return cm.fit(tests, outputs=["mass_flow_kg_s", "power_W"], name="ours")


@cache
def of_kind(kind):
    """One map of each kind that a stand-alone form must serve."""
    if kind == "vendor":
        coefficients = fitted("R134a").coefficients("C").to_dict("list")
        power, flow = coefficients["power [W]"], coefficients["mass flow [kg/s]"]
        given = {"units": {"temperature": "C", "power": "W", "mass_flow": "kg/s"}, "superheat": 10, "subcooling": 0}
        return cm.from_coefficients("R134a", power=power, mass_flow=flow, envelope=NOTCHED, name="k7", **given)
    zp21, ports = cm.load_example(), grid(steps=4).assign(injection_superheat_K=5.0)
    ports["p_inj_kPa"] = (1250 + 25 * ports["t_evap_C"] + 10 * (ports["t_cond_C"] - 40)) * np.resize(
        [0.85, 1, 1.15], 16
    )
    tests, options = {
        "fixed speed": lambda: (zp21, {}),
        "cubic": lambda: (zp21, {"model": "ahri540"}),
        "variable speed": lambda: (cm.load_example("upv_r290_variable_speed"), {}),
        "low lifts at low speed": lambda: (cm.read_tests(CASES / "slow_corner.csv"), {}),
        "blend": lambda: (cm.load_example("zp31_r454b"), {}),
        "injection": lambda: (cm.load_example("zh18_r407c_injection"), {}),
        "free port": lambda: (injecting(ports, noise=0.002)[0], {}),
        "CO2": lambda: (co2_tests(0), {}),
        "one test": lambda: (zp21[30:31], {"envelope": zp21}),
    }[kind]()
    return cm.fit(tests, name="k7", **options)
