"""``X`` and ``vintages`` for all meters, for a site's or for one, as they build up."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

import pandas as pd

from ..core.data.categories import as_flags
from ..core.data.validate import check_table, check_vintages
from ..preprocessing import quantity_of
from .names import plain_name
from .tables import Headings, as_pandas, groups_of, times_of

Tables: TypeAlias = dict[str, pd.DataFrame]  # "X" and "vintages", where there are any


def tables_in(given: Any, what: str, headings: Headings) -> Iterator[tuple[Any, pd.DataFrame]]:
    """Each table that was passed as ``what``, with its meter or site, or None if it is for all."""
    if isinstance(given, list | tuple):
        for each in given:
            yield from tables_in(each, what, headings)
    elif isinstance(given, Mapping):
        for owner, table in given.items():
            yield plain_name(owner), _indexed(as_pandas(table, what), what, headings)
    elif given is not None:
        table = as_pandas(given, what, (headings.id, headings.site))
        keys = [name for name in (headings.id, headings.site) if name in table]
        indexed = _indexed(table.drop(columns=keys), what, headings)
        owners = groups_of(table[keys[0]], what) if keys else {None: slice(None)}
        for owner, rows in owners.items():
            yield owner, indexed.iloc[rows]


def _indexed(table: pd.DataFrame, what: str, headings: Headings) -> pd.DataFrame:
    if table.shape == (0, 0):
        return table
    if what == "X":
        times = times_of(table, headings.time, what)
        return table.drop(columns=headings.time, errors="ignore").set_axis(times.rename(None))
    table = table.rename(columns={headings.time: "time"})
    if {"issued", "time"} <= set(table.columns):
        return table.set_index(["issued", "time"])
    if set(table.index.names) == {"issued", "time"}:
        return table.reorder_levels(["issued", "time"])
    return table


def checked(table: pd.DataFrame, what: str, zone: Any) -> pd.DataFrame:
    """A table in order and in the load's zone, with columns of floats or of labels."""
    if table.empty:
        return pd.DataFrame()
    if table.index.has_duplicates:  # a row that is there twice counts once
        table = table[~table.rename_axis(_levels(table)).reset_index().duplicated().to_numpy()]
    table = table.sort_index()
    if what == "X":
        numbers = check_table(as_flags(table, ()), what, zone).columns
    else:
        numbers = check_vintages(table, zone)[2]
    for level in range(table.index.nlevels if zone is not None else 0):
        table = table.tz_convert(zone, level=level if table.index.nlevels > 1 else None)
    columns = {name: numbers.get(name, each.astype(object)) for name, each in table.items()}
    return pd.DataFrame(columns, table.index)


def _levels(table: pd.DataFrame) -> list[str]:
    return [f"level {number}" for number in range(table.index.nlevels)]


def merged(old: Tables, new: Tables) -> Tables:
    """The rows and columns of both. Where both have a value, the new one holds."""
    both = old | new
    for what in old.keys() & new.keys():
        if old[what].empty or new[what].empty:
            both[what] = old[what] if new[what].empty else new[what]
            continue
        rows = pd.concat([old[what], new[what]])
        both[what] = rows.groupby(level=list(range(rows.index.nlevels))).last()
    return both


def since(inputs: Tables, start: pd.Timestamp) -> Tables:
    return {
        what: each if each.empty else each[each.index.get_level_values(-1) >= start]
        for what, each in inputs.items()
    }


def has_weather(table: pd.DataFrame) -> bool:
    return any(map(quantity_of, table))
