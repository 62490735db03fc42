import pickle

import numpy as np
import pandas as pd
import pytest

import compmap_lib as cm
from compmap_lib.compat.study.simulated import co2_tests
from compmap_lib.models.gaussian_process import matern
from compmap_lib.models.paths import waves
from tests.exchange.test_saved import FROZEN
from tests.helpers import CAPACITY, DEW, FLOW, LEAN, POWER, T_DIS, grid, machine

INSIDE, BEYOND = grid((-8, 8), (32, 48), 2), pd.DataFrame({"t_evap_C": [-22.0, 18], "t_cond_C": [45.0, 64]})
LAB = cm.Sensors(p_suc="0.25% of 1380 kPa", p_dis="0.25% of 5170 kPa", power="0.5%", mass_flow="0.3%")


def by_draw(draws, conditions, output, **more):
    return draws.predict(conditions, **more)[output].to_numpy().reshape(len(draws), -1)


def half_width(values):
    return np.ptp(np.quantile(values, [0.025, 0.975], axis=0), axis=0) / 2


def test_the_waves_have_the_processs_correlation():
    points = np.random.default_rng(0).normal(0, 0.5, (40, 5))
    exact = matern(np.linalg.norm(points[:, None] - points, axis=2))
    assert (waves(points) @ waves(points).T - exact).std() < 0.06


@pytest.mark.parametrize("count", [1, 8, 30])
def test_the_draws_have_the_covariance_of_the_hybrid_model(zp21, count):
    fitted = cm.fit(cm.splits.spread(zp21, max(count, 5))[0][:count], outputs=[POWER])
    places = INSIDE if count > 1 else fitted.tests[DEW].iloc[[0, 0]]
    states = fitted.surface.states(places)
    exact = fitted.curve(POWER).log_covariance(states, states) * 8 / 6  # the variance of Student's t
    found = np.cov(np.log(by_draw(fitted.draws(6000), places, POWER)).T)
    assert found == pytest.approx(exact, abs=0.2 * exact.max())


def maps_of_every_kind():
    zp21, upv = cm.load_example(), cm.load_example("upv_r290_variable_speed")
    base = cm.fit(zp21[::3])
    for model in cm.MODELS:
        tests = upv[::2] if model == "polynomial30" else zp21[::3]
        yield (
            model,
            lambda model=model, tests=tests: (
                cm.fit(tests, model),
                BEYOND.assign(**tests.filter(["speed_rpm"]).median(), superheat_K=11.1),
            ),
        )
    yield "one test", lambda: (cm.fit(zp21[30:31]), INSIDE)
    yield "on a base", lambda: (cm.fit(cm.load_example("zp21_r410a_sh20f_repeat")[::25], base=base), BEYOND)
    yield "carried", lambda: (base.for_refrigerant("R32"), INSIDE)
    yield "on another fluid", lambda: (cm.fit(cm.load_example("zp21_r32_sh20f")[::25], base=base), BEYOND)
    yield "speed", lambda: (cm.fit(upv[::9]), BEYOND.assign(speed_rpm=900, superheat_K=10))
    yield "injection", lambda: (cm.fit(cm.load_example("zh18_r407c_injection")), BEYOND - [10, 5])
    yield (
        "CO2",
        lambda: (cm.fit(co2_tests(0)), pd.DataFrame({"t_evap_C": [-35, 12], "p_dis_kPa": 14000, "t_liquid_C": 35})),
    )
    for name in ("v2/bad_test", "v2/specimens", "v3/on_other_fluid", "v4/doubt", "v4/real_scatter"):
        yield name, lambda name=name: (cm.read_map(FROZEN / f"{name}.json"), BEYOND)


KINDS = dict(maps_of_every_kind())


