"""Two features at a time: each case once gave a wrong number with no flag."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import compmap_lib as cm
from compmap_lib.mapping.documents import to_json
from tests.combined.compressor import Compressor
from tests.helpers import CAPACITY, CASES, DEW, FLOW, INJECTION, LEAN, POWER, grid, run

RATING = {"superheat_K": 10.0, "subcooling_K": 5.0}
PLAIN = Compressor("R134a")
AS_TEMPERATURES = ["refrigerant", *DEW, "t_suc_C", "t_liquid_C", FLOW, POWER, CAPACITY]
NOTCHED = pd.DataFrame([(-15, 30), (10, 30), (10, 55), (-3, 55), (-3, 42), (-15, 42)], columns=DEW)
FROZEN = Path(__file__).parents[1] / "exchange" / "saved_maps"


def dense(machine, rating=RATING):
    return machine.test(grid(steps=4), rating, np.random.default_rng(0))


@pytest.mark.parametrize("rating", [RATING, {"t_suc_C": 20.0, "t_liquid_C": 25.0}])
@pytest.mark.parametrize("line", [{"t_evap_C": 0, "t_cond_C": [32, 43, 54]}, {"t_evap_C": [-12, 0, 8], "t_cond_C": 45}])
def test_tests_on_one_line_inherit_the_way_of_rating_from_their_base(line, rating):
    base, truth = cm.fit(dense(PLAIN, rating)[AS_TEMPERATURES]), PLAIN.run(PLAIN.settle(grid(), rating))
    for seed in range(6):
        tests = PLAIN.test(pd.DataFrame(line), rating, np.random.default_rng(seed))[AS_TEMPERATURES]
        fitted = cm.fit(tests, base=base)
        assert fitted.scope.rated == pytest.approx(rating, abs=0.5)
        assert fitted.predict(grid())[CAPACITY].to_numpy() == pytest.approx(truth[CAPACITY], rel=0.02)


def test_a_stated_rating_overrules_the_base_and_without_either_the_map_says_what_it_assumes():
    tests = PLAIN.test(pd.DataFrame({"t_evap_C": [-12, 0, 8], "t_cond_C": 45}), RATING, np.random.default_rng(0))
    fitted = cm.fit(tests, base=cm.fit(dense(PLAIN)), rating={"t_liquid_C": 40})
    assert set(fitted.scope.rated) == {"superheat_K", "t_liquid_C"}
    with pytest.warns(cm.MapWarning, match="cannot show whether the subcooling or the liquid.*rating={'t_liquid_C'"):
        cm.fit(tests, base=cm.fit(dense(PLAIN)[LEAN]))


@pytest.mark.parametrize("count", [1, 2, 4])
def test_a_few_injection_tests_move_the_port_pressure_of_their_base(count):
    base, machine = cm.fit(dense(Compressor("R410A", port=0.35))), Compressor("R410A", port=0.5)
    tests = machine.test(grid(steps=3).iloc[[4, 3, 7, 8][:count]], RATING, np.random.default_rng(1))
    with pytest.warns(cm.MapWarning, match="cannot show how the injection pressure follows"):
        predicted = cm.fit(tests, base=base).predict(tests[DEW])
    assert predicted[INJECTION].to_numpy() == pytest.approx(tests[INJECTION], rel=0.03)
    assert (predicted["flag"] == "").all()
    if count > 1:  # at one place the port's pressure was varied, so it is not the map's to assume
        again = replace(machine, port=0.65).test(tests[DEW][:1], RATING, np.random.default_rng(2))
        with pytest.raises(cm.InputError, match="must give p_inj_kPa"):
            cm.fit(pd.concat([tests[:2], again]), base=base).predict(tests[DEW])


@pytest.mark.parametrize("model", ["hybrid", "ahri540"])
def test_a_notch_survives_every_way_of_handing_a_map_on(model, tmp_path):
    tests = dense(PLAIN).query("t_evap_C > -3 or t_cond_C < 42")
    fitted = cm.fit(dense(PLAIN), model, envelope=NOTCHED)
    maps = [fitted]
    for to in ("ahri540", "energyplus", "xlsx"):
        fitted.export(tmp_path / to, to)
        maps.append(cm.read_map(tmp_path / to))
    for each in list(maps):
        maps += [cm.fit(tests.iloc[[3, 8, -1]], base=each), each.for_refrigerant("R290")]
    for each in maps:
        flags = each.predict({"t_evap_C": [-7, 2], "t_cond_C": [46, 46]})["flag"]
        assert flags.tolist() == ["outside the envelope", ""], each


def test_a_cubic_keeps_its_weights_as_a_base_and_they_are_its_own():
    tests, weights = dense(PLAIN), np.linspace(1, 9, 16)
    cubic = cm.fit(tests, "ahri540", weights)
    saved, weights[:] = to_json(cubic.surface), 1
    assert to_json(cubic.surface) == saved
    assert cm.fit(tests[:2], base=cubic).base.surface.training.weights == pytest.approx(np.linspace(1, 9, 16))


def test_compare_allows_for_a_further_specimen_as_predict_does():
    units = [dense(Compressor("R134a", size=size)).assign(specimen=size) for size in (1.0, 1.02, 0.985)]
    tests, unseen = pd.concat(units[:2], ignore_index=True), units[2]
    errors = cm.fit(tests).errors(unseen).query("output == @FLOW")
    score = cm.compare(tests, ["hybrid"], unseen=unseen).set_index("output").loc[FLOW]
    assert score["coverage"] == errors["covered"].mean() == 1
    assert score["width_pct"] == pytest.approx(100 * ((errors["high"] - errors["low"]) / errors["predicted"]).mean())


def test_a_specimens_number_names_it_whatever_its_columns_type():
    units = [dense(Compressor("R134a", size=size)).assign(specimen=n) for n, size in ((1, 1.0), (2, 1.04))]
    fitted, point = cm.fit(pd.concat(units, ignore_index=True)), {"t_evap_C": 0, "t_cond_C": 40}
    second, further = fitted.predict(point | {"specimen": [2, None]})[FLOW]
    assert second == pytest.approx(fitted.predict(point | {"specimen": "2"})[FLOW][0], rel=1e-12)
    assert second / further == pytest.approx(1.02, abs=0.003)
    with pytest.warns(cm.MapWarning, match="not fitted to the specimen 2"):
        cm.fit(units[0]).predict(point | {"specimen": 2})


def test_an_uncertainty_column_counts_in_a_dataframe_as_in_a_file(zp21, tmp_path):
    (tests := zp21[LEAN].assign(**{"u_power [kW]": 0.1})).to_csv(tmp_path / "lab.csv", index=False)
    of_frame, of_file = (cm.fit(t, "ahri540").budget(zp21[DEW]) for t in (tests, cm.read_tests(tmp_path / "lab.csv")))
    assert of_frame["u_output"].to_numpy() == pytest.approx(of_file["u_output"])
    assert (of_frame["u_output"] / of_frame["value"])[0] == pytest.approx((100 / zp21[POWER]).mean())
    with pytest.warns(cm.MapWarning, match="Not used: 'u_power'"):
        cm.fit(zp21.assign(u_power=5), "ahri540")


def test_an_economised_vendors_capacity_stays_the_vendors():
    arguments = [CASES / "economised_map.csv", CASES / "at_subcooling_4K.csv", "--unit", "temperature=C"]
    unrated, rated = run("predict", *arguments), run("predict", *arguments, "--subcooling", 4)
    assert ",7084." in unrated.stdout and "other subcooling" in unrated.stdout and "--subcooling" in unrated.stderr
    assert ",7084." in rated.stdout and "other subcooling" not in rated.stdout and "not used" not in rated.stderr
    assert "economiser" in run("check", arguments[0], *arguments[2:], "--subcooling", 4).stderr


def test_a_measured_capacity_that_the_flow_does_not_explain_is_not_replaced_either():
    tests = dense(Compressor("R410A", port=0.4))[[*LEAN, "subcooling_K", CAPACITY]]
    predicted = cm.fit(tests).predict(tests[DEW].assign(subcooling_K=7))
    assert predicted[CAPACITY].to_numpy() == pytest.approx(tests[CAPACITY], rel=0.04)
    assert set(predicted["flag"]) == {"other subcooling"}


def test_an_economiser_cools_the_liquid_no_further_than_to_its_own_boiling_point():
    machine = Compressor("R410A", port=0.4)
    fitted = cm.fit(dense(machine).drop(columns=CAPACITY))
    point = pd.DataFrame({"t_evap_C": 5.0, "t_cond_C": [35, 35, 55], "subcooling_K": [15, 25, 1]})
    truth = machine.run(machine.settle(point, {"superheat_K": 10.0}))[CAPACITY]
    assert fitted.predict(point)[CAPACITY].to_numpy() == pytest.approx(truth, rel=0.01)
    assert fitted.budget(point, CAPACITY)["value"].to_numpy() == pytest.approx(truth, rel=0.01)


def test_a_map_of_format_2_keeps_its_capacity_but_says_where_it_is_wrong(tmp_path):
    cm.read_map(FROZEN / "v2" / "injection.json").save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text())["format_version"] == 5
    point = {"t_evap_C": 5, "t_cond_C": 40, "subcooling_K": 15}
    with pytest.warns(cm.MapWarning, match="as when it was saved"):
        old, again = (
            cm.read_map(path).predict(point) for path in (FROZEN / "v2" / "injection.json", tmp_path / "again.json")
        )
    pd.testing.assert_frame_equal(old, again)
