"""Whatever a user states about a condition is used, or named in a warning. The right values are a simulation's."""

import io
import json
import warnings

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given
from hypothesis import strategies as st

import compmap_lib as cm
from compmap_lib.mapping.documents import to_json
from tests.helpers import CAPACITY, CASES, DEW, FLOW, LEAN, POWER, grid, machine, run

POINT = {"t_evap_C": 5, "t_cond_C": 45}


def predicted(*arguments):
    result = run("predict", *arguments)
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout)).iloc[0]


@pytest.fixture(scope="module")
def fitted():
    return cm.fit(cm.load_example())


def test_a_liquid_temperature_sets_the_capacity():
    row = predicted(CASES / "return_gas.idf", CASES / "at_liquid_30C.csv", "--refrigerant", "R404A")
    assert row[CAPACITY] == pytest.approx(10_141, rel=0.002)


def test_subcooling_counts_from_the_bubble_point():
    tests = cm.read_tests(CASES / "field_liquid_temperature.csv", "R448A")
    assert tests["subcooling_K"].to_numpy() == pytest.approx(8.3, abs=0.1)
    assert cm.fit(tests).scope.rated["subcooling_K"] == pytest.approx(8.3, abs=0.1)


def test_negative_subcooling_is_a_finding_and_leaves_no_capacity(fitted):
    tests = cm.read_tests(CASES / "negative_subcooling.csv", "R448A")
    assert cm.check(tests)["kind"].tolist() == ["subcooling"] * 8
    vendor = cm.read_map(CASES / "return_gas.idf", "R404A")
    for each, point in ((cm.fit(tests), (-10, 40)), (fitted, (5, 45)), (vendor, (-30, 40))):
        with pytest.warns(cm.MapWarning, match="no capacity, since there is no liquid"):
            row = each.predict(dict(zip(DEW, point, strict=True), subcooling_K=-4)).iloc[0]
        assert np.isnan(row[CAPACITY]) and row[POWER] > 0 and row["flag"] == "no liquid"


def test_python_keys_are_read_as_headers(fitted):
    expected = fitted.predict(POINT | {"superheat_K": 25})
    for stated in (POINT | {"t_suc_F": 86}, {"SST [F]": 41, "SDT [F]": 113, "Superheat (K)": 25}):
        pd.testing.assert_frame_equal(fitted.predict(stated), expected)
    with pytest.raises(cm.InputError, match="Call it superheat_K"):
        fitted.predict(POINT | {"superheat": 25})


def test_a_raw_frame_fits_as_its_file_does(fitted):
    raw = pd.read_csv(CASES.parents[1] / "data" / "zp21_r410a_sh20f.csv").assign(Fluid="r-410a")
    pd.testing.assert_frame_equal(cm.fit(raw).predict(grid()), fitted.predict(grid()))


@pytest.mark.parametrize("key", ["superheet_K", "subcoling", "T_oil [C]", "Ts [C]", "speed", "Pdis [psi]", "t_amb_C"])
def test_a_key_that_is_not_used_is_named(fitted, key):
    with pytest.warns(cm.MapWarning, match="ambient" if key == "t_amb_C" else key.split()[0]):
        fitted.predict(POINT | {key: 25})


@pytest.mark.parametrize("other", [{"p_dis_kPa": 2000}, {"subcooling_K": 5, "t_liquid_C": 20}, {"SST [F]": 0}])
def test_a_statement_that_loses_to_another_is_named(fitted, other):
    with pytest.warns(cm.MapWarning, match=r"disagree|Not used"):
        fitted.predict(POINT | other)


def test_clean_tables_and_our_own_results_raise_no_warning(fitted):
    with warnings.catch_warnings(action="error"):
        for name in cm.EXAMPLES:
            cm.load_example(name)
        fitted.predict(fitted.tests.join(fitted.predict(fitted.tests).filter(like="_low")).assign(label="a"))


