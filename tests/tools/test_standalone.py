"""The stand-alone forms in gcc, Gnumeric and OpenModelica, against the map itself."""

import io
import re
import shutil
import subprocess
import warnings
from functools import cache

import numpy as np
import openpyxl
import pandas as pd
import pytest

import compmap_lib as cm
from compmap_lib.exchange.standalone.form import form_of
from compmap_lib.exchange.standalone.source_code import identifier
from tests.tools.machines import KINDS, of_kind

pytestmark = pytest.mark.filterwarnings("ignore::compmap_lib.MapWarning", "ignore:Workbook contains no default style")
MAIN = ["mass_flow_kg_s", "power_W", "capacity_W"]
# An economiser's duty has a kink where it ends, which no polynomial follows.
LIMIT_PCT = {"variable speed": 2, "low lifts at low speed": 2, "injection": 0.7, "CO2": 0.7, "free port": 4}
HOSTILE = '=1+1 */ "; end k7; #error \\'


def run(*command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@cache
def trial(kind):
    """Conditions all over the range and one far beyond it, and what the map gives there."""
    with warnings.catch_warnings(action="ignore"):
        form = form_of(of_kind(kind).surface, None, {})
        conditions = form.domain.sample(240, seed=7)
        conditions = conditions.sample(50, random_state=0)
        conditions.loc[-1] = conditions.iloc[0] - 70 * (conditions.columns == "t_evap_C")
        inside = conditions[:-1].assign(**form.domain.fixed)
        if form.domain.source.scope.injection and "p_inj_kPa" not in inside:
            inside["p_inj_kPa"] = form.domain.states(inside).read("p_inj_kPa")
        return form, conditions.reset_index(drop=True), of_kind(kind).performance(inside).reset_index(drop=True)


def assert_as_the_map(kind, results):
    expected = trial(kind)[2]
    assert list(results["inside"]) == [1] * len(expected) + [0]
    assert not expected["flag"].str.contains("outside").any()
    for output in results.columns.intersection([*MAIN, "cop", "heating_capacity_W", "current_A"]):
        assert results[output][:-1].tolist() == pytest.approx(
            expected[output].tolist(), rel=LIMIT_PCT.get(kind, 0.5) / 100
        )
    assert set(MAIN[:2]) <= set(results)


@pytest.mark.parametrize("kind", KINDS)
def test_the_header_compiles_as_c_and_cpp_and_gives_the_map(kind, tmp_path):
    form, conditions, expected = trial(kind)
    of_kind(kind).export(tmp_path / "k7.h", "c")
    names = [*form.outputs, *form.intervals, "inside"]
    rows = ", ".join("{" + ", ".join(map(repr, row)) + "}" for row in conditions.to_numpy().tolist())
    shown = "".join(f'printf("%.12g ", (double) out.{name});' for name in names)
    (tmp_path / "main.c").write_text(
        f'#include <stdio.h>\n#include "k7.h"\n#include "k7.h"\nint main(void) {{ k7_inputs all[] = {{{rows}}};\n'
        f'for (int i = 0; i < {len(conditions)}; i++) {{ k7_outputs out = k7(all[i]); {shown} puts(""); }} }}\n'
    )
    for compiler in (["g++", "-x", "c++"], ["gcc", "-std=c99", "-pedantic"]):
        run(*compiler, "-Wall", "-Wextra", "-Werror", "main.c", "-o", "main", "-lm", folder=tmp_path)
    results = pd.read_csv(io.StringIO(run("./main", folder=tmp_path)), sep=r"\s+", names=names)
    assert_as_the_map(kind, results)
    if kind == "vendor":
        assert not form.intervals
    else:
        own = 50 * (expected["power_W_high"] - expected["power_W_low"]) / expected["power_W"]
        assert 0.9 < np.median(results["power_W_interval_pct"][:-1] / own) < 1.2


def recalculated(path):
    run("ssconvert", "--recalc", path.name, "again.xlsx", folder=path.parent)
    return openpyxl.load_workbook(path.with_name("again.xlsx"), data_only=True)


def row_of(sheet, heading):
    return next(cell.row for cell in sheet["A"] if cell.value == heading)


@pytest.mark.parametrize("kind", KINDS)
def test_gnumeric_calculates_the_map_for_many_conditions(kind, tmp_path):
    form, conditions, _ = trial(kind)
    of_kind(kind).export(path := tmp_path / "k7.xlsx", "calculator")
    book = openpyxl.load_workbook(path)
    first = row_of(book["Calculator"], "Many conditions") + 3
    for (row, column), value in np.ndenumerate(conditions):
        book["Calculator"].cell(first + row, 1 + column, value)
    book.save(path)
    names = [*conditions, *form.outputs, "inside"]
    rows = recalculated(path)["Calculator"].iter_rows(
        first, first + len(conditions) - 1, 1, len(names), values_only=True
    )
    assert_as_the_map(kind, pd.DataFrame(rows, columns=names))


def test_a_viewer_that_does_not_calculate_shows_what_gnumeric_does(tmp_path):
    of_kind("variable speed").export(path := tmp_path / "k7.xlsx", "calculator")
    stored, again = openpyxl.load_workbook(path, data_only=True), recalculated(path)
    for name in ("Calculator", "Inch-pound"):
        numbers = [cell for row in again[name] for cell in row if isinstance(cell.value, int | float)]
        assert len(numbers) > 60
        assert [stored[name][cell.coordinate].value for cell in numbers] == pytest.approx([c.value for c in numbers])


def test_a_name_stays_text(tmp_path):
    named = cm.fit(cm.load_example()[::6], name=HOSTILE)
    named.export(tmp_path / "k7.h", "c")
    run("gcc", "-Wall", "-Werror", "-fsyntax-only", "k7.h", folder=tmp_path)
    named.export(path := tmp_path / "k7.xlsx", "calculator")
    assert recalculated(path)["Calculator"]["A1"].value == HOSTILE


def test_two_maps_of_one_name_clash_aloud_and_a_name_parts_them(tmp_path):
    (tmp_path / "main.c").write_text('#include "a.h"\n#include "b.h"\n')
    first, second = (cm.fit(cm.load_example()[start::6], name="lab") for start in (0, 1))
    first.export(tmp_path / "a.h", "c")
    second.export(tmp_path / "b.h", "c")
    with pytest.raises(AssertionError, match="Another map is named lab"):
        run("gcc", "-fsyntax-only", "main.c", folder=tmp_path)
    second.export(tmp_path / "b.h", "c", name="k8")
    run("gcc", "-fsyntax-only", "main.c", folder=tmp_path)
    assert "k8_outputs k8(" in (tmp_path / "b.h").read_text() and second.name == "lab"
    with pytest.warns(cm.MapWarning, match="its file should be lab"):
        first.export(tmp_path / "k7.mo", "modelica")


def test_no_name_of_the_c_library_keeps_a_header_from_compiling(tmp_path):
    (tmp_path / "all.c").write_text("#include <math.h>\n")
    taken = set(re.findall(r"\b[A-Za-z]\w*", run("gcc", "-E", "-P", "-dD", "all.c", folder=tmp_path)))
    names = sorted(set(map(identifier, taken)))
    lines = [
        f"struct {name}_in {{ int x; }}; static int {name}(struct {name}_in in) {{ return in.x; }}" for name in names
    ]
    (tmp_path / "all.c").write_text("#include <math.h>\n" + "\n".join(lines))
    run("gcc", "-fsyntax-only", "-w", "-fmax-errors=40", "-fno-diagnostics-show-caret", "all.c", folder=tmp_path)


@pytest.mark.parametrize(("cell", "typed", "said"), [("B5", "5 C", "Type a number"), ("B9", 0, "Outside the map")])
def test_a_workbook_says_what_is_wrong_with_an_input(cell, typed, said, tmp_path):
    of_kind("variable speed").export(path := tmp_path / "k7.xlsx", "calculator")
    book = openpyxl.load_workbook(path)
    assert any(cell in rule.sqref for rule in book["Calculator"].data_validations.dataValidation)
    book["Calculator"][cell] = typed
    book.save(path)
    assert any(str(each.value).startswith(said) for each in recalculated(path)["Calculator"]["A"])


def test_a_workbook_of_a_hundred_corners_keeps_to_excels_limit_and_each_sheet_to_its_units(tmp_path):
    turn = np.linspace(0, 2 * np.pi, 100, endpoint=False)
    corners = {"t_evap_C": 2 + 8 * np.cos(turn), "t_cond_C": 41 + 11 * np.sin(turn)}
    cm.fit(cm.load_example()[::4]).export(path := tmp_path / "k7.xlsx", "calculator", envelope=corners)
    book = openpyxl.load_workbook(path)
    assert max(len(str(each.value)) for row in book["Working"] for each in row) < 8192
    assert not re.search(r"°C|\d\sK\b", " ".join(str(each.value) for each in book["Inch-pound"]["A"]))
    again = recalculated(path)["Calculator"]
    assert again.cell(row_of(again, "in range (1 = yes)"), 2).value == 1


def omc(script, folder):
    (folder / "run.mos").write_text(f'loadFile("k7.mo"); getErrorString();\n{script}; getErrorString();\n')
    return run("omc", "run.mos", folder=folder)


needs_omc = pytest.mark.skipif(not shutil.which("omc"), reason="OpenModelica is not installed")


@needs_omc
@pytest.mark.parametrize("kind", KINDS)
def test_openmodelica_gives_the_map(kind, tmp_path):
    _, conditions, _ = trial(kind)
    of_kind(kind).export(tmp_path / "k7.mo", "modelica")
    calls = [f"k7.performance({', '.join(map(repr, row))})" for row in conditions.to_numpy().tolist()]
    printed = omc("; ".join(calls), tmp_path).replace("true", "1").replace("false", "0")
    function = (tmp_path / "k7.mo").read_text().partition("function performance")[2]
    names = re.findall(r"output \w+ (\w+);", function.partition("protected")[0])
    rows = [list(map(float, row.split(","))) for row in re.findall(r"(?m)^\((.*)\)$", printed)]
    assert_as_the_map(kind, pd.DataFrame(rows, columns=names))


@needs_omc
def test_the_example_simulates_and_an_fmu_is_built(tmp_path):
    of_kind("variable speed").export(tmp_path / "k7.mo", "modelica")
    said = omc('simulate(k7.Example, outputFormat="csv"); buildModelFMU(k7.Compressor, fmuType="me_cs")', tmp_path)
    last = pd.read_csv(tmp_path / "k7.Example_res.csv").iloc[-1]
    start = trial("variable speed")[0].start
    there = of_kind("variable speed").at(**start | {"t_evap_C": start["t_evap_C"] + 2})
    assert last["power_W"] == pytest.approx(there["power_W"], rel=0.005)
    assert list(tmp_path.glob("*.fmu")), said
