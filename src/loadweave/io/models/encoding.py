"""From a model to JSON and plain arrays."""

from __future__ import annotations

import hashlib
import io
import math
import sys
from datetime import date, timedelta, timezone, tzinfo
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from ...core.component import Component
from ...core.errors import InputError
from ...core.feature import Feature
from .objects import statements, to_record
from .registry import is_built_in, name_of


class Encoder:
    """Each value becomes a JSON scalar, a list, or an object with one of the tags below."""

    def __init__(self) -> None:
        self.members: dict[str, bytes] = {}
        self.foreign: list[Any] = []  # what a reader will have to trust
        self._seen: dict[int, tuple[int, object]] = {}

    def encode(self, value: Any, where: str) -> Any:
        def each(values: Any) -> list[Any]:
            return [self.encode(item, where) for item in values]

        if isinstance(value, np.generic) and value.dtype.kind not in "mM":
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return {"float": str(value)}
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if isinstance(value, list):
            return each(value)
        for kind in (tuple, set, frozenset, range):
            if isinstance(value, kind):
                return {"tuple" if kind is range else kind.__name__: each(value)}
        if isinstance(value, dict):
            return {
                "dict": [
                    [self.encode(k, where), self.encode(v, f"{where}[{k!r}]")]
                    for k, v in value.items()
                ]
            }
        if isinstance(value, np.ndarray):
            if value.dtype.hasobject:
                return {"objects": [list(value.shape), each(value.ravel())]}
            buffer = io.BytesIO()
            np.save(buffer, value, allow_pickle=False)
            return {"array": self._store(buffer.getvalue(), "npy")}
        if (parts := _pandas_parts(value) or _distribution_parts(value)) is not None:
            return {parts[0]: each(parts[1:])}
        if isinstance(value, PurePath):
            return str(value)
        return self._object(value, where)

    def _store(self, data: bytes, suffix: str) -> str:
        name = f"{hashlib.sha256(data).hexdigest()[:32]}.{suffix}"
        self.members[name] = data
        return name

    def _name(self, value: Any) -> str:
        if not is_built_in(value):
            self.foreign.append(value)
        return name_of(value)

    def _object(self, value: Any, where: str) -> Any:
        if callable(value) and hasattr(value, "__name__") and not hasattr(value, "__self__"):
            if value.__name__ == "<lambda>":
                raise InputError(
                    f"{where} is a lambda, which cannot be saved. Use a named function."
                )
            return {"named": self._name(value)}
        if id(value) in self._seen:
            return {"same": self._seen[id(value)][0]}
        if isinstance(value, Component | Feature) or statements(type(value)):
            number = len(self._seen)
            self._seen[id(value)] = number, value
            return {"object": [self._name(type(value)), number, self._record(value, where)]}
        return {"foreign": self._foreign(value, where)}

    def _record(self, value: Any, where: str) -> dict[str, Any]:
        def each(attributes: dict[str, Any]) -> dict[str, Any]:
            return {key: self.encode(item, f"{where}.{key}") for key, item in attributes.items()}

        encoded: dict[str, Any] = {}
        for entry, held in to_record(value).items():
            if entry == "state":
                encoded[entry] = {
                    name: [number, each(state)] for name, (number, state) in held.items()
                }
            else:
                encoded[entry] = self.encode(held, where) if entry == "books" else each(held)
        return encoded

    def _foreign(self, value: Any, where: str) -> list[Any]:
        """Another library's object, in skops's format, with the versions that made it."""
        import skops.io

        try:
            data = skops.io.dumps(value)
            needed = skops.io.get_untrusted_types(data=data)
            if any("<lambda>" in name for name in needed):
                raise TypeError("it holds a lambda")
            skops.io.loads(data, trusted=needed)
        except Exception as error:  # skops passes on whatever the object's own methods raise
            raise InputError(
                f"{where}, a {type(value).__name__}, cannot be saved without pickle ({error}). "
                "Keep what is learned in arrays, numbers, lists, dicts or pandas objects."
            ) from error
        self.foreign += needed
        inner = value.get_params().values() if isinstance(value, BaseEstimator) else ()
        packages = {
            type(each).__module__.split(".")[0]
            for each in (value, *inner)
            if each is value or hasattr(each, "fit")
        }
        versions = {
            name: getattr(sys.modules.get(name), "__version__", None) for name in sorted(packages)
        }
        return [self._store(data, "skops"), type(value).__name__, versions]


def _pandas_parts(value: Any) -> tuple[Any, ...] | None:
    """A tag, and the plain values that rebuild a time or a pandas object."""
    if isinstance(value, tzinfo):
        if isinstance(value, timezone) or value.utcoffset(None) is not None:
            return "offset", (value.utcoffset(None) or timedelta()).total_seconds()
        name = getattr(value, "key", None) or getattr(value, "zone", None)
        return "zone", name or getattr(value, "_filename", "").split("zoneinfo/")[-1]
    if isinstance(value, timedelta | np.timedelta64):
        return "timedelta", pd.Timedelta(value).value
    if isinstance(value, pd.offsets.BaseOffset):
        return "frequency", value.freqstr
    if isinstance(value, date | np.datetime64):
        if type(value) is date:
            return "date", value.isoformat()
        stamp = pd.Timestamp(value)
        return "timestamp", stamp.value, stamp.tz
    if isinstance(value, pd.DatetimeIndex):
        return (
            "times",
            (value if value.tz is None else value.tz_convert(None)).to_numpy(),
            value.tz,
            value.name,
        )
    if isinstance(value, pd.Index):
        return "index", value.to_numpy(), list(value.names)
    if isinstance(value, pd.Series):
        return "series", value.to_numpy(), value.index, value.name
    if isinstance(value, pd.DataFrame):
        return (
            "frame",
            [column.to_numpy() for _, column in value.items()],
            value.index,
            value.columns,
        )
    return None


def _distribution_parts(value: Any) -> tuple[Any, ...] | None:
    """Likewise for a distribution in a search."""
    module = type(value).__module__
    if module == "optuna.distributions":
        return "optuna", sys.modules[module].distribution_to_json(value)
    if module.startswith("scipy.stats.") and hasattr(value, "dist"):
        name = value.dist.name
        if type(value.dist) is type(getattr(sys.modules["scipy.stats"], name, None)):
            return "scipy", name, value.args, value.kwds
    return None
