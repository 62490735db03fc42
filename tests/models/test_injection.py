import json
import warnings

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

import compmap_lib as cm
from compmap_lib.mapping.documents import to_json
from compmap_lib.physics.states import States
from tests.helpers import CAPACITY, DEW, FLOW, INJECTION, POWER, T_DIS, grid, injecting, measured_outside, run

MEASURED = [FLOW, POWER, INJECTION, T_DIS]


def conditions(steps, factors=(0.85, 1.0, 1.15), **state):
    table = grid((-20, 5), (35, 55), steps)
    p_suc, p_dis = (PropsSI("P", "T", table[c].to_numpy() + 273.15, "Q", 1, "R410A") for c in DEW)
    return table.assign(p_inj_kPa=np.sqrt(p_suc * p_dis) / 1000 * np.resize(factors, len(table)), **state)


@pytest.fixture
def zh18():
    return cm.load_example("zh18_r407c_injection")


def test_the_efficiency_of_the_zh18_counts_both_streams(zh18):
    for model in ("hybrid", "ahri540"):
        assert cm.fit(zh18, model).performance(zh18)["eta_isentropic"].median() == pytest.approx(0.57, abs=0.01)
    assert cm.check(zh18).empty


@pytest.mark.parametrize("state", [{"injection_superheat_K": 6.0}, {"injection_quality": 0.85}])
def test_two_streams_against_a_simulation(state):
    fitted = cm.fit(injecting(conditions(4, **state), noise=0.002)[0])
    unseen, truth = injecting(conditions(5, (1.1, 0.9), **state))
    predicted = fitted.performance(unseen.drop(columns=MEASURED))
    for column, expected in ((POWER, unseen[POWER]), (CAPACITY, truth["cooling"]), ("eta_isentropic", truth["eta"])):
        assert predicted[column].to_numpy() == pytest.approx(expected, rel=0.015)
    assert predicted[INJECTION].to_numpy() == pytest.approx(unseen[INJECTION], rel=0.05)
    assert predicted[T_DIS].to_numpy() == pytest.approx(unseen[T_DIS], abs=1.5)


def test_an_economisers_pressure_may_be_left_out_and_another_is_flagged(zh18):
    fitted = cm.fit(zh18)
    tied, stated = fitted.predict(zh18[DEW]), fitted.predict(zh18)
    assert tied[POWER].to_numpy() == pytest.approx(stated[POWER], rel=0.01)
    assert set(tied["flag"]) == set(stated["flag"]) == {""}
    point = zh18[DEW].iloc[[6]]
    for other in ({"p_inj_kPa": 800}, {"p_inj_kPa": 0}, {"injection_quality": 0.7}, {"injection_superheat_K": 25}):
        assert fitted.predict(point.assign(**other))["flag"].item() == "other injection"
    assert "impossible" in fitted.predict(point.assign(p_inj_kPa=100))["flag"].item()


def test_a_pressure_that_the_tests_varied_must_be_given_and_the_cubic_says_that_it_cannot_follow():
    tests = injecting(conditions(5, injection_superheat_K=5.0))[0]
    with pytest.raises(cm.InputError, match="must give p_inj_kPa"):
        cm.fit(tests).predict(tests[DEW])
    with pytest.warns(cm.MapWarning, match="The cubic cannot follow injection"):
        cubic = cm.fit(tests, "ahri540")
    with pytest.warns(cm.MapWarning, match="another injection"):
        assert not cubic.budget(tests[DEW].assign(p_inj_kPa=0))["accepted"].any()
    with pytest.warns(cm.MapWarning, match="leaves empty the efficiency"):
        assert cm.fit(tests, "mpoly").performance(tests)[[CAPACITY, "eta_isentropic"]].isna().all().all()


def test_tests_with_the_port_open_and_closed():
    tests, truth = injecting(conditions(5, (1.0, 0.0), injection_superheat_K=5.0), noise=0.001)
    fitted = cm.fit(tests.assign(p_inj_kPa=tests["p_inj_kPa"].replace(0, np.nan)))
    predicted = fitted.predict(tests.drop(columns=MEASURED))
    assert predicted[INJECTION].to_numpy() == pytest.approx(tests[INJECTION], rel=0.02)
    assert predicted[CAPACITY].to_numpy() == pytest.approx(truth["cooling"], rel=0.01)
    with pytest.raises(cm.InputError, match="0 for a closed port"):
        fitted.predict(tests[DEW])


def test_a_map_without_injection_names_it_as_unused(zp21):
    with pytest.warns(cm.MapWarning, match="injection is not used"):
        ours = cm.fit(zp21).performance(grid().assign(p_inj_kPa=1200))
    pd.testing.assert_frame_equal(ours, cm.fit(zp21).performance(grid()))


