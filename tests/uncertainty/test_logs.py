import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import compmap_lib as cm
from compmap_lib.compat.study.simulated import simulate_log
from compmap_lib.uncertainty import logs
from tests.helpers import POWER, outside


def wander(seed, correlation, count=2000):
    return 2000 + lfilter([1], [1, -correlation], np.random.default_rng(seed).normal(0, 5, count + 500))[500:]


@pytest.mark.parametrize("correlation", [0, 0.9, 0.98])
def test_the_noise_interval_covers_the_true_mean_and_seldom_sees_drift(correlation):
    sensors = cm.Sensors(power="0")
    rows = pd.concat(logs.channels({POWER: wander(seed, correlation)}, sensors) for seed in range(200))
    assert 0.89 <= ((rows["mean"] - 2000).abs() < rows["U95"]).mean() <= 0.99
    assert rows["effective_samples"].median() == pytest.approx(2000 * (1 - correlation) / (1 + correlation), rel=0.25)
    assert rows["steady"].mean() > 0.9


def test_the_instruments_error_does_not_average_out():
    row = logs.channels({POWER: wander(0, 0)}, cm.Sensors(power="0.5%", coverage="95%")).iloc[0]
    assert row["U95"] == pytest.approx(10, rel=0.002)


def test_drift_is_found():
    with pytest.warns(cm.MapWarning, match="drifts in power_W"):
        assert not cm.steady_state({POWER: wander(0, 0.5) + np.linspace(0, 60, 2000)})["steady"][0]


def test_the_simulated_experiment_leads_to_a_budget(zp21):
    zero = {POWER: "0.5%", "p_suc_kPa": "0.8%", "p_dis_kPa": "0.8%"}
    log = simulate_log(zp21, zero, {POWER: "3%", "p_suc_kPa": "0.9 kPa"}, samples=60, seed=1)
    assert (log[POWER] / zp21[POWER][log["test"]].to_numpy()).std() == pytest.approx(
        np.hypot(0.005, 0.03) / 1.96, rel=0.03
    )
    tests = cm.steady_state(log, cm.Sensors(power="0.5%", p_suc="0.8%", p_dis="0.8%", coverage="95%"), by="test")
    assert (tests["U95_power_W"] / tests[POWER]).median() == pytest.approx(np.hypot(0.005, 0.031 / 60**0.5), rel=0.06)
    budget = cm.fit(tests, "ahri540").budget(tests)
    assert ((budget["value"] - zp21[POWER]).abs() < budget["U95"]).all()


def test_a_real_log_has_few_independent_samples():
    log = cm.read_log(outside("measured/osu_r134a_steady_log.csv"), "R134a", columns={"Mdis": "mass_flow"})
    assert len(log) == 1000 and logs.channels(log)["effective_samples"]["p_suc_kPa"] < 50
    point = cm.steady_state(log).iloc[0]
    assert point["steady"] and point["t_suc_C"] - point["t_evap_C"] == pytest.approx(point["superheat_K"], abs=0.05)
