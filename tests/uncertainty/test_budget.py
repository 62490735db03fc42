import numpy as np
import pandas as pd
import pytest
from scipy import stats

import compmap_lib as cm
from compmap_lib.compat.retired import COMPONENTS
from compmap_lib.glossary.columns import ALL_OUTPUTS
from compmap_lib.sampling.splits import spread
from compmap_lib.uncertainty.sensors import OAK_RIDGE
from tests.helpers import CASES, DEW, FLOW, LEAN, POWER, ROOT, fahrenheit, grid, outside

PERFECT = dict.fromkeys(["t_evap", "t_cond", "t_suc", "power", "mass_flow"], "0")


def test_largest_uncertainty_at_the_middle_points_of_zs21():
    tests = cm.load_example("zs21_r404a_sh20f")
    s, d = (tests[DEW] * 1.8 + 32).round().to_numpy().T
    middle = tests[(s >= 5) & (s <= 20) & (d >= 90) & (d <= 120)]
    assert len(middle) == 16
    assert cm.fit(middle, "ahri540").budget(middle, POWER, OAK_RIDGE)["U95_pct"].max() == pytest.approx(3.07, abs=0.005)


def test_cheung_and_bachs_own_table():
    gaps = []
    for _, theirs in pd.read_csv(outside("measured/cheung_bach_2015_results.csv")).groupby("map"):
        table = theirs[[POWER, "U95_power_W"]].assign(
            refrigerant="R22", **fahrenheit(theirs["t_evap_F"], theirs["t_cond_F"])
        )
        fitted, n = cm.fit(table[theirs["is_training"] == 1], "ahri540"), theirs["is_training"].sum()
        budget = fitted.budget(table, POWER, cm.Sensors(p_suc="0.8%", p_dis="0.8%", coverage="95%"), correlated=False)
        assert budget["value"].to_numpy() == pytest.approx(theirs["predicted_W"], rel=2e-5)
        root = np.sqrt(fitted.leverage(table).to_numpy())
        assert root == pytest.approx(theirs["U95_leverage_W"] / theirs["U95_scatter_W"], rel=1e-4)
        scatter = fitted.curve(POWER).sigma * np.sqrt((n - 10) / (n - 11)) * stats.t.ppf(0.975, n - 10)
        assert scatter == pytest.approx(theirs["U95_scatter_W"].iloc[0], rel=0.01)
        gaps.append(np.abs(1.96 * budget["u_train"] / theirs["U95_train_W"] - 1))
    gap = pd.concat(gaps)
    # One of the 784 points is 10.3 % off, also when the sensitivities come from refits; docs/validation.md has why.
    assert gap.median() < 0.01 and (gap > 0.10).sum() <= 1 and gap.max() < 0.103


@pytest.mark.parametrize(
    ("model", "tolerance"),
    [("ahri540", 1e-5), ("ahri540_corrected", 0.01), ("mpoly", 0.01), ("shao", 0.03), ("hybrid", 0.2)],
)
@pytest.mark.parametrize(
    ("sensor", "column", "size"),
    [("t_evap", "t_evap_C", "0.01 K"), ("t_cond", "t_cond_C", "0.01 K"), ("mass_flow", FLOW, "1e-5 kg/s")],
)
def test_training_sensitivities_equal_finite_difference_refits(zp21, model, tolerance, sensor, column, size):
    tests, conditions, step = (
        spread(zp21[["refrigerant", *DEW, "t_suc_C", FLOW]], 15)[0],
        grid(steps=3).assign(superheat_K=11.1),
        float(size.split()[0]),
    )

    def moved(row, by):
        changed = tests.assign(**{column: tests[column] + by * (tests.index == row)})
        return cm.fit(changed, model).predict(conditions)[FLOW].to_numpy()

    shifts = np.array([(moved(row, step) - moved(row, -step)) / 2 for row in tests.index])
    fitted, sensors = cm.fit(tests, model), cm.Sensors(**PERFECT | {sensor: size})
    for correlated, expected in ((False, np.linalg.norm(shifts, axis=0)), (True, np.abs(shifts.sum(axis=0)))):
        found = fitted.budget(conditions, FLOW, sensors, correlated)["u_train"].to_numpy()
        assert found == pytest.approx(expected, abs=tolerance * np.linalg.norm(shifts, axis=0).max())


