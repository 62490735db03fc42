"""Plausible mistakes in Python get their true cause, or simply work."""

import numpy as np
import pandas as pd
import pytest

import compmap_lib as cm
from compmap_lib.uncertainty.sensors import OAK_RIDGE

pytestmark = pytest.mark.filterwarnings("ignore::compmap_lib.MapWarning")
MISTAKES = {
    "°F": lambda t: cm.fit(t[30:31], envelope={"t_evap_C": [10, 55, 55, 10], "t_cond_C": [70, 70, 140, 140]}),
    "Swap": lambda t: cm.fit(t[30:31], envelope={"t_cond_C": [-10, 12, 12, -10], "t_evap_C": [25, 25, 55, 55]}),
    "duplicates": lambda t: cm.fit(t, "ahri540", weights=pd.Series(1.0, [0] * len(t))),
    "shorter name": lambda t: cm.fit(t, "ahri540").save("x" * 300 + ".json"),
    "names each term": lambda t: cm.from_coefficients("R410A", power=range(10), terms=10),
    "does not condense": lambda t: cm.fit(t[t["t_cond_C"] > 35][::4]).for_refrigerant("R744"),
}


@pytest.mark.parametrize("cause", MISTAKES)
def test_a_mistake_is_named(zp21, cause):
    with pytest.raises(cm.InputError, match=cause) as caught:
        MISTAKES[cause](zp21)
    assert caught.value._render_traceback_() == [f"InputError: {caught.value}"]


def test_one_row_is_one_test(zp21):
    assert cm.fit(zp21.iloc[0]).at(t_evap_C=0, t_cond_C=40) == cm.fit(zp21[:1]).at(t_evap_C=0, t_cond_C=40)


def test_a_blend_may_be_a_dict_inside_a_dict():
    blend = {"R32": 0.689, "R1234yf": 0.311}
    fitted = cm.fit({"refrigerant": blend, "t_evap_C": 0, "t_cond_C": 45, "superheat_K": 10, "power_W": 2000})
    assert fitted.at(t_evap_C=0, t_cond_C=45)["power_W"] == pytest.approx(2000, rel=0.01)


def test_a_column_of_arrays_is_saved(zp21, tmp_path):
    cm.fit(zp21.assign(raw=[np.array([1, np.nan])] * len(zp21)), "ahri540").save(tmp_path / "map.json")
    assert cm.read_map(tmp_path / "map.json").tests["raw"].iloc[0] == [1, None]


def test_a_stated_sensor_replaces_only_itself():
    sensors = cm.Study(options={"sensors": {"power": "2%", "t_evap": "1 K"}}).sensors
    assert (sensors.power, sensors.mass_flow, sensors.p_dis) == ("2%", OAK_RIDGE.mass_flow, OAK_RIDGE.p_dis)
    assert sensors.standard("t_evap_C", np.zeros(1), "R410A") == [1]


def test_scattered_picks_differ(zp21):
    assert len({frozenset(some.index) for some, _ in cm.splits.scattered(zp21, 5, rounds=5)}) == 5
