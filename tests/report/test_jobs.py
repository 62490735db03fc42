from pathlib import Path

import pytest

import compmap_lib as cm
from compmap_lib import InputError
from compmap_lib.report import folder
from compmap_lib.report.build import chapters, folder_names
from compmap_lib.report.jobs import Job, collect


def test_a_folder_with_a_manifest(tmp_path):
    for name in ("a.csv", "b.xlsx", "~$b.xlsx", "photo.png"):
        (tmp_path / name).write_text("x")
    (tmp_path / "list.csv").write_text(
        "File;Name;Refrigerant;Compressor type;Options\n"
        "a.csv;First;R32;scroll;--unit m_dot=kg/h --superheat '20 F' --rating='45/130 F'\n"
        "c.csv;;;;--colour red\n"
    )
    (first, wrong, plain), batch = collect([str(tmp_path)], "R22", {"units": {"power": "kW"}})
    assert batch and (first.name, first.refrigerant, plain.name, plain.refrigerant) == ("First", "R32", "b", "R22")
    assert first.options == {
        "name": "First",
        "type": "scroll",
        "units": {"power": "kW", "m_dot": "kg/h"},
        "superheat": "20 F",
        "rating": ["45 F", "130 F"],
    }
    assert "no option 'colour'" in wrong.problem


def test_folder_names_are_safe_distinct_and_independent_of_the_order():
    jobs = [Job("x/lab.csv"), Job("y/Lab.csv"), Job("a.csv", options={"name": "../<b>"})]
    names = folder_names(jobs)
    assert len({name.lower() for name in names}) == 3 and names[2] == "b" and folder_names(jobs[::-1]) == names[::-1]


def test_chapters_by_number_or_name():
    assert [path.name[:2] for path in chapters(["9,01", "uncertainty"])] == ["01", "02", "09"]
    with pytest.raises(InputError):
        chapters(["x-ray"])


def test_a_manifest_whose_only_number_stands_behind_a_space(tmp_path):
    (tmp_path / "list.csv").write_text("file,name,options\na.csv,Unit 1,--superheat 10\nb.csv,Unit 2,\n")
    first, second = collect([str(tmp_path / "list.csv")], "", {})[0]
    assert (first.options, second.name) == ({"name": "Unit 1", "superheat": "10"}, "Unit 2")


def test_names_that_windows_forbids_get_another_folder():
    assert folder_names([Job("aux.csv"), Job("CON.csv"), Job("com1.csv"), Job("cone.csv")]) == [
        "aux_",
        "CON_",
        "com1_",
        "cone",
    ]


@pytest.mark.parametrize("locked", ["index.html", "tables/a.csv", "old.csv"])
def test_a_locked_file_is_named_and_the_earlier_report_stays_whole(tmp_path, monkeypatch, locked):
    def draft(name, files):
        for file in files:
            (tmp_path / name / file).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name / file).write_text(name)
        return tmp_path / name

    def contents():
        return {path: path.read_text() for path in out.rglob("*") if path.is_file()}

    def replace(source, target, original=Path.replace):
        if out / locked in (source, target):
            raise PermissionError(13, "The process cannot access the file")
        return original(source, target)

    out = tmp_path / "out"
    folder.publish(draft("first", ["index.html", "tables/a.csv", "old.csv"]), out, {})
    before, second = contents(), draft("second", ["index.html", "tables/a.csv", "new.csv"])
    with monkeypatch.context() as patch, pytest.raises(cm.InputError, match=f"{locked}.*Close it"):
        patch.setattr(Path, "replace", replace)
        folder.publish(second, out, {})
    assert contents() == before
    folder.publish(second, out, {})
    assert {path.name for path in contents()} == {"index.html", "a.csv", "new.csv", "provenance.json"}
