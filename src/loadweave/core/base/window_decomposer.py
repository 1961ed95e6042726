"""Making a whole-array decomposition safe for forecasting."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Columns, common_start, runs
from ..checks import check_count
from ..clock.grid import Duration
from ..data.history import History
from ..engine import window_cache
from ..engine.causality import agree
from ..engine.fit_state import cache, fit_state
from ..engine.parallel import progress_bar, thread_budget
from ..engine.tags import default, prefers
from ..errors import BadParts, InputError
from .component import fitted_attribute
from .decomposer import Decomposer

_CHUNK_SAMPLES = 100_000
_CHUNK_WINDOWS = 8  # when they are done one by one
_LEAST_STEPS = 56


def _window_steps(decomposer: Any) -> int:
    grid = fit_state(decomposer).history.grid
    if decomposer.window is not None:
        return grid.steps_in(decomposer.window, "window")
    week = 7 * grid.per_day
    return week if week >= _LEAST_STEPS else 8 * week


class WindowDecomposer(Decomposer):
    """Base class for a decomposition that works on a whole array, and so would look ahead.

    A subclass writes ``_decompose(array)``, which returns parts × samples. Each row of the
    output is then the last sample of the parts of the window that ends at that row. Gaps are
    bridged from the past, and the first windows are padded in front with the first reading.
    A row is decomposed once, and copies within a fit or a backtest share their rows. So the
    result must follow from the array, the settings and what ``_fit`` stored, and nothing else.

    The parts are ``part_1``, ``part_2``, …, or the class's ``names``, and ``remainder``. A
    subclass with an ``__init__`` of its own keeps whichever of these arguments it wants.

    Parameters
    ----------
    window : int or duration, optional
        By default a week, or eight weeks where that has fewer than 56 steps.
    n_jobs : int, optional
        Threads, from which ``_decompose`` is called; ``None`` or -1 for all cores.
    progress : bool or "auto"

    Attributes
    ----------
    window_ : int
        The window in steps. ``_fit`` may read it.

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
    window_ = fitted_attribute(_window_steps)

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
        """Give parts × samples."""
        raise NotImplementedError(f"{type(self).__name__} must define _decompose(array).")

    def _last_values(self, windows: np.ndarray) -> Any:
        """Give windows × parts: the last sample of ``_decompose``, for many windows at once.

        Each row of ``windows`` is one step later than the row before.
        """
        return _one_by_one(self, windows)

    def _part_names(self, count: int) -> list[Any]:
        """Name so many parts."""
        names = list(self.names or (f"part_{number}" for number in range(1, count + 1)))
        if len(names) != count:
            raise InputError(f"{type(self).__name__} has the names {names} for {count} parts.")
        return names

    @default
    def _predict(self, history: History) -> Columns:
        load, kept = history.filled[history.first :], cache(self)
        known, values = kept.get(WindowDecomposer, (load[:0], load[:0]))
        done = common_start(known, load)
        if done < len(load):
            values = _all_rows(self, history, values[:done])
            kept[WindowDecomposer] = load, values
        return _named(self, history, values[: len(load)].T)

    def _whole(self, history: History) -> Columns:
        return _named(self, history, _checked(self, history.filled[history.first :]))


def _all_rows(decomposer: WindowDecomposer, history: History, done: np.ndarray) -> np.ndarray:
    """Rows × parts, given the first rows. Only those that no copy has solved are solved."""
    load, size, grid = history.filled[history.first :], _window_steps(decomposer), history.grid
    padded = np.concatenate([np.full(size - 1, load[0]), load])
    start = round(int(grid.times[history.first]) / grid.step)
    shared = window_cache.current.get() or window_cache.WindowCache()
    solver, skip = window_cache.solver_key(decomposer, grid.step), len(done)
    recalled = shared.recall(solver, start + skip, padded[skip:], size)
    blocks = [(skip + rows, values) for rows, values in recalled]
    blocks += [(np.arange(skip), done)] if skip else []
    missing = np.ones(len(load), bool)
    for rows, _ in blocks:
        missing[rows] = False
    windows = sliding_window_view(padded, size)
    new = _in_threads(decomposer, [windows[first:stop] for first, stop in runs(missing)])

    counts = {len(row) for row in new} | {values.shape[1] for _, values in blocks}
    if len(counts) > 1:
        raise BadParts(
            f"{type(decomposer).__name__} breaks law 2: _decompose must give the same number "
            "of parts for every window. Pad with zeros."
        )
    table = np.empty((len(load), *counts))
    for rows, values in blocks:
        table[rows] = values
    if new:
        table[missing] = new
        shared.keep(window_cache.Solved(solver, start, padded, table))
    return table


def _named(decomposer: WindowDecomposer, history: History, parts: np.ndarray) -> Columns:
    whole = np.pad(parts, ((0, 0), (history.first, 0)))
    return dict(zip(decomposer._part_names(len(parts)), whole, strict=True))


def _checked(decomposer: WindowDecomposer, array: np.ndarray) -> np.ndarray:
    parts = np.atleast_2d(np.asarray(decomposer._decompose(array.copy()), float))
    if parts.shape[1:] != array.shape or not np.isfinite(parts).all():
        raise InputError(
            f"{type(decomposer).__name__}._decompose must return finite parts × {len(array)} "
            f"samples. It gave the shape {parts.shape}."
        )
    return parts


def _one_by_one(decomposer: WindowDecomposer, windows: np.ndarray) -> list[np.ndarray]:
    return [_checked(decomposer, window)[:, -1].copy() for window in windows]


def _at_once(decomposer: WindowDecomposer, windows: np.ndarray) -> Any:
    """``_last_values``, unless a user's lets later windows reach the first or the middle one."""
    rows = np.asarray(decomposer._last_values(windows), float)
    if not decomposer._last_values.__module__.startswith("loadweave."):
        for count in {1, (len(windows) + 1) // 2} - {len(windows)}:
            early = np.asarray(decomposer._last_values(windows[:count]), float)
            if not agree(early, rows[:count], windows[:count, -1]):
                return _one_by_one(decomposer, windows)
    return rows


def _in_threads(decomposer: WindowDecomposer, stretches: list[np.ndarray]) -> list[np.ndarray]:
    """The last sample of each part of each window, in stretches of consecutive windows."""
    if not stretches:
        return []
    work: Callable[[np.ndarray], Any] = partial(_one_by_one, decomposer)
    size = _CHUNK_WINDOWS
    if prefers(decomposer, "_last_values", "_decompose"):
        work, size = partial(_at_once, decomposer), max(1, _CHUNK_SAMPLES // stretches[0].shape[1])
    chunks = [each[i : i + size] for each in stretches for i in range(0, len(each), size)]
    threads = thread_budget()
    if decomposer.n_jobs not in (None, -1):
        threads = min(threads, check_count("n_jobs", decomposer.n_jobs))
    rows: list[np.ndarray] = []
    pool, name = ThreadPoolExecutor(threads), type(decomposer).__name__
    try:
        with progress_bar(sum(map(len, chunks)), name, "window", decomposer.progress) as bar:
            spread = pool.map if min(threads, len(chunks)) > 1 else map
            for done in spread(work, chunks):
                rows.extend(done)
                bar.update(len(done))
    finally:
        pool.shutdown(cancel_futures=True)
    return rows
