"""Lining up a forecast that was made elsewhere with a backtest's rows."""

from __future__ import annotations

from typing import Any

import pandas as pd

from ..core.data.validate import as_numbers, check_load
from ..core.errors import InputError
from ..metrics import quantile_columns


def lined_up(name: str, given: Any, rows: pd.DataFrame) -> pd.DataFrame:
    """``forecast`` and any quantiles, for each of the rows' origins and times."""
    if isinstance(given, pd.DataFrame) and {"origin", "time"} <= set(given):
        given = given.set_index(["origin", "time"])
    if isinstance(getattr(given, "index", None), pd.MultiIndex):
        table, keys = _by_origin_and_time(name, given), ["origin", "time"]
    else:
        load = check_load(given, repr(name))
        table, keys = pd.DataFrame({"time": load.index, "forecast": load.values}), ["time"]

    zone = rows["time"].dt.tz
    for key in keys:
        if (table[key].dt.tz is None) != (zone is None):
            raise InputError(
                f"One of {name!r} and the load has a time zone, and the other has naive times. "
                "Match them with tz_localize."
            )
        table[key] = table[key].astype(rows[key].dtype)
    found = rows[keys].merge(table, "left", keys).drop(columns=keys).set_axis(rows.index)
    if found["forecast"].isna().all():
        raise InputError(
            f"{name!r} has no value from {rows['time'].min()} to {rows['time'].max()}. Index it by "
            f"the start of each step forecast. The first origin is {rows['origin'].min()}."
        )
    return found


def _by_origin_and_time(name: str, given: pd.Series | pd.DataFrame) -> pd.DataFrame:
    if set(given.index.names) == {"origin", "time"}:
        given = given.reorder_levels(["origin", "time"])
    levels = [given.index.get_level_values(number) for number in range(given.index.nlevels)]
    if len(levels) != 2 or not all(isinstance(each, pd.DatetimeIndex) for each in levels):
        raise InputError(f"{name!r} must be indexed by the datetimes origin and time.")
    if given.index.has_duplicates:
        twice = given.index[given.index.duplicated()][0]
        raise InputError(f"{name!r} has two rows from {twice[0]} for {twice[1]}. Keep one.")
    table = pd.DataFrame(given)
    if table.shape[1] == 1:
        table = table.set_axis(["forecast"], axis=1)
    if "forecast" not in table:
        raise InputError(f"{name!r} needs a column 'forecast'. It has {list(table)}.")
    columns = {
        key: as_numbers(table[key], f"{name!r}[{key!r}]")
        for key in ["forecast", *quantile_columns(table)]
    }
    return pd.DataFrame({"origin": levels[0], "time": levels[1], **columns})
