"""An object as the record that a file holds, and back."""

from __future__ import annotations

import inspect
from copy import deepcopy
from functools import lru_cache
from typing import Any

from sklearn.base import BaseEstimator

from ...core.engine.fit_state import KEY
from ...core.errors import InputError
from ...core.state import State
from .records import Record
from .registry import name_of


def statements(cls: type) -> dict[str, State]:
    """The stated state of a class and of its bases, by their names in a file."""
    stated = {base: vars(base).get("_saved") for base in cls.__mro__}
    return {name_of(base): state for base, state in stated.items() if isinstance(state, State)}


@lru_cache(maxsize=256)
def _arguments(cls: type) -> dict[str, Any]:
    """An estimator's arguments and those of its bases, with their defaults."""
    found: dict[str, Any] = {}
    for base in reversed(cls.__mro__):
        if issubclass(base, BaseEstimator) and "__init__" in vars(base):
            parameters = list(inspect.signature(vars(base)["__init__"]).parameters.values())[1:]
            found |= {each.name: each.default for each in parameters}
    return found


def to_record(instance: Any) -> Record:
    attributes = {**(instance.__getstate__() or {})}
    attributes.pop("_sklearn_version", None)
    cls: type = type(instance)
    state = {}
    for name, stated in statements(cls).items():
        keys = {key: own for key, own in stated.attributes.items() if own in attributes}
        state[name] = stated.version, {key: attributes.pop(own) for key, own in keys.items()}
    params = {name: attributes.pop(name) for name in _arguments(cls) if name in attributes}
    fit = attributes.pop(KEY, None)
    return Record(name_of(cls), params=params, state=state, other=attributes, fit=fit)


def restore(instance: Any, plain: dict[str, Any], states: dict[str, Any], fit: Any) -> None:
    """Give a bare instance what a record holds: plain attributes, stated ones, and its fit."""
    cls: type = type(instance)
    attributes = vars(instance)
    attributes.update(plain)
    stated = statements(cls)
    for name, (version, state) in states.items():
        attributes.update(_attributes(name, _statement(stated, name, cls), version, state))
    if fit is not None:
        attributes[KEY] = fit
    for name, default in _arguments(cls).items():  # arguments that are newer than the file
        if default is not inspect.Parameter.empty and not hasattr(instance, name):
            attributes[name] = deepcopy(default)
    for each in stated.values():
        if each.check is not None:
            each.check(instance)


def _statement(stated: dict[str, State], name: str, cls: type) -> State:
    """By the name in the file, or by the last part of it for a user's class that has moved."""
    moved = [state for key, state in stated.items() if key.endswith(f".{name.split('.')[-1]}")]
    if name not in stated and not moved:
        raise InputError(
            f"The file holds the state of {name}, and {cls.__name__} has no such base with a "
            "_saved statement. Load it with the classes that saved it."
        )
    return stated[name] if name in stated else moved[0]


def _attributes(name: str, stated: State, version: int, state: dict[str, Any]) -> dict[str, Any]:
    if version > stated.version:
        raise InputError(
            f"The file has version {version} of {name}'s state, and this code knows up to "
            f"{stated.version}. Upgrade the package that defines it."
        )
    for old in range(version, stated.version) if state else ():
        if stated.upgrade is None:
            raise InputError(
                f"The file has version {old} of {name}'s state, and that class has no upgrade "
                "from it. Give its State an upgrade, or fit again."
            )
        state = stated.upgrade(dict(state), old)
    if unknown := [key for key in state if key not in stated.attributes]:
        raise InputError(
            f"The file holds {unknown} for {name}, which its State does not name. Raise the "
            "State's version, and give it an upgrade."
        )
    return {stated.attributes[key]: value for key, value in state.items()}
