"""What the library declares, as plain data. To freeze a release: python -m tests.released.interface > FILE"""

import inspect
import json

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


def declared():
    """Each name that is offered, as it follows `cm.`, with what it names."""
    offered = {}
    for name in compmap_lib.__all__:
        offered[name] = thing = getattr(compmap_lib, name)
        for member in getattr(thing, "__all__", ()):
            if inspect.isclass(thing) or member in vars(thing):  # a module's retired names are only lent to it
                offered[f"{name}.{member}"] = getattr(thing, member)
    return {name: thing for name, thing in offered.items() if not name.startswith("replay")}


def library():
    """'module:name' or 'module:Class.member', with its parameters."""
    has_parameters = {
        name: thing for name, thing in declared().items() if inspect.isfunction(thing) or inspect.isclass(thing)
    }
    del has_parameters["Map"]  # maps come from functions
    return {f"compmap_lib:{name}": parameters(has_parameters.get(name)) for name in declared()}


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
