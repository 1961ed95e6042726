"""Telling that a meter has stopped measuring, though it still sends readings."""

from __future__ import annotations

import numpy as np

from .bridge import runs
from .errors import warn
from .history import History
from .units import moves_with

_NEAR_ZERO = 0.02  # of the meter's size
_LEAST_DAYS = 3


def dead_since(history: History) -> int | None:
    """The position from which the load is only zeros or noise near zero, if that is unusual."""
    load, per_day = history.load, history.grid.per_day
    limit = _NEAR_ZERO * np.fmax.reduce(abs(load), initial=0)
    if (abs(load[-_LEAST_DAYS * per_day :]) > limit).any():
        return None
    quiet = ~(abs(load) > _NEAR_ZERO * _size(load, 7 * per_day))
    if not quiet[-1]:
        return None
    *earlier, (start, stop) = runs(quiet).tolist()
    # A site that shuts each weekend has to be silent for longer.
    pauses = [end - begin for begin, end in earlier if end - begin > per_day]
    least = max(_LEAST_DAYS * per_day, 2 * np.median(pauses) if len(pauses) > 2 else 0)
    last = load[start:stop]
    if np.isfinite(last).sum() < least or moves_with(last[per_day:], last[:-per_day]):
        return None
    return start + int(np.isfinite(last).argmax())


def _size(load: np.ndarray, week: int) -> float:
    """The highest of the weeks' upper deciles, which a few spikes do not move."""
    padded = np.append(np.zeros(-len(load) % week), np.nan_to_num(abs(load)))
    return float(np.quantile(padded.reshape(-1, week), 0.9, axis=1).max())


def describe_death(history: History, start: int) -> str:
    return (
        "The meter looks dead: it has read nothing but zero, or noise near it, since "
        f"{history.grid.label(start)}. If it is faulty, mark those readings with NaN."
    )


def warn_if_dead(history: History) -> None:
    if (start := dead_since(history)) is not None:
        warn(describe_death(history, start))
