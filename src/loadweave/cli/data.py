"""From the command's files to a model's inputs."""

import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import typer

import loadweave as lw

from ..core.checks import check_choice
from ..core.clock.grid import nanoseconds, usual_step
from ..core.data.weather import WEATHER, is_observed, is_weather, meaning
from ..io.reading.context import Ambiguous
from ..io.reading.units import load_unit
from ..io.reading.vintages import read_vintages
from ..io.reading.weather import weather_and_rest
from ..io.reading.weather_headings import understand
from ..many.origin import issue_origin, start_of_step
from ..many.setup import frequency
from ..preprocessing import is_register
from .events import with_marks

READ_OPTIONS = (
    "decimal",
    "encoding",
    "sheet",
    "duplicates",
    "skipped_hour",
    "energy",
    "step",
    "max_gap",
    "max_rows",
    "max_bytes",
)
_MONEY = r"(?i)[£$€]|\b(cost|price)\b"
_LATE = pd.Timedelta("2D")  # by which one of several meters may end before the others

# How files are read: the arguments of read_load, and these.
Settings = dict[str, Any]
_OWN_SETTINGS = (
    "columns",
    "weather_timezone",
    "shown",
    "weather_shown",
    "issue_at",
    "places",
    "tariffs",
    "events",
)


def settings_of(pairs: list[str] | None, **flags: Any) -> Settings:
    """The settings that a command was given. ``pairs`` are those of ``--read``."""
    settings = {name: value for name, value in flags.items() if value not in (None, [])}
    for name, _, value in (each.partition("=") for each in pairs or ()):
        if name in ("cumulative", "stamps", "dayfirst", "timezone"):
            raise lw.InputError(f"{name} has an option of its own. Pass --{name}.")
        check_choice("--read", name, READ_OPTIONS)
        settings[name] = value
        if name in ("max_rows", "max_bytes") and value.isdecimal():
            settings[name] = int(value)
        elif name == "energy":
            settings[name] = {"true": True, "false": False}.get(value.lower(), value)
    return settings


def read_as_before(
    files: list[Path], settings: Settings, read: Callable[..., Any] = lw.read_load, **more: Any
) -> Any:
    """A day's file often cannot show its date order or decimal mark, so the earlier ones' hold.

    What the files show is kept in ``settings``.
    """
    shown = settings.setdefault("shown", {})
    options = {k: v for k, v in settings.items() if k not in _OWN_SETTINGS and v is not None} | more
    if shown.get("stamps") == "end":  # which a part of a day may not show
        options = {"stamps": "end"} | options
    try:
        table = read(files, **options)
    except Ambiguous:
        table = read(files, **shown | options)
    shown |= {"stamps": options.get("stamps", "start")} | table.attrs.pop("shown")
    return table


def read_inputs(
    files: list[Path],
    weather: Path | None,
    vintages: Path | None,
    settings: Settings,
    known: Collection[Any] = (),
) -> tuple[dict[str, Any], Settings]:
    """A model's inputs and the load's ``heading``; and the settings that read the next files so.

    ``known`` are the columns of ``X`` that a saved model has.
    """
    cumulative = settings.get("cumulative")
    events = settings.get("events")
    is_by_name = bool(events) and cumulative is True  # as the marks may seem to count up too
    table = read_as_before(files, settings, cumulative=not is_by_name and (cumulative or False))
    columns = _load_columns(
        table.drop(columns=events or [], errors="ignore"), settings.get("columns")
    )
    found: Settings = {"columns": columns} if "columns" in settings else {}
    registers = [name for name in columns if is_register(table[name].to_numpy())]
    if is_by_name or (registers and cumulative is None):
        found["cumulative"] = columns if is_by_name else registers
        table = read_as_before(files, settings, cumulative=found["cumulative"])
    tell(table, files[0])
    _check_summands(table[columns])
    meters = _to_the_last_reading(_tariffs_joined(table[columns], settings))
    y = meters.sum(axis=1, skipna=False).rename(columns[0] if len(columns) == 1 else "total")
    X = table[[name for name in table if name in WEATHER and name not in columns]]
    if weather:
        X = read_weather_file(weather, [*known, events], settings)
    if events:
        if events in table:
            marks = with_marks(table[[events]], events, y.index)
            X = X.drop(columns=events, errors="ignore").join(marks, how="outer")
        else:
            X = with_marks(X, events, y.index)
    inputs = {
        "y": y,
        "X": X,
        "heading": columns[0],
        "past": meters if meters.shape[1] > 1 else None,
        "vintages": None if vintages is None else read_vintages(vintages, y.index.tz),
    }
    return inputs, settings | found


def at_time_of_issue(data: dict[str, Any], issue_at: str, zone: Any) -> dict[str, Any]:
    """The inputs with the load cut at that time of day, or run on to it as a gap."""
    y, times = data["y"], nanoseconds(data["y"].index)
    step = usual_step(times)
    end = y.index[-1] + pd.Timedelta(step)
    origin = start_of_step(issue_origin(end, issue_at, zone), int(times[-1]), step)
    index = pd.date_range(y.index[0], origin, freq=frequency(step), inclusive="left")
    past = None if data["past"] is None else data["past"].reindex(index)
    return data | {"y": y.reindex(index), "past": past}


