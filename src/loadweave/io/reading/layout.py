"""From columns of cells to readings: which columns say when, which say who, and which how much."""

from __future__ import annotations

import re

import numpy as np
import pyarrow.compute as pc

from .context import Cells, Context, distinct
from .dates import drop_rows_without_dates, find_dates, is_unix_time
from .layouts.blocks import stacked
from .numbers import Numbers, choose_decimal
from .readings import Readings, select_stamps
from .roles import is_description, is_identifier, is_named, is_zone_label, mostly
from .stamps import looks_like_clock
from .times_of_day import add_clock, hour_columns, melt


def read_layout(cells: Cells, context: Context) -> Readings:
    columns, rows, separator = cells.columns, cells.rows, cells.separator
    stamps, dated, are_starts = find_dates(columns, context)
    has_date = np.isfinite(stamps.days).any(axis=0)
    kept = drop_rows_without_dates(columns, stamps, dated, rows, context)
    if not has_date.all() and (blocks := stacked(cells, has_date, context)):
        return read_layout(blocks, context)
    dotted = bool(re.match(r"\d\d?\. ?\d\d?\.", dated[0].sample()[0]))
    rest = [column for column in columns if column not in dated]
    if len(kept) < len(rows):
        stamps, rest = select_stamps(stamps, kept), [column.take(kept) for column in rest]
    readings, hours = Readings(stamps, rows[kept], are_starts=are_starts, dotted=dotted), []
    readings.named, readings.heading = cells.named, dated[0].name
    readings.headings = tuple(column.name for column in columns)
    if not np.nan_to_num(stamps.seconds).any():
        hours = hour_columns(rest)
        used = [] if hours else add_clock(readings, rest, context)
        rest = [column for column in rest if column not in used]
        if used or hours or np.isnan(stamps.seconds).all():
            readings.heading = used[0].name if used else ""
    stamps.seconds = np.nan_to_num(stamps.seconds)  # spreadsheets write midnight as a bare date

    numeric, dropped = [], []
    for column in rest:
        part_of_time = any(
            is_named(column, k) for k in ("year", "month", "day", "minute", "calendar")
        )
        part_of_time |= column.name.lower() in ("hour", "period") or mostly(
            column, looks_like_clock
        )
        part_of_time |= is_unix_time(column, stamps)
        if cells.named and column.name == "series":
            readings.keys[column.name] = distinct(column.text)
        elif column in hours:
            numeric.append(Numbers(column, context))
        elif is_zone_label(column):
            labels, which = distinct(pc.utf8_upper(column.text))
            stamps.label = np.array(labels, object)[which]
        elif part_of_time:
            dropped.append(column.name)
        elif (
            not hours
            and (numbers := Numbers(column, context)).is_numeric
            and not (is_identifier(column) or is_description(column))
        ):
            numeric.append(numbers)
        else:
            readings.keys[column.name] = distinct(column.text)
    if dropped:
        context.note(f"Left out, as they describe the time: {dropped}.")
    continental = separator == ";" or (dotted and separator != ",")
    values = [
        each.values(choose_decimal(each, numeric, continental, context), readings.row, context)
        for each in numeric
    ]
    if hours:
        context.note(
            f"Read a row for each day, from the columns {hours[0].name!r} to {hours[-1].name!r}."
        )
        melt(readings, hours, values)
        if context.energy is None and re.search(r"(?i)wh\b", hours[0].name):
            context.energy = True  # which the series' name does not show
        return readings
    for each, own in zip(numeric, values, strict=True):
        name = each.column.name
        while name in readings.values:
            name += "'"
        readings.values[name] = own
    if not readings.values:
        raise context.error(f"none of the columns {[c.name for c in rest[:12]]} holds readings.")
    return readings
