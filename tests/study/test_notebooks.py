"""Every notebook runs, with its exercises' answers, on the published data and on hard cases."""

import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pandas as pd
import pytest

import compmap_lib as cm
from compmap_lib.report import build, pages
from compmap_lib.report.jobs import Job
from compmap_lib.sampling.splits import spread
from tests.helpers import DEW, LEAN, POWER, ROOT, grid, machine, run_notebooks, with_answers

NOTEBOOKS = build.chapters([])


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_clean_and_complete(notebook):
    cells = nbformat.read(notebook, as_version=4).cells
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)
    assert sum("parameters" in cell.metadata.get("tags", []) for cell in cells) == 1
    assert "**Teaches**" in cells[0].source and "**Needs**" in cells[0].source
    assert len(with_answers(notebook).cells) - len(cells) in (2, 3)


def test_the_published_study_and_every_answer(tmp_path):
    for notebook in NOTEBOOKS:
        nbformat.write(with_answers(notebook), tmp_path / notebook.name)
    out = tmp_path / "report"
    (outcome,) = build.build([Job("")], out, False, sorted(tmp_path.glob("*.ipynb")), 2, "si", 0, False)
    assert (outcome.state, outcome.cause) == ("built", "")
    executed = [nbformat.read(path, as_version=4) for path in (out / "notebooks").iterdir()]
    outputs = [output for each in executed for cell in each.cells for output in cell.get("outputs", [])]
    assert len(executed) == 9 and {output.output_type for output in outputs} == {"display_data"}  # no stop, no warning
    page = (out / "index.html").read_text(encoding="utf-8")
    assert all(f"<h3>{headline}</h3>" in page for headline in pages.HEADLINES) and page.count("<math") > 40
    assert not re.search(r'(src|href)="(https?:)?//|<script', page)
    assert all((out / link).is_file() for link in re.findall(r'href="([^#"]+)"', page))
    assert len(pd.read_csv(out / "tables" / "01_tests.csv")) == 66


def hard_case(name, path):
    tests = cm.load_example()[LEAN]
    if name == "vendor":
        return cm.fit(tests, "ahri540").export(path, "en12900")
    table = {
        "6 points": lambda: spread(tests, 6)[0],
        "11 points": lambda: spread(tests, 11)[0],
        "power only, unknown fluid": lambda: tests[[*DEW, POWER]][::2].assign(refrigerant="R999X"),
        "CO2": lambda: machine(grid((-45, -25), (-10, 10), 4), "CO2", noise=0.003),
    }[name]()
    return table.to_csv(path, index=False)


@pytest.mark.parametrize("name", ["6 points", "11 points", "power only, unknown fluid", "CO2", "vendor"])
def test_data_that_cannot_answer_every_question_still_get_a_report(name, tmp_path):
    hard_case(name, tmp_path / "lab.csv")
    shown = run_notebooks(NOTEBOOKS, tmp_path, data="lab.csv")
    assert f"stopped {NOTEBOOKS[7]}" in shown and f"stopped {NOTEBOOKS[8]}" not in shown
    assert cm.read_map(tmp_path / "results" / "maps" / "ahri540.csv").outputs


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
        assert expected in pages.read_chapter(tmp_path / "out.ipynb").main_finding
