"""Ma et al.'s (2021) automated mapping: grow the tests and the network until a target error is met."""

import pandas as pd

from compmap_lib.glossary.errors import InputError
from compmap_lib.mapping.fitting import fit
from compmap_lib.mapping.maps import Map
from compmap_lib.physics.table import complete
from compmap_lib.sampling import splits
from compmap_lib.sampling.scoring import hold_out

FIRST_TESTS, FIRST_NEURONS, MOST_NEURONS = 5, 6, 16


def automated_mapping(
    tests: pd.DataFrame, target_pct: float = 1.0, most_tests: int = 20, seed: int = 0
) -> tuple[Map, pd.DataFrame]:
    """The last network, and a row for each step; `met` says whether the worst error reached the target.

    Each step keeps the better of the network and one with two more neurons, then adds the worst-predicted test.
    The tests that judge a step also steer the next, so the last errors are a little optimistic.
    """
    tests = complete(tests).reset_index(drop=True)
    done, rest = splits.spread(tests, FIRST_TESTS)
    if rest.empty:
        raise InputError(f"Automated mapping needs more than {FIRST_TESTS} conditions. Add tests to judge it by.")
    neurons = FIRST_NEURONS
    steps: list[tuple[int, int, float, float, bool]] = []
    while True:
        sizes = sorted({neurons, min(neurons + 2 * bool(steps), MOST_NEURONS)})
        trials = {size: hold_out(done, rest, "network", neurons=size, seed=seed)["error_pct"].abs() for size in sizes}
        neurons, errors = min(trials.items(), key=lambda trial: trial[1].max())
        steps.append((len(done), neurons, errors.mean(), errors.max(), errors.max() <= target_pct))
        added, others = splits.at_points(rest, rest.loc[[errors.idxmax()]])
        if steps[-1][-1] or len(done) >= most_tests or len(others) < 3:
            table = pd.DataFrame(steps, columns=["tests", "neurons", "mean_error_pct", "worst_error_pct", "met"])
            return fit(done, "network", neurons=neurons, seed=seed), table
        done, rest = pd.concat([done, added]), others
