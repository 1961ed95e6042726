"""The built-in classes that a model file may name.

Files name them without their modules, so that code can move. These names, and the attributes
of these classes, are the file format: a change to either needs a migration in ``decoding``.
"""

from __future__ import annotations

from functools import cache
from importlib import import_module
from typing import Any

_HELPERS = {
    "Grid": "core.grid.Grid",
    "Span": "core.windows.Span",
    "Task": "core.windows.Task",
    "Design": "features.design.Design",
    "Grouping": "combiners.groups.Grouping",
    "Trees": "kernels.trees.Trees",
    "PairEquations": "forecasters.day_type_linear._Equations",
    "LeadEquations": "kernels.lead_equations.LeadEquations",
}


@cache
def built_in() -> dict[str, Any]:
    root = import_module("loadweave")
    found = {"clean": root.clean, "Calendar": root.Calendar, "History": root.History}
    for module in (root, root.features):
        for name in module.__all__:
            value = getattr(module, name)
            if isinstance(value, type) and issubclass(
                value, root.Forecaster | root.Decomposer | root.Feature
            ):
                found[name] = value
    for name, path in _HELPERS.items():
        module_name, attribute = path.rsplit(".", 1)
        found[name] = getattr(import_module(f"loadweave.{module_name}"), attribute)
    return found


def full_name(value: Any) -> str:
    module = getattr(value, "__module__", None) or "numpy"  # older ufuncs have none
    return f"{module}.{getattr(value, '__qualname__', value.__name__)}"
