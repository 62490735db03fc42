"""The way in that guesses nothing, guesses that are tried first, and what stands outside a table."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest

import compmap_lib as cm
from compmap_lib.exchange.writing import workbook
from compmap_lib.reading import size
from compmap_lib.reading.titles import speed_in
from tests.helpers import CAPACITY, CASES, DEW, FLOW, POWER, outside, run

pytestmark = pytest.mark.filterwarnings("ignore::compmap_lib.MapWarning")
TESTS = [[-10, 30, 125.6, 1573], [0, 35, 183.3, 1866], [5, 50, 214.0, 2555]]
MEANINGS = {"a": "t_evap", "b": "t_cond", "c": "mass_flow", "d": "power"}
UNITS = {"temperature": "C", "c": "kg/h", "d": "W"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def written(folder, rows, name="lab.csv"):
    if name.endswith("xlsx"):
        (folder / name).write_bytes(workbook(rows if isinstance(rows, dict) else {"one": rows}))
    else:
        (folder / name).write_text("".join(",".join(map(str, row)) + "\n" for row in rows), encoding="utf-8")
    return name


def offered(result):
    (line,) = re.findall(r"(?m)^  compmap (.*)", result.stderr + result.stdout)
    return shlex.split(line)


def cluttered():
    """The table is in C4:F7, among others with better names."""
    rows = [["Te [F]", "Tc [F]", "Power [kW]"], [1, 2, 3], ["Speed: 9000 rpm"], ["x", "", *"abcd", "", "Te [C]"]]
    return [*rows, *(["note", 7, *test, "", 99] for test in TESTS), ["mean", "", 1, 2, 3, 4]]


@pytest.mark.parametrize("name", ["lab.csv", "lab.xlsx"])
def test_a_range_is_read_and_nothing_else(folder, name):
    tests = cm.read_tests(written(folder, cluttered(), name), "R134a", UNITS, MEANINGS, cells="$c$4:F7")
    assert tests[[*DEW, FLOW, POWER]].to_numpy() == pytest.approx(np.array(TESTS) / [1, 1, 3600, 1])
    assert "speed_rpm" not in tests
    assert len(cm.read_tests(name, "R134a", UNITS, MEANINGS, cells="C4:F")) == 4


def test_settings_remember_a_range(folder):
    options = [f"--column={k}={v}" for k, v in MEANINGS.items()] + [f"--unit={k}={v}" for k, v in UNITS.items()]
    options += ["--cells", "C4:F7", "--refrigerant", "R134a", "--superheat", 10]
    assert "3 tests" in run("check", written(folder, cluttered()), *options, "--save-settings", "lab.toml").stdout
    assert run("fit", "lab.csv", "--settings", "lab.toml", "-o", "map.json").exit_code == 0


@pytest.mark.parametrize(("cells", "cause"), [("F7:C4", "top left"), ("C4", "top left"), ("X1:Z9", "are empty")])
def test_a_wrong_range_is_named(folder, cells, cause):
    with pytest.raises(cm.InputError, match=cause):
        cm.read_tests(written(folder, cluttered()), cells=cells)


@pytest.mark.parametrize("command", ["check", "steady", "list"])
@pytest.mark.parametrize("rows", [[["just words"]], [list("abcd"), *TESTS], [["Te [C]", "Tc [C]"], [1, "x2"]]])
def test_every_refusal_ends_with_the_plain_way(folder, command, rows):
    result = run(command, written(folder, rows))
    assert result.exit_code == 2 and "--cells" in result.stderr.splitlines()[-1]


def test_a_logs_time_can_be_named(folder):
    rows = [["tick", "Power [W]", "run time [h]"], *([i / 6, 1500, i] for i in range(100))]
    log = cm.read_log(written(folder, rows), columns={"tick": "time"}, units={"tick": "min"})
    point = cm.steady_points(log, window="10 min").iloc[0]
    assert [point["first_time"], point["last_time"]] == pytest.approx([0, 99 / 6])
    with pytest.raises(cm.InputError, match="100 samples, and the window 120"):
        cm.steady_points(log, window="20 min")


def test_an_efficiency_is_never_offered_as_the_power():
    command = ["check", CASES / "efficiency_column.csv", "--refrigerant", "R134a", "--return-gas", 32, "--liquid", 32]
    words = offered(run(*command))
    assert {"consumo=power", "consumo=W", "vazao=mass_flow", "vazao=kg/h"} <= set(words)
    assert "Nothing looks wrong. Not checked: " in run(*words).stdout
    told = run(*command, "--column", "eficiencia=power", "--unit", "eficiencia=W").stdout
    assert "No compressor draws" in told and "Nothing looks wrong" not in told


@pytest.mark.parametrize("more", [[], ["--column", "HTR1 Power [W]=ignore"]])
def test_a_heaters_power_is_neither_taken_nor_offered(more):
    assert POWER not in cm.read_tests(CASES / "heater_power.csv", "R134a")
    words = offered(run("check", CASES / "heater_power.csv", "--refrigerant", "R134a", *more))
    assert [word for word in words if word.endswith("=power")] == ["Comp. el. [W]=power"]


def test_of_nameless_powers_the_one_that_fits_the_flow_is_offered(folder):
    rows = [["Te [C]", "Tc [C]", "Mass flow [kg/h]", "X [W]", "Y [W]"], *([*t[:3], 2.5 * t[3], t[3]] for t in TESTS)]
    assert "Y [W]=power" in offered(run("check", written(folder, rows), "--refrigerant", "R134a"))
    assert "=power" not in run("check", "lab.csv", "--refrigerant", "R134a", "--column", "Y [W]=ignore").stdout


def test_a_clean_check_says_what_it_could_not_check(folder):
    assert "Not checked: the refrigerant" in run("check", CASES / "two_fluids.csv").stdout
    rows = [["Te [C]", "Tc [C]", "Power [W]"], *([*test[:2], test[3]] for test in TESTS)]
    shown = run("check", written(folder, rows), "--refrigerant", "R134a", "--superheat", 10).stdout
    assert "Nothing looks wrong. Not checked: the power, for want of a mass flow" in shown


def test_a_fit_says_that_a_power_cannot_be_the_compressors():
    tests = cm.read_tests(CASES / "no_mass_flow.csv", "R134a").assign(power_W=lambda t: 5 * t[POWER])
    assert "size" in set(cm.check(tests)["kind"])
    with pytest.warns(cm.MapWarning, match="Is that column the compressor's power"):
        cm.fit(tests)


def test_a_real_file_opens_with_one_pasted_correction():
    words = offered(run("fit", outside("measured/zhi18_as_found.csv"), "--refrigerant", "R410A", "-o", "map.json"))
    assert run(*words).exit_code == 0
    read, tidy = cm.read_map("map.json").tests, cm.read_tests(outside("measured/zhi18_r410a.csv"))
    for column in ("t_cond_C", FLOW, POWER):
        assert np.sort(read[column]) == pytest.approx(np.sort(tidy[column]), rel=0.002)


@pytest.mark.parametrize(
    ("title", "rpm"),
    [
        ("Speed: 2400 rpm", 2400),
        ("Tests at 3,600 RPM (60 Hz)", 3600),
        ("60 Hz, 1750 rpm", 1750),
        ("Drehzahl [1/min] 1450", 1450),
        ("R290_47.5Hz", 2850),
        ("Supply 400 V 50 Hz", None),
        ("230V/1ph/50Hz", None),
        ("Sampling at 10 Hz", None),
        ("Speed range 30-90 Hz", None),
        ("Fan 900 rpm", None),
        ("1800 rpm and 3600 rpm", None),
    ],
)
def test_a_speed_in_a_title(title, rpm):
    assert speed_in([[title]]) == rpm


def by_speed(folder, arrangement):
    lines = {rpm: (CASES / f"title_{rpm}rpm.csv").read_text().splitlines() for rpm in (2400, 3600)}
    if arrangement == "files":
        return [CASES / "title_2400rpm.csv", CASES / "title_3600rpm.csv"]
    if arrangement == "sheets":
        return [CASES / "sheet_per_frequency.xlsx"]
    second = lines[3600] if arrangement == "blocks" else ["Speed,3600,rpm,Room,35,C", *lines[3600][4:]]
    return [written(folder, [[line] for line in [*lines[2400], *second]])]


@pytest.mark.parametrize("arrangement", ["files", "sheets", "blocks", "one header"])
def test_speeds_outside_the_table_make_one_map(folder, arrangement):
    assert run("fit", *by_speed(folder, arrangement), "--refrigerant", "R290", "-o", "map.json").exit_code == 0
    predicted = cm.read_map("map.json").predict({"t_evap_C": 0, "t_cond_C": 45, "speed_rpm": [2400, 3600]})
    assert predicted[[FLOW, POWER]].to_numpy() == pytest.approx(np.array([[0.01453, 1321], [0.02179, 1906]]), rel=0.01)


def test_each_block_is_read_by_its_own_header():
    points = cm.steady_points(cm.read_log(CASES / "stacked_log.csv", "R134a"))
    assert points[FLOW].tolist() == pytest.approx([0.05044, 0.05943, 0.03445], rel=0.003)
    assert points[POWER].tolist() == pytest.approx([2062, 2555, 1706], rel=0.003)


def test_a_stray_value_above_the_next_block_is_not_dropped_in_silence(folder):
    rows = [
        ["Te [C]", "Tc [C]", "Power [W]"],
        [0, 35, 1866],
        [5, "", ""],
        ["Te [F]", "Tc [F]", "Power [W]"],
        [41, 122, 2555],
    ]
    with pytest.raises(cm.InputError, match=r"Row 3, column 'Tc \[C\]': the cell is empty"):
        cm.read_tests(written(folder, rows), "R134a")


def test_a_later_row_of_units_counts_and_a_summary_does_not(folder):
    rows = [["Te", "Tc", "Mass flow", "Power"], ["C", "C", "kg/h", "W"], TESTS[0], ["C", "C", "g/s", "kW"]]
    rows += [[0, 35, 50.92, 1.866], [], ["Mass flow [%]", "Power [%]"], [0.5, 0.2]]
    with pytest.warns(cm.MapWarning, match="table in row 7 gives no conditions"):
        tests = cm.read_tests(written(folder, rows), "R134a")
    assert tests[[FLOW, POWER]].to_numpy() == pytest.approx(np.array([[125.6 / 3600, 1573], [0.05092, 1866]]))


@pytest.mark.parametrize("block_bytes", [2**21, 30_000])
def test_blocks_of_channels_are_joined_by_their_clock(folder, monkeypatch, block_bytes):
    monkeypatch.setattr(size, "_BLOCK_BYTES", block_bytes)
    rows = [["time [s]", "p_suc [bar]", "p_dis [bar]"], *([i, 3, 10] for i in range(9000)), [], ["Recorder 2"]]
    rows += [["time [s]", "Power [W]", "other"], *([i, 1000 + i, "?"] for i in range(9000) if i != 5)]
    log = cm.read_log(written(folder, rows))
    assert len(log) == 9000 and (log["p_dis_kPa"] == 1000).all()
    assert (log[POWER] - log["time [s]"]).drop(5).eq(1000).all() and np.isnan(log[POWER][5])


def test_long_conditions_with_a_second_unit_are_not_read_in_the_first(folder, monkeypatch):
    monkeypatch.setattr(size, "_BLOCK_BYTES", 30_000)
    rows = [["Te [C]", "Tc [C]"], *[[0, 40]] * 15_000, ["Te [F]", "Tc [F]"], [32, 104]]
    assert cm.read_conditions(written(folder, rows)).tail(1).to_numpy() == pytest.approx(np.array([[0, 40]]))
    cm.fit(cm.load_example(), "ahri540").save("map.json")
    assert "holds several tables" in run("predict", "map.json", "lab.csv").stderr


def test_a_log_with_unknown_names_lists_them():
    result = run("steady", CASES / "unknown_names_log.csv", "--refrigerant", "R134a")
    assert "no rows of numbers" not in result.stderr and re.search(r"JT101 +2045 to 2569", result.stderr)
    units = {"PT101": "bar", "PT102": "bar", "TT101": "C"}
    words = [f"{word[:5]}={units[word[:5]]}" if word.endswith("=UNIT") else word for word in offered(result)]
    assert run(*words, "-o", "tests.csv").exit_code == 0
    points = pd.read_csv("tests.csv")
    assert points[POWER].tolist() == pytest.approx([2062, 2555], rel=0.003) and points["last_time"][1] > 1100


@pytest.mark.parametrize(
    ("name", "fluid", "options", "place", "expected"),
    [
        ("grams_per_hour.csv", "R600a", {}, (-20, 45), {FLOW: 0.002094}),
        ("chinese_tests.xlsx", "R32", {}, (0, 35), {FLOW: 0.01935, POWER: 1285}),
        (
            "indexed_headers.csv",
            "R134a",
            {"columns": {"P[1]": "p_suc", "P[2]": "p_dis", "T[1]": "t_suc"}},
            (0, 35),
            {FLOW: 0.05092, POWER: 1866},
        ),
    ],
)
def test_ordinary_forms_open(name, fluid, options, place, expected):
    point = cm.fit(cm.read_tests(CASES / name, fluid, **options)).at(t_evap_C=place[0], t_cond_C=place[1])
    assert {output: point[output] for output in expected} == pytest.approx(expected, rel=0.01)


def test_tests_in_columns_are_no_map():
    assert run("fit", CASES / "chinese_tests.xlsx", "--refrigerant", "R32", "-o", "map.json").exit_code == 0


@pytest.mark.parametrize("to", ["en12900", "achp"])
def test_a_flow_that_follows_from_the_capacity_is_exported(to):
    fitted = cm.fit(cm.read_tests(CASES / "no_mass_flow.csv", "R134a"))
    with pytest.warns(cm.MapWarning, match="follows from the capacity"):
        fitted.export("out.csv", to, superheat_K=10 if to == "en12900" else None)
    if to == "en12900":
        assert cm.read_map("out.csv").at(t_evap_C=0, t_cond_C=40)[FLOW] == pytest.approx(0.05044, rel=0.01)


def test_a_library_has_a_row_for_each_compressor():
    assert cm.list_compressors(CASES / "library_rows.csv")["refrigerant"].tolist() == ["R410A", "R410A", "R134a"]
    units = {"temperature": "F", "mass_flow": "lb/h", "power": "W"}
    point = cm.read_map(CASES / "library_rows.csv", units=units, compressor="AX-30").at(t_evap_C=5, t_cond_C=45)
    assert [point[FLOW], point[POWER]] == pytest.approx([0.06789, 3113], rel=0.002)


def test_a_library_of_one_output(folder):
    power = json.loads((CASES / "named_lists.json").read_text())["power"]
    rows = [["Model", *(f"W{i}" for i in range(10))], ["A", *power], ["B", *power]]
    assert cm.list_compressors(written(folder, rows))["name"].tolist() == ["A", "B"]


def test_json_names_a_bad_number_and_can_ignore_another_list(folder):
    lists, units = json.loads((CASES / "named_lists.json").read_text()), {"temperature": "C", "power": "W"}
    (folder / "map.json").write_text(json.dumps({"power": lists["power"], "years": [2019, 2020, 2021]}))
    assert cm.read_map("map.json", units=units, columns={"years": "ignore"}).outputs == (POWER,)
    (folder / "map.json").write_text(json.dumps({"power": [None, *lists["power"][1:]]}))
    with pytest.raises(cm.InputError, match="A coefficient of power is missing"):
        cm.read_map("map.json", units=units)


def test_numbered_channels_are_no_library(folder):
    names = [f"{letter}{i}" for letter in "PT" for i in range(1, 11)]
    rows = [names, *np.random.default_rng(0).uniform(5, 50, (6, 20)).round(1).tolist()]
    assert "No column gives" in run("check", written(folder, rows)).stderr


def test_json_with_named_lists(folder):
    units = {"temperature": "C", "mass_flow": "kg/h", "power": "W", "capacity": "W"}
    lists = json.loads((CASES / "named_lists.json").read_text())
    nested = {"units": units, "superheat": "10 K", "models": [lists, lists | {"name": "CX-13"}]}
    (folder / "library.json").write_text(json.dumps(nested))
    plain = cm.read_map(CASES / "named_lists.json", units=units, superheat=10)
    for vendor in (plain, cm.read_map("library.json", compressor="CX-13")):
        point = vendor.at(t_evap_C=0, t_cond_C=40)
        assert [point[CAPACITY], point[POWER], point[FLOW]] == pytest.approx([7621, 2062, 0.05044], rel=0.002)
        assert (vendor.scope.refrigerant, vendor.scope.rated) == ("R134a", {"superheat_K": 10})


def test_a_vendors_sheets_by_speed_make_one_map(folder):
    lists = json.loads((CASES / "named_lists.json").read_text())
    head = ["output", *(f"C{i}" for i in range(1, 11))]
    sheets = {f"{hz} Hz": [head, ["power [W]", *(hz / 50 * c for c in lists["power"])]] for hz in (40, 60)}
    vendor = cm.read_map(written(folder, sheets, "map.xlsx"), "R134a", {"temperature": "C"})
    assert vendor.at(t_evap_C=0, t_cond_C=40, speed_rpm=3000)[POWER] == pytest.approx(2062, rel=0.002)


def test_a_real_log_of_five_blocks():
    names = {"R1.P1": "p_suc", "R1.P2": "p_dis", "R2.t1": "t_suc", "CPU.Power Watt": "power"}
    columns = {f"{name}.Process_value": meaning for name, meaning in names.items()}
    units = {"pressure": "bar", "temperature": "C", "power": "W"}
    points = cm.steady_points(cm.read_log(outside("logs/R454C_pi_6.5.csv"), "R454C", columns=columns, units=units))
    assert len(points) == 2  # the laboratory averaged the seconds 1254 to 1853, and 2491 to 3090
    assert (points["first_sample"] < [1553, 2790]).all() and (points["last_sample"] > [1800, 3000]).all()
