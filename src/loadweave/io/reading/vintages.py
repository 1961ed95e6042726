"""The command's file of weather forecasts."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pandas as pd

from ...core.errors import InputError

_OFFSET = r":\d\d(?:\.\d+)? ?(?:Z|[+-]\d\d:?(?:\d\d)?)$"


def read_vintages(path: Path, zone: Any) -> pd.DataFrame:
    """CSV or Parquet, with ISO times in ``issued`` and ``time``. Naive ones are in ``zone``."""
    try:
        if path.suffix == ".parquet":
            table = pd.read_parquet(path)
        else:
            table = pd.read_csv(path, encoding="utf-8-sig", skipinitialspace=True)
    except ValueError as error:
        raise InputError(f"{path.name} is no sound CSV or Parquet file ({error}).") from None
    table = table.reset_index() if "issued" in table.index.names else table
    if not {"issued", "time"} <= set(table):
        raise InputError(f"{path.name} needs the columns issued and time. It has {list(table)}.")
    for name in ("issued", "time"):
        try:
            table[name] = _times(table[name].astype(str), zone)
        except Exception as error:  # pandas 2 raises pytz's own classes at a clock change
            raise InputError(
                f"{path.name}: {name} cannot be read ({str(error).splitlines()[0]}). Write times "
                "as in 2024-03-01T07:00+01:00, and pass --timezone."
            ) from None
    return table


def _times(text: pd.Series, zone: Any) -> pd.Series:
    zoned = text.str.contains(_OFFSET)
    if not zoned.any():
        return pd.to_datetime(text, format="ISO8601").dt.tz_localize(zone)
    if zone is None or not zoned.all():
        raise ValueError("its times have an offset, and the load's or some of its own have none")
    return pd.to_datetime(text, format="ISO8601", utc=True).dt.tz_convert(zone)
