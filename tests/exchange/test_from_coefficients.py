import json
import pickle

import numpy as np
import pytest

import compmap_lib as cm
from tests.helpers import CAPACITY, CASES, FLOW, LB_H, POWER, grid

pytestmark = pytest.mark.filterwarnings("ignore::compmap_lib.MapWarning")
LISTS = json.loads((CASES / "named_lists.json").read_text())
UNITS = {"temperature": "C", "mass_flow": "kg/h", "power": "W", "capacity": "W"}
BOX = {"t_evap_C": [-15, 10, 10, -15], "t_cond_C": [30, 30, 55, 55]}
TEN = "1, S, D, S^2, S*D, D^2, S^3, S^2*D, S*D^2, D^3"


def test_lists_make_a_map_like_any_other(tmp_path):
    vendor = cm.from_coefficients(**LISTS, units=UNITS, superheat=10, subcooling=0, envelope=BOX)
    point = vendor.at(t_evap_C=0, t_cond_C=40)
    assert [point[CAPACITY], point[POWER], point[FLOW]] == pytest.approx([7621, 2062, 0.05044], rel=0.002)
    assert vendor.at(t_evap_C=15, t_cond_C=40)["flag"] == "outside the envelope"
    vendor.export(tmp_path / "map.idf", "energyplus")
    assert cm.read_map(tmp_path / "map.idf").at(t_evap_C=0, t_cond_C=40)[POWER] == pytest.approx(point[POWER])
    assert vendor.plot().axes


@pytest.mark.parametrize("seed", range(8))
def test_any_polynomial_gives_its_own_values_also_when_saved(seed, tmp_path):
    random = np.random.default_rng(seed)
    powers = np.unique(random.integers(0, 6, (12, 3)) * [1, 1, seed % 2], axis=0)
    terms = ["*".join(f"{v}^{k}" for v, k in zip("SDN", term, strict=True) if k) or "1" for term in powers]
    coefficients = random.uniform(1, 2, len(powers)) / np.prod([50.0, 110, 60] ** powers, axis=1)
    units = {"temperature": "F", "mass_flow": "lb/h"} | ({"speed": "Hz"} if seed % 2 else {})
    vendor = cm.from_coefficients(mass_flow=coefficients, terms=", ".join(terms), units=units, check=False)
    places = grid().assign(**({"speed_rpm": random.uniform(1200, 7200, 36)} if seed % 2 else {}))
    variables = np.column_stack([places.to_numpy()[:, :2] * 1.8 + 32, places.get("speed_rpm", np.ones(36)) / 60])
    expected = LB_H * np.prod(variables[:, None] ** powers, axis=2) @ coefficients
    vendor.save(tmp_path / "map.json")
    for each in (vendor, cm.read_map(tmp_path / "map.json"), pickle.loads(pickle.dumps(vendor))):
        assert each.predict(places)[FLOW].to_numpy() == pytest.approx(expected, rel=1e-8)


def test_twenty_coefficients_with_a_range_of_speed(tmp_path):
    terms = TEN.split(", ") + [f"{term}*N".removeprefix("1*") for term in TEN.split(", ")]
    lists = {
        name: [*(0.1 * c for c in LISTS[name]), *(0.018 * c for c in LISTS[name])] for name in ("power", "mass_flow")
    }
    units = UNITS | {"speed": "Hz"}
    vendor = cm.from_coefficients("R134a", **lists, terms=terms, units=units, superheat=10, speed=("30 Hz", "90 Hz"))
    predicted = vendor.predict({"t_evap_C": 0, "t_cond_C": 40, "speed_rpm": [3000, 7200]})
    assert predicted[POWER].tolist() == pytest.approx([2062, 2.26 * 2062], rel=0.002)
    assert predicted["flag"].tolist() == ["", "other speed"]
    assert vendor.export(tmp_path / "map.csv", "en12900", speed_rpm=3000)["worst_error_pct"][POWER] < 1e-6


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"units": UNITS | {"mass_flow": "g/s"}}, "no compressor"),
        ({"order": "energyplus"}, "no compressor"),
        ({"units": {"temperature": "C"}}, 'units={"power": "UNIT"'),
        ({"units": UNITS | {"powr": "kW"}}, "powr"),
        ({"power": LISTS["power"][:9]}, "9 coefficients for 10 terms"),
        ({"power": [1, "x"]}, "one list of numbers"),
        ({"terms": TEN.replace("D^3", "__import__('os')")}, "is no term"),
        ({"terms": TEN.replace("D^3", "D*S")}, "comes twice"),
        ({"terms": TEN.replace("D^3", "N")}, '"speed": "UNIT"'),
        ({"speed": (1800, 3600)}, "otherwise one speed"),
    ],
)
def test_a_mistake_is_named(changes, cause):
    with pytest.raises(cm.InputError, match=cause):
        cm.from_coefficients(**LISTS | {"units": UNITS, "superheat": 10} | changes)
