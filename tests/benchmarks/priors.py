"""Score the shipped priors on the measured sets, or choose them again: python -m tests.benchmarks.priors [--choose]

Each setting in turn takes the value with the best interval score on tests that were not fitted, but coverage comes
first: a value whose intervals fall short of 94 % in some kind of trial loses to one that falls less short.
The whole choice is then made again without each compressor, and scored on that one.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from functools import cache
from unittest.mock import patch

import pandas as pd
from scipy.stats import gmean

from compmap_lib import InputError
from compmap_lib.models import settings, trend
from compmap_lib.sampling import scoring
from tests.benchmarks.measured import compressors, designs, inner_part
from tests.helpers import FLOW, POWER

# The search starts from the first value of each, which is the first release's.
CHOICES = {
    "noise": [(0.002, 0.8), (0.0035, 0.8), (0.0035, 1.1), (0.005, 0.8), (0.005, 1.1)],  # median and spread
    "heating": [0.0, 0.1],
    "power": [((0.0, 0.15), (0.06, 0.08)), ((0.05, 0.1), (0.08, 0.06))],  # the shares tilt and load_squared
    "amplitude": [0.03, 0.02, 0.045],
    "length": [1.5, 2.2, 1.0],
    "drift": [0.02, 0.03, 0.04],
    "bad test": [0.01, 0.003],
}
KEPT_OUT = ("ZHI18 scroll", "Automotive CO2")  # of every choice, as a further check
SIZES = (6, 8, 14)
LEAST_COVERAGE = 0.94
_TABLES = cache(compressors)


@contextmanager
def in_force(priors):
    process = {"drift": priors["drift"], "bad_test": settings.PROCESS["bad_test"] | {"prior": priors["bad test"]}}
    process["noise"] = (settings.PROCESS["noise"][0], *priors["noise"])
    for name in ("amplitude", "length"):
        values, _, spread = settings.PROCESS[name]
        process[name] = (values, priors[name], spread)
    shares = {"heating": (-priors["heating"], priors["heating"])}
    of_power = dict(zip(("tilt", "load_squared"), priors["power"], strict=True))
    with (
        patch.dict(settings.PROCESS, process),
        patch.dict(trend.PRIORS[FLOW]["shares"], shares),
        patch.dict(trend.PRIORS[POWER]["shares"], of_power),
    ):
        yield


def trials(tests):
    """The sizes are judged on the same tests: those outside the largest design."""
    largest = max(size for size in SIZES if size < 0.7 * len(tests))
    for rows in designs(tests, largest):
        for size in (size for size in SIZES if size <= largest):
            yield f"{size} tests", tests.iloc[rows[:size]], tests.drop(tests.index[rows])
        if largest == SIZES[-1]:
            spoiled = tests.iloc[rows].copy()
            spoiled.loc[spoiled.index[rows[0] % largest], [FLOW, POWER]] *= 0.93
            yield "14 tests, one bad", spoiled, tests.drop(tests.index[rows])
    if len(tests) >= 35:
        yield "extrapolating", *inner_part(tests)


def score(compressor, priors, model="hybrid"):
    parts = []
    with in_force(priors) if priors else nullcontext(), warnings.catch_warnings(action="ignore"):
        for table, tests in enumerate(_TABLES()[compressor]):
            for trial, fitted, unseen in trials(tests):
                with suppress(InputError):
                    scores = scoring.summarise(scoring.hold_out(fitted, unseen, model))
                    parts.append(scores.assign(compressor=compressor, table=table, trial=trial).reset_index())
    return pd.concat(parts).groupby(["compressor", "table", "trial", "output"]).mean() if parts else None


def pooled(scores, by):
    """Each compressor counts once, however many tables it has."""
    means = dict.fromkeys(["mean_error_pct", "worst_error_pct", "interval_score_pct"], gmean) | {"coverage": "mean"}
    return scores.groupby(sorted({"compressor", *by})).agg(means).groupby(by).agg(means)


def choose(scores_of, among):
    def demerit(priors):
        table = pooled(
            scores_of(tuple(priors.items())).query("compressor in @names", local_dict={"names": among}), ["trial"]
        )
        shortfall = (LEAST_COVERAGE - table["coverage"]).clip(lower=0).sum()
        return shortfall, gmean(table["interval_score_pct"])

    chosen = {name: values[0] for name, values in CHOICES.items()}
    for name, values in [*CHOICES.items()] * 2:
        chosen = min((chosen | {name: value} for value in values), key=demerit)
    return chosen


def shipped(compressor, model="hybrid"):
    return score(compressor, None, model)


def report(ours):
    names = [name for name in _TABLES() if name not in KEPT_OUT]
    print(f"\nAll {len(names)} compressors\n{pooled(ours.loc[names], ['trial']).round(3)}")
    print(f"\nFrom 8 tests\n{pooled(ours, ['trial', 'compressor']).loc['8 tests'].round(3)}")
    one_speed = [name for name in names if "speed_rpm" not in _TABLES()[name][0] and "injection" not in name]
    cubic = pd.concat([shipped(name, "ahri540") for name in one_speed])
    both = pd.concat({"hybrid": pooled(ours.loc[one_speed], ["trial"]), "cubic": pooled(cubic, ["trial"])})
    print(f"\nWhere the cubic can take part ({', '.join(one_speed)})\n{both.round(3)}")


def choose_again():
    names = [name for name in _TABLES() if name not in KEPT_OUT]
    with ProcessPoolExecutor() as pool:

        @cache
        def scores_of(items):
            return pd.concat(pool.map(score, names, [dict(items)] * len(names)))

        chosen = choose(scores_of, names)
        print(f"Chosen on all {len(names)} compressors: {chosen}", flush=True)
        left_out = []
        for name in names:
            without = choose(scores_of, [other for other in names if other != name])
            print(f"Without {name}: { {key: value for key, value in without.items() if value != chosen[key]} }")
            left_out.append(scores_of(tuple(without.items())).loc[[name]])
    print("\nEach compressor left out of the choice")
    report(pd.concat(left_out))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    pd.set_option("display.width", 200, "display.max_columns", None)
    choose_again() if "--choose" in sys.argv else report(pd.concat(map(shipped, _TABLES())))
