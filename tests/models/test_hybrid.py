from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax
from sklearn.gaussian_process.kernels import Matern

import compmap_lib as cm
from compmap_lib.sampling import scoring
from compmap_lib.sampling.splits import at_points, spread
from tests.helpers import FLOW, LEAN, POWER, grid, machine


def test_the_collapsed_mixture_equals_one_gaussian_process_for_each_grid_point(zp21):
    fitted = cm.fit(spread(zp21, 9)[0], outputs=[POWER], weights=np.linspace(0.5, 1.5, 9))
    curve, new = fitted.curve(POWER), fitted.surface.states(grid((-4, 4), (35, 45), 3))
    sides = [curve.sample.states, new]
    x, (offset, jacobian) = (
        np.vstack([curve._coordinates(s) for s in sides]),
        map(np.concatenate, zip(*map(curve._linearised, sides), strict=True)),
    )
    residuals, process, rows = np.log(curve.sample.measured) - offset[:9], curve.parameters["process"], []
    for length in process["length"][0]:
        for amplitude in process["amplitude"][0]:
            prior = amplitude**2 * Matern(length, nu=2.5)(x) + jacobian @ jacobian.T
            for noise in process["noise"][0]:
                tested = prior[:9, :9] + np.diag(noise**2 / curve.sample.weights)
                gain = np.linalg.solve(tested, prior[:9, 9:]).T
                evidence = -(residuals @ np.linalg.solve(tested, residuals) + np.linalg.slogdet(tested)[1]) / 2
                for name, value in (("length", length), ("amplitude", amplitude), ("noise", noise)):
                    evidence -= (np.log(value / process[name][1]) / process[name][2]) ** 2 / 2
                rows.append((evidence, gain @ residuals, np.diag(prior[9:, 9:] - gain @ prior[:9, 9:]) + noise**2))
    evidence, means, variances = map(np.array, zip(*rows, strict=True))
    weights = softmax(evidence)
    value, deviation = curve.moments(new)
    assert value == pytest.approx(np.exp(offset[9:] + weights @ means), rel=2e-5)
    assert deviation / value == pytest.approx(
        np.sqrt(weights @ (variances + means**2) - (weights @ means) ** 2), rel=0.03
    )


def test_the_trends_jacobian_equals_finite_differences(upv):
    for curve in cm.fit(upv[::4]).surface.curves.values():
        trend, theta = partial(curve._trend.log_value, curve._trend.terms(curve.sample.states)), curve._theta
        numeric = [(trend(theta + step)[0] - trend(theta - step)[0]) / 2e-6 for step in 1e-6 * np.eye(len(theta))]
        assert trend(theta)[1] == pytest.approx(np.transpose(numeric), abs=1e-7)


@pytest.mark.parametrize(
    ("fluid", "kind", "swept", "t_evap", "t_cond", "superheat"),
    [
        ("R600a", "piston", 3e-4, (-32, -10), (35, 55), 50),  # pressure ratios up to 18
        ("R404A", "piston", 0.02, (-40, -15), (25, 55), 20),  # up to 20
        ("R717", "screw", 0.5, (-30, 0), (20, 45), 5),
        ("R134a", "screw", 0.2, (-10, 12), (26, 60), 5),  # down to 1.5
        ("CO2", "piston", 0.002, (-45, -25), (-10, 15), 10),
    ],
)
def test_machines_that_the_priors_never_saw(fluid, kind, swept, t_evap, t_cond, superheat):
    scores = []
    for seed in range(4):
        tests = machine(grid(t_evap, t_cond, 7).assign(superheat_K=superheat), fluid, kind, swept, 0.003, seed)
        scores.append(scoring.summarise(scoring.hold_out(*at_points(tests, cm.plan(tests, 8)))))
    mean = pd.concat(scores).mean()
    assert mean["mean_error_pct"] < 1 and mean["coverage"] > 0.88 and mean["width_pct"] < 10


def test_it_is_the_default_and_works_from_five_points(zp21):
    some, rest = spread(zp21, 5)
    fitted = cm.fit(some)
    assert fitted.model == "hybrid" and fitted.verify(rest).filter(like="error").abs().to_numpy().max() < 3


def test_intervals_widen_away_from_the_tests(zp21):
    walk = pd.DataFrame({"t_evap_C": [0, -15, -25, 0, 0], "t_cond_C": 40, "superheat_K": [11.1, 11.1, 11.1, 22, 50]})
    predicted = cm.fit(zp21).predict(walk)
    width = (predicted[f"{FLOW}_high"] / predicted[f"{FLOW}_low"]).to_numpy()
    assert width[0] < width[1] < width[2] and width[0] < width[3] < width[4]


def test_without_a_suction_temperature_it_assumes_the_standard_superheat_and_warns(zp21):
    with pytest.warns(cm.MapWarning, match="11.1 K"):
        assumed = cm.fit(zp21[LEAN].drop(columns="superheat_K"))
    stated = cm.fit(zp21[LEAN].assign(superheat_K=11.1))
    pd.testing.assert_frame_equal(assumed.predict(grid()), stated.predict(grid()))


def test_more_tests_than_a_kernel_can_take_are_refused(zp21):
    with pytest.raises(cm.InputError, match="at most 2,000"):
        cm.fit(pd.concat([zp21] * 31))
