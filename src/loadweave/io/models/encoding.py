"""From a model to JSON and plain arrays."""

from __future__ import annotations

import io
import json
import math
import sys
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta, timezone, tzinfo
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from ...core.arrays import common_start
from ...core.base.component import Component
from ...core.clock.calendar import Calendar
from ...core.clock.grid import Grid
from ...core.clock.windows import Span, Task
from ...core.data.history import History
from ...core.data.vintages import Vintages
from ...core.engine.fit_state import FitState, fit_state, is_fitted
from ...core.engine.tags import as_read
from ...core.errors import InputError
from ...features.feature import Feature
from ...forecasters.pretrained.checkpoint import Checkpoint
from .archive import member_name
from .objects import statements, to_record
from .registry import is_built_in, name_of

_SHARED_START = 64  # values: two series that begin with so many alike are stored as one and a rest
_LONG_TABLE = 256  # rows: of a shorter table, shared columns are not worth looking for


class Encoder:
    """Each value becomes a JSON scalar, a list, or an object with one of the tags below."""

    def __init__(self, shared: Sequence[Checkpoint] = ()) -> None:
        self.shared = shared  # weights that are stored elsewhere, and named here by their place
        self.members: dict[str, bytes] = {}
        self.foreign: list[Any] = []  # what a reader will have to trust
        self._seen: dict[int, tuple[int, object]] = {}
        self._equal: dict[str, int] = {}  # the numbers of the read-only objects, by their content
        self._series: dict[tuple[str, bytes], list[np.ndarray]] = {}
        self._tables: dict[tuple[int, ...], tuple[np.ndarray, Any]] = {}  # the last of each shape
        self._models: list[Component] = []  # the fitted components round the present value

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
            if value.ndim == 2 and value.dtype == float and len(value) >= _LONG_TABLE:
                return self._patched(value)
            is_series = value.ndim == 1 and value.itemsize == 8 and len(value) >= _SHARED_START
            return self._continued(value) if is_series else self._array(value)
        if (parts := _pandas_parts(value) or _distribution_parts(value)) is not None:
            return {parts[0]: each(parts[1:])}
        if isinstance(value, PurePath):
            return str(value)
        return self._object(value, where)

    def _array(self, values: np.ndarray) -> Any:
        buffer = io.BytesIO()
        np.save(buffer, values, allow_pickle=False)
        return {"array": self._store(buffer.getvalue(), "npy")}

    def _continued(self, series: np.ndarray) -> Any:
        """Components hold a series up to different origins. What they share is stored once."""
        key = series.dtype.str, series[:_SHARED_START].tobytes()
        stored = self._series.setdefault(key, [])
        best = max(stored, key=lambda each: common_start(each, series), default=series[:0])
        size = common_start(best, series)
        if size < len(series) / 2:
            stored.append(series)
            return self._array(series)
        if size == len(series) == len(best):
            return self._array(best)
        return {"joined": [self._array(best), size, self._array(series[size:])]}

    def _patched(self, table: np.ndarray) -> Any:
        """Regressions hold the same weather beside different loads. It is stored once."""
        if not table.flags.c_contiguous:  # it would come back in another order
            return self._array(table)
        if table.shape in self._tables:
            earlier, stored = self._tables[table.shape]
            # By their bits, as NaN is not equal to itself, and 0.0 is equal to -0.0.
            own = np.flatnonzero((table.view(np.int64) != earlier.view(np.int64)).any(axis=0))
            if not own.size:
                return stored
            if len(own) <= table.shape[1] / 2:
                return {"patched": [stored, own.tolist(), self._array(table.take(own, axis=1))]}
        stored = self._array(table)
        self._tables[table.shape] = table, stored
        return stored

    def _store(self, data: bytes, suffix: str) -> str:
        name = member_name(data, suffix)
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
        if isinstance(value, Checkpoint):
            for place, weights in enumerate(self.shared):
                if weights.equals(value):
                    return {"shared": place}
        if id(value) in self._seen:
            return {"same": self._seen[id(value)][0]}
        if not (isinstance(value, Component | Feature) or statements(type(value))):
            return {"foreign": self._foreign(value, where)}
        number = len(self._seen)
        self._seen[id(value)] = number, value
        name, record = self._name(type(value)), self._record(value, where)
        if isinstance(value, History | Vintages | Grid | Task | Span | Calendar):
            first = self._equal.setdefault(json.dumps([name, _by_number(record)]), number)
            if first != number:
                self._seen[id(value)] = first, value
                return {"same": first}
        return {"object": [name, number, record]}

    def _record(self, value: Any, where: str) -> dict[str, Any]:
        def each(attributes: dict[str, Any]) -> dict[str, Any]:
            return {key: self.encode(item, f"{where}.{key}") for key, item in attributes.items()}

        record, outer = to_record(value), self._models
        self._models = [*outer, value] if is_fitted(value) else outer
        encoded = {
            "params": each(record.params),
            "state": {
                name: [number, each(state)] for name, (number, state) in record.state.items()
            },
            "other": each(record.other),
            "fit": self.encode(self._fit(value), where),
        }
        self._models = outer
        return {entry: held for entry, held in encoded.items() if held}

    def _fit(self, value: Any) -> FitState | None:
        """A component's own record, less the columns that neither it nor the whole model reads."""
        if not is_fitted(value):
            return None
        state = fit_state(value)
        return replace(state, history=as_read(state.history, self._models[0], value))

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


def _by_number(node: Any) -> Any:
    """Encoded values, with each object in them as a reference to its number."""
    if isinstance(node, list):
        return [_by_number(item) for item in node]
    if isinstance(node, dict):
        if "object" in node:
            return {"same": node["object"][1]}
        return {key: _by_number(item) for key, item in node.items()}
    return node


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
