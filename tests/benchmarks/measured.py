"""Every measured set, by compressor. Those that may not be shipped count where COMPMAP_OUTSIDE_DATA has them."""

import numpy as np

import compmap_lib as cm
from compmap_lib.physics.states import States
from compmap_lib.sampling.space_filling import farthest_points
from tests.helpers import OUTSIDE, POWER

_SHIPPED = {
    "ZP21 scroll": ["zp21_r410a_sh20f", "zp21_r32_sh20f", "zp21_r410a_sh20f_repeat"],
    "ZS21 scroll": ["zs21_r404a_sh20f"],
    "ZP31 scroll": ["zp31_dr5", "zp31_l41b", "zp31_r32", "zp31_r454b"],
    "UPV scroll, variable speed": ["upv_r290_variable_speed"],
    "ZH18 scroll, injection": ["zh18_r407c_injection"],
    "Purdue rotary": ["purdue_r410a_rotary"],
}
_OUTSIDE = {
    "R290 rotary": ("r290_rotary_tidy", {}),
    "Liège open drive": (
        "liege_r134a_open_drive",
        {"refrigerant": "R134a", "columns": {"m_dot_wf": "mass_flow", "W_dot_shaft": "power"}},
    ),
    "ZHI18 scroll": ("zhi18_r410a zhi18_r32", {}),
    "Automotive CO2": ("co2_automotive", {}),
    "Milan scroll, injection": (
        "milan_r410a_injection",
        {
            "refrigerant": "R410A",
            "units": {"temperature": "K", "pressure": "kPa", "mass flow": "g/s", "W_dot": "W", "f": "Hz"},
        },
    ),
    "Purdue scroll, injection": ("purdue_r407c_injection_tidy", {}),
}
_MISPRINT_W = 8362  # in the Liège table; its torque gives 5380 W


def compressors():
    found = {name: [cm.load_example(each) for each in tables] for name, tables in _SHIPPED.items()}
    for name, (files, options) in _OUTSIDE.items():
        for file in files.split():
            if (path := OUTSIDE / "measured" / f"{file}.csv").is_file():
                tests = cm.read_tests(path, **options)
                found.setdefault(name, []).append(tests[tests[POWER] != _MISPRINT_W].reset_index(drop=True))
    return found


def designs(tests, count, starts=5):
    """Row orders that spread over all that the table varies, each from another first row."""
    states = States.of(tests)
    axes = [states.t_evap, states.discharge]
    axes += [x for x in (states.superheat, 50 * np.log(states.speed)) if np.ptp(x) > 5]
    firsts = np.linspace(0.1, 0.9, starts) * len(tests)
    return [farthest_points(np.column_stack(axes), count, [int(first)]) for first in firsts]


def inner_part(tests):
    """The innermost 40 % of the envelope, and the rest."""
    points = States.of(tests).points
    distance = np.linalg.norm((points - points.mean(axis=0)) / np.ptp(points, axis=0), axis=1)
    order, count = distance.round(9).argsort(kind="stable"), int(0.4 * len(tests))
    return tests.iloc[order[:count]], tests.iloc[order[count:]]
