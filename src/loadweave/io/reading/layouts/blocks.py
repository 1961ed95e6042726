"""Blocks of rows, one under another, that each have their own header or title."""

from __future__ import annotations

import math
import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..context import Cells, Column, Context
from ..header import hour_of
from ..numbers import looks_numeric
from ..roles import mostly
from ..stamps import looks_like_clock, looks_like_date

_STAMP = re.compile(r"\d+[-./]\d+[-./]\d+|\d+:\d\d(:\d\d)?")


def stacked(cells: Cells, dated: np.ndarray, context: Context) -> Cells | None:
    """The blocks as one long table, if they hold different series. ``dated`` flags the readings."""
    columns, others = cells.columns, np.flatnonzero(~dated)
    texts = zip(*(column.text.take(others).to_pylist() for column in columns), strict=True)
    lines = dict(zip(others.tolist(), texts, strict=True))
    rows = np.flatnonzero(dated)
    numeric = [i for i, column in enumerate(columns) if mostly(column.take(rows), looks_numeric)]
    headers: dict[float, tuple[str, ...]] = {-1: tuple(column.name for column in columns)}
    headers |= {row: line for row, line in lines.items() if _is_header(line, numeric)}
    if len(headers) == 1:  # titles alone may part the blocks
        ends = [row for row in lines if row + 1 < len(dated) and dated[row + 1]]
        headers |= {row + 0.5: headers[-1] for row in ends if _lines_above(lines, row + 1)}
    block = np.searchsorted(list(headers), rows) - 1
    if len(np.unique(block)) == 1:
        return None

    above = [_lines_above(lines, math.ceil(row)) for row in list(headers)[1:]]
    titles = _titles([list(cells.titles[::-1]), *above], np.unique(block))
    kinds = pa.array([" ".join(" ".join(header).split()) for header in headers.values()])
    if not _overlap(columns, rows, kinds.take(block)):
        titles = [""] * len(titles)
    names = {i: [" ".join(header[i].split()) for header in headers.values()] for i in numeric}
    varying = [i for i in numeric if len(set(names[i])) > 1]
    if not varying and not any(titles):
        return None
    if sum(bool(hour_of(columns[i].name)) for i in varying) > 3:
        raise context.error("its blocks have different times of day. Save each as its own file.")

    context.note(f"Read {len(headers)} blocks, each under its own header.")
    # A table whose headings stay is only labelled; otherwise each heading gets its own rows.
    labels = [
        [f"{title} {name}".strip() for title, name in zip(titles, names[i], strict=True)]
        for i in varying
    ] or [titles]
    again = np.tile(rows, len(labels))
    result = [Column("series", pa.concat_arrays([pa.array(each).take(block) for each in labels]))]
    result = [column.take(again) for i, column in enumerate(columns) if i not in varying] + result
    if varying:
        result.append(_joined([columns[i].take(rows) for i in varying]))
    return replace(cells, columns=result, rows=cells.rows[again], named=True)


def _is_header(line: tuple[str, ...], numeric: list[int]) -> bool:
    """Words over every column of numbers, or the hours of a table with a row for each day."""
    words = [line[i] for i in numeric]
    if len(words) > 3 and all(map(hour_of, words[1:])) and not any(map(looks_numeric, words)):
        return True
    lettered = all(re.search(r"[^\W\d_]", word) and not looks_numeric(word) for word in words)
    stamped = any(map(looks_like_date, line)) or line[0].endswith(":")
    return bool(words) and lettered and not stamped and sum(map(bool, line)) > len(words)


def _lines_above(lines: dict[int, tuple[str, ...]], row: int) -> list[str]:
    """The text between a row and the readings before it, nearest first."""
    found = []
    while (row := row - 1) in lines:
        found += [" ".join(lines[row])] * any(lines[row])
    return found


def _titles(above: list[list[str]], used: np.ndarray) -> list[str]:
    """Each block's title: the nearest line above it that is not the same for all, dates aside."""
    for distance in range(max(min(len(above[block]) for block in used), 1)):
        lines = ["".join(each[distance : distance + 1]) for each in above]
        titles = [" ".join(_STAMP.sub("", line).split()) for line in lines]
        if len({titles[block] for block in used}) > 1:
            return titles
    return [""] * len(above)


def _overlap(columns: list[Column], rows: np.ndarray, headers: pa.Array) -> bool:
    """Whether blocks with one header cover the same times, and do not follow each other."""
    own = [column.take(rows) for column in columns]
    times = [c.text for c in own if mostly(c, looks_like_date) or mostly(c, looks_like_clock)]
    if not times:
        return False
    return len(pc.binary_join_element_wise(headers, *times, " ").unique()) <= 0.75 * len(rows)


def _joined(columns: list[Column]) -> Column:
    typed = [column.typed for column in columns if column.typed is not None]
    text = pa.concat_arrays([column.text for column in columns])
    return Column("value", text, np.concatenate(typed) if typed else None)
