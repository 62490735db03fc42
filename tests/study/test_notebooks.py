"""Every notebook runs, with its exercises' answers, on the published data and on hard cases."""

import html
import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pandas as pd
import pytest

import compmap_lib as cm
from compmap_lib.compat.study import simulated
from compmap_lib.report import build, execution, pages
from compmap_lib.report.jobs import Job
from compmap_lib.sampling.splits import scattered, spread
from tests.helpers import CASES, DEW, LEAN, POWER, ROOT, grid, injecting, machine, run, run_notebooks, with_answers

NOTEBOOKS = build.chapters([])
TOUR = ROOT / "notebooks" / "00_start_here.ipynb"


@pytest.mark.parametrize("notebook", [TOUR, *build.chapters([], with_papers=True)], ids=lambda path: path.stem)
def test_a_notebook_is_clean_and_uses_only_what_is_declared(notebook):
    cells = nbformat.read(notebook, as_version=4).cells
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)
    assert sum("parameters" in cell.metadata.get("tags", []) for cell in cells) == 1
    code = "\n".join(cell.source for cell in with_answers(notebook).cells if cell.cell_type == "code")
    assert "compmap_lib." not in code  # a reader can copy a cell, since it needs only what is declared
    assert set(re.findall(r"\bcm\.(\w+)", code)) <= set(cm.__all__)
    assert set(re.findall(r"\bstudy\.(\w+)", code)) <= set(dir(cm.Study))
    for module, name in re.findall(r"\bcm\.(splits|scoring|replay)\.(\w+)", code):
        assert name in getattr(cm, module).__all__


def test_a_class_gets_the_exercises_without_their_answers(tmp_path):
    assert run("notebooks", tmp_path, "--no-answers").exit_code == 0
    for notebook in [TOUR, *build.chapters([], with_papers=True)]:
        written = tmp_path / execution.relative_name(notebook)
        whole, copy = (nbformat.read(path, as_version=4) for path in (notebook, written))
        nbformat.validate(copy)
        assert len(with_answers(written).cells) == len(copy.cells) == len(with_answers(notebook).cells)
        kept = [cell.source for cell in copy.cells if cell.source]
        assert kept == [cell.source.partition("<details>")[0].rstrip() for cell in whole.cells]


@pytest.mark.slow
def test_the_tour_runs_with_its_answers(tmp_path):
    assert TOUR not in NOTEBOOKS and "as they are: 0" in run_notebooks([TOUR], tmp_path, answers=True)
    assert cm.read_map(tmp_path / "my_map.csv").at(t_evap_C=7.2, t_cond_C=54.4)[POWER] == pytest.approx(2100, rel=0.01)


@pytest.mark.slow
def test_the_published_study_and_every_answer(tmp_path):
    for notebook in NOTEBOOKS:
        nbformat.write(with_answers(notebook), tmp_path / notebook.name)
    out = tmp_path / "report"
    (outcome,) = build.build([Job("")], out, False, sorted(tmp_path.glob("*.ipynb")), 2, "si", 0, False)
    assert (outcome.state, outcome.cause) == ("built", "")
    executed = [nbformat.read(path, as_version=4) for path in (out / "notebooks").iterdir()]
    outputs = [output for each in executed for cell in each.cells for output in cell.get("outputs", [])]
    assert len(executed) == len(NOTEBOOKS)  # and below: no stop, no warning, no stray text, and no plot that is lost
    shown = [output for output in outputs if output.get("name") != "stdout"]
    assert all(output.output_type == "display_data" or "image/png" in output.get("data", {}) for output in shown)
    for cell in (cell for each in executed for cell in each.cells if cell.cell_type == "code"):
        draws = re.search(r"(?m)^(plt\.show|cm\.plot_|cm\.slider|draw_)", cell.source)
        assert not draws or any("image/png" in output.get("data", {}) for output in cell.outputs), cell.source
    page = (out / "index.html").read_text(encoding="utf-8")
    assert all(f"<h3>{headline}</h3>" in page for headline in pages.HEADLINES) and page.count("<math") > 40
    assert not re.search(r'(src|href)="(https?:)?//', page) and page.count("<script") == 2
    text = re.sub(r"(?s)<(pre|code|script|style|table|dd)\b.*?</\1>|<[^>]+>", "", page)
    assert not re.search(r"ahri540|\d{4}\.?\d*\s%", text)
    assert text.count("by hand and from the library, agree") == text.count("by hand and from the library") == 6
    # A COV from 1,000 runs has a standard error of 2.2 %.
    assert 0.3 < float(re.search(r"the two COVs typically differ by ([\d.]+)", page)[1]) < 4
    assert "not on your data" not in text
    assert "<h1>Copeland ZP21K5E scroll with R410A</h1>" in (out / "datasheet.html").read_text(encoding="utf-8")
    widest = re.findall(r"(?:is widest,|widest 95\s% interval of the hybrid model,) ±([\d.]+)", text)
    assert len(widest) > 2 and len(set(widest)) == 1
    assert all((out / link).is_file() for link in re.findall(r'href="([^#"]+)"', page))
    assert float(re.search(r"example's seasonal COP is ([\d.]+)\.", html.unescape(page))[1]) == pytest.approx(
        3.625, abs=0.0015
    )
    assert len(pd.read_csv(out / "tables" / "01_tests.csv")) == 66


