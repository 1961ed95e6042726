"""NEM12, the interval format of Australia's market operator.

A 200 record opens a channel, and each 300 record holds one of its days. A 400 record gives the
quality of a stretch of the day before it, where ``N`` means that there is no reading.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..context import Cells, Column, Context

_NMI, _SUFFIX, _UNIT, _MINUTES = 1, 4, 7, 8  # of a 200 record
_MARKET_TIME = "+10:00"


def fits(rows: list[list[str]]) -> bool:
    top = [row for row in rows if any(row)][:10]
    return any(
        channel[0] == "200" and day[0] == "300" and len(day) > 24 and _is_unit(channel[_UNIT:])
        for channel, day in pairwise(top)
    )


def _is_unit(cells: list[str]) -> bool:
    return bool(cells) and cells[0].isalpha()


def cells(rows: list[list[str]], context: Context) -> Cells:
    name, count = "", 0
    days: dict[tuple[str, str], tuple[int, list[str]]] = {}
    values: list[str] = []
    for number, row in enumerate(rows, 1):
        kind = row[0] if row else ""
        if kind == "200":
            name, own = _channel(row, number, context)
            if count not in (0, own):
                raise context.error(
                    f"its channels have {count} and {own} intervals a day. Save the 200 records of "
                    "each length, with their days, as a file of their own.",
                    number,
                )
            count = own
        elif kind == "300" and count:
            values, quality = row[2 : 2 + count], "".join(row[2 + count : 3 + count])
            if not quality[:1].isalpha() or any(cell[:1].isalpha() for cell in values):
                raise context.error(f"it must have {count} readings and then a flag.", number)
            if (name, row[1]) in days:
                context.note("Some days are listed twice; the later record was taken.")
            values = [""] * count if quality == "N" else values
            days[name, row[1]] = number, values
        elif kind == "400" and row[3:4] == ["N"]:
            if not (row[1] + row[2]).isdecimal() or not row[1] or not row[2]:
                raise context.error("it must name its first and last interval.", number)
            for interval in range(max(int(row[1]) - 1, 0), min(int(row[2]), len(values))):
                values[interval] = ""
    context.note(f"Read as NEM12, whose clock is UTC{_MARKET_TIME} all year.")
    return _long_table(days, count)


def _channel(row: list[str], number: int, context: Context) -> tuple[str, int]:
    """A channel's name, and its intervals in a day."""
    minutes = "".join(row[_MINUTES : _MINUTES + 1])
    if minutes not in ("1", "5", "10", "15", "30", "60"):
        raise context.error(f"{minutes!r} is no interval length. Export it again.", number)
    return f"{row[_NMI]} {row[_SUFFIX]} ({row[_UNIT]})", 1440 // int(minutes)


def _long_table(days: dict[tuple[str, str], tuple[int, list[str]]], count: int) -> Cells:
    clock = [f"{minute // 60:02}:{minute % 60:02}" for minute in range(0, 1441, 1440 // count)]
    spans = [f"{clock[i]}{_MARKET_TIME} to {clock[i + 1]}" for i in range(count)]
    day, slot = np.divmod(np.arange(len(days) * count), count)
    names, dates = (pa.array(each).take(day) for each in zip(*days, strict=True))
    columns = [
        Column("time", pc.binary_join_element_wise(dates, pa.array(spans).take(slot), " ")),
        Column("series", names),
        Column("value", pa.array([cell for _, own in days.values() for cell in own])),
    ]
    return Cells(columns, np.array([number for number, _ in days.values()])[day], named=True)
