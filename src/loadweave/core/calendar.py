"""Workdays, weekends and holidays."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from .errors import InputError
from .state import State

WORKDAY, WEEKEND, HOLIDAY = 0, 1, 2
DAY_TYPES = ("workday", "weekend", "holiday")
_EPOCH = date(1970, 1, 1)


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


def day_of_year(days: np.ndarray) -> np.ndarray:
    """The first of January is 0."""
    dates = days.astype("datetime64[D]")
    return (dates - dates.astype("datetime64[Y]")).astype(np.int64)


def days_apart_in_year(days: np.ndarray, others: np.ndarray) -> np.ndarray:
    """How far apart two dates lie on the circle of the year."""
    apart = abs(days - others) % 365.25
    return np.minimum(apart, 365.25 - apart)


@lru_cache(maxsize=1024)
def _public(country: str, subdivision: str | None, year: int) -> tuple[dict[int, str], set[int]]:
    import holidays

    try:
        table = holidays.country_holidays(country, subdiv=subdivision, years=year, language="en_US")
    except NotImplementedError as error:
        raise InputError(
            f"There is no holiday calendar for country={country!r}, subdivision={subdivision!r} "
            f"({error}). Use ISO codes, as in Calendar('GB', 'ENG')."
        ) from None
    return {(day - _EPOCH).days: name for day, name in table.items()}, set(table.weekend)


class Calendar:
    """The days on which a site does not work, in any year.

    Parameters
    ----------
    country : str or None
        ISO code, as the ``holidays`` package knows it. ``None`` means no public holidays.
    subdivision : str, optional
        State or region.
    extra : iterable of dates
        The site's own holidays.
    weekend : iterable of int, optional
        Weekly days off, with Monday as 0. By default, the country's.

    Examples
    --------
    >>> calendar = lw.Calendar("US", extra=["2024-07-05"])
    >>> calendar.day_type(pd.date_range("2024-07-03", periods=4)).tolist()
    ['workday', 'holiday', 'holiday', 'weekend']
    """

    _saved = State.of("country", "subdivision", "extra", "weekend")

    def __init__(
        self,
        country: str | None,
        subdivision: str | None = None,
        *,
        extra: Iterable[Any] = (),
        weekend: Iterable[int] | None = None,
    ) -> None:
        self.country = country.upper() if isinstance(country, str) else country
        self.subdivision = subdivision
        usual = _public(self.country, subdivision, 2024)[1] if self.country else {5, 6}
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
        labels = np.array(DAY_TYPES)[self._kinds(day_numbers(times))]
        return pd.Series(labels, index=pd.DatetimeIndex(times), name="day_type")

    def _names(self, days: np.ndarray) -> dict[int, str]:
        """The holidays in the years that ``days`` span."""
        own = np.array(self.extra, "datetime64[D]").astype(np.int64).tolist()
        names = {day: f"extra {text[5:]}" for day, text in zip(own, self.extra, strict=True)}
        if self.country and days.size:
            first, last = year_of(np.array([days.min(), days.max()]))
            for year in range(first, last + 1):
                names |= _public(self.country, self.subdivision, year)[0]
        return names

    def _kinds(self, days: np.ndarray) -> np.ndarray:
        kinds = np.isin(weekday_of(days), self.weekend) * WEEKEND
        return np.where(np.isin(days, list(self._names(days))), HOLIDAY, kinds)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Calendar) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash((self.country, self.subdivision, self.extra, self.weekend))

    def __repr__(self) -> str:
        return (
            f"Calendar({self.country!r}, {self.subdivision!r}, "
            f"extra={self.extra}, weekend={self.weekend})"
        )


def as_calendar(calendar: Calendar | str | None) -> Calendar:
    if isinstance(calendar, Calendar):
        return calendar
    if calendar is None or isinstance(calendar, str):
        return Calendar(calendar)
    raise InputError(f"calendar must be a Calendar, a country code or None, not {calendar!r}.")
