"""``portfolio``: a day's work for many meters."""

from pathlib import Path
from typing import Annotated, Any

import typer

import loadweave as lw

from ..core.errors import warn_once
from ..io.tables import check_format, write_table
from ..many.portfolio.folder import INDEX, holding
from .commands import app, calendar_of, chosen_model, protect, task_of
from .data import settings_of
from .meters import read_meters
from .options import (
    Country,
    DayFirst,
    Every,
    Files,
    FineTune,
    Gap,
    Horizon,
    Model,
    Output,
    Point,
    Quantiles,
    Reading,
    SiteZone,
    Stamps,
    Timezone,
    Trust,
    Vintages,
    Weather,
    WeatherZone,
    option,
)

_ALARMS_TOLD = 10


@app.command()
def portfolio(
    folder: Annotated[Path, typer.Argument(help="Where the portfolio is kept, or is to be.")],
    files: Files,
    model: Model = None,
    fine_tune: FineTune = False,
    point: Point = None,
    trust: Trust = None,
    weather: Weather = None,
    vintages: Vintages = None,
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
    origin: Annotated[str | None, option("By default, the end of the latest reading.")] = None,
    quantiles: Quantiles = None,
    jobs: Annotated[int, option("The number of processes. By default, 1.")] = 1,
    output: Output = None,
    report: Annotated[Path | None, option("The HTML file for the meters' health.")] = None,
) -> None:
    """Do a day's work for many meters: read, update, issue, save and report."""
    protect([*files, weather, vintages, folder / INDEX], output, report)
    check_format(output)
    settings = settings_of(
        reading,
        timezone=timezone,
        weather_timezone=weather_timezone,
        stamps=stamps,
        dayfirst=dayfirst,
    )
    with warn_once(), holding(folder):
        if (folder / INDEX).exists():
            meters = lw.load_portfolio(folder, trusted=trust or (), n_jobs=jobs)
            first = {"model": model, "fine_tune": fine_tune, "horizon": horizon, "gap": gap}
            given = first | {"every": every, "point": point}
            _check_unchanged(given, {"point": "mean"} | meters.reading.get("first", {}))
            settings = {"timezone": meters.origin_.tz} | meters.reading.get("files", {}) | settings
            data = read_meters(files, weather, vintages, settings, meters)
            meters.update(**data, calendar=_calendar(meters, country, site_timezone), origin=origin)
        else:
            meters = lw.Portfolio(chosen_model(model, fine_tune, point), n_jobs=jobs)
            data = read_meters(files, weather, vintages, settings, None)
            meters.fit(
                **data,
                **task_of(calendar_of(country, site_timezone), horizon, gap, every),
                origin=origin,
            )
            meters.reading["first"] = {
                "model": model or "default",
                "fine_tune": fine_tune,
                "point": point or "mean",
                "horizon": horizon or "1D",
                "gap": gap or "0",
                "every": every,
            }
        meters.reading["files"] = settings
        try:
            forecasts = meters.issue(quantiles=quantiles)
        finally:  # the readings are kept even if no forecast can be made
            meters.save(folder)
        write_table(forecasts, output)
        alarms = meters.health(report=report).query("alarm")["reason"]
    typer.echo(f"{meters!r}; {len(alarms)} alarm(s)", err=True)
    for name, reason in alarms.iloc[:_ALARMS_TOLD].items():
        typer.echo(f"{name!r}: {reason}", err=True)


def _calendar(meters: lw.Portfolio, country: str | None, zone: str | None) -> lw.Calendar:
    """The portfolio's calendar, with what the command changes of it."""
    held = meters.calendar_
    if country:
        return calendar_of(country, zone or held.timezone) or held
    return held.in_zone(zone) if zone else held


def _check_unchanged(given: dict[str, Any], first: dict[str, Any]) -> None:
    """The same line serves every day, but it cannot change the model or its task."""
    for name, value in given.items():
        if value and value != first.get(name):
            raise lw.InputError(
                f"The portfolio has its own --{name.replace('_', '-')}. Drop that, or begin "
                "another in a new folder."
            )
