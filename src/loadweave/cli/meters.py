"""From the command's files to a portfolio's rows and weather."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import loadweave as lw

from ..core.data.weather import WEATHER, meaning
from ..io.reading.rows import Column, read_columns
from ..io.reading.units import load_unit
from ..io.reading.vintages import read_vintages
from ..many.tables import VALUE
from ..preprocessing import is_register
from .data import Settings, read_as_before, read_weather_file, tell
from .events import with_marks
from .loads import left_out


def read_meters(
    files: list[Path],
    weather: Path | None,
    vintages: Path | None,
    settings: Settings,
    meters: lw.Portfolio,
    known: pd.Index,
) -> dict[str, Any]:
    """The arguments of ``fit`` or ``update``, for a portfolio with some ``known`` meters."""
    found = read_as_before(files, settings, read_columns)
    tell(found, files[0])
    labels, columns = found.attrs.pop("labels"), dict(found.items())
    events = settings.get("events")
    marks = {column[0]: columns.pop(column) for column in list(columns) if column[1] == events}
    for series, heading in _codes(columns):
        codes = columns.pop((series, heading)).sort_index()
        labels[series][heading] = codes.iloc[-1] if len(codes) else None
    for column in left_out(columns, settings.get("columns"), known, meters.value):
        del columns[column]
    names = _meter_names(columns, known)
    _check_newcomers(columns, names, known)
    headings = {heading for series, heading in names if series}
    _check_unit(headings, meters.value)
    if meters.value == VALUE and len(headings) == 1:  # which may tell the unit
        meters.value = headings.pop()
    loads = pd.concat({name: columns[column] for column, name in names.items()})
    if np.isinf(loads).any():
        loads = loads.astype(object).mask(np.isinf(loads), "not a number")
    rows = loads.rename_axis([meters.id, meters.time]).rename(meters.value).reset_index()
    cells = {name: labels.get(series, {}) for (series, _), name in names.items()}
    others = pd.DataFrame.from_dict(cells, orient="index")
    rows = rows.join(others.drop(columns=rows.columns, errors="ignore"), on=meters.id)
    X = read_weather_file(weather, [events], settings) if weather else _weather_in(columns, names)
    if events:
        X = _with_events(
            X, events, marks, {name: columns[each] for each, name in names.items()}, names
        )
    zone = rows[meters.time].dt.tz
    return {"rows": rows, "X": X, "vintages": vintages and read_vintages(vintages, zone)}


def _with_events(
    X: Any,
    events: str,
    marks: dict[str, pd.Series],
    loads: dict[Any, pd.Series],
    names: dict[Column, Any],
) -> Any:
    """``marks`` has the column of each series in the files. Failing that, it is the weather's."""
    if not marks:
        times = pd.DatetimeIndex(pd.concat(loads.values()).index.unique().sort_values())
        return with_marks(X if isinstance(X, pd.DataFrame) else pd.DataFrame(), events, times)
    own = {}
    for (series, _), name in names.items():
        given = marks[series].groupby(level=0).max()
        times = pd.DatetimeIndex(loads[name].index.union(given.index).unique())
        if len(times) > 1:
            own[name] = with_marks(given.reindex(times).to_frame(events), events, times)
    return [X, own]


def _codes(columns: dict[Column, pd.Series]) -> list[Column]:
    """Those beside a long table's load that hold a number which seldom changes, as a tariff's."""
    loads = [column for column in columns if column[0] and not meaning(column[1])[0]]
    changing = {
        heading
        for (series, heading), values in ((column, columns[column]) for column in loads)
        if load_unit(heading) or (values % 1).any() or values.nunique() > 2 + len(values) // 2000
    }
    codes = [column for column in loads if changing and column[1] not in changing]
    named = {column[1] for column in codes if columns[column].any()}
    return [column for column in codes if column[1] in named]


def _check_unit(headings: set[str], held: Any) -> None:
    for heading in headings:
        if len({load_unit(heading), load_unit(str(held))} - {None}) > 1:
            raise lw.InputError(
                f"The portfolio's readings are headed {held!r}, and these {heading!r}, which is "
                "another unit. Convert them, and head them as before."
            )


def _meter_names(columns: dict[Column, pd.Series], known: pd.Index) -> dict[Column, Any]:
    """Each column of load is a meter. If a series has several, their headings tell them apart."""
    loads = [column for column in columns if not meaning(column[1])[0]]
    if not loads:
        raise lw.InputError("The files hold weather alone. Pass the meters' readings.")
    counts = Counter(series for series, _ in loads)
    names: dict[Column, Any] = {}
    for series, heading in loads:
        is_alone = series and counts[series] == 1
        names[series, heading] = series if is_alone else f"{series} {heading}".strip()
    if known.dtype.kind == "i":  # as in a portfolio that was begun in Python
        return {column: int(name) if name.isdecimal() else name for column, name in names.items()}
    return names


def _check_newcomers(
    columns: dict[Column, pd.Series], names: dict[Column, Any], known: pd.Index
) -> None:
    for column, name in names.items():
        if name in known:
            continue
        if len(names) == 1 < len(known) and not column[0]:
            raise lw.InputError(
                f"The file has one series, which is read as {name!r}, and that is no meter here. "
                "Head its column with its name, or put that in a column 'meter'."
            )
        if not column[0] and (columns[column].groupby(level=0).nunique() > 1).mean() > 0.9:
            raise lw.InputError(
                f"{name!r} has several readings for each time. If each file is another meter's, "
                "head its column with the meter's name, or put that in a column 'meter'."
            )
        if is_register(columns[column].sort_index().to_numpy()):
            raise lw.InputError(
                f"{name!r} only rises, as a meter's register does, and is no load. Pass the use in "
                "each step, as read_load(..., cumulative=True) gives it."
            )


def _weather_in(columns: dict[Column, pd.Series], names: dict[Column, Any]) -> list[Any]:
    """The weather beside the loads: that for all, and in a long table each meter's own."""
    by_series: dict[str, dict[str, pd.Series]] = {}
    for (series, heading), values in columns.items():
        if heading.lower() in WEATHER:
            once = values[np.isfinite(values)].groupby(level=0).last()
            by_series.setdefault(series, {})[heading.lower()] = once
        elif (series, heading) not in names:
            raise lw.InputError(
                f"{heading!r} may be weather or a meter. Head weather with one of {list(WEATHER)}, "
                "or pass it as --weather."
            )
    tables = {series: pd.DataFrame(own) for series, own in by_series.items()}
    tables = {series: table for series, table in tables.items() if len(table)}
    own = {
        name: tables[series] for (series, _), name in names.items() if series and series in tables
    }
    return [tables.get(""), own]
