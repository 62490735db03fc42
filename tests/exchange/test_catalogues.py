"""Catalogue grids, and EnergyPlus files with many compressors."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

import compmap_lib as cm
from tests.helpers import CAPACITY, CASES, DEW, FLOW, POWER, grid, machine, run

POINT = {"t_evap_C": 0, "t_cond_C": 40}
TRUTH = machine(grid((-15, 10), (30, 55)), "R134a")
RUNS = TRUTH["t_cond_C"] - TRUTH["t_evap_C"] < 61


@pytest.mark.parametrize("name", ["grid_blocks.csv", "grid_interleaved.csv"])
def test_a_grid_gives_the_catalogues_values_without_an_interval(name):
    predicted = cm.read_map(CASES / name, "R134a", superheat=10, subcooling=0).predict(POINT)
    assert predicted[[CAPACITY, POWER]].iloc[0].tolist() == pytest.approx([7621, 2062], rel=0.002)
    assert predicted.filter(regex="_low|_high").empty
    assert "is a map already" in run("fit", CASES / name, "-o", "never.json").stderr
    with pytest.raises(cm.InputError, match="catalogue's grid"):
        cm.read_tests(CASES / name)


def block(output, scale=1.0):
    values = (TRUTH[output] * scale).round(1).astype(object).where(RUNS, "-")
    return TRUTH[DEW].assign(value=values).pivot(index="t_cond_C", columns="t_evap_C", values="value")


def text(table, corner="Tc [°C] \\ Te [°C]", **options):
    return table.rename_axis(index=corner, columns=None).to_csv(**options)


def layouts():
    power, flow = block(POWER), block(FLOW, 3600)
    fahrenheit = [each.rename(index=lambda x: 1.8 * x + 32, columns=lambda x: 1.8 * x + 32) for each in (power, flow)]
    with_units = [each.rename(index="{:g}°C".format, columns="{:g}°C".format) for each in (power, flow)]
    interleaved = pd.concat({"Power [W]": power, "COP": power, "Mass flow [kg/h]": flow})
    interleaved = interleaved.swaplevel().sort_index().rename_axis(["Tc [°C]", ""])
    sideways = zip(text(power, "Power [W]").splitlines(), text(flow, "Mass flow [kg/h]").splitlines(), strict=True)
    both = {"Power [W]": power, "Mass flow [kg/h]": flow}
    by_output = pd.concat(both, names=["", "Tc [°C]"]).reset_index()
    by_output[""] = by_output[""].mask(by_output[""].duplicated())
    with_psig = [each.rename(index="{:g} (210)".format, columns="{:g} (21.5)".format) for each in fahrenheit]
    lettered = pd.concat(dict(zip("PM%", [*with_psig, with_psig[0]], strict=True))).swaplevel().sort_index(level=0)
    named = [each.rename(index="Tc={:g}°C".format, columns="Te = {:+g} °C".format) for each in (power, flow)]
    captioned = pd.concat(dict(zip(both, with_units, strict=True))).swaplevel().sort_index()
    return {
        "one axis for all": f"Power [W]\n{text(power)}\nMass flow in kg/h\n{flow.to_csv(header=False)}",
        "output named once at the side": by_output.to_csv(index=False),
        "letters and a legend": lettered.rename_axis(["Condensing °F", ""]).to_csv()
        + '"P:Power(Watts), M:Mass Flow(kg/hr), %:Isentropic Efficiency"\n',
        "names in the axes": "".join(f"{n}\n{text(t, '')}\n" for n, t in zip(both, named, strict=True)),
        "both captions in the axis": captioned.rename_axis(["tc [°C]", "to [°C]"]).to_csv(),
        "both captions above": "".join(
            f"{n}\nCondensing temperature [°C],Evaporating temperature [°C]\n{text(t, '')}\n" for n, t in both.items()
        ),
        "footnotes": re.sub(r"(\.\d)\n(?=5)", r"\1*\n", "".join(f"{n}\n{text(t)}" for n, t in both.items())),
        "blocks": f"Power [W]\n{text(power)}\nMass flow [kg/h]\n{text(flow)}",
        "no gap": f"Power [W]\n{text(power)}Mass flow [kg/h]\n{text(flow)}",
        "reversed": f"Power [W]\n{text(power.T, 'Te [°C]')}\nMass flow [kg/h]\n{text(flow.T, 'Te [°C]')}",
        "falling": f"Power [W]\n{text(power.iloc[::-1, ::-1])}\nMass flow [kg/h]\n{text(flow.iloc[::-1, ::-1])}",
        "fahrenheit": "".join(
            f"{n}\n{text(t, 'SDT (F)')}\n" for n, t in zip(["Watts", "Flow (kg/h)"], fahrenheit, strict=True)
        ),
        "units in cells": "".join(
            text(t, n) for n, t in zip(["Power [W]", "Mass flow [kg/h]"], with_units, strict=True)
        ),
        "decimal commas": f"Power [W]\n{text(power)}\nMass flow [kg/h]\n{text(flow)}".replace(",", ";").replace(
            ".", ","
        ),
        "axis title above": "".join(
            f"{n}\n,Evaporating temperature (°C)\n{text(t, 'Condensing')}\n"
            for n, t in (("Power, W", power), ("m [kg/h]", flow))
        ).replace("Power, W", '"Power, W"'),
        "interleaved rows": interleaved.to_csv(),
        "interleaved columns": interleaved.T.rename_axis(None).to_csv(),
        "side by side": "Temperatures in °C\n" + "".join(f"{left},,{right}\n" for left, right in sideways),
    }


def assert_the_machine(vendor):
    predicted = vendor.predict(TRUTH[DEW])
    assert predicted[RUNS][[POWER, FLOW]].to_numpy() == pytest.approx(TRUTH[RUNS][[POWER, FLOW]].to_numpy(), rel=0.003)
    assert (predicted["flag"] == "").equals(RUNS)


@pytest.mark.parametrize("layout", layouts())
def test_grids_in_any_layout_and_their_dashes_as_the_envelope(layout, tmp_path):
    (tmp_path / "grid.csv").write_text(layouts()[layout], encoding="utf-8")
    assert_the_machine(cm.read_map(tmp_path / "grid.csv", "R134a"))
    with pytest.raises(cm.InputError, match="catalogue's grid"):
        cm.read_tests(tmp_path / "grid.csv")


def titled(title, folder, refrigerant="R134a"):
    (folder / "grid.csv").write_text(f"{title}\n{layouts()['blocks']}", encoding="utf-8")
    return cm.read_map(folder / "grid.csv", refrigerant)


@pytest.mark.filterwarnings("error::compmap_lib.glossary.errors.MapWarning")
@pytest.mark.parametrize(
    "title, rated",
    [
        ("Superheat [K],10,,Subcooling [K],3", {"superheat_K": 10, "subcooling_K": 3}),
        ("Performance data at 10 K superheat and 3 K subcooling", {"superheat_K": 10, "subcooling_K": 3}),
        ("Rating conditions: Superheat = 10 K,Subcooling = 3 K", {"superheat_K": 10, "subcooling_K": 3}),
        ("R134a 50Hz SH=10K SC=3K", {"speed_rpm": 3000, "superheat_K": 10, "subcooling_K": 3}),
        ("Model,AB 5 C,Return gas 20 °C,without liquid subcooling", {"t_suc_C": 20, "subcooling_K": 0}),
        ("68 °F Return Gas\nLiquid temperature: 25°C", {"t_suc_C": 20, "t_liquid_C": 25}),
    ],
)
def test_a_rating_in_a_title_is_read_whole(title, rated, tmp_path):
    assert titled(title, tmp_path).scope.rated == pytest.approx(rated)


@pytest.mark.parametrize(
    "note", ["* max. superheat 20 K", "Minimum 20 K superheat", "Discharge superheat 20 K", "Superheat 5 to 20"]
)
def test_a_note_is_named_and_never_taken_for_the_rating(note, tmp_path):
    with pytest.warns(cm.MapWarning, match="is not understood"):
        assert titled(f"Superheat 10 K\n{note}", tmp_path).scope.rated == {"superheat_K": 10}


def test_a_rating_that_is_stated_twice_is_named(tmp_path):
    with pytest.warns(cm.MapWarning, match="superheat twice"):
        titled("Superheat 10 K\nSuperheat 5 K", tmp_path)


@pytest.mark.parametrize("title, shares", [("Mid Point", (0.5, 0.5)), ("Condensing at bubble point", (0, 1))])
def test_a_blends_grid_in_mid_or_bubble_points_is_converted(title, shares, tmp_path):
    pressures = PropsSI("P", "T", np.array([0, 40]) + 273.15, "Q", 1, "R407C")
    glides = np.array([0, 40]) + 273.15 - PropsSI("T", "P", pressures, "Q", 0, "R407C")
    printed = dict(zip(DEW, np.array([0, 40]) - glides * shares, strict=True))
    expected = titled("Dew point", tmp_path, "R407C").at(**printed)[FLOW]
    with pytest.warns(cm.MapWarning, match="converted to dew points"):
        assert titled(title, tmp_path, "R407C").at(**POINT)[FLOW] == pytest.approx(expected, rel=0.001)


def test_tests_under_unknown_headers_are_no_catalogue(tmp_path):
    rows = "".join(f"{i},R134a,{i - 10},{i + 40},{i + 70}\n" for i in range(8))
    (tmp_path / "lab.csv").write_text(f"no,gas,a,b,c\n{rows}")
    with pytest.raises(cm.InputError, match="No column gives the evaporating"):
        cm.read_tests(tmp_path / "lab.csv")


def test_a_sheet_for_each_output_with_the_rating_in_a_title(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        pd.DataFrame(["R134a, superheat 10 K, 0 K subcooling"]).to_excel(
            book, sheet_name="About", header=False, index=False
        )
        for name, table in (("Power (W)", block(POWER)), ("Mass flow (g per s)", block(FLOW, 1000))):
            table.rename_axis("Tc [°C]").to_excel(book, sheet_name=name)
    vendor = cm.read_map(tmp_path / "book.xlsx")
    assert (vendor.scope.refrigerant, vendor.scope.rated) == ("R134a", {"superheat_K": 10, "subcooling_K": 0})
    assert_the_machine(vendor)


def test_a_misprint_is_named_and_a_missing_unit_is_asked_for(tmp_path):
    (path := tmp_path / "grid.csv").write_text((CASES / "grid_blocks.csv").read_text().replace("7.62", "7.02"))
    with pytest.warns(cm.MapWarning, match="row 5, column 5. A misprint"):
        cm.read_map(path)
    path.write_text((CASES / "grid_blocks.csv").read_text().replace(" [°C]", ""))
    with pytest.raises(cm.InputError, match='"temperature": "UNIT"'):
        cm.read_map(path)


def test_a_grid_is_the_base_for_three_tests(tmp_path):
    tests = cm.read_tests(CASES / "names_in_units_row.csv", "R134a")
    tests.assign(power_W=1.04 * tests[POWER]).iloc[[0, 3, 4]].to_csv(tmp_path / "lab.csv", index=False)
    options = ["--base", CASES / "grid_blocks.csv", "--superheat", 10, "--subcooling", 0]
    assert "power: the tests lie +4." in run("fit", tmp_path / "lab.csv", *options, "-o", tmp_path / "m.json").stderr
    row = cm.read_map(tmp_path / "m.json").predict(POINT).iloc[0]
    assert row[f"{POWER}_low"] < 1.04 * 2062 < row[f"{POWER}_high"] and row[FLOW] == pytest.approx(0.0504, rel=0.01)


def test_biquadratic_curves_are_held_to_their_stated_output(tmp_path):
    cm.read_map(CASES / "biquadratic.idf", "R134a").save(tmp_path / "map.json")
    for path in (CASES / "biquadratic.idf", tmp_path / "map.json"):
        predicted = cm.read_map(path).predict({"t_evap_C": [0, 10], "t_cond_C": [40, 55]})
        assert predicted[POWER].tolist() == pytest.approx([2059, 2500], abs=0.5)


@pytest.fixture
def library(tmp_path):
    one = (CASES / "return_gas.idf").read_text()
    broken = one.replace("demo_", "bad_").replace("735.9519", "7x5").replace("Demo", "Broken R-22")
    (tmp_path / "library.idf").write_text(one + broken + one.replace("735.9519", "835.9519"))
    return tmp_path / "library.idf"


def test_a_bad_compressor_blocks_no_other_and_namesakes_can_be_chosen(library):
    powers = [
        cm.read_map(library, compressor=f"Demo #{i}").predict({"t_evap_C": -30, "t_cond_C": 40})[POWER][0]
        for i in (1, 2)
    ]
    assert np.diff(powers) == pytest.approx(100)
    with pytest.raises(cm.InputError, match="Demo #1, Demo #2"):
        cm.read_map(library, compressor="Demo")
    with pytest.raises(cm.InputError, match="'7x5' is not a number"):
        cm.read_map(library, compressor="Broken")


def test_compressors_are_listed_and_searched(library):
    assert cm.list_compressors(library)["name"].tolist() == ["Demo #1", "Broken R-22", "Demo #2"]
    _, found = run("list", library, "r22", "broken").stdout.splitlines()
    assert found.startswith("Broken R-22,R22") and "not a number" in found


def test_epjson_is_named_for_what_it_is(tmp_path):
    (tmp_path / "in.epJSON").write_text(json.dumps({"Curve:Bicubic": {"p": {"coefficient1_constant": 1}}}))
    assert "This is epJSON" in run("check", tmp_path / "in.epJSON").stderr


def test_a_damaged_axis_or_a_total_is_named(tmp_path):
    text, path = (CASES / "grid_blocks.csv").read_text(encoding="utf-8"), tmp_path / "grid.csv"
    path.write_text(text.replace("-15", "", 1), encoding="utf-8")
    with pytest.warns(cm.MapWarning, match="from row 2, column 3 on are under no whole axis"):
        assert cm.read_map(path).outputs == (POWER,)
    path.write_text(text + "Total,1,2,3,4,5,7\n", encoding="utf-8")
    with pytest.raises(cm.InputError, match="'Total' at one temperature alone"):
        cm.read_map(path)


def test_a_degree_sign_in_a_chinese_code_page_is_read(tmp_path):
    (tmp_path / "grid.csv").write_bytes((CASES / "grid_blocks.csv").read_text(encoding="utf-8").encode("gbk"))
    assert cm.read_map(tmp_path / "grid.csv").at(t_evap_C=0, t_cond_C=40)[POWER] == pytest.approx(2060, rel=0.003)
