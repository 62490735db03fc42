import hashlib
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import nbformat
import pandas as pd
import psutil
import pytest

from compmap_lib.report import build
from compmap_lib.report.jobs import Job
from tests.helpers import LEAN, POWER, PROGRAM, run

pytestmark = pytest.mark.slow

NAME = "<script>alert(1)</script> $x$ *y*"


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def one_cell(path, source):
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    cells = [
        nbformat.v4.new_code_cell("data = ''", metadata={"tags": ["parameters"]}),
        nbformat.v4.new_code_cell(source),
    ]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)
    return path


def test_a_batch_lists_the_bad_file_compares_the_rest_and_skips_what_is_unchanged(zp21, tmp_path):
    source, out = tmp_path / "lab {data} here", tmp_path / "out {0} there"
    source.mkdir()
    zp21[LEAN][::8].to_csv(source / "a.csv", index=False)
    (source / "bad.csv").write_text("SST [C],SDT [C],power [W]\n0,40,oops\n")
    pd.DataFrame({"file": ["a.csv"], "name": [NAME], "type": ["=1+1"]}).to_csv(source / "list.csv", index=False)
    arguments = ["report", source, "--out", out, "--only", "9", "--units", "ip", "--jobs", 1]
    result = run(*arguments)
    assert result.exit_code == 2 and "bad: bad.csv: Row 2" in result.stderr and "1 built, 1 refused" in result.stderr
    (own,) = (path for path in out.iterdir() if path.is_dir())
    index, report = ((folder / "index.html").read_text(encoding="utf-8") for folder in (out, own))
    assert "oops" in index and "By compressor type" in index and "'=1+1" in (out / "scores.csv").read_text()
    for page in (index, report):
        assert "<script>alert" not in page and "&lt;script&gt;alert(1)&lt;/script&gt; $x$ *y*" in page
    assert "lb/h" in report and "g/s" not in report.replace("kg/s", "").split("<main>")[1].split("<figure>")[0]
    assert hashlib.sha256((source / "a.csv").read_bytes()).hexdigest() in report
    before = snapshot(own)
    assert "1 unchanged" in run(*arguments).stderr and snapshot(own) == before
    zp21[LEAN][::8].assign(power_W=zp21[POWER] * 1.01).to_csv(source / "a.csv", index=False)
    (own / "my notes.txt").write_text("kept")
    assert "1 built" in run(*arguments).stderr and (own / "my notes.txt").read_text() == "kept"


def test_a_failing_notebook_is_named_and_the_earlier_report_stays_whole(tmp_path, monkeypatch):
    # A user's own python3 kernel must not be the one that runs.
    (kernel := tmp_path / "jupyter" / "kernels" / "python3").mkdir(parents=True)
    (kernel / "kernel.json").write_text(json.dumps({"argv": ["nothing"], "display_name": "", "language": "python"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    good = one_cell(tmp_path / "01_good.ipynb", f"import sys; assert sys.executable == {sys.executable!r}")
    bad, out = one_cell(tmp_path / "02_bad.ipynb", "1 / 0"), tmp_path / "out"
    assert build.build([Job("")], out, False, [good], 1, "si", 0, False)[0].state == "built"
    before = snapshot(out)
    monkeypatch.setattr(build, "chapters", lambda only, with_papers: [good, bad])
    result = run("report", "--out", out, "--jobs", 1)
    assert result.exit_code == 1 and "02_bad failed. ZeroDivisionError: division by zero" in result.stderr
    assert snapshot(out) == before and not list(out.glob(".*"))


def test_no_state_passes_between_the_notebooks_of_one_worker(tmp_path):
    spoil = "import os, numpy, compmap_lib as cm\nassert not hasattr(numpy, 'spoilt') and 'SPOILT' not in os.environ\n"
    spoil += "assert 'hybrid' in cm.MODELS\nnumpy.spoilt = os.environ['SPOILT'] = cm.MODELS.pop('hybrid').name"
    notebooks = [one_cell(tmp_path / f"0{number}_spoil.ipynb", spoil) for number in (1, 2)]
    (outcome,) = build.build([Job("")], tmp_path / "out", False, notebooks, 1, "si", 0, False)
    assert (outcome.state, outcome.cause) == ("built", "")


def test_a_folder_with_someone_elses_files_is_refused(tmp_path):
    (tmp_path / "index.html").write_text("my site")
    result = run("report", "--out", tmp_path)
    assert result.exit_code == 2 and "no report wrote" in result.stderr
    assert (tmp_path / "index.html").read_text() == "my site"


def is_kernel(process):
    """Only a kernel listens on a port."""
    with suppress(psutil.Error):
        return any(each.status == psutil.CONN_LISTEN for each in process.net_connections())


@pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")
@pytest.mark.parametrize("sign", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_an_interrupt_leaves_no_kernel_and_no_half_report(tmp_path, sign):
    start = (
        "import signal; signal.signal(2, signal.default_int_handler); from compmap_lib.commands.cli import main; main()"
    )
    command = [sys.executable, "-c", start, "report", "--jobs", "2", "--only", "3,5"]
    with psutil.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL, start_new_session=True) as process:
        while not any(map(is_kernel, process.children(recursive=True))):
            assert process.poll() is None
            time.sleep(0.2)
        family = process.children(recursive=True)
        os.killpg(process.pid, getattr(signal, sign))
        assert process.wait(120) == (-9 if sign == "SIGKILL" else 130)
    _, alive = psutil.wait_procs(family, timeout=10)
    assert [each for each in alive if each.status() != psutil.STATUS_ZOMBIE] == []
    assert not list(tmp_path.glob("reports" if sign == "SIGKILL" else "*"))  # a killed run leaves its hidden draft


@pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")
def test_a_killed_worker_ends_the_report_with_a_message_and_keeps_the_earlier_one(tmp_path):
    earlier, out = one_cell(tmp_path / "01_good.ipynb", "pass"), tmp_path / "out"
    build.build([Job("")], out, False, [earlier], 1, "si", 0, False)
    before = snapshot(out)
    command = [*PROGRAM, "report", "--jobs", "2", "--only", "3,5,7", "--out", out]
    with psutil.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        while not (kernels := list(filter(is_kernel, process.children(recursive=True)))):
            assert process.poll() is None
            time.sleep(0.2)
        family = process.children(recursive=True)
        next(each for each in kernels[0].parents() if each.ppid() == process.pid).kill()
        try:
            _, message = process.communicate(timeout=120)
        finally:
            with suppress(psutil.Error):
                process.kill()
    assert process.returncode == 1 and message.count("A worker process was killed") == 1
    _, alive = psutil.wait_procs(family, timeout=10)
    assert [each for each in alive if each.status() != psutil.STATUS_ZOMBIE] == []
    assert snapshot(out) == before and not list(out.glob(".*"))
