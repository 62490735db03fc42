"""Workbooks, selection programs' layouts and JSON, against the values of the simulation that made them."""

import json

import pandas as pd
import pytest
import xlsxwriter

import compmap_lib as cm
from compmap_lib.glossary.errors import Unsettled
from compmap_lib.glossary.options import from_words
from tests.helpers import CAPACITY, CASES, FLOW, POWER

quiet = pytest.mark.filterwarnings("ignore::compmap_lib.MapWarning")
TESTS = pd.DataFrame({"t_evap_C": [0, 5, 10, 0], "t_cond_C": [40, 45, 50, 50], POWER: [2000, 2200, 2400, 2500]})


def test_a_formula_that_was_never_calculated_is_empty(tmp_path):
    TESTS.assign(subcooling_K="=8.3+0*A2").to_excel(path := tmp_path / "a.xlsx", index=False, engine="xlsxwriter")
    with pytest.warns(cm.MapWarning, match="never calculated"):
        tests = cm.read_tests(path)
    assert "subcooling_K" not in tests or tests["subcooling_K"].isna().all()


def test_a_merged_cell_holds_for_all_its_rows(tmp_path):
    merged = TESTS.assign(speed_rpm=[3000, 3000, 4200, 4200]).set_index(["speed_rpm", "t_evap_C"])
    merged.to_excel(path := tmp_path / "a.xlsx")
    assert cm.read_tests(path)["speed_rpm"].tolist() == [3000, 3000, 4200, 4200]


@pytest.mark.parametrize(("stored", "shown_as"), [(1, "0%"), (1, "0.000 %"), (100, '0" %"'), (100, "0")])
def test_a_percentage_is_what_the_sheet_shows(stored, shown_as, tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, [*TESTS, "useful_superheat_pct"])
        sheet.write_row(1, 0, TESTS.iloc[0].tolist())
        sheet.write_number(1, 3, stored, book.add_format({"num_format": shown_as}))
    assert cm.read_tests(path)["useful_superheat_pct"].tolist() == [100]


def test_a_range_that_starts_on_numbers_names_the_loss(tmp_path):
    TESTS.to_csv(path := tmp_path / "a.csv", index=False)
    columns = {"1": "t_evap", "2": "t_cond", "3": "power"}
    with pytest.warns(cm.MapWarning, match="Row 2 holds numbers"):
        cm.read_tests(path, cells="A2:C5", columns=columns, units={"temperature": "C", "power": "W"})


def test_a_note_gives_the_row_of_the_file_and_the_index(tmp_path):
    TESTS.assign(power_W=[2000, 2200, None, 2500]).to_csv(path := tmp_path / "a.csv", index=False)
    with pytest.warns(cm.MapWarning, match="Rows 4 have no power.*index there is 2"):
        cm.read_tests(path)


@quiet
def test_set_points_are_dropped_all_at_once():
    with pytest.raises(Unsettled) as caught:
        cm.read_tests(CASES / "set_and_read.csv", "R410A")
    tests = cm.read_tests(CASES / "set_and_read.csv", "R410A", **from_words(caught.value.words))
    point = cm.fit(tests).at(t_evap_C=-5, t_cond_C=42, speed_rpm=3600, superheat_K=10)
    assert (point[POWER], point[FLOW]) == pytest.approx((2861, 0.05012), rel=0.01)


def test_a_subcooling_is_not_offered_as_the_superheat():
    with pytest.warns(cm.MapWarning) as caught:
        cm.read_tests(CASES / "two_differences.csv", "R717")
    said = " ".join(str(each.message) for each in caught)
    assert '"calentamiento_gas_K": "superheat"' in said and '"subenfriado_K": "superheat"' not in said


@quiet
def test_a_heater_is_not_the_compressor(tmp_path):
    TESTS.rename(columns={POWER: "UUT (kW)"}).assign(**{"HEAT2 Pel (kW)": 7.0}).to_csv(path := tmp_path / "a.csv")
    assert POWER not in cm.read_tests(path)


@quiet
@pytest.mark.parametrize(
    ("name", "options", "speed", "right"),
    [
        ("label_beside_grid.csv", {}, None, {CAPACITY: 8260, POWER: 2350, FLOW: 0.05037}),
        ("row_per_speed.csv", {}, 4200, {CAPACITY: 11564, POWER: 3322, FLOW: 0.07052}),
        ("list_per_speed.json", {"units": {"speed": "Hz"}}, 4200, {POWER: 3322, FLOW: 0.07052}),
        ("stated_in_keys.json", {}, None, {POWER: 2350}),
        ("list_per_fluid.json", {"compressor": "R32"}, None, {POWER: 2501, FLOW: 0.03646}),
        ("list_per_fluid.json", {"refrigerant": "R32"}, None, {POWER: 2501}),
        ("list_per_fluid.json", {"compressor": "K7 #2", "refrigerant": "R32"}, None, {POWER: 2501}),
    ],
)
def test_a_vendors_layout(name, options, speed, right):
    point = cm.read_map(CASES / name, **options).at(t_evap_C=0, t_cond_C=40, **({"speed_rpm": speed} if speed else {}))
    assert {output: point[output] for output in right} == pytest.approx(right, rel=0.002)


def test_keys_are_read_or_named(tmp_path):
    document = json.loads((CASES / "stated_in_keys.json").read_text()) | {"valid_for": [1, 2], "oil_unit": "l"}
    (path := tmp_path / "a.json").write_text(json.dumps(document))
    with pytest.warns(cm.MapWarning, match="not used: 'valid_for', 'oil_unit'"):
        vendor = cm.read_map(path)
    assert "outside" in vendor.at(t_evap_C=-30, t_cond_C=40)["flag"]
    assert cm.list_compressors(CASES / "list_per_fluid.json")["refrigerant"].tolist() == ["R410A", "R32"]


def test_a_rounded_flow_is_one_finding():
    findings = cm.check(cm.read_tests(CASES / "rounded_flow.csv", "R717"))
    assert findings["kind"].tolist() == ["rounding"] and "0.001 kg/s" in findings["problem"][0]


@quiet
def test_the_advice_on_subcooling_works(tmp_path):
    cm.fit(cm.read_tests(CASES / "liquid_varied.csv")).export(path := tmp_path / "a.csv", "en12900", subcooling_K=0)
    assert cm.read_map(path).at(t_evap_C=0, t_cond_C=40)[CAPACITY] == pytest.approx(8262, rel=0.01)


@quiet
@pytest.mark.parametrize("written", ['"4,200"', "4.200", "4 200"])
def test_a_speed_may_have_its_thousands_set_apart(written, tmp_path):
    (path := tmp_path / "a.csv").write_text(
        (CASES / "row_per_speed.csv").read_text("utf-8").replace(",4200,", f",{written},"), "utf-8"
    )
    assert cm.read_map(path).at(t_evap_C=0, t_cond_C=40, speed_rpm=4200)[POWER] == pytest.approx(3322, rel=0.002)
