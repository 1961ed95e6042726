"""From a load on any step to the network's days of 24 hours, and its forecasts of them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from loadweave.core import History
from loadweave.toolkit import Grid, Windows, take

from .inputs import describe
from .network import MEAN, Weights, forward
from .stretches import CONTEXT, NEIGHBOURS, REACH, Stretches

_BATCH = 16  # stretches, which then stay in the processor's cache


class Request(NamedTuple):
    """Windows of one load to forecast, and the names of the columns of ``X`` to read."""

    history: History
    windows: Windows
    names: Sequence[Any]


def known_columns(history: History, names: Sequence[Any]) -> list[np.ndarray]:
    """The temperature, which may be all unknown, and then the other columns that are named.

    They are put in order by name, so that the order of ``X`` does not even change the rounding.
    """
    temperature = history.column("temperature") if "temperature" in names else np.array([np.nan])
    others = sorted((name for name in names if name != "temperature"), key=str)
    return [temperature, *map(history.column, others)]


def on_the_clock(
    grid: Grid, values: np.ndarray, starts: np.ndarray, ends: np.ndarray
) -> np.ndarray:
    """Windows × days × steps of ``values``, from the clock readings ``starts`` of windows × days.

    Positions from a window's own of ``ends`` on are NaN. An hour that the clock skips takes the
    next one's value, and one that it repeats its first.
    """
    positions = grid.locate(starts[..., None] + np.arange(grid.per_day))
    return take(values, np.where(positions < ends[:, None, None], positions, -1))


@cache
def overlaps(per_day: int) -> np.ndarray:
    """Steps × 24: the share of each step of a day that lies in each hour."""
    edges, hours = np.arange(per_day + 1)[:, None] * 24 / per_day, np.arange(24)
    inside = np.minimum(edges[1:], hours + 1) - np.maximum(edges[:-1], hours)
    return np.maximum(inside, 0) * per_day / 24


def by_hour(days: np.ndarray) -> np.ndarray:
    """Each hour's mean of the known steps along the last axis. A longer step is repeated."""
    if days.shape[-1] == 24:
        return days
    known, shares = np.isfinite(days), overlaps(days.shape[-1])
    weight = known @ shares
    return np.where(known, days, 0) @ shares / np.where(weight > 1e-9, weight, np.nan)


def days_ahead(windows: Windows) -> np.ndarray:
    """How many days of 24 hours, from its origin on, each window reaches into."""
    grid = windows.grid
    steps = grid.clock[windows.stop - 1] - grid.anchor(windows.origin)
    return np.maximum(steps, 0) // grid.per_day + 1


def days_unread(history: History, windows: Windows) -> np.ndarray:
    """How many whole days before each origin have no reading."""
    grid, read = history.grid, np.flatnonzero(np.isfinite(history.load))
    last = read[np.searchsorted(read, windows.origin) - 1]
    return np.maximum(grid.anchor(windows.origin) - 1 - grid.clock[last], 0) // grid.per_day


def hourly_quantiles(
    weights: Weights, requests: Sequence[Request], unread: int, days: int
) -> np.ndarray:
    """``LEVELS`` and the mean × windows × ``days`` × 24, after ``unread`` days with no reading.

    The context ends at the last day with a reading. The network reaches two weeks from there. A
    later week is forecast as if it were the second, under its own calendar and weather.
    """
    table = np.empty((MEAN + 1, sum(len(each.windows) for each in requests), days, 24))
    leads = unread + np.arange(days)
    skipped = 7 * np.maximum(leads // 7 - 1, 0)
    for skip in np.unique(skipped).tolist():
        wanted = np.flatnonzero(skipped == skip)
        offsets = np.arange(-CONTEXT, leads[wanted[-1]] - skip + 1)
        offsets += skip * (offsets >= REACH - 7) - unread
        stretches = Stretches.joined([_stretches(*each, offsets) for each in requests])
        for start in range(0, table.shape[1], _BATCH):
            batch = slice(start, start + _BATCH)
            inputs, level, scale = describe(stretches[batch], CONTEXT - 1 + leads[wanted] - skip)
            table[:, batch, wanted] = level + scale * np.moveaxis(forward(weights, inputs), -1, 0)
    return table


def _stretches(
    history: History, windows: Windows, names: Sequence[Any], offsets: np.ndarray
) -> Stretches:
    """The days that begin so many days from each origin."""
    grid = history.grid
    starts = grid.anchor(windows.origin)[:, None] + offsets * grid.per_day
    load = by_hour(on_the_clock(grid, history.load, starts, windows.origin))
    degrees, *others = (
        _to_the_end(by_hour(on_the_clock(grid, each, starts, windows.stop)))
        for each in known_columns(history, names)
    )
    columns = np.reshape(others, (-1, *load.shape)).swapaxes(0, 1)
    dates, first_step = np.divmod(starts, grid.per_day)
    kinds = grid.kind(dates[..., None] + NEIGHBOURS)
    return Stretches(load, degrees, dates, kinds, first_step[:, 0] * 24 / grid.per_day, [*columns])


def _to_the_end(column: np.ndarray) -> np.ndarray:
    """Past the end of the window, a column moves on its last day as it did the day before."""
    before, last = column[:, -2], column[:, -1]
    known = np.isfinite(last)
    final = 23 - known[:, ::-1].argmax(axis=1, keepdims=True)
    column[:, -1] = np.where(known, last, before + np.take_along_axis(last - before, final, 1))
    return column
