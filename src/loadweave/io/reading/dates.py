"""Finding the date of each row."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .context import Column, Context
from .numbers import looks_numeric
from .roles import floats, is_named, mostly
from .stamps import DAY, Stamps, hour_ahead, looks_like_date, parse_stamps

_OF_THE_RECORD = r"(?i)revis|updated|modified|created|exported"  # dates that are not the reading's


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
        values, stamps = floats(column), parse_stamps(pa.repeat("", len(column.text)))
        middle = np.median(values[np.isfinite(values)]) if np.isfinite(values).any() else 0
        if 20_000 < middle < 70_000:
            seconds, kind = (
                (values - (24_107 if context.from_1904 else 25_569)) * DAY,
                "a spreadsheet's dates",
            )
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


def find_dates(columns: list[Column], context: Context) -> tuple[Stamps, list[Column], bool]:
    """The stamps, the columns of dates with the stamps' first, and whether these are starts."""
    dated = [c for c in columns if mostly(c, looks_like_date)]
    dated = [
        c for c in dated if c is columns[0] or is_named(c, "time") or not mostly(c, looks_numeric)
    ]
    if not dated:
        return *_from_numbers(columns, context), False

    def rank(column: Column) -> tuple[float, bool]:
        cells = column.sample()
        zoned = re.search(r"utc|gmt", column.name.lower()) or re.search(
            r":\d\d(Z|[-+]\d\d:?\d\d)$", cells[0]
        )
        return round(len(set(cells)) / len(cells), 1), bool(zoned)

    of_readings = [c for c in dated if not re.search(_OF_THE_RECORD, c.name)] or dated
    chosen = max(of_readings, key=rank)
    stamps = parse_stamps(chosen.text)
    are_starts = stamps.interval
    if np.isnan(stamps.seconds).all():
        chosen, stamps = _first_of_dates(of_readings, chosen, stamps)
    for other in (c for c in of_readings if c is not chosen and rank(c) == rank(chosen)):
        second = parse_stamps(other.text)
        apart = (
            pd.DataFrame((second.days - stamps.days) * DAY + second.seconds - stamps.seconds)
            .median(axis=1)
            .dropna()
        )
        length = min(apart, key=abs, default=0)
        if 0 < abs(length) <= DAY:  # a start and an end
            if length < 0:
                chosen, stamps, second = other, second, stamps
            stamps.lasts = (second.days - stamps.days) * DAY + second.seconds - stamps.seconds
            if np.isnan(stamps.offset).all():
                stamps.seconds -= hour_ahead(stamps.seconds, second.seconds)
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
    return stamps, [chosen, *(each for each in dated if each is not chosen)], are_starts


def is_unix_time(column: Column, stamps: Stamps) -> bool:
    """Whether a column repeats the stamps, as seconds since 1970."""
    if not re.fullmatch(r"1(\D?\d{3}){3}([.,]0)?", column.text[0].as_py()):
        return False
    digits = pc.replace_substring_regex(column.text, r"[.,]0$|\D", "")
    apart = abs(floats(Column(column.name, digits)) - stamps.days * DAY - stamps.seconds)
    return bool((apart < DAY).all(axis=1).any())


def _first_of_dates(dated: list[Column], chosen: Column, stamps: Stamps) -> tuple[Column, Stamps]:
    """Of the bare dates on which intervals start and end, the start. They differ at midnight."""
    for other in (column for column in dated if column is not chosen):
        second = parse_stamps(other.text)
        for apart in stamps.days - second.days:
            apart = apart[np.isfinite(apart)]
            if np.isin(apart, (0, 1)).all() and 0 < apart.sum() <= len(apart) / 2:
                return other, second
    return chosen, stamps


def drop_rows_without_dates(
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
        # Among other lines of text, a word and a number are such as a block's meter.
        label = (
            bool(when) and not re.search(r"\d", when) and not good[max(i - 1, 0) : i + 2 : 2].all()
        )
        if has_number and not (repeated or summary or label) and (i < last or when[:1].isdigit()):
            raise context.error(
                f"{when[:60]!r} is not a date and time. Mend or delete that row.", rows[i]
            )
        dropped += [int(rows[i])] * any(cells)
    if dropped:
        context.note(
            f"Dropped {len(dropped)} row(s) with no date, the first being row {dropped[0]}."
        )
    return np.flatnonzero(good)
