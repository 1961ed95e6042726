"""``fetch_weather`` and ``fetch_vintages``."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from datetime import date, datetime
from typing import Any

import numpy as np
import pandas as pd

from ...core.checks import check_count
from ...core.data.validate import check_moment
from ...core.errors import InputError, warn
from . import hours
from .hours import DAY, HOUR, VARIABLES, Point, Source, hourly, point_of
from .places import Place, as_place
from .service import CREDIT, Folder, Service

_ARCHIVE = Source("archive", "archive-api", "/v1/archive", 7)
_RECENT = Source("recent", "api", "/v1/forecast", 2)
_ARCHIVE_BEGINS, _RUNS_BEGIN = (pd.Timestamp(day, tz="UTC") for day in ("1940", "2016"))
_AHEAD = 15 * DAY  # the forecast's last day
_OVERLAP = 14 * DAY  # over which the archive and the forecast model are compared
_LEVELLED = ["temperature", "humidity", "dew_point", "wind_speed"]
_BRIDGED = 6  # hours
_PUBLISHED, _BETWEEN_RUNS = 6, 6  # hours after a run's start, at the latest; and to the next

Span = tuple[pd.Timestamp, pd.Timestamp]  # from, and up to


def fetch_weather(
    place: Any,
    start: Any,
    end: Any = None,
    *,
    url: str | None = None,
    key: str | None = None,
    cache: Folder = None,
) -> Any:
    """Fetch a place's past weather and its forecast from Open-Meteo, as one table for ``X``.

    Only the place and the dates are sent. The data is under CC BY 4.0: show "Weather data by
    Open-Meteo.com" with it. The service's free tier is not for commercial use.

    Parameters
    ----------
    place : Place, str, (latitude, longitude), or a dict of them
        The places of a dict share their calls, and give a dict of tables, as for a portfolio.
    start, end : date or time
        On the place's clock. A date as the ``end`` is that whole day. With none, the table goes as
        far as the forecast does, which is about 15 days.
    url : str, optional
        A server of your own. By default ``OPEN_METEO_URL``, or else the public service.
    key : str, optional
        For a paid plan. By default ``OPEN_METEO_KEY``.
    cache : path, optional
        As in ``datasets.fetch``. Past days are kept there, and a forecast never is.

    Returns
    -------
    pandas.DataFrame
        Hourly, with the names and units of ``read_weather``. It is in the place's zone, or in UTC
        for coordinates.
    """
    service = Service(url, key, cache)
    places, spans = _asked_for(place, start, end, service)
    days, today = _days(spans, _ARCHIVE_BEGINS, _AHEAD), hours.now().normalize()
    points, seam = list(dict.fromkeys(map(point_of, places.values()))), today - 7 * DAY
    if days[-1] < seam:
        tables = {p: _named(each) for p, each in hourly(service, _ARCHIVE, points, days).items()}
    else:
        past = pd.date_range(min(days[0], seam - _OVERLAP), seam)
        archive = hourly(service, _ARCHIVE, points, past)
        recent = hourly(service, _RECENT, points, pd.date_range(seam - _OVERLAP, days[-1]))
        tables = {each: _joined(_named(archive[each]), _named(recent[each])) for each in points}
    return _for_each(place, places, spans, tables, _finished)


def fetch_vintages(
    place: Any,
    start: Any,
    end: Any = None,
    *,
    days: int = 3,
    url: str | None = None,
    key: str | None = None,
    cache: Folder = None,
) -> Any:
    """Fetch the weather forecasts that were known in the past, as ``vintages`` for a backtest.

    There is an issue every six hours. It holds only what had surely been published by then, and
    so is a day or more old. The service has most places from 2024 on.

    Parameters
    ----------
    place, start, end, url, key, cache
        As in ``fetch_weather``. The dates are those that are forecast.
    days : int
        An issue reaches so many days ahead, less seven hours. It is from 1 to 7.

    Returns
    -------
    pandas.DataFrame
        The columns ``issued`` and ``time``, beside the weather that the service has.
    """
    service, days = Service(url, key, cache), check_count("days", days, most=7)
    places, spans = _asked_for(place, start, end, service)
    names = [f"{each}_previous_day{n + 1}" for each in VARIABLES.values() for n in range(days)]
    source = Source(f"runs_{days}", "previous-runs-api", "/v1/forecast", 2, tuple(names), True)
    points = dict.fromkeys(map(point_of, places.values()))
    tables = hourly(service, source, points, _days(spans, _RUNS_BEGIN, days * DAY))
    return _for_each(place, places, spans, tables, _as_issues)


def _asked_for(
    given: Any, start: Any, end: Any, service: Service
) -> tuple[dict[Any, Place], dict[Any, Span]]:
    if isinstance(given, Mapping) and not given:
        raise InputError("place is an empty dict. Pass at least one.")
    named = given if isinstance(given, Mapping) else {None: given}
    places = {name: as_place(each, service) for name, each in named.items()}
    return places, {name: _span(start, end, each.timezone) for name, each in places.items()}


def _span(start: Any, end: Any, zone: str | None) -> Span:
    """In UTC. It takes in the whole hours round a start and an end that are none."""
    first = check_moment(start, "start", zone or "UTC")
    if end is None:
        return first.tz_convert("UTC").floor("h"), hours.now() + _AHEAD + DAY
    last = check_moment(end, "end", zone or "UTC")
    is_date = isinstance(end, date) and not isinstance(end, datetime)
    if is_date or (isinstance(end, str) and ":" not in end):
        after = pd.Period(end if isinstance(end, str) else str(end)).end_time.ceil("D")
        last = check_moment(after, "end", zone or "UTC") - HOUR
    if last < first:
        raise InputError(f"end={end!r} is before start={start!r}. Swap them.")
    return first.tz_convert("UTC").floor("h"), last.tz_convert("UTC").ceil("h") + HOUR


def _days(spans: dict[Any, Span], earliest: pd.Timestamp, ahead: pd.Timedelta) -> pd.DatetimeIndex:
    """They take in the hour after the last, which has that one's radiation."""
    first = min(start for start, _ in spans.values()).normalize()
    latest = hours.now().normalize() + ahead
    last = min(max(stop for _, stop in spans.values()).normalize(), latest)
    if first > latest or last < earliest:
        raise InputError(
            f"The service has that from {earliest:%Y} to {latest:%F}. Check the dates."
        )
    return pd.date_range(max(first, earliest), last).as_unit("ns")


