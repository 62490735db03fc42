"""Every declared name has a manual page, whose example runs as it stands and shows what it prints."""

import doctest
import inspect
import re

import pytest

import compmap_lib as cm
from tests import reference
from tests.released.interface import declared

PUBLIC = {
    name: thing
    for name, thing in declared().items()
    if not name.startswith("Study.") and (inspect.isfunction(thing) or not ("." in name or inspect.ismodule(thing)))
}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_page_names_every_parameter_and_its_example_holds(name, tmp_path, monkeypatch):
    page = inspect.getdoc(PUBLIC[name])
    if inspect.isfunction(PUBLIC[name]) or name == "Sensors":
        parameters = set(inspect.signature(PUBLIC[name]).parameters) - {"self"}
        assert parameters <= set(re.findall(r"\w+", page.partition("Parameters\n")[2].partition("Examples\n")[0]))
        assert name == "Sensors" or "Returns\n" in page
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(page, {}, name, None, None)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(example)
    assert tried and not failed


def test_the_page_of_fit_names_the_options_of_every_model():
    assert all(f"`{name}`" in cm.fit.__doc__ for model in cm.MODELS.values() for name in model.options)


@pytest.mark.parametrize("kind", [cm.Map, cm.Study])
def test_the_page_of_a_class_names_all_that_it_offers(kind):
    assert set(dir(kind)) - {"name", "model", "outputs"} <= set(re.findall(r"`(\w+)`", kind.__doc__))


def test_the_reference_is_in_step_with_the_docstrings():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.text(), "Run: python -m tests.reference"
