import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st

import compmap_lib as cm
from compmap_lib.glossary.headers import parse_header
from compmap_lib.glossary.units import squash
from compmap_lib.reading import grid
from compmap_lib.reading.cells import guard, to_numbers, unguard
from tests.helpers import DEW, FLOW, LB_H, POWER

HEADER = ["SST [°C]", "SDT [°C]", "Superheat [K]", "m_dot [kg/h]", "Power [W]"]
ROWS = [[-10.5, 40, 10, 90.25, 1500], [0, 45.5, 10, 126, 1750.5], [7.25, 54.4, 11.1, 144, 2100]]
CLEAN = "\n".join(",".join(map(str, row)) for row in [HEADER, *ROWS]) + "\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
NAMES, UNITS = "SST,SDT,Superheat,m_dot,Power\n", "°C,°C,K,kg/h,W\n"
BODY = CLEAN.partition("\n")[2]
EXPECTED = pd.DataFrame(ROWS, columns=[*DEW, "superheat_K", FLOW, POWER], dtype=float).assign(
    **{FLOW: lambda t: t[FLOW] / 3600}
)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "lab.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return cm.read_tests(tmp_path / "lab.csv", **options)

    return read


def assert_clean(table):
    pd.testing.assert_frame_equal(table[list(EXPECTED)], EXPECTED)


FORMS = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850", "mac-roman")
    },
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(" [", "[").replace(",", "   "),
    "decimal commas": EUROPEAN,
    "one cell a line": "".join(f'"{line}",\n' for line in EUROPEAN.splitlines()),
    "padded with commas": CLEAN.replace(",", ";").replace("\n", ",,\n"),
    "stated separator": "sep=;\n" + EUROPEAN,
    "thousands points": EUROPEAN.replace("1500", "1.500").replace("1750,5", "1.750,5"),
    "thousands commas": CLEAN.replace("1500", '"1,500"').replace("2100", '"2,100.0"'),
    "thousands spaces": EUROPEAN.replace("1500", "1\u202f500"),
    "typographic minus": CLEAN.replace("-", "−"),
    "title lines": 'Calorimeter 2, "new" stand\n"Operator\nDate,2024-05-01\n\n' + CLEAN,
    "units below": NAMES + UNITS + BODY,
    "units above": UNITS + NAMES + BODY,
    "empty rows": CLEAN.replace("\n", "\n,,,,\n\n"),
    "notes": CLEAN + "\nAll at 50 Hz, 230 V\nBarometer,101.3\nAverage,46,10,120,1783\n",
    "repeated header": CLEAN.replace("\n0,", "\n" + ",".join(HEADER) + "\n0,"),
    "upper case": CLEAN.upper(),
    "padding": CLEAN.replace(",", " , "),
}


@pytest.mark.parametrize("form", FORMS)
def test_files_as_people_save_them(read, form):
    assert_clean(read(FORMS[form]))


@pytest.mark.parametrize(
    ("header", "column", "unit"),
    [
        ("Te (°C)", "t_evap_C", "°C"),
        ("T_evap_K", "t_evap_C", "K"),
        ("Evap. Temp (°F)", "t_evap_C", "°F"),
        ("CondTempInF", "t_cond_C", "F"),
        ("CONDTEMPINF", "t_cond_C", "F"),
        ("Tdew_Suction [C]", "t_evap_C", "C"),
        ("Sat. discharge temperature, degF", "t_cond_C", "degF"),
        ("Tdis_C", "t_dis_C", "C"),
        ("Suction Temp F", "t_suc_C", "F"),
        ("P_suc [psig]", "p_suc_kPa", "psig"),
        ("Discharge pressure [bar(a)]", "p_dis_kPa", "bar(a)"),
        ("Pe [kW]", POWER, "kW"),
        ("Pe [bar]", "p_suc_kPa", "bar"),
        ("Power Input kW", POWER, "kW"),
        ("MassFlowRateInlbhr", FLOW, "lbhr"),
        ("RPM", "speed_rpm", "RPM"),
        ("SHR", None, ""),
        ("Ts [C]", None, "C"),
        ("T_sc", "subcooling_K", ""),
        ("Gas cooler outlet [C]", "t_liquid_C", "C"),
        ("Cond. temp (mid point) [C]", "t_cond_mid_C", "C"),
        ("compressor_plus_inverter_power_W", None, "W"),
    ],
)
def test_the_headers_of_the_trade(header, column, unit):
    assert (parse_header(header).column, squash(parse_header(header).unit)) == (column, squash(unit))


