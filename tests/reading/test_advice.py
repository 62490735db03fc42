"""Advice is followed to its end: it never repeats, and ends in the right values or in a question."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest

import compmap_lib as cm
from tests.helpers import CAPACITY, CASES, DEW, FLOW, POWER, outside, run

BLANK = re.compile(r"NAME\d|NUMBER\d|=UNIT|FLUID")


def followed(*command):
    """The last command that was run, and what it showed."""
    seen = []
    while True:
        result = run(*command)
        shown, words = result.stderr + result.stdout, [str(word) for word in command]
        assert words not in seen, "The advice goes round in a circle."
        seen.append(words)
        advice = re.search(r"(?m)^  compmap (.*)", shown)
        if not advice or BLANK.search(advice[1]):
            return words, shown
        command = shlex.split(advice[1])


@pytest.mark.parametrize("path", sorted(CASES.glob("*.csv")), ids=lambda path: path.stem)
def test_no_advice_repeats_or_ends_in_an_impossible_table(path):
    words, shown = followed("check", path, "--refrigerant", "R134a")
    was_advised = len(words) > 4
    assert not (was_advised and re.search("No compressor|no lift|impossible", shown))


@pytest.mark.parametrize(
    ("name", "options", "powers"),
    [
        ("header_is_a_unit.csv", ["--refrigerant", "R134a", "--column", "kW=power"], "12636 to 17971"),
        ("kw_per_ton.csv", ["--refrigerant", "R134a", "--column", "kW=power"], "12636 to 17971"),
        ("total_power.csv", ["--refrigerant", "R410A"], "1600 to"),
        ("stamped.xlsx", ["--refrigerant", "R410A"], "1605 to 2314"),
    ],
)
def test_advice_ends_in_the_compressors_own_power(name, options, powers):
    assert re.search(f"power_W, from k?W: {powers}", followed("check", CASES / name, *options)[1])


def test_an_oils_pressure_is_never_guessed_to_be_the_discharges():
    words, shown = followed("check", CASES / "oil_feed.csv", "--refrigerant", "R134a")
    assert "PO_feed" in shown and "O_feed=" not in shown and len(words) == 4


def test_gas_temperatures_are_never_guessed_to_be_dew_points():
    words, shown = followed("steady", outside("logs/R410A_pi_5.5.csv"), "--refrigerant", "R410A")
    assert len(words) == 4 and "NAME1=t_evap" in shown


def test_two_outputs_that_no_name_tells_apart_are_asked_about(tmp_path):
    (path := tmp_path / "lab.csv").write_text("Te [C],Tc [C],Power [W],Pel [W]\n0,40,1500,1710\n5,40,1500,1721\n")
    assert "3 for 'Power [W]' or 4 for 'Pel [W]'" in followed("check", path, "--refrigerant", "R134a")[1]


def test_a_selection_programs_result_is_one_test():
    (test,) = cm.read_tests(CASES / "one_result.csv").to_dict("records")
    columns = [*DEW, "superheat_K", "subcooling_K", "speed_rpm", CAPACITY, POWER, FLOW]
    assert [test[column] for column in columns] == pytest.approx([2, 42, 10, 0, 2700, 11030, 3060, 141 / 3600])
    assert test["refrigerant"] == "R290"


def test_files_without_a_speed_get_it_from_the_option_that_the_message_names():
    files = [CASES / "no_speed_35.csv", CASES / "no_speed_55.csv"]
    with pytest.raises(cm.InputError, match="file_speeds"):
        cm.read_map(files)
    both, place = cm.read_map(files, file_speeds="35 Hz; 55 Hz"), {"t_evap_C": 0, "t_cond_C": 40}
    for file, speed in zip(files, (2100, 3300), strict=True):
        assert both.at(**place, speed_rpm=speed)[POWER] == pytest.approx(cm.read_map(file).at(**place)[POWER])


def test_an_option_settles_a_rating_that_a_map_states_without_a_unit(tmp_path):
    document = {"refrigerant": "R134a", "ratedSuperheat": 8, "power": [500, -5, 38, *[0] * 7]}
    (path := tmp_path / "map.json").write_text(json.dumps(document))
    units = {"temperature": "C", "power": "W"}
    with pytest.raises(cm.InputError, match=r"gives 8 without a unit.*superheat"):
        cm.read_map(path, units=units)
    assert cm.read_map(path, units=units, superheat=8).rating["superheat_K"] == 8


def test_a_plateau_survives_a_loggers_stand_in_for_the_power():
    log = pd.DataFrame({"time [s]": 10 * np.arange(240), "t_evap_C": np.repeat([0.0, 5.0], 120), "t_cond_C": 40.0})
    log[POWER] = np.repeat([1500.0, 1800.0], 120) + np.random.default_rng(0).normal(0, 2, 240)
    log.loc[50:57, POWER] = -999
    assert cm.steady_points(log)[POWER].tolist() == pytest.approx([1500, 1800], rel=0.002)


def test_steady_points_that_the_fluid_cannot_have_are_named():
    log = pd.DataFrame({"time [s]": 10 * np.arange(120), "t_evap_C": 10.0, "t_cond_C": 103.0, "refrigerant": "R410A"})
    with pytest.warns(cm.MapWarning, match="dew point that the refrigerant lacks"):
        cm.steady_points(log.assign(power_W=1500.0))


@pytest.mark.parametrize(("old", "new"), [("Dew point temp.", "Mean temp."), ("45,0 Hz", "auto")])
def test_a_result_whose_settings_cannot_be_read_is_never_taken_in_silence(old, new, tmp_path):
    (path := tmp_path / "result.csv").write_text(
        (CASES / "one_result.csv").read_text("utf-8").replace(old, new), "utf-8"
    )
    result = run("check", path)
    assert result.exit_code == 2 or "'Compressor frequency' is not used" in result.stdout + result.stderr
