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
from .tables import ID, TIME, VALUE, Arrival, Headings, read_rows, read_wide, times_of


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

    def read(self) -> dict[Any, Arrival]:
        from pyarrow import dataset

        data = _dataset(self.files, self.root, self.schema, self.keys)
        if self.time is None:
            key = dataset.field(ID)
            # The range lets Parquet's statistics skip row groups.
            wanted = (key >= min(self.names)) & (key <= max(self.names)) & key.isin(self.names)
            return read_rows(_as_frame(data.to_table(None, wanted, use_threads=False)), Headings())[
                0
            ]
        frame = _as_frame(data.to_table([self.time, *self.names], use_threads=False))
        return read_wide(frame[self.names], times_of(frame, self.time, "loads"))


def _as_frame(table: Any) -> pd.DataFrame:
    return table.to_pandas(ignore_metadata=True, date_as_object=False)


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
    """The driver reads only the names of the series."""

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
            if VALUE not in self.schema.names or None in self.files:
                raise InputError(f"Every row of {path} needs a {ID}, a {TIME} and a {VALUE}.")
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

    @property
    def times(self) -> pd.DatetimeIndex:
        """An empty index with the times' zone and unit."""
        return times_of(_as_frame(self.data.head(1)), self.time or TIME, "loads")[:0]

    def fingerprint(self) -> str:
        digests = []
        for name in sorted(self.data.files):
            with open(name, "rb") as file:
                digests.append(
                    (name[len(self.root) :], hashlib.file_digest(file, "sha256").digest())
                )
        return joblib.hash(digests)
