"""Verifying a component, ours or a user's, before it is trusted with rows from after an origin.

A hook for many origins, and a class that declares itself causal, get one long history. Their
answers are compared with those from histories that end at a few origins. If any differ, the
library goes one origin at a time.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Columns
from ..clock.windows import Windows
from ..data.history import History
from ..errors import InputError, warn

if TYPE_CHECKING:
    from ..base.combiner import Combiner
    from ..base.component import Component

LOOKS_AHEAD = "These see rows after the origin, so they are run one origin at a time"
_TOLERANCE = 1e-4  # of a column's size: single precision rounds a batch differently
_SPOTS = np.array([0, 0.61])  # shares of the way, in step with no day or week
_GAPS_TRIED = 2


def agree(first: np.ndarray, second: np.ndarray, scale: np.ndarray) -> bool:
    """Whether two arrays are equal, to within the rounding of the columns of ``scale``."""
    limit = _TOLERANCE * np.fmax.reduce(abs(scale), axis=0, initial=0)
    return first.shape == second.shape and np.allclose(first, second, 0, limit, equal_nan=True)


def _spots(history: History, origins: np.ndarray) -> list[int]:
    """Which origins to try: a few anywhere, and a few in gaps, which code may bridge."""
    series = [history.load, *history.meters.values()]
    in_gap = np.flatnonzero(np.isnan([each[origins - 1] for each in series]).any(axis=0))
    tried = in_gap[:: max(len(in_gap) // _GAPS_TRIED, 1)][:_GAPS_TRIED]
    return sorted({*(_SPOTS * len(origins)).astype(int).tolist(), *tried.tolist()})


def verified(
    component: Component,
    history: History,
    windows: Windows,
    together: np.ndarray,
    alone: Callable[[Windows], np.ndarray],
) -> np.ndarray:
    """A batch hook's rows, or those that ``alone`` gives for each window if they differ."""
    if windows.origin[0] == len(history):
        return together
    passed = max(int(np.count_nonzero(windows.stop <= len(history))), 1)
    for i in _spots(history, windows.origin[:passed]):
        if not agree(together[windows.window_index == i], alone(windows[i : i + 1]), together):
            warn(LOOKS_AHEAD, [type(component).__name__])
            return np.concatenate([alone(windows[j : j + 1]) for j in range(len(windows))])
    return together


def is_causal(compute: Callable[[History], Columns], history: History) -> bool:
    """Whether the rows of some columns stay as they are when a history is cut short."""
    whole, reach = compute(history), history.task.room(history.grid.per_day)
    middle = (history.first + len(history) + 1) // 2
    origins = np.arange(middle, max(len(history) - reach, middle + 1))
    for origin in origins[_spots(history, origins)].tolist():
        try:
            early = compute(history.until(origin))
        except InputError:  # too few rows to tell
            continue
        for name, column in early.items():
            later = whole.get(name, column[:0])
            if not agree(column, later[: len(column)], later):
                return False
    return True


def has_causal_members(combiner: Combiner, history: History) -> bool:
    """Whether the histories that a combiner makes for its members can be made once and cut."""

    def handed(known: History) -> Columns:
        columns: Columns = {}
        for member, own in combiner._member_histories(known).items():
            columns |= {(member, "X", n): each[: own.extent] for n, each in own.ahead.items()}
            columns |= {(member, "past", name): each for name, each in own.meters.items()}
            columns[member, "y"] = own.load
        return columns

    return is_causal(handed, history.until(len(history)))
