import pandas as pd
import pytest

import compmap_lib as cm
from compmap_lib.physics.states import States
from tests.helpers import FLOW, LEAN, POWER, error_pct


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("zp21_r410a", [5.54, 0.73, 0.37, 1.89]),
        ("zs21_r404a", [4.94, 0.63, 0.53, 2.66]),
        ("zp21_r32", [5.30, 0.83, 0.50, 1.49]),
    ],
)
def test_errors_at_40f_of_a_map_made_at_20f(name, expected):
    rated, hot = cm.load_example(f"{name}_sh20f"), cm.load_example(f"{name}_sh40f")
    bare = cm.fit(rated, "ahri540").predict(hot)
    corrected = cm.fit(rated, "ahri540_corrected", correct_power=True).predict(hot)
    found = [error_pct(each[output], hot[output]).mean() for output in (FLOW, POWER) for each in (bare, corrected)]
    assert found == pytest.approx(expected, abs=0.011)
    assert cm.fit(rated, "ahri540_corrected").predict(hot)[POWER].to_numpy() == pytest.approx(bare[POWER])


def test_a_known_factor_is_recovered(zp21):
    rated = zp21[LEAN].assign(**{FLOW: cm.fit(zp21, "ahri540").predict(zp21)[FLOW]})
    hot = rated[::4].assign(superheat_K=30)
    hot[FLOW] *= 1 + 0.6 * (States.of(hot).density / States.of(rated[::4]).density - 1)
    fitted = cm.fit(pd.concat([rated, hot]), "ahri540_corrected", superheat_factor="fit")
    assert fitted.parameters[FLOW]["F"] == pytest.approx(0.6, abs=1e-4)
    with pytest.raises(cm.InputError, match="more than one superheat"):
        cm.fit(rated, "ahri540_corrected", superheat_factor="fit")


def test_models_that_cannot_follow_superheat_warn(zp21):
    hot = cm.load_example("zp21_r410a_sh40f")
    for model in ("ahri540", "shao", "network"):
        with pytest.warns(cm.MapWarning, match="another superheat"):
            cm.fit(zp21, model).predict(hot)
    with pytest.warns(cm.MapWarning, match="ignores"):
        cm.fit(pd.concat([zp21, hot]), "ahri540")
