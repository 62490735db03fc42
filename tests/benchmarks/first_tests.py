"""Maps from one to four tests, and from none with another fluid: python -m tests.benchmarks.first_tests

Two choices are tried with each compressor left out: priors by kind of machine, and the slope of suction heating.
"""

import warnings
from contextlib import ExitStack, contextmanager
from itertools import permutations
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy.stats import gmean

import compmap_lib as cm
from compmap_lib.models import related, trend
from compmap_lib.physics.states import States
from compmap_lib.sampling import scoring
from tests.benchmarks.measured import compressors, designs
from tests.helpers import FLOW, POWER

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


def learned_means(tests):
    """The shares of each output's trend, as all the tests of a compressor show them."""
    fitted, means = cm.fit(tests, outputs=[FLOW, POWER]), {}
    for output, parameters in fitted.parameters.items():
        shares = parameters["trend"]["shares"].items()
        for (name, (mean, deviation)), theta in zip(shares, parameters["theta"], strict=False):
            means[output, name] = mean + deviation * theta
    return pd.Series(means)


@contextmanager
def centred_on(means):
    with ExitStack() as stack:
        for output in (FLOW, POWER):
            shares = trend.PRIORS[output]["shares"]
            stack.enter_context(patch.dict(shares, {name: (means[output, name], shares[name][1]) for name in shares}))
        yield


def kind_of(name):
    return next((kind for kind in ("scroll", "rotary") if kind in name), None)


def by_kind(tables):
    """Mean error with today's priors, and with the means of the other machines: all, or those of the same kind."""
    plain = {name: each[0] for name, each in tables.items() if "injection" not in name}
    means = pd.DataFrame({name: learned_means(tests) for name, tests in plain.items()})
    errors = {}
    for name, tests in plain.items():
        others = means.drop(columns=name)
        same = others[[other for other in others if kind_of(name) and kind_of(other) == kind_of(name)]]
        if same.empty:
            continue
        for count in (1, 2, 3, 4):
            errors[count, name, "today"] = from_few(tests, count)["mean_error_pct"].mean()
            for source, group in (("all others", others), ("same kind", same)):
                with centred_on(group.mean(axis=1)):
                    errors[count, name, source] = from_few(tests, count)["mean_error_pct"].mean()
    return pd.Series(errors).unstack()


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
    kinds = by_kind(tables)
    print(f"\nPriors by kind, mean error in %\n{kinds.round(2)}\n{kinds.groupby(level=0).agg(gmean).round(2)}")
    slopes = by_slope(tables)
    print(f"\nAnother fluid, by slope\n{slopes.round(2)}")
    for name in slopes.index:
        chosen = slopes.drop(index=name).mean().idxmin()
        print(f"Chosen without {name}: {chosen}, with which it errs by {slopes.loc[name, chosen]:.2f} %")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    pd.set_option("display.width", 200, "display.max_columns", None)
    main()