def test_imperial_units_gauge_pressure_and_superheat_as_a_difference(read):
    row = read(
        "P_suc [psig],SDT [F],SH [F],m_dot [lb/h],Capacity [Btu/h]\n100,122,18,300,12000", refrigerant="R410A"
    ).iloc[0]
    expected = {"p_suc_kPa": 790.8007, "t_cond_C": 50, "superheat_K": 10, FLOW: 300 * LB_H, "capacity_W": 3516.853}
    assert row[list(expected)].to_dict() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (NAMES + BODY, '"SST": "UNIT", "SDT": "UNIT"'),
        (CLEAN.replace("[W]", "[furlong]"), "it says 'furlong'"),
        (CLEAN.replace("\n", "\n°F,°C,K,kg/h,W\n", 1), "°C or °F"),
        (CLEAN.replace("126", "12o"), r"Row 3, column 'm_dot \[kg/h\]': '12o'"),
        (CLEAN.replace("126", "1_26"), "'1_26' is not a number"),
        (CLEAN.replace("126", "inf"), "'inf' is not a number"),
        (CLEAN.replace("126", "1e999"), "not a number"),
        (CLEAN.replace("\n0,", "\n#DIV/0!,"), "Row 3, column 'SST"),
        (CLEAN.replace("45.5", ""), "Row 3, column 'SDT.*empty"),
        (CLEAN.replace("45.5", "45,5"), "Row 3 has more cells"),
        ("SST [C];SDT [C];Power [W]\n0;40;1.500\n", "1.5 or 1500.*decimal="),
        (CLEAN.replace("SDT", "Td"), "condensing dew point.*discharge temperature"),
        (CLEAN.replace("SDT [°C]", "Pdis [psi]"), "gauge or absolute"),
        (CLEAN.replace("Superheat [K]", "Tevap [K]"), "both give the evaporating"),
        (CLEAN.replace("SDT", "X"), r'"NAME1": "t_cond"'),
        (CLEAN.partition("\n")[0], "no rows of numbers"),
        (BODY, "No row names"),
        (" \n", "empty"),
        (b"\x89PNG\0\1" + bytes(range(1, 200)), "neither text nor a workbook"),
        (b"PK\x03\x04 cut short", "cannot be opened"),
    ],
)
def test_what_cannot_be_read_is_named(read, content, message):
    with pytest.raises(cm.InputError, match=message):
        read(content)


def test_options_settle_what_the_file_does_not(read):
    units = {"temperature": "C", "m_dot": "kg/h", "P1": "W"}
    table = read("SST,Td,x,m_dot,P1\n" + BODY, units=units, columns={"P1": "power", "Td": "t_cond"}, superheat="18 F")
    pd.testing.assert_frame_equal(table[list(EXPECTED)], EXPECTED.assign(superheat_K=10.0))
    assert read("SST [C];SDT [C];Power [W]\n0;40;1.500\n", decimal=",")[POWER][0] == 1500
    assert POWER not in read(CLEAN.replace("Power [W]", POWER), columns={POWER: "ignore"})
    with pytest.raises(cm.InputError, match="'mdto'"):
        read(CLEAN, units={"mdto": "g/s"})


@pytest.mark.parametrize("psi", [130.7, 145.4])
def test_plain_psi_is_settled_by_the_dew_points(read, psi):
    with pytest.warns(cm.MapWarning, match="dew points show"):
        table = read(f"SST [F],SDT [F],Psuc [psi],Power [W]\n45,130,{psi},2000", refrigerant="R410A")
    assert table["p_suc_kPa"][0] == pytest.approx(1002.5, abs=0.5)


def test_no_row_is_dropped_in_silence(read):
    with pytest.warns(cm.MapWarning, match="Rows 3 have no mass flow"):
        assert read(CLEAN.replace("126", "n/a"))[POWER].notna().all()
    with pytest.warns(cm.MapWarning, match="Rows 5 are not data"):
        assert len(read(CLEAN + "aborted,trip,,,\n")) == 3


