"""The report's speed, against notebooks that do nothing but import the libraries."""

import subprocess
import tempfile
from concurrent.futures import wait
from pathlib import Path

import nbformat

import compmap_lib as cm
from compmap_lib.report import build, execution
from tests.benchmarks.figure import Figure, seconds
from tests.helpers import LEAN, PROGRAM

JOBS = 2
IMPORTS = "import CoolProp, matplotlib.pyplot, numpy, pandas, scipy.optimize, seaborn, statsmodels.api"


def report(folder, *arguments):
    command = [
        *PROGRAM,
        "report",
        "--force",
        f"--jobs={JOBS}",
    ]
    return seconds(lambda: subprocess.run([*command, *arguments], cwd=folder, check=True, capture_output=True), 1)


def imports_only(folder):
    (folder / "notebooks").mkdir(exist_ok=True)
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    paths = [folder / notebook.name for notebook in build.chapters([])]
    for path in paths:
        nbformat.write(
            nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(IMPORTS)], metadata={"kernelspec": kernel}), path
        )
    with execution.workers(JOBS, fresh=True) as pool:
        done, _ = wait([pool.submit(execution.execute, path, folder, {}) for path in paths])
    assert [each.result() for each in done] == [None] * len(paths)


def figures():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        runs = [(report(folder), seconds(lambda: imports_only(folder), 1)) for _ in range(2)]
        whole, baseline = map(min, zip(*runs, strict=True))
        yield Figure("the full report / as many notebooks that only import, s", whole, baseline, 1.25)
        yield Figure("compressors an hour for each core / imports alone", 3600 / whole / JOBS, 3600 / baseline / JOBS)
        files = [f"{number}.csv" for number in range(20)]
        for file in files:
            cm.load_example()[LEAN].to_csv(folder / file, index=False)
        many, few = (report(folder, *files[:count], "--only", "1") for count in (20, 2))
        yield Figure("chapter 1 for 20 files / for 2, s", many, few, 12)
