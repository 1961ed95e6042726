"""The Dutch KNMI's station files, whose header is a comment.

Hour ``HH`` runs from 1 to 24 in UTC, and its row is stamped with that hour's end, when the
observation is made. Each known column gets its unit in its heading.
"""

from __future__ import annotations

from ..context import Cells, Context
from .table import Rows, as_cells, bare, columns_under, find_row

_UNITS = {
    **dict.fromkeys(["T", "TD", "TG", "TN", "TX"], "0.1 °C"),
    **dict.fromkeys(["FF", "FH", "FG"], "0.1 m/s"),
    **dict.fromkeys(["U", "UG"], "%"),
    **dict.fromkeys(["N", "NG"], "okta"),
    "Q": "J/cm2",
}


def fits(rows: Rows) -> bool:
    return find_row(rows, "stn", "yyyymmdd") is not None


def cells(rows: Rows, context: Context) -> Cells:
    header = find_row(rows, "stn", "yyyymmdd") or 0
    rows = [
        [] if i > header and "".join(row[:1]).startswith("#") else row for i, row in enumerate(rows)
    ]
    table, numbers = columns_under(rows, header, context)
    table = {bare(name).upper(): own for name, own in table.items()}
    if len(stations := sorted(set(table.pop("STN")))) > 1:
        raise context.error(f"it has the stations {stations[:9]}. Download one at a time.")
    times = table.pop("YYYYMMDD")
    if hours := table.pop("HH", None) or table.pop("H", None):
        times = [f"{day} {hour}:00+00:00" for day, hour in zip(times, hours, strict=True)]
        context.note("Read as the KNMI's hours, each stamped with its end in UTC.")
    for name in table.keys() & {"N", "NG"}:  # 9 is a sky that fog hides
        table[name] = ["8" if cell == "9" else cell for cell in table[name]]
    known = {f"KNMI {n} ({_UNITS[n]})" if n in _UNITS else n: own for n, own in table.items()}
    return as_cells({"time": times, **known}, numbers)
