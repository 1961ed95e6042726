"""Reusing the rows of a forecast for as long as the data behind them is unchanged."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from loadweave.core import Columns, History
from loadweave.kernels import common_start
from loadweave.toolkit import Windows

_KEPT = 32
_KEPT_APART = 10  # where each holds a copy of X


def _agree(old: Columns, new: Columns, size: int) -> int:
    if old.keys() != new.keys():
        return 0
    return min([size, *(common_start(old[name], new[name]) for name in old)])


class ForecastCache:
    """Remembers the rows computed for the last few windows. A copy of it is empty.

    A model inside combiners is asked for one window several times: for the forecast, and again
    as each combiner learns from it.
    """

    def __init__(self) -> None:
        # One tuple, so that another thread sees the history and its rows change together.
        self._known: tuple[History | None, dict[int, tuple[int, np.ndarray]]] = None, {}
        self._fixed = False
        self._apart: dict[int, ForecastCache] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return ForecastCache, ()

    @classmethod
    def holding(cls, history: History, windows: Windows, rows: np.ndarray) -> ForecastCache:
        """A memory of these rows, however many, which takes in no others."""
        memory = cls()
        memory._known, memory._fixed = (history, _by_origin(windows, rows)), True
        return memory

    def rows(
        self, history: History, windows: Windows, compute: Callable[[History, Windows], np.ndarray]
    ) -> np.ndarray:
        """``compute(history, windows)``, reused for each window whose data has not changed."""
        if history.vintages is None or self._fixed or len(windows) > 1:
            return self._rows(history, windows, compute)
        # Each origin has an X of its own, so its rows are checked against that.
        origin, apart = int(windows.origin[0]), dict(self._apart)
        memory = apart.setdefault(origin, ForecastCache())
        self._apart = {at: apart[at] for at in sorted(apart)[-_KEPT_APART:]}
        return memory._rows(history, windows, compute)

    def _rows(
        self, history: History, windows: Windows, compute: Callable[[History, Windows], np.ndarray]
    ) -> np.ndarray:
        if len(windows) > _KEPT and not self._fixed:
            return compute(history, windows)
        origins = windows.origin.tolist()
        valid = self._valid(history, origins if self._fixed else None)
        missing = np.array([origin not in valid for origin in origins])
        if missing.any():
            new = windows if missing.all() else windows[missing]
            valid |= _by_origin(new, compute(history, new))
            if history.forecasting and not self._fixed:  # only then were the inputs checked
                self._known = history, {at: valid[at] for at in sorted(valid)[-_KEPT:]}
        return np.concatenate([valid[origin][1] for origin in origins])

    def _valid(
        self, history: History, origins: list[int] | None
    ) -> dict[int, tuple[int, np.ndarray]]:
        known, kept = self._known
        if known is None or known.grid.first != history.grid.first:
            return {}
        if known.calendar != history.calendar:
            return {}
        passed = _agree(known.meters, history.meters, common_start(known.load, history.load))
        ahead = _agree(known.ahead, history.ahead, history.extent)
        if self._fixed and known.vintages is not None:
            ahead = history.extent  # each window's rows are from its own weather forecast
        candidates = kept if origins is None else [at for at in origins if at in kept]
        return {at: kept[at] for at in candidates if at <= passed and kept[at][0] <= ahead}


def _by_origin(windows: Windows, rows: np.ndarray) -> dict[int, tuple[int, np.ndarray]]:
    """For each window, how far it may have read X, and its rows."""
    grid = windows.grid
    ends = grid.locate((grid.day[windows.stop - 1] + 1) * grid.per_day)
    blocks = windows.split(rows)
    return dict(zip(windows.origin.tolist(), zip(ends.tolist(), blocks, strict=True), strict=True))
