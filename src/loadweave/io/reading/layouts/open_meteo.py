"""Open-Meteo's files: a line on the place, and a block each for current, hourly and daily values.

The offset in that line holds for the whole file, whatever the season.
"""

from __future__ import annotations

import re
from datetime import timedelta, timezone

from ..context import Cells, Context, as_zone
from .table import Rows, as_cells, bare, columns_under, find_row, offset_text

_OFFSET = "utcoffsetseconds"


def fits(rows: Rows) -> bool:
    top = [row for row in rows if any(row)][:30]
    headless = bool(top) and top[0][0] == "time" and any("_2m (" in cell for cell in top[0])
    return headless or find_row(top, _OFFSET) is not None


def cells(rows: Rows, context: Context) -> Cells:
    headers = [i for i, row in enumerate(rows) if "time" in map(bare, row)]
    if not headers:
        raise context.error("it has no column named time. Download it again.")
    blocks = [
        columns_under(rows, header, context, stop)
        for header, stop in zip(headers, [*headers[1:], None], strict=True)
    ]
    table, numbers = max(blocks, key=lambda block: len(block[1]))
    if len(blocks) > 1:
        context.note(f"Of {len(blocks)} blocks, the finest was read, from row {numbers[0]}.")
    place = find_row(rows[: headers[0]], _OFFSET)
    if place is not None:
        name = next(name for name in table if bare(name) == "time")
        offset = _stated_offset(columns_under(rows, place, context, headers[0])[0], context)
        if any(":" in time for time in table[name]):  # a date stays that date
            table[name] = [f"{t}{'' if ':' in t else ' 00:00'}{offset}" for t in table[name]]
            context.note(f"The file's clock is UTC{offset} all year, as its header says.")
    return as_cells(table, numbers)


def _stated_offset(place: dict[str, list[str]], context: Context) -> str:
    """It also gives the context the zone that the file names, unless the caller has named one."""
    place = {bare(heading): values for heading, values in place.items()}
    if len(place[_OFFSET]) > 1:
        raise context.error("it has several places. Download each as a file of its own.")
    digits = re.sub(r"[.,]0$|[.,\s]", "", place[_OFFSET][0])  # as a spreadsheet may group them
    seconds = int(digits) if re.fullmatch(r"[-+]?\d{1,5}", digits) else 1
    if seconds % 900 or abs(seconds) > 15 * 3600:
        raise context.error("its utc_offset_seconds is no offset. Mend it.")
    fixed = timezone(timedelta(seconds=seconds))
    named = place.get("timezone", ["GMT"])[0]
    if context.zone is None:
        context.zone = fixed if named.upper().startswith("GMT") else as_zone(named)
    return offset_text(seconds)
