"""How often the default model is confidently wrong, on simulated campaigns with the flaws that real ones have."""

import numpy as np
import pandas as pd
import pytest

import compmap_lib as cm
from compmap_lib.sampling.planning import interval_widths
from tests.helpers import CAPACITY, CASES, DEW, FLOW, POWER, grid, machine, run

CORNERS = {"t_evap_C": [-12, 8, 8, -12], "t_cond_C": [34, 34, 56, 56]}
USED = grid((-11, 7), (35, 55), 4)
SPREAD = grid((-12, 8), (34, 56), 4)
SET_POINTS = {
    "spread": SPREAD[::2],
    "one condensing": pd.DataFrame({"t_evap_C": np.linspace(-12, 8, 24), "t_cond_C": 46.0}),
    "one evaporating": pd.DataFrame({"t_evap_C": 0.0, "t_cond_C": np.linspace(34, 56, 16)}),
    "one lift": pd.DataFrame({"t_evap_C": np.linspace(-12, 8, 20), "t_cond_C": np.linspace(34, 54, 20)}),
    "two lines": grid((-12, 8), (40, 50), 12).query("t_cond_C in (40, 50)"),
    "repeats": pd.DataFrame({"t_evap_C": [7.0, -5.0] * 10, "t_cond_C": [54.0, 46.0] * 10}),
}


def campaign(set_points, seed, reading_noise=0.3, noise=0.004):
    """The tests as they are read, and the truth where the map is used."""
    kind, fluid = ("piston", "screw")[seed % 2], ("R134a", "R410A", "R290")[seed % 3]
    truth = machine(pd.concat([set_points, USED], ignore_index=True), fluid, kind)
    rng, tests = np.random.default_rng(seed), truth[: len(set_points)].copy()
    tests[[FLOW, POWER]] *= rng.normal(1, noise, (len(tests), 2))
    tests[[*DEW, "superheat_K"]] += rng.normal(0, reading_noise, (len(tests), 3))
    return tests, truth[len(set_points) :]


def errors_of(tests, truth, **options):
    errors = cm.fit(tests, envelope=CORNERS, **options).errors(truth)
    miss, half = errors["error_pct"].abs(), 50 * (errors["high"] - errors["low"]) / errors["predicted"]
    return errors.assign(miss=miss, wrong=(miss > 3) & (miss > 2 * half))


@pytest.mark.parametrize("layout", SET_POINTS)
def test_noisy_readings_cost_little_and_stay_covered(layout):
    noisy, exact = (
        pd.concat([errors_of(*campaign(SET_POINTS[layout], seed, reading_noise)) for seed in range(4)])
        for reading_noise in (0.3, 0)
    )
    assert (noisy["flag"] == "").all() and not noisy["wrong"].any() and noisy["covered"].mean() > 0.9
    assert noisy["miss"].mean() < exact["miss"].mean() + 0.6


def test_scatter_that_the_outputs_follow_still_teaches_the_slope():
    line = SET_POINTS["one condensing"]
    wandering = line.assign(t_cond_C=46 + np.random.default_rng(0).normal(0, 0.5, len(line)))
    misses = [
        errors_of(*campaign(points, 0, reading_noise=0, noise=0.0005)).query("output == @POWER")["miss"].mean()
        for points in (wandering, line)
    ]
    assert misses[0] < 0.6 * misses[1]


def test_a_noisy_line_says_that_it_is_a_line():
    assert "on one line" in cm.fit(campaign(SET_POINTS["one condensing"], 1)[0]).assumption


