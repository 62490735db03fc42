"""Headers that we have not seen, several fluids, a lab's settings, and long files."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

import compmap_lib as cm
from compmap_lib.glossary.headers import parse_header
from compmap_lib.reading import size, tables
from compmap_lib.reading.options import ReadOptions
from compmap_lib.report.jobs import collect
from tests.helpers import CAPACITY, CASES, DEW, FLOW, POWER, T_DIS, outside, run

HEATING = "heating_capacity_W"
STRANGE = """in bar;in ℃;in bar;in ℃;in g/s;in W
P1;T1;P2;T2;FM3;Zaehler
""" + "".join(f"{4 + i / 2};{10 + 3 * i};{12 + i};{60 + 3 * i};{15 + i};{1200 + 40 * i}\n" for i in range(10))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def written(text, encoding="utf-8"):
    with open("lab.csv", "w", encoding=encoding) as file:  # noqa: PTH123
        file.write(text)
    return "lab.csv"


def pasted(result, fluid="", units=None):
    """The command in a message, with its blanks filled in."""
    (line,) = re.findall(r"(?m)^  compmap (.*)", result.stderr + result.stdout)
    words = [word.replace("FLUID", fluid) for word in shlex.split(line)]
    return [word.replace("UNIT", units[word.split("=")[0]]) if word.endswith("=UNIT") else word for word in words]


def test_one_round_trip_settles_strange_headers():
    first = run("fit", written(STRANGE.replace(";13;6", ";17;6").replace(";20;8", ";14;8")), "-o", "map.json")
    assert first.exit_code == 2 and "No column gives the evaporating dew point" in first.stderr
    assert re.search(r"FM3 +15 to 24, in g/s", first.stderr) and "coefficient" not in first.stderr
    assert run(*pasted(first, "R290")).exit_code == 0
    row = cm.read_map("map.json").tests.iloc[0]
    assert row[["p_suc_kPa", "t_suc_C", "p_dis_kPa", T_DIS, FLOW, POWER]].tolist() == [400, 10, 1200, 60, 0.015, 1200]


@pytest.mark.parametrize("command", [["check"], ["report"], ["fit", "-o", "m.json"]])
def test_ten_tests_or_ten_channels_are_not_taken_for_coefficients(command):
    channels = "a,b,c,d,e,f,g,h,i,j\n" + "".join(f"{i}.5,40,{9 + i},3,77,1500,0.03,6,22,{50 + i}\n" for i in range(4))
    for text in (STRANGE, channels):
        assert "No column gives" in run(*command, written(text)).stderr


def test_outputs_that_were_passed_over_are_proposed_and_never_assumed():
    path = written("Te [C],Tc [C],FM3 [kg/h],Zaehler [kW]\n0,40,120,1.5\n5,50,140,2.1\n")
    shown = run("check", path, "--refrigerant", "R134a")
    assert "Nothing looks wrong" not in shown.stdout and "nothing to fit" in shown.stdout
    assert "power_W, from kW" in run(*pasted(shown)).stdout
    with pytest.warns(cm.MapWarning, match="Zaehler"):
        assert POWER not in cm.read_tests(path)


@pytest.mark.parametrize("header", ["Suction gauge pressure [bar]", "p1_rel [bar]", "吸气表压 [bar]"])
def test_a_pasted_command_never_takes_a_gauge_pressure_for_an_absolute_one(header):
    first = run("check", written(f"{header},p_dis [bar],Power [W]\n2,11,1500\n3,12,1600\n"))
    assert f"{header}=UNIT" in first.stderr
    assert "p_suc_kPa, from barg: 301.325 to" in run(*pasted(first, "R134a", {header: "barg"})).stdout


@pytest.mark.parametrize(
    ("headers", "meant"),
    [
        ("p_in [bar],p_out [bar],T_out [°C],x [K],FM [g/s],Z [W]", "p_suc,p_dis,t_dis,superheat,mass_flow,power"),
        ("Te [C],Tc [C],Oil temp [C],Surchauffe [K],Water flow [g/s],Z [W]", ",,,superheat,,power"),
        ("Te [C],Tc [C],note,t0h [C],m [g/s],Power [W]", ",,,t_suc,,"),
    ],
)
def test_guesses_go_by_place_and_value_and_leave_out_the_stands_own_channels(headers, meant):
    high = (12, 13) if "bar" in headers else (31, 32)
    rows = f"3,{high[0]},75,10,30,1500\n4,{high[1]},75,11,35,1600\n"
    shown = run("check", written(f"{headers}\n{rows}"), "--refrigerant", "R134a")
    expected = [f"{h}={meaning}" for h, meaning in zip(headers.split(","), meant.split(","), strict=True) if meaning]
    assert [word for word in pasted(shown) if "=" in word] == expected


NUMBERS = "3,10,12,70,1500\n4,15,14,75,1800\n"


@pytest.mark.parametrize(
    "text",
    [
        "Suction,,Discharge,,Compressor\np [bar],T [°C],p [bar],T [°C],power [W]\n" + NUMBERS,
        "A title\nSuct.,Suct.,Disch.,Disch.,Input\nPress.,Temp.,Press.,Temp.,Power\nbar,°C,bar,°C,W\n" + NUMBERS,
        ",Test 1,Test 2\np_suc [bar],3,4\nt_suc [C],10,15\np_dis [bar],12,14\nt_dis [C],70,75\npower [W],1500,1800\n",
        "Summary\nNo.,Unit,1,2\np_suc,bar,3,4\nt_suc,C,10,15\np_dis,bar,12,14\nt_dis,C,70,75\npower,kW,1.5,1.8\n",
    ],
)
def test_names_over_several_rows_and_tests_in_columns(text):
    tests = cm.read_tests(written(text), "R134a")[["p_suc_kPa", "t_suc_C", "p_dis_kPa", T_DIS, POWER]]
    assert tests.to_numpy().tolist() == [[300, 10, 1200, 70, 1500], [400, 15, 1400, 75, 1800]]


def test_a_word_that_could_stand_alone_is_joined_with_the_one_below():
    path = written("Evaporating,Condensing,Compressor\ntemp [°C],temp [°C],power [W]\n0,40,1500\n5,50,1800\n")
    assert cm.read_tests(path)[[*DEW, POWER]].to_numpy().tolist() == [[0, 40, 1500], [5, 50, 1800]]


def test_a_merged_name_holds_for_all_the_columns_under_it():
    text = "Suction,Discharge,Water,,Compressor\np [bar],p [bar],T [°C],mass flow [g/s],power [W]\n" + NUMBERS
    assert FLOW not in cm.read_tests(written(text), "R134a")


@pytest.mark.parametrize(
    ("title", "remedy", "options"),
    [
        ("Superheat,20 K", "superheat=", {"superheat": 20}),
        ("All tests at 5 K subcooling", "subcooling=", {"subcooling": 5}),
        ("Pressures are gauge", '"NAME": "barg"', {"units": {"p_suc": "barg"}}),
        ("Mid-point temperatures", "t_evap_mid", {"columns": {"Tc": "t_cond_mid"}}),
        ("Refrigerant: R1234yf", '"R1234yf" in place of R134a', {"refrigerant": "R1234yf"}),
    ],
)
def test_what_a_title_states_is_named_until_it_is_given(title, remedy, options):
    path = written(f"{title}\np_suc [bar],Tc [C],power [W]\n3,40,1500\n4,50,1800\n")
    with pytest.warns(cm.MapWarning, match=f"is not used. If it holds.*{remedy}"):
        cm.read_tests(path, "R134a")
    reading = tables.read_table(path, ReadOptions(**{"refrigerant": "R134a"} | options), "tests")
    assert not any("If it holds" in note for note in reading.notes)


KELVIN = dict.fromkeys(["T_suc", "T_dis", "T_inj"], "K") | dict.fromkeys(["P_suc", "P_dis", "P_inj"], "kPa")
CELSIUS = dict.fromkeys(["T_suc", "T_dis", "T_amb", "T_evap", "T_cond"], "C")


@pytest.mark.parametrize(
    ("name", "fluid", "units", "rows"),
    [
        ("r290_rotary", "R290", {}, 79),
        ("purdue_r410a_rotary", "R410A", CELSIUS | {"P_suc": "kPa", "P_dis": "kPa", "m_dot": "kg/h", "W_dot": "W"}, 43),
        (
            "purdue_r454c_in_system",
            "R454C",
            CELSIUS | {"P_suc": "psia", "P_dis": "psia", "m_dot": "g/s", "W_dot": "kW", "SH": "K"},
            36,
        ),
        (
            "milan_r410a_injection",
            "R410A",
            KELVIN | {"m_dot_suc": "g/s", "m_dot_inj": "g/s", "W_dot": "W", "f": "Hz"},
            63,
        ),
    ],
)
@pytest.mark.slow
def test_real_lab_files_open_in_two_commands(name, fluid, units, rows):
    second = run(*pasted(run("check", outside(f"measured/{name}.csv")), fluid, units))
    assert second.stdout.startswith(f"{rows} tests") and FLOW in second.stdout and POWER in second.stdout
    assert "efficiency is" not in second.stdout


def test_the_misprint_of_the_open_drive_is_found():
    tests = cm.read_tests(outside("measured/liege_r134a_open_drive.csv"), "R134a")
    assert tests.loc[cm.check(tests).query("kind == 'outlier'")["row"], POWER].tolist() == [8362]


@pytest.mark.parametrize(
    ("header", "column"),
    [
        ("Msuc", FLOW),
        ("P_ex", "p_dis_kPa"),
        ("Pel", POWER),
        ("TT1: T_comp_suc", "t_suc_C"),
        ("PT-102 Discharge pressure [bar]", "p_dis_kPa"),
        ("Heizleistung [kW]", HEATING),
        ("Kaelteleistung in kW", CAPACITY),
        ("Heißgastemperatur (°C)", T_DIS),
        ("排气温度（℃）", T_DIS),
        ("制热量/W", HEATING),
        ("制冷剂质量流量 kg/h", FLOW),
        ("冷凝器进水温度(℃)", None),
        ("风机功率 [W]", None),
        ("Mdis", None),
    ],
)
def test_more_headers_of_the_trade(header, column):
    assert parse_header(header).column == column


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        *[("蒸发温度(℃),冷凝温度(℃),质量流量(kg/h),输入功率(W)", each) for each in ("gbk", "utf-8-sig", "utf-16")],
        ("蒸發溫度(℃),冷凝溫度(℃),質量流量(kg/h),輸入功率(W)", "big5"),
        *[
            ("Verdampfungstemp. [°C],Verflüssigungstemp. [°C],Kältemittelmassenstrom [kg/h],Leistung [W]", each)
            for each in ("cp1252", "cp850", "mac-roman")
        ],
    ],
)
def test_german_and_chinese_files(names, encoding):
    tests = cm.read_tests(written(f"{names}\n-5,40,36,900\n", encoding))
    assert tests[[*DEW, FLOW, POWER]].iloc[0].tolist() == [-5, 40, 0.01, 900]


def test_a_unit_repeated_in_the_cells():
    text = "Te;Tc;Power\n-5,5 °C;104 °F;0,9 kW\n0 °C;113 °F;1,25 kW\n"
    assert cm.read_tests(written(text))[[*DEW, POWER]].to_numpy() == pytest.approx(
        np.array([[-5.5, 40, 900], [0, 45, 1250]])
    )
    for wrong in (text.replace("1,25 kW", "1250 W"), text.replace("Power", "Power [W]")):
        with pytest.raises(cm.InputError, match="Power"):
            cm.read_tests(written(wrong))


def test_a_newly_known_header_does_not_spoil_a_file_that_opened_before():
    with pytest.warns(cm.MapWarning, match="Msuc"):
        tests = cm.read_tests(written("Te [C],Tc [C],Msuc [g/s],m_dot [g/s],Heizleistung\n0,40,31,30,7\n"))
    assert tests[FLOW][0] == 0.03 and HEATING not in tests


def test_names_in_the_units_row():
    tests = cm.read_tests(CASES / "names_in_units_row.csv", "R134a")
    assert len(tests) == 8 and tests[FLOW][0] == pytest.approx(0.03488, rel=1e-3) and tests["Raw file"][0] == "run0.csv"


def test_several_refrigerants_are_read_whole_and_one_is_picked():
    both = cm.read_tests(CASES / "two_fluids.csv")
    assert len(both) == 16 and both["p_suc_kPa"][[0, 8]].tolist() == pytest.approx([200.6, 345.3], abs=0.1)
    assert cm.check(both).empty
    with pytest.raises(cm.InputError, match="refrigerant="):
        cm.fit(both)
    assert cm.read_tests(CASES / "two_fluids.csv", "propane")[POWER].tolist() == both[POWER][8:].tolist()
    with pytest.raises(cm.InputError, match="Choose from R134a, R290"):
        cm.read_tests(CASES / "two_fluids.csv", "R32")


def test_heating_capacity_is_an_output_of_its_own():
    tests = cm.read_tests(CASES / "heating_capacity.csv", "R134a")
    fitted = cm.fit(tests.drop(4))
    rated, subcooled = (fitted.predict(tests[DEW].iloc[[4]].assign(subcooling_K=x)).iloc[0] for x in (0, 10))
    assert CAPACITY not in rated and rated[HEATING] == pytest.approx(9683, rel=0.005)
    assert subcooled[HEATING] - rated[HEATING] == pytest.approx(0.0504 * 14_700, rel=0.1)  # flow × the liquid's cooling


def test_asking_for_a_sheet_lists_them_all():
    with pd.ExcelWriter("book.xlsx") as book:
        for number in range(12):
            pd.DataFrame({"Te [C]": [0], "Tc [C]": [40]}).to_excel(book, sheet_name=f"run {number}", index=False)
    for options in ({}, {"sheet": "none"}):
        with pytest.raises(cm.InputError, match=r"'run 0'.*'run 11'"):
            cm.read_tests("book.xlsx", **options)


def test_a_labs_settings_are_saved_and_used_again(folder):
    command = pasted(run("check", written(STRANGE), "--save-settings", "our lab.toml"), "R290")
    assert not (folder / "our lab.toml").exists()
    expected = run(*command).stdout
    assert run("check", "lab.csv", "--settings", "our lab.toml").stdout == expected
    fewer = written(STRANGE.replace(";T2;", ";note;"))
    assert cm.read_tests(fewer, "R1270", settings="our lab.toml")["refrigerant"][0] == "R1270"
    (folder / "list.csv").write_text("file,options\nlab.csv,--settings '.\\our lab.toml' --envelope old\\corners.csv\n")
    (job,), _ = collect(["list.csv"], "", {})
    assert job.options == {"settings": str(folder / "our lab.toml"), "envelope": str(folder / "old" / "corners.csv")}
    (folder / "our lab.toml").write_text("refrigernat = 'R32'")
    assert "refrigernat is no setting" in run("check", "lab.csv", "--settings", "our lab.toml").stderr


def test_a_long_file_reads_in_parts_as_it_does_whole(monkeypatch):
    rows = [f'{i % 20 - 10},5;{40 + i % 7};"run\n{i}"' if i % 9 else f"{i % 20};1.040;plain" for i in range(9000)]
    rows[7000:7000] = ["", "Average;44;", "Te [C];Tc [C];label"]
    path = written("Title 1\nTe [C];Tc [C];label\n" + "\n".join(rows).replace("\n{", " {"))
    whole = tables.read_table(path, tables.ReadOptions(), "conditions")
    monkeypatch.setattr(size, "_BLOCK_BYTES", 30_000)
    assert len(list(tables.read_parts(path, tables.ReadOptions(), "conditions"))) > 3
    parts = tables.read_table(path, tables.ReadOptions(), "conditions")
    pd.testing.assert_frame_equal(parts.table, whole.table)
    assert (parts.file_rows, parts.notes) == (whole.file_rows, whole.notes)


def test_one_row_too_many_is_refused_before_it_is_parsed(monkeypatch):
    monkeypatch.setattr(size, "_BLOCK_BYTES", 20_000)
    monkeypatch.setitem(size.MAX_ROWS, "conditions", 10_000)
    size.require_few_enough(written("Rig 2\nT1 [C],T2 [C]\n" + "-5.5,40\n\n" * 10_000), "conditions")
    with pytest.raises(cm.InputError, match="more than 10,000 rows"):
        size.require_few_enough(written("T1 [C],T2 [C]\n" + "-5.5,40\n" * 10_001), "conditions")