def test_the_budget_of_capacity_has_both_meters(zh18):
    fitted, point = cm.fit(zh18), zh18[DEW].iloc[[6]].assign(subcooling_K=5)
    perfect = dict.fromkeys(["t_evap", "t_cond", "t_suc", "p_inj", "t_inj", "mass_flow", "injection_flow"], "0")
    capacity = fitted.predict(point)[CAPACITY].item()
    for meter, column in (("mass_flow", FLOW), ("injection_flow", INJECTION)):
        moved = cm.fit(zh18.assign(**{column: zh18[column] * 1.01})).predict(point)[CAPACITY].item() - capacity
        budget = fitted.budget(point, CAPACITY, cm.Sensors(**perfect | {meter: "1%"})).iloc[0]
        assert budget["value"] == pytest.approx(capacity)
        assert (budget["u_train"], budget["u_output"]) == pytest.approx((moved, moved), rel=0.05)
    step = fitted.predict(zh18.assign(p_inj_kPa=1.01 * zh18["p_inj_kPa"]).drop(columns="injection_superheat_K"))
    budget = fitted.budget(zh18, POWER, cm.Sensors(**perfect | {"p_inj": "1%"}))
    assert budget["u_input"].to_numpy() == pytest.approx((step[POWER] - budget["value"]).abs(), rel=0.05)


def test_checks_with_two_streams():
    tests, truth = injecting(conditions(4, injection_superheat_K=5.0), noise=0.002)
    tests[CAPACITY] = truth["cooling"]
    assert cm.check(tests).empty
    spoiled = tests.drop(columns="injection_superheat_K").assign(t_inj_C=-30.0)
    spoiled.loc[3, "p_inj_kPa"] = 9
    assert {"wet injection", "impossible"} <= set(cm.check(spoiled)["kind"])


@pytest.mark.parametrize("to", ["ahri540", "en12900", "energyplus", "xlsx"])
def test_exports_carry_the_injection(zh18, tmp_path, to):
    fitted, points = cm.fit(zh18), zh18[DEW].assign(subcooling_K=6)
    fitted.export(tmp_path / "map", to)
    with warnings.catch_warnings(action="error"):
        back = cm.read_map(tmp_path / "map").performance(points)
    columns = [FLOW, POWER, CAPACITY, "eta_isentropic"]
    assert back[columns].to_numpy() == pytest.approx(fitted.performance(points)[columns].to_numpy(), rel=0.005)


def test_plans_set_the_injection_pressure(zh18, tmp_path):
    following = cm.plan(zh18, 3, tested=zh18)
    assert set(cm.fit(zh18).predict(following)["flag"]) == {""}
    assert (cm.outlook(zh18, following)["after_pct"] <= cm.outlook(zh18)["now_pct"] * 1.001).all()
    first = States.of(cm.plan(grid(steps=2), 10, injection=[0.9, 1.1], refrigerant="R410A"), "R410A")
    assert set((first.p_inj / np.sqrt(first.p_suc * first.p_dis)).round(2)) == {0.9, 1.1}
    zh18.to_csv(tmp_path / "lab.csv", index=False)
    assert INJECTION in run("plan", tmp_path / "lab.csv", "-n", 6).stdout.splitlines()[0]


def test_a_map_saved_before_injection_predicts_as_it_did(zh18, tmp_path):
    blind = cm.fit(zh18.drop(columns=zh18.filter(like="inj").columns))
    document = json.loads(to_json(blind.surface)) | {"format_version": 1}
    document["tests"] |= zh18.filter(like="inj").to_dict("list")
    (tmp_path / "old.json").write_text(json.dumps(document))
    with pytest.warns(cm.MapWarning, match="without its tests' injection"):
        pd.testing.assert_frame_equal(cm.read_map(tmp_path / "old.json").predict(zh18), blind.predict(zh18))


def test_a_file_whose_injection_flow_has_no_unit_still_opens():
    with pytest.warns(cm.MapWarning, match="injection flow, is not used"):
        assert INJECTION not in measured_outside("milan_r410a_injection")


def test_tests_with_a_closed_port_leave_the_budget_whole():
    conditions = pd.concat(
        [grid(steps=3).assign(p_inj_kPa=np.linspace(900, 1700, 9)), grid(steps=2).assign(p_inj_kPa=0)]
    )
    tests, _ = injecting(conditions.assign(injection_quality=0.9).reset_index(drop=True), noise=0.002)
    perfect = dict.fromkeys(["t_evap", "t_cond", "t_suc", "t_inj", "power"], "0")
    budget = cm.fit(tests).budget(tests, POWER, cm.Sensors(**perfect, p_inj="1%"))
    assert np.isfinite(budget["U95"]).all() and (budget["u_train"] > 0).all()
    assert ((budget["u_input"] > 0) == (tests["p_inj_kPa"] > 0)).all()
