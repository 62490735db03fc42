"""Speed in the standard forms, and what an export refuses or warns of."""

import warnings

import openpyxl
import pandas as pd
import pytest

import compmap_lib as cm
from compmap_lib.commands.cli import main
from tests.helpers import POWER, grid, machine

pytestmark = pytest.mark.filterwarnings("ignore::compmap_lib.MapWarning")
FILES = {"ahri540": "k7.csv", "en12900": "k7.csv", "energyplus": "k7.idf", "xlsx": "k7.xlsx"}


@pytest.fixture(scope="module")
def tests():
    return cm.load_example("upv_r290_variable_speed")


@pytest.fixture(scope="module")
def fitted(tests):
    return cm.fit(tests, outputs=["mass_flow_kg_s", POWER], name="k7")


def power(source, speed):
    return source.at(t_evap_C=0, t_cond_C=45, speed_rpm=speed)[POWER]


@pytest.mark.parametrize("to", FILES)
@pytest.mark.parametrize("speeds", [[3000, 4200, 5400], []], ids=["stated", "own"])
def test_each_speed_is_written_and_read_back(fitted, to, speeds, tmp_path):
    fitted.save(saved := tmp_path / "map.json")
    stated = [word for speed in speeds for word in ("--speed", str(speed))]
    with pytest.raises(SystemExit, match="0"):
        main(["export", str(saved), "--to", to, *stated, "-o", str(tmp_path / FILES[to])])
    back = cm.read_map(tmp_path / FILES[to], refrigerant="R290")
    for speed in (3000, 3700, 5400):
        assert power(back, speed) == pytest.approx(power(fitted, speed), rel=0.012)


def test_thirty_coefficients_are_handed_on(tests, tmp_path):
    thirty = cm.fit(tests, "polynomial30", outputs=[POWER])
    thirty.export(path := tmp_path / "k7.csv", "ahri540")
    assert "C30" in path.read_text(encoding="utf-8-sig")
    assert power(cm.read_map(path), 3700) == pytest.approx(power(thirty, 3700), rel=1e-4)


def test_a_format_for_one_speed_drops_none_in_silence(fitted, tmp_path):
    with pytest.raises(cm.InputError, match="holds one speed"):
        fitted.export(tmp_path / "k7.json", "tespy", speed_rpm=[3000, 4000])


def test_vclibpy_is_warned_of_once(fitted, tmp_path):
    with warnings.catch_warnings(record=True, action="always") as caught:
        fitted.export(tmp_path / "k7.xlsx", "vclibpy")
    said = [str(each.message) for each in caught]
    assert len(said) == len(set(said)) and sum("nearest" in text for text in said) == 1


def test_energyplus_is_told_its_name_for_ammonia(tmp_path):
    with pytest.warns(cm.MapWarning, match="NH3"):
        cm.fit(machine(grid(), "R717", "screw"), outputs=["mass_flow_kg_s", POWER]).export(
            tmp_path / "a.idf", "energyplus"
        )


def test_an_absurd_miss_is_refused(tmp_path):
    vast = pd.DataFrame({"t_evap_C": [-65, 20, 20, -65], "t_cond_C": [25, 25, 68, 68]})
    with pytest.raises(cm.InputError, match="nothing is written"):
        cm.fit(cm.load_example()[::6]).export(path := tmp_path / "k7.csv", "ahri540", envelope=vast)
    assert not path.exists()


def test_the_calculator_names_its_cells_and_says_what_is_assumed(tmp_path):
    lone = cm.fit(cm.load_example()[30:31], envelope=cm.load_example())
    lone.export(path := tmp_path / "k7.xlsx", "calculator")
    book = openpyxl.load_workbook(path, data_only=True)
    cells = {name: book[s][cell].value for name, place in book.defined_names.items() for s, cell in place.destinations}
    there = lone.at(**{name: cells[name] for name in ("t_evap_C", "t_cond_C", "superheat_K", "subcooling_K")})
    assert cells[POWER] == pytest.approx(there[POWER], rel=0.003) and cells["inside"] == 1
    assert lone.assumption in [cell.value for cell in book["Calculator"]["A"]]