def test_other_columns_and_uncertainties_pass_through(read):
    table = read(
        "SST [C],SDT [C],Power [kW],u_power [kW],U95_t_evap [F],serial,batch,run\n0,40,2,0.01,0.9,007,0012,5\n"
    )
    assert table.iloc[0, 3:].to_dict() == {POWER: 2000, "u_power_W": 10, "U95_t_evap_C": 0.5, "batch": "0012", "run": 5}
    assert table["specimen"][0] == "007"


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Cover"])
    for name in ("first", "second"):
        sheet = book.create_sheet(name)
        for row in [["Title"], [], *([None, *row] for row in [HEADER, *ROWS])]:
            sheet.append(row)
        book.save(tmp_path / f"{name}.xlsx")
    assert_clean(cm.read_tests(tmp_path / "first.xlsx"))
    assert_clean(cm.read_tests(tmp_path / "second.xlsx", sheet=3))
    with pytest.raises(cm.InputError, match=r"'first', 'second'\. Choose one with sheet="):
        cm.read_tests(tmp_path / "second.xlsx")
    old = xlwt.Workbook()
    sheet = old.add_sheet("tests")
    for (i, j), cell in np.ndenumerate(np.array([HEADER, *ROWS], dtype=object)):
        sheet.write(i, j, cell)
    old.save(tmp_path / "old.xls")
    assert_clean(cm.read_tests(tmp_path / "old.xls"))


def test_the_limits_are_refused(read, tmp_path, monkeypatch):
    with pytest.raises(cm.InputError, match="more than 100,000 rows"):
        read(CLEAN + BODY * 34_000)
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(tmp_path / "stray.xlsx")
    with pytest.raises(cm.InputError, match="XFD1000000"):
        cm.read_tests(tmp_path / "stray.xlsx")
    monkeypatch.setattr(grid, "MAX_BYTES", 10_000)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 20_000)
    with pytest.raises(cm.InputError, match="unpacks to more"):
        cm.read_tests(tmp_path / "packed.xlsx")
    with pytest.raises(cm.InputError, match="larger than"):
        read(CLEAN * 100)


@given(st.floats(-1e7, 1e7), st.sampled_from([(".", ","), (",", "."), (",", "\xa0"), (".", "'"), (".", "")]))
def test_any_number_in_any_convention(value, marks):
    text = f"{value:,.4f}".translate({ord("."): marks[0], ord(","): marks[1], ord("-"): "−"})
    assert to_numbers([text], None)[0] == pytest.approx(value, abs=1e-4)


@given(st.integers(0, len(CLEAN) - 1), st.text(max_size=3), st.integers(0, 3))
@pytest.mark.slow
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path_factory, position, inserted, removed):
    path = tmp_path_factory.mktemp("damaged") / "lab.csv"
    path.write_text(CLEAN[:position] + inserted + CLEAN[position + removed :], encoding="utf-8")
    try:
        assert np.isfinite(cm.read_tests(path)[DEW]).all().all()
    except cm.InputError as error:
        assert "lab.csv" in str(error)


@given(st.text("'=+-@a\t", max_size=4))
def test_guarded_text_is_no_formula_and_comes_back(text):
    assert not guard(text).startswith(tuple("=+-@\t")) and unguard(guard(text)) == text


def test_the_examples():
    assert [len(cm.load_example(name)) for name in cm.EXAMPLES] == [
        66,
        64,
        66,
        59,
        52,
        63,
        64,
        134,
        66,
        22,
        30,
        23,
        29,
        16,
        43,
    ]
    first = cm.load_example("upv_r290_variable_speed").iloc[0]
    assert (first["speed_rpm"], first[POWER], first[FLOW]) == pytest.approx((1800, 804, 0.0041))


def test_overruling_a_files_own_unit_is_noted(read):
    with pytest.warns(cm.MapWarning, match="says kg/h, but is read as g/s"):
        assert read(CLEAN, units={"m_dot": "g/s"})[FLOW][1] == 0.126


def test_another_code_page_keeps_its_numbers_and_warns_of_its_text(read):
    with pytest.warns(cm.MapWarning, match="code page"):
        assert_clean(read(("Испытания\n" + CLEAN).encode("cp1251")))
