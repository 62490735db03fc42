import io
import subprocess
import sys

import pandas as pd
import pytest

import compmap_lib as cm
from tests.helpers import DEW, FLOW, POWER, ROOT, grid, machine, run

DATA = ROOT / "data" / "zp21_r410a_sh20f.csv"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "corners.csv").write_text("SST [C],SDT [C]\n-15,30\n10,30\n10,60\n-5,60\n-15,45\n")
    (tmp_path / "at.csv").write_text("label,SST [F],SDT [F]\n=cmd,45,130\nfar,-20,130\n")
    return tmp_path


def test_importing_and_help_load_nothing_heavy():
    script = (
        "import sys, compmap_lib.commands.cli; print({'numpy', 'pandas', 'CoolProp', 'statsmodels'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_fit_predict_export_and_verify(zp21):
    assert run("fit", DATA, "--refrigerant", "r-410a", "-o", "map.json").stdout == ""
    result = run("predict", "map.json", "at.csv")
    table = pd.read_csv(io.StringIO(result.stdout))
    assert table[POWER].to_numpy() == pytest.approx(cm.fit(zp21).predict(table[DEW])[POWER])
    assert table["label"][0] == "'=cmd" and "1 of 2 predictions are flagged" in result.stderr
    exported = run("export", "map.json", "--to", "ahri540", "-o", "map.csv", "--superheat", "20 F")
    assert "worst difference" in exported.stderr
    assert "power: bias +0.0" in run("check", "map.csv", "--against", DATA).stdout.replace("bias -", "bias +")
    assert run("export", "map.json", "--to", "energyplus").stdout.count("Curve:Bicubic") == 4


def test_check_shows_how_columns_were_read_and_names_file_rows():
    shown = run("check", ROOT / "data" / "zp21_r32_sh40f.csv", "--refrigerant", "R32").stdout
    assert "mass_flow_kg_s, from lb/h" in shown and "(passed through)" in shown and "row 2, p_dis_kPa" in shown


@pytest.mark.parametrize(("sheet", "units"), [("sheet.csv", "si"), ("sheet.xlsx", "ip")])
def test_a_plans_sheet_goes_straight_back_into_fit(sheet, units):
    run(
        "plan", "corners.csv", "-n", 8, "--refrigerant", "R134a", "--include", "45/130 F", "--units", units, "-o", sheet
    )
    blank = pd.read_csv(sheet) if units == "si" else pd.read_excel(sheet, engine="openpyxl")
    points = cm.read_tests(sheet)
    measured = machine(points[[*DEW, "superheat_K"]], "R134a", noise=0.002)
    blank[blank.columns[-2]] = measured[FLOW] * (1 if units == "si" else 3600 / 0.45359237)
    blank[blank.columns[-1]] = measured[POWER]
    (blank.to_csv if units == "si" else blank.to_excel)(sheet, index=False)
    assert run("fit", sheet, "-o", "map.json").exit_code == 0
    assert cm.read_map("map.json").tests[FLOW].to_numpy() == pytest.approx(measured[FLOW])
    assert run("plan", "corners.csv", "-n", 8, "-o", sheet).exit_code == 2  # it now holds measurements
    following = run("plan", "corners.csv", "-n", 2, "--tested", sheet, "--target", 20)
    assert len(following.stdout.splitlines()) == 3 and "is already met" in following.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit", "nowhere.csv", "-o", "m.json"], "Cannot read nowhere.csv"),
        (["fit", "corners.csv", "-o", "m.json"], "no measured"),
        (["fit", DATA, "--model", "spline", "-o", "m.json"], "no model 'spline'"),
        (["fit", DATA, "-o", "no/folder/m.json"], "Cannot write"),
        (["fit", DATA, "--unit", "kW", "-o", "m.json"], "NAME=VALUE"),
        (["predict", "at.csv", "at.csv"], "no block of 10 or 30"),
        (["plan", "corners.csv", "-n", 9, "--model", "ahri540"], "Plan 2 more"),
        (["report", "corners.csv"], "no measured"),
        (["report", "--only", "99"], "no chapter '99'"),
        (["report", "--sensor", "power=good"], "lacks a unit"),
        (["notebooks", "at.csv"], "Cannot write"),
    ],
)
def test_bad_input_gives_status_2_and_a_message(arguments, message, folder):
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (2, "") and message in result.stderr
    assert sorted(path.name for path in folder.iterdir()) == ["at.csv", "corners.csv"]


def test_an_input_is_never_overwritten(folder):
    (folder / "lab.csv").write_bytes(DATA.read_bytes())
    assert run("fit", "lab.csv", "-o", "lab.csv").exit_code == 2
    assert (folder / "lab.csv").read_bytes() == DATA.read_bytes()


def test_notebooks_never_overwrites_a_students_edits(folder):
    run("notebooks", "my work")
    first, second, *others = sorted((folder / "my work").rglob("*.ipynb"))
    first.write_text("edited")
    second.unlink()
    assert "Kept your" in run("notebooks", "my work").stderr
    assert first.read_text() == "edited" and second.exists() and len(others) == 17


def test_options_for_a_vendors_curves_leave_the_other_file_alone(zp21, folder):
    table = cm.fit(zp21, "ahri540").coefficients("C").iloc[:, :2] * [1000, 0.001]
    table.to_csv(folder / "bare.csv", header=False, index=False)
    options = ["--column=1=mass_flow", "--column=2=power"]
    options += ["--unit=temperature=C", "--unit=mass_flow=g/s", "--unit=power=kW"]
    verified = run("check", "bare.csv", "--against", DATA, "--refrigerant", "R410A", *options).stdout
    assert "mean error 0.19 %" in verified and "mean error 0.17 %" in verified
    assert run("predict", "bare.csv", "at.csv", *options).exit_code == 0


def test_a_refused_test_is_named_by_its_row_in_the_file(folder):
    (folder / "swapped.csv").write_text("Title\nSST [C],SDT [C],power [W]\n0,40,900\n45,5,950\n")
    assert "In rows 4, the condensing" in run("fit", "swapped.csv", "-o", "m.json").stderr
    assert "In rows 4 of swapped.csv," in run("fit", DATA, "swapped.csv", "-o", "m.json").stderr


def test_a_long_prediction_comes_in_parts_and_a_late_bad_row_leaves_no_half(zp21, folder, monkeypatch):
    (fitted := cm.fit(zp21, "ahri540")).save("map.json")
    conditions = grid(steps=100).round(1)
    conditions.to_csv("many.csv", index=False)
    monkeypatch.setattr("compmap_lib.reading.size._BLOCK_BYTES", 24_000)
    table = pd.read_csv(io.StringIO(run("predict", "map.json", "many.csv").stdout))
    assert table[POWER].to_numpy() == pytest.approx(fitted.predict(conditions)[POWER].to_numpy(), rel=1e-9)
    with (folder / "many.csv").open("a") as file:
        file.write("oops,40\n")
    result = run("predict", "map.json", "many.csv")
    assert (result.exit_code, result.stdout) == (2, "") and "Row 10002" in result.stderr
