"""The maps that the simulators are given."""

from functools import cache

import compmap_lib as cm
from tests.helpers import grid, machine

RATING = {"superheat_K": 10.0, "subcooling_K": 5.0}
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
