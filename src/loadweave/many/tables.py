"""From a user's long or wide table, of any library, to each meter's new readings."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...core.clock.grid import nanoseconds
from ...core.errors import InputError
from ..frames import with_plain_times
from .meter import NO_READINGS, Timed, label


class Headings(NamedTuple):
    """The user's names for the columns of a long table."""

    id: Any
    time: Any
    value: Any
    site: Any


@dataclass
class News:
    """What an update brings for one meter, and what was wrong with it."""

    readings: Timed = NO_READINGS
    site: Any = None
    inputs: dict[str, pd.DataFrame] = field(default_factory=dict)
    refused: str = ""


def as_pandas(table: Any, what: str) -> pd.DataFrame:
    import narwhals

    if isinstance(table, pd.Series) and table.name is not None:
        table = table.to_frame()
    if not isinstance(table, pd.DataFrame):
        frame = narwhals.from_native(table, pass_through=True)
        if not isinstance(frame, narwhals.DataFrame | narwhals.LazyFrame):
            raise InputError(
                f"{what} must be a table of pandas, Polars or Arrow, not {type(table).__name__}."
            )
        table = frame.lazy().collect().to_pandas()
    if table.columns.has_duplicates:
        twice = table.columns[table.columns.duplicated()][0]
        raise InputError(f"{what} has two columns named {twice!r}. Rename or drop one.")
    return with_plain_times(table)


def with_columns(table: pd.DataFrame, names: tuple[Any, ...]) -> pd.DataFrame:
    """A table with any of these that are levels of its index as columns."""
    levels = [n for n in table.index.names if n is not None and n in names and n not in table]
    return table.reset_index(levels) if levels else table


def times_of(table: pd.DataFrame, column: Any, what: str) -> pd.DatetimeIndex:
    """The column of that name, or else the index."""
    if column not in table and not isinstance(table.index, pd.DatetimeIndex):
        raise InputError(
            f"{what} has no column {column!r}, and no DatetimeIndex. It has {list(table)[:9]}. "
            "Name the column of times with time=."
        )
    times = table.get(column, table.index)
    try:
        if times.dtype.kind in "biuf":
            raise TypeError("they are numbers")
        return pd.DatetimeIndex(
            pd.to_datetime(times, format="ISO8601", cache=times.dtype.kind != "M")
        )
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{what}[{column!r}] does not hold times ({str(error).partition('.')[0]}). Convert "
            "them with pd.to_datetime, and pass it utc=True if their offsets differ."
        ) from None


def plain_name(name: Any) -> Any:
    """A meter's or a site's name, as text or a whole number."""
    name = name.item() if isinstance(name, np.generic) else name
    if isinstance(name, float) and name.is_integer():
        return int(name)
    if type(name) not in (str, int):
        raise InputError(f"{name!r} cannot name a meter or a site. Use text or whole numbers.")
    return name


def groups_of(names: pd.Series, what: str) -> dict[Any, np.ndarray]:
    """The rows of each name."""
    if names.isna().any():
        raise InputError(f"Some rows of {what} have no {names.name!r}. Name or drop them.")
    codes, distinct = pd.factorize(names)
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes)))
    return dict(zip(map(plain_name, distinct), rows, strict=False))


def read_rows(rows: Any, headings: Headings) -> tuple[dict[Any, News], pd.DatetimeIndex]:
    """Each meter's news, and an index with the times' zone and unit."""
    table = with_columns(as_pandas(rows, "rows"), headings)
    index = times_of(table, headings.time, "rows")
    dated = ~index.isna()
    times = np.full(len(index), -1)
    times[dated] = nanoseconds(index[dated])
    if not _is_long(table, index, headings):
        wide = table.drop(columns=headings.time, errors="ignore").items()
        return {plain_name(n): _news(times, dated, each, index.tz) for n, each in wide}, index[:0]

    news, values = {}, table[headings.value].array
    sites = table[headings.site].to_numpy() if headings.site in table else None
    for name, own in groups_of(table[headings.id], "rows").items():
        news[name] = _news(times[own], dated[own], values[own], index.tz)
        if sites is not None and pd.notna(site := sites[own[times[own].argmax()]]):
            news[name].site = plain_name(site)
    return news, index[:0]


def _is_long(table: pd.DataFrame, index: pd.DatetimeIndex, headings: Headings) -> bool:
    missing = {
        key: name for key in ("id", "value") if (name := getattr(headings, key)) not in table
    }
    if not missing:
        return True
    # The times of a long table repeat, and its names are no numbers.
    others = table.drop(columns=headings.time, errors="ignore")
    text = [name for name, kind in others.dtypes.items() if kind.kind not in "biuf"]
    named = any(others[n].notna().all() and np.isnan(_numbers(others[n])).all() for n in text)
    if len(missing) == 2 and not named and 2 * index.nunique() > len(index) - 1:
        return False
    key, name = next(iter(missing.items()))
    raise InputError(
        f"rows has no column {name!r}. It has {list(table)[:9]}. Name the right one with {key}=, "
        "or pass a wide table: a row for each time, and a column for each meter."
    )


def _numbers(cells: Any) -> np.ndarray:
    if cells.dtype.kind not in "biuf":
        cells = pd.to_numeric(pd.Series(cells, dtype=object), errors="coerce")
    return cells.to_numpy(float, na_value=np.nan)


def _news(times: np.ndarray, dated: np.ndarray, cells: Any, zone: Any) -> News:
    """A meter's usable readings. A row that is there twice counts once."""
    values, given, refused = _numbers(cells), np.asarray(pd.notna(cells)), ""
    if (given & ~dated).any():
        refused = "One of its rows has no time, and was left out. Give it one."
    if (wrong := np.flatnonzero(given & dated & ~np.isfinite(values))).size:
        refused = (
            f"Its reading at {label(times[wrong[0]], zone)} is {np.asarray(cells)[wrong[0]]!s:.40},"
            " and was left out. Pass a finite number, or NaN."
        )
    usable = dated & np.isfinite(values)
    times, values = times[usable], values[usable]
    if (np.diff(times) <= 0).any():
        order = np.argsort(times, kind="stable")
        times, values = times[order], values[order]
        again = np.diff(times, prepend=times[0] - 1) == 0
        doubtful = times[again & (np.diff(values, prepend=0) != 0)]
        if doubtful.size:
            remedy = ", or give the times their zone if the clock went back" * (zone is None)
            refused = (
                f"It has duplicate rows for {label(doubtful[0], zone)} that differ, and they were "
                f"left out. Pass one of them{remedy}."
            )
        kept = ~again & ~np.isin(times, doubtful)
        times, values = times[kept], values[kept]
    return News(Timed(times, values), refused=refused)
