"""Many loads in a Parquet file or folder."""

from __future__ import annotations

import hashlib
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import joblib
import pandas as pd

from ..core.errors import InputError
from .frames import ID, TIME, VALUE, check_long, loads_of


def _dataset(files: Any, root: str, schema: Any, keys: list[str]) -> Any:
    import pyarrow as pa
    from pyarrow import dataset

    folders = dataset.partitioning(pa.schema(map(schema.field, keys)), flavor="hive")
    return dataset.dataset(files, schema, "parquet", partitioning=folders, partition_base_dir=root)


@dataclass
class OnDisk:
    root: str
    files: list[str]
    schema: Any
    keys: list[str]  # the columns that the folders' names hold
    names: list[Any]
    time: str | None  # the time column of a wide table

    def read(self) -> dict[Any, pd.Series]:
        from pyarrow import dataset

        data = _dataset(self.files, self.root, self.schema, self.keys)
        if self.time is None:
            key = dataset.field(ID)
            # The range lets Parquet's statistics skip row groups.
            wanted = (key >= min(self.names)) & (key <= max(self.names)) & key.isin(self.names)
            table = data.to_table([ID, TIME, VALUE], wanted, use_threads=False)
            return loads_of(table.to_pandas(ignore_metadata=True, date_as_object=False))
        table = data.to_table([self.time, *self.names], use_threads=False)
        frame = table.to_pandas(ignore_metadata=True, date_as_object=False)
        frame = frame.set_index(self.time).sort_index()
        return {name: _once(load) for name, load in frame.items()}


def _once(load: pd.Series) -> pd.Series:
    """Without the empty rows that files of other meters add for the same times."""
    if not load.index.has_duplicates or load.dropna().index.has_duplicates:
        return load
    return load.dropna().reindex(load.index.unique())


def _folder_types(files: list[str], root: str) -> dict[str, Any]:
    """A folder's name is a number only if all are, and none has a leading zero."""
    import pyarrow as pa

    values: dict[str, set[str]] = {}
    for file in files:
        for key, value in re.findall(r"/([^/=]+)=([^/]*)(?=/)", file[len(root) :]):
            values.setdefault(unquote(key), set()).add(value)
    whole = re.compile(r"0|-?[1-9]\d{0,17}|__HIVE_DEFAULT_PARTITION__")
    return {
        key: pa.int64() if all(map(whole.fullmatch, own)) else pa.string()
        for key, own in values.items()
    }


def _common_schema(data: Any, folders: dict[str, Any]) -> Any:
    """The columns of all the files, in types that hold every file's values."""
    import pyarrow as pa

    def plain(schema: Any) -> Any:
        return pa.schema(
            (each.name, each.type.value_type if pa.types.is_dictionary(each.type) else each.type)
            for each in schema
        )

    schemas = [plain(fragment.physical_schema) for fragment in data.get_fragments()]
    common = pa.unify_schemas(schemas or [pa.schema([])], promote_options="permissive")
    return pa.schema([*common, *(item for item in folders.items() if item[0] not in common.names)])


def _is_time(kind: Any) -> bool:
    import pyarrow as pa

    return bool(pa.types.is_timestamp(kind) or pa.types.is_date(kind))


class ParquetSource:
    """The driver reads only the names and the times of the series."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        import pyarrow as pa
        from pyarrow import dataset

        self.root = Path(path).resolve(strict=True).as_posix()
        try:
            found = dataset.dataset(self.root, format="parquet")
            folders = _folder_types(found.files, self.root)
            self.schema, self.keys = _common_schema(found, folders), list(folders)
        except (pa.ArrowInvalid, pa.ArrowTypeError) as error:
            raise InputError(
                f"{path} is not one Parquet data set: {error}. Its files must be sound, and give "
                "a column the same kind of values and the same time zone."
            ) from None
        self.data = _dataset(found.files, self.root, self.schema, self.keys)
        self.files: dict[Any, list[str]] = {}
        self.time = None
        if {ID, TIME} <= set(self.schema.names):
            for fragment in self.data.get_fragments():
                blocks = fragment.to_batches(schema=self.schema, columns=[ID], use_threads=False)
                for name in {name for block in blocks for name in block[0].unique().to_pylist()}:
                    self.files.setdefault(name, []).append(fragment.path)
            check_long(self.schema.names, None in self.files)
            self.names = sorted(self.files)
            return
        times = [field.name for field in self.schema if _is_time(field.type)]
        if len(times) > 1:  # a date beside the time is such as a partition's
            times = [name for name in times if pa.types.is_timestamp(self.schema.field(name).type)]
        if len(times) != 1:
            raise InputError(
                f"{path} needs the columns {ID}, {TIME} and {VALUE}, or one time column."
            )
        self.time = times[0]
        others = (*(f.name for f in self.schema if _is_time(f.type)), *self.keys)
        self.names = [n for n in self.schema.names if n not in others and "__index" not in n]

    def batch(self, names: list[Any]) -> OnDisk:
        files = self.data.files if self.time else sorted({f for n in names for f in self.files[n]})
        return OnDisk(self.root, files, self.schema, self.keys, names, self.time)

    def latest(self) -> Any:
        """In a long table, a series that has the last time."""
        import pyarrow.compute as pc

        if self.time is not None or not _is_time(self.schema.field(TIME).type):
            return None
        found = []
        for block in self.data.to_batches([ID, TIME], use_threads=False):
            if (last := pc.max(block[1])).is_valid:
                found.append((last.value, block[0][pc.index(block[1], last).as_py()].as_py()))
        return max(found, default=(0, None))[1]

    def fingerprint(self) -> str:
        digests = []
        for name in sorted(self.data.files):
            with open(name, "rb") as file:
                digests.append(
                    (name[len(self.root) :], hashlib.file_digest(file, "sha256").digest())
                )
        return joblib.hash(digests)
