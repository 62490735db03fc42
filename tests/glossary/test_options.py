"""One list of reading options, and messages that spell an option as their reader would type it."""

import inspect
import re

import pytest

import compmap_lib as cm
from compmap_lib.glossary.options import READING_OPTIONS, option
from compmap_lib.reading.settings import SINGLE
from tests.helpers import ROOT, run


def test_every_reader_takes_the_listed_options():
    for_tables = {name for name, each in READING_OPTIONS.items() if not each.for_maps}
    assert set(inspect.signature(cm.read_tests).parameters) == {"path", "file_rows", *for_tables}
    assert set(inspect.signature(cm.read_map).parameters) == {"path", "check", *READING_OPTIONS}
    assert set(SINGLE) < for_tables


def test_python_is_told_arguments_and_the_command_line_flags(tmp_path):
    (path := tmp_path / "lab.csv").write_text("SST [C],SDT [C],power\n0,40,1500\n5,45,1700\n")
    with pytest.raises(cm.InputError) as caught:
        cm.read_tests(path, "R410A")
    assert 'units={"power": "UNIT"}' in str(caught.value) and "--" not in str(caught.value)
    told = run("check", path, "--refrigerant", "R410A").stderr
    assert "--unit power=UNIT" in told and "units=" not in told
    assert option("base") == "base="  # the command has handed the wording back


def test_no_message_below_the_commands_has_a_flag_written_into_it():
    folders = ["physics", "reading", "models", "uncertainty", "mapping", "exchange", "sampling"]
    sources = [path for folder in folders for path in (ROOT / "compmap_lib" / folder).rglob("*.py")]
    lines = [line for path in sources for line in path.read_text(encoding="utf-8").splitlines()]
    assert [
        line for line in lines if re.search(r" --[a-z]", line) and not re.search("`compmap |# How this", line)
    ] == []
