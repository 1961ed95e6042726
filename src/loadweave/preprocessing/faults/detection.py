"""All the causal detectors together, as a model needs them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import common_start, take
from ...core.data.history import History
from ...kernels.averages import mean_of_known, median_of_known
from .dropouts import dropouts
from .spikes import part_readings, spikes_after, surges
from .units import follow_units

_FLAG_DAYS, _USUAL_SHARE = 56, 0.8  # a flag has a usual value if it has had it so often


class Screened(NamedTuple):
    """What ``without_faults`` gives.

    Attributes
    ----------
    load : numpy.ndarray
        In the meter's first unit, with NaN at each fault.
    factor : numpy.ndarray
        At each position up to the origin's own: the meter's unit as known before that row.
    is_new_habit : numpy.ndarray
        Flags the surges that are believed only as they have come a second time.
    """

    load: np.ndarray
    factor: np.ndarray
    is_new_habit: np.ndarray


def without_faults(
    history: History, memory: dict[Any, Any], sigma: float = 6, flags: Iterable[Any] = ()
) -> Screened:
    """Set a meter's faults aside, and follow its unit.

    Each row is judged by earlier ones alone, so those that ``memory`` holds are not judged again.
    A step at which one of the ``flags`` in ``X`` has a rare value, such as a closure, is no fault.
    """
    units, size, none = follow_units(history, memory), len(history), np.empty(0)
    start, known, kept, departures, new = memory.get("faults", (None, none, none, none, none > 0))
    done = common_start(known, history.load) if start == history.grid.first else 0
    if done < size:
        converted = history.replace(y=history.load / units.factor[:-1])
        faults, added = spikes_after(converted, departures[:done], sigma)
        departures = np.append(departures[:done], added)
        first, again = surges(converted, departures, done)
        faults |= first | dropouts(converted, done) | part_readings(converted, departures, done)
        kept = np.append(kept[:done], np.where(faults, np.nan, units.load[done:]))
        new = np.append(new[:done], again & np.isfinite(kept[done:]))
        memory["faults"] = history.grid.first, history.load, kept, departures, new
    load = kept[:size]
    if columns := [history.ahead[name] for name in flags if name in history.ahead]:
        load, rows = load.copy(), np.flatnonzero(np.isnan(load) & np.isfinite(history.load))
        rows = rows[np.any([_is_rare(each, history, rows) for each in columns], axis=0)]
        load[rows] = history.load[rows] / units.factor[rows]
    return Screened(load, units.factor, new[:size])


def _is_rare(flag: np.ndarray, history: History, rows: np.ndarray) -> np.ndarray:
    """Whether a flag has left the value that it mostly has at that time of day."""
    earlier = take(flag, history.grid.days_before(rows, np.arange(1, _FLAG_DAYS + 1)[:, None]))
    usual = median_of_known(earlier, 0)
    share = mean_of_known(np.where(np.isnan(earlier), np.nan, earlier == usual), 0)
    return (share >= _USUAL_SHARE) & (abs(take(flag, rows) - usual) > 0)
