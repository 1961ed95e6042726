"""From a register that counts up to the use in each step."""

from __future__ import annotations

import numpy as np

from .context import Context
from .stamps import DAY

_JUMP = 20  # times the highest usual rise


def use_between(
    times: np.ndarray, counts: np.ndarray, edges: np.ndarray, reach: int, context: Context
) -> np.ndarray:
    """The rise between each two ``edges``, from readings at distinct, sorted ``times``.

    An edge with no reading lies on a line between those beside it, if they are within ``reach``.
    """
    faulty = _faulty(times, counts)
    if faulty.any():
        context.note("Register readings that dip or leap and then return were set aside.")
    # One faulty reading is bridged, so that no energy is lost.
    lone = faulty & ~np.r_[False, faulty[:-1]] & ~np.r_[faulty[1:], False]
    counts = np.where(lone, np.interp(times, times[~faulty], counts[~faulty]), counts)
    times, counts = times[lone | ~faulty], counts[lone | ~faulty]

    rises = np.diff(counts)
    broken = (rises < 0) | _leaps(rises / np.diff(times))
    if broken.any():
        context.note("Where a register restarts or is replaced, that step is missing.")
    total = np.interp(edges, times, np.cumsum(np.r_[0, np.where(broken, 0, rises)]))
    breaks = np.interp(edges, times, np.cumsum(np.r_[0, broken]))
    after = np.minimum(np.searchsorted(times, edges), len(times) - 1)
    apart = times[after] - times[np.maximum(after - 1, 0)]
    known = (times[after] == edges) | ((times[0] < edges) & (edges < times[-1]) & (apart <= reach))
    # Rounding removes the noise of subtracting large totals.
    digits = 13 - int(np.log10(max(abs(counts).max(), abs(total).max(), 1)))
    use = np.diff(total).round(digits)
    return np.where(known[:-1] & known[1:] & (np.diff(breaks) == 0), use, np.nan)


def _faulty(times: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Readings that leave the count, after which it goes on as if they had not been."""
    faulty, falls = np.zeros(len(counts), bool), np.flatnonzero(np.diff(counts) < 0) + 1
    # A counter that restarts each day falls at one time, or at two with summer time.
    lone = (falls > 1) & (counts[falls] >= counts[falls - 2])  # the reading before stands out
    _, clock = np.unique(times[falls] % DAY, return_inverse=True)
    daily = np.bincount(clock, ~lone)[clock] > max((times[-1] - times[0]) / DAY / 4, 1)
    if daily.any():  # its leaps go first, or each would pass for the end of a dip from the last
        faulty[falls[lone & ~daily] - 1] = True
        counts = np.where(faulty, np.roll(counts, 1), counts)
    for fall in falls[~daily].tolist():
        if faulty[fall - 1 : fall + 1].any():
            continue
        level = counts[fall - 1]
        later = counts[fall : np.searchsorted(times, times[fall] + 3 * DAY, side="right")]
        back = int((later >= level).argmax())
        if back and later[back] - later[back - 1] >= 0.9 * (level - later[0]):
            faulty[fall : fall + back] = True
        elif fall > 1 and counts[fall] >= counts[fall - 2] > 0:
            faulty[fall - 1] = True
    return faulty


def _leaps(rates: np.ndarray) -> np.ndarray:
    """Rises far beyond all but a few others, as when a meter is swapped for an older one."""
    rising = np.sort(rates[rates > 0])
    if len(rising) < 8:
        return np.zeros(len(rates), bool)
    return rates > _JUMP * rising[-max(4, len(rising) // 200)]
