"""Every name, argument and flag of an earlier release still works.

Each file in ``data`` is the output of `interface` at a release. Add one for each; change none.
"""

import argparse
import dataclasses
import importlib
import inspect
import json
from pathlib import Path

import pytest

from astrocascade import cli

PACKAGES = ("", ".catalog", ".coagulation", ".inference", ".laws", ".models", ".physics", ".survey")


def arguments(function):
    """Each argument's name, whether it can be passed by position, and whether it is required."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return []
    return [
        f"{p.name} {'place' if p.kind == p.POSITIONAL_OR_KEYWORD else 'word'} "
        + ("required" if p.default is p.empty and "VAR" not in p.kind.name else "optional")
        for p in parameters
    ]


def members(path, cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("astrocascade")]
    names = {name for base in ours for name in vars(base) if not name.startswith("_")}
    if dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls) if field.name[0] != "_"}
    if hasattr(cls, "param_names"):
        yield f"{path}.param_names", [f"{name} place optional" for name in cls.param_names]
    elif callable(vars(cls).get("__call__")):
        names.add("__call__")
    for name in names - {"param_names"}:
        member = getattr(cls, name, None)
        yield f"{path}.{name}", arguments(member) if inspect.isroutine(member) else []


def interface():
    found = {}
    for package in PACKAGES:
        module = importlib.import_module(f"astrocascade{package}")
        for name in module.__all__:
            path, item = f"{module.__name__}.{name}", getattr(module, name)
            found[path] = arguments(item) if callable(item) else []
            if inspect.isclass(item):
                found |= dict(members(path, item))
    for command in cli.COMMANDS:
        parser = argparse.ArgumentParser()
        importlib.import_module(f"astrocascade.cli.{command}").add_arguments(parser)
        for action in parser._actions:
            for flag in action.option_strings or [action.dest]:
                words = [f"takes-{action.nargs}", *(action.choices or ())]
                found[f"{command} {flag}"] = [f"{word} word optional" for word in words]
                found[f"{command} {flag}"] += ["given word required"] * action.required
    return found


@pytest.mark.parametrize("release", sorted((Path(__file__).parent / "data").glob("interface-*")))
def test_calls_written_for_a_release_are_still_accepted(release):
    then, now = json.loads(release.read_text(encoding="utf-8")), interface()
    assert len(then) > 400
    assert then.keys() - now.keys() == set()
    for path in then:
        old, new = ([entry.split() for entry in side[path]] for side in (then, now))
        places = [[name for name, kind, _ in side if kind == "place"] for side in (old, new)]
        assert places[1][: len(places[0])] == places[0], path
        assert {entry[0] for entry in old} <= {entry[0] for entry in new}, path
        required = [{name for name, _, need in side if need == "required"} for side in (old, new)]
        assert required[1] <= required[0], path
