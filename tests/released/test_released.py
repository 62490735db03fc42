"""Programs and notebooks written against a release keep working. The folders here are never edited."""

import ast
import json
import sys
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


@pytest.mark.slow
def test_the_released_notebooks_run_unchanged_with_their_answers(tmp_path):
    notebooks = sorted(HERE.glob("0.*/*.ipynb"))
    for notebook in notebooks:
        assert parameter_names(notebook) <= parameter_names(ROOT / "notebooks" / notebook.name)
    shown = run_notebooks(notebooks, tmp_path, answers=True)
    chapters = [notebook for notebook in notebooks if not notebook.name.startswith("00")]
    assert "stopped" not in shown and shown.count("The data: ") == len(chapters)


def test_only_what_is_declared_is_frozen_from_now_on():
    frozen = interface.library()
    assert {"compmap_lib:fit", "compmap_lib:Map.predict", "compmap_lib:splits.spread"} <= frozen.keys()
    assert frozen["compmap_lib:Map.save"] == ["self", "path"] and "compmap_lib:Map.gather" not in frozen


def test_a_retired_name_works_and_names_its_successor(zp21):
    fitted = cm.fit(zp21, "ahri540")
    with pytest.warns(DeprecationWarning, match=r"Map\.(evaluate|states) .* Use Map.predict") as caught:
        assert fitted.evaluate(fitted.states(zp21)).equals(fitted.predict(zp21))
    assert caught[0].filename == __file__ and not {"evaluate", "gather", "surface"} & {*dir(fitted), *dir(cm.Map)}
    sys.modules.pop("compmap_lib.two_modes", None)
    with pytest.warns(DeprecationWarning, match="two_modes .* Use cm.Map") as caught:
        import compmap_lib.two_modes  # noqa: F401
    assert caught[0].filename == __file__


def test_every_function_runs_with_the_arguments_that_its_source_shows():
    compared = 0
    for path in (ROOT / "compmap_lib").glob("[a-z]*/**/*.py"):
        module = import_module(".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"))
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.FunctionDef) and not node.decorator_list:
                running = vars(module)[node.name].__code__
                assert (running.co_firstlineno, running.co_argcount) == (node.lineno, len(node.args.args)), node.name
                compared += 1
    assert compared > 500


def test_the_old_classes_of_map_still_tell_maps_apart_and_make_them(zp21):
    from compmap_lib.fitted_map import FittedMap
    from compmap_lib.vendor_map import VendorMap

    fitted = cm.fit(zp21, "ahri540", outputs=["power_W"])
    vendor = VendorMap("made", fitted.scope, {"power_W": fitted.coefficients("C").to_numpy().T[:1]})
    assert [isinstance(each, kind) for each in (fitted, vendor) for kind in (FittedMap, VendorMap)] == [1, 0, 0, 1]
    assert vendor.predict(zp21)["power_W"].to_numpy() == pytest.approx(fitted.predict(zp21)["power_W"])
    assert not hasattr(vendor, "tests") and vendor.polynomial.keys() == {"power_W"}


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


def test_a_star_import_brings_the_names_that_a_module_once_declared():
    names = {}
    exec("from compmap_lib.sampling.scoring import *; from compmap_lib import *", names)
    assert names["bootstrap"].__name__ == "bootstrap" and names["replay"].score_plans is cm.replay.score_plans