@pytest.mark.parametrize("correlated", [False, True])
@pytest.mark.parametrize("sensors", [cm.Sensors(), OAK_RIDGE])
def test_the_training_component_agrees_with_monte_carlo(zp21, correlated, sensors):
    runs, fitted = cm.monte_carlo(zp21, 25_000, 0, sensors, correlated), cm.fit(zp21, "ahri540")
    for output in (FLOW, POWER):
        analytic = fitted.budget(zp21, output, sensors, correlated)["u_train"].to_numpy()
        assert analytic == pytest.approx(runs[f"{output}_std"], rel=0.03)


def test_the_input_component_with_its_higher_order_agrees_with_simulation(zp21):
    fitted, random = cm.fit(zp21, "ahri540"), np.random.default_rng(0)
    noise = random.normal(size=(400_000, 2))
    noise = 6 * (noise - noise.mean(axis=0)) / noise.std(axis=0)
    drawn = fitted.predict(pd.DataFrame(noise + np.array([0, 40]), columns=DEW))[POWER]
    row = fitted.budget({"t_evap_C": 0, "t_cond_C": 40}, POWER, cm.Sensors(t_evap="6 K", t_cond="6 K")).iloc[0]
    assert row["u_input"] == pytest.approx(drawn.std(), rel=0.003)
    assert row["u_input_first_order"] != pytest.approx(drawn.std(), rel=0.01)


def test_the_parts_add_up(zp21):
    budget = cm.fit(zp21, "ahri540").budget(grid(), POWER, OAK_RIDGE)
    assert budget["u_total"].to_numpy() == pytest.approx(np.linalg.norm(budget[COMPONENTS[:4]], axis=1))
    assert budget["U95"].to_numpy() == pytest.approx(stats.t.ppf(0.975, 56) * budget["u_total"])
    assert budget["u_output"].to_numpy() == pytest.approx(0.005 * budget["value"])
    assert (budget["u_train"] ** 2).to_numpy() == pytest.approx(
        budget["u_train_uncorrelated"] ** 2 + budget["var_train_cross"]
    )


def test_units_and_row_order_do_not_matter(zp21, tmp_path):
    metric = tmp_path / "metric.csv"
    zp21[LEAN].sample(frac=1, random_state=0).to_csv(metric, index=False)
    imperial = cm.read_tests(ROOT / "data" / "zp21_r410a_sh20f.csv", "R410A")
    psi = cm.Sensors(p_suc="0.25% of 200 psi", t_cond="0.9 F", power="10 Btu/h")
    kpa = cm.Sensors(p_suc="3.4473786 kPa", t_cond="0.5 K", power="2.9307107 W")
    first, second = (
        cm.fit(t, "ahri540").budget(grid(), POWER, s) for t, s in ((imperial, psi), (cm.read_tests(metric), kpa))
    )
    pd.testing.assert_frame_equal(first, second, rtol=1e-6)


def test_the_acceptance_rule(zp21):
    fitted = cm.fit(spread(zp21, 20)[0], "ahri540")
    assert fitted.budget(fitted.tests)["accepted"].all()
    others = pd.DataFrame({"t_evap_C": [0, -40, 0], "t_cond_C": 40, "superheat_K": [11.1, 11.1, 30]})
    assert fitted.budget(others)["accepted"].tolist() == [True, False, False]


@pytest.mark.parametrize("model, count", [("hybrid", 1), ("hybrid", 6), ("ahri540", 14)])
@pytest.mark.filterwarnings("ignore::compmap_lib.MapWarning")
def test_a_wide_stated_envelope_does_not_loosen_the_rule_outside_it(zp21, model, count):
    tests = spread(zp21.query("t_evap_C > -2 and t_cond_C > 35"), 14)[0][-count:]
    fitted = cm.fit(tests, model, outputs=[POWER], envelope=grid((-25, 13), (25, 60), 2))
    far_inside, just_outside = (-24, 26), (-10, 61)
    budget = fitted.budget(pd.DataFrame([far_inside, just_outside], columns=["t_evap_C", "t_cond_C"]))
    assert fitted.budget(tests)["U95_pct"].max() < budget["U95_pct"][1] < budget["U95_pct"][0]
    assert budget["accepted"].tolist() == [True, False]


def test_uncertainties_in_the_table_overrule_the_data_sheet(zp21):
    stated = zp21.assign(u_power_W=0.03 * zp21[POWER], U95_p_dis_kPa=1.96 * 20)
    ours = cm.fit(stated, "ahri540").budget(stated)
    pd.testing.assert_frame_equal(
        ours, cm.fit(zp21, "ahri540").budget(zp21, POWER, cm.Sensors(power="3%", p_dis="20 kPa"))
    )


