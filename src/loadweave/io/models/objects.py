"""An object as the record that a file holds, and back.

A record has up to four entries: ``params``, the constructor's arguments; ``state``, what each
class among its bases states, with that class's version; ``other``, any remaining attributes, by
their own names; and ``books``, the library's own.
"""

from __future__ import annotations

import inspect
from copy import deepcopy
from typing import Any

from sklearn.base import BaseEstimator

from ...core.books import KEY
from ...core.errors import InputError
from ...core.state import State
from .registry import name_of

Record = dict[str, Any]


def statements(cls: type) -> dict[str, State]:
    """The stated state of a class and of its bases, by their names in a file."""
    stated = {base: vars(base).get("_saved") for base in cls.__mro__}
    return {name_of(base): state for base, state in stated.items() if isinstance(state, State)}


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
    cls, state = type(instance), {}
    for name, stated in statements(cls).items():
        keys = {key: own for key, own in stated.attributes.items() if own in attributes}
        state[name] = [stated.version, {key: attributes.pop(own) for key, own in keys.items()}]
    params = {name: attributes.pop(name) for name in _arguments(cls) if name in attributes}
    books = attributes.pop(KEY, None)
    record = {"params": params, "state": state, "other": attributes, "books": books}
    return {entry: value for entry, value in record.items() if value}


def restore(instance: Any, record: Record) -> None:
    """Give a bare instance the attributes in a record."""
    cls, attributes = type(instance), vars(instance)
    attributes.update(record.get("params", {}), **record.get("other", {}))
    stated = statements(cls)
    for name, (version, state) in record.get("state", {}).items():
        attributes.update(_attributes(name, _statement(stated, name, cls), version, state))
    if "books" in record:
        attributes[KEY] = record["books"]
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
