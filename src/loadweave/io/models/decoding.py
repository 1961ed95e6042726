"""From JSON and plain arrays back to a model. It builds only built-in and trusted classes."""

from __future__ import annotations

import pkgutil
import sys
import warnings
from collections.abc import Callable, Iterable, Sequence
from datetime import date, timedelta, timezone
from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import read_only
from ...core.checks import import_extra
from ...core.data.history import History
from ...core.data.vintages import Vintages
from ...core.errors import InputError, warn
from .archive import Archive
from .migrations import migrate
from .objects import restore
from .records import Record
from .registry import BUILT_IN, full_name, name_of


def _times(values: np.ndarray, zone: Any, name: Any) -> pd.DatetimeIndex:
    index = pd.DatetimeIndex(values, name=name)
    return index if zone is None else index.tz_localize("UTC").tz_convert(zone)


def _index(values: np.ndarray, names: list[Any]) -> pd.Index:
    if len(names) > 1:
        return pd.MultiIndex.from_tuples(list(values), names=names)
    return pd.Index(values, name=names[0])


def _patched(earlier: np.ndarray, columns: list[int], values: np.ndarray) -> np.ndarray:
    table = earlier.copy()
    table[:, columns] = values
    return table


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
    "joined": lambda start, size, rest: (
        np.append(start[:size], rest) if len(rest) else start[:size]
    ),
    "patched": _patched,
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
    "series": lambda values, index, name: pd.Series(values, index, name=name, copy=True),
    "frame": lambda values, index, columns: pd.DataFrame(dict(enumerate(values)), index).set_axis(
        columns, axis=1
    ),
}
# Parts of scikit-learn's fitted estimators that skops leaves to its caller to vouch for.
_LIBRARY_PARTS = {"numpy.dtype", "numpy.random._generator.Generator", "sklearn.utils._bunch.Bunch"}


def decode(
    node: Any, archive: Archive, trusted: Iterable[Any], format: int, shared: Sequence[Any] = ()
) -> Any:
    """Read the records of a file, bring them up to the present format, and build their objects."""
    reader = _Reader(archive, trusted, format, shared)
    plain = reader.read(node)
    migrate(reader.records, format)
    return _Builder(reader.resolve).build(plain)


class _Builder:
    """Turns records into objects, wherever they are held."""

    def __init__(self, resolve: Callable[[str], Any]) -> None:
        self.resolve = resolve
        self.objects: dict[Record, Any] = {}

    def build(self, value: Any, shared: bool = False) -> Any:
        """An array is copied, unless it is ``shared``: data that no component changes."""
        if isinstance(value, Record):
            return self._object(value)
        if isinstance(value, list | tuple | set | frozenset):
            return type(value)(self.build(item, shared) for item in value)
        if isinstance(value, dict):
            return {self.build(key): self.build(item, shared) for key, item in value.items()}
        if isinstance(value, np.ndarray):
            if value.dtype.hasobject:
                return _BUILDERS["objects"](value.shape, self.build(list(value.ravel())))
            return read_only(value) if shared else value.copy(order="K")
        if isinstance(value, pd.Series | pd.DataFrame):
            holds_records = any(isinstance(item, Record) for item in _objects_in(value))
            return value.map(self.build) if holds_records else value
        return value

    def _object(self, record: Record) -> Any:
        if record not in self.objects:
            instance = self.objects[record] = object.__new__(self.resolve(record.name))
            shared = isinstance(instance, History | Vintages)
            entries = record.params | record.other, record.state, record.fit
            restore(instance, *self.build(entries, shared))
        return self.objects[record]


def _objects_in(table: pd.Series | pd.DataFrame) -> Iterable[Any]:
    columns = (column for _, column in pd.DataFrame(table).items())
    return (item for column in columns if column.dtype == object for item in column)


class _Reader:
    """Turns JSON into plain values and records."""

    def __init__(
        self, archive: Archive, trusted: Iterable[Any], format: int, shared: Sequence[Any]
    ) -> None:
        self.archive, self.format, self.shared = archive, format, shared
        listed = [trusted] if isinstance(trusted, str) or callable(trusted) else trusted
        self.trusted = {each if isinstance(each, str) else full_name(each): each for each in listed}
        self.records: list[Record] = []  # each after those that it holds
        self._numbered: dict[int, Record] = {}

    def read(self, node: Any) -> Any:
        if isinstance(node, list):
            return [self.read(item) for item in node]
        if not isinstance(node, dict):
            return node
        ((tag, content),) = node.items()
        if tag == "float":
            return float(content)
        if tag == "array":
            return self.archive.array(content)
        if tag == "named":
            return self.resolve(content)
        if tag == "same":
            return self._numbered[content]
        if tag == "shared":
            return self.shared[content]
        if tag == "object":
            return self._record(*content)
        if tag == "foreign":
            return self._foreign(*content)
        return _BUILDERS[tag](*self.read(content))

    def _record(self, name: str, number: int, held: dict[str, Any]) -> Record:
        # A name with no module is the library's, though its class may since have gone.
        gone = "." not in name and name not in BUILT_IN
        bases = [name] if gone else map(name_of, self.resolve(name).__mro__)
        record = self._numbered[number] = Record(name, frozenset(bases))
        for entry, values in ({"other": held} if self.format == 1 else held).items():
            if entry == "state":
                record.state = {key: (n, self._each(own)) for key, (n, own) in values.items()}
            elif entry in ("params", "other"):
                getattr(record, entry).update(self._each(values))
            else:
                record.fit = self.read(values)
        self.records.append(record)
        return record

    def _each(self, attributes: dict[str, Any]) -> dict[str, Any]:
        return {key: self.read(value) for key, value in attributes.items()}

    def _require_trust(self, names: Iterable[str]) -> None:
        if missing := sorted(set(names) - self.trusted.keys()):
            raise InputError(
                f"The model uses {', '.join(missing)}, which is not part of loadweave. If you "
                f"trust that and the file, pass trusted={sorted({*missing, *self.trusted})}."
            )

    def resolve(self, name: str) -> Any:
        if name in BUILT_IN:
            return BUILT_IN[name]
        self._require_trust([name])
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
