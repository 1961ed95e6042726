"""Past windows with the weather as it was forecast for them, many at a time."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .history import History, changed, read_only, write_forecast
from .schedule import window_at
from .windows import Windows

_APART_DAYS = 15  # further back than a feature is expected to read the weather


def as_forecast(history: History, windows: Windows) -> Iterator[tuple[History, np.ndarray]]:
    """Yield histories whose ``X`` is, round some windows, what was known at their origins.

    Each comes with a mask of those windows, which lie weeks apart, and every window is in one
    mask. Where no forecast had been issued, ``X`` is as observed.
    """
    if history.vintages is None or not len(windows):
        yield history, np.ones(len(windows), bool)
        return
    grid, task = history.grid, history.task
    apart = task.room(grid.per_day) + _APART_DAYS * grid.per_day
    count = int(
        (np.searchsorted(windows.origin, windows.origin + apart) - np.arange(len(windows))).max()
    )
    for turn in range(count):
        ahead = {name: column.copy() for name, column in history.ahead.items()}
        for origin in windows.origin[turn::count].tolist():
            write_forecast(ahead, history, origin, window_at(grid, task, origin)[1])
        columns = {name: read_only(column) for name, column in ahead.items()}
        yield (
            changed(history, ahead=columns, vintages=None),
            np.arange(len(windows)) % count == turn,
        )