def test_a_column_that_the_user_set_aside_stays_aside(tmp_path):
    (tmp_path / "at.csv").write_text("Te [C],Tc [C],Tsuc [C],T_oil [C]\n5,45,40,60\n")
    conditions = cm.read_conditions(tmp_path / "at.csv", columns={"Tsuc": "ignore", "T_oil": "ignore"})
    with warnings.catch_warnings(action="error"):
        assert cm.fit(cm.load_example()).predict(conditions)["flag"][0] == ""


@pytest.mark.parametrize("column", ["Liquid temp\n0,40,900,30", "Liquid temp [C]\n0,40,900,off"])
def test_an_unreadable_liquid_column_leaves_tests_readable_but_not_conditions(tmp_path, column):
    (tmp_path / "lab.csv").write_text(f"Te [C],Tc [C],Power [W],{column}\n")
    with pytest.warns(cm.MapWarning, match="liquid temperature, is not used"):
        assert "t_liquid_C" not in cm.read_tests(tmp_path / "lab.csv")
    with pytest.raises(cm.InputError, match="is the liquid temperature"):
        cm.read_conditions(tmp_path / "lab.csv")


def true_capacity(tests, subcooling):
    p_suc, p_dis = (PropsSI("P", "T", tests[c].to_numpy() + 273.15, "Q", 1, "R134a") for c in DEW)
    gas = PropsSI("H", "P", p_suc, "T", tests["t_evap_C"].to_numpy() + 283.15, "R134a")
    return tests[FLOW] * (
        gas - PropsSI("H", "P", p_dis, "T", np.array(tests["t_cond_C"] - subcooling + 273.15), "R134a")
    )


@pytest.mark.parametrize(("model", "dropped"), [("hybrid", []), ("hybrid", [FLOW]), ("ahri540", [])])
def test_where_subcooling_varied_the_assumed_one_is_stated(model, dropped):
    tests = machine(grid(steps=5), "R134a", noise=0.0005).assign(subcooling_K=np.resize([2, 14, 8], 25))
    tests[CAPACITY] = true_capacity(tests, tests["subcooling_K"])
    varied = cm.fit(tests.drop(columns=dropped), model)
    with pytest.warns(cm.MapWarning, match="median, subcooling 8 K"):
        assert varied.predict(tests[DEW])[CAPACITY].to_numpy() == pytest.approx(true_capacity(tests, 8), rel=0.003)
    stated = varied.predict(tests[DEW].assign(subcooling_K=3))
    assert stated[CAPACITY].to_numpy() == pytest.approx(true_capacity(tests, 3), rel=0.003)


def test_mid_points_in_tests_and_in_a_vendors_map():
    maps = [cm.fit(cm.read_tests(CASES / "mid_point.csv", "R407C")), cm.read_map(CASES / "mid_point_map.csv")]
    for each in maps:
        row = each.predict({"t_evap_C": 0, "t_cond_C": 40, "superheat_K": 10}).iloc[0]
        assert (row[FLOW], row[POWER]) == pytest.approx((0.0687, 3110), rel=0.002)


def test_a_map_in_bubble_points_gives_its_own_values_there(tmp_path):
    (tmp_path / "map.csv").write_text(
        (CASES / "mid_point_map.csv").read_text().replace("Mean temperature", "Bubble point")
    )
    pressures = [PropsSI("P", "T", t, "Q", 0, "R407C") / 1000 for t in (273.15, 313.15)]
    row = cm.read_map(tmp_path / "map.csv").predict({"p_suc_kPa": pressures[0], "p_dis_kPa": pressures[1]}).iloc[0]
    assert row[POWER] == pytest.approx(
        np.polyval([-0.000473906059, -0.323584888, 93.2296573, 145.0147275], 40), rel=1e-4
    )


