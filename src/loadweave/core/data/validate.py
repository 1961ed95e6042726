"""Checking a user's pandas objects, once, into plain arrays."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from ..clock.grid import nanoseconds
from ..errors import InputError


@dataclass(frozen=True, eq=False)
class Load:
    """A checked ``y``: sorted instants, and finite numbers or NaN."""

    index: pd.DatetimeIndex
    times: np.ndarray
    values: np.ndarray
    name: Hashable


@dataclass(frozen=True, eq=False)
class Table:
    """A checked ``X`` or ``past``."""

    times: np.ndarray
    columns: dict[Any, np.ndarray]


def check_index(index: pd.Index, name: str) -> np.ndarray:
    """Insist on sorted, distinct times, and give them as instants."""
    if not isinstance(index, pd.DatetimeIndex):
        naive = [time for time in index if isinstance(time, datetime) and time.tzinfo is None]
        if naive and any(isinstance(time, datetime) and time.tzinfo for time in index):
            raise InputError(
                f"{name}'s index mixes zoned times with naive ones, such as {naive[0]}. "
                "Give them all a zone with tz_localize before you join them."
            )
        raise InputError(
            f"{name} needs a DatetimeIndex, not {type(index).__name__}. "
            "Set one, as in .set_index(pd.to_datetime(times))."
        )
    if index.hasnans:
        raise InputError(f"{name} has no time in row {index.isna().argmax()}. Drop that row.")
    times = nanoseconds(index)
    steps = np.diff(times)
    if (steps <= 0).any():
        if index.has_duplicates:
            raise InputError(
                f"{name} has a duplicated time, {index[index.duplicated()][0]}. If the clock went "
                "back then, give the index its zone with tz_localize(zone, ambiguous='infer'); "
                "otherwise keep one row for each time."
            )
        row = int((steps < 0).argmax())
        raise InputError(
            f"{name} is not sorted: {index[row + 1]} follows {index[row]}. Call .sort_index()."
        )
    return times


def as_numbers(series: pd.Series, name: str) -> np.ndarray:
    """A read-only float copy, with NaN for what is missing."""
    try:
        if series.dtype.kind in "mMc":
            raise TypeError(f"its type is {series.dtype}")
        values = series.to_numpy(dtype=float, na_value=np.nan, copy=True)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name} is not numeric ({error}). Drop it, or convert it with pd.to_numeric, "
            ".map or pd.get_dummies."
        ) from None
    if np.isinf(values).any():
        raise InputError(
            f"{name} is infinite at {series.index[np.isinf(values).argmax()]}. "
            "Mark missing values with NaN."
        )
    values.flags.writeable = False
    return values


def check_load(y: Any, name: str = "y") -> Load:
    if isinstance(y, pd.DataFrame) and y.shape[1] == 1:
        y = y.iloc[:, 0]
    if not isinstance(y, pd.Series):
        raise InputError(
            f"{name} must be a pandas Series on a DatetimeIndex, not {type(y).__name__}. "
            "From a table, pick one column or take .sum(axis=1)."
        )
    return Load(y.index, check_index(y.index, name), as_numbers(y, name), y.name)


def check_table(data: Any, name: str, zone: Any) -> Table:
    """``X`` or ``past``, beside a load in ``zone``."""
    if isinstance(data, pd.Series):
        if data.name is None:
            raise InputError(f"{name} is a Series with no name. Name it with .rename(...).")
        data = data.to_frame()
    if data is None or (isinstance(data, pd.DataFrame) and not data.shape[1]):
        return Table(np.empty(0, np.int64), {})
    if not isinstance(data, pd.DataFrame):
        raise InputError(f"{name} must be a pandas DataFrame, not {type(data).__name__}.")
    if name == "X" and (data.index.nlevels == 2 or {"issued", "time"} <= set(data.columns)):
        raise InputError(
            "X has two times for each row. If it holds weather forecasts as they were issued, "
            "pass it as vintages=, and what was observed as X."
        )
    times = check_index(data.index, name)
    if (data.index.tz is None) != (zone is None):
        naive, zoned = (name, "y") if data.index.tz is None else ("y", name)
        raise InputError(
            f"{naive} has naive times and {zoned} has a time zone. "
            f"Give {naive} its zone with .tz_localize(zone)."
        )
    if data.columns.has_duplicates:
        twice = data.columns[data.columns.duplicated()][0]
        raise InputError(f"{name} has two columns named {twice!r}. Rename or drop one.")
    columns = {key: as_numbers(column, f"{name}[{key!r}]") for key, column in data.items()}
    return Table(times, columns)


def check_moment(time: Any, name: str, zone: Any) -> pd.Timestamp:
    """A date or a time in the load's zone. One without a zone is local time."""
    try:
        stamp = pd.Timestamp(time)
    except (TypeError, ValueError):
        stamp = pd.NaT
    if stamp is pd.NaT or isinstance(time, int | float | np.number):
        raise InputError(f"{name}={time!r} is not a date. Pass one such as '2024-01-31'.")
    if stamp.tz is None:
        return stamp.tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
    if zone is None:
        raise InputError(f"{name} has a time zone and y has naive times. Pass a naive {name}.")
    return stamp.tz_convert(zone)


def check_vintages(table: Any, zone: Any) -> tuple[np.ndarray, np.ndarray, dict[Any, np.ndarray]]:
    """A user's table as issue times, valid times and columns, in order."""
    if isinstance(table, pd.DataFrame) and {"issued", "time"} <= set(table.columns):
        table = table.set_index(["issued", "time"])
    if not isinstance(table, pd.DataFrame) or table.index.nlevels != 2 or table.empty:
        raise InputError(
            "vintages must be a DataFrame indexed by issue time and valid time, or with the "
            "columns 'issued' and 'time', and must not be empty."
        )
    names = ["issued", "time"] if set(table.index.names) == {"issued", "time"} else [0, 1]
    levels = [table.index.get_level_values(level) for level in names]
    for level in levels:
        if (
            not isinstance(level, pd.DatetimeIndex)
            or level.hasnans
            or (level.tz is None) != (zone is None)
        ):
            raise InputError("vintages' times must all be datetimes, with a zone if y has one.")
    if table.columns.has_duplicates:
        raise InputError(f"vintages has two columns of one name: {list(table)}. Drop one.")
    issued, valid = map(nanoseconds, levels)
    order = np.lexsort((valid, issued))
    issued, valid = issued[order], valid[order]
    twice = (np.diff(issued) == 0) & (np.diff(valid) == 0)
    if twice.any():
        row = order[twice.argmax()]
        raise InputError(
            f"vintages has two rows issued {levels[0][row]} for {levels[1][row]}. Keep one."
        )
    if np.median(valid - issued) < 0:
        raise InputError(
            "Most vintages are issued after their valid time. Put the issue time first."
        )
    columns = {name: as_numbers(each, f"vintages[{name!r}]")[order] for name, each in table.items()}
    return issued, valid, columns
