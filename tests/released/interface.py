"""Descriptions of the public interface as plain data, which a release records and later code must still match."""

import dataclasses
import inspect
from collections import deque
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import typer

import tailrisk as tr
from tailrisk.cli.app import app

FIXTURES = Path(__file__).parents[1] / "fixtures"

# The analyses' working state. These attributes are pinned; what they hold is in no manual, and is not.
_UNDOCUMENTED = {"errors", "study", "encounter"}
_POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def signature(function):
    """A line for each public parameter: its name, its kind and any default."""
    return [
        f"{name} {each.kind.name}" + ("" if each.default is each.empty else f" {each.default!r}")
        for name, each in inspect.signature(function).parameters.items()
        if not name.startswith("_")
    ]


def broken_calls(released, present):
    """The parameters for which a call that suited the `released` signature fails, or means something else."""
    old, new = ({line.split()[0]: line.split(" ", 2)[1:] for line in lines} for lines in (released, present))
    broken = [
        name
        for name, (kind, *default) in new.items()
        if name not in old and not default and not kind.startswith("VAR_")
    ]
    for place, (name, (kind, *default)) in enumerate(old.items()):
        new_kind, *new_default = new.get(name, [""])
        widened = new_kind == "POSITIONAL_OR_KEYWORD" and not kind.startswith("VAR_")
        moved = kind in _POSITIONAL and list(new)[place : place + 1] != [name]
        if not (new_kind == kind or widened) or moved or default not in ([], new_default):
            broken.append(name)
    return broken


def public_names():
    names = {name: getattr(tr, name) for name in tr.__all__ if name != "plots"}
    return names | {f"plots.{name}": getattr(tr.plots, name) for name in tr.plots.__all__}


def described(public):
    """The signature of a function or constructor, and the public classes that a class derives from."""
    if not isinstance(public, type):
        return {"signature": signature(public), "bases": []}
    bases = [
        base.__name__
        for base in public.__mro__[1:]
        if base.__module__ == "builtins" or getattr(tr, base.__name__, None) is base
    ]
    return {"signature": [] if issubclass(public, BaseException) else signature(public), "bases": bases}


def _is_ours(kind):
    return kind.__module__.partition(".")[0] == "tailrisk"


def member_names(value):
    """A table's columns, or the public attributes that tailrisk itself gives an object."""
    if isinstance(value, pd.DataFrame):
        return list(value.columns)
    if hasattr(type(value), "model_fields"):
        return list(type(value).model_fields)
    names = [name for kind in type(value).__mro__ if _is_ours(kind) for name in vars(kind)]
    if dataclasses.is_dataclass(value):
        names += [each.name for each in dataclasses.fields(value)]
    return sorted({name for name in (*names, *getattr(value, "__dict__", ())) if not name.startswith("_")})


def _is_method(value, name):
    return inspect.isroutine(getattr(type(value), name, None)) and callable(getattr(value, name))


def members(objects):
    """The members of each kind of object and table, under the shortest path that leads to one."""
    found, seen, queue = {}, set(), deque(objects.items())
    while queue:
        path, value = queue.popleft()
        is_table = isinstance(value, pd.DataFrame)
        if is_table or _is_ours(type(value)):
            names = member_names(value)
            methods = [] if is_table else [name for name in names if _is_method(value, name)]
            data = [name for name in names if name not in methods]
            if (kind := (type(value), *names)) not in seen:
                seen.add(kind)
                found[path] = {"": data} | {name: signature(getattr(value, name)) for name in methods}
            if not is_table and not hasattr(type(value), "model_fields"):
                queue += [
                    (f"{path}/{name}", getattr(value, name)) for name in data if name not in _UNDOCUMENTED
                ]
        elif isinstance(value, Mapping):
            queue += [(f"{path}/{key}", item) for key, item in value.items()]
        elif isinstance(value, list | tuple) and value:
            queue.append((f"{path}/0", value[0]))
    return found


def follow(objects, path):
    value = objects
    for step in path.split("/"):
        if isinstance(value, Mapping):
            value = value[step]
        else:
            value = value[int(step)] if step.isdigit() else getattr(value, step)
    return value


def commands(command=None, path="tailrisk"):
    """Each command's arguments in order, and its flags. A flag that takes a value ends in ``=``."""
    command = command or typer.main.get_command(app)
    found = {path: {"arguments": [], "flags": []}}
    for each in command.params:
        if each.param_type_name == "argument":
            found[path]["arguments"].append(each.name + "..." * (each.nargs != 1))
        else:
            found[path]["flags"] += [
                flag + "=" * (not each.is_flag) for flag in each.opts + each.secondary_opts
            ]
    for name in getattr(command, "commands", ()):
        found |= commands(command.resolve_command(typer.Context(command), [name])[1], f"{path} {name}")
    return found


def leaves(value, path=""):
    """Each path in a JSON document, with its value."""
    if isinstance(value, dict | list) and value:
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, f"{path}/{key}")
    else:
        yield path, value


def json_keys(value, path="", found=None):
    """The keys of each object in a JSON document, by its path. The items of a list share the path ``*``."""
    found = {} if found is None else found
    if isinstance(value, dict):
        found[path] = list(dict.fromkeys([*found.get(path, ()), *value]))
        for key, item in value.items():
            json_keys(item, f"{path}/{key}", found)
    elif isinstance(value, list):
        for item in value:
            json_keys(item, f"{path}/*", found)
    return found


def figures(study):
    """A study's answers in three groups, so that a correction of one leaves the others' pins alone."""
    groups = {"numbers": {}, "exponential": {}, "verdicts": {}}
    document = study.to_dict()
    answers = {key: document[key] for key in ("verdict", "rows", "tails")}
    for name, scenario in document["scenarios"].items():
        answers[name] = {
            key: value
            for key, value in scenario.items()
            if key == "rows" or not isinstance(value, dict | list)
        }
    for path, value in leaves(answers):
        if path.endswith("/verdict"):
            groups["verdicts"][path] = value
        elif isinstance(value, int | float) and not isinstance(value, bool):
            groups["exponential" if "_exponential" in path else "numbers"][path] = value
    return groups
