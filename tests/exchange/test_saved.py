import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import compmap_lib as cm
from compmap_lib.models import hybrid, trend
from tests.helpers import DEW, FLOW, POWER, grid

FROZEN = Path(__file__).parent / "saved_maps"
CONDITIONS = [*DEW, "p_dis_kPa", "superheat_K", "subcooling_K", "speed_rpm", "t_liquid_C", "p_inj_kPa", "specimen"]


@pytest.mark.parametrize("model", cm.MODELS)
def test_a_saved_map_gives_the_same_predictions_and_budget(zp21, upv, tmp_path, model):
    tests = upv if model == "polynomial30" else zp21.assign(power_W=zp21[POWER].mask(zp21.index == 4))
    fitted = cm.fit(tests, model, weights=np.linspace(1, 2, len(tests)))
    fitted.save(tmp_path / "map.json")
    opened, conditions = cm.read_map(tmp_path / "map.json"), tests.iloc[::7, :10]
    pd.testing.assert_frame_equal(opened.predict(conditions), fitted.predict(conditions), rtol=1e-12)
    pd.testing.assert_frame_equal(opened.budget(conditions, FLOW), fitted.budget(conditions, FLOW), rtol=1e-9)


def test_the_tests_come_back_whole(zp21, tmp_path):
    tests = zp21.assign(note="=1+1 ü", specimen=np.resize(["a", "b"], 66)).set_axis([f"t{i}" for i in range(66)])
    (fitted := cm.fit(tests, name="<b>")).save(tmp_path / "map.json")
    opened = cm.read_map(tmp_path / "map.json")
    pd.testing.assert_frame_equal(opened.tests, fitted.tests)
    assert opened.name == "<b>"


def test_a_map_of_format_2_keeps_the_rating_that_it_had():
    """Its three tests are at one evaporating dew point, where their scatter decided for the suction temperature."""
    opened = cm.read_map(FROZEN / "v2" / "one_evaporating.json")
    assert "t_suc_C" in opened.scope.rated and "superheat_K" not in opened.scope.rated


@pytest.mark.parametrize("path", sorted(FROZEN.glob("v*/*.json")), ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_maps_saved_by_earlier_releases_predict_the_same(path, monkeypatch):
    """These files are never written again. A new format adds a folder."""
    monkeypatch.setitem(hybrid.PROCESS, "drift", 1.0)  # today's priors must not reach into a saved map
    monkeypatch.setattr(trend, "PRIORS", {})
    expected = pd.read_csv(path.parent / "predictions.csv").query("map == @path.stem").dropna(axis=1)
    conditions = expected[expected.columns.intersection(CONDITIONS)]
    outputs = expected.columns.drop(["map", *conditions.columns])
    assert cm.read_map(path).predict(conditions)[outputs].to_numpy() == pytest.approx(
        expected[outputs].to_numpy(), rel=1e-6
    )


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:500], "not a whole saved map"),
        (lambda text: "{}", "not a whole saved map"),
        (lambda text: json.dumps(json.loads(text) | {"format_version": 99}), "Upgrade"),
        (lambda text: text.replace('"coefficients": [', '"coefficients": [1,'), "not a whole saved map"),
        (lambda text: text.replace('"centre": [\n    0.', '"centre": [\n    9.'), "edited or damaged"),
    ],
)
def test_a_damaged_map_is_refused(zp21, tmp_path, damage, message):
    cm.fit(zp21, "ahri540").save(path := tmp_path / "map.json")
    path.write_text(damage(path.read_text()))
    with pytest.raises(cm.InputError, match=message):
        cm.read_map(path).predict(grid())


def test_a_failed_save_leaves_the_earlier_file_whole(zp21, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "map.json").write_text("earlier")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(cm.InputError, match="No space left"):
        cm.fit(zp21, "ahri540").save(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_a_saved_vendor_map_with_a_lost_coefficient_is_refused(tmp_path):
    document = json.loads((FROZEN / "v1" / "vendor.json").read_text())
    document["polynomial"][POWER][0][3] = None
    (tmp_path / "map.json").write_text(json.dumps(document))
    with pytest.raises(cm.InputError, match="not a number"):
        cm.read_map(tmp_path / "map.json")