def test_nonlinear_models_have_a_small_numerical_component(zp21):
    budget = cm.fit(zp21, "jahnig").budget(zp21, POWER)
    assert 0 < budget["u_numerical"].max() < 0.02 * budget["u_model"].min()


def test_a_capacity_that_was_not_measured_has_a_budget(zp21):
    fitted, conditions = cm.fit(zp21[LEAN], "ahri540"), grid().assign(subcooling_K=5)
    capacity, flow = (fitted.budget(conditions, output) for output in ("capacity_W", FLOW))
    assert capacity["value"].to_numpy() == pytest.approx(fitted.predict(conditions)["capacity_W"])
    assert (capacity["u_train"] / capacity["value"]).to_numpy() == pytest.approx(flow["u_train"] / flow["value"])


def test_an_assumed_equation_of_state_is_said(zp21):
    with pytest.warns(cm.MapWarning, match="assumed good to 0.5 %"):
        cm.fit(cm.load_example("zp21_r32_sh20f"), "ahri540").budget(grid(), POWER, OAK_RIDGE)


@pytest.mark.parametrize(("model", "balanced"), [("ahri540", True), ("ahri540", False), ("hybrid", True)])
@pytest.mark.parametrize("between", [0.0, 0.02])
def test_unit_to_unit_variation_is_recovered_from_simulated_units(zp21, model, balanced, between):
    truth = zp21[["refrigerant", *DEW, "superheat_K"]].assign(power_W=cm.fit(zp21, "ahri540").predict(zp21)[POWER])
    random, found, drawn = np.random.default_rng(3), [], []
    for _ in range(12):
        offsets = random.normal(0, between, 5)
        units = [truth[::4] if balanced else truth.sample(16, random_state=random) for _ in offsets]
        units = [
            u.assign(specimen=i, power_W=u[POWER] * (1 + offsets[i]) + random.normal(0, 6, len(u)))
            for i, u in enumerate(units)
        ]
        row = cm.fit(pd.concat(units), model).budget({"t_evap_C": 0, "t_cond_C": 40}).iloc[0]
        found.append([(row["u_specimen"] / row["value"]) ** 2, row["u_model"] ** 2])
        drawn.append(offsets.var(ddof=1) * (1 + 1 / 5))
    specimen, repeatability = np.sqrt(np.mean(found, axis=0))
    assert specimen == pytest.approx(np.sqrt(np.mean(drawn)), rel=0.1, abs=0.001)
    assert repeatability == pytest.approx(6.3, rel=0.3)


def test_every_output_has_a_meter_and_so_a_budget():
    assert all(cm.Sensors().instrument(output, np.ones(1))[0] > 0 for output in ALL_OUTPUTS)
    fitted = cm.fit(cm.read_tests(CASES / "heating_capacity.csv", "R134a"))
    row = fitted.budget({"t_evap_C": 0, "t_cond_C": 40}, "heating_capacity_W").iloc[0]
    assert row["u_output"] == pytest.approx(0.01 * row["value"]) and row["U95"] > 1.96 * row["u_output"]


@pytest.mark.parametrize("left_out", [[], ["capacity_W"], [FLOW]])
def test_what_follows_from_the_fitted_outputs_has_the_spread_of_its_draws(zp21, left_out):
    fitted, sensors = cm.fit(zp21[::3].drop(columns=left_out)), cm.Sensors()
    point = {"t_evap_C": 0, "t_cond_C": 45, "subcooling_K": 5}
    drawn = fitted.draws(3000, sensors=sensors).predict(point)
    for output in drawn.columns.intersection([FLOW, "capacity_W", "cop", "heating_capacity_W", "heating_cop"]):
        budget = fitted.budget(point, output, sensors).iloc[0]
        assert budget["value"] == pytest.approx(fitted.performance(point)[output].iloc[0])
        assert budget["u_train"] == pytest.approx(drawn[output].std(), rel=0.1), output


def test_units_differ_in_cop_by_their_flow_and_by_their_power(zp21):
    fitted, sensors = cm.fit(zp21, "ahri540", outputs=[FLOW, POWER]), cm.Sensors(specimen="2%")
    budget = fitted.budget({"t_evap_C": 0, "t_cond_C": 45}, "cop", sensors).iloc[0]
    # Two outputs, each with the tested unit's offset and the further one's.
    assert budget["u_specimen"] / budget["value"] == pytest.approx(0.02 * 2, rel=1e-4)
    with pytest.raises(cm.InputError, match="gives no heating COP"):
        fitted.budget({"t_evap_C": 0, "t_cond_C": 45}, "heating_cop")
