"""The hybrid model against the cubic, on dense tables. `priors` gives the figures with each left out."""

import numpy as np
import pandas as pd
from scipy.stats import gmean, ttest_1samp

import compmap_lib as cm
from compmap_lib.sampling import scoring, splits
from tests.benchmarks import household
from tests.benchmarks.figure import Figure
from tests.helpers import OUTSIDE, grid, machine


def published():
    *oak_ridge, upv = (cm.load_example(name) for name in list(cm.EXAMPLES)[:8])
    return [*oak_ridge, *(table for _, table in upv.groupby("speed_rpm"))]


def simulated():
    cases = [("R600a", "piston", (-32, -10), (35, 55)), ("R404A", "piston", (-40, -15), (25, 55))]
    cases += [("R717", "screw", (-30, 0), (20, 45)), ("R134a", "screw", (-10, 12), (26, 60))]
    return [
        machine(grid(s, d, 8), fluid, kind, noise=0.003, seed=seed) for fluid, kind, s, d in cases for seed in range(3)
    ]


def planned(tables, count):
    """Each model on its own plan, and both judged on the tests that neither plan took."""
    ours, theirs = [], []
    for tests in tables:
        few = splits.at_points(tests, cm.plan(tests, count))[0]
        many = splits.at_points(tests, cm.plan(tests, 14, "pdoe"))[0]
        rest = tests.drop(few.index.union(many.index))
        ours.append(scoring.summarise(scoring.hold_out(few, rest)))
        theirs.append(scoring.summarise(scoring.hold_out(many, rest, "ahri540")))
    return pd.concat(ours), pd.concat(theirs)


def dense_series():
    """One for each compressor and fluid with enough tests at one speed and superheat."""
    names = ["zp21_r410a_sh20f", "zp21_r32_sh20f", "zs21_r404a_sh20f", "zp31_l41b", "zp31_r454b", "purdue_r410a_rotary"]
    series = {name: cm.load_example(name) for name in names}
    series["upv_r290 at 4200 rpm"] = cm.load_example("upv_r290_variable_speed").query("speed_rpm == 4200")
    if OUTSIDE.is_dir():
        series["zhi18_r410a"] = cm.read_tests(OUTSIDE / "measured" / "zhi18_r410a.csv")
    return series


def in_pairs():
    """Each model on its own plan, judged on the tests that neither took. The interval is over the compressors."""
    machines = {name.split("_")[0]: tests for name, tests in reversed(dense_series().items())}.values()
    for ours, theirs in ((6, 12), (8, 12), (11, 11), (12, 12), (14, 14), (12, 14)):
        logs = []
        for tests in machines:
            counts = {"hybrid": ours, "ahri540": theirs}
            taken = {name: splits.at_points(tests, cm.plan(tests, n, model=name))[0] for name, n in counts.items()}
            judges = tests.drop(taken["hybrid"].index.union(taken["ahri540"].index))
            own, rival = (scoring.hold_out(taken[name], judges, name)["error_pct"].abs().mean() for name in counts)
            logs.append(np.log(own / rival))
        low, high = np.exp(ttest_1samp(logs, 0).confidence_interval())
        title = f"hybrid from {ours} / cubic from {theirs}, {len(logs)} machines ({low:.2f} to {high:.2f})"
        yield Figure(title, np.exp(np.mean(logs)), 1)


def beside(title, ours, theirs, error="mean_error_pct"):
    for column in (error, "interval_score_pct"):
        yield Figure(f"{title}: {column[:-4].replace('_', ' ')}, %", gmean(ours[column]), gmean(theirs[column]))
    yield Figure(f"{title}: coverage", ours["coverage"].mean(), theirs["coverage"].mean())


def figures():
    yield from household.figures()
    yield from in_pairs()
    tables = published()
    for count in (6, 8, 14):
        yield from beside(f"hybrid from {count} tests / cubic from 14", *planned(tables, count))
    yield from beside("simulated pistons and screws, 8 / 14", *planned(simulated(), 8))
    parts = [splits.region(tests, name) for tests in tables[:7] for name in splits.REGIONS]
    scores = [
        pd.concat(scoring.summarise(scoring.hold_out(*part, model)) for part in parts)
        for model in ("hybrid", "ahri540")
    ]
    yield from beside("extrapolating, hybrid / cubic", *scores, error="worst_error_pct")
