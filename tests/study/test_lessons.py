"""A chapter is a whole lesson without its report cells, and any cell can be run again."""

import re
import sys
from contextlib import contextmanager

import nbformat
import pytest
from nbclient import NotebookClient

import compmap_lib as cm
from compmap_lib.report import build
from tests.helpers import CASES, LEAN, POWER, ROOT, run, run_notebooks, with_answers

CHAPTERS = build.chapters([])
TOUR = ROOT / "notebooks" / "00_start_here.ipynb"
NOT_YOURS = re.compile("not (on|from) your data")


def is_report(cell):
    return "report" in cell.metadata.get("tags", [])


@pytest.mark.parametrize("notebook", CHAPTERS, ids=lambda path: path.stem)
def test_only_report_cells_know_the_study_and_they_open_collapsed(notebook):
    for cell in (cell for cell in with_answers(notebook).cells if cell.cell_type == "code"):
        if is_report(cell):
            assert cell.metadata["jupyter"] == {"source_hidden": True}
        else:
            assert not re.search(r"(?i)\bstudy\b", cell.source), cell.source


@pytest.mark.slow
def test_the_plain_lessons_run_with_their_answers_and_draw_every_plot(tmp_path):
    assert run("notebooks", tmp_path, "--plain").exit_code == 0
    plain = [tmp_path / notebook.name for notebook in CHAPTERS]
    for whole, lesson in zip(CHAPTERS, plain, strict=True):
        left_out = [cell.source for cell in nbformat.read(whole, 4).cells if is_report(cell)]
        assert not re.search(r"sns\.|plt\.|cm\.plot_|cm\.slider", "".join(left_out))
        assert "data = " not in nbformat.read(lesson, 4).cells[1].source  # it would be ignored
    assert "stopped" not in run_notebooks(plain, tmp_path, answers=True)


@pytest.mark.slow
def test_every_cell_of_every_chapter_gives_the_same_when_it_is_run_twice(tmp_path):
    once, twice = (run_notebooks(CHAPTERS, tmp_path, skip=["published"], repeat=count) for count in (1, 2))
    new = [line for line in twice.splitlines() if line[:60] not in once]  # the list of findings joins repeated ones
    assert "stopped" not in twice and new == []


class Reader:
    """Someone who steps through a notebook in one kernel, edits a cell, and runs on."""

    def __init__(self, client):
        self.client, self.cells = client, client.nb.cells

    def position(self, text):
        return next(i for i, cell in enumerate(self.cells) if cell.cell_type == "code" and text in cell.source)

    def edit(self, old, new):
        position = self.position(old)
        self.cells[position].source = self.cells[position].source.replace(old, new)
        return position

    def run_on(self, start=0, stop=None):
        """All the text that is shown, with errors by their names. No error stops this reader."""
        texts = []
        for position, cell in list(enumerate(self.cells))[start:stop]:
            if "published" not in cell.metadata.get("tags", []):
                for output in self.client.execute_cell(cell, position).get("outputs", []):
                    error = f"{output.ename}: {output.evalue}" if "ename" in output else ""
                    texts.append(error or output.get("text") or output.data["text/plain"])
        return "\n".join(texts)


@contextmanager
def reading(notebook, folder):
    client = NotebookClient(nbformat.read(notebook, 4), allow_errors=True, resources={"metadata": {"path": folder}})
    client.km = client.create_kernel_manager()
    client.km.kernel_spec.argv[0] = sys.executable
    with client.setup_kernel(cleanup_kc=True):
        yield Reader(client)


@pytest.fixture
def lab(tmp_path):
    """Tests that are no published ones."""
    tests = cm.load_example()[LEAN][::2]
    tests.assign(**{POWER: 1.3 * tests[POWER]}).to_csv(tmp_path / "lab.csv", index=False)
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize("notebook", [TOUR, CHAPTERS[0], CHAPTERS[3], CHAPTERS[12]], ids=lambda path: path.stem)
def test_after_a_mistyped_name_nothing_of_the_earlier_run_is_shown_as_a_result(notebook, tmp_path):
    with reading(notebook, tmp_path) as reader:
        first = reader.run_on(stop=len(reader.cells) // 2)
        written = set(tmp_path.rglob("*"))
        after = reader.run_on(reader.edit('data = ""', 'data = "mistyped.csv"'))
    assert "Error" not in first and "mistyped.csv" in after
    assert "The data:" not in after and " 95\u00a0% " not in after and "Writing" not in after
    assert {path for path in tmp_path.rglob("*") if path.is_file()} <= written


@pytest.mark.slow
def test_the_heat_pump_borrows_for_one_design_and_turns_back_for_the_next(lab):
    with reading(CHAPTERS[11], lab) as reader:
        own = reader.run_on(reader.edit('data = ""', 'data = "lab.csv"'))
        assert "The seasonal COP is" in own and not NOT_YOURS.search(own)
        hot = reader.run_on(reader.edit("[34, 30, 27, 24]", "[64, 63, 62, 61]"))
        assert "needs tests near these conditions" in hot and "not from your data: The seasonal COP" in hot
        again = reader.run_on(reader.edit("[64, 63, 62, 61]", "[34, 30, 27, 24]"))
        assert re.search("The seasonal COP is .*, for water.*", again)[0] in own and not NOT_YOURS.search(again)
        start = reader.edit("[34, 30, 27, 24]", "[93, 86, 81, 75]")
        assert "No heating takes water of" in reader.run_on(start, start + 3)


@pytest.mark.slow
def test_a_file_without_a_base_never_gets_the_published_units_verdict(lab):
    with reading(CHAPTERS[12], lab) as reader:
        assert "330 of the 330 values pass" in reader.run_on()
        after = reader.run_on(reader.edit('data = ""', 'data = "lab.csv"'))
        assert "--base" in after and "values pass" not in after
        # Not even if the lesson's own cell puts the published unit back.
        reader.run_on(position := reader.position("unit = cm.load_example"), position + 1)
        assert "not from your data: Oak Ridge" in reader.run_on(reader.position("judged = "))


@pytest.mark.slow
def test_the_tour_takes_several_superheats_numbers_its_files_and_counts_rows_as_the_file_does(tmp_path):
    tests = cm.read_tests(CASES / "one_typo.csv", "R410A")
    tests[[*LEAN[:3], POWER]].assign(superheat_K=[8, 16] * (len(tests) // 2)).to_csv(tmp_path / "lab.csv", index=False)
    for name in ("my_map", "my_map_2", "my_map_3"):
        assert f"Writing {name}.json" in run_notebooks([TOUR], tmp_path, data="lab.csv", refrigerant="R410A")
    assert (tmp_path / "my_map_3.csv").exists()
    assert cm.read_tests(tmp_path / "lab.csv", "R410A", file_rows=True).index.equals(
        cm.Study(tmp_path / "lab.csv", "R410A").tests.index
    )