@pytest.mark.parametrize("factors", [[10], [2], [0.1], [3.412, 0.5], [1.15, 1.12]], ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_slips_are_set_aside_and_check_and_fit_state_their_true_miss(factors, seed):
    tests, truth = campaign(SPREAD if max(factors) < 2 else SPREAD[::2], seed, 0.1)
    rows = sorted(np.random.default_rng(seed).choice(len(tests), len(factors), replace=False))
    tests.loc[rows, POWER] *= factors
    discounted = cm.fit(tests).discounted.sort_index()
    assert list(discounted.index) == rows
    misses = discounted["measured"] / discounted["expected"]
    assert misses.tolist() == pytest.approx(factors, rel=0.08)
    found = cm.check(tests).query("kind == 'outlier'")
    assert found["row"].tolist() == rows
    assert all(f"{miss - 1:+.1%}" in problem for miss, problem in zip(misses, found["problem"], strict=True))
    errors = errors_of(tests, truth)
    assert errors["miss"].mean() < 1.5 and not errors["wrong"].any()


def test_two_typing_errors_are_both_found():
    tests = cm.read_tests(CASES / "two_typos.csv", "R410A")
    assert cm.check(tests)["row"].tolist() == [2, 6]
    assert cm.fit(tests).discounted["expected"][2] == pytest.approx(2269, rel=0.01)


def test_of_two_tests_that_contradict_each_other_either_may_be_right():
    tests, _ = campaign(SPREAD.iloc[[5, 6]], 0)
    sound = tests[POWER].to_numpy().copy()
    tests.loc[0, POWER] *= 3.412
    with pytest.warns(cm.MapWarning, match="too few to tell in which"):
        predicted = cm.fit(tests).predict(tests)
    assert (predicted[f"{POWER}_low"] < sound).all() and (predicted[f"{POWER}_high"] > 3.412 * sound).all()
    assert "too few to tell" in " ".join(cm.check(tests)["problem"])


@pytest.fixture(scope="module")
def slow():
    return cm.read_tests(CASES / "slow_corner.csv")


def test_a_high_lift_at_a_low_speed_is_flagged_however_the_map_is_handed_on(slow, tmp_path):
    fitted, asked = cm.fit(slow), cm.read_conditions(CASES / "slow_corner_at.csv")
    fitted.save(tmp_path / "map.json")
    on_base = cm.fit(slow[5::6], base=fitted)
    for each in (
        fitted,
        cm.read_map(tmp_path / "map.json"),
        on_base,
        fitted.for_refrigerant("R1270"),
        cm.fit(slow, "shao"),
    ):
        high_lift, low_lift = each.predict(asked)["flag"]
        assert "outside the envelope" in high_lift and low_lift == ""
        assert [each.at(**asked.iloc[0])["flag"] for _ in range(2)] == [high_lift] * 2
    assert fitted.at(t_evap_C=-15, t_cond_C=60, speed_rpm=3000)["flag"] == ""
    assert cm.fit(pd.concat([slow, slow[7:8].assign(speed_rpm=800)])).at(**asked.iloc[0])["extrapolation"] == 0


def test_an_export_keeps_to_the_lifts_of_its_speed(slow, tmp_path):
    for speed, is_outside in ((800, True), (3000, False)):
        cm.fit(slow).export(tmp_path / "map.csv", "en12900", speed_rpm=speed)
        assert ("outside" in cm.read_map(tmp_path / "map.csv").at(t_evap_C=0, t_cond_C=55)["flag"]) == is_outside


def test_a_capacity_that_contradicts_its_flow_or_carnot_is_impossible():
    given = {"terms": "1, S, D", "units": {"temperature": "C", "power": "W", "capacity": "W", "mass_flow": "kg/s"}}
    given |= {"power": [2000, 0, 0], "check": False}
    rated = {"superheat": 10, "subcooling": 0, "mass_flow": [0.05, 0.0015, 0]}
    vendor = cm.from_coefficients("R134a", capacity=[10400, 255, -65], **given, **rated)
    assert vendor.at(t_evap_C=0, t_cond_C=40)["flag"] == ""
    assert "impossible" in vendor.at(t_evap_C=-22, t_cond_C=55)["flag"]  # its flow cools half as much again
    no_flow = cm.from_coefficients("R134a", capacity=[7650, 230, 0], **given)
    assert no_flow.predict({"t_evap_C": 10, "t_cond_C": [40, 75]})["flag"].tolist() == ["", "physically impossible"]


def test_a_pistons_type_halves_the_error_from_one_test_and_goes_with_the_map(tmp_path):
    table = machine(grid((-25, 5), (30, 50), 5), "R404A")
    one = table.iloc[[12]]
    with pytest.warns(cm.MapWarning, match=r"taken to be scrolls.* say what it is with compressor_type="):
        untyped = cm.fit(one)
    typed = cm.fit(one, compressor_type="piston")
    misses = [each.errors(table).query("output == @POWER")["error_pct"].abs().mean() for each in (typed, untyped)]
    assert misses[0] < 0.5 * misses[1] and "typical piston compressors" in typed.assumption
    one.to_csv(tmp_path / "one.csv", index=False)
    assert run("fit", tmp_path / "one.csv", "--type", "Piston", "-o", tmp_path / "map.json").exit_code == 0
    opened = cm.read_map(tmp_path / "map.json")
    assert opened.predict(table)[POWER].to_numpy() == pytest.approx(typed.predict(table)[POWER])
    assert opened.assumption == typed.assumption
    with pytest.raises(cm.InputError, match="scroll, piston, rotary, screw"):
        cm.fit(one, compressor_type="turbo")


def any_maps(zp21):
    by_pressure = {
        "terms": "1, S, D",
        "units": {"temperature": "C", "pressure": "bar", "power": "W", "mass_flow": "kg/s"},
    }
    yield cm.from_coefficients(
        "R410A", power=[300, -5, 55], mass_flow=[0.034, 0.0011, -0.0001], superheat=10, **by_pressure
    )
    cubic = cm.fit(zp21, "ahri540")
    yield from (cubic, cm.fit(zp21[::9]), cm.fit(zp21[30:31]), cm.fit(zp21[::25], base=cubic))


def test_a_carry_to_the_maps_own_fluid_changes_nothing(zp21):
    for source in any_maps(zp21):
        pd.testing.assert_frame_equal(source.for_refrigerant("r-410a").predict(USED), source.predict(USED))


def test_a_map_by_pressure_is_carried_in_the_right_unit(zp21):
    vendor = next(any_maps(zp21))
    ratio = vendor.for_refrigerant("R32").predict(USED)[POWER] / vendor.predict(USED)[POWER]
    assert ratio.between(0.95, 1.15).all()


def test_a_carrys_interval_grows_with_its_correction():
    old = cm.fit(machine(SPREAD, "R134a", noise=0.003))
    errors = {fluid: old.for_refrigerant(fluid).errors(machine(USED, fluid)) for fluid in ("R1234yf", "R290", "R717")}
    widths = [(each["high"] / each["low"]).median() for each in errors.values()]
    assert widths == sorted(widths) and all(each["covered"].mean() > 0.9 for each in errors.values())


def test_three_tests_overrule_a_carry_to_a_far_hotter_duty():
    old = machine(grid((15, 45), (62, 90), 4), "R1234yf", noise=0.004)
    new = machine(grid((60, 90), (108, 145), 4), "R1233zd(E)", noise=0.004)
    three, rest = cm.splits.spread(new, 3)
    errors = cm.fit(three, base=cm.fit(old)).errors(rest)
    assert errors["error_pct"].abs().mean() < 2 and errors["covered"].all()


def test_an_output_that_was_left_out_stays_out_of_a_carry(zp21):
    cubic = cm.fit(zp21.assign(**{FLOW: 2 * zp21[FLOW]}), "ahri540", outputs=[POWER])
    assert FLOW not in cubic.for_refrigerant("R32").predict(USED)


def test_a_lone_co2_capacity_needs_its_outlet():
    test = {"refrigerant": "R744", "t_evap_C": -10, "p_dis_kPa": 9000, "superheat_K": 10, CAPACITY: 8000, POWER: 4000}
    with pytest.raises(cm.InputError, match=r"gas cooler's outlet.*t_liquid_C"):
        cm.fit(test)
    assert cm.fit(test | {"t_liquid_C": 35}).at(t_evap_C=-10, p_dis_kPa=8000)[CAPACITY] < 7500
    with pytest.warns(cm.MapWarning, match="left out of the map"):
        assert CAPACITY not in cm.fit(test | {FLOW: 0.055}).outputs


def test_a_vendors_speed_has_the_stated_unit_or_is_asked_about():
    given = {"power": [2000, 5, 30], "terms": "1, S, D", "speed": 50}
    units = {"temperature": "C", "power": "W"}
    assert cm.from_coefficients("R134a", **given, units=units | {"speed": "Hz"}).rating["speed_rpm"] == 3000
    with pytest.raises(cm.InputError, match="No compressor runs at 50 rpm"):
        cm.from_coefficients("R134a", **given, units=units)


def test_plans_and_forecasts_keep_to_the_lifts_that_each_speed_was_tested_at(slow):
    fitted = cm.fit(slow)
    assert not fitted.predict(cm.plan(slow, 6, tested=slow))["flag"].str.contains("outside").any()
    assert not fitted.predict(interval_widths(fitted.fitted))["flag"].str.contains("outside").any()
    further = cm.plan(slow, 6, tested=slow, speeds=slow["speed_rpm"].unique())
    assert fitted.predict(further)["flag"].str.contains("outside").any()
