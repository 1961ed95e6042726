"""Workdays, weekends and holidays."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from copy import copy
from datetime import date, timedelta
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ..checks import check_choice
from ..errors import InputError
from ..state import State
from .zones import is_utc, zone_name, zones_far_from_utc

WORKDAY, WEEKEND, HOLIDAY = 0, 1, 2
DAY_TYPES = ("workday", "weekend", "holiday")
_EPOCH = date(1970, 1, 1)
_SAMPLE_YEAR, _PUBLIC = 2024, ("public",)


def day_numbers(times: Any) -> np.ndarray:
    """Local dates as days since 1970."""
    local = pd.DatetimeIndex(times).tz_localize(None)
    return local.to_numpy().astype("datetime64[D]").astype(np.int64)


def weekday_of(days: np.ndarray) -> np.ndarray:
    """Monday is 0."""
    return (days + 3) % 7


def month_of(days: np.ndarray) -> np.ndarray:
    """Months since January 1970."""
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def year_of(days: np.ndarray) -> np.ndarray:
    """The year of each day since 1970."""
    return month_of(days) // 12 + 1970


def _table(country: str, subdivision: str | None, years: Any, categories: Any = None) -> Any:
    import holidays

    try:
        return holidays.country_holidays(
            country, subdiv=subdivision, years=years, language="en_US", categories=categories
        )
    except NotImplementedError as error:
        raise InputError(
            f"There is no holiday calendar for country={country!r}, subdivision={subdivision!r} "
            f"({error}). Use ISO codes, as in Calendar('GB', 'ENG')."
        ) from None


@lru_cache(maxsize=1024)
def _public(
    country: str, subdivision: str | None, year: int, categories: tuple[str, ...]
) -> dict[int, str]:
    names = dict(_table(country, subdivision, year, categories))
    if subdivision is None and _regional(country, _SAMPLE_YEAR):  # most countries have none
        names = _regional(country, year) | names
    return {(day - _EPOCH).days: name for day, name in names.items()}


@lru_cache(maxsize=1024)
def _working(country: str, subdivision: str | None, year: int) -> list[int]:
    """A year's working days, by the weekend of its time and with the days worked in lieu."""
    table = _table(country, subdivision, year)
    # A weekend in December may be worked for a holiday in January.
    in_lieu = _table(country, subdivision, year + 1).weekend_workdays
    days = (date(year, 1, 1) + timedelta(number) for number in range(366))
    return [
        (day - _EPOCH).days
        for day in days
        if day.year == year and (table.is_working_day(day) or day in in_lieu)
    ]


@lru_cache(maxsize=64)
def _sample(country: str, subdivision: str | None) -> Any:
    """One year's table, for what does not vary by year. It is shared, so only read it."""
    return _table(country, subdivision, _SAMPLE_YEAR)


@lru_cache(maxsize=1024)
def _regional(country: str, year: int) -> dict[date, str]:
    """The holidays that most of a country's regions keep, and its own calendar lacks."""
    national = _table(country, None, year)
    regions = [_table(country, each, year) for each in national.subdivisions]
    counts = Counter(day for table in regions for day in table if national.is_working_day(day))
    common = [day for day, count in counts.items() if 2 * count > len(regions)]
    return {
        day: Counter(t[day] for t in regions if day in t).most_common(1)[0][0] for day in common
    }


