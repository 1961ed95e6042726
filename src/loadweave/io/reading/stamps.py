"""Dates and times as people write them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .context import distinct

DAY = 86_400
_EPOCH = date(1970, 1, 1).toordinal()
_MONTHS = [
    *("jan|jän|ene|gen", "feb|fév|fev", "mar|mär|mrz|mrt", "apr|avr|abr"),
    *("may|mai|mei|mag", "jun|juin|giu", "jul|juil|lug", "aug|aoû|aou|ago"),
    *("sep|set", "oct|okt|ott|out", "nov", "dec|dez|déc|dic"),
]
_FILLER = re.compile(
    r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*|mo|di|mi|do|fr|sa|so|st|nd|rd|th|of|at|de|[年月日년월일]"
)
_HEAD = re.compile(r"(?:(.*?)(?:[\sT_,@]+|(?<=\d{4})-))??(\d{1,2})", re.ASCII | re.DOTALL)
_TAIL = re.compile(
    r"(\d\d?)(?::(\d\d?)(?:[.,](\d+))?)?\s*(?:([ap])\.?m\b\.?)?\s*(?:h\b|uhr\b)?\s*"
    r"(?:(?:utc|gmt)?([-+]\d\d(?::?\d\d)?)(?![\d:./-]))?\s*[(\[]?((?!to\b|bis\b)[a-z*][a-z_/]*)?[)\]]?"
    r"\s*((?:[-–~/]|to\b|bis\b).*\d.*)?",
    re.I | re.ASCII,
)
# Times without a colon, and their form with one.
_REWRITES = [
    (re.compile(pattern, re.I | re.ASCII), form)
    for pattern, form in [
        (r"((?:19|20)\d{6})[T _-]?(\d\d)(\d\d)(\d\d)?(Z|[-+]\d{4})?", r"\1 \2:\3:0\4\5"),
        (r"((?:19|20)\d{6})[T _-]?(\d\d)", r"\1 \2:00"),
        (r"(.*\d[\sT_]+)(\d\d?)[.h](\d\d)(?:\.(\d\d))?", r"\1\2:\3:0\4"),
        (r"(\d+[-./]\w+[-./]\d+[\sT_]+)(\d\d)(\d\d)", r"\1\2:\3"),
        (r"(\d+[-./]\w+[-./]\d+[\sT_]+)(\d\d?)(\s*[ap]m|h)?", r"\1\2:00\3"),
    ]
]


@lru_cache(maxsize=1 << 15)
def parse_date(text: str) -> tuple[float, float]:
    """Days since 1970 if the day comes first, and if the month does; NaN where that cannot be."""
    none = np.nan, np.nan
    if len(text) > 40 or re.search(r"[:;|\t]|\d,\d(?!\d{3}$)", text):
        return none
    numbers, named = re.findall(r"\d+", text, re.ASCII), []
    for word in re.findall(r"[^\W\d_]+", text.lower()):
        month = next((i for i, starts in enumerate(_MONTHS, 1) if re.match(starts, word)), 0)
        if month:
            named.append(month)
        elif not _FILLER.fullmatch(word):
            return none
    if re.fullmatch(r"(19|20)\d{6}([.,]0)?", text, re.ASCII):
        numbers = [text[:4], text[4:6], text[6:8]]
    if (
        len(numbers) + len(named) != 3
        or len(named) > 1
        or any(len(n) in (3, *range(5, 41)) for n in numbers)
    ):
        return none
    if len(numbers[0]) == 4:
        year, month, day = [int(numbers[0]), *named, *map(int, numbers[1:])]
        return (_days(year, month, day),) * 2
    if len(numbers[-1]) == 1:
        return none
    year = int(numbers[-1]) + (
        0 if len(numbers[-1]) == 4 else 2000 if int(numbers[-1]) < 69 else 1900
    )
    if named:
        return (_days(year, named[0], int(numbers[0])),) * 2
    first, second = int(numbers[0]), int(numbers[1])
    return _days(year, second, first), _days(year, first, second)


def _days(year: int, month: int, day: int) -> float:
    try:
        return date(year, month, day).toordinal() - _EPOCH
    except ValueError:
        return np.nan


def _with_colon(text: str) -> str:
    for pattern, form in _REWRITES if len(text) < 60 and np.isnan(parse_date(text)).all() else ():
        if found := pattern.fullmatch(text):
            return re.sub(r":0(\d\d)", r":\1", found.expand(form))
    return text


def _head(text: str) -> tuple[float, float, float]:
    """What stands before the first colon: both readings of its date, and its hour."""
    day, hour = text[:-3], text[-2:]
    if not (text[-3:-2] in (" ", "T") and hour.isascii() and hour.isdecimal()):  # as is usual
        found = _HEAD.fullmatch(text.replace("\xa0", " ")) if len(text) < 60 else None
        if not found:
            return np.nan, np.nan, np.nan
        day, hour = found[1] or "", found[2]
    return (*parse_date(day), int(hour)) if day else (np.inf, np.inf, int(hour))


def _tail(text: str) -> tuple[float, int, float, str, bool]:
    """What follows it: seconds, am or pm as 1 or 2, UTC offset, label, and if it is an interval."""
    found = (
        _TAIL.fullmatch(text.replace("\u202f", " ").replace("\xa0", " "))
        if len(text) < 90
        else None
    )
    if not found or int(found[1]) > 59 or int(found[2] or 0) > 60:
        return np.nan, 0, np.nan, "", False
    seconds = 60 * int(found[1]) + round(float(f"{found[2] or 0}.{found[3] or 0}"))
    label, offset = (found[6] or "").upper(), np.nan
    if found[5]:
        digits = found[5].replace(":", "")
        offset = int(f"{digits[0]}1") * (3600 * int(digits[1:3]) + 60 * int(digits[3:] or 0))
    elif label in ("Z", "UTC"):
        offset = 0
    return seconds, " ap".index((found[4] or " ").lower()), offset, label, bool(found[7])


@dataclass
class Stamps:
    """A column of dates, times or both. NaN marks a part that is absent or unreadable."""

    days: np.ndarray  # 2 × rows: with the day first, and with the month first
    seconds: np.ndarray
    offset: np.ndarray
    label: np.ndarray
    interval: bool
    lasts: np.ndarray | None = None  # as days, in seconds by the clock: up to each interval's end


def _plain_iso(text: pa.Array) -> Stamps | None:
    """The commonest form, which Arrow parses ten times as fast."""
    if not len(text) or not re.fullmatch(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d)?", text[0].as_py()):
        return None
    try:
        instants = text.cast(pa.timestamp("s")).cast(pa.int64()).to_numpy()
    except pa.ArrowInvalid:
        return None
    days, size = instants // DAY, len(text)
    seconds = (instants - days * DAY).astype(float)
    return Stamps(
        np.array([days, days], float), seconds, np.full(size, np.nan), np.zeros(size, "U1"), False
    )


def parse_stamps(text: pa.Array, *, clock_only: bool = False) -> Stamps:
    """Cells are cut at their first colon, and each distinct half is parsed once."""
    if (stamps := _plain_iso(text)) is not None:
        return stamps
    text = pc.utf8_ltrim(text, "'")
    has_colon = pc.match_substring(text, ":")
    if not pc.all(has_colon).as_py():
        cells, which = distinct(pc.if_else(has_colon, "", text))
        text = pc.if_else(
            has_colon, text, pa.array(list(map(_with_colon, cells)), pa.string()).take(which)
        )
        has_colon = pc.match_substring(text, ":")
    if clock_only:  # so that the end of 00:00-01:00 is not taken for an offset
        text = pc.replace_substring_regex(text, r"^(\d\d?:\d\d)-(\d)", r"\1 - \2")
    timed = has_colon.to_numpy(zero_copy_only=False)
    size = len(text)
    stamps = Stamps(
        np.full((2, size), np.nan),
        np.full(size, np.nan),
        np.full(size, np.nan),
        np.full(size, "", object),
        False,
    )

    cells, which = distinct(text.filter(pc.invert(has_colon)))
    stamps.days[:, ~timed] = np.array([parse_date(cell) for cell in cells]).reshape(-1, 2)[which].T
    if not timed.any():
        return stamps
    rows = slice(None) if timed.all() else timed
    halves = pc.split_pattern(text.filter(has_colon), ":", max_splits=1)
    (heads, head), (tails, tail) = (distinct(pc.list_element(halves, i)) for i in (0, 1))
    front = np.array([_head(cell) for cell in heads], float)
    seconds, half, offset, label, interval = (
        np.array(part) for part in zip(*map(_tail, tails), strict=True)
    )
    hour = front[head, 2]
    if half.any():
        hour = np.where(
            half[tail] > 0, np.where(hour > 12, np.nan, hour % 12 + 12 * (half[tail] - 1)), hour
        )
    clock = 3600 * hour + seconds[tail]
    clock[clock > DAY] = np.nan
    days = front[head, :2].T
    if not clock_only:
        days[np.isinf(days) | np.isnan(clock)] = np.nan
    stamps.days[:, rows], stamps.seconds[rows] = days, clock
    stamps.offset[rows], stamps.label[rows] = offset[tail], label.astype(object)[tail]
    stamps.interval = bool(interval.mean() > 0.5)
    return stamps


@lru_cache(maxsize=1024)
def looks_like_date(cell: str) -> bool:
    head, colon, tail = _with_colon(cell.lstrip("'")).partition(":")
    if not colon:
        return bool(np.isfinite(parse_date(head)).any())
    return bool(np.isfinite(_head(head)[:2]).any() and np.isfinite(_tail(tail)[0]))


def looks_like_clock(cell: str) -> bool:
    return bool(re.fullmatch(r"(1899-12-3[01] |1900-01-01 )?\d\d?:\d\d\b.{0,24}", cell))


def hour_ahead(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """An hour for each interval that starts as the clock goes back, as from 02:00 to 01:15."""
    lengths = (ends - starts) % DAY
    usual = np.median(lengths[np.isfinite(lengths)]) if np.isfinite(lengths).any() else np.inf
    return 3600 * ((usual < 3600) & (lengths == DAY + usual - 3600) & (starts % 3600 == 0))
