import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import compmap_lib as cm
from compmap_lib.compat import scoring as earlier
from compmap_lib.sampling import scoring
from compmap_lib.sampling.splits import spread
from tests.helpers import FLOW, POWER, ahri_terms


def test_interval_score_by_hand():
    assert scoring.interval_score(np.array([10, 13, 8.5]), 9, 12).tolist() == [3, 43, 23]


def test_leave_one_out_equals_the_press_residuals(zp21):
    press = sm.OLS(zp21[POWER], ahri_terms(zp21["t_evap_C"], zp21["t_cond_C"] - 40)).fit().get_influence().resid_press
    ours = earlier.leave_one_out(zp21, "ahri540").query("output == @POWER").sort_index()
    assert (ours["measured"] - ours["predicted"]).to_numpy() == pytest.approx(press, abs=1e-6)


def test_repeats_never_leak_across_a_split(zp21):
    some = spread(zp21, 18)[0]
    once, twice = (cm.compare(pd.concat([some] * n, ignore_index=True), ["ahri540"]) for n in (1, 2))
    assert twice["mean_error_pct"].to_numpy() == pytest.approx(once["mean_error_pct"])
    once, twice = (earlier.bootstrap(pd.concat([zp21] * n), "ahri540", runs=5) for n in (1, 2))
    assert twice["mean_error_pct"].to_numpy() == pytest.approx(once["mean_error_pct"])


def test_compare_does_not_depend_on_the_row_order(zp21):
    shuffled = zp21.sample(frac=1, random_state=1)
    pd.testing.assert_frame_equal(cm.compare(zp21, ["ahri540", "shao"]), cm.compare(shuffled, ["ahri540", "shao"]))


def test_every_model_is_listed_with_its_scores_or_a_reason(zp21):
    table = cm.compare(spread(zp21, 11)[0]).set_index(["model", "output"])
    assert set(table.index.get_level_values(0)) == set(cm.MODELS)
    assert (table["mean_error_pct"].isna() == (table["reason"] != "")).all()
    assert "left out" in table["reason"]["ahri540", POWER] and table["fitted_error_pct"]["ahri540", POWER] > 0
    assert table["mean_error_pct"]["hybrid", FLOW] > table["fitted_error_pct"]["hybrid", FLOW]


def test_dispensable_tests_really_can_go(zp21):
    gone = earlier.dispensable(zp21, "ahri540", tolerance_pct=0.8)
    errors = cm.fit(zp21[~gone], "ahri540").verify(zp21[gone])[[f"{FLOW}_error_pct", f"{POWER}_error_pct"]]
    assert gone.sum() > 30 and errors.abs().to_numpy().max() <= 0.8
