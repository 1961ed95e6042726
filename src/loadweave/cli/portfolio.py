"""``portfolio``: a day's work for many meters."""

from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

import loadweave as lw

from ..core.checks import check_choice
from ..core.errors import warn_once
from ..io.tables import check_format, write_table
from ..many.portfolio.folder import INDEX, check_unused, holding
from ..many.tables import VALUE
from .commands import app, calendar_of, chosen_model, protect, task_of
from .data import Settings, settings_of
from .events import events_of, savings_of
from .loads import check_total
from .meters import read_meters
from .options import (
    PLACE,
    Country,
    DayFirst,
    Events,
    Every,
    Files,
    FineTune,
    Gap,
    Horizon,
    IssueAt,
    Model,
    Output,
    Point,
    Quantiles,
    Reading,
    Savings,
    SavingsBy,
    SiteZone,
    Stamps,
    Timezone,
    Trust,
    Vintages,
    Weather,
    WeatherZone,
    of_files,
    of_model,
    of_output,
    of_site,
    of_task,
)
from .place import ALL, places_in, weather_at, with_places

_ALARMS_TOLD = 10
_LONGEST = pd.Timedelta("3650D")


@app.command()
def portfolio(
    folder: Annotated[Path, typer.Argument(help="Where the portfolio is kept, or is to be.")],
    files: Files,
    place: Annotated[
        list[str] | None, of_site(f"{PLACE} For each site or meter, as in north=Leeds.")
    ] = None,
    site: Annotated[
        str | None, of_files("The column of each meter's site. By default, site.")
    ] = None,
    columns: Annotated[
        list[str] | None, of_files("A column of load, or 'all'. Each is a meter.", "--column")
    ] = None,
    model: Model = None,
    fine_tune: FineTune = False,
    point: Point = None,
    trust: Trust = None,
    weather: Weather = None,
    vintages: Vintages = None,
    events: Events = None,
    timezone: Timezone = None,
    weather_timezone: WeatherZone = None,
    stamps: Stamps = None,
    dayfirst: DayFirst = None,
    reading: Reading = None,
    country: Country = None,
    site_timezone: SiteZone = None,
    horizon: Horizon = None,
    gap: Gap = None,
    every: Every = None,
    issue_at: IssueAt = None,
    origin: Annotated[str | None, of_task("By default, where the readings end.")] = None,
    quantiles: Quantiles = None,
    jobs: Annotated[int, of_model("The number of processes. By default, 1.")] = 1,
    output: Output = None,
    total: Annotated[Path | None, of_output("The file for the forecast of the total.")] = None,
    by: Annotated[str | None, of_output("A column of the files: a total for each label.")] = None,
    close: Annotated[
        list[str] | None, of_task("A meter and its first day gone, as in m17=2024-06-01.")
    ] = None,
    report: Annotated[Path | None, of_output("The HTML file for the total and the alarms.")] = None,
    savings: Savings = None,
    savings_by: SavingsBy = None,
) -> None:
    """Do a day's work for many meters. The folder changes only if all of it succeeds."""
    protect([*files, weather, vintages, folder / INDEX], output, total, report, savings)
    check_format(output)
    check_format(total)
    check_format(savings)
    if by and not total:
        raise lw.InputError("--by splits the total. Name a file for that with --total.")
    settings = settings_of(
        reading,
        columns=columns,
        timezone=timezone,
        weather_timezone=weather_timezone,
        stamps=stamps,
        dayfirst=dayfirst,
        events=events,
    )
    with warn_once(), holding(folder):
        if (folder / INDEX).exists():
            meters = lw.load_portfolio(folder, trusted=trust or (), n_jobs=jobs)
            first = {"model": model, "fine_tune": fine_tune, "horizon": horizon, "gap": gap}
            given = first | {"every": every, "point": point, "issue_at": issue_at, "events": events}
            _check_unchanged(
                given,
                {"point": "mean", "issue_at": meters.issue_at} | meters.reading.get("first", {}),
            )
            settings = {"timezone": meters.origin_.tz} | meters.reading.get("files", {}) | settings
            settings = with_places(settings, place or [], is_saved=True)
            data = read_meters(files, weather, vintages, settings, meters, meters.status().index)
            data = _with_weather(data, settings, meters, site, bool(weather), meters.origin_)
            meters.update(**data, calendar=_calendar(meters, country, site_timezone), origin=origin)
        else:
            check_unused(folder)
            chosen = chosen_model(model, fine_tune, point, events)
            meters = lw.Portfolio(chosen, issue_at=issue_at, n_jobs=jobs)
            settings = with_places(settings, place or [])
            data = read_meters(files, weather, vintages, settings, meters, pd.Index([]))
            data = _with_weather(data, settings, meters, site, bool(weather), None)
            meters.fit(
                **data,
                **task_of(calendar_of(country, site_timezone, settings), horizon, gap, every),
                origin=origin,
            )
            meters.reading["first"] = {
                "model": model or "default",
                "fine_tune": fine_tune,
                "point": point or "mean",
                "horizon": horizon or "1D",
                "gap": gap or "0",
                "every": every,
                "events": events,
            }
        meters.reading["files"] = settings
        for each in close or ():
            name, _, time = each.rpartition("=")
            if not name:
                raise lw.InputError(
                    f"--close takes a meter and a date, as in m17=2024-06-01, not {each!r}."
                )
            meters.close(name, time or None)
        tables = [(meters.issue(quantiles=quantiles), output)]
        if total:
            check_total(meters, tables[0][0]["series"].unique(), data["rows"], by)
            levels, energy = quantiles or (0.05, 0.95), settings.get("energy")
            totals = meters.predict_total(quantiles=levels, by=by, energy=energy)
            tables.append((totals.reset_index(), total))
        if savings:
            tables.append((_savings(meters, savings_by), savings))
        alarms = meters.health(report=report).query("alarm")["reason"]
        for table, path in tables:
            write_table(table, path)
        meters.save(folder)
    typer.echo(f"{meters!r}; {len(alarms)} alarm(s)", err=True)
    for name, reason in alarms.iloc[:_ALARMS_TOLD].items():
        typer.echo(f"{name!r}: {reason}", err=True)