def _for_each(
    given: Any,
    places: dict[Any, Place],
    spans: dict[Any, Span],
    tables: dict[Point, pd.DataFrame],
    finish: Callable[[pd.DataFrame, Span, Place], pd.DataFrame],
) -> Any:
    found = {
        name: finish(tables[point_of(each)], spans[name], each) for name, each in places.items()
    }
    for table in found.values():
        table.attrs["credit"] = CREDIT
    return found if isinstance(given, Mapping) else found[None]


def _named(table: pd.DataFrame) -> pd.DataFrame:
    return table.set_axis(list(VARIABLES), axis=1)


def _joined(archive: pd.DataFrame, recent: pd.DataFrame) -> pd.DataFrame:
    """The forecast model's weather is moved to the archive's level, which a model has learned.

    The one then fades into the other over the archive's last day.
    """
    apart = (archive - recent)[_LEVELLED]
    by_hour = apart.groupby(apart.index.hour).mean()
    smooth = sum(np.roll(by_hour.fillna(0), shift, axis=0) for shift in range(-2, 3)) / 5
    recent = recent.copy()
    recent[_LEVELLED] += np.asarray(smooth)[recent.index.hour]
    recent = recent.assign(
        humidity=recent["humidity"].clip(0, 100), wind_speed=recent["wind_speed"].clip(0)
    )
    end = archive["temperature"].last_valid_index() or archive.index[-1]
    share = pd.Series(np.clip(1 + (archive.index - end) / DAY, 0, 1), archive.index)
    change = (recent.reindex(archive.index) - archive).mul(share, axis=0).fillna(0)
    return (archive + change).combine_first(recent)


def _finished(table: pd.DataFrame, span: Span, place: Place) -> pd.DataFrame:
    """Radiation is moved to the start of the hour that it covers."""
    is_short = table.isna().apply(lambda gaps: gaps.groupby((~gaps).cumsum()).transform("sum"))
    table = table.fillna(table.interpolate(limit_area="inside").where(is_short <= _BRIDGED))
    table = table.assign(radiation=table["radiation"].shift(-1))
    table = table[(table.index >= span[0]) & (table.index < span[1])].dropna(axis=1, how="all")
    last = table.dropna().last_valid_index() if "temperature" in table else None
    due = min(span[1] - HOUR, max(hours.now() + DAY, span[0]))
    if last is None or last < due:
        raise ConnectionError(
            f"The weather service has no weather for {place}"
            f"{'' if last is None else f' after {last:%F %R} UTC'}, and {due:%F %R} UTC is needed. "
            "Try again later, or pass the weather as a file."
        )
    if missing := table["temperature"][:last].isna().sum():
        warn(f"The weather service lacks {missing:,} hours for {place}, which are left empty.")
    return table[:last].round(3).tz_convert(place.timezone or "UTC").rename_axis("time")


def _as_issues(table: pd.DataFrame, span: Span, place: Place) -> pd.DataFrame:
    """The value of "N days before" is known N days before its time, once its run is published."""
    runs = table.to_numpy().reshape(len(table), len(VARIABLES), -1)
    leads = np.arange(24 * runs.shape[2] - _PUBLISHED)
    issues = np.arange(-24 * runs.shape[2], len(runs), _BETWEEN_RUNS)
    issued, lead = np.repeat(issues, len(leads)), np.tile(leads, len(issues))
    inside = (issued + lead >= 0) & (issued + lead < len(runs) - 1)
    issued, lead = issued[inside], lead[inside]
    found = pd.DataFrame(
        {"issued": table.index[0] + issued * HOUR, "time": table.index[0] + (issued + lead) * HOUR}
    )
    for number, name in enumerate(VARIABLES):
        own = lead + (name == "radiation")  # which is filed under its hour's end
        known = runs[issued + own, number]
        for day in range(runs.shape[2] - 1, -1, -1):  # an older run stands in for a missing one
            is_out = own + _PUBLISHED <= 24 * (day + 1)
            fresh = pd.Series(np.where(is_out, known[:, day], np.nan))
            found[name] = fresh.fillna(found.get(name, np.nan))
    found = found[found["time"].between(*span, "left") & (found["issued"] <= hours.now())]
    found = found.dropna(subset=list(VARIABLES), how="all").dropna(axis=1, how="all")
    if found.empty:
        raise InputError(
            f"The service has no past forecasts for {place} from {span[0]:%F} to {span[1]:%F}. It "
            "has most places from 2024 on."
        )
    zone = place.timezone or "UTC"
    times = {name: found[name].dt.tz_convert(zone) for name in ("issued", "time")}
    return found.assign(**times).reset_index(drop=True)
