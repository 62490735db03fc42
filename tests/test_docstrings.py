"""Every public name has a manual page, whose example runs as it stands and shows what it prints."""

import doctest
import inspect
import re

import pytest

import compmap_lib as cm
from compmap_lib.mapping.fitted_map import FittedMap
from compmap_lib.mapping.vendor_map import VendorMap

METHODS = {
    method.__qualname__: method
    for kind in (FittedMap, VendorMap)
    for name, method in inspect.getmembers(kind, inspect.isfunction)
    if not name.startswith("_")
}
PUBLIC = {name: getattr(cm, name) for name in cm.__all__} | METHODS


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
