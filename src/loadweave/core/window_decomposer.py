"""Making a whole-array decomposition safe for forecasting."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .component import common_start, overrides, scratch
from .decomposer import Decomposer, Parts
from .errors import InputError, check_count
from .history import History
from .parallel import progress_bar, thread_budget
from .windows import Duration, steps_in

_CHUNK_SAMPLES = 100_000


class WindowDecomposer(Decomposer):
    """Base class for a decomposition that works on a whole array, and so would look ahead.

    A subclass writes ``_decompose(array)``, which returns parts × samples. Each row of the
    output is then the last sample of the parts of the window that ends at that row. Gaps are
    bridged from the past, and the first windows are padded in front with the first reading.
    Rows already decomposed since ``fit`` are not done again.

    The parts are ``part_1``, ``part_2``, …, or the class's ``names``, and ``remainder``. A
    subclass with an ``__init__`` of its own keeps whichever of these arguments it wants.

    Parameters
    ----------
    window : int or duration, optional
        By default a week, or eight weeks where that has fewer than 56 steps.
    n_jobs : int, optional
        Threads, from which ``_decompose`` is called; ``None`` or -1 for all cores.
    progress : bool or "auto"

    Examples
    --------
    >>> class Mean(lw.WindowDecomposer):
    ...     names = ("mean",)
    ...     def _decompose(self, array):
    ...         return [np.full(len(array), array.mean())]
    >>> y = pd.Series([2.0, 4.0, 8.0], pd.date_range("2024-01-01", periods=3))
    >>> Mean(window=2).fit_predict(y)["mean"].tolist()
    [2.0, 3.0, 6.0]
    """

    names: Sequence[Any] | None = None
    window: Duration | None = None
    n_jobs: int | None = 1
    progress: bool | str = "auto"

    def __init__(
        self,
        *,
        window: Duration | None = None,
        n_jobs: int | None = 1,
        progress: bool | str = "auto",
    ) -> None:
        self.window = window
        self.n_jobs = n_jobs
        self.progress = progress

    def _decompose(self, array: np.ndarray) -> Any:
        raise NotImplementedError(f"{type(self).__name__} must define _decompose(array).")

    def _prepare(self, history: History) -> None:
        week = 7 * history.grid.per_day
        default = week if week >= 56 else 8 * week
        self.window_ = (
            default if self.window is None else steps_in(self.window, history.grid, "window")
        )
        super()._prepare(history)

    def _part_names(self, count: int) -> list[Any]:
        names = list(self.names or (f"part_{number}" for number in range(1, count + 1)))
        if len(names) != count:
            raise InputError(f"{type(self).__name__} has the names {names} for {count} parts.")
        return names

    def _checked(self, array: np.ndarray) -> np.ndarray:
        parts = np.atleast_2d(np.asarray(self._decompose(array.copy()), float))
        if parts.shape[1:] != array.shape or not np.isfinite(parts).all():
            raise InputError(
                f"{type(self).__name__}._decompose must return finite parts × {len(array)} "
                f"samples. It gave the shape {parts.shape}."
            )
        return parts

    def _one_by_one(self, windows: np.ndarray) -> list[np.ndarray]:
        return [self._checked(window)[:, -1].copy() for window in windows]

    def _last_values(self, windows: np.ndarray) -> Any:
        """The last sample of each part of each window, which a subclass may find faster."""
        return self._one_by_one(windows)

    def _compute(self, windows: np.ndarray) -> list[np.ndarray]:
        fast = overrides(self, "_last_values", "_decompose")
        size = max(1, _CHUNK_SAMPLES // self.window_) if fast else 8
        chunks = [windows[i : i + size] for i in range(0, len(windows), size)]
        threads = thread_budget()
        if self.n_jobs not in (None, -1):
            threads = min(threads, check_count("n_jobs", self.n_jobs))
        rows: list[np.ndarray] = []
        pool = ThreadPoolExecutor(threads)
        try:
            with progress_bar(len(windows), self.progress, type(self).__name__, "window") as bar:
                spread = pool.map if min(threads, len(chunks)) > 1 else map
                for done in spread(self._last_values if fast else self._one_by_one, chunks):
                    rows.extend(done)
                    bar.update(len(done))
        finally:
            pool.shutdown(cancel_futures=True)
        return rows

    def _predict(self, history: History) -> Parts:
        load = history.filled[history.first :]
        known, values = scratch(self).get("done", (load[:0], None))
        done = common_start(known, load)
        if done < len(load):
            padded = np.r_[np.full(self.window_ - 1, load[0]), load]
            rows = self._compute(sliding_window_view(padded, self.window_)[done:])
            if len({len(row) for row in [*rows, *(values[:1] if done else ())]}) > 1:
                raise InputError(
                    f"{type(self).__name__} breaks law 2: _decompose must give the same number "
                    "of parts for every window. Pad with zeros."
                )
            values = np.vstack([values[:done], rows]) if done else np.array(rows)
            scratch(self)["done"] = load, values
        return self._named(history, values[: len(load)].T)

    def _named(self, history: History, parts: np.ndarray) -> Parts:
        whole = np.pad(parts, ((0, 0), (history.first, 0)))
        return dict(zip(self._part_names(len(parts)), whole, strict=True))

    def _whole(self, history: History) -> Parts:
        return self._named(history, self._checked(history.filled[history.first :]))