def tell(table: pd.DataFrame | pd.Series, path: Path) -> None:
    for line in table.attrs.pop("report"):
        typer.echo(f"{path.name}: {line}", err=True)


def _load_columns(table: pd.DataFrame, asked: list[str] | None) -> list[str]:
    loads = [name for name in table if not (name in WEATHER or meaning(name)[0])]
    if not asked and len(loads) != 1:
        raise lw.InputError(f"Say which column is the load with --column. There are {[*table]}.")
    columns = loads if not asked or (asked == ["all"] and "all" not in table) else asked
    for name in columns or ["all"]:
        check_choice("--column", name, table.columns)
    return list(dict.fromkeys(columns))


def _check_summands(meters: pd.DataFrame) -> None:
    units = {n: "money" if re.search(_MONEY, str(n)) else load_unit(str(n)) for n in meters}
    if len(set(units.values()) - {None}) > 1:
        raise lw.InputError(
            f"These have different units, {units}. Name those to sum with --column."
        )
    whole = meters.sum(axis=1)
    for name, column in meters.items() if meters.shape[1] > 2 else ():
        if column.nunique() > 2 and (abs(whole - 2 * column) <= 0.002 * abs(whole)).mean() > 0.95:
            raise lw.InputError(f"{name!r} is the sum of the other columns. Pass it as --column.")


def _tariffs_joined(meters: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Columns that take turns, as a meter's tariffs do, are one load. ``settings`` keeps which."""
    groups: list[list[str]] = [g for g in settings.get("tariffs", []) if set(g) <= set(meters)]
    for name, column in meters.drop(columns=[name for each in groups for name in each]).items():
        for group in groups:
            own, others = column.notna(), meters[group].notna().any(axis=1)
            turns = np.count_nonzero(np.diff(own[own != others]))
            if turns > 1 and 4 * (own & others).sum() < min(own.sum(), others.sum()):
                group.append(name)
                typer.echo(f"{group} take turns, and were joined.", err=True)
                break
        else:
            groups.append([name])
    settings["tariffs"] = [group for group in groups if len(group) > 1]
    return pd.DataFrame({group[0]: meters[group].sum(axis=1, min_count=1) for group in groups})


def _to_the_last_reading(meters: pd.DataFrame) -> pd.DataFrame:
    """Exports often run on with empty rows. The forecast follows the last reading of any meter."""
    read = meters.dropna(how="all").index
    if len(read) < 2:
        return meters
    ends = {name: column.last_valid_index() or read[0] for name, column in meters.items()}
    if stopped := {
        name: f"{end:%Y-%m-%d %H:%M}" for name, end in ends.items() if read[-1] - end > _LATE
    }:
        raise lw.InputError(
            f"The readings run to {read[-1]:%Y-%m-%d %H:%M}, but these meters' end sooner: "
            f"{stopped}. Their sum is unknown since then. Name the others with --column, or fill "
            "in the missing readings."
        )
    if late := [name for name, end in ends.items() if end < read[-1]]:
        typer.echo(
            f"The last readings of {late} have not come, so the sum ends in a gap.", err=True
        )
    # A load may be read less often than the file's other columns.
    every = usual_step(nanoseconds(read)) // usual_step(nanoseconds(meters.index))
    thinned = meters[read[0] : read[-1]].iloc[:: max(every, 1)]
    return thinned if every > 1 and read.isin(thinned.index).all() else meters[: read[-1]]


def read_weather_file(path: Path, known: Collection[Any], settings: Settings) -> pd.DataFrame:
    """A file's weather in the library's names and units, beside its other inputs, such as a price.

    Columns that a saved model has under their own headings stay as they are.
    """
    zone = settings.get("weather_timezone", settings.get("timezone"))
    dayfirst, shown = settings.get("dayfirst"), settings.setdefault("weather_shown", {})
    try:
        own = {"timezone": zone, "dayfirst": dayfirst, "stamps": "start", "shown": shown}
        plain = read_as_before([path], own, cumulative=False)
        dayfirst = shown.get("dayfirst", dayfirst)
    except lw.InputError:  # such as NOAA's irregular reports
        plain = None
    if plain is not None:
        plain = plain.rename(columns=lambda n: n.lower() if n.lower() in WEATHER else n)
        foreign = [n for n in plain if understand(n).name not in (None, n) and n not in known]
        if not foreign:
            tell(plain, path)
            return plain
    table, rest = weather_and_rest([path], zone, {}, {}, {"dayfirst": dayfirst})
    tell(table, path)
    if plain is None or any(understand(name).code.startswith(("KNMI", "T2M")) for name in plain):
        return table
    inputs = [n for n in rest if not meaning(n)[1] and (is_weather(n) or not is_observed(n))]
    return table.join(plain[[n for n in plain if n not in table and (n in inputs or n in known)]])
