"""CO₂ above its critical pressure. All the numbers are a simulation's, or a vendor's."""

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

import compmap_lib as cm
from compmap_lib.physics.states import States
from tests.helpers import CAPACITY, CASES, FLOW, POWER, ahri_terms, outside, run

POINT = {"t_evap_C": -5, "p_dis_kPa": 9000, "superheat_K": 10, "t_liquid_C": 35}


@pytest.fixture
def tests():
    return cm.read_tests(CASES / "co2_tests.csv", "R744")


@pytest.mark.parametrize("name", ["co2_map.csv", "co2_map_no_range.csv", "co2_compressor.idf"])
def test_a_vendors_capacity_follows_the_gas_cooler_outlet(name, tmp_path):
    cm.read_map(CASES / name).save(tmp_path / "map.json")
    for path in (CASES / name, tmp_path / "map.json"):
        predicted = cm.read_map(path).predict(cm.read_conditions(CASES / "co2_conditions.csv"))
        expected = np.array([[31_434, 14_545], [37_739, 14_545]])
        assert predicted[[CAPACITY, POWER]].to_numpy() == pytest.approx(expected, rel=0.002)
        assert set(predicted["flag"]) == {""}


def test_energyplus_curves_take_over_at_the_critical_pressure():
    vendor = cm.read_map(CASES / "co2_compressor.idf")
    mixed = pd.DataFrame({"t_evap_C": 0, "p_dis_kPa": [9000, 5729.1, 9000, 9000], "t_liquid_C": [35, None, 50, None]})
    predicted = vendor.predict(mixed)
    assert predicted[POWER][1] == pytest.approx(
        np.polyval([0.006450287, -0.6337314, 374.14823, 147.19713], 20), rel=1e-4
    )
    assert predicted["flag"].tolist() == ["", "", "outside the envelope", "no liquid"]


def test_tests_on_both_sides_of_the_critical_pressure_fit_as_one_map(tests):
    assert tests["t_cond_C"].isna().sum() == 9 and cm.check(tests).empty
    fitted = cm.fit(tests)
    predicted = fitted.predict(POINT | {"t_liquid_C": [35, 28]})
    for output, truth in ((CAPACITY, [31_434, 37_739]), (POWER, 14_545)):
        assert (predicted[f"{output}_low"] < truth).all() and (truth < predicted[f"{output}_high"]).all()
        assert predicted[output].to_numpy() == pytest.approx(truth, rel=0.01)
    by_dew_point, by_pressure = ({"t_evap_C": -12} | way for way in ({"t_cond_C": 25}, {"p_dis_kPa": 6434.2}))
    assert fitted.predict(by_dew_point)[POWER][0] == pytest.approx(fitted.predict(by_pressure)[POWER][0], rel=1e-4)
    assert "outside" in fitted.predict(POINT | {"p_dis_kPa": 13_000})["flag"][0]


@pytest.mark.parametrize(("bar", "celsius"), [(70, 25), (73.7, 29), (73.9, 30), (75, 33), (130, 45)])
def test_the_outlets_enthalpy_near_the_critical_point(bar, celsius):
    states = States.of(pd.DataFrame({"t_evap_C": [-5], "p_dis_kPa": 100 * bar, "t_liquid_C": celsius}), "R744")
    expected = PropsSI("H", "P", 1e5 * bar, "T", celsius + 273.15, "CO2")
    assert states.liquid_enthalpy[0] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("model", ["hybrid", "ahri540"])
def test_the_input_budget_equals_finite_differences(tests, model):
    fitted, exact = cm.fit(tests, model), dict.fromkeys(["t_evap", "t_suc", "p_dis", "t_liquid"], "0")
    for name, column, accuracy, step in (
        ("p_dis", "p_dis_kPa", "20 kPa", 20),
        ("t_liquid", "t_liquid_C", "0.1 K", 0.1),
    ):
        moved = fitted.predict(POINT | {column: [POINT[column] - step, POINT[column] + step]})[CAPACITY]
        budget = fitted.budget(POINT, CAPACITY, cm.Sensors(**exact | {name: accuracy}))
        assert budget["u_input"][0] == pytest.approx(abs(moved[1] - moved[0]) / 2, rel=0.01)


def dense(seed=0):
    vendor = cm.read_map(CASES / "co2_map.csv")
    table = pd.DataFrame([(s, p) for s in range(-20, 1, 4) for p in range(8000, 12_001, 800)], columns=list(POINT)[:2])
    table = table.assign(refrigerant="R744", superheat_K=10, t_liquid_C=35)
    scatter = np.random.default_rng(seed).normal(1, 0.003, (len(table), 2))
    return table.join(vendor.predict(table)[[FLOW, POWER]] * scatter)


