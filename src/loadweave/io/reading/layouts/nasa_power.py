"""NASA POWER's files, whose header has each column's unit and the clock.

An hour's row holds the means of the hour that it begins. The clock is UTC, or local solar time:
that of the band of 15 degrees in which the place lies, whatever its civil zone.
"""

from __future__ import annotations

import re

from ..context import Cells, Context
from .table import Rows, as_cells, bare, columns_under, find_row, offset_text


def fits(rows: Rows) -> bool:
    return any("NASA/POWER" in cell.upper() for row in rows[:10] for cell in row)


def cells(rows: Rows, context: Context) -> Cells:
    header = find_row(rows, "year", "mo", "dy")
    if header is None:
        raise context.error(
            "it has no columns YEAR, MO and DY. Download hourly or daily values as CSV, for the "
            "community Renewable Energy."
        )
    lines = [" ".join(row).strip() for row in rows[:header]]
    table, numbers = columns_under(rows, header, context)
    table = {name.upper(): own for name, own in table.items()}
    for name in table.keys() & {"YEAR", "MO", "DY", "HR"}:
        table[name] = [cell.removesuffix(".0") for cell in table[name]]
    times = ["-".join(parts) for parts in zip(*map(table.pop, ("YEAR", "MO", "DY")), strict=True)]
    if "HR" in table:
        offset = _stated_offset(" ".join(lines), context)
        times = [
            f"{day} {hour}:00{offset}" for day, hour in zip(times, table.pop("HR"), strict=True)
        ]
        context.note(f"The file's clock is UTC{offset} all year, as its header says.")
    described = (re.match(r"(\w+)\s.*(\(.+\))$", line) for line in lines)
    units = {bare(found[1]): found[2] for found in described if found}
    known = {
        f"{name} {units.get(bare(name), '')}".strip(): [
            re.sub(r"^-999([.,]0*)?$", "", v) for v in own
        ]
        for name, own in table.items()
    }
    return as_cells({"time": times, **known}, numbers)


def _stated_offset(header: str, context: Context) -> str:
    if re.search(r"\bin UTC\b", header):
        return offset_text(0)
    longitude = re.search(r"Longitude\s+(-?\d+(?:[.,]\d+)?)", header, re.IGNORECASE)
    if not (longitude and re.search(r"\bin LST\b", header)):
        raise context.error(
            "its header does not say whether its hours are UTC or local solar time. Download it "
            "again, in UTC."
        )
    return offset_text(3600 * round(float(longitude[1].replace(",", ".")) / 15))
