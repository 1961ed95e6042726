"""Making a whole-array decomposition safe for forecasting."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Columns, common_start, runs
from ..checks import check_count
from ..clock.edges import Edge
from ..clock.grid import Duration
from ..data.align import fill_gaps
from ..data.history import History
from ..engine import window_cache
from ..engine.causality import agree
from ..engine.fit_state import cache, fit_state
from ..engine.parallel import progress_bar, thread_budget
from ..engine.tags import default, prefers
from ..errors import BadParts, InputError, warn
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


def _edge(decomposer: Any) -> Edge:
    return Edge.of(decomposer.edge, _window_steps(decomposer), fit_state(decomposer).history.grid)


_ROWS_VERIFIED = 4


class WindowDecomposer(Decomposer):
    """Base class for a decomposition that works on a whole array, and so would look ahead.

    A subclass writes ``_decompose(array)``, which returns parts × samples. Each row of the
    output is then that row's sample of the parts of the window that ends there. Gaps are
    bridged from the past, and the first windows are padded in front with the first reading.
    A row is decomposed once, and copies within a fit or a backtest share their rows. So the
    result must follow from the array, the settings and what ``_fit`` stored, and nothing else.

    The parts are ``part_1``, ``part_2``, …, or the class's ``names``, and ``remainder``. A
    subclass with an ``__init__`` of its own keeps whichever of these arguments it wants.

    Parameters
    ----------
    window : int or duration, optional
        By default a week, or eight weeks where that has fewer than 56 steps.
    edge : {"plain", "continue"}
        Most methods are at their worst at the end of an array. ``"continue"`` appends a cheap
        forecast to each window, made from the three weeks before, so ``array`` is a little longer.
    channels : sequence, optional
        Columns of ``X`` or of ``past`` to decompose together with the load. ``array`` is then
        channels × samples, with the load first, and the parts are still the load's. A channel is
        zero before its first reading. A class may also set this as an attribute.
    n_jobs : int, optional
        Threads, from which ``_decompose`` is called; ``None`` or -1 for all cores.
    progress : bool or "auto"

    Attributes
    ----------
    window_ : int
        The window in steps. ``_fit`` may read it.
    edge_ : core.clock.Edge
        How a window is continued, for a class that writes ``_last_values``.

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
    edge: str = "plain"
    channels: Sequence[Any] | None = None
    n_jobs: int | None = 1
    progress: bool | str = "auto"
    window_ = fitted_attribute(_window_steps)
    edge_ = fitted_attribute(_edge)

    def __init__(
        self,
        *,
        window: Duration | None = None,
        edge: str | None = None,
        channels: Sequence[Any] | None = None,
        n_jobs: int | None = 1,
        progress: bool | str = "auto",
    ) -> None:
        self.window = window
        # Unless they are given, a subclass's own attributes hold.
        self.edge = type(self).edge if edge is None else edge
        self.channels = type(self).channels if channels is None else channels
        self.n_jobs = n_jobs
        self.progress = progress

    def _decompose(self, array: np.ndarray) -> Any:
        """Give parts × samples."""
        raise NotImplementedError(f"{type(self).__name__} must define _decompose(array).")

    def _last_values(self, windows: np.ndarray) -> Any:
        """Give windows × parts: ``_decompose`` at the last reading, for many windows at once.

        Each of ``windows`` is one step later than the one before. They are not yet continued:
        ``self.edge_.continued(windows)`` gives what ``_decompose`` would get.
        """
        return _one_by_one(self, windows)

    def _part_names(self, count: int) -> list[Any]:
        """Name so many parts."""
        names = list(self.names or (f"part_{number}" for number in range(1, count + 1)))
        if len(names) != count:
            raise InputError(f"{type(self).__name__} has the names {names} for {count} parts.")
        return names

    @property
    def channel_names(self) -> list[Any]:
        """``channels`` as a list."""
        names = () if self.channels is None else self.channels
        return list(names) if pd.api.types.is_list_like(names) else [names]

    def signals(self, history: History) -> np.ndarray:
        """Channels × rows, with the load first, from its first reading on and with no gaps."""
        rows = [history.filled, *(_channel(self, history, name) for name in self.channel_names)]
        return np.array([row[history.first :] for row in rows])

    @default
    def _predict(self, history: History) -> Columns:
        signals, kept = self.signals(history), cache(self)
        known, values = kept.get(WindowDecomposer, (signals[:, :0], signals[0, :0]))
        done = min(map(common_start, known, signals))
        if done < signals.shape[1]:
            values = _all_rows(self, history, signals, values[:done])
            kept[WindowDecomposer] = signals, values
        return _named(self, history, values[: signals.shape[1]].T)

    def _whole(self, history: History) -> Columns:
        signals = self.signals(history)
        return _named(self, history, _checked(self, signals if len(signals) > 1 else signals[0]))


