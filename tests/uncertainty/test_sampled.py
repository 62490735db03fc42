import tracemalloc

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import compmap_lib as cm
from compmap_lib.compat.retired import convergence
from tests.helpers import FLOW, POWER, ahri_terms


def test_largest_cov_matches_the_independent_calculation(zp21):
    largest = cm.monte_carlo(zp21).max()
    assert (largest[f"{POWER}_cov_pct"], largest[f"{FLOW}_cov_pct"]) == pytest.approx((0.89, 1.14), abs=0.015)


def test_it_equals_a_loop_of_statsmodels_fits_on_the_same_draws(zp21):
    tests, runs = zp21.sort_values(["t_cond_C", "t_evap_C"]), []
    s, d, y = tests["t_evap_C"].to_numpy(), tests["t_cond_C"].to_numpy() - 40, tests[POWER].to_numpy()
    for a, b, c in np.random.default_rng(7).standard_normal((300, 3, 66)):
        runs.append(sm.OLS(y * (1 + 0.01 * c), ahri_terms(s + a / 3.6, d + b / 3.6)).fit().predict(ahri_terms(s, d)))
    ours, runs = cm.monte_carlo(tests, 300, seed=7, outputs=[POWER]), np.array(runs)
    assert ours[f"{POWER}_cov_pct"].to_numpy() == pytest.approx(100 * runs.std(axis=0, ddof=1) / runs.mean(axis=0))
    assert ours[f"{POWER}_error_in_mean_pct"].to_numpy() == pytest.approx(100 * (runs.mean(axis=0) / y - 1))
    assert ours[f"{POWER}_worst_error_pct"].to_numpy() == pytest.approx(100 * np.abs(runs / y - 1).max(axis=0))


def test_it_is_seeded_and_ignores_the_row_order(zp21):
    first = cm.monte_carlo(zp21, 500, seed=1)
    pd.testing.assert_frame_equal(first, cm.monte_carlo(zp21[::-1], 500, seed=1).loc[zp21.index])
    assert not first.equals(cm.monte_carlo(zp21, 500, seed=2))


def test_convergence_follows_one_simulation(zp21):
    stages = convergence(zp21, [100, 700])
    assert stages.loc[700].to_numpy() == pytest.approx(cm.monte_carlo(zp21, 700).filter(like="_pct").abs().max())


def test_memory_does_not_grow_with_the_runs(zp21):
    def peak(runs):
        tracemalloc.start()
        cm.monte_carlo(zp21, runs)
        highest = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return highest

    assert peak(1000) * 1.2 > peak(20_000)


def test_a_missing_measurement_leaves_only_its_own_result_empty(zp21):
    runs = cm.monte_carlo(zp21.assign(power_W=zp21[POWER].mask(zp21.index == 3)), 50)
    assert runs.index[runs[f"{POWER}_std"].isna()].tolist() == [3] and runs[f"{FLOW}_std"].notna().all()
