"""Maps from one to four tests, from tests on one line, and from none with a new refrigerant."""

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

import compmap_lib as cm
from tests.helpers import CAPACITY, CASES, DEW, FLOW, POWER, error_pct, grid, injecting, machine, outside, run

pytestmark = pytest.mark.filterwarnings("ignore::compmap_lib.MapWarning")
BOX = pd.DataFrame([(-15, 30), (10, 30), (10, 55), (-15, 55)], columns=DEW)
DATA_SHEET = {"refrigerant": "R410A", "t_evap_C": 5, "t_cond_C": 45, "superheat_K": 10, "subcooling_K": 0}
DATA_SHEET |= {CAPACITY: 7000, POWER: 1900}


def covered(fitted, tests):
    return fitted.errors(tests)["covered"].mean()


@pytest.mark.parametrize(("fluid", "kind"), [("R134a", "piston"), ("R717", "screw"), ("R290", "screw")])
def test_intervals_hold_from_the_first_test_and_close_in(fluid, kind):
    tests = machine(grid(steps=5), fluid, kind, noise=0.003)
    widths = []
    for rows in ([12], [12, 0], [12, 0, 4, 20], [12, 0, 4, 20, 24, 2, 10, 22]):
        fitted = cm.fit(tests.iloc[rows], envelope=BOX)
        assert covered(fitted, tests) >= 0.9
        assert (fitted.predict(tests)["flag"] == "").all()
        assert bool(fitted.assumption) == (len(rows) < 5)
        widths.append(fitted.errors(tests).eval("(high - low) / predicted").mean())
    assert widths == sorted(widths, reverse=True)


def test_without_an_envelope_all_but_the_test_is_flagged():
    with pytest.warns(cm.MapWarning, match=r"rests on 1 test\. .* assumed .* ±3 % in power"):
        fitted = cm.fit(DATA_SHEET)
    predicted = fitted.predict({"t_evap_C": [5, 3, 5], "t_cond_C": [45, 45, 47]})
    assert predicted["flag"].tolist() == ["", "outside the envelope", "outside the envelope"]
    assert predicted.loc[0, [CAPACITY, POWER]].tolist() == pytest.approx([7000, 1900])
    assert "assumed" in repr(fitted) and "assumed" in fitted._repr_html_()


def test_a_data_sheets_flow_follows_from_its_capacity():
    pressures = [PropsSI("P", "T", kelvin, "Q", 1, "R410A") for kelvin in (278.15, 318.15)]
    effect = PropsSI("H", "P", pressures[0], "T", 288.15, "R410A") - PropsSI("H", "P", pressures[1], "Q", 0, "R410A")
    assert cm.fit(DATA_SHEET).at(t_evap_C=5, t_cond_C=45)[FLOW] == pytest.approx(7000 / effect, rel=1e-3)


@pytest.mark.parametrize("to", ["ahri540", "xlsx", "energyplus", "vclibpy", "tespy", "achp"])
def test_an_export_says_how_much_is_assumed(tmp_path, to):
    path = tmp_path / {"xlsx": "a.xlsx", "vclibpy": "a.xlsx", "energyplus": "a.idf"}.get(to, "a.csv")
    fitted = cm.fit(DATA_SHEET, envelope=BOX)
    with pytest.warns(cm.MapWarning, match="rests on 1 test.* no interval"):
        fitted.export(path, to)
    if to == "energyplus":
        assert "! The map rests on 1 test." in path.read_text()
    elif to not in ("tespy", "achp"):  # their files have no room for words
        with pytest.warns(cm.MapWarning, match="The file says: The map rests on 1 test"):
            read = cm.read_map(path)
        assert read.predict(BOX)[POWER].to_numpy() == pytest.approx(fitted.predict(BOX)[POWER], rel=0.01)


def test_one_test_can_be_saved_budgeted_and_planned_from(tmp_path):
    fitted = cm.fit(DATA_SHEET, envelope=BOX)
    fitted.save(tmp_path / "map.json")
    opened = cm.read_map(tmp_path / "map.json")
    pd.testing.assert_frame_equal(opened.predict(BOX), fitted.predict(BOX))
    assert opened.assumption == fitted.assumption and "Within its range" in fitted.assumption
    near, far = fitted.budget({"t_evap_C": [5, -15], "t_cond_C": [45, 30]})["U95_pct"]
    assert far > 3 * near
    following = cm.plan(BOX, 1, tested=DATA_SHEET)
    assert np.hypot(*(following.loc[0, DEW] - [5, 45])) > 5
    outlook = cm.outlook(DATA_SHEET, following, BOX)
    assert list(outlook.index) == [FLOW, POWER] and (outlook["after_pct"] < outlook["now_pct"]).all()


