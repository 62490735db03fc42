import csv
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

import compmap_lib as cm
from compmap_lib.sampling.splits import spread
from tests.helpers import DEW, FLOW, LB_H, LEAN, POWER, ahri_terms, fahrenheit, grid, outside

FORMATS = {"ahri540": "a.csv", "en12900": "e.csv", "energyplus": "e.idf", "xlsx": "x.xlsx"}
OUTPUTS = [FLOW, POWER, "current_A", "capacity_W"]
NAMES = ["<script>alert(1)</script>", "=1+1", "a;b,{c}", "x!\nVersion,9; Kälte"]


@pytest.mark.parametrize("to", FORMATS)
@pytest.mark.parametrize("name", ["zp21_r410a_sh20f", "zs21_r404a_sh20f"])
def test_export_then_import_gives_the_same_predictions(tmp_path, to, name):
    fitted = cm.fit(cm.load_example(name), "ahri540")
    fitted.export(tmp_path / FORMATS[to], to)
    back, conditions = cm.read_map(tmp_path / FORMATS[to]), grid((-20, 10))
    pd.testing.assert_frame_equal(back.predict(conditions)[OUTPUTS], fitted.predict(conditions)[OUTPUTS], rtol=1e-10)
    assert back.scope.rated == pytest.approx(fitted.scope.rated) and back.scope.refrigerant == fitted.scope.refrigerant
    assert back.predict(conditions)["flag"].equals(fitted.predict(conditions)["flag"])


@pytest.mark.parametrize("to", FORMATS)
@pytest.mark.parametrize("name", ["bitzer_resaved.csv", "energyplus_carlyle.idf"])
def test_a_vendors_map_survives_every_format(tmp_path, to, name):
    vendor, conditions = cm.read_map(outside(f"vendor/{name}")), grid((-25, -18), (25, 45))
    vendor.export(tmp_path / FORMATS[to], to)
    back = cm.read_map(tmp_path / FORMATS[to]).predict(conditions.assign(subcooling_K=5))
    expected = vendor.predict(conditions.assign(subcooling_K=5))
    is_converted = to == "energyplus" and "t_liquid_C" in vendor.scope.rated  # to a subcooling, by a new cubic
    outputs = [POWER, "capacity_W"]
    pd.testing.assert_frame_equal(back[outputs], expected[outputs], rtol=2e-3 if is_converted else 1e-9)


def test_the_files_hold_the_standards_term_orders_and_units(zp21, tmp_path):
    fitted, (s, d) = cm.fit(zp21, "ahri540"), zp21[DEW].to_numpy().T
    expected = fitted.predict(zp21)
    fitted.export(tmp_path / "a.csv", "ahri540")
    rows = {row[0]: row[1:] for row in csv.reader((tmp_path / "a.csv").read_text().splitlines()) if row}
    flow = ahri_terms(1.8 * s + 32, 1.8 * d + 32) @ np.array(rows["mass flow [lb/h]"], dtype=float)
    assert flow * LB_H == pytest.approx(expected[FLOW], rel=1e-11)
    fitted.export(tmp_path / "e.idf", "energyplus")
    fields = re.sub("!.*", "", (tmp_path / "e.idf").read_text()).split(";")[0].split(",")
    terms = np.column_stack([s**0, s, s**2, d, d**2, s * d, s**3, d**3, s**2 * d, s * d**2])
    assert terms @ np.array(fields[2:12], dtype=float) == pytest.approx(expected[POWER], rel=1e-11)
    assert np.array(fields[12:], dtype=float) == pytest.approx([s.min(), s.max(), d.min(), d.max()])


def test_a_map_from_eight_tests_exports_at_a_stated_rating_with_its_error(zp21, tmp_path):
    fitted = cm.fit(spread(zp21[LEAN], 8)[0])
    errors = fitted.export(tmp_path / "e.idf", "energyplus", superheat_K=5, subcooling_K=4, envelope=zp21)
    back, conditions = cm.read_map(tmp_path / "e.idf"), zp21[DEW].assign(superheat_K=5, subcooling_K=4)
    for output in (FLOW, POWER, "capacity_W"):
        worst = 100 * (back.predict(conditions)[output] / fitted.predict(conditions)[output] - 1).abs().max()
        assert worst == pytest.approx(errors["worst_error_pct"][output], rel=0.2) and worst < 0.5
    assert (back.predict(conditions)["flag"] == "").all()


def test_ratings_that_a_map_cannot_give_are_refused(zp21, upv, tmp_path):
    with pytest.raises(cm.InputError, match="speed_rpm="):
        cm.fit(upv).export(tmp_path / "a.csv", "achp")
    with pytest.raises(cm.InputError, match="only at its own superheat"):
        cm.fit(zp21, "ahri540").export(tmp_path / "a.csv", "ahri540", superheat_K=25)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", NAMES)
def test_a_name_stays_text(zp21, tmp_path, name):
    fitted = cm.fit(zp21, "ahri540", name=name)
    for to, file in FORMATS.items():
        fitted.export(tmp_path / file, to)
        assert cm.read_map(tmp_path / file).name == name
    book = openpyxl.load_workbook(tmp_path / "x.xlsx")
    assert (book["rating"]["B1"].value, book["rating"]["B1"].data_type) == (name, "s")
    assert {"power_W_low", "power_W_high"} <= {cell.value for cell in book["performance"][1]}
    objects = [each.split(",") for each in re.sub("!.*", "", (tmp_path / "e.idf").read_text()).split(";")[:-1]]
    assert [len(fields) for fields in objects] == [16, 16, 16, 16, 8]
    with (tmp_path / "a.csv").open(newline="", encoding="utf-8") as file:
        assert not any(cell.startswith(("=", "+", "@")) for row in csv.reader(file) for cell in row)


@pytest.mark.parametrize("to", ["tespy", "vclibpy", "achp"])
def test_a_simulator_without_a_port_is_refused_an_injection_map(to, tmp_path):
    with pytest.raises(cm.InputError, match="neither a gas cooler nor a port"):
        cm.fit(cm.load_example("zh18_r407c_injection")).export(tmp_path / "map", to)


def test_achp_gets_twenty_fahrenheit_of_superheat_whatever_was_tested(tmp_path):
    fitted = cm.fit(cm.load_example("zp21_r410a_sh40f"), outputs=[FLOW, POWER])
    fitted.export(tmp_path / "achp.csv", "achp")
    flow, power = ahri_terms([45], [110])[0] @ np.loadtxt(tmp_path / "achp.csv", delimiter=",")
    ours = fitted.at(**fahrenheit(45, 110), superheat_K=20 / 1.8)
    assert (flow * LB_H, power) == pytest.approx((ours[FLOW], ours[POWER]), rel=0.005)
