"""A file of plain values and long tables, in the encoding of model files."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
import pandas as pd

from ...core.errors import InputError
from .archive import reading_archive, write_archive
from .checksum import checksum
from .decoding import decode
from .encoding import Encoder

_FORMAT = 2
_ENCODINGS = {1: 2, 2: 3}  # for each format of these files, that of the model files it follows


def save_values(kind: str, values: dict[str, Any], path: str | os.PathLike[str]) -> None:
    encoder = Encoder()
    tables = {
        name: _packed(each) for name, each in values.items() if isinstance(each, pd.DataFrame)
    }
    others = {name: each for name, each in values.items() if name not in tables}
    encoded = encoder.encode([tables, others], kind)
    if encoder.foreign:
        raise InputError(f"A {kind} with {encoder.foreign[0]!r} in it cannot be saved. Use text.")
    manifest = {"format": _FORMAT, "checksum": checksum(encoded), "values": encoded}
    write_archive(path, f"{kind}.json", manifest, encoder.members)


def load_values(kind: str, path: str | os.PathLike[str], max_bytes: int) -> dict[str, Any]:
    with reading_archive(path, f"saved {kind}", max_bytes) as archive:
        manifest = archive.json(f"{kind}.json")
        if manifest["format"] > _FORMAT:
            raise InputError(f"{path} is from a later release. Upgrade loadweave.")
        if manifest["checksum"] != checksum(manifest["values"]):
            raise ValueError("it has been edited since it was saved")
        tables, others = decode(manifest["values"], archive, (), _ENCODINGS[manifest["format"]])
        return {name: _unpacked(columns) for name, columns in tables.items()} | others


def _packed(table: pd.DataFrame) -> dict[Any, Any]:
    """Times and numbers as arrays, and any other column as its distinct values and their codes."""
    columns: dict[Any, Any] = {}
    for name, column in table.items():
        if column.dtype.kind == "M":
            columns[name] = pd.DatetimeIndex(column)
        elif isinstance(column.dtype, np.dtype) and not column.dtype.hasobject:
            columns[name] = column.to_numpy()
        else:
            codes, distinct = pd.factorize(column, use_na_sentinel=False)
            columns[name] = list(distinct), codes
    return columns


def _unpacked(columns: dict[Any, Any]) -> pd.DataFrame:
    def column(held: Any) -> Any:
        if not isinstance(held, tuple):
            return held
        return pd.Series(held[0]).take(held[1]).reset_index(drop=True)

    return pd.DataFrame({name: column(held) for name, held in columns.items()})