def test_one_condition_at_many_speeds():
    tests = cm.load_example("upv_r290_variable_speed")
    place = tests[DEW].round().astype(str).sum(axis=1)
    line = tests[place == place.mode()[0]]
    fitted = cm.fit(line, outputs=[FLOW, POWER], envelope=tests)
    assert line["speed_rpm"].nunique() >= 4 and "at one place" in fitted.assumption
    assert covered(fitted, tests) > 0.9


def test_a_catalogue_page_at_one_condensing_temperature():
    fitted = cm.fit(cm.read_tests(CASES / "one_condensing.csv", "R134a", return_gas=32, liquid=32))
    predicted = fitted.predict({"t_evap_C": -12, "t_cond_C": [55, 50]})
    assert predicted.loc[0, [CAPACITY, POWER, FLOW]].tolist() == pytest.approx([1066, 578, 0.005777], rel=0.03)
    assert predicted["flag"].tolist() == ["", "outside the envelope"]


@pytest.mark.slow
def test_one_test_gets_a_data_sheet(tmp_path):
    pd.DataFrame([DATA_SHEET]).to_csv(tmp_path / "one.csv", index=False)
    assert run("report", tmp_path / "one.csv", "--out", tmp_path / "report").exit_code == 0
    sheet = (tmp_path / "report" / "datasheet.html").read_text(encoding="utf-8")
    assert "Performance" in sheet and "assumed from typical compressors" in sheet and "only a usual range" in sheet


@pytest.mark.parametrize(("old", "new"), [("r410a", "r32"), ("r32", "r410a")])
def test_flow_is_carried_to_another_fluid_by_the_heat_of_its_discharge(old, new, tmp_path):
    old, new = (cm.load_example(f"zp21_{fluid}_sh20f") for fluid in (old, new))
    carried = cm.fit(old, outputs=[FLOW]).for_refrigerant(new["refrigerant"][0])
    assert error_pct(carried.predict(new)[FLOW], new[FLOW]).mean() < 2.5  # by density alone it is 6 %
    assert covered(carried, new) > 0.95 and "No test was run with this fluid" in carried.assumption
    carried.save(tmp_path / "map.json")
    pd.testing.assert_frame_equal(cm.read_map(tmp_path / "map.json").predict(new), carried.predict(new))


def test_a_piston_machine_keeps_its_clearance_with_another_fluid(monkeypatch):
    monkeypatch.setattr("compmap_lib.models.related.HEATING_SLOPE", 0.0)  # its discharge does not heat its suction
    old, new = (machine(grid((-30, 0)), fluid) for fluid in ("R404A", "R1234yf"))
    carried = cm.fit(old).for_refrigerant("R1234yf")
    assert error_pct(carried.predict(new)[FLOW], new[FLOW]).mean() < 2


def test_the_port_follows_the_new_fluid():
    def tests_with(fluid):
        places = grid()
        port = PropsSI("P", "T", places[DEW].mean(axis=1).to_numpy() + 273.15, "Q", 1, fluid) / 1000
        return injecting(places.assign(p_inj_kPa=port, injection_superheat_K=5.0), fluid)[0]

    new = tests_with("R290")
    carried = cm.fit(tests_with("R410A")).for_refrigerant("R290")
    assert carried.surface.states(new[DEW]).p_inj == pytest.approx(new["p_inj_kPa"].to_numpy(), rel=0.02)
    assert covered(carried, new) > 0.9


def test_two_tests_of_which_one_injects_wet_gas():
    places = pd.DataFrame({"t_evap_C": [-10, 0], "t_cond_C": [40, 50], "p_inj_kPa": [1100, 1500]})
    dry, wet = places[:1].assign(injection_superheat_K=5.0), places[1:].assign(injection_quality=0.9)
    tests = pd.concat([injecting(each)[0] for each in (dry, wet)])
    fitted = cm.fit(tests, envelope=BOX)
    assert "rests on 2 tests" in fitted.assumption and fitted.budget(tests)["U95_pct"].max() < 10


def test_a_blend_is_fitted_up_to_its_critical_point():
    tests = cm.read_tests(CASES / "near_critical.csv", "R454C", superheat=10)
    assert tests["t_cond_C"].tail(2).tolist() == pytest.approx([81.3, 82.5], abs=0.1)
    last = cm.fit(tests).predict(tests.tail(1))
    assert last[[FLOW, POWER]].iloc[0].tolist() == pytest.approx([0.04466, 2830], rel=0.01)


@pytest.mark.parametrize(
    ("name", "worst_mean_pct"), [("zhi18_r454c", 2), ("zhi18_r32", 1), ("zhi18_r410a", 1), ("co2_automotive", 2.5)]
)
def test_half_of_a_measured_table_predicts_the_other(name, worst_mean_pct):
    tests = cm.read_tests(outside(f"measured/{name}.csv"))
    errors = cm.fit(tests[::2], outputs=[FLOW, POWER]).errors(tests[1::2])
    assert errors["error_pct"].abs().groupby(errors["output"]).mean().max() < worst_mean_pct
    assert errors["covered"].mean() > 0.85
