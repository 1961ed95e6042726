"""Rows that share a time and are no duplicates, as they are of different kinds."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .clock import Instants
from .context import Context, DuplicateRows
from .readings import Readings
from .stamps import DAY

IF_CORRECTED = (
    "Only if both rows measure the same thing, as where one corrects the other, pass "
    "duplicates='first', 'last' or 'mean'."
)


def totals_among(
    readings: Readings, order: int, series: np.ndarray, context: Context
) -> np.ndarray:
    """Rows whose interval spans shorter ones of their series, as a month's total does."""
    stamps, totals = readings.stamps, np.zeros(len(series), bool)
    if stamps.lasts is None or len(stamps.lasts[order]) != len(series):
        return totals
    starts, lasts = stamps.days[order] * DAY + stamps.seconds, stamps.lasts[order]
    is_long = lasts > 1.5 * np.nanmin(lasts[lasts > 0], initial=np.inf)
    for own in (series == each for each in np.unique(series[is_long])):
        for length in np.unique(lasts[own & is_long]):
            rows = np.flatnonzero(own & (lasts == length))
            shorter = np.sort(starts[own & (lasts > 0) & (1.5 * lasts < length)])
            spanned = np.searchsorted(shorter, [starts[rows], starts[rows] + length])
            totals[rows] = spanned[1] - spanned[0] > 1
    if totals.any():
        context.note(
            f"Left out {totals.sum()} row(s) that span other rows' intervals, as totals do, the "
            f"first being row {readings.row[totals][0]}."
        )
    return totals


def check_one_kind(
    readings: Readings,
    instants: Instants,
    series: np.ndarray,
    values: dict[str, np.ndarray],
    context: Context,
) -> None:
    """Where two readings of one time differ in a column of text, the error names that."""
    keys = {name: key for name, key in readings.keys.items() if len(key[0]) > 1}
    if context.duplicates != "error" or context.garbled is not None or not keys:
        return
    column = next(iter(values.values()))
    rows = pd.DataFrame({"series": series, "time": instants.seconds, "value": column})
    rows = rows[instants.keep & np.isfinite(column)].drop_duplicates()
    rows = rows[rows.duplicated(["series", "time"], keep=False)].sort_values(["series", "time"])
    pair = rows.index[:2]
    for name, (texts, codes) in keys.items() if len(pair) else ():
        if len(kinds := {texts[code] for code in codes[pair]}) > 1:
            raise context.error(
                f"rows {readings.row[pair].tolist()} have different values for one time, and "
                f"differ in {name!r}: {sorted(kinds)}. Keep the rows of one kind. {IF_CORRECTED}",
                kind=DuplicateRows,
            )
