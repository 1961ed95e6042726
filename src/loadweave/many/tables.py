"""From a user's long or wide table, of any library, to what has arrived for each meter."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core.clock.grid import nanoseconds
from ..core.errors import InputError
from .names import plain_name
from .series import NO_READINGS, TimeSeries, label

ID, TIME, VALUE = "unique_id", "ds", "y"
_LARGEST = 1e20  # beyond which a number is a logger's mark for no reading


class Headings(NamedTuple):
    """The user's names for the columns of a long table."""

    id: Any = ID
    time: Any = TIME
    value: Any = VALUE
    site: Any = None


@dataclass
class Arrival:
    """What a table brings for one meter, and what was wrong with it.

    ``labels`` are its other cells in a long table, such as its tariff, from its latest row.
    """

    readings: TimeSeries = NO_READINGS
    site: Any = None
    labels: dict[Any, Any] = field(default_factory=dict)
    inputs: dict[str, pd.DataFrame] = field(default_factory=dict)
    refused: str = ""


def as_pandas(table: Any, what: str, headings: Iterable[Any] = ()) -> pd.DataFrame:
    """With any of the ``headings`` that are levels of its index as columns."""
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
    levels = [n for n in table.index.names if n is not None and n in headings and n not in table]
    return table.reset_index(levels) if levels else table


def times_of(table: pd.DataFrame, column: Any, what: str) -> pd.DatetimeIndex:
    """The column of that name, or else the index."""
    times = table.get(column, table.index)
    if column not in table and times.dtype.kind != "M" and times.inferred_type != "date":
        raise InputError(
            f"{what} has no column {column!r}, and no DatetimeIndex. It has {list(table)[:9]}. "
            "Rename the column of times, or in a Portfolio name it with time=."
        )
    if isinstance(times.dtype, pd.ArrowDtype) and times.dtype.kind == "M":
        import pyarrow as pa

        times = pa.array(times.array).to_pandas(date_as_object=False)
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


def groups_of(names: pd.Series, what: str) -> dict[Any, np.ndarray]:
    """The rows of each name."""
    if names.isna().any():
        raise InputError(f"Some rows of {what} have no {names.name!r}. Name or drop them.")
    codes, distinct = pd.factorize(names)
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes)))
    return dict(zip(map(plain_name, distinct), rows, strict=False))


def read_rows(rows: Any, headings: Headings) -> tuple[dict[Any, Arrival], pd.DatetimeIndex]:
    """What has arrived for each meter, and an empty index with the times' zone and unit."""
    table = as_pandas(rows, "rows", headings)
    index = times_of(table, headings.time, "rows")
    if not _is_long(table, index, headings):
        return read_wide(table.drop(columns=headings.time, errors="ignore"), index), index[:0]

    times, dated = _instants(index)
    arrivals, values = {}, table[headings.value].array
    others = {name: each.array for name, each in table.items() if name not in headings[:3]}
    for name, own in groups_of(table[headings.id], "rows").items():
        arrivals[name] = arrival = _arrival(times[own], dated[own], values[own], index.tz)
        latest = own[times[own].argmax()]
        arrival.labels = _labels({heading: cells[latest] for heading, cells in others.items()})
        arrival.site = arrival.labels.get(headings.site)
    return arrivals, index[:0]


def read_wide(table: pd.DataFrame, index: pd.DatetimeIndex) -> dict[Any, Arrival]:
    times, dated = _instants(index)
    return {
        plain_name(name): _arrival(times, dated, each, index.tz) for name, each in table.items()
    }


def _instants(index: pd.DatetimeIndex) -> tuple[np.ndarray, np.ndarray]:
    """In nanoseconds, and whether each row has a time that those can count."""
    dated = (index > pd.Timestamp("1700", tz=index.tz)) & (
        index < pd.Timestamp("2200", tz=index.tz)
    )
    times = np.full(len(index), np.iinfo(np.int64).min)
    times[dated] = nanoseconds(index[dated])
    return times, dated


def _labels(cells: dict[Any, Any]) -> dict[Any, Any]:
    """Those that are text, flags or whole numbers."""
    plain = {
        name: each.item() if isinstance(each, np.generic) else each for name, each in cells.items()
    }
    whole = {
        name: int(each)
        for name, each in plain.items()
        if isinstance(each, float) and each.is_integer()
    }
    return {name: each for name, each in plain.items() if isinstance(each, str | int)} | whole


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


def _arrival(times: np.ndarray, dated: np.ndarray, cells: Any, zone: Any) -> Arrival:
    """A meter's usable readings. A row that is there twice counts once."""
    values, given, refused = _numbers(cells), np.asarray(pd.notna(cells)), ""
    values = np.where(abs(values) < _LARGEST, values, np.nan)
    if (given & ~dated).any():
        refused = "One of its rows has no time, or an impossible one, and was left out. Mend it."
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
            remedy = "" if zone else ", or give the times their zone if the clock went back"
            refused = (
                f"It has duplicate rows for {label(doubtful[0], zone)} that differ, and they were "
                f"left out. Pass one of them{remedy}."
            )
        kept = ~again & ~np.isin(times, doubtful)
        times, values = times[kept], values[kept]
    return Arrival(TimeSeries(times, values), refused=refused)
