"""What a command reads is safe from what it writes, and what it writes opens in Excel."""

import codecs
import errno
import io
from pathlib import Path

import pandas as pd
import pytest

import compmap_lib as cm
from compmap_lib.commands.cli import with_wildcards_expanded
from compmap_lib.report.build import _recipe, folder_names
from compmap_lib.report.jobs import collect
from tests.helpers import run


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tests = cm.load_example()[::5]
    tests.to_csv("lab.csv", index=False)
    cm.fit(tests, "ahri540").save("base.json")
    Path("e.csv").write_text("t_evap_C,t_cond_C\n-5,35\n5,35\n5,50\n")
    Path("s.toml").write_text('refrigerant = "R410A"\n')
    return {path: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    "command",
    [
        "fit lab.csv --settings s.toml -o s.toml",
        "fit lab.csv --base base.json -o new.json --save-settings base.json",
        "fit lab.csv --envelope e.csv -o new.json --save-settings ./e.csv",
        "export base.json --to ahri540 --envelope e.csv -o e.csv",
        "export base.json --to json --settings s.toml -o s.toml",
    ],
)
def test_no_input_is_overwritten(files, command):
    result = run(*command.split())
    assert result.exit_code == 2 and "overwritten" in result.output
    assert {path: path.read_bytes() for path in files} == files


def test_predict_keeps_every_digit_that_it_passes_through(files):
    stamps = ["1700000000.125", "1700000000.375001"], ["1700000000.123456789", "1700000000.123456791"]
    pd.DataFrame({"a": stamps[0], "b": stamps[1], "t_evap_C": 0, "t_cond_C": 40}).to_csv("at.csv", index=False)
    result = pd.read_csv(io.StringIO(run("predict", "base.json", "at.csv").stdout), dtype=str)
    assert (result["a"].tolist(), result["b"].tolist()) == stamps


def test_names_beyond_ascii_get_folders_of_their_own(files):
    for name in ("压缩机甲.csv", "压缩机乙.csv"):
        Path(name).write_bytes(files[Path("lab.csv")])
    first, second = (folder_names(collect([name], "", {})[0]) for name in ("压缩机甲.csv", "压缩机乙.csv"))
    assert first != second


def test_only_text_beyond_ascii_gets_a_byte_order_mark(files):
    for name, is_marked in (("Verdichter ü", True), ("plain", False)):
        cm.fit(cm.load_example(), "ahri540", name=name).export("out.csv", "ahri540")
        assert Path("out.csv").read_bytes().startswith(codecs.BOM_UTF8) == is_marked
        assert cm.read_map("out.csv").name == name


def test_a_bracket_is_no_wildcard(files):
    for name in ("lab1.csv", "lab[1].csv"):
        Path(name).touch()
    assert with_wildcards_expanded(["lab[1].csv", "lab[2].csv"]) == ["lab[1].csv", "lab[2].csv"]
    assert with_wildcards_expanded(["lab?.csv", "--only", "*.none"]) == ["lab1.csv", "--only", "*.none"]


def test_a_locked_file_is_to_be_closed(files, monkeypatch):
    def locked(*_, **__):
        raise PermissionError(errno.EACCES, "Permission denied")

    (job,), _ = collect(["lab.csv"], "", {})
    monkeypatch.setattr(Path, "replace", locked)
    assert "close it" in run("export", "base.json", "--to", "ahri540", "-o", "out.csv").output
    monkeypatch.setattr(Path, "open", locked)
    with pytest.raises(cm.InputError, match="close it"):
        cm.read_tests("lab.csv")
    with pytest.raises(cm.InputError, match="close it"):
        _recipe(job, [], "si", 0)
