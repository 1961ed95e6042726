"""Writing a table in the format that its file's name promises."""

from __future__ import annotations

import sys
from pathlib import Path

import pandas as pd

from ..core.errors import InputError
from .atomic import replacing

_NOT_WRITTEN = {".xlsx", ".xls", ".ods", ".zst", ".7z", ".tar", ".tgz"}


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


def write_table(table: pd.DataFrame, path: Path | None) -> None:
    """To standard output, if there is no path."""
    if path is None:
        _as_text(table).to_csv(
            sys.stdout, index=False, lineterminator="\n"
        )  # the stream adds any \r
        return
    with replacing(path) as temporary:
        if path.suffix.lower() == ".parquet":
            temporary.write_bytes(table.to_parquet(index=False))  # it may be a pipe
        else:
            _as_text(table).to_csv(temporary, index=False, compression="infer")
