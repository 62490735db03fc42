"""Put the names of `renamed.py` back as each module is imported, so that no other source file need know of them.

It only adds names that the source lacks. What the source defines runs as it is written.
"""

import inspect
import sys
import warnings
from functools import reduce
from importlib import import_module
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

from compmap_lib.compat.renamed import RETIRED

_PACKAGE = str(Path(__file__).parents[1])


def deprecate(old: str, successor: str) -> None:
    """The warning points at the caller's own code."""
    level, frame = 1, inspect.currentframe()
    while frame and (frame.f_code.co_filename.startswith(_PACKAGE) or "importlib" in frame.f_code.co_filename):
        level, frame = level + ("importlib._bootstrap" not in frame.f_code.co_filename), frame.f_back
    warnings.warn(f"compmap keeps {old} for earlier programs. Use {successor}.", DeprecationWarning, stacklevel=level)


class _Retired:
    """An old name. In a class, it behaves as its stand-in would there."""

    def __init__(self, name: str, entry: str | tuple[str, str]) -> None:
        self.name = name
        self.source, self.successor = (
            (entry, f"compmap_lib.{entry}".replace(":", ".")) if isinstance(entry, str) else entry
        )

    def stand_in(self) -> Any:
        deprecate(self.name, self.successor)
        module, _, path = self.source.partition(":")
        *owners, last = path.split(".")
        return inspect.getattr_static(reduce(getattr, owners, import_module(f"compmap_lib.{module}")), last)

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        return self.stand_in().__get__(instance, owner)

    def __set__(self, instance: Any, value: Any) -> None:
        self.stand_in().__set__(instance, value)


def _of_its_surface(source: Any, name: str) -> Any:
    """A map once had all that its surface has, and could be passed wherever a surface is taken today."""
    if name.startswith("_") or not hasattr(vars(source).get("surface"), name):
        return object.__getattribute__(source, name)
    deprecate(f"Map.{name}", "what help(cm.Map) lists")
    return getattr(source.surface, name)


def _restore(module: ModuleType) -> None:
    short, of_module = module.__name__.removeprefix("compmap_lib."), {}
    for path, entry in RETIRED.get(short, {}).items():
        kind, _, name = path.rpartition(".")
        if kind:
            setattr(getattr(module, kind), name, _Retired(path, entry))
        else:
            of_module[name] = _Retired(f"{module.__name__}.{name}", entry)
    if "__all__" in vars(module):  # a star import brought these too
        vars(module)["__all__"] = [*module.__all__, *of_module]
    if short == "mapping.maps":
        module.Map.__getattr__ = _of_its_surface

    def find(name: str) -> Any:
        if name not in of_module:
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
        return of_module[name].stand_in()

    vars(module)["__getattr__"] = find


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _restore(module)


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, short = name.partition(".")
        if package != "compmap_lib" or short not in RETIRED:
            return None
        if (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _Loader(name, spec.origin)
        return spec


def install() -> None:
    sys.meta_path.insert(0, _Finder())