def test_a_mean_temperature_of_a_blend_is_queried(tmp_path):
    (tmp_path / "lab.csv").write_text("Mean evaporating temperature [C],Tc [C],Power [W]\n0,40,900\n")
    with pytest.warns(cm.MapWarning, match="t_evap_mid"):
        cm.read_tests(tmp_path / "lab.csv", "R407C")
    told = cm.read_tests(tmp_path / "lab.csv", "R407C", columns={"1": "t_evap_mid"})
    assert told["t_evap_C"][0] == pytest.approx(3.1, abs=0.1)


@pytest.mark.parametrize("useful", ["5.00 K", "10%"])
def test_useful_superheat_is_honoured_and_survives_export(tmp_path, useful):
    (tmp_path / "map.csv").write_text((CASES / "useful_superheat.csv").read_text().replace("5.00 K", useful))
    vendor = cm.read_map(tmp_path / "map.csv")
    point = {"t_evap_C": -30, "t_cond_C": 40, "subcooling_K": 10}  # with 50 K of superheat
    for to in ("en12900", "xlsx"):
        vendor.export(tmp_path / to, to)
    vendor.save(tmp_path / "json")
    for each in (vendor, *(cm.read_map(tmp_path / to) for to in ("en12900", "xlsx", "json"))):
        assert each.predict(point)[CAPACITY][0] == pytest.approx(7556, rel=0.002)


def test_energyplus_gets_the_whole_capacity(tmp_path):
    with pytest.warns(cm.MapWarning, match="useful share of the superheat 100"):
        cm.read_map(CASES / "useful_superheat.csv").export(tmp_path / "e.idf", "energyplus")
    row = cm.read_map(tmp_path / "e.idf").predict({"t_evap_C": -30, "t_cond_C": 40}).iloc[0]
    gas = PropsSI("H", "P", PropsSI("P", "T", 243.15, "Q", 1, "R404A"), "T", 293.15, "R404A")
    liquid = PropsSI("H", "P", PropsSI("P", "T", 313.15, "Q", 1, "R404A"), "Q", 0, "R404A")
    assert row[CAPACITY] == pytest.approx(row[FLOW] * (gas - liquid), rel=0.002)


def test_options_state_a_rating_by_temperatures_on_reading_and_on_export(tmp_path):
    (at := tmp_path / "at.csv").write_text("t_evap_C,t_cond_C\n-30,40\n")
    rating = ["--refrigerant", "R404A", "--return-gas", "18.3", "--subcooling", "0"]
    row = predicted(CASES / "curve_table.csv", at, *rating)
    assert (row[CAPACITY], row[FLOW]) == pytest.approx((9051, 0.0689), rel=0.002)
    run(
        "export",
        CASES / "return_gas.idf",
        *rating[:2],
        "--liquid",
        "59 F",
        "--to",
        "energyplus",
        "-o",
        tmp_path / "e.idf",
    )
    exported = cm.read_map(tmp_path / "e.idf")
    assert exported.scope.rated == pytest.approx({"t_suc_C": 18.3, "subcooling_K": 0})  # as EnergyPlus gets right
    assert exported.predict(cm.read_conditions(CASES / "at_liquid_30C.csv"))[CAPACITY][0] == pytest.approx(
        10_141, rel=0.003
    )
    assert "Keep one" in run("check", CASES / "curve_table.csv", *rating, "--superheat", "10").stderr
    assert "is not used" in run("check", CASES / "return_gas.idf", "--liquid", "10").stderr


def test_en12900_says_when_it_is_not_at_its_own_rating(fitted, tmp_path):
    with pytest.warns(cm.MapWarning, match=r"0 K of subcooling.*subcooling 8\.33 K"):
        fitted.export(tmp_path / "e.csv", "en12900")
    assert "EN 12900 rates capacity at 0 K" in (tmp_path / "e.csv").read_text()
    fitted.export(tmp_path / "e.csv", "en12900", subcooling_K=0)
    assert "EN 12900" not in (tmp_path / "e.csv").read_text()


