"""Finding the header, under any title rows."""

from __future__ import annotations

import re
from collections import Counter

from .context import Context
from .numbers import looks_numeric
from .stamps import looks_like_date

SAMPLE_ROWS = 200  # in which the header and the first readings must lie
_UNIT = re.compile(
    r"[\[(]?(|[kMG]?(W|Wh|VAr?h?|V|A)|°?[CF]|%|m/s|-|units?)[\])]?|[\[(].*[\])]", re.I
)
_HOUR = re.compile(
    r"\D{0,12}(\d{1,3})(?::(\d\d))?(?::\d\d)?"
    r"(?:\s*[-–~]\s*\d{1,2}(?::\d\d)?|\D{1,5}\d\d?:\d\d)?\D{0,6}"
)
_AFTER_THE_TIME = re.compile(r"(:\d\d(?: ?[ap]m)?)\b[^\d:]{1,30}$", re.I)  # such as a unit
RANGE = re.compile(r"\d\s*[-–~]\s*\d|:\d\d[^\d:]{1,5}\d\d?:")


def hour_of(name: str) -> tuple[int, int | None] | None:
    """The number, and any minutes, in a heading such as ``h1``, ``HE 24`` or ``00:30``."""
    found = _HOUR.fullmatch(_AFTER_THE_TIME.sub(r"\1", name))
    if not found:
        return None
    hour, half = int(found[1]), re.search(r"\b([ap])m\b", name.lower())
    if half:
        return hour % 12 + 12 * (half[1] == "p"), int(found[2] or 0)
    ranged = RANGE.search(name)
    return hour, int(found[2] or 0) if found[2] or ranged else None


def _is_stamp(cell: str) -> bool:
    """A date, a year, or a date as a number."""
    return looks_like_date(cell) or bool(
        re.fullmatch(r"(19|20)\d\d|[2-6]\d{4}([.,]\d+)?|1\d{9}(\d{3})?", cell)
    )


def data_rows(rows: list[list[str]]) -> list[bool]:
    """Which rows have a date and, beside it, a number."""
    found = []
    for row in rows:
        cells = [cell.strip() for cell in row[:60]]
        stamp = next((i for i, cell in enumerate(cells) if _is_stamp(cell)), None)
        found.append(
            stamp is not None and any(looks_numeric(c) for i, c in enumerate(cells) if i != stamp)
        )
    return found


def _is_heading(row: list[str], numeric: list[int]) -> bool:
    """Whether a row has words, or a run of hours, over the columns of numbers."""
    cells = [row[i] for i in numeric if i < len(row) and row[i]]
    if not cells or any(looks_like_date(cell) for cell in row):
        return False
    hours = [hour[0] for cell in cells if (hour := hour_of(cell))]
    counting = len(hours) > 3 and hours[:-1] == sorted(hours[:-1])
    named = bool(row[0]) and not re.search(r"\d", row[0])  # over meters that are known by number
    return counting or named or not any(map(looks_numeric, cells))


def find_header(rows: list[list[str]], context: Context) -> tuple[list[str], int, tuple[str, ...]]:
    """The columns' names, the first row after the header, and the lines of text above it."""
    is_data = data_rows(rows)
    if not any(is_data):
        raise context.error(
            "no row near its top has both a date and a number. Pass a table with a row for each "
            "time or each day."
        )
    # A title can hold a date too, so the table is where such rows run on, with most cells.
    filled = [sum(map(bool, row)) for row in rows]
    usual = Counter(n for n, data in zip(filled, is_data, strict=True) if data).most_common(1)[0][0]
    proper = [data and n >= usual for data, n in zip(is_data, filled, strict=True)]
    start = next((i for i in range(len(rows)) if all(proper[i : i + 2])), proper.index(True))
    numeric = [i for i, cell in enumerate(rows[start]) if looks_numeric(cell)]
    headings = [i for i in range(start) if _is_heading(rows[i], numeric)]
    width = max(
        len(row)
        for row, data in zip(rows[start : start + 3], is_data[start:], strict=False)
        if data
    )
    if not headings:
        context.note("There is no header, so the columns are numbered.")
        first = next(
            i for i, row in enumerate(rows) if i >= start or any(map(looks_like_date, row[:1]))
        )
        return [f"column_{number}" for number in range(1, width + 1)], first, ()
    last = header = headings[-1]
    if header - 1 in headings and all(
        _UNIT.fullmatch(cell) for cell in rows[header][min(numeric) :]
    ):
        above = rows[header - 1]
        if filled[header - 1] >= max(filled[header], usual) and not above[0].endswith(":"):
            header -= 1
            context.note(f"Row {last + 1} was taken for units.")
    if any(filled[:header]):
        context.note(f"The header is row {header + 1}; the rows above it were skipped.")
    names = [" ".join(cell.split()) for cell in rows[header]]
    spare = max((i + 1 for i, cell in enumerate(rows[start]) if cell), default=0)
    if spare > len(names):
        raise context.too_many_cells(spare, len(names), start + 1)
    names += [""] * (width - len(names))
    names = [name or f"column_{number}" for number, name in enumerate(names, 1)]
    return names, last + 1, tuple(" ".join(row) for row in rows[:header] if any(row))
