"""Describe the public surface, one fact to a line.

At a release, once test_surface.py passes, promise what is new as well:

    python tests/surface.py > tests/surface.txt

A new command that prints JSON needs a line in `_RUNS` first.
"""

import argparse
import inspect
import io
import re
import tempfile
from pathlib import Path

import pandas as pd

import quantour as qt
from commands import GIRTHS, people, quantour, saved_csv
from quantour._cli.main import _parser

HEADER = "# What releases have promised. test_surface.py checks it, and surface.py extends it."
_PROTOCOLS = {"__len__", "__iter__", "__getitem__", "__contains__", "__geo_interface__"}
_RUNS = {
    "demo": ("demo", "--plot", "{folder}/demo.png"),
    "fit": ("fit", "{table}", *GIRTHS, "--x", "age", "--tau", "0.1", "--save", "{folder}/a"),
    "check": ("check", "{folder}/a", "{table}"),
    "fit --coverage": ("fit", "{table}", *GIRTHS, "--coverage", "0.9", "--save", "{folder}/b"),
    "check after --coverage": ("check", "{folder}/b", "{table}"),
    "reference": ("reference", "{table}", *GIRTHS, "--x", "age", "--save", "{folder}/c"),
    "check after reference": ("check", "{folder}/c", "{table}"),
    "test": ("test", "{table}", *GIRTHS, "--x", "age"),
    "depth": ("depth", "{table}", *GIRTHS),
    "bagplot": ("bagplot", "{table}", *GIRTHS, "--factor", "1.5"),
    "bagplot --group": ("bagplot", "{table}", *GIRTHS, "--factor", "1.5", "--group", "sex"),
}


def _call(name, function):
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]
    return f"call {name}{inspect.Signature(parameters)}"


def _members(name, kind):
    """Methods and attributes, but not those that scikit-learn provides."""
    own = [base for base in kind.__mro__ if base.__module__.startswith("quantour")]
    inherited = [base for base in kind.__mro__ if base.__module__ == "collections.abc"]
    members = {member for base in own + inherited for member in vars(base)}
    for base in own:
        members.update(inspect.get_annotations(base))
        members.update(re.findall(r"\bself\.(\w+)(?=[^=\n(]* = )", inspect.getsource(base)))
    for member in sorted(members):
        if re.fullmatch(r"set_\w+_request", member):
            continue
        if member in _PROTOCOLS:
            yield f"attribute {name}.{member}"
        elif not member.startswith("_"):
            value = inspect.getattr_static(kind, member, None)
            if inspect.isfunction(value):
                yield _call(f"{name}.{member}", value)
            else:
                yield f"attribute {name}.{member}"


def python_facts(module=qt, prefix=""):
    for name in sorted(dir(module) if module is qt else module.__all__):
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from python_facts(value, f"{name}.")
        elif inspect.isclass(value):
            yield f"class {prefix}{name}"
            if hasattr(value, "get_params"):  # Results come from functions, not constructors.
                yield _call(prefix + name, value)
            yield from _members(prefix + name, value)
        elif callable(value):
            yield _call(prefix + name, value)
        else:
            yield f"attribute {prefix}{name}"


def flag_facts(parser=None, command="quantour"):
    parser = parser or _parser()
    position = 0
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, subparser in action.choices.items():
                yield from flag_facts(subparser, f"{command} {name}")
        elif action.option_strings:
            for flag in action.option_strings:
                yield f"flag {command} {flag}{'' if action.nargs == 0 else ' VALUE'}"
        else:
            position += 1
            yield f"argument {command} {position}: {action.dest}"


def _paths(value, path=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            if key != "at":  # Its keys are the user's columns.
                yield from _paths(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from _paths(inner, f"{path}[]")


def output_facts(folder):
    """The commands' JSON keys, and the columns of the tables that users get."""
    table = saved_csv(folder, people())
    for name, arguments in _RUNS.items():
        filled = [argument.format(table=table, folder=folder) for argument in arguments]
        for path in dict.fromkeys(_paths(quantour(*filled, "--json").json)):
            yield f"json {name}: {path[1:]}"
    models = {"check": "a", "check after --coverage": "b", "check after reference": "c"}
    headers = {name: qt.load(folder / file).check(people()) for name, file in models.items()}
    reference = qt.load(folder / "c")
    quantour("reference", table, *GIRTHS, "--x", "age", "--limits", folder / "limits.csv")
    headers |= {
        "Reference.limits": reference.limits({"age": [30, 40]}).reset_index(),
        "Diagnosis.table": reference.diagnose().table,
        "Diagnosis.shifts": reference.diagnose().shifts,
        "reference --limits": pd.read_csv(folder / "limits.csv"),
        "check --csv": pd.read_csv(
            io.StringIO(quantour("check", folder / "c", table, "--csv").out)
        ),
    }
    for name, frame in headers.items():
        for column in frame.columns:
            yield f"column {name}: {column}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(HEADER, *python_facts(), *flag_facts(), *output_facts(Path(scratch)), sep="\n")