def test_a_speed_in_hertz_is_a_finding():
    tests = cm.read_tests(CASES / "speed_in_hz.csv", "R134a")
    assert "in Hz" in cm.check(tests).query("kind == 'speed'")["problem"].item()
    with pytest.warns(cm.MapWarning, match="in Hz"):
        cm.fit(tests)


def test_a_map_without_a_range_says_that_it_cannot_flag():
    vendor = cm.read_map(CASES / "no_range.csv", "R134a", {"temperature": "C"}, superheat=10)
    with pytest.warns(cm.MapWarning, match="no range, so it cannot flag"):
        vendor.predict({"t_evap_C": -35, "t_cond_C": 60})


def test_a_map_of_format_1_ignores_the_columns_that_it_did_then(zp21, tmp_path):
    before = cm.fit(zp21[LEAN])
    document = json.loads(to_json(before.surface)) | {"format_version": 1}
    document["tests"]["t_liquid_C"] = ["cold"] * len(zp21)
    del document["unused_columns"]
    (tmp_path / "old.json").write_text(json.dumps(document))
    cm.read_map(tmp_path / "old.json").save(tmp_path / "new.json")
    opened = cm.read_map(tmp_path / "new.json")
    pd.testing.assert_frame_equal(opened.predict(grid()), before.predict(grid()))
    assert set(opened.tests["t_liquid_C"]) == {"cold"}


@pytest.fixture(scope="module")
def maps_of_a_blend():
    tests = machine(grid(), "R407C", noise=0.002).assign(subcooling_K=4)
    tests[CAPACITY] = cm.fit(tests).predict(tests)[CAPACITY]
    return [cm.fit(tests), cm.fit(tests, "ahri540_corrected"), cm.read_map(CASES / "mid_point_map.csv")]


@given(
    st.tuples(
        st.floats(-15, 10),
        st.floats(30, 55),
        st.floats(2, 30),
        st.floats(0, 3) | st.floats(3.7, 4.3) | st.floats(5, 15),
    ),
    st.tuples(*[st.integers(0, 4)] * 2, *[st.integers(0, 3)] * 2),
)
def test_every_way_of_stating_a_condition_gives_the_same_prediction(maps_of_a_blend, condition, ways):
    t_evap, t_cond, superheat, subcooling = condition

    def side(name, pressure_name, dew):
        pascal = PropsSI("P", "T", dew + 273.15, "Q", 1, "R407C")
        bubble = PropsSI("T", "P", pascal, "Q", 0, "R407C") - 273.15
        return bubble, [
            {f"{name} [F]": dew * 1.8 + 32},
            {f"{pressure_name}_kPa": pascal / 1000},
            {f"{pressure_name} [psig]": (pascal - 101_325) / 6894.757293},
            {f"{name}_mid_C": (dew + bubble) / 2},
            {f"{name} (bubble point) [K]": bubble + 273.15},
        ]

    def by_difference_or_temperature(name, difference, other, celsius):
        return [
            {f"{name}_K": difference},
            {f"{name} [F]": 1.8 * difference},
            {f"{other}_C": celsius},
            {f"{other}_F": 1.8 * celsius + 32},
        ]

    (_, low), (bubble, high) = side("t_evap", "p_suc", t_evap), side("t_cond", "p_dis", t_cond)
    suction = by_difference_or_temperature("superheat", superheat, "t_suc", t_evap + superheat)
    liquid = by_difference_or_temperature("subcooling", subcooling, "t_liquid", bubble - subcooling)
    stated = {
        k: v for choices, way in zip((low, high, suction, liquid), ways, strict=True) for k, v in choices[way].items()
    }
    plain = dict(zip([*DEW, "superheat_K", "subcooling_K"], condition, strict=True))
    for each in maps_of_a_blend:
        ours, expected = (each.predict(c)[[FLOW, POWER, CAPACITY]].to_numpy() for c in (stated, plain))
        assert ours == pytest.approx(expected, rel=1e-5)
