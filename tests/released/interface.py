"""What the library offers, as plain data. To freeze a release: python -m tests.released.interface > FILE"""

import ast
import inspect
import json
import pkgutil
from importlib import import_module

import click

import compmap_lib
from compmap_lib.commands.cli import main


def parameters(function):
    """Names in order. `*` marks one that cannot be passed by position, and `=` one that may be left out."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    names = []
    for each in found:
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            start = "*" if each.kind == each.KEYWORD_ONLY else ""
            end = "" if each.default is each.empty else "="
            names.append(start + each.name + end)
    return names


def _defined_in(module):
    names = []
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.append(node.name)
        for target in getattr(node, "targets", [getattr(node, "target", None)]):
            names += [each.id for each in ast.walk(target) if isinstance(each, ast.Name)] if target else []
    return [name for name in names if not name.startswith("_")]


def _takes_arguments(thing):
    return inspect.isroutine(thing) or inspect.isclass(thing)


def library():
    """'module:name' or 'module:Class.member', with its parameters."""
    offered = {f"compmap_lib:{name}": [] for name in compmap_lib.__all__}
    for found in pkgutil.walk_packages(compmap_lib.__path__, "compmap_lib."):
        module = import_module(found.name)
        offered[f"{found.name}:__name__"] = []
        for name in _defined_in(module):
            thing = getattr(module, name)
            offered[f"{found.name}:{name}"] = parameters(thing) if _takes_arguments(thing) else []
            members = vars(thing) if inspect.isclass(thing) and thing.__module__ == found.name else []
            for member in (member for member in members if not member.startswith("_")):
                value = getattr(thing, member)
                offered[f"{found.name}:{name}.{member}"] = parameters(value) if inspect.isroutine(value) else []
    return offered


def commands():
    """Each command's flags, with their choices."""
    return {
        name: {
            flag: list(getattr(option.type, "choices", []))
            for option in command.params
            if isinstance(option, click.Option)
            for flag in option.opts
        }
        for name, command in main.commands.items()
    }


if __name__ == "__main__":
    groups = {"library": library(), "commands": commands()}
    groups["choices"] = {"MODELS": list(compmap_lib.MODELS), "EXAMPLES": list(compmap_lib.EXAMPLES)}
    lines = {
        group: ",\n".join(f"  {json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items())
        for group, entries in groups.items()
    }
    print("{\n" + ",\n".join(f' "{group}": {{\n{text}\n }}' for group, text in lines.items()) + "\n}")
