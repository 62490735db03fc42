"""A test that the others miss may be the truth; and the prior suits the duty."""

import warnings

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

import compmap_lib as cm
from tests.combined.test_flawed_campaigns import CORNERS, SPREAD, campaign, errors_of
from tests.helpers import CASES, DEW, FLOW, POWER, grid, machine

KNEE = 12  # a corner


@pytest.fixture(scope="module")
def knee():
    """The tests, of which one has a flow that fell by 15 %, and that test's condition."""
    tests, _ = campaign(SPREAD, 0, 0.1)
    tests.loc[KNEE, FLOW] *= 0.85
    return tests, tests.loc[[KNEE], [*DEW, "superheat_K"]]


def half_width(fitted, conditions):
    predicted = fitted.predict(conditions)
    return np.log(predicted[f"{FLOW}_high"] / predicted[f"{FLOW}_low"]).to_numpy() / 2


def test_a_miss_widens_the_interval_near_it_and_not_far_away(knee):
    tests, place = knee
    with pytest.warns(cm.MapWarning, match="row 12 is discounted for mass flow.*repeating it would settle"):
        fitted = cm.fit(tests)
    assert fitted.errors(tests).query("output == @FLOW")["covered"].all()
    opposite = tests.loc[[15 - KNEE], place.columns]
    assert half_width(fitted, place) > 0.12 and half_width(fitted, opposite) < 0.025


def test_a_miss_reaches_the_saved_map_its_draws_its_budget_and_a_map_on_it(knee, tmp_path):
    tests, place = knee
    fitted = cm.fit(tests)
    fitted.save(tmp_path / "map.json")
    half = half_width(fitted, place).item()
    assert half_width(cm.read_map(tmp_path / "map.json"), place) == pytest.approx(half)
    drawn = np.log(fitted.draws(2000).predict(place)[FLOW])
    assert np.ptp(drawn.quantile([0.025, 0.975])) / 2 == pytest.approx(half, rel=0.15)
    assert half_width(fitted.for_refrigerant("R1234yf"), place) > half
    assert fitted.budget(place, FLOW)["U95_pct"].item() > 80 * half


@pytest.mark.parametrize("factor", [1.003, 1 / 0.85], ids=["confirmed", "refuted"])
def test_a_repeat_settles_a_miss(knee, factor):
    tests, place = knee
    repeat = tests.loc[[KNEE]].assign(**{FLOW: factor * tests.loc[KNEE, FLOW]})
    fitted = cm.fit(pd.concat([tests, repeat], ignore_index=True))
    assert fitted.predict(place)[FLOW].item() == pytest.approx(repeat[FLOW].item(), rel=0.015)
    assert half_width(fitted, place) < 0.06


def test_the_outlook_knows_that_a_repeat_would_settle_it(knee):
    tests, place = knee
    forecast = cm.outlook(tests, place).loc[FLOW]
    assert forecast["now_pct"] > 12 and forecast["after_pct"] < 3
    assert cm.plan(tests, 1, tested=tests)[list(DEW)].to_numpy() == pytest.approx(place[list(DEW)].to_numpy(), abs=1)


def test_a_slip_that_no_machine_could_do_widens_nothing(knee):
    tests, place = knee
    assert half_width(cm.fit(tests.assign(**{FLOW: tests[FLOW] * np.where(tests.index == KNEE, 10, 1)})), place) < 0.04


def test_loads_without_a_column_get_one_warning_and_an_interval_that_holds_them():
    tests = cm.read_tests(CASES / "part_load.csv", "R134a")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fitted = cm.fit(tests)
    assert len(caught) == 1 and "something that the table lacks" in str(caught[0].message)
    assert fitted.discounted.empty and fitted.errors(tests).groupby("output")["covered"].mean().min() > 0.9
    assert len(cm.check(tests).query("kind == 'outlier'")) == 1


def test_a_term_that_only_the_suspects_have_makes_no_outliers_of_them():
    assert "outlier" not in cm.check(cm.read_tests(CASES / "zero_injection.csv", "R407C"))["kind"].tolist()


@pytest.mark.parametrize("reading_noise", [0.6, 0.8, 1.1, 1.5])
def test_a_line_read_with_coarse_gauges_is_never_confidently_wrong(reading_noise):
    line = pd.DataFrame({"t_evap_C": np.linspace(-12, 8, 24), "t_cond_C": 46.0})
    errors = pd.concat([errors_of(*campaign(line, seed, reading_noise)) for seed in range(3)])
    assert not errors["wrong"].any() and errors["covered"].mean() > 0.9


def test_a_freezers_piston_from_its_rating_point_stays_within_what_a_compressor_can_do():
    rating = {"refrigerant": "R600a", "t_evap_C": -23.3, "t_cond_C": 54.4, "t_suc_C": 32.0, FLOW: 5e-4, POWER: 95.0}
    used = grid((-35, -10), (35, 55), 4).assign(t_suc_C=32.0)
    fitted = cm.fit(rating, compressor_type="piston", envelope=used.iloc[[0, 3, 15, 12]])
    assert half_width(fitted, used).max() < 0.9
    per_density = fitted.predict(used)[FLOW] / PropsSI("P", "T", used["t_evap_C"].to_numpy() + 273.15, "Q", 1, "R600a")
    assert per_density.max() / per_density.min() < 2.5  # its volumetric efficiency, at ratios from 4 to 21


def test_a_plan_for_a_duty_narrows_the_dutys_figure_more_than_a_plain_one():
    duty = pd.DataFrame({"t_evap_C": [-4, 0, 3], "t_cond_C": [39, 37, 36], "hours": [500, 1500, 900]})
    done, spreads = machine(SPREAD.iloc[[0, 7, 13]], "R410A", noise=0.004), []
    for aim in (duty, None):
        more = machine(cm.plan(CORNERS, 2, tested=done, duty=aim)[list(DEW)], "R410A", noise=0.004, seed=1)
        drawn = cm.fit(pd.concat([done, more], ignore_index=True)).draws(1000).predict(duty[list(DEW)])
        spreads.append(np.log(drawn.groupby("draw")[POWER].agg(lambda power: power.to_numpy() @ duty["hours"])).std())
    assert spreads[0] < 0.8 * spreads[1]


@pytest.mark.parametrize("hours", [[-1, 2], [0, 0], [1, np.nan]])
def test_a_dutys_hours_must_be_hours(hours):
    with pytest.raises(cm.InputError, match="hours"):
        cm.plan(CORNERS, 2, duty={"t_evap_C": [0, 5], "t_cond_C": 40, "hours": hours})


def test_planned_tests_do_as_much_for_the_widest_interval_as_any_two_corners():
    corners = pd.DataFrame(CORNERS)
    done = machine(grid((-12, 2), (34, 48), 3), "R410A", noise=0.01)
    plans = [cm.plan(corners, 2, tested=done), *(corners.iloc[[a, b]] for a in range(4) for b in range(a))]
    own, *others = (cm.outlook(done, plan, envelope=corners)["after_pct"].max() for plan in plans)
    assert own < 1.08 * min(others)


def test_a_duty_whose_hours_go_by_another_name_says_so():
    with pytest.warns(cm.MapWarning, match=r"no column of hours.*weight"):
        cm.plan(CORNERS, 2, duty={"t_evap_C": [0, 5], "t_cond_C": 40, "weight": [1, 9]})
