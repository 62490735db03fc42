import pandas as pd
import pytest

import compmap_lib as cm
from compmap_lib.compat.study.automated import automated_mapping
from compmap_lib.models.base import Curve
from compmap_lib.sampling import scoring
from compmap_lib.sampling.splits import spread
from tests.helpers import FLOW, POWER


@pytest.mark.parametrize("name", ["t_evap", "t_cond", "t_suc", "speed"])
def test_the_analytic_jacobian_equals_finite_differences(upv, name):
    curve = cm.fit(upv[::3], "network", outputs=[POWER]).curve(POWER)
    assert curve.slope(curve.sample.states, name) == pytest.approx(
        Curve.slope(curve, curve.sample.states, name), rel=1e-4
    )


def test_it_maps_discharge_temperature_where_measured(zp21):
    assert (cm.fit(zp21, "network").predict(zp21)["t_dis_C"] - zp21["t_dis_C"]).abs().mean() < 1


@pytest.mark.parametrize(("count", "neurons", "paper"), [(5, 6, (2.85, 1.42)), (10, 12, (0.75, 0.34))])
def test_the_rotary_compressor_is_mapped_about_as_well_as_in_the_paper(count, neurons, paper):
    some, rest = spread(cm.load_example("purdue_r410a_rotary"), count)
    scores = [scoring.summarise(scoring.hold_out(some, rest, "network", neurons=neurons, seed=s)) for s in range(5)]
    median = pd.concat(scores).groupby("output").median()
    assert (median["mean_error_pct"][[FLOW, POWER]] < [1.6 * each for each in paper]).all()
    assert (median["coverage"] > 0.85).all()


def test_automated_mapping_stops_at_its_target_or_says_that_it_did_not(zp21):
    fitted, steps = automated_mapping(zp21, target_pct=1.5)
    unseen = zp21.drop(fitted.tests.index)
    assert steps["met"].tolist() == [False] * (len(steps) - 1) + [True]
    assert fitted.verify(unseen)[[f"{FLOW}_error_pct", f"{POWER}_error_pct"]].abs().to_numpy().max() <= 1.5
    assert automated_mapping(zp21, target_pct=0.01, most_tests=7)[1]["met"].tolist() == [False] * 3
