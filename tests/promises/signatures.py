"""The public surface, as plain values.

``python -m tests.promises.signatures NAME`` records a release in ``released/NAME.json``.
"""

import inspect
import json
import re
import sys
from pathlib import Path

import typer

import loadweave as lw
from loadweave import cli

RELEASED = Path(__file__).parent / "released"
HOOKS = ("_fit", "_predict", "_update", "_predict_quantiles", "_decompose", "_labels")


def parameters(function):
    """Each parameter's name, kind and default."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def documented_attributes(cls):
    section = re.search(r"Attributes\n-+\n(.*?)(\n\n|\Z)", inspect.getdoc(cls) or "", re.S)
    lines = section[1].splitlines() if section else []
    heads = [line.split(" : ")[0] for line in lines if not line.startswith(" ")]
    return sorted(name for head in heads for name in head.split(", "))


def describe_class(path, cls):
    found = {path: {"attributes": documented_attributes(cls)}}
    if cls is lw.History or issubclass(cls, Exception):  # only what is documented is public
        return found
    bases = (lw.Forecaster, lw.Decomposer, lw.WindowDecomposer, lw.Feature)
    found[path] |= {
        "parameters": parameters(cls),
        "bases": [base.__name__ for base in (*bases, lw.Regression) if issubclass(cls, base)],
    }
    for name, member in inspect.getmembers(cls, inspect.isfunction):
        public = not name.startswith("_") or name in HOOKS
        if public and member.__module__.startswith("loadweave"):
            found[f"{path}.{name}"] = {"parameters": parameters(member)}
    return found


def surface(module=lw):
    found = {}
    for name in module.__all__:
        path, value = f"{module.__name__}.{name}", getattr(module, name)
        if inspect.ismodule(value):
            found |= surface(value)
        elif inspect.isclass(value):
            found |= describe_class(path, value)
        else:
            found[path] = {"parameters": parameters(value)} if inspect.isfunction(value) else {}
    return found


def flags():
    commands = typer.main.get_command(cli.app).commands
    return {
        f"command {name}": {
            "flags": [flag for each in command.params for flag in each.opts + each.secondary_opts]
        }
        for name, command in commands.items()
    }


if __name__ == "__main__":
    lines = [f"{json.dumps(k)}: {json.dumps(v)}" for k, v in (surface() | flags()).items()]
    RELEASED.mkdir(exist_ok=True)
    (RELEASED / f"{sys.argv[1]}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
