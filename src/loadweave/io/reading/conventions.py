"""What a file shows of its own times: that they end their intervals, or keep a fixed clock."""

from __future__ import annotations

import re
from datetime import UTC, timedelta, timezone, tzinfo
from typing import Any

import numpy as np
import pandas as pd

from .clock import in_zone
from .context import AmbiguousStamps, Context
from .readings import Readings
from .stamps import DAY

_END = re.compile(
    r"\b(end|ends|ended|ending|endtime|enddate|until|till|to|bis|ende|endzeit|endzeitpunkt|fin|"
    r"hasta|tot|eind|einde|eindtijd|til|slut)\b"
)
_START = re.compile(r"\b(start|begin|beginning|from|von|van|fra|desde)\b")
_STANDARD = re.compile(r"\b(lst|standard time|winter ?time|normalzeit|winterzeit)\b")
_OFFSET = re.compile(r"(?<!/)(?:UTC|GMT|gmt)(?: ?([-+−]) ?(1[0-4]|0?\d)(?::?([0-5]\d))?)?[)\]]?$")
# Headings by which a service is known whose times are always in UTC.
_IN_UTC = {
    "DWD": [{"stations id", "mess datum"}],
    "Meteostat": [
        {"temp", "temp source"},
        *({"year", "month", "day", "hour", code} for code in ("rhum", "wspd", "dwpt")),
    ],
}


def _words(heading: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", heading).lower().strip()


def settle_ends(readings: Readings, order: int, context: Context) -> None:
    """If the caller has not said, the heading or a time of 24:00 may show that times are ends."""
    seconds, heading = readings.stamps.seconds, _words(readings.heading)
    if readings.are_starts or readings.period is not None or _START.search(heading):
        return
    _close_days(seconds, readings.stamps.days[order])
    if context.ends is not None:
        return
    is_by_day = not seconds.any()
    is_headed = _END.search(heading) and not (is_by_day and re.search("dat[eu]|day", heading))
    if is_headed or (seconds.max() == DAY and seconds.min() > 0) or seconds.min() >= DAY - 60:
        context.ends, context.shown["stamps"] = True, "end"
        why = f"the heading {readings.heading!r}" if is_headed else "the day's last time"
        context.note(f"Times were taken for the ends of intervals, as {why} shows.")
        return
    if not np.ptp(seconds):
        return
    times = readings.stamps.days[order] * DAY + seconds
    first, last = times.min(), times.max()
    if last % DAY == 0 < first % DAY == times[times > first].min() - first < DAY / 2:
        raise context.error(
            "its times run from one step after midnight to midnight, as the ends of whole days' "
            "intervals do. Pass stamps='end' if they are, or stamps='start'.",
            kind=AmbiguousStamps,
        )


def _close_days(seconds: np.ndarray, days: np.ndarray) -> None:
    """If 00:00 always follows the evening of its own date, it is 24:00."""
    rows = np.flatnonzero(seconds == 0)
    closes = (rows > 0) & (days[rows] == days[rows - 1]) & (seconds[rows - 1] > 0.75 * DAY)
    if closes.all():
        seconds[rows] = DAY


def _stated_offset(readings: Readings, order: int, context: Context) -> tzinfo | None:
    """One that ends the heading, unless the times skip an hour as the site's clock does."""
    if not (found := _OFFSET.search(readings.heading)):
        return None
    if context.zone is not None:
        times = np.unique(readings.stamps.days[order] * DAY + readings.stamps.seconds)
        steps = np.diff(times)
        before_gaps = times[:-1][steps == np.median(steps) + 3600] if len(steps) else steps
        if len(before_gaps) and np.isnan(in_zone(before_gaps + 3600, context, True)).any():
            return None
    offset = timedelta(hours=int(found[2] or 0), minutes=int(found[3] or 0))
    return timezone(-offset if found[1] in ("-", "−") else offset)


def standard_time(zone: Any, year: int) -> timezone:
    """A zone's clock without summer time."""
    return timezone(min(pd.Timestamp(year, month, 1, 12, tz=zone).utcoffset() for month in (1, 7)))


def own_clock(readings: Readings, order: int, context: Context) -> tzinfo | None:
    """The clock that a file keeps all year, whatever the site's does."""
    if np.isfinite(readings.stamps.offset).any() or not readings.heading:
        return None
    headings = set(map(_words, readings.headings))
    for service, marks in _IN_UTC.items():
        if any(each <= headings for each in marks):
            context.note(f"Times were read as UTC, which is the clock of {service}'s files.")
            return UTC
    if (stated := _stated_offset(readings, order, context)) is not None:
        context.note(f"{readings.heading!r} was read as {stated} all year, as it says.")
        return stated
    if context.zone is None or not _STANDARD.search(_words(readings.heading)):
        return None
    clock = standard_time(context.zone, pd.Timestamp(readings.stamps.days[order, 0], unit="D").year)
    context.note(f"{readings.heading!r} is standard time, and was read as {clock} all year.")
    return clock
