"""From columns of cells to readings: which columns say when, which say who, and which how much."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .context import Column, Context, distinct
from .header import hour_of
from .numbers import Numbers, choose_decimal, looks_numeric
from .stamps import DAY, Stamps, looks_like_clock, looks_like_date, parse_stamps

_NAMES = {
    "year": r"year|yr|yyyy|jahr|ann[ée]e|a[ñn]o|anno|jaar|년도?|年",
    "month": r"month|mo|mon|mm|monat|mois|mes|mese|maand|월|月",
    "day": r"day|dy|dd|tag|jour|d[íi]a|giorno|dag|day.?of.?month|일|日",
    "minute": r"minutes?|min",
    "period": r"(.*\b)?(hours?|hr|he|hb|hh|h|hourending|"
    r"stunde|heure|hora|ora|period|sp|interval|slot|time|시간?|時)\b(.(?!\w*w))*",
    "calendar": r"weekday|day.?of.?(week|year)|dow|week|index|column_1|#|no\.?|row",
    "time": r".*(time|date|datum|zeit|stamp|epoch).*|ds|ts|t",
    "series": r"(.*\b)?(name|meter|id|zone|site|series|region|station|building|area)(\b.*)?",
}


def is_named(column: Column, kind: str) -> bool:
    return bool(
        re.fullmatch(_NAMES[kind], column.name.lower().replace("_", " ")[:80])
        or re.fullmatch(_NAMES[kind], column.name[:80])
    )


@dataclass
class Readings:
    """A row for each time and, in long format, each series."""

    stamps: Stamps
    row: np.ndarray
    period: np.ndarray | None = None  # counted from 1 in the day, where there is no clock time
    are_starts: bool = False  # whatever the caller says
    dotted: bool = False
    values: dict[str, np.ndarray] = field(default_factory=dict)
    keys: dict[str, tuple[list[str], np.ndarray]] = field(default_factory=dict)


def _mostly(column: Column, test: Callable[[str], bool]) -> bool:
    cells = column.sample()
    return sum(map(test, cells)) > 0.6 * len(cells)


def _floats(column: Column) -> np.ndarray:
    cells, which = distinct(pc.replace_substring(column.text, ",", "."))
    return pd.to_numeric(pd.Series(cells, dtype=object), errors="coerce").to_numpy(float)[which]


def _from_numbers(columns: list[Column], context: Context) -> tuple[Stamps, list[Column]]:
    """Dates from year, month and day columns, or from a spreadsheet's or Unix's count."""
    parts = [
        next((c for c in columns if is_named(c, kind)), None) for kind in ("year", "month", "day")
    ]
    used = [part for part in parts if part]
    if len(used) == 3:
        texts = [pc.replace_substring_regex(part.text, r"\.0$", "") for part in used]
        return parse_stamps(pc.binary_join_element_wise(*texts, "-")), used
    for column in (column for column in columns if is_named(column, "time")):
        values, stamps = _floats(column), parse_stamps(pa.repeat("", len(column.text)))
        middle = np.median(values[np.isfinite(values)]) if np.isfinite(values).any() else 0
        if 20_000 < middle < 70_000:
            seconds, kind = (values - 25_569) * DAY, "a spreadsheet's dates"
        elif 1e9 < middle < 4e9 or 1e12 < middle < 4e12:
            seconds, kind = values / (1000 if middle > 1e12 else 1), "Unix time"
            stamps.offset[:] = 0
        else:
            continue
        context.note(f"{column.name!r} was read as {kind}.")
        seconds = np.where(abs(seconds) < 1e11, seconds, np.nan).round()
        stamps.days[:], stamps.seconds = seconds // DAY, seconds % DAY
        return stamps, [column]
    raise context.error(
        f"none of the columns {[c.name for c in columns[:12]]} holds dates. Give it a time column, "
        "or columns named year, month and day."
    )


def _dates(columns: list[Column], context: Context) -> tuple[Stamps, list[Column], bool]:
    """The stamps, the columns that hold dates, and whether the stamps are known to be starts."""
    dated = [c for c in columns if _mostly(c, looks_like_date)]
    dated = [
        c for c in dated if c is columns[0] or is_named(c, "time") or not _mostly(c, looks_numeric)
    ]
    if not dated:
        return *_from_numbers(columns, context), False

    def rank(column: Column) -> tuple[float, bool]:
        cells = column.sample()
        zoned = re.search(r"utc|gmt", column.name.lower()) or re.search(
            r":\d\d(Z|[-+]\d\d:?\d\d)$", cells[0]
        )
        return round(len(set(cells)) / len(cells), 1), bool(zoned)

    chosen = max(dated, key=rank)
    stamps = parse_stamps(chosen.text)
    are_starts = stamps.interval
    for other in (c for c in dated if c is not chosen and rank(c) == rank(chosen)):
        second = parse_stamps(other.text)
        apart = (
            pd.DataFrame((second.days - stamps.days) * DAY + second.seconds - stamps.seconds)
            .median(axis=1)
            .dropna()
        )
        length = min(apart, key=abs, default=0)
        if 0 < abs(length) <= DAY:  # a start and an end
            chosen, stamps = (chosen, stamps) if length > 0 else (other, second)
            are_starts = True
            break
    if len(dated) > 1:
        context.note(f"Times come from {chosen.name!r}.")
    if (
        re.search(r"(?<![a-z])utc(?![a-z]|\s*[-+])", chosen.name.lower())
        and np.isfinite(stamps.seconds).any()
        and np.isnan(stamps.offset).all()
    ):
        context.note(f"{chosen.name!r} was read as UTC, as its name says.")
        stamps.offset[:] = 0
    return stamps, dated, are_starts


def _drop_rows_without_dates(
    columns: list[Column], stamps: Stamps, dated: list[Column], rows: np.ndarray, context: Context
) -> np.ndarray:
    """Notes, totals and repeated headers go. A reading with an unreadable date is an error."""
    good = np.isfinite(stamps.days).any(axis=0)
    last = int(np.flatnonzero(good).max(initial=-1))
    if last < 0:
        raise context.error(f"column {dated[0].name!r} holds no date that can be read.")
    bad, dropped = np.flatnonzero(~good), []
    for i, *cells in zip(
        bad, *(column.text.take(bad).to_pylist() for column in columns), strict=True
    ):
        when = " ".join(
            cell for cell, column in zip(cells, columns, strict=True) if column in dated
        )
        has_number = any(
            looks_numeric(c)
            for c, column in zip(cells, columns, strict=True)
            if column not in dated
        )
        repeated = cells == [column.name for column in columns]
        summary = re.search(r"(?i)total|sum|mean|average|max|min|gesamt|합계", " ".join(cells))
        if has_number and not repeated and not summary and (i < last or when[:1].isdigit()):
            raise context.error(
                f"{when[:60]!r} is not a date and time. Mend or delete that row.", rows[i]
            )
        dropped += [int(rows[i])] * any(cells)
    if dropped:
        context.note(
            f"Dropped {len(dropped)} row(s) with no date, the first being row {dropped[0]}."
        )
    return np.flatnonzero(good)


def _select(stamps: Stamps, rows: np.ndarray) -> Stamps:
    return Stamps(
        stamps.days[:, rows],
        stamps.seconds[rows],
        stamps.offset[rows],
        stamps.label[rows],
        stamps.interval,
    )


def _hour_columns(columns: list[Column]) -> list[Column]:
    """The columns of a table with a row for each day, if this is one."""
    found = [(column, hour) for column in columns if (hour := hour_of(column.name))]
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


def _add_clock(readings: Readings, columns: list[Column], context: Context) -> list[Column]:
    """Complete bare dates from a column of times or periods. Gives the columns used."""
    stamps = readings.stamps
    clocks = [column for column in columns if _mostly(column, looks_like_clock)]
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
            stamps.seconds = 3600 * (number - (known[0] == 1 and known[-1] == 24)) + 60 * _floats(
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


def _melt(readings: Readings, hours: list[Column], values: list[np.ndarray]) -> None:
    """From a row for each day to a row for each time."""
    parsed = [hour for column in hours if (hour := hour_of(column.name))]
    rows = np.repeat(np.arange(len(readings.row)), len(hours))
    numbers = np.array([number for number, _ in parsed], float)
    readings.stamps, days = _select(readings.stamps, rows), len(readings.row)
    if parsed[0][1] is not None or (numbers[0] == 0 and numbers.max() < 24):
        seconds = 3600 * numbers + 60 * np.array([minutes or 0 for _, minutes in parsed])
        seconds[-1] += DAY * (seconds[-1] == 0)  # a last column of 00:00 is the day's end
        readings.stamps.seconds = np.tile(seconds, days)
        ranged = bool(re.search(r"\d\s*[-–~]\s*\d", hours[0].name))
        readings.are_starts = ranged
    else:
        readings.period = np.tile(numbers + (numbers[0] == 0), days)
    readings.row, readings.values = readings.row[rows], {"value": np.column_stack(values).ravel()}
    readings.keys = {name: (cells, which[rows]) for name, (cells, which) in readings.keys.items()}


def read_layout(
    columns: list[Column], first_row: int, separator: str, context: Context
) -> Readings:
    rows = first_row + np.arange(len(columns[0].text))
    stamps, dated, are_starts = _dates(columns, context)
    kept = _drop_rows_without_dates(columns, stamps, dated, rows, context)
    dotted = bool(re.match(r"\d\d?\. ?\d\d?\.", dated[0].sample()[0]))
    rest = [column for column in columns if column not in dated]
    if len(kept) < len(rows):
        stamps, rest = _select(stamps, kept), [column.take(kept) for column in rest]
    readings, hours = Readings(stamps, rows[kept], are_starts=are_starts, dotted=dotted), []
    if not np.nan_to_num(stamps.seconds).any():
        hours = _hour_columns(rest)
        used = [] if hours else _add_clock(readings, rest, context)
        rest = [column for column in rest if column not in used]
    stamps.seconds = np.nan_to_num(stamps.seconds)  # spreadsheets write midnight as a bare date

    numeric, dropped = [], []
    for column in rest:
        part_of_time = any(
            is_named(column, k) for k in ("year", "month", "day", "minute", "calendar")
        )
        part_of_time |= column.name.lower() in ("hour", "period") or _mostly(
            column, looks_like_clock
        )
        if column in hours:
            numeric.append(Numbers(column))
        elif _is_zone_label(column):
            cells, which = distinct(pc.utf8_upper(column.text))
            stamps.label = np.array(cells, object)[which]
        elif part_of_time:
            dropped.append(column.name)
        elif not hours and (numbers := Numbers(column)).is_numeric and not is_identifier(column):
            numeric.append(numbers)
        else:
            readings.keys[column.name] = distinct(column.text)
    if dropped:
        context.note(f"Left out, as they describe the time: {dropped}.")
    continental = separator == ";" or (dotted and separator != ",")
    values = [
        each.values(choose_decimal(each, numeric, continental, context), readings.row, context)
        for each in numeric
    ]
    if hours:
        context.note(
            f"Read a row for each day, from the columns {hours[0].name!r} to {hours[-1].name!r}."
        )
        _melt(readings, hours, values)
        return readings
    for each, own in zip(numeric, values, strict=True):
        name = each.column.name
        while name in readings.values:
            name += "'"
        readings.values[name] = own
    if not readings.values:
        raise context.error(f"none of the columns {[c.name for c in rest[:12]]} holds readings.")
    return readings


def is_identifier(column: Column) -> bool:
    """A column of numbers that name things."""
    return bool(re.search(r"(?i)(^|[\s_])(id|ptid|mpan|number|no)$|^meter$", column.name)) and (
        len(set(column.sample())) <= max(len(column.sample()) / 2, 1) or "id" in column.name.lower()
    )


def _is_zone_label(column: Column) -> bool:
    cells = set(column.sample())
    if re.search(r"(?i)dst|repeated.?hour", column.name) and len(cells) <= 2:
        return True
    zone = re.fullmatch(r"(?i)time.?zone|tz", column.name)
    known = r"[ECMPA][SD]T|[CEW]ES?T|GMT|BST|UTC|MES?Z|A[ECW][SD]T|NZ[SD]T"
    return bool(cells) and (bool(zone) or all(re.fullmatch(known, cell) for cell in cells))
