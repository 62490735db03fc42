"""The packaging, the layering and the manual."""

import doctest
import graphlib
import os
import re
import shlex
import subprocess
import sys
import tomllib
import zipfile

import grimp
import pytest
import yaml

import compmap_lib as cm
from compmap_lib.compat.study.simulated import stand_log
from tests.helpers import DEW, FLOW, LEAN, POWER, ROOT, run

SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
PROJECT = SETTINGS["project"]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_conda_environment_is_in_step_with_pyproject():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    listed = {name.replace("_", "-").replace("-base", "") for name in [*conda, *pip["pip"]]} - {"pip", "--editable ."}
    assert listed == {*PROJECT["dependencies"], "python" + PROJECT["requires-python"]}
    assert PROJECT["version"] == cm.__version__ == yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"]


@pytest.mark.slow
def test_the_wheel_builds_a_report_outside_the_checkout(tmp_path):
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT], check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    script = (
        "import pathlib, compmap_lib.commands.cli as cli; assert 'site' in pathlib.Path(cli.__file__).parts; cli.main()"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    subprocess.run([sys.executable, "-c", script, "report", "--only", "1,9"], cwd=tmp_path, env=environment, check=True)
    assert "From 16 tests, the cubic" in (tmp_path / "reports" / "published" / "index.html").read_text(encoding="utf-8")
    assert "function calculate(" in (tmp_path / "reports" / "published" / "datasheet.html").read_text(encoding="utf-8")
    assert len(list((tmp_path / "site" / "compmap_lib" / "notebooks").rglob("*.ipynb"))) == 19


def test_the_folders_are_the_layers_and_no_imports_go_round():
    layers = SETTINGS["tool"]["importlinter"]["contracts"][0]["layers"]
    entries = {path.name for path in (ROOT / "compmap_lib").iterdir() if not path.name.startswith("_")}
    assert entries == {*layers, "py.typed"}
    manual = (ROOT / "docs" / "source.md").read_text(encoding="utf-8")
    assert re.findall(r"(?m)^\| `(\w+)/`", manual) == layers[::-1]
    graph = grimp.build_graph("compmap_lib", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    graphlib.TopologicalSorter(imports).prepare()  # raises CycleError


@pytest.mark.slow
def test_type_checkers_see_the_public_names(tmp_path):
    script = "import compmap_lib as cm\n" + "".join(f"reveal_type(cm.{name})\n" for name in cm.__all__)
    (tmp_path / "user.py").write_text(script)
    command = [sys.executable, "-m", "mypy", tmp_path / "user.py"]
    shown = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    types = dict(zip(cm.__all__, re.findall(r'Revealed type is "(.*)"', shown), strict=True))
    assert "Any" not in types.values() and types["fit"].endswith("maps.Map")


def test_only_the_fluids_module_imports_coolprop():
    sources = (ROOT / "compmap_lib").rglob("*.py")
    assert [p.name for p in sources if re.search(r"(from|import) CoolProp", p.read_text(encoding="utf-8"))] == [
        "fluids.py"
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
@pytest.mark.slow
def test_the_manuals_examples_hold_and_its_links_lead_somewhere(page, zp21, tmp_path, monkeypatch):
    """A ```pycon block must print what it shows, and a ```console block must write the right maps."""
    text = page.read_text(encoding="utf-8")
    assert "```python" not in text  # it would go unchecked; the set-up commands are in ```sh blocks
    links = re.findall(r"\]\((?!http)([^)#]+)", text)
    assert [link for link in links if not (page.parent / link).exists()] == []
    monkeypatch.chdir(tmp_path)
    lab = zp21[[*DEW, "superheat_K", FLOW, POWER]]
    lab.to_csv("lab.csv", index=False)
    lab[DEW].to_csv("conditions.csv", index=False)
    lab.assign(**{FLOW: lab[FLOW] * 3600}).rename(columns={FLOW: "m_dot", POWER: "P1 [W]"}).to_excel(
        "lab.xlsx", index=False
    )
    (tmp_path / "corners.csv").write_text("SST [C],SDT [C]\n-12,21\n2,21\n13,32\n13,60\n2,60\n-12,43\n")
    cm.fit(zp21, "ahri540").coefficients("F").iloc[:, :2].to_csv("vendor.csv", index=False, header=False)
    stand_log(zp21[::11], 0).to_csv("log.csv", index=False)
    cm.fit(zp21, "ahri540").export("catalogue.csv", "en12900")
    cm.load_example("zp21_r410a_sh20f_repeat")[LEAN][::25].to_csv("three_tests.csv", index=False)
    cm.load_example("zp21_r32_sh20f")[LEAN][::25].to_csv("r32_tests.csv", index=False)
    names, given = {}, set(tmp_path.iterdir())
    for language, code in re.findall(r"(?s)```(pycon|console)\n(.*?)```", text):
        if language == "pycon":
            example = doctest.DocTestParser().get_doctest(code, names, page.name, None, None)
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
            assert not runner.run(example, clear_globs=False).failed
            names = example.globs
            continue
        for line in code.replace("\\\n", "").splitlines():
            program, *arguments = shlex.split(line, comments=True)
            result = run(*arguments, *["--only", "8"] * (arguments[0] == "report"))  # the quickest chapter
            assert (program, result.exit_code) == ("compmap", 0), result.stderr
    for path in set(tmp_path.iterdir()) - given:
        if path.suffix in (".json", ".idf") and path.stem != "tespy":  # every map made is that of the tested scroll
            errors = cm.read_map(path).verify(zp21[LEAN])[f"{POWER}_error_pct"]
            assert errors.abs().median() < 2, path.name