def _channel(decomposer: WindowDecomposer, history: History, name: Any) -> np.ndarray:
    if name in history.ahead:
        values = history.ahead[name][: len(history)]
        if history.forecasting:
            history.require_columns([name], passed=True)
    elif name in history.meters:
        values = history.meters[name]
    else:
        raise InputError(
            f"{type(decomposer).__name__} has the channel {name!r}, which is no column of X "
            f"{list(history.ahead)} or of past {list(history.meters)}. Pass it, or leave it out."
        )
    return np.nan_to_num(fill_gaps(values, history.grid))


def _all_rows(
    decomposer: WindowDecomposer, history: History, signals: np.ndarray, done: np.ndarray
) -> np.ndarray:
    """Rows × parts, given the first rows."""
    edge, grid, first, tables = _edge(decomposer), history.grid, 0, []
    start = round(int(grid.times[history.first]) / grid.step)
    for padded in edge.padded(signals):
        stop = first + padded.shape[1] - edge.lookback + 1
        rows = padded.T if len(padded) > 1 else padded[0]
        tables.append(_solved(decomposer, history, start + first, rows, done[first:stop]))
        first = stop
    _check_counts(decomposer, {table.shape[1] for table in tables})
    return np.concatenate(tables)


def _check_counts(decomposer: WindowDecomposer, counts: set[int]) -> None:
    if len(counts) > 1:
        raise BadParts(
            f"{type(decomposer).__name__} breaks law 2: _decompose must give the same number "
            "of parts for every window. Pad with zeros."
        )


def _solved(
    decomposer: WindowDecomposer, history: History, start: int, padded: np.ndarray, done: np.ndarray
) -> np.ndarray:
    """Rows × parts for one padded stretch. Only those that no copy has solved are solved."""
    size, grid = _edge(decomposer).lookback, history.grid
    count = len(padded) - size + 1
    if len(done) == count:
        return done
    shared = window_cache.current.get() or window_cache.WindowCache()
    solver, skip = window_cache.solver_key(decomposer, grid.step), len(done)
    recalled = shared.recall(solver, start + skip, padded[skip:], size)
    blocks = [(skip + rows, values) for rows, values in recalled]
    blocks += [(np.arange(skip), done)] if skip else []
    missing = np.ones(count, bool)
    for rows, _ in blocks:
        missing[rows] = False
    windows = sliding_window_view(padded, size, axis=0)
    new = _in_threads(decomposer, [windows[first:stop] for first, stop in runs(missing)])

    counts = {len(row) for row in new} | {values.shape[1] for _, values in blocks}
    _check_counts(decomposer, counts)
    table = np.empty((count, *counts))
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
    if parts.shape[1:] != array.shape[-1:]:
        raise InputError(
            f"{type(decomposer).__name__}._decompose must return parts × {array.shape[-1]} "
            f"samples. It gave the shape {parts.shape}."
        )
    if not np.isfinite(parts).all():
        part, sample = np.argwhere(~np.isfinite(parts))[0]
        raise InputError(
            f"{type(decomposer).__name__}._decompose must return finite values, and gave "
            f"{parts[part, sample]} at sample {sample} of part {part}. Its array has no gaps, but "
            "may be constant. A rolling mean needs min_periods=1."
        )
    return parts


def _one_by_one(decomposer: WindowDecomposer, windows: np.ndarray) -> list[np.ndarray]:
    edge = _edge(decomposer)
    return [_checked(decomposer, edge.continued(each))[:, edge.origin].copy() for each in windows]


def _at_once(decomposer: WindowDecomposer, windows: np.ndarray) -> Any:
    """``_last_values``, unless it lets later windows in, or ignores the edge."""
    rows = np.asarray(decomposer._last_values(windows), float)
    loads = windows.reshape(len(windows), -1, windows.shape[-1])[:, 0, -1]
    counts = {1, min((len(windows) + 1) // 2, _ROWS_VERIFIED)} - {len(windows)}
    is_sound = all(
        agree(np.asarray(decomposer._last_values(windows[:n]), float), rows[:n], loads[:n])
        for n in counts
    )
    if is_sound and _edge(decomposer).added:
        is_sound = agree(np.array(_one_by_one(decomposer, windows[-1:])), rows[-1:], loads)
    if is_sound:
        return rows
    warn(
        "These decompose many windows otherwise than one, so they go one at a time",
        [type(decomposer).__name__],
    )
    return _one_by_one(decomposer, windows)


def _in_threads(decomposer: WindowDecomposer, stretches: list[np.ndarray]) -> list[np.ndarray]:
    """Each part at the last reading of each window, in stretches of consecutive windows."""
    if not stretches:
        return []
    work: Callable[[np.ndarray], Any] = partial(_one_by_one, decomposer)
    size = _CHUNK_WINDOWS
    if prefers(decomposer, "_last_values", "_decompose"):
        work, size = partial(_at_once, decomposer), max(1, _CHUNK_SAMPLES // _edge(decomposer).size)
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