@pytest.mark.parametrize("kind", KINDS)
def test_every_map_with_an_interval_has_draws_that_agree_with_it_and_with_each_other(kind):
    fitted, conditions = KINDS[kind]()
    draws, predicted = fitted.draws(1500, seed=1), fitted.predict(conditions)
    table = draws.predict(conditions)
    assert table["draw"].tolist() == np.repeat(range(1500), len(conditions)).tolist()
    assert table.index.tolist() == conditions.index.tolist() * 1500
    for output in fitted.outputs:
        values, half = (
            table[output].to_numpy().reshape(1500, -1),
            (predicted[f"{output}_high"] - predicted[f"{output}_low"]) / 2,
        )
        assert (np.abs(np.median(values, axis=0) - predicted[output]) < 0.25 * half).all()
        assert (half_width(values) < 1.25 * half).all()
        if fitted.model in ("hybrid", "ahri540") and output in (FLOW, POWER) and kind != "v4/doubt":
            assert (half_width(values) > 0.55 * half).all()  # out here, the noise is the least of it
    one = pickle.loads(pickle.dumps(draws))[7]
    expected = table[table["draw"] == 7].iloc[0].drop(["draw", "flag"]).to_dict()
    for each in (one, one, pickle.loads(pickle.dumps(one)), fitted.draws(9, seed=1)[-2]):
        assert isinstance(each, cm.Map) and pd.Series(each.at(**conditions.iloc[0])).drop(
            "flag"
        ).to_dict() == pytest.approx(expected, rel=1e-7, nan_ok=True)


def test_a_draw_is_smooth_across_the_outline_of_the_tests(zp21):
    walk = pd.DataFrame({"t_evap_C": np.linspace(-20, 20, 801), "t_cond_C": 40})
    for draw in cm.fit(zp21[::8]).draws(5):
        slopes = np.diff(np.log(draw.predict(walk)[FLOW])) / 0.05
        assert np.abs(np.diff(slopes)).max() < 0.03 * slopes.mean()


def test_outputs_move_together(zp21):
    draws = cm.fit(zp21[::17], envelope=zp21).draws(800)
    table = np.log(draws.predict(INSIDE[:1])[[FLOW, CAPACITY, POWER, "current_A", T_DIS]]).corr()
    assert table.loc[FLOW, CAPACITY] > 0.9 and table.loc[POWER, "current_A"] > 0.6
    assert abs(table.loc[FLOW, POWER]) < 0.15 and table.loc[POWER, T_DIS] > 0.2 and table.loc[FLOW, T_DIS] < -0.2


@pytest.mark.parametrize("model", ["hybrid", "ahri540", "qiao"])
@pytest.mark.parametrize("specimen", [None, "1.5%"])
def test_with_sensors_the_draws_agree_with_the_budget_of_a_simulation(zp21, model, specimen):
    fitted, sensors = cm.fit(zp21[LEAN], model), cm.Sensors(**vars(LAB) | {"specimen": specimen})
    budget = fitted.budget(INSIDE, FLOW, sensors, in_use=False)
    assert not budget[["u_input", "u_output"]].to_numpy().any()
    spread = by_draw(fitted.draws(3000, sensors=sensors), INSIDE, FLOW).std(axis=0)
    assert spread == pytest.approx(np.hypot(budget["u_train"], budget["u_specimen"]), rel=0.08)


def test_the_point_of_use_may_have_its_own_sensors(zp21):
    cubic, field = cm.fit(zp21, "ahri540"), cm.Sensors(t_evap="1 K", t_cond="1 K", power="3%")
    mixed, of_lab, of_field = (
        cubic.budget(INSIDE, POWER, LAB, in_use=field),
        *(cubic.budget(INSIDE, POWER, each) for each in (LAB, field)),
    )
    pd.testing.assert_frame_equal(mixed[["u_input", "u_output"]], of_field[["u_input", "u_output"]])
    pd.testing.assert_series_equal(mixed["u_train"], of_lab["u_train"])


def test_a_drawn_stand_is_one_that_misread_every_test_alike(zp21):
    """Against refits of tests that were really misread."""
    sensors, tests = (
        cm.Sensors(t_evap="0.3 K", t_cond="0.4 K", t_suc="0", power="1%"),
        zp21[["refrigerant", *DEW, "t_suc_C", POWER]][::4],
    )
    refits = []
    for by_evap, by_cond, by_power in np.eye(3):
        misread = tests.assign(t_evap_C=tests["t_evap_C"] + 0.3 * by_evap, t_cond_C=tests["t_cond_C"] + 0.4 * by_cond)
        misread[POWER] *= 1 + 0.01 * by_power
        refits.append(cm.fit(misread).predict(INSIDE.assign(superheat_K=11.1))[POWER])
    fitted = cm.fit(tests)
    expected = np.linalg.norm(np.array(refits) - fitted.predict(INSIDE)[POWER].to_numpy(), axis=0)
    of_stand = by_draw(fitted.draws(3000, 0, sensors), INSIDE, POWER) - by_draw(fitted.draws(3000, 0), INSIDE, POWER)
    assert of_stand.std(axis=0) == pytest.approx(expected, rel=0.08)