def hard_case(name, path):
    tests = cm.load_example()[LEAN]
    if name == "vendor":
        return cm.fit(tests, "ahri540").export(path, "en12900")
    table = {
        "6 points": lambda: spread(tests, 6)[0],
        "11 points": lambda: spread(tests, 11)[0],
        "power only, unknown fluid": lambda: tests[[*DEW, POWER]][::2].assign(refrigerant="R999X"),
        "transcritical": lambda: simulated.co2_tests(0)[2:],
        "CO2": lambda: machine(grid((-45, -25), (-10, 10), 5)[:22], "CO2", noise=0.003),
    }[name]()
    return table.to_csv(path, index=False)


@pytest.mark.parametrize(
    "name", ["6 points", "11 points", "power only, unknown fluid", "CO2", "transcritical", "vendor"]
)
@pytest.mark.slow
def test_data_that_cannot_answer_every_question_still_get_a_report(name, tmp_path):
    hard_case(name, tmp_path / "lab.csv")
    skip = ["published"] if name.startswith("power only") else ["published", "dense"]
    shown = run_notebooks(NOTEBOOKS, tmp_path, skip=skip, data="lab.csv")
    assert f"stopped {NOTEBOOKS[7]}" in shown and f"stopped {NOTEBOOKS[8]}" not in shown
    assert cm.read_map(tmp_path / "results" / "maps" / "ahri540.csv").outputs


@pytest.mark.slow
def test_fourteen_mixed_tests_reach_their_findings(upv, tmp_path):
    tests = scattered(upv, 14, 1)[0][0][[*LEAN, "speed_rpm"]]
    tests.to_csv(tmp_path / "lab.csv", index=False)
    chapters = [NOTEBOOKS[number - 1] for number in (1, 2, 3, 5, 6, 7, 9)]
    shown = run_notebooks(chapters, tmp_path, skip=["published", "dense"], data="lab.csv")
    assert "stopped" not in shown and shown.count("is itself uncertain, by about") == 8
    assert re.search(r"tests belong at .*\(speed \d+ rpm\).*superheat", shown)


@pytest.mark.slow
def test_injection_that_is_partly_wet_and_partly_off_gets_its_verdicts(tmp_path):
    places = grid(steps=3).assign(p_inj_kPa=[900, 1200, 1400, 1000, 1300, 1700, 1200, 1500, 1900])
    states = [places[::2].assign(injection_quality=0.9), places[1::2].assign(injection_superheat_K=5.0)]
    parts = [injecting(part, noise=0.002)[0] for part in (*states, states[1][:2].assign(p_inj_kPa=0))]
    pd.concat(parts).to_csv(tmp_path / "lab.csv", index=False)
    shown = run_notebooks([NOTEBOOKS[1], NOTEBOOKS[10]], tmp_path, data="lab.csv")
    assert "stopped" not in shown and "gives the true value to a U95" in shown and "Injection adds" in shown


