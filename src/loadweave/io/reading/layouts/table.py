"""What the layouts of weather services share: a header, and the rows under it."""

from __future__ import annotations

import re

import numpy as np
import pyarrow as pa

from ..context import Cells, Column, Context

Rows = list[list[str]]


def bare(heading: str) -> str:
    """A heading without its case, spaces and marks, which do not survive being saved anew."""
    return re.sub(r"[\W_]", "", heading).lower()


def find_row(rows: Rows, *headings: str) -> int | None:
    """The first row that has all of some bare headings."""
    return next((i for i, row in enumerate(rows) if set(headings) <= set(map(bare, row))), None)


def columns_under(
    rows: Rows, header: int, context: Context, stop: int | None = None
) -> tuple[dict[str, list[str]], list[int]]:
    """The cells under each heading, and their rows' numbers in the file."""
    names = rows[header]
    numbers = [i + 1 for i in range(header + 1, stop or len(rows)) if any(rows[i])]
    if not numbers:
        raise context.error("it has no readings under its header.", header + 1)
    body = [rows[number - 1] for number in numbers]
    for number, row in zip(numbers, body, strict=True):
        if any(row[len(names) :]):
            raise context.too_many_cells(len(row), len(names), number)
    table = {n: [row[i] if i < len(row) else "" for row in body] for i, n in enumerate(names) if n}
    return table, numbers


def as_cells(table: dict[str, list[str]], numbers: list[int]) -> Cells:
    columns = [Column(name, pa.array(own, pa.string())) for name, own in table.items()]
    return Cells(columns, np.array(numbers))


def offset_text(seconds: float) -> str:
    """An offset from UTC, as in ``+05:30``."""
    hours, minutes = divmod(round(abs(seconds) / 60), 60)
    return f"{'-' if seconds < 0 else '+'}{hours:02}:{minutes:02}"
