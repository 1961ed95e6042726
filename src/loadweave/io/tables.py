"""Writing a table in the format that its file's name promises."""

from __future__ import annotations

import io
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from ..core.errors import InputError
from ..metrics import quantile_columns
from .atomic import replacing

_NOT_WRITTEN = {".xlsx", ".xls", ".ods", ".zst", ".7z", ".tar", ".tgz"}
_PACKED = {".gz": "gzip", ".bz2": "bz2", ".xz": "xz", ".zip": "zip"}
_DIGITS = 6


def check_format(path: Path | None) -> None:
    if path is not None and _NOT_WRITTEN & {suffix.lower() for suffix in path.suffixes[-2:]}:
        raise InputError(
            f"{path.name} cannot be written. End its name in .csv or .parquet, or in .csv and one "
            "of .gz, .bz2, .xz and .zip."
        )


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    """With an apostrophe before any text that a spreadsheet would run as a formula."""
    names = [name for name in table if pd.api.types.is_string_dtype(table[name])]
    return table.assign(
        **{name: table[name].str.replace(r"^(?=\s*[-+=@])", "'", regex=True) for name in names}
    )


def _rounded(table: pd.DataFrame) -> pd.DataFrame:
    """Forecasts to six significant digits, or to whole numbers. Readings stay as they are."""
    names = [name for name in table if name == "forecast"] + quantile_columns(table)
    values = table[names].astype(float)
    magnitude = np.floor(np.log10(values.abs().where(values != 0, 1)))
    scale = 10.0 ** (_DIGITS - 1 - magnitude).clip(0, 15)
    return table.assign(**(values * scale).round() / scale + 0.0)


def write_table(table: pd.DataFrame, path: Path | None) -> None:
    """To standard output, if there is no path."""
    if path is None:
        _as_text(_rounded(table)).to_csv(
            sys.stdout, index=False, lineterminator="\n"
        )  # the stream adds any \r
        return
    suffix, content = path.suffix.lower(), io.BytesIO()
    if suffix == ".parquet":
        table.to_parquet(content, index=False)
    else:
        packing = {"method": _PACKED.get(suffix)}
        if suffix == ".zip":
            packing["archive_name"] = path.stem
        _as_text(_rounded(table)).to_csv(content, index=False, compression=packing)
    with replacing(path) as temporary:
        temporary.write_bytes(content.getvalue())