def test_one_seed_is_one_stand_and_all_else_is_independent(zp21):
    first, second = cm.fit(zp21[LEAN][::2]), cm.fit(zp21[LEAN][1::2])

    def correlation(seed, sensors):
        both = first.draws(800, 0, sensors), second.draws(800, seed, sensors)
        return np.corrcoef([by_draw(draws, INSIDE[:1], POWER)[:, 0] for draws in both])[0, 1]

    assert correlation(0, LAB) > 0.9 and abs(correlation(1, LAB)) < 0.12 and abs(correlation(0, None)) < 0.12


def test_a_carried_map_keeps_the_errors_of_the_stand_that_its_base_was_tested_on(zp21):
    carried = cm.fit(zp21[LEAN][::3]).for_refrigerant("R32")
    meter = cm.Sensors(t_evap="0", t_cond="0", t_suc="0", power="2%")
    with_meter, without = (by_draw(carried.draws(1000, 0, each), INSIDE, POWER) for each in (meter, None))
    assert np.log(with_meter / without).std(axis=0) == pytest.approx(0.02, rel=0.1)


def test_the_interval_of_a_duty_covers_the_truth_of_simulated_compressors():
    covered, duty = [], grid((-10, 5), (33, 50), 4)
    for seed in range(20):
        kind = ("piston", "screw")[seed % 2]
        tests = machine(grid((-12, 8), (30, 55), 3), "R134a", kind, noise=0.005, seed=seed)
        draws, truth = cm.fit(tests).draws(300, seed), machine(duty, "R134a", kind)
        figure = by_draw(draws, duty, FLOW).sum(axis=1) / by_draw(draws, duty, POWER).sum(axis=1)
        low, high = np.quantile(figure, [0.025, 0.975])
        covered.append(low < truth[FLOW].sum() / truth[POWER].sum() < high and high / low < 1.03)
    assert sum(covered) >= 17


@pytest.mark.parametrize("name", ["v1/vendor", "v2/two_modes"])
def test_a_vendors_draws_need_a_stated_variation(name):
    vendor = cm.read_map(FROZEN / f"{name}.json")
    asked = pd.read_csv((FROZEN / name).parent / "predictions.csv").query(f"map == {name[3:]!r}").dropna(axis=1)
    asked = asked.filter([*DEW, "p_dis_kPa", "t_liquid_C", "superheat_K", "speed_rpm"])
    for sensors in (None, LAB):
        with pytest.raises(cm.InputError, match="specimen="):
            vendor.draws(10, sensors=sensors)
    power = by_draw(vendor.draws(150, sensors=cm.Sensors(specimen="2%")), asked, POWER)
    assert (power / vendor.predict(asked)[POWER].to_numpy()).std(axis=0) == pytest.approx(0.02, rel=0.2)


def test_a_draw_exports_and_plots_but_has_no_tests(zp21, tmp_path):
    draw = cm.fit(zp21[::6]).draws(3)[1]
    draw.export(tmp_path / "draw.csv", "en12900")
    assert cm.read_map(tmp_path / "draw.csv").predict(INSIDE)[POWER].to_numpy() == pytest.approx(
        draw.predict(INSIDE)[POWER], rel=0.005
    )
    assert draw.plot().axes and "one draw of a map" in draw._repr_html_()
    for call in (
        lambda: draw.save(tmp_path / "draw.json"),
        lambda: draw.budget(INSIDE),
        lambda: draw.for_refrigerant("R32"),
    ):
        with pytest.raises(cm.InputError):
            call()


def test_bad_input_is_refused_with_its_cause(zp21):
    fitted = cm.fit(zp21[::6])
    calls = {
        "memory": lambda: fitted.draws(10**7),
        "whole number": lambda: fitted.draws(2.5),
        "seed": lambda: fitted.draws(5, -1),
    }
    calls |= {
        "Sensors": lambda: fitted.draws(5, 0, "1%"),
        "Take fewer": lambda: fitted.draws(3000).predict(grid(steps=50)),
    }
    for message, call in calls.items():
        with pytest.raises(cm.InputError, match=message):
            call()