@pytest.mark.slow
def test_three_tests_on_a_base_get_verdicts(zp21, tmp_path):
    cm.fit(zp21[LEAN], "ahri540").export(tmp_path / "catalogue.csv", "en12900")
    spread(cm.load_example("zp21_r410a_sh20f_repeat"), 3)[0][LEAN].to_csv(tmp_path / "lab.csv", index=False)
    shown = run_notebooks(
        [*NOTEBOOKS[8:10], *NOTEBOOKS[11:]], tmp_path, data="lab.csv", options={"base": "catalogue.csv"}
    )
    assert "stopped" not in shown and re.search(r"off the base by \+2\.\d % in mass flow", shown)
    assert "9 of the 9 values pass" in shown and "The seasonal COP is" in shown
    assert cm.read_map(tmp_path / "results" / "maps" / "map.json").base


@pytest.mark.slow
def test_no_metric_value_leaks_into_a_study_in_inch_pound_units(tmp_path):
    chapters = [NOTEBOOKS[number - 1] for number in (1, 2, 4, 8, 11, 12, 13)]
    shown = run_notebooks(chapters, tmp_path, units="ip")
    prose = [cell for chapter in chapters for cell in nbformat.read(chapter, as_version=4).cells]
    shown += " ".join(cell.source for cell in prose if cell.cell_type == "markdown")
    assert "°F" in shown and re.findall(r".{0,30}(?:°C|\bkPa|\d\s(?:K|bar)\b|g/s)", shown) == []


@pytest.mark.slow
def test_a_forked_kernel_gives_what_a_fresh_one_does(tmp_path):
    outputs = []
    for fresh in (True, False):
        ((folder := tmp_path / str(fresh)) / "notebooks").mkdir(parents=True)
        with execution.workers(1, fresh) as pool:
            assert pool.submit(execution.execute, NOTEBOOKS[10], folder, {}).result() is None
        cells = nbformat.read(folder / "notebooks" / NOTEBOOKS[10].name, as_version=4).cells
        outputs.append([cell.get("outputs") for cell in cells])
    assert outputs[0] == outputs[1] and "image/png" in str(outputs[0])


@pytest.mark.slow
def test_plain_papermill_runs_a_notebook_and_one_that_stops_early(tmp_path):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for notebook, expected in ((NOTEBOOKS[1], "tolerance"), (NOTEBOOKS[7], "do not have measurements at three speeds")):
        parameters = ["-p", "data", ROOT / "data" / "zs21_r404a_sh20f.csv", "-p", "refrigerant", "R404A"]
        subprocess.run(
            [sys.executable, "-m", "papermill", notebook, "out.ipynb", *parameters],
            cwd=tmp_path,
            env=environment,
            check=True,
        )
        chapter = pages.read_chapter(tmp_path / "out.ipynb")
        assert expected in chapter.main_finding
    assert chapter.body == f"<p>{chapter.main_finding}</p>"


@pytest.mark.slow
def test_each_section_on_borrowed_tests_says_so(tmp_path):
    cm.read_tests(CASES / "one_typo.csv", "R410A")[:8].to_csv(tmp_path / "lab.csv", index=False)
    run("report", tmp_path / "lab.csv", "--only", "2", "--out", tmp_path / "out")
    text = pages.read_chapter(tmp_path / "out" / "notebooks" / NOTEBOOKS[1].name).body
    borrowed, own = text[text.index("<h3>Monte Carlo") :].split("<h3>The whole budget")
    assert borrowed.count("not on your data") == borrowed.count("<figure>") + borrowed.count("<table") == 4
    assert "not from your data" in borrowed and "your data" not in own


@pytest.mark.slow
def test_the_data_sheet_is_built_alone(tmp_path):
    assert "datasheet.html" in run("report", "zp31_dr5", "--datasheet", "--out", tmp_path).output
    assert [path.name[:2] for path in (tmp_path / "notebooks").iterdir()] == ["09"]
    assert 'href="data:application/vnd' in (tmp_path / "datasheet.html").read_text(encoding="utf-8")
    assert (tmp_path / "maps" / "calculator.xlsx").exists()
