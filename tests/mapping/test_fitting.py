import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from CoolProp.CoolProp import PropsSI

import compmap_lib as cm
from compmap_lib.compat.scoring import cov
from tests.helpers import DEW, FLOW, LB_H, LEAN, POWER, ahri_terms, grid


def terms(table):
    return ahri_terms(table["t_evap_C"] / 10, (table["t_cond_C"] - 40) / 10)


@pytest.mark.parametrize(("name", "expected"), [("zp21_r410a_sh20f", 0.002158), ("zs21_r404a_sh20f", 0.001063)])
def test_cov_of_the_power_map(name, expected):
    tests = cm.load_example(name)
    assert cov(tests[POWER], cm.fit(tests, "ahri540").predict(tests)[POWER]) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("output", [FLOW, POWER, "current_A", "capacity_W"])
@pytest.mark.parametrize("weighted", [False, True])
def test_intervals_equal_statsmodels_own(zp21, output, weighted):
    weights, conditions = (
        np.linspace(0.5, 1.5, len(zp21)) if weighted else np.ones(len(zp21)),
        grid((-20, 15), (25, 65)),
    )
    theirs = sm.WLS(zp21[output], terms(zp21), weights).fit().get_prediction(terms(conditions), weights=1)
    ours = cm.fit(zp21, "ahri540", weights=1e-6 * weights if weighted else None).predict(conditions)
    assert ours[[f"{output}_low", f"{output}_high"]].to_numpy() == pytest.approx(theirs.conf_int(obs=True), rel=1e-9)


def test_leverage_and_p_values_equal_statsmodels_own(zp21):
    ols, fitted = sm.OLS(zp21[POWER], terms(zp21)).fit(), cm.fit(zp21, "ahri540")
    assert fitted.leverage(zp21).to_numpy() == pytest.approx(ols.get_influence().hat_matrix_diag)
    assert fitted.p_values()[POWER].to_numpy()[6:] == pytest.approx(ols.pvalues.to_numpy()[6:])  # the cubic terms


def test_coefficients_in_both_forms_give_the_predictions(zp21):
    fitted, s, d = cm.fit(zp21, "ahri540"), zp21["t_evap_C"], zp21["t_cond_C"]
    flow = fitted.predict(zp21)[FLOW].to_numpy()
    assert ahri_terms(s, d) @ fitted.coefficients("C")["mass flow [kg/s]"] == pytest.approx(flow, rel=1e-11)
    in_pounds = ahri_terms(1.8 * s + 32, 1.8 * d + 32) @ fitted.coefficients("F")["mass flow [lb/h]"]
    assert in_pounds * LB_H == pytest.approx(flow, rel=1e-11)


@pytest.mark.parametrize("model", ["ahri540", "hybrid"])
def test_capacity_cop_and_efficiency_follow_from_flow_and_power(zp21, model):
    point = {"t_evap_C": 5, "t_cond_C": 45, "subcooling_K": 3, "speed_rpm": 3500}
    row = cm.fit(zp21.drop(columns="capacity_W"), model).performance(point, displacement_cm3=20.3).iloc[0]
    p_suc, p_dis = (PropsSI("P", "T", t, "Q", 1, "R410A") for t in (278.15, 318.15))
    h, s, density = PropsSI(["H", "S", "D"], "P", p_suc, "T", 278.15 + 20 / 1.8, "R410A")
    liquid = PropsSI("H", "P", p_dis, "T", PropsSI("T", "P", p_dis, "Q", 0, "R410A") - 3, "R410A")
    assert row["capacity_W"] == pytest.approx(row[FLOW] * (h - liquid), rel=1e-4)
    assert row["cop"] == row["capacity_W"] / row[POWER]
    work = PropsSI("H", "P", p_dis, "S", s, "R410A") - h
    assert row["eta_isentropic"] == pytest.approx(row[FLOW] * work / row[POWER], rel=1e-4)
    assert row["eta_volumetric"] == pytest.approx(row[FLOW] / density / (20.3e-6 * 3500 / 60), rel=1e-4)


@pytest.mark.parametrize(
    ("condition", "flag"),
    [
        ({"t_evap_C": 5, "t_cond_C": 45}, ""),
        ({"t_evap_C": 12.8, "t_cond_C": 60}, ""),
        ({"t_evap_C": -12, "t_cond_C": 60}, "outside the envelope"),
        ({"t_evap_C": 5, "t_cond_C": 45, "superheat_K": 25}, "other superheat"),
        ({"t_evap_C": 5, "t_cond_C": 45, "speed_rpm": 1800}, "other speed"),
        ({"t_evap_C": 45, "t_cond_C": 5}, "physically impossible; outside the envelope"),
        ({"t_evap_C": -60, "t_cond_C": 60}, "physically impossible; outside the envelope"),
        ({"t_evap_C": 5, "t_cond_C": 80}, "physically impossible; outside the envelope"),
    ],
)
def test_unsound_predictions_are_flagged(zp21, condition, flag):
    assert cm.fit(zp21.assign(speed_rpm=3500), "ahri540").predict(condition)["flag"][0] == flag


