"""From JSON and plain arrays back to a model. It builds only built-in and trusted classes."""

from __future__ import annotations

import pkgutil
import sys
import warnings
from collections.abc import Callable, Iterable
from datetime import date, timedelta, timezone
from typing import Any

import numpy as np
import pandas as pd

from ...core.errors import InputError, import_extra, warn
from ...core.history import History
from ...core.vintages import Vintages
from . import format_1
from .archive import Archive
from .objects import Record, restore
from .registry import BUILT_IN, full_name


def _times(values: np.ndarray, zone: Any, name: Any) -> pd.DatetimeIndex:
    index = pd.DatetimeIndex(values, name=name)
    return index if zone is None else index.tz_localize("UTC").tz_convert(zone)


def _index(values: np.ndarray, names: list[Any]) -> pd.Index:
    if len(names) > 1:
        return pd.MultiIndex.from_tuples(list(values), names=names)
    return pd.Index(values, name=names[0])


def _scipy(name: str, args: tuple[Any, ...], options: dict[str, Any]) -> Any:
    from scipy import stats

    if not isinstance(family := getattr(stats, name), stats.rv_continuous | stats.rv_discrete):
        raise TypeError(f"{name} is not a distribution")
    return family(*args, **options)


_BUILDERS: dict[str, Callable[..., Any]] = {
    "tuple": lambda *items: items,
    "set": lambda *items: set(items),
    "frozenset": lambda *items: frozenset(items),
    "dict": lambda *pairs: dict(pairs),
    "objects": lambda shape, items: np.fromiter(items, object, len(items)).reshape(shape),
    "offset": lambda seconds: timezone(timedelta(seconds=seconds)),
    "zone": lambda name: pd.DatetimeIndex([], tz=name).tz,
    "timedelta": pd.Timedelta,
    "frequency": pd.tseries.frequencies.to_offset,
    "date": date.fromisoformat,
    "timestamp": lambda value, zone: pd.Timestamp(value, tz=zone),
    "scipy": _scipy,
    "optuna": lambda text: import_extra("optuna.distributions", "tune").json_to_distribution(text),
    "times": _times,
    "index": _index,
    "series": lambda values, index, name: pd.Series(values, index, name=name),
    "frame": lambda values, index, columns: pd.DataFrame(dict(enumerate(values)), index).set_axis(
        columns, axis=1
    ),
}
# Parts of scikit-learn's fitted estimators that skops leaves to its caller to vouch for.
_LIBRARY_PARTS = {"numpy.dtype", "numpy.random._generator.Generator", "sklearn.utils._bunch.Bunch"}


class Decoder:
    def __init__(self, archive: Archive, trusted: Iterable[Any], format: int) -> None:
        self.archive, self.format = archive, format
        listed = [trusted] if isinstance(trusted, str) or callable(trusted) else trusted
        self.trusted = {each if isinstance(each, str) else full_name(each): each for each in listed}
        self.objects: dict[int, Any] = {}
        self.has_foreign = False
        self._read_only = False  # within data that many components hold, and none changes

    def decode(self, node: Any) -> Any:
        if isinstance(node, list):
            return [self.decode(item) for item in node]
        if not isinstance(node, dict):
            return node
        ((tag, content),) = node.items()
        if tag == "float":
            return float(content)
        if tag == "array":
            return self.archive.array(content, shared=self._read_only)
        if tag == "named":
            return self._resolve(content)
        if tag == "same":
            return self.objects[content]
        if tag == "object":
            return self._object(*content)
        if tag == "foreign":
            return self._foreign(*content)
        return _BUILDERS[tag](*self.decode(content))

    def _object(self, name: str, number: int, held: dict[str, Any]) -> Any:
        instance = self.objects[number] = object.__new__(self._resolve(name))
        outer, self._read_only = self._read_only, isinstance(instance, History | Vintages)
        if self.format == 1:
            restore(instance, format_1.to_record(type(instance), self._each(held)))
        else:
            restore(instance, self._record(held))
        self._read_only = outer
        return instance

    def _each(self, attributes: dict[str, Any]) -> dict[str, Any]:
        return {key: self.decode(value) for key, value in attributes.items()}

    def _record(self, encoded: dict[str, Any]) -> Record:
        record: Record = {}
        for entry, held in encoded.items():
            if entry == "state":
                record[entry] = {
                    name: (number, self._each(own)) for name, (number, own) in held.items()
                }
            else:
                record[entry] = self.decode(held) if entry == "books" else self._each(held)
        return record

    def _require_trust(self, names: Iterable[str]) -> None:
        if missing := sorted(set(names) - self.trusted.keys()):
            raise InputError(
                f"The model uses {', '.join(missing)}, which is not part of loadweave. If you "
                f"trust that and the file, pass trusted={sorted({*missing, *self.trusted})}."
            )

    def _resolve(self, name: str) -> Any:
        if name in BUILT_IN:
            return BUILT_IN[name]
        self._require_trust([name])
        self.has_foreign = True
        if not isinstance(self.trusted[name], str):
            return self.trusted[name]
        try:
            return pkgutil.resolve_name(name)
        except (ImportError, AttributeError, ValueError) as error:
            raise InputError(
                f"{name} cannot be imported ({error}). Install its module, or pass the class "
                "itself in trusted."
            ) from error

    def _foreign(self, member: str, label: str, versions: dict[str, str | None]) -> Any:
        import skops.io

        self.has_foreign = True
        data = self.archive.foreign(member)
        failure, value = None, None
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Trying to unpickle")  # we say it better below
            try:
                needed = skops.io.get_untrusted_types(data=data)
                self._require_trust(set(needed) - _LIBRARY_PARTS)
                value = skops.io.loads(data, trusted=needed)
            except InputError:
                raise
            except Exception as error:  # another version's classes can fail in any way
                failure = error
        changed = [
            f"{name} {version}, and this is {now}"
            for name, version in versions.items()
            if (now := getattr(sys.modules.get(name), "__version__", version)) != version
        ]
        mismatch = f"{label} was saved with {'; '.join(changed)}. " if changed else ""
        if failure is not None:
            raise InputError(
                f"{mismatch}{label} cannot be loaded ({failure}). Use the version that saved it, "
                "or fit again."
            )
        if changed:
            warn(f"{mismatch}Its forecasts may differ or fail. Use that version, or fit again.")
        return value
