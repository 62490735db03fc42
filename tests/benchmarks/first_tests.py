"""Maps from one to four tests, and from none with another fluid: python -m tests.benchmarks.first_tests

The slope of suction heating is also chosen again with each compressor left out.
"""

import warnings
from itertools import permutations
from unittest.mock import patch

import numpy as np
import pandas as pd

import compmap_lib as cm
from compmap_lib.models import related
from compmap_lib.physics.states import States
from compmap_lib.sampling import scoring
from tests.benchmarks.measured import compressors, designs
from tests.helpers import FLOW, POWER

TYPES = {"rotary": "rotary", "open drive": "piston"}  # by a word in the compressor's name
SLOPES = (0.0, -0.002, -0.0025, -0.003, -0.0035, -0.004)


def score(fitted, unseen):
    return scoring.summarise(fitted.errors(unseen))[["mean_error_pct", "width_pct", "coverage"]]


def one_central(tests):
    points = States.of(tests).points
    return [int(np.linalg.norm((points - points.mean(axis=0)) / np.ptp(points, axis=0), axis=1).argmin())]


def from_few(tests, count):
    orders = [one_central(tests)] if count == 1 else designs(tests, count)
    scores = [score(cm.fit(tests.iloc[rows], outputs=[FLOW, POWER]), tests.drop(tests.index[rows])) for rows in orders]
    return sum(scores) / len(scores)


def by_type(tables):
    """Mean error of flow and of power, without the compressor's type and with it."""
    errors = {}
    for name, (tests, *_) in tables.items():
        if kind := next((kind for word, kind in TYPES.items() if word in name), None):
            for count in (1, 3):
                errors[name, count, "no type"] = from_few(tests, count)["mean_error_pct"]
                errors[name, count, kind] = from_few(tests.assign(compressor_type=kind), count)["mean_error_pct"]
    return pd.DataFrame(errors).T


def by_slope(tables):
    """Mean error of mass flow, carried between every two fluids of a machine."""
    errors = {}
    for name, each in tables.items():
        by_fluid = {tests["refrigerant"].iloc[0]: tests for tests in reversed(each)}
        maps = {fluid: cm.fit(tests, outputs=[FLOW]) for fluid, tests in by_fluid.items() if len(by_fluid) > 1}
        for old, new in permutations(maps, 2):
            for slope in SLOPES:
                with patch.object(related, "HEATING_SLOPE", slope):
                    scores = score(maps[old].for_refrigerant(new), by_fluid[new])
                errors[name, old, new, slope] = scores.loc[FLOW, "mean_error_pct"]
    return pd.Series(errors).unstack().groupby(level=0).mean()


def main():
    tables = compressors()
    for count in (1, 2, 3, 4):
        scores = pd.concat({name: from_few(each[0], count).mean() for name, each in tables.items()}, axis=1).T
        print(f"\nFrom {count} tests\n{scores.round(2)}")
    print(f"\nBy type, mean error in %\n{by_type(tables).round(2)}")
    slopes = by_slope(tables)
    print(f"\nAnother fluid, by slope\n{slopes.round(2)}")
    for name in slopes.index:
        chosen = slopes.drop(index=name).mean().idxmin()
        print(f"Chosen without {name}: {chosen}, with which it errs by {slopes.loc[name, chosen]:.2f} %")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    pd.set_option("display.width", 200, "display.max_columns", None)
    main()
