"""What holds for every model."""

import numpy as np
import pandas as pd
import pytest

import compmap_lib as cm
from compmap_lib.models import clearance, losses, nonlinear, speed
from compmap_lib.physics.states import States
from compmap_lib.sampling.splits import at_points, spread
from tests.helpers import DEW, FLOW, LEAN, POWER, ahri_terms, error_pct, grid, machine, measured_outside

FIXED_SPEED = [name for name in cm.MODELS if name != "polynomial30"]
WITH_SPEED = ["hybrid", "shao", "polynomial30", "qiao", "network"]
SETS = ["zp21_r410a_sh20f", "zs21_r404a_sh20f", "zp21_r32_sh20f"]
FIT_ERRORS = {
    "ahri540": [(0.19, 0.17), (0.13, 0.08), (0.40, 0.46)],
    "mpoly": [(0.19, 0.16), (0.12, 0.11), (0.40, 0.45)],
    "qiao": [(0.38, 2.9), (0.27, 1.1), (0.88, 3.2)],
    "jahnig": [(0.54, 9.0), (0.32, 5.4), (0.96, 3.6)],
}


@pytest.mark.parametrize("model", FIT_ERRORS)
@pytest.mark.parametrize("index", range(3))
def test_fit_errors_match_the_independent_calculation(model, index):
    tests = cm.load_example(SETS[index])
    predicted = cm.fit(tests, model).predict(tests)
    for output, expected in zip((FLOW, POWER), FIT_ERRORS[model][index], strict=True):
        found = error_pct(predicted[output], tests[output]).mean()
        if model == "jahnig":  # its optimum depends on the bounds, so only "not much worse" can be asked
            assert found <= 1.12 * expected
        else:
            assert found == pytest.approx(expected, abs=0.0051 if expected < 1 else 0.06)


@pytest.mark.parametrize(("name", "reference"), list(zip(SETS, [1.7, 0.9, 2.2], strict=True)))
def test_the_scroll_form_of_winandy_fits_power_as_an_independent_calculation_did(name, reference):
    tests = cm.load_example(name)
    assert error_pct(cm.fit(tests, "winandy_scroll").predict(tests)[POWER], tests[POWER]).mean() < 1.2 * reference


def generated(model, s):
    """Flow and power from a model's own equations. That tests the optimiser; test_equations tests the equations."""
    piston = {"swept": 0.004, "clearance": 0.045, "drop": 0.08}
    cubic = ahri_terms(s.t_evap / 20, s.t_cond / 20 - 2) @ [1, 0.6, -0.1, 0.15, -0.03, 0.02, 0.01, -0.01, 0.005, 0.004]
    quadratic = 1 + 0.02 * s.t_evap - 0.003 * s.t_cond + 2e-4 * s.t_evap**2 - 1e-5 * s.t_evap * s.t_cond
    n = np.nan_to_num(s.speed / 3600, nan=1)
    if model == "jahnig":
        k, r = s.suction.heat_ratio, s.ratio / 0.92
        flow = 0.004 * s.density * (1 - 0.045 * (r ** (1 / k) - 1))
        work = k / (k - 1) * 920 * s.p_suc / s.density * (r ** ((k - 1) / k) - 1)
        return flow, flow * work / (0.75 - 0.4 * np.exp(-0.006 * s.p_suc))
    if model == "arora":
        return (flow := clearance.arora_flow(s, **piston, leak=0.01)), flow * s.work / 0.66
    if model == "zakula":
        return clearance.zakula_flow(s, **piston), None
    if model == "winandy":
        flow = {"swept": 0.004, "clearance": 0.04, "throttle": 900, "conductance": 15, "heat": 300}
        return losses.winandy_flow(s, **flow), losses.winandy_power(s, flow, 0.25, 250, 0.06)
    if model == "winandy_scroll":
        flow = {"swept": 0.004, "conductance": 15, "heat": 300, "leak": 0.006}
        return losses.scroll_flow(s, **flow), losses.scroll_power(s, flow, 0.25, 250, 2.4)
    if model == "navarro":
        flow = {"swept": 0.004, "clearance": 0.03, "throttle": 700, "heating": 0.4, "leak": 0.006}
        return losses.navarro_flow(s, **flow), losses.navarro_power(s, flow, 0.8, 180, 3000)
    if model == "qiao":
        eta = 1.0 - 0.03 * n * s.ratio + 1e-3 * s.ratio**2 - 2e-5 * (s.p_dis - s.p_suc) * (1 + 1e-3 * s.p_suc)
        flow = 0.004 * n * s.density * eta
        return flow, speed.qiao_power(s, flow, 5 + n, 0.22 + 0.02 * n**2, 200 * n)
    if model == "mpoly":
        return 0.004 * s.density * (1 - 0.02 * s.ratio + 1e-5 * s.ratio * s.p_suc), 900 + s.p_suc * s.ratio + s.ratio**3
    if model == "rasmussen":
        return 0.004 * s.density * quadratic, None
    if model == "shao":
        return 0.05 * quadratic * (n + 0.1 * (n - 1) ** 2), 2000 * quadratic * (0.2 + 0.8 * n**2)
    if model == "network":
        return 0.05 + 0.04 * np.tanh(s.p_suc / 900 - s.p_dis / 9000), 900 + 2000 * np.tanh(s.p_dis / 3000)
    return 0.05 * cubic * n, 2000 * cubic * (0.5 + 0.5 * n**2)


