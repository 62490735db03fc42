"""Do 8 tests do the work of 14? On the dense shipped tables. `priors` gives the figures with each left out."""

import pandas as pd
from scipy.stats import gmean

import compmap_lib as cm
from compmap_lib.sampling import scoring, splits
from tests.benchmarks.figure import Figure
from tests.helpers import grid, machine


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


def beside(title, ours, theirs, error="mean_error_pct"):
    for column in (error, "interval_score_pct"):
        yield Figure(f"{title}: {column[:-4].replace('_', ' ')}, %", gmean(ours[column]), gmean(theirs[column]))
    yield Figure(f"{title}: coverage", ours["coverage"].mean(), theirs["coverage"].mean())


def figures():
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
