"""``--place``: a site's zone, its holidays and its weather."""

from dataclasses import asdict
from typing import Any

import pandas as pd
import typer

import loadweave as lw

from ..core.data.build import make_history
from ..core.data.validate import check_moment
from ..core.data.weather import WEATHER
from ..io.open_meteo import hours
from ..io.open_meteo.hours import DAY
from ..io.open_meteo.service import CREDIT
from .data import Settings

ALL = ""  # in place of a site's name
_FORECAST = 100 * DAY  # after the load: beyond any horizon
_REVISED = 7 * DAY  # before a daily job's rows: what was a forecast at its last runs
_LEARNED_FROM = 365 * DAY  # of past forecasts, before a backtest
_COVERED = 0.9  # of a backtest's hours, by past forecasts


def places_in(settings: Settings) -> dict[str, lw.Place]:
    return {site: lw.Place(**each) for site, each in settings.get("places", {}).items()}


def with_places(settings: Settings, given: list[str], is_saved: bool = False) -> Settings:
    """Look up each ``PLACE`` or ``SITE=PLACE``. What was saved can only gain sites."""
    places = places_in(settings)
    for site, _, name in (each.rpartition("=") for each in given):
        place, site = lw.find_place(name), site.strip()
        if is_saved and not places:
            raise lw.InputError("It was saved with no --place. Drop that, or fit anew with it.")
        if (held := places.get(site)) not in (None, place):
            raise lw.InputError(f"The place is {held}, and cannot also be {place}. Drop one.")
        places[site] = place
        typer.echo(f"Place{site and f' of {site}'}: {place}{_holidays(place)}", err=True)
    if not given:
        return settings
    settings = settings | {"places": {site: asdict(each) for site, each in places.items()}}
    if not settings.get("timezone"):
        settings["timezone"] = _shared({each.timezone for each in places.values()}, "--timezone")
        typer.echo(f"Times with no offset are read as {settings['timezone']}'s.", err=True)
    return settings


def _holidays(place: lw.Place) -> str:
    if (calendar := place.calendar) is None:
        return ", with no holidays unless --country names them"
    return f", with the holidays of {calendar.subdivision or f'all {calendar.country}'}"


def with_place(settings: Settings, given: str | None, is_saved: bool = False) -> Settings:
    """For one load."""
    if given and "=" in given:
        raise lw.InputError("Only a portfolio has sites. Pass --place a name or coordinates alone.")
    return with_places(settings, [given] if given else [], is_saved)


def _shared(values: set[Any], option: str) -> Any:
    if len(values) > 1 or None in values:
        known = sorted(filter(None, values))
        why = f"The places differ: {known}." if len(known) > 1 else "Coordinates do not say it."
        raise lw.InputError(f"Pass {option}. {why}")
    return values.pop()


def calendar_at(settings: Settings) -> lw.Calendar | None:
    """The holidays that the named places share, on their clock if the files keep another."""
    places = [each for each in places_in(settings).values() if each.calendar]
    if not places:
        return None
    calendars = {each.calendar for each in places if each.calendar}
    country = _shared({each.country for each in places}, "--country")
    return calendars.pop() if len(calendars) == 1 else lw.Calendar(country)


def zone_at(settings: Settings) -> str | None:
    """The places' zone, if they share one that is not the files'."""
    zones = {each.timezone for each in places_in(settings).values()}
    return zones.pop() if len(zones) == 1 and str(settings.get("timezone")) not in zones else None


def weather_at(settings: Settings, first: pd.Timestamp, last: pd.Timestamp) -> dict[str, Any]:
    """Each site's, for readings between two times and for what follows them."""
    tables = lw.fetch_weather(places_in(settings), first - _REVISED, last + _FORECAST)
    typer.echo(CREDIT, err=True)
    return {site: table.tz_convert(first.tz) for site, table in tables.items()}


def with_weather(data: dict[str, Any], settings: Settings, has_file: bool) -> dict[str, Any]:
    """One load's inputs, with its place's weather unless a ``--weather`` file has that."""
    X, times = data["X"], data["y"].index
    if not places_in(settings) or (has_file and "temperature" in X):
        return data
    fetched = weather_at(settings, times[0], times[-1])[ALL]
    if not has_file and (own := [name for name in X if name in WEATHER]):
        typer.echo(f"The place's weather is used, and not the file's {own}.", err=True)
    if hours.now() - times[-1] > 7 * DAY:
        typer.echo(
            "The load ends over a week ago, so the days after it have observed weather.", err=True
        )
    others = X.drop(columns=list(WEATHER), errors="ignore")
    X = fetched.join(others, how="outer") if len(others.columns) else fetched
    return data | {"X": X, "place": places_in(settings)[ALL]}


def with_vintages(data: dict[str, Any], start: str, task: dict[str, Any]) -> dict[str, Any]:
    """The inputs of a backtest, with the past forecasts for a ``place`` if the service has them."""
    y, place = data["y"], data.get("place")
    if place is None or data["vintages"] is not None:
        return data
    history = make_history(y, None, None, **task)
    days = (pd.Timedelta(history.task.reach * history.grid.step) + DAY / 2) // DAY + 1
    first = check_moment(start, "start", y.index.tz)
    try:
        since = max(y.index[0], first - _LEARNED_FROM)
        table = lw.fetch_vintages(place, since, y.index[-1] + DAY, days=days)
        tested = pd.date_range(
            first.tz_convert("UTC").ceil("h"), y.index[-1].tz_convert("UTC"), freq="h"
        )
        known = (
            table.drop(columns="issued").groupby("time").count().reindex(tested, fill_value=0) > 0
        )
        names = list(known.columns[known.mean() >= _COVERED])
    except lw.InputError:  # it has none of that time, or of so far ahead
        names = []
    if "temperature" not in names:
        typer.echo(
            "The service has no past forecasts for this backtest, so it has the observed weather, "
            "which flatters the model.",
            err=True,
        )
        return data
    typer.echo("The backtest has the weather as it was forecast then.", err=True)
    unforecast = [name for name in WEATHER if name not in names]
    X = data["X"].drop(columns=unforecast, errors="ignore")
    return data | {"X": X, "vintages": table[["issued", "time", *names]]}