@pytest.mark.parametrize(
    ("model", "speeds"),
    [(m, [np.nan]) for m in FIXED_SPEED if m != "hybrid"]
    + [(m, [1800, 3000, 4200, 5400]) for m in ("qiao", "shao", "polynomial30")],
)
def test_a_model_recovers_the_data_that_it_generated(model, speeds):
    def table(conditions, speeds):
        conditions = conditions.merge(pd.Series(speeds, name="speed_rpm"), how="cross").assign(
            refrigerant="R134a", superheat_K=10
        )
        return conditions.assign(**dict(zip((FLOW, POWER), generated(model, States.of(conditions)), strict=True)))

    tests, unseen = table(grid(), speeds), table(grid((-13, 8), (33, 52), 4), [np.mean(speeds) + 100])
    fitted = cm.fit(tests, model)
    assert fitted.outputs == tuple(output for output in (FLOW, POWER) if tests[output].notna().any())
    for output in fitted.outputs:
        assert error_pct(fitted.predict(unseen)[output], unseen[output]).max() < 0.05
    if model == "arora":
        assert fitted.parameters[POWER]["eta"] == pytest.approx(0.66, rel=1e-4)


@pytest.mark.parametrize("name", [*cm.EXAMPLES, "purdue_r454c_in_system", "milan_r410a_injection"])
@pytest.mark.slow
def test_every_model_fits_or_clearly_refuses_every_measured_set(name):
    """Warnings from numpy and scipy are errors throughout these tests."""
    tests = cm.load_example(name) if name in cm.EXAMPLES else measured_outside(name)
    takers = WITH_SPEED if "speed_rpm" in tests else FIXED_SPEED
    for model in cm.MODELS:
        if model not in takers:
            with pytest.raises(cm.InputError, match="speed"):
                cm.fit(tests, model)
            continue
        fitted = cm.fit(tests, model)
        predicted, budget = fitted.predict(tests), fitted.budget(tests, FLOW)
        assert error_pct(predicted[FLOW], tests[FLOW]).mean() < 2.5
        assert (predicted[f"{FLOW}_low"] < predicted[FLOW]).all() and (budget["U95"] > 0).all()


@pytest.mark.parametrize("model", FIXED_SPEED)
def test_size_and_row_order_do_not_matter(zp21, model):
    def flow(tests):
        return cm.fit(tests, model).predict(zp21[DEW])[FLOW].to_numpy()

    tests = spread(zp21[LEAN], 20)[0]
    assert (flow(tests) == flow(tests)).all()
    assert flow(tests[::-1]) == pytest.approx(flow(tests), rel=2e-4)
    for size in (1e-2, 1e3):
        scaled = tests.assign(**{FLOW: tests[FLOW] * size, POWER: tests[POWER] * size})
        assert flow(scaled) / size == pytest.approx(flow(tests), rel=2e-4)


@pytest.mark.parametrize("model", FIXED_SPEED)
def test_the_stated_number_of_points_is_enough_and_needed(model):
    tests, count = machine(grid(steps=9), "R717", noise=0.003), cm.MODELS[model].min_points
    enough = at_points(tests, cm.plan(tests, count, model=model))[0]
    assert np.isfinite(cm.fit(enough, model).predict(tests)[f"{FLOW}_high"]).all()
    with pytest.raises(cm.InputError, match=f"at least {count}|this one has 0"):
        cm.fit(enough[1:], model)


def test_a_fixed_speed_model_takes_slip_but_names_the_others_for_real_speeds(zp21, upv):
    assert cm.fit(zp21.assign(speed_rpm=np.linspace(3430, 3560, 66)), "ahri540").scope.rated["speed_rpm"] == 3495
    with pytest.raises(cm.InputError, match=", ".join(WITH_SPEED)):
        cm.fit(upv, "jahnig")


def test_a_fit_that_does_not_converge_says_so(zp21, monkeypatch):
    monkeypatch.setattr(nonlinear, "MAX_EVALUATIONS", 2)
    with pytest.raises(cm.InputError, match="did not converge"):
        cm.fit(zp21, "winandy")


def test_unknown_models_and_options_are_named(zp21):
    with pytest.raises(cm.InputError, match="Choose from hybrid"):
        cm.fit(zp21, "cubic")
    with pytest.raises(cm.InputError, match="It has neurons, seed"):
        cm.fit(zp21, "network", layers=2)


def test_stepwise_drops_the_terms_that_are_not_there():
    tests = grid(steps=7)
    s, d = tests["t_evap_C"] + 2.5, tests["t_cond_C"] - 42.5
    tests[POWER] = 2000 + 5 * s + 40 * d + 0.3 * d**2 + np.random.default_rng(0).normal(0, 3, 49)
    assert list(cm.fit(tests, "ahri540_stepwise", significance=0.005).p_values().index) == ["1", "S", "D", "D²"]
