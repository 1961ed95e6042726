"""From the command's files to a portfolio's rows and weather."""

from collections import Counter
from pathlib import Path
from typing import Any

import pandas as pd

import loadweave as lw

from ..core.data.weather import WEATHER, meaning
from ..io.reading.context import DuplicateRows
from ..io.reading.vintages import read_vintages
from ..many.frames import ID, TIME, VALUE
from ..preprocessing import is_register
from .data import Settings, read_as_before, read_weather_file, tell

Label = tuple[str, str]  # a column's series in a long table, or ""; and its heading


def read_meters(
    files: list[Path],
    weather: Path | None,
    vintages: Path | None,
    settings: Settings,
    meters: lw.Portfolio | None,
) -> dict[str, Any]:
    """The arguments of ``fit`` or ``update``. ``meters`` is the portfolio, if there is one yet."""
    tables = _versions(files, settings)
    known = pd.Index([]) if meters is None else meters.status().index
    names = _meter_names(tables[0], known)
    _check_newcomers(tables[0], names, known)
    loads = [each[list(names)].set_axis(list(names.values()), axis=1) for each in tables]
    rows = loads[0]
    if len(loads) > 1:
        id, time, value = (
            (ID, TIME, VALUE) if meters is None else (meters.id, meters.time, meters.value)
        )
        both = pd.concat(loads).rename_axis(time)
        rows = both.melt(var_name=id, value_name=value, ignore_index=False)
    X = read_weather_file(weather, (), settings) if weather else _weather_in(tables[0], names)
    issued = None if vintages is None else read_vintages(vintages, rows.index.tz)
    return {"rows": rows, "X": X, "vintages": issued}


def _versions(files: list[Path], settings: Settings) -> list[pd.DataFrame]:
    """The files' table; or both, if a meter has rows that disagree. That meter then fails alone."""
    options = {"by_series": True, "cumulative": False}
    try:
        tables = [read_as_before(files, settings, **options)]
    except DuplicateRows:
        ways = "first", "last"
        tables = [read_as_before(files, settings, duplicates=way, **options) for way in ways]
    tell(tables[0], files[0])
    return tables


def _meter_names(table: pd.DataFrame, known: pd.Index) -> dict[Label, Any]:
    """Each column of load is a meter. If a series has several, their headings tell them apart."""
    labels = [label for label in table if not meaning(label[1])[0]]
    counts = Counter(series for series, _ in labels)
    names: dict[Label, Any] = {}
    for series, heading in labels:
        is_alone = series and counts[series] == 1
        names[series, heading] = series if is_alone else f"{series} {heading}".strip()
    if known.dtype.kind == "i":  # as in a portfolio that was begun in Python
        return {label: int(name) if name.isdecimal() else name for label, name in names.items()}
    return names


def _check_newcomers(table: pd.DataFrame, names: dict[Label, Any], known: pd.Index) -> None:
    for label, name in names.items():
        if name in known:
            continue
        if len(names) == 1 < len(known) and not label[0]:
            raise lw.InputError(
                f"The file has one series, which is read as {name!r}, and that is no meter here. "
                "Head its column with its name, or put that in a column 'meter'."
            )
        if is_register(table[label].to_numpy()):
            raise lw.InputError(
                f"{name!r} only rises, as a meter's register does, and is no load. Pass the use in "
                "each step, as read_load(..., cumulative=True) gives it."
            )


def _weather_in(table: pd.DataFrame, names: dict[Label, Any]) -> list[Any]:
    """The weather beside the loads: that for all, and in a long table each meter's own."""
    weather = table[[label for label in table if label[1].lower() in WEATHER]]
    if unread := {label[1] for label in table if label not in names and label not in weather}:
        raise lw.InputError(
            f"{sorted(unread)} may be weather or meters. Head weather with one of {list(WEATHER)}, "
            "or pass it as --weather."
        )
    weather = weather.rename(columns=str.lower, level=1)
    by_series = {series: weather[[series]].droplevel(0, axis=1) for series, _ in weather}
    shared = by_series.pop("", None)
    own = {name: by_series[series] for (series, _), name in names.items() if series in by_series}
    return [shared, own]
