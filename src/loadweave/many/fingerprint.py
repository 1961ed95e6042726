"""A fingerprint of a run's models and settings, with the code of the user's that they hold."""

from __future__ import annotations

import sys
import sysconfig
from collections.abc import Iterator, Mapping
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import joblib
import pandas as pd
from sklearn.base import BaseEstimator

_NO_EFFECT = ("n_jobs", "client", "progress")
_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))


def fingerprint(settings: Any) -> str:
    return digest(_describe(settings, []))


def _is_installed(module: str | None) -> bool:
    """Whether code is a package's, which is known by its name, and not being worked on."""
    package = (module or "").partition(".")[0]
    file = getattr(sys.modules.get(package), "__file__", None) or ""
    known = package == "loadweave" or package in sys.stdlib_module_names
    return package != "__main__" and (known or file.startswith(_INSTALLED))


def _describe(value: Any, within: list[Any]) -> Any:
    """A value as plain data. ``within`` holds what it lies inside, to which it may refer back."""
    if any(value is each for each in within):
        return "itself"
    inner = partial(_describe, within=[*within, value])
    if isinstance(value, BaseEstimator):
        params = value.get_params(deep=False)
        return inner(type(value)), inner({k: v for k, v in params.items() if k not in _NO_EFFECT})
    if isinstance(value, Mapping):
        return [(str(key), inner(item)) for key, item in value.items()]
    if isinstance(value, list | tuple):
        return [inner(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    if isinstance(value, type | FunctionType | ModuleType | CodeType):
        return inner(_code_of(value))
    if isinstance(value, partial):
        return inner([value.func, value.args, value.keywords])
    if isinstance(value, MethodType | staticmethod | classmethod):
        return inner([value.__func__, getattr(value, "__self__", None)])
    if isinstance(value, property):
        return inner(value.fget)
    if not _is_installed(type(value).__module__) and hasattr(value, "__dict__"):
        return inner([type(value), vars(value)])
    try:
        return digest(value)
    except Exception:  # what cannot be pickled, such as an open file, fails in many ways
        return type(value).__qualname__


def _code_of(value: type | FunctionType | ModuleType | CodeType) -> list[Any]:
    """What decides how code behaves, without its place in a file."""
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, ModuleType):
        return [value.__name__]
    if isinstance(value, type):
        if _is_installed(value.__module__):
            return [value.__qualname__]
        own = {k: v for k, v in vars(value).items() if callable(v) or not k.startswith("__")}
        return [value.__qualname__, value.__bases__, own]
    closure = [cell.cell_contents for cell in value.__closure__ or ()]
    if _is_installed(value.__module__):
        return [value.__qualname__, closure]
    names = sorted(set(_names(value.__code__)))
    used = {name: value.__globals__[name] for name in names if name in value.__globals__}
    for module in [m for m in used.values() if isinstance(m, ModuleType)]:
        if not _is_installed(module.__name__):
            used |= {f"{module.__name__}.{n}": vars(module)[n] for n in names if n in vars(module)}
    return [value.__code__, value.__defaults__, value.__kwdefaults__, closure, used]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def digest(data: Any) -> str:
    """A fingerprint of the content, whatever its layout in memory."""
    if isinstance(data, pd.Series | pd.DataFrame):
        frame = pd.DataFrame(data)
        kinds = [*map(str, frame.columns), str(frame.index.dtype), *map(str, frame.dtypes)]
        data = kinds, pd.util.hash_pandas_object(frame).to_numpy()
    return joblib.hash(data)
