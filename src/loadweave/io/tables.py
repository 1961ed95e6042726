"""Writing a table in the format that its file's name promises."""

from __future__ import annotations

import io
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from ..core.errors import InputError
from .atomic import replacing

_COMPRESSION = {".gz": "gzip", ".bz2": "bz2", ".xz": "xz", ".zip": "zip"}
_NOT_WRITTEN = {".xlsx", ".xls", ".ods", ".zst", ".7z", ".tar", ".tgz"}


def check_format(path: Path | None) -> None:
    if path is not None and _NOT_WRITTEN & {suffix.lower() for suffix in path.suffixes[-2:]}:
        raise InputError(
            f"{path.name} cannot be written. End its name in .csv or .parquet, or in .csv and one "
            f"of {list(_COMPRESSION)}."
        )


def write_table(table: pd.DataFrame, path: Path | None) -> None:
    """To standard output, if there is no path."""
    if path is None:
        table.to_csv(sys.stdout, index=False, lineterminator="\n")  # the stream adds any \r
        return
    buffer, suffix = io.BytesIO(), path.suffix.lower()
    if suffix == ".parquet":
        table.to_parquet(buffer, index=False)
    else:
        compression: dict[str, Any] = {"method": _COMPRESSION.get(suffix)}
        compression |= {"archive_name": path.stem} if suffix == ".zip" else {}
        table.to_csv(buffer, index=False, compression=compression)
    with replacing(path) as temporary:
        temporary.write_bytes(buffer.getvalue())
