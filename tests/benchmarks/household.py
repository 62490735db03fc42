"""The hybrid model on variable-speed household pistons, where COMPMAP_OUTSIDE_DATA has them."""

import numpy as np
import pandas as pd

import compmap_lib as cm
from tests.benchmarks.figure import Figure
from tests.benchmarks.measured import designs
from tests.helpers import FLOW, OUTSIDE, POWER

FAST_RPM = 3500


def at_rating_point(tests):
    """The test nearest to a data sheet's: −23.3 / 54.4 °C with 32 °C gas, at 3000 rpm."""
    away = tests[["t_evap_C", "t_cond_C", "t_suc_C"]] - [-23.3, 54.4, 32]
    away["speed"] = 30 * np.log(tests["speed_rpm"] / 3000)
    return [[int((away**2).sum(axis=1).argmin())]]


def at_random(tests):
    return [np.random.default_rng(seed).permutation(len(tests))[::2] for seed in range(2)]


def errors(machines, choose, compressor_type="piston"):
    parts = []
    for tests in machines:
        for rows in choose(tests):
            unseen = tests.drop(tests.index[rows])
            part = cm.fit(tests.iloc[rows], outputs=[FLOW, POWER], compressor_type=compressor_type).errors(unseen)
            parts.append(part.assign(fast=unseen["speed_rpm"] > FAST_RPM))
    found = pd.concat(parts)
    miss, half = found["error_pct"].abs(), 50 * np.log(found["high"] / found["low"])
    return found.assign(miss=miss, half=half, wrong=(miss > 3) & (miss > 2 * half) & (found["flag"] == ""))


def figures():
    machines = [cm.read_tests(path) for path in sorted(OUTSIDE.glob("household/*.csv"))]
    if not machines:
        return
    trials = {"rating point": at_rating_point, "half of the tests": at_random}
    trials |= {f"{count} tests": lambda tests, count=count: designs(tests, count, 2) for count in (3, 8, 14)}
    for name, choose in trials.items():
        typed, untyped = errors(machines, choose), errors(machines, choose, None)
        for title, measure in {
            "error of flow, %": lambda found: found.query("output == 'mass_flow_kg_s'")["miss"].mean(),
            "error of power, %": lambda found: found.query("output == 'power_W'")["miss"].mean(),
            "median half-width, %": lambda found: found["half"].median(),
            "coverage": lambda found: found["covered"].mean(),
            f"coverage above {FAST_RPM} rpm": lambda found: found.query("fast")["covered"].mean(),
            "confidently wrong, %": lambda found: 100 * found["wrong"].mean(),
        }.items():
            yield Figure(f"household, {name}, piston / no type: {title}", measure(typed), measure(untyped) or np.nan)
