"""A base map, several specimens, a bad test, and the envelope that a map is meant for."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax

import compmap_lib as cm
from compmap_lib.models.gaussian_process import matern
from compmap_lib.sampling.splits import spread
from tests.helpers import CAPACITY, CASES, DEW, FLOW, LEAN, POWER, T_DIS, error_pct, grid, machine, run

BOTH = [FLOW, POWER]


def mean_error(fitted, tests):
    return error_pct(fitted.predict(tests)[BOTH], tests[BOTH]).mean()


def coverage(fitted, tests):
    predicted = fitted.predict(tests)
    return np.mean([tests[o].between(predicted[f"{o}_low"], predicted[f"{o}_high"]).mean() for o in BOTH])


@pytest.fixture(scope="module")
def base():
    return cm.fit(cm.load_example())


@pytest.fixture
def again():
    return cm.load_example("zp21_r410a_sh20f_repeat")


def test_a_related_curve_equals_one_gaussian_process_for_each_hypothesis(base):
    fitted = cm.fit(spread(cm.load_example("zp21_r32_sh20f"), 4)[0], base=base, outputs=[POWER])
    curve = fitted.curve(POWER)
    states = curve.sample.states.joined(fitted.surface.states(grid((-4, 4), (35, 45), 2)))
    (offset, features), x = curve._linearised(states), curve._coordinates(states)
    own = features.shape[1] - curve._anchoring.shape[1]
    residuals, rows = np.log(curve.sample.measured) - offset[:4], []
    for (structure, error), log_priors in zip(curve.process.hypotheses, curve.process._log_prior, strict=True):
        scaled = (features * structure.scales)[:, :own]
        shared = curve.base.log_covariance(states, states) + scaled @ scaled.T
        shared[error.tests, error.tests] += error.size**2
        for log_prior, signal, noise in zip(log_priors, *curve.process.grid, strict=True):
            prior = (
                shared + signal * matern(np.linalg.norm(x[:, None] - x, axis=2) / structure.length) + noise * np.eye(8)
            )
            gain = np.linalg.solve(prior[:4, :4], prior[:4, 4:]).T
            misfit = residuals @ np.linalg.solve(prior[:4, :4], residuals) + np.linalg.slogdet(prior[:4, :4])[1]
            rows.append((log_prior - misfit / 2, gain @ residuals, np.diag(prior[4:, 4:] - gain @ prior[:4, 4:])))
    evidence, means, variances = map(np.array, zip(*rows, strict=True))
    weights, (value, deviation) = softmax(evidence), curve.moments(states.take(slice(4, None)))
    assert value == pytest.approx(np.exp(offset[4:] + weights @ means), rel=1e-4)
    assert deviation / value == pytest.approx(
        np.sqrt(weights @ (variances + means**2) - (weights @ means) ** 2), rel=0.06
    )


def test_one_test_moves_the_base_to_a_new_campaign(base, again):
    one = again.iloc[[30]]
    fitted = cm.fit(one, base=base)
    assert mean_error(fitted, again) < 0.5 * mean_error(base, again) and coverage(fitted, again) > 0.95
    assert set(fitted.predict(again[DEW])["flag"]) == {""} and fitted.budget(again[DEW])["accepted"].all()
    offsets = fitted.against_base()
    expected = 100 * (one[BOTH].iloc[0] / base.predict(one)[BOTH].iloc[0] - 1)
    assert offsets.loc[BOTH, "mean_offset"].to_numpy() == pytest.approx(expected, abs=1e-6) and offsets["fits"].all()
    assert np.abs(fitted.verify(again)["t_dis_miss_K"]).mean() < 1


@pytest.mark.parametrize("kind", ["piston", "screw"])
@pytest.mark.parametrize("source", ["hybrid", "ahri540", "vendor"])
def test_three_tests_with_another_fluid_on_simulated_machines(kind, source, tmp_path):
    points = grid((-25, 5), (30, 55))
    related = cm.fit(machine(points, "R404A", kind, noise=0.003), "hybrid" if source == "hybrid" else "ahri540")
    if source == "vendor":
        related.export(tmp_path / "map.csv", "en12900")
        related = cm.read_map(tmp_path / "map.csv")
    some, rest = spread(machine(points, "R290", kind, noise=0.003, seed=1), 3)
    fitted = cm.fit(some, base=related)
    assert mean_error(fitted, rest) < 1.5 and coverage(fitted, rest) > 0.9


@pytest.mark.parametrize("fault", ["another machine", "a wrong unit"])
def test_a_base_that_does_not_fit_is_noticed_and_outweighed(zp21, fault):
    piston = machine(zp21[[*DEW, "superheat_K"]], "R410A", swept=0.01)
    related = cm.fit(piston if fault == "another machine" else zp21.assign(**zp21[BOTH] * [3.6, 1000]))
    some, rest = spread(zp21[LEAN], 8)
    with pytest.warns(cm.MapWarning, match="base does not fit these tests in mass flow, power"):
        fitted = cm.fit(some, base=related)
    assert mean_error(fitted, rest) < 1.3 * mean_error(cm.fit(some), rest) and coverage(fitted, rest) > 0.9


def test_another_refrigerant_without_a_test():
    old, new = cm.load_example("zp31_dr5"), cm.load_example("zp31_r454b")
    carried = cm.fit(old).for_refrigerant("R454B")
    assert mean_error(carried, new) < 1.5 and coverage(carried, new) > 0.95
    budget = carried.budget(new[DEW], CAPACITY)
    assert budget["U95_pct"].between(5, 20).all() and (budget["u_train"] == 0).all()


def test_a_vendors_map_gets_no_interval_with_another_refrigerant():
    vendor = cm.read_map(CASES / "return_gas.idf", "R404A")
    same, other = (vendor.for_refrigerant(name).predict(grid((-35, -20), (25, 45))) for name in ("R404A", "R448A"))
    assert other.filter(regex="_low|_high").empty
    assert same[BOTH].to_numpy() == pytest.approx(
        vendor.predict(grid((-35, -20), (25, 45)))[BOTH].to_numpy(), rel=0.005
    )
    assert (other[FLOW] / same[FLOW]).between(0.55, 0.8).all()  # R448A's suction gas is about a third thinner


def test_such_maps_save_whole_and_export(base, again, tmp_path):
    chain = cm.fit(cm.load_example("zp21_r32_sh20f").iloc[[5, 30]], base=cm.fit(again.iloc[[9, 40]], base=base))
    for fitted in (chain, base.for_refrigerant("R454B"), cm.fit(again.iloc[:20], envelope=again)):
        fitted.save(tmp_path / "map.json")
        opened = cm.read_map(tmp_path / "map.json")
        pd.testing.assert_frame_equal(opened.predict(grid()), fitted.predict(grid()), rtol=1e-9)
        pd.testing.assert_frame_equal(opened.budget(grid()), fitted.budget(grid()), rtol=1e-6)
        assert opened.export(tmp_path / "e.idf", "energyplus")["worst_error_pct"][POWER] < 1


def test_a_base_with_other_speeds_and_subcooling(upv):
    one_speed = upv[upv["speed_rpm"] == 4200]
    assert mean_error(cm.fit(one_speed.iloc[[3]], base=cm.fit(upv[upv["speed_rpm"] != 4200])), upv) < 1
    with pytest.raises(cm.InputError, match="Add speed_rpm"):
        cm.fit(one_speed.drop(columns="speed_rpm"), base=cm.fit(upv))
    tests = cm.load_example()
    at_zero = tests[LEAN].assign(subcooling_K=0.0)
    at_zero[CAPACITY] = cm.fit(tests).predict(at_zero)[CAPACITY]
    offsets = cm.fit(at_zero.iloc[[5, 30]], base=cm.fit(tests)).against_base()
    assert abs(offsets["mean_offset"][CAPACITY]) < 0.6


@pytest.mark.parametrize(
    ("options", "message"), [({"model": "ahri540"}, "cannot start from a base"), ({"base": "x"}, "is a map")]
)
def test_what_cannot_take_a_base_says_so(base, again, options, message):
    with pytest.raises(cm.InputError, match=message):
        cm.fit(again, **{"base": base} | options)


def test_a_plan_on_a_base_beats_neighbouring_tests(base):
    tests = cm.load_example("zp21_r32_sh20f")
    points = cm.plan(tests, 3, base=base)
    assert np.ptp(points[DEW], axis=0).min() > 15
    outlook = cm.outlook(tests.iloc[[30]], points, base=base)
    assert (outlook["after_pct"] < 0.7 * outlook["now_pct"]).all()
    assert cm.fit(tests).predict(cm.plan(tests, 3, base=base, t_dis_limit_C=110))[T_DIS].max() < 110


def test_the_commands_take_a_base(base, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    base.save("base.json")
    cm.load_example("zp21_r32_sh20f").iloc[[5, 30]].drop(columns="refrigerant").to_csv("lab.csv", index=False)
    grid(steps=2).to_csv("corners.csv", index=False)
    options = ["--base", "base.json", "--refrigerant", "R32"]
    assert "mass flow: the tests lie" in run("fit", "lab.csv", *options, "-o", "map.json").stderr
    assert len(run("plan", "corners.csv", "-n", 1, *options).stdout.splitlines()) == 2
    assert "Widest" in run("plan", "corners.csv", "-n", 1, "--tested", "lab.csv", *options).stderr
    assert run("fit", "lab.csv", *options, "-o", "base.json").exit_code == 2


@pytest.mark.parametrize("factor", [1.08, 0.9, 10])
def test_one_bad_test_is_discounted_and_named(zp21, factor):
    some, rest = spread(zp21[LEAN], 14)
    for row in some.index[7::3]:
        spoiled = some.assign(power_W=some[POWER].mask(some.index == row, some[POWER] * factor))
        with pytest.warns(cm.MapWarning, match=f"row {row} is discounted for power"):
            fitted = cm.fit(spoiled)
        assert fitted.discounted["output"].to_dict() == {row: POWER}
        assert mean_error(fitted, rest) < 1.3 * mean_error(cm.fit(some), rest)
        assert cm.fit(spoiled, "ahri540").discounted.empty


def test_ordinary_noise_is_seldom_discounted():
    fits = [cm.fit(machine(grid(steps=4), "R134a", noise=0.01, seed=seed)) for seed in range(20)]
    assert sum(len(fitted.discounted) for fitted in fits) <= 2


@pytest.fixture
def both(zp21, again):
    return pd.concat([zp21.assign(specimen="first"), again.assign(specimen="second")], ignore_index=True)


@pytest.mark.parametrize("model", ["hybrid", "ahri540"])
def test_two_campaigns_give_a_usable_budget(both, model):
    for output in BOTH:
        assert cm.fit(both, model).budget(both[DEW], output)["U95_pct"].between(3, 10).all()


def test_check_names_the_offset_between_campaigns(both):
    found = cm.check(both).set_index("column")["problem"]
    assert found[FLOW] == "The mass flow of 'second' is 2.5% above that of 'first'."
    assert "+2.5% the second time" in cm.check(both.drop(columns="specimen")).set_index("column")["problem"][FLOW]


def test_a_named_specimen_has_its_own_interval_and_a_further_one_covers_both(both):
    fitted = cm.fit(both)
    named, unnamed = fitted.predict(both), fitted.predict(both.drop(columns="specimen"))
    assert error_pct(named[FLOW], both[FLOW]).mean() < 0.3 and coverage(fitted, both.drop(columns="specimen")) == 1
    assert ((named[f"{FLOW}_high"] - named[FLOW]) < 0.5 * (unnamed[f"{FLOW}_high"] - unnamed[FLOW])).all()


@pytest.mark.parametrize("spread_between", [0.01, 0.025])
def test_the_bound_from_two_specimens_covers_a_third(spread_between):
    random, truth, hits = np.random.default_rng(0), machine(grid(steps=4), "R134a"), []
    exact = cm.Sensors(t_evap="0", t_cond="0", t_suc="0", power="0")
    for _ in range(40):
        units = [
            truth.assign(specimen=i, power_W=truth[POWER] * random.normal(f, 0.002, 16))
            for i, f in enumerate(random.normal(1, spread_between, 2))
        ]
        row = cm.fit(pd.concat(units), "ahri540", outputs=[POWER]).budget(truth.iloc[[5]], POWER, exact).iloc[0]
        hits.append(
            np.mean(np.abs(truth[POWER][5] * random.normal(1, spread_between, 100) - row["value"]) < row["U95"])
        )
    assert np.mean(hits) > 0.85


def test_with_one_specimen_the_user_states_the_variation(base, again):
    budget = base.budget(again, FLOW, cm.Sensors(specimen="1.5%"))
    assert (budget["u_specimen"] / budget["value"]).to_numpy() == pytest.approx(0.015 * np.sqrt(2))
    assert "this unit in this campaign" in base.interval_scope


def test_inside_the_stated_envelope_nothing_is_outside(zp21):
    notched = pd.DataFrame({"t_evap_C": [-20, -20, -5, -5, 10, 10], "t_cond_C": [25, 40, 40, 60, 60, 25]})
    fitted = cm.fit(spread(zp21[LEAN], 6, zp21[zp21["t_cond_C"].between(30, 45)])[0], envelope=notched)
    assert set(fitted.predict(notched)["flag"]) == {""}
    assert fitted.predict({"t_evap_C": -10, "t_cond_C": 45})["flag"][0] == "outside the envelope"


def test_a_lab_sheet_carries_its_envelope_to_the_fit_and_the_exports(tmp_path):
    corners = pd.DataFrame({"t_evap_C": [-15, 10, 10, -5, -15], "t_cond_C": [30, 30, 60, 60, 45]})
    corners.to_csv(tmp_path / "corners.csv", index=False)
    sheet = pd.read_csv(io.StringIO(run("plan", tmp_path / "corners.csv", "-n", 8, "--refrigerant", "R134a").stdout))
    sheet[BOTH] = machine(sheet[[*DEW, "superheat_K"]], "R134a", noise=0.002)[BOTH]
    sheet.to_csv(tmp_path / "sheet.csv", index=False)
    run("fit", tmp_path / "sheet.csv", "-o", tmp_path / "map.json")
    with warnings.catch_warnings(action="error"):
        cm.read_map(tmp_path / "map.json").export(tmp_path / "e.idf", "energyplus")
    for name in ("map.json", "e.idf"):
        assert set(cm.read_map(tmp_path / name).predict(corners)["flag"]) == {""}
    assert "outside the envelope" in set(cm.fit(sheet.drop(columns="envelope")).predict(corners)["flag"])


def test_a_map_can_be_carried_twice(zp21):
    fitted = cm.fit(zp21[LEAN][::5])
    once, twice = (each.for_refrigerant("R32").predict(zp21[DEW]) for each in (fitted, fitted.for_refrigerant("R454B")))
    assert twice[POWER].to_numpy() == pytest.approx(once[POWER].to_numpy())
    assert (twice[f"{POWER}_high"] > once[f"{POWER}_high"]).all()


def test_measured_capacity_corrects_a_base_of_mass_flow_and_a_missing_output_is_named(zp21):
    base, three = cm.fit(zp21[LEAN][::5]), zp21[::25].drop(columns=FLOW)
    mine = cm.fit(three.assign(capacity_W=1.03 * three["capacity_W"]), base=base)
    assert mine.against_base().loc[FLOW, "mean_offset"] == pytest.approx(3, abs=0.7)
    with pytest.warns(cm.MapWarning, match="measure no mass flow, so the base's is left out"):
        cm.fit(three[["refrigerant", *DEW, POWER]], base=base)


def test_both_halves_of_energypluss_transcritical_compressor_are_the_base():
    tests = cm.read_tests(CASES / "co2_tests.csv", "R744").query("p_dis_kPa > 7500")
    few = tests[::5][["refrigerant", "t_evap_C", "p_dis_kPa", "superheat_K", FLOW, POWER]]
    mine = cm.fit(few, base=cm.read_map(CASES / "co2_compressor.idf"))
    assert mine.against_base()["fits"].all() and "subcooling_K" not in mine.scope.rated
    assert mine.verify(tests)[[f"{FLOW}_error_pct", f"{POWER}_error_pct"]].abs().mean().max() < 1
