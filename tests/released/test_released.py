"""Programs and notebooks written against a release keep working. The folders here are never edited."""

import json
from functools import reduce
from importlib import import_module
from pathlib import Path

import nbformat
import numpy as np
import pytest

import compmap_lib as cm
from tests.helpers import ROOT, run_notebooks
from tests.released import interface

pytestmark = pytest.mark.filterwarnings("ignore:compmap keeps")
HERE = Path(__file__).parent
INTERFACES = [json.loads(path.read_text(encoding="utf-8")) for path in sorted(HERE.glob("*/interface.json"))]


def accepts(now, then):
    """Whether every call that fitted the parameters `then` fits those of `now`."""
    by_position = [name.strip("=") for name in then if not name.startswith("*")]
    same_order = [name.strip("=") for name in now[: len(by_position)]] == by_position
    required_now, required_then = ({name.strip("*") for name in each if "=" not in name} for each in (now, then))
    names_now, names_then = ({name.strip("*=") for name in each} for each in (now, then))
    return same_order and names_then <= names_now and required_now <= required_then


def test_a_changed_signature_would_be_noticed():
    assert accepts(["a", "b=", "c="], ["a", "b="]) and accepts(["a", "b="], ["a", "*b="])
    assert not any(accepts(now, ["a", "b="]) for now in (["a"], ["a", "b"], ["a", "c=", "b="], ["a", "*b="]))


@pytest.mark.parametrize("released", INTERFACES)
def test_every_released_name_is_there_with_its_arguments(released):
    broken = []
    for path, then in released["library"].items():
        module, name = path.split(":")
        thing = reduce(lambda owner, part: getattr(owner, part, broken), name.split("."), import_module(module))
        if thing is broken or (then and not accepts(interface.parameters(thing), then)):
            broken.append(path)
    assert broken == []
    for name, choices in released["choices"].items():
        assert set(choices) <= set(getattr(cm, name))


@pytest.mark.parametrize("released", INTERFACES)
def test_every_released_command_keeps_its_flags(released):
    now = interface.commands()
    for command, flags in released["commands"].items():
        for flag, choices in flags.items():
            assert set(choices) <= set(now[command][flag])


def parameter_names(notebook):
    (cell,) = (c for c in nbformat.read(notebook, as_version=4).cells if "parameters" in c.metadata.get("tags", []))
    names = {}
    exec(cell.source, {}, names)
    return set(names)


@pytest.mark.parametrize("folder", sorted(path.parent for path in HERE.glob("*/interface.json")), ids=lambda p: p.name)
@pytest.mark.slow
def test_the_released_notebooks_run_unchanged_with_their_answers(folder, tmp_path):
    notebooks = sorted(folder.glob("*.ipynb"))
    for notebook in notebooks:
        assert parameter_names(notebook) <= parameter_names(ROOT / "notebooks" / notebook.name)
    shown = run_notebooks(notebooks, tmp_path, answers=True)
    chapters = [notebook for notebook in notebooks if not notebook.name.startswith("00")]
    assert "stopped" not in shown and shown.count("The data: ") >= len(chapters)


def test_an_old_path_is_the_module_itself():
    import compmap_lib.files.vendor.rating
    from compmap_lib import scoring
    from compmap_lib.reading.vendor import rating

    assert compmap_lib.files.vendor.rating is rating and rating.__spec__.name == rating.__name__
    assert scoring is cm.scoring is import_module("compmap_lib.sampling.scoring")
    with pytest.raises(ModuleNotFoundError):
        import_module("compmap_lib.files.nothing")


def test_the_retired_functions_give_what_they_did(zp21):
    from compmap_lib import envelope, ten_coefficients

    points = np.array([[0.0, 90.0]])
    assert envelope.as_conditions(points, True).to_dict("list") == {"t_evap_C": [0], "p_dis_kPa": [9000]}
    assert envelope.on_axis("p_dis_kPa", 9000) == 90 and envelope.on_axis("t_cond_C", 45) == 45
    assert len(envelope.corners_of(zp21)) >= 5
    states = ten_coefficients.rated_states(cm.fit(zp21, "ahri540"), points / 2, {"superheat_K": 7.0}, False)
    assert (states.t_cond[0], states.t_suc[0]) == (45, 7)
