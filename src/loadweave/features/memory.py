"""Remembering the inputs of the last few windows.

A model inside combiners is asked for one window several times: for the forecast, and again when
each combiner learns from it. Features take most of a forecast's time.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..core.component import common_start, scratch
from ..core.history import Columns, History
from ..core.windows import Windows

_KEPT = 32


def _agree(old: Columns, new: Columns, size: int) -> int:
    if old.keys() != new.keys():
        return 0
    return min([size, *(common_start(old[name], new[name]) for name in old)])


def remembered(
    owner: object,
    history: History,
    windows: Windows,
    compute: Callable[[History, Windows], np.ndarray],
) -> np.ndarray:
    """``compute``'s rows, reused for each window whose data has not changed."""
    if len(windows) > _KEPT:
        return compute(history, windows)
    known, kept = scratch(owner).get("rows", (None, {}))
    rows = {}
    if known is not None and known.grid.first == history.grid.first:
        passed = _agree(known.meters, history.meters, common_start(known.load, history.load))
        ahead = _agree(known.ahead, history.ahead, history.extent)
        rows = {at: row for at, row in kept.items() if at <= passed and row[0] <= ahead}
    new = windows[np.array([origin not in rows for origin in windows.origin.tolist()])]
    if len(new):
        blocks = np.split(compute(history, new), np.flatnonzero(new.offset == 0)[1:])
        for origin, stop, block in zip(new.origin.tolist(), new.stop, blocks, strict=True):
            rows[origin] = history.grid.day_end(stop - 1), block
        if history.forecasting:  # only then were the inputs checked
            scratch(owner)["rows"] = history, {at: rows[at] for at in sorted(rows)[-_KEPT:]}
    return np.concatenate([rows[origin][1] for origin in windows.origin.tolist()])