def _with_weather(
    data: dict[str, Any],
    settings: Settings,
    meters: lw.Portfolio,
    site: str | None,
    has_file: bool,
    origin: pd.Timestamp | None,
) -> dict[str, Any]:
    """The weather of the places, under any that was given. ``origin`` is the last run's."""
    rows, given = data["rows"], data["X"]
    if site:
        check_choice("--site", site, rows.columns)
    if not (places := places_in(settings)):
        return data
    if has_file and "temperature" in (given if isinstance(given, pd.DataFrame) else given[0]):
        return data
    if places.keys() != {ALL}:
        meters.site = site or meters.site or next((n for n in rows if n.lower() == "site"), None)
    times = rows[meters.time]
    middle = times.quantile(0.5)  # a stray row must not fetch decades
    first = max(min(times.min(), origin or middle), middle - _LONGEST)
    tables = weather_at(settings, first, min(times.max(), middle + _LONGEST))
    return data | {"X": [tables.pop(ALL, None), tables, given]}


def _savings(meters: lw.Portfolio, by: str | None) -> pd.DataFrame:
    events_of(meters.forecaster)
    tables = {}
    for name in meters.status().index:
        try:
            heading = name if meters.value == VALUE else meters.value  # as in a wide file
            tables[name] = savings_of(meters.model(name), heading, by)
        except lw.InputError as error:  # it has no model
            tables[name] = pd.DataFrame({"reason": [str(error)]})
    return pd.concat(tables, names=["series", None]).reset_index("series")


def _calendar(meters: lw.Portfolio, country: str | None, zone: str | None) -> lw.Calendar:
    """The portfolio's calendar, with what the command changes of it."""
    held = meters.calendar_
    if country:
        return calendar_of(country, zone or held.timezone, {}) or held
    return held.in_zone(zone) if zone else held


def _check_unchanged(given: dict[str, Any], first: dict[str, Any]) -> None:
    """The same line serves every day, but it cannot change the model or its task."""
    for name, value in given.items():
        if value and value != first.get(name):
            raise lw.InputError(
                f"The portfolio has its own --{name.replace('_', '-')}. Drop that, or begin "
                "another in a new folder."
            )
