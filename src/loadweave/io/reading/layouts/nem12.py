"""NEM12, the interval format of Australia's market operator.

A 200 record opens a channel, and each 300 record holds one of its days. A 400 record gives the
quality of a stretch of the day before it, where ``N`` means that there is no reading, and ``E``
a forward estimate, which is none either. Of two records for a day, the later update holds.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..context import Cells, Column, Context

_NMI, _SUFFIX, _UNIT, _MINUTES = 1, 4, 7, 8  # of a 200 record
_MARKET_TIME = "+10:00"
_NO_READING = ("N", "E")
_PREFIXES = {"": 1, "k": 1e3, "m": 1e6}  # of a unit, in any case


@dataclass
class _Day:
    row: int
    values: list[str]
    factor: float  # to the unit in which the channel began
    rank: tuple[bool, float]  # whether it has been read, and when it was updated


def fits(rows: list[list[str]]) -> bool:
    top = [row for row in rows if any(row)][:10]
    return any(
        channel[0] == "200" and day[0] == "300" and len(day) > 24 and _is_unit(channel[_UNIT:])
        for channel, day in pairwise(top)
    )


def _is_unit(cells: list[str]) -> bool:
    return bool(cells) and cells[0].isalpha()


def cells(rows: list[list[str]], context: Context) -> Cells:
    name, count, factor = "", 0, 1.0
    channels: dict[tuple[str, ...], tuple[str, float]] = {}
    days: dict[tuple[str, str], _Day] = {}
    values: list[str] = []
    for number, row in enumerate(rows, 1):
        kind = row[0] if row else ""
        if kind == "200":
            count = _intervals_a_day(row, number, context)
            name, factor = _channel(row, channels)
        elif kind == "300" and count:
            values, quality = row[2 : 2 + count], "".join(row[2 + count : 3 + count]).upper()
            if not quality[:1].isalpha() or any(cell[:1].isalpha() for cell in values):
                raise context.error(f"it must have {count} readings and then a flag.", number)
            values = [""] * count if quality.startswith(_NO_READING) else values
            day = _Day(number, values, factor, (quality[0] != "E", _updated(row[5 + count :])))
            earlier = days.setdefault((name, row[1]), day)
            if earlier is not day:
                context.note("Some days are listed twice; the later update was taken.")
                days[name, row[1]] = day if day.rank >= earlier.rank else earlier
        elif kind == "400" and "".join(row[3:4]).upper().startswith(_NO_READING):
            if not (row[1] + row[2]).isdecimal() or not row[1] or not row[2]:
                raise context.error("it must name its first and last interval.", number)
            for interval in range(max(int(row[1]) - 1, 0), min(int(row[2]), len(values))):
                values[interval] = ""
    context.note(f"Read as NEM12, whose clock is UTC{_MARKET_TIME} all year.")
    return _long_table(days)


def _intervals_a_day(row: list[str], number: int, context: Context) -> int:
    minutes = "".join(row[_MINUTES : _MINUTES + 1])
    if minutes.lstrip("0") not in ("1", "5", "10", "15", "30", "60"):
        raise context.error(f"{minutes!r} is no interval length. Export it again.", number)
    return 1440 // int(minutes)


def _channel(row: list[str], seen: dict[tuple[str, ...], tuple[str, float]]) -> tuple[str, float]:
    """A channel keeps its first unit, as first spelt. Gives its name, and the factor to that."""
    unit = row[_UNIT].lower()
    prefix = unit[0] if len(unit) > 1 and unit[0] in _PREFIXES else ""
    key = row[_NMI].upper(), row[_SUFFIX].upper(), unit.removeprefix(prefix)
    own = f"{row[_NMI]} {row[_SUFFIX]} ({row[_UNIT]})", _PREFIXES[prefix]
    name, first = seen.setdefault(key, own)
    return name, _PREFIXES[prefix] / first


def _updated(cells: list[str]) -> float:
    """``UpdateDateTime``, which a spreadsheet may have written as a number with an exponent."""
    text = "".join(cells[:1]).replace(",", ".")
    if text.isdecimal():
        return float(text.ljust(14, "0"))
    return float(text) if re.fullmatch(r"\d+\.\d+([eE]\+?\d+)?", text) else 0.0


def _scaled(day: _Day) -> list[str]:
    if day.factor == 1:
        return day.values
    mark = "," if any("," in cell for cell in day.values) else "."
    numbers = pd.to_numeric(pd.Series(day.values).str.replace(",", "."), errors="coerce")
    return [f"{each * day.factor:.9f}".replace(".", mark) for each in numbers]


@cache
def _spans(count: int) -> list[str]:
    clock = [f"{minute // 60:02}:{minute % 60:02}" for minute in range(0, 1441, 1440 // count)]
    return [f"{start}{_MARKET_TIME} to {end}" for start, end in pairwise(clock)]


def _long_table(days: dict[tuple[str, str], _Day]) -> Cells:
    counts = [len(each.values) for each in days.values()]
    day = np.repeat(np.arange(len(days)), counts)
    names, dates = (pa.array(each).take(day) for each in zip(*days, strict=True))
    spans = pa.array([span for count in counts for span in _spans(count)])
    columns = [
        Column("time", pc.binary_join_element_wise(dates, spans, " ")),
        Column("series", names),
        Column("value", pa.array([cell for each in days.values() for cell in _scaled(each)])),
    ]
    return Cells(columns, np.array([each.row for each in days.values()])[day], named=True)
