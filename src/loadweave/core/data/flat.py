"""A meter that reads one value for a while, and one that looks dead.

``flat_runs`` is the one detector. Cleaning, a portfolio's alarms and the warning here differ only
in how long a run has to be.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..errors import warn
from .history import History

_NEAR_ZERO, _DEAD_DAYS = 0.02, 3  # of the meter's size, and how long it must stay there
_DECLARED = 0.8  # of a flat stretch


class FlatRuns(NamedTuple):
    """For each row, its run of equal readings. A gap does not end a run, and is in none.

    Attributes
    ----------
    began : numpy.ndarray
        The position of the run's first reading.
    repeats : numpy.ndarray
        How many of its readings come before this one.
    """

    began: np.ndarray
    repeats: np.ndarray

    @property
    def length(self) -> np.ndarray:
        """How many readings the whole run has. Unlike the others, it depends on later rows."""
        return np.bincount(self.began)[self.began]


def flat_runs(values: np.ndarray) -> FlatRuns:
    """Find the runs of equal values."""
    read = np.flatnonzero(np.isfinite(values))
    number = np.arange(len(read))
    is_new = np.diff(values[read], prepend=np.nan) != 0
    first = np.maximum.accumulate(np.where(is_new, number, 0))
    found = FlatRuns(np.arange(len(values)), np.zeros(len(values), int))
    found.began[read], found.repeats[read] = read[first], number - first
    return found


def flatline_start(load: np.ndarray, per_day: int) -> int | None:
    """The position from which the load is only zeros or noise near zero, if that is unusual."""
    limit = _NEAR_ZERO * np.fmax.reduce(abs(load), initial=0)
    if (abs(load[-_DEAD_DAYS * per_day :]) > limit).any():
        return None
    quiet = ~(abs(load) > _NEAR_ZERO * _size(load, 7 * per_day))
    if not quiet[-1]:
        return None
    runs = flat_runs(1.0 * quiet)
    *earlier, _ = runs.length[quiet & (runs.repeats == 0)].tolist()
    # A site that shuts each weekend has to be silent for longer.
    pauses = [length for length in earlier if length > per_day]
    least = max(_DEAD_DAYS * per_day, 2 * np.median(pauses) if len(pauses) > 2 else 0)
    start = int(runs.began[-1])
    last = load[start:]
    if np.isfinite(last).sum() < least or moves_with(last[per_day:], last[:-per_day]):
        return None
    return start + int(np.isfinite(last).argmax())


def _size(load: np.ndarray, week: int) -> float:
    """The highest of the weeks' upper deciles, which a few spikes do not move."""
    padded = np.append(np.zeros(-len(load) % week), np.nan_to_num(abs(load)))
    return float(np.quantile(padded.reshape(-1, week), 0.9, axis=1).max())


def is_declared(before: np.ndarray, during: np.ndarray) -> bool:
    """Whether a column of X is a flag that was raised for a flat stretch, as for a shutdown."""
    is_raised = len(during) and np.mean(during == 1) >= _DECLARED
    return bool(is_raised and np.mean(np.append(before, 0) == 1) < 0.5)


def warn_of_flatline(history: History) -> None:
    start, size = flatline_start(history.load, history.grid.per_day), len(history)
    columns = history.ahead.values()
    if start is not None and not any(is_declared(x[:start], x[start:size]) for x in columns):
        warn(
            "The meter looks dead: it has read nothing but zero, or noise near it, since "
            f"{history.grid.label(start)}. If it is faulty, mark those readings with NaN."
        )


def moves_with(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether two stretches of load are more alike than noise would be."""
    both = np.isfinite(first + second)
    first, second = first[both], second[both]
    if len(first) < 3 or not (np.ptp(first) and np.ptp(second)):
        return False
    correlation = np.corrcoef(first, second)[0, 1]
    return bool(correlation > max(0.5, np.tanh(4 / len(first) ** 0.5)))
