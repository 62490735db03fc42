"""Do 8 tests do the work of 14? On the dense shipped tables. `priors` gives the figures with each left out."""

import pandas as pd
from scipy.stats import gmean

import compmap_lib as cm
from compmap_lib.sampling import replay, scoring, splits
from tests.benchmarks import household
from tests.benchmarks.figure import Figure
from tests.benchmarks.measured import designs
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


def work_of_fourteen():
    """Chapter 5's yardstick, on every dense series."""
    for name, tests in dense_series().items():
        plans = replay.make_plans(tests, ["hybrid", "ahri540"], range(6, 17, 2), seeds=[])
        practice, errors, enough = replay.tests_to_match(replay.score_plans(tests, plans))
        yield Figure(f"{name}: hybrid from 8 tests / cubic from 14, mean error, %", errors[8], practice)
        yield Figure(f"{name}: tests with which it matches the cubic's 14", enough or float("inf"), 14)
        yield Figure(f"{name}: the same errors with the tests only spread evenly, %", *evenly_spread(tests))


def evenly_spread(tests):
    """The hybrid model's error from the first 8 of 14 spread tests, and the cubic's from all 14, on the others."""
    errors = {"hybrid": [], "ahri540": []}
    for rows in designs(tests, 14, starts=8):
        for model, count in (("hybrid", 8), ("ahri540", 14)):
            trial = scoring.hold_out(tests.iloc[rows[:count]], tests.drop(tests.index[rows]), model)
            errors[model].append(trial["error_pct"].abs().mean())
    return [sum(each) / len(each) for each in errors.values()]


def beside(title, ours, theirs, error="mean_error_pct"):
    for column in (error, "interval_score_pct"):
        yield Figure(f"{title}: {column[:-4].replace('_', ' ')}, %", gmean(ours[column]), gmean(theirs[column]))
    yield Figure(f"{title}: coverage", ours["coverage"].mean(), theirs["coverage"].mean())


def figures():
    yield from household.figures()
    yield from work_of_fourteen()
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
