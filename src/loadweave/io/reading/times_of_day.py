"""Finding the time of day, where it stands apart from the date."""

from __future__ import annotations

import re

import numpy as np
import pyarrow.compute as pc

from .context import Column, Context, distinct
from .header import RANGE, hour_of
from .readings import Readings, select_stamps
from .roles import floats, is_named, mostly
from .stamps import DAY, hour_ahead, looks_like_clock, parse_stamps


def hour_columns(columns: list[Column]) -> list[Column]:
    """The columns of a table with a row for each day, if this is one."""
    if compact := _without_colons(columns):
        return compact
    found = [(column, hour) for column in columns if (hour := hour_of(column.name))]
    clocks = [(column, hour) for column, hour in found if hour[1] is not None]
    found = clocks if len(clocks) > 0.8 * len(found) else found  # beside, say, a total for 24h
    numbers = sorted({hour for _, hour in found}, key=lambda hour: (hour[0], hour[1] or 0))
    if all(minutes is not None for _, minutes in numbers):
        return [column for column, _ in found] if len(numbers) >= 4 else []
    stems = {re.sub(r"[\d\W_]+", "", column.name.lower()) for column, _ in found}
    meters = any(
        re.match(r"column|meter|building|site|unit|load|zone|m$|b$", stem) for stem in stems
    )
    whole = [n for n, _ in numbers] in (list(range(len(numbers))), list(range(1, len(numbers) + 1)))
    day = len(numbers) in (24, 25, 48, 50, 96, 100, 288, 300)
    return [column for column, _ in found] if whole and day and not meters else []


def _without_colons(columns: list[Column]) -> list[Column]:
    """Headings such as ``T0015`` could be meters' numbers, unless they fill a day evenly."""
    found = [(column, hour) for column in columns if (hour := _compact(column.name))]
    minutes = np.array([60 * hour + minute for _, (hour, minute) in found])
    steps = np.diff(minutes) % 1440
    even = len(found) >= 4 and np.median(steps) > 0 and not (steps % np.median(steps)).any()
    even = even and 0.9 * 1440 <= len(found) * np.median(steps) <= 1440
    return [column for column, _ in found] if even else []


def _compact(name: str) -> tuple[int, int] | None:
    found = re.fullmatch(r"\D{0,12}([012]?\d)?([0-5]\d|0)(?:-\d{3,4})?\D{0,6}", name)
    return (int(found[1] or 0), int(found[2])) if found else None


def add_clock(readings: Readings, columns: list[Column], context: Context) -> list[Column]:
    """Complete bare dates from a column of times or periods. Gives the columns used."""
    stamps = readings.stamps
    clocks = [column for column in columns if mostly(column, looks_like_clock)]
    if clocks:
        clock = next(
            (c for c in clocks if re.search(r"(?i)start|from|von|begin", c.name)), clocks[0]
        )
        text = pc.replace_substring_regex(clock.text, r"^1900-01-01 00|^1 day, 0", "24")
        own = parse_stamps(
            pc.replace_substring_regex(text, r"^1899-12-3[01] ", ""), clock_only=True
        )
        stamps.seconds, stamps.offset, stamps.label = own.seconds, own.offset, own.label
        readings.are_starts = own.interval or len(clocks) > 1
        _require(np.isfinite(own.seconds), clock, "a time of day", readings, context)
        if end := next((c for c in clocks if c is not clock), None):
            stamps.seconds -= hour_ahead(
                own.seconds, parse_stamps(end.text, clock_only=True).seconds
            )
        return clocks
    day = np.nan_to_num(stamps.days[0], nan=-1) + 1e6 * np.nan_to_num(stamps.days[1])
    minute = next((c for c in columns if is_named(c, "minute")), None)
    if len(np.unique(day)) == len(day):
        return []
    for column in sorted(columns[:8], key=lambda column: not is_named(column, "period")):
        cells, which = distinct(column.text)
        found = [
            re.fullmatch(r"\D{0,5}(\d{1,4})(?:\.0)?( ?[-–] ?\d+)?(\D{0,4})", cell) for cell in cells
        ]
        number = np.array([int(each[1]) if each else np.nan for each in found])[which]
        known = np.unique(number[np.isfinite(number)])
        counts = (
            np.isfinite(number).mean() > 0.9
            and len(known) > 2
            and known[0] <= 1
            and (np.diff(known) == 1).all()
        )
        if not (
            is_named(column, "period") and len(known) > 1 and np.isfinite(number).mean() > 0.9
        ) and not (
            counts
            and len(known) in (24, 25, 48, 50, 96, 100)
            and not is_named(column, "series")
            and not is_named(column, "calendar")
        ):
            continue
        _require(np.isfinite(number), column, "an hour or a period", readings, context)
        ranged = any(each and each[2] for each in found)
        if known[-1] >= 100 and (known % 100 < 60).all():  # such as 30, 100, 130
            stamps.seconds = number // 100 * 3600 + number % 100 * 60
        elif minute is not None:
            stamps.seconds = 3600 * (number - (known[0] == 1 and known[-1] == 24)) + 60 * floats(
                minute
            )
            _require(np.isfinite(stamps.seconds), minute, "a minute", readings, context)
        elif known[0] == 0 and known[-1] <= 23:
            stamps.seconds, readings.are_starts = 3600 * number, ranged
        else:
            readings.period = number + (known[0] == 0)
        return [column, *filter(None, [minute])]
    return []


def _require(
    good: np.ndarray, column: Column, what: str, readings: Readings, context: Context
) -> None:
    if not good.all():
        i = int(good.argmin())
        cell = column.text[i].as_py()[:60]
        raise context.error(
            f"{cell!r} in column {column.name!r} is not {what}. Mend that row.", readings.row[i]
        )


def melt(readings: Readings, hours: list[Column], values: list[np.ndarray]) -> None:
    """From a row for each day to a row for each time."""
    read = _compact if _without_colons(hours) else hour_of
    parsed = [hour for column in hours if (hour := read(column.name))]
    rows = np.repeat(np.arange(len(readings.row)), len(hours))
    numbers = np.array([number for number, _ in parsed], float)
    readings.stamps, days = select_stamps(readings.stamps, rows), len(readings.row)
    if parsed[0][1] is not None or (numbers[0] == 0 and numbers.max() < 24):
        seconds = 3600 * numbers + 60 * np.array([minutes or 0 for _, minutes in parsed])
        seconds[-1] += DAY * (seconds[-1] == 0)  # a last column of 00:00 is the day's end
        readings.are_starts = bool(RANGE.search(hours[0].name))
        if seconds[0] > 0 and seconds[-1] == DAY:  # only ends run from 00:30 to 24:00
            seconds, readings.are_starts = seconds - seconds[0], True
        readings.stamps.seconds = np.tile(seconds, days)
    else:
        readings.period = np.tile(numbers + (numbers[0] == 0), days)
    readings.row, readings.values = readings.row[rows], {"value": np.column_stack(values).ravel()}
    readings.keys = {name: (cells, which[rows]) for name, (cells, which) in readings.keys.items()}