def test_an_efficiency_above_one_is_flagged_and_warned_of(zp21):
    with pytest.warns(cm.MapWarning, match="66 of 66 predictions are physically impossible"):
        cm.fit(zp21.assign(power_W=zp21[POWER] / 3), "ahri540").predict(zp21)


def test_a_capacity_that_cannot_be_converted_is_flagged(zp21):
    fitted = cm.fit(zp21.drop(columns=[FLOW, "subcooling_K", "t_liquid_C"]), "ahri540")
    assert fitted.predict({"t_evap_C": 5, "t_cond_C": 45, "subcooling_K": 0})["flag"][0] == "other subcooling"


def test_too_few_or_degenerate_points_say_what_to_add(zp21):
    with pytest.raises(cm.InputError, match="Add 3 more"):
        cm.fit(zp21[::9], "ahri540")
    three = zp21[zp21["t_evap_C"] > 7].drop(columns="t_suc_C")
    jitter = np.random.default_rng(0).normal(0, 0.05, len(three))
    with pytest.raises(cm.InputError, match="4 distinct evaporating"):
        cm.fit(three.assign(t_evap_C=three["t_evap_C"] + jitter), "ahri540")
    with pytest.raises(cm.InputError, match="one line"):
        cm.fit(zp21[zp21["t_cond_C"].round() == 38], "qiao")


def test_a_row_without_one_output_counts_for_the_other(zp21):
    gappy = cm.fit(zp21.assign(power_W=zp21[POWER].mask(zp21.index == 20)), "ahri540").predict(zp21)
    assert gappy[FLOW].to_numpy() == pytest.approx(cm.fit(zp21, "ahri540").predict(zp21)[FLOW])
    assert gappy[POWER].to_numpy() == pytest.approx(cm.fit(zp21.drop(20), "ahri540").predict(zp21)[POWER])


def test_an_unknown_fluid_falls_back_to_the_cubic_and_says_so(zp21):
    with pytest.warns(cm.MapWarning, match="falls back"):
        fitted = cm.fit(zp21[LEAN].assign(refrigerant="R999X"))
    assert fitted.model == "ahri540"
    assert fitted.budget(zp21[DEW])["U95"].to_numpy() == pytest.approx(cm.fit(zp21, "ahri540").budget(zp21)["U95"])


def test_results_keep_the_index_and_do_not_depend_on_the_batch(zp21):
    fitted, conditions = cm.fit(zp21), grid(steps=90).set_axis([f"c{i // 2}" for i in range(8100)])
    everything = fitted.predict(conditions)
    assert everything.index.equals(conditions.index)
    pd.testing.assert_frame_equal(everything.tail(3), fitted.predict(conditions.tail(3)), rtol=1e-7)
    assert list(fitted.predict(conditions[:0])[POWER]) == []


def test_conditions_must_give_what_the_tests_varied(zp21, upv):
    with pytest.raises(cm.InputError, match="speed_rpm"):
        cm.fit(upv).predict(grid())
    with pytest.raises(cm.InputError, match="superheat_K"):
        cm.fit(pd.concat([zp21, cm.load_example("zp21_r410a_sh40f")])).predict(grid())
    with pytest.raises(cm.InputError, match="one refrigerant"):
        cm.fit(zp21).predict(grid().assign(refrigerant="R32"))


def test_a_map_rated_by_suction_temperature_takes_that():
    tests = cm.load_example("zp21_r410a_suction65f")
    assert cm.fit(tests).predict(tests[DEW])[FLOW].to_numpy() == pytest.approx(tests[FLOW], rel=0.01)


def test_two_superheats_five_kelvin_apart_are_not_one_set_point(zp21):
    with pytest.warns(cm.MapWarning, match="from 5.0 to 10.0 K"):
        cm.fit(zp21[LEAN].assign(superheat_K=np.resize([5, 10], 66)), "ahri540")


def test_a_speed_that_the_map_cannot_compare_with_its_own_warns(zp21):
    with pytest.warns(cm.MapWarning, match="no speed of its own"):
        cm.fit(zp21).predict(grid().assign(speed_rpm=1800))