class Calendar:
    """The days on which a site does not work, in any year.

    Parameters
    ----------
    country : str or None
        ISO code, as the ``holidays`` package knows it. ``None`` means no public holidays.
    subdivision : str, optional
        State or region. Without one, the holidays that most of the regions keep count too.
    extra : iterable of dates
        The site's own holidays.
    weekend : iterable of int, optional
        Weekly days off, with Monday as 0. By default they are the country's at each date, less
        the days that it works in lieu of a holiday.
    categories : iterable of str, optional
        Kinds of holiday beside the public ones, as ``holidays`` names them, such as ``"bank"``.
        By default ``"de_facto"``, where the country has days that are off in practice.
    timezone : str, optional
        The site's zone, for a load whose index is in another, such as UTC. Days and times of day
        then follow the site's clock, and results stay in the load's zone.

    Examples
    --------
    >>> calendar = lw.Calendar("US", extra=["2024-07-05"])
    >>> calendar.day_type(pd.date_range("2024-07-03", periods=4)).tolist()
    ['workday', 'holiday', 'holiday', 'weekend']
    """

    _saved = State.of(
        "country", "subdivision", "extra", "weekend", "categories", "follows_country", "timezone"
    )

    def __init__(
        self,
        country: str | None,
        subdivision: str | None = None,
        *,
        extra: Iterable[Any] = (),
        weekend: Iterable[int] | None = None,
        categories: Iterable[str] | None = None,
        timezone: str | None = None,
    ) -> None:
        self.timezone = None if timezone is None else zone_name(timezone)
        self.country = country.upper() if isinstance(country, str) else country
        self.subdivision = subdivision
        self.follows_country, usual = bool(self.country) and weekend is None, {5, 6}
        self.categories: tuple[str, ...] = _PUBLIC
        if self.country:
            table = _sample(self.country, subdivision)
            usual, self.categories = table.weekend, _categories(categories, table)
        days = set(usual if weekend is None else weekend)
        if not days <= set(range(7)):
            raise InputError(f"weekend={weekend!r} must hold numbers from 0 (Monday) to 6.")
        self.weekend = tuple(sorted(int(day) for day in days))
        try:
            dates = [extra] if isinstance(extra, str | date) else extra
            self.extra = tuple(sorted({pd.Timestamp(day).strftime("%Y-%m-%d") for day in dates}))
        except (TypeError, ValueError) as error:
            raise InputError(f"extra must hold dates such as '2024-12-24': {error}") from None

    def day_type(self, times: Any) -> pd.Series:
        """Label each time ``workday``, ``weekend`` or ``holiday``, by its local date."""
        index = pd.DatetimeIndex(times)
        labels = np.array(DAY_TYPES)[self._kinds(day_numbers(self._local(index)))]
        return pd.Series(labels, index=index, name="day_type")

    def in_zone(self, timezone: str) -> Calendar:
        """This calendar, for a site in another zone."""
        other = copy(self)
        other.timezone = zone_name(timezone)
        return other

    def _local(self, times: pd.DatetimeIndex) -> pd.DatetimeIndex:
        """Times on the site's clock. Those with no zone are on it already."""
        return times if times.tz is None or not self.timezone else times.tz_convert(self.timezone)

    def _check_zone(self, zone: Any) -> None:
        """Insist that the days of a load in this zone are the site's, more or less."""
        if self.timezone and zone is None:
            raise InputError(
                f"The calendar is in {self.timezone}, but the load's times have no zone. Give them "
                "theirs, as in y.tz_localize('UTC') or with --timezone. If they are the site's "
                "own, drop the calendar's timezone."
            )
        if self.country and not self.timezone and is_utc(zone):
            far = zones_far_from_utc(_sample(self.country, self.subdivision).country)
            if far:
                raise InputError(
                    f"The load's times are in UTC, but days in {self.country} begin hours from "
                    "those, so its holidays would fall on the wrong hours. Name the site's zone, "
                    f"as in Calendar({self.country!r}, timezone={far[0]!r}), or convert the load "
                    "with y.tz_convert. In the command, pass --site-timezone."
                )

    def _names(self, days: np.ndarray) -> dict[int, str]:
        """The holidays in the years that ``days`` span."""
        own = np.array(self.extra, "datetime64[D]").astype(np.int64).tolist()
        names = {day: f"extra {text[5:]}" for day, text in zip(own, self.extra, strict=True)}
        if self.country and days.size:
            first, last = year_of(np.array([days.min(), days.max()]))
            for year in range(first, last + 1):
                names |= _public(self.country, self.subdivision, year, self.categories)
        return names

    def _kinds(self, days: np.ndarray) -> np.ndarray:
        kinds = np.isin(weekday_of(days), self.weekend) * WEEKEND
        if self.follows_country and self.country and days.size:
            years = np.unique(year_of(days)).tolist()
            working = np.concatenate([_working(self.country, self.subdivision, y) for y in years])
            kinds = ~np.isin(days, working) * WEEKEND
        return np.where(np.isin(days, list(self._names(days))), HOLIDAY, kinds)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Calendar) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[Any, ...]:
        return tuple(getattr(self, name) for name in self._saved.attributes)

    def __repr__(self) -> str:
        weekend = None if self.follows_country else self.weekend
        return (
            f"Calendar({self.country!r}, {self.subdivision!r}, extra={self.extra}, "
            f"weekend={weekend}, categories={self.categories}, timezone={self.timezone!r})"
        )


def _categories(given: Iterable[str] | None, table: Any) -> tuple[str, ...]:
    if given is None:
        return tuple(each for each in ("de_facto", "public") if each in table.supported_categories)
    chosen = {given} if isinstance(given, str) else set(given)
    for each in chosen or [()]:
        check_choice("category", each, table.supported_categories)
    return tuple(sorted({*chosen, *_PUBLIC}))


def as_calendar(calendar: Calendar | str | None) -> Calendar:
    if isinstance(calendar, Calendar):
        return calendar
    if calendar is None:
        return Calendar(None)
    if isinstance(calendar, str):
        country, _, subdivision = calendar.partition("-")
        return Calendar(country, subdivision or None)
    raise InputError(f"calendar must be a Calendar, a country code or None, not {calendar!r}.")
