"""A workbook's cells."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa

from .context import Cells, Column, Context
from .header import SAMPLE_ROWS, data_rows, find_header
from .layouts import BY_ROWS

_NO_VALUE = re.compile(rb"(</f>|<f [^>]*/>)\s*(<v ?/>|<v></v>)?\s*</c>")


def read_workbook(data: bytes, context: Context) -> Cells:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    if context.sheet is not None and context.sheet not in book.sheetnames:
        raise context.error(f"it has no sheet {context.sheet!r}. Its sheets are {book.sheetnames}.")
    context.from_1904 = book.epoch.year == 1904

    def texts(title: str) -> Iterator[list[str]]:
        return ([_cell_text(cell, book.epoch) for cell in row] for row in book[title].values)

    sheets, starts = book.worksheets if context.sheet is None else [book[context.sheet]], {}
    for sheet in sheets:
        sheet.reset_dimensions()
        rows = list(islice(texts(sheet.title), SAMPLE_ROWS))
        if sum(data_rows(rows)) > 1:
            starts[sheet.title] = rows
    _check_formulas(data, [book[title] for title in starts] or sheets, context)
    if len(starts) != 1:
        found = (
            f"several sheets have times and numbers, {list(starts)}"
            if starts
            else "no sheet has times and numbers"
        )
        raise context.error(f"{found}. Pass sheet to say which to read.")
    ((title, start),) = starts.items()
    for layout in BY_ROWS:
        if layout.fits(start):
            return layout.cells(list(texts(title)), context)

    names, first, titles = find_header(start, context)
    body = []
    for row in islice(book[title].values, first, None):
        body.append((*row[: len(names)], *[None] * (len(names) - len(row))))
        context.check_size(8 * len(names) * len(body))
    columns = []
    for name, cells in zip(names, zip(*body, strict=True), strict=True):
        typed = np.array([cell if type(cell) in (int, float) else np.nan for cell in cells], float)
        text = pa.array([_cell_text(cell, book.epoch) for cell in cells], pa.string())
        columns.append(Column(name, text, typed))
    return Cells(columns, first + 1 + np.arange(len(body)), titles=titles)


def _cell_text(cell: Any, epoch: datetime) -> str:
    if isinstance(cell, datetime) and epoch.year == 1904 and cell - epoch <= timedelta(1):
        cell -= epoch  # 24:00 is stored as the first day after the epoch
    if isinstance(cell, datetime):
        return (cell + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(cell, time):
        cell = datetime.combine(datetime.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return "" if cell is None else str(cell).strip()


def _check_formulas(data: bytes, sheets: list[Any], context: Context) -> None:
    """Refuse a column of formulas that a program wrote and no spreadsheet has worked out."""
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = [name for name in archive.namelist() if "worksheets/" in name]
        if not any(_NO_VALUE.search(archive.read(name)) for name in parts):
            return
    formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
    for sheet in sheets:
        formulas[sheet.title].reset_dimensions()
        for written, stored in zip(formulas[sheet.title].rows, sheet.rows, strict=False):
            pairs = list(zip(written, stored, strict=False))
            # A formula whose result is empty text is stored as text. A row of totals is not read.
            empty = [
                f for f, v in pairs if f.data_type == "f" and (v.value, v.data_type) == (None, "n")
            ]
            if empty and not all(re.match(r"=\w+\(\S+:", str(cell.value)) for cell in empty):
                raise context.error(
                    f"cell {empty[0].coordinate} of {sheet.title!r} is a formula with no stored "
                    "value. Open the workbook in a spreadsheet program, and save it again."
                )
