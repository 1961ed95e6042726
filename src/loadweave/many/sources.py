"""Where many loads come from. A source cuts itself into batches that a worker can read."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import joblib
import pandas as pd

from ..core.errors import InputError, warn

ID, TIME, VALUE = "unique_id", "ds", "y"


def digest(data: Any) -> str:
    """A fingerprint of the content, whatever its layout in memory."""
    if isinstance(data, Mapping):
        return joblib.hash([(str(key), digest(value)) for key, value in data.items()])
    if isinstance(data, pd.Series | pd.DataFrame):
        frame = pd.DataFrame(data)
        kinds = [*map(str, frame.columns), str(frame.index.dtype), *map(str, frame.dtypes)]
        return joblib.hash((kinds, pd.util.hash_pandas_object(frame).to_numpy()))
    return joblib.hash(data)


def is_long(frame: Any) -> bool:
    return isinstance(frame, pd.DataFrame) and {ID, TIME} <= set(frame.columns)


def split_long(frame: pd.DataFrame) -> Iterator[tuple[Any, pd.DataFrame]]:
    for name, rows in frame.groupby(ID, sort=False, observed=True):
        yield name, rows.drop(columns=ID).set_index(TIME).sort_index()


def _check_long(columns: list[Any], ids_missing: bool) -> None:
    if VALUE not in columns:
        raise InputError(
            f"A long table needs the columns {ID}, {TIME} and {VALUE}. It has {columns}."
        )
    if ids_missing:
        raise InputError(f"Some rows have no {ID}. Name or drop them.")
    if extra := [
        name for name in columns if name not in (ID, TIME, VALUE) and "__index" not in str(name)
    ]:
        warn(f"The columns {extra} of loads are not read. Pass inputs as X.")


def _loads(frame: pd.DataFrame) -> dict[Any, pd.Series]:
    if is_long(frame):
        return {name: rows[VALUE] for name, rows in split_long(frame)}
    return dict(frame.items())


@dataclass
class InMemory:
    frame: pd.DataFrame

    def read(self) -> dict[Any, pd.Series]:
        return _loads(self.frame)


class FrameSource:
    """A wide or a long DataFrame."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame, self.rows = frame, None
        if is_long(frame):
            _check_long(list(frame.columns), frame[ID].isna().any())
            self.rows = frame.groupby(ID, observed=True).indices
        elif not isinstance(frame.index, pd.DatetimeIndex) or frame.columns.has_duplicates:
            raise InputError(
                "loads must have a DatetimeIndex and a distinct column for each series, or the "
                f"columns {ID}, {TIME} and {VALUE}."
            )
        self.names = pd.Index(list(frame.columns if self.rows is None else self.rows)).tolist()

    def batch(self, names: list[Any]) -> InMemory:
        if self.rows is None:
            return InMemory(self.frame[names])
        return InMemory(pd.concat([self.frame.iloc[self.rows[name]] for name in names]))

    def fingerprint(self) -> str:
        return digest(self.frame)


def _dataset(source: Any, root: str) -> Any:
    from pyarrow import dataset

    return dataset.dataset(source, format="parquet", partitioning="hive", partition_base_dir=root)


@dataclass
class OnDisk:
    root: str
    files: list[str]
    schema: Any
    names: list[Any]
    time: str | None  # the time column of a wide table

    def read(self) -> dict[Any, pd.Series]:
        from pyarrow import dataset

        partitioning = "hive"
        if self.time is None:
            partitioning = dataset.partitioning(self.schema, flavor="hive")
        data = dataset.dataset(
            self.files,
            self.schema,
            "parquet",
            partitioning=partitioning,
            partition_base_dir=self.root,
        )
        if self.time is not None:
            frame = data.to_table([self.time, *self.names], use_threads=False).to_pandas(
                ignore_metadata=True
            )
            return _loads(frame.set_index(self.time).sort_index())
        key = dataset.field(ID)
        # The range lets Parquet's statistics skip row groups.
        wanted = (key >= min(self.names)) & (key <= max(self.names)) & key.isin(self.names)
        return _loads(
            data.to_table([ID, TIME, VALUE], wanted, use_threads=False).to_pandas(
                ignore_metadata=True
            )
        )


class ParquetSource:
    """A Parquet file or folder. The driver reads only the names of the series."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        import pyarrow as pa

        self.root = Path(path).resolve(strict=True).as_posix()
        try:
            self.data = _dataset(self.root, self.root)
        except pa.ArrowInvalid as error:
            raise InputError(f"{path} is not a Parquet data set: {error}") from None
        self.schema = pa.schema(
            (f.name, f.type.value_type if pa.types.is_dictionary(f.type) else f.type)
            for f in self.data.schema
        )
        self.files: dict[Any, list[str]] = {}
        self.time = None
        if {ID, TIME} <= set(self.schema.names):
            for fragment in self.data.get_fragments():
                blocks = fragment.to_batches(schema=self.schema, columns=[ID], use_threads=False)
                for name in {name for block in blocks for name in block[0].unique().to_pylist()}:
                    self.files.setdefault(name, []).append(fragment.path)
            _check_long(self.schema.names, None in self.files)
            self.names = sorted(self.files)
            return
        times = [field.name for field in self.schema if pa.types.is_timestamp(field.type)]
        if len(times) != 1:
            raise InputError(
                f"{path} needs the columns {ID}, {TIME} and {VALUE}, or one time column."
            )
        self.time = times[0]
        own = (
            self.data.partitioning.schema.names
            if Path(self.root).is_dir() and "=" in self.data.files[0][len(self.root) :]
            else []
        )
        self.names = [
            n for n in self.schema.names if n not in (self.time, *own) and "__index" not in n
        ]

    def batch(self, names: list[Any]) -> OnDisk:
        files = self.data.files if self.time else sorted({f for n in names for f in self.files[n]})
        return OnDisk(self.root, files, self.schema, names, self.time)

    def fingerprint(self) -> str:
        digests = []
        for name in sorted(self.data.files):
            with open(name, "rb") as file:
                digests.append(
                    (name[len(self.root) :], hashlib.file_digest(file, "sha256").digest())
                )
        return joblib.hash(digests)


def as_source(loads: Any) -> FrameSource | ParquetSource:
    if not isinstance(loads, pd.DataFrame | str | os.PathLike):
        raise InputError(
            f"loads must be a DataFrame or a Parquet path, not {type(loads).__name__}."
        )
    source = FrameSource(loads) if isinstance(loads, pd.DataFrame) else ParquetSource(loads)
    if {type(name) for name in source.names} not in ({str}, {int}):
        raise InputError(
            "loads needs at least one series, all named by text or all by whole numbers."
        )
    return source
