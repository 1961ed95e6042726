"""All the causal detectors together, as a model needs them."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.arrays import common_start
from ...core.data.history import History
from .dropouts import dropouts
from .spikes import part_readings, spikes_after
from .units import Units, follow_units


def without_faults(history: History, memory: dict[Any, Any], sigma: float = 6) -> Units:
    """The load in its first unit with NaN at each fault, and the factor of the meter's unit.

    Each row is judged by earlier ones alone, so those that ``memory`` holds are not judged again.
    """
    units, none = follow_units(history, memory), np.empty(0)
    start, known, kept, departures = memory.get("faults", (None, none, none, none))
    done = common_start(known, history.load) if start == history.grid.first else 0
    if done < len(history):
        converted = history.replace(y=history.load / units.factor[:-1])
        faults, added = spikes_after(converted, departures[:done], sigma)
        departures = np.append(departures[:done], added)
        faults |= dropouts(converted, done) | part_readings(converted, departures, done)
        kept = np.append(kept[:done], np.where(faults, np.nan, units.load[done:]))
        memory["faults"] = history.grid.first, history.load, kept, departures
    return Units(kept[: len(history)], units.factor)