def test_the_cubic_goes_by_pressure_and_monte_carlo_agrees_with_its_budget():
    table, sensors = dense(), cm.Sensors(p_dis="30 kPa")
    terms, cubic = ahri_terms(table["t_evap_C"], table["p_dis_kPa"] / 1000), cm.fit(table, "ahri540")
    assert cubic.predict(table)[POWER].to_numpy() == pytest.approx(terms @ np.linalg.lstsq(terms, table[POWER])[0])
    drawn = cm.monte_carlo(table, 10_000, sensors=sensors)[f"{POWER}_std"].to_numpy()
    assert drawn == pytest.approx(cubic.budget(table, POWER, sensors, correlated=False)["u_train"], rel=0.05)


def test_every_fixed_speed_model_can_be_judged():
    scores = cm.compare(dense(), folds=3).query("model != 'polynomial30'")
    assert set(scores["reason"]) == {""} and scores["mean_error_pct"].max() < 3


@pytest.mark.parametrize("method", ["variance", "pdoe", "lhs", "hull"])
def test_plans_give_pressures(tests, method):
    points = cm.plan(tests, 8, method)
    assert list(points) == ["t_evap_C", "p_dis_kPa"] and points["p_dis_kPa"].max() > 10_000
    assert set(cm.fit(tests).predict(points)["flag"]) == {""}


def test_from_a_file_to_the_next_tests():
    shown = run("plan", CASES / "co2_tests.csv", "-n", 2, "--tested", CASES / "co2_tests.csv", "--refrigerant", "CO2")
    assert "p_dis_kPa" in shown.stdout and "Widest 95 % interval" in shown.stderr


@pytest.mark.parametrize("to", ["ahri540", "en12900", "xlsx", "energyplus"])
@pytest.mark.parametrize("name", ["co2_tests.csv", "co2_map.csv"])
def test_exports_come_back(tests, tmp_path, name, to):
    source = cm.fit(tests) if name == "co2_tests.csv" else cm.read_map(CASES / name)
    source.export(tmp_path / "map", to)
    points = POINT | {"t_evap_C": [-5, -12], "p_dis_kPa": [8580, 9730], "t_liquid_C": [35, 40]}  # as EnergyPlus runs
    back, expected = (
        each.predict(points)[[POWER, CAPACITY]].to_numpy() for each in (cm.read_map(tmp_path / "map"), source)
    )
    assert back == pytest.approx(expected, rel=0.01)


def test_both_of_energyplus_modes_survive_an_export(tmp_path):
    vendor, points = (
        cm.read_map(CASES / "co2_compressor.idf"),
        POINT | {"p_dis_kPa": [9000, 6000], "t_liquid_C": [35, 15]},
    )
    vendor.export(tmp_path / "e.idf", "energyplus")
    pd.testing.assert_frame_equal(cm.read_map(tmp_path / "e.idf").predict(points), vendor.predict(points), rtol=1e-4)


def test_a_subcritical_map_refuses_a_supercritical_condition():
    with pytest.raises(cm.InputError, match="above the critical pressure"):
        cm.read_map(CASES / "wrong_fluid.csv", "R744").predict(POINT)


def test_eight_tests_drawn_from_a_real_vendors_map_predict_the_rest():
    vendor = cm.read_map(outside("vendor/bitzer_r744_transcritical.csv"))
    table = dense().drop(columns=[FLOW, POWER])
    truth = table.join(vendor.predict(table)[[FLOW, POWER]])
    fitted = cm.fit(
        cm.plan(truth, 8)
        .pipe(lambda points: points.join(vendor.predict(points)[[FLOW, POWER]]))
        .assign(refrigerant="R744", superheat_K=10)
    )
    assert fitted.verify(truth).filter(like="error").abs().mean().max() < 1


def test_a_plan_for_the_cubic_spans_both_sides_of_the_critical_pressure():
    corners = {"t_evap_C": [-20, 0, 0, -20], "p_dis_kPa": [6000, 6000, 12_000, 12_000], "refrigerant": "CO2"}
    planned = cm.plan(corners, 14, model="ahri540")["p_dis_kPa"]
    assert (planned.min(), planned.max()) == pytest.approx((6000, 12_000)) and 5 <= (planned > 9000).sum() <= 9
