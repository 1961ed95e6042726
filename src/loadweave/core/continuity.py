"""Checking that what ``update`` is given goes on from what the model has seen."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .errors import InputError, warn
from .history import History, last_reading
from .memory import common_start

_LONG_DAYS = 7
# How far most readings of an overlap may move. Estimates for a day or two are often far out.
_LIMIT = {"long": 0.05, "short": 0.25}
_USUAL_DAYS = 28
_OTHER_UNIT = 50  # well under kW to MW, and well over a night to a day


def check_continuity(old: History, new: History, given: pd.Index, reads_past: bool) -> None:
    """``new`` is ``old`` with a user's rows laid over it; the load's had the times ``given``."""
    grid = new.grid
    shift = grid.position(int(old.grid.times[0]))
    if len(given):
        _check_end(old, given[-1])
        rows = slice(max(grid.position(given[0].value) - shift, 0), len(old))
        if change := _disagreement(old.load, new.load[shift:], rows, grid.per_day):
            raise InputError(
                f"y disagrees with the load that the model has seen: {change}. That is more than "
                "a correction. Check its unit, its time zone and its meter; to change any of "
                "them, fit again."
            )
        _check_size(old, new.load[shift + len(old) :])
    if reads_past:
        _check_meters(old, new, shift)


def _check_end(old: History, last: pd.Timestamp) -> None:
    later = old.load[old.grid.position(last.value + 1) :]
    if np.isfinite(later).any():
        raise InputError(
            f"y ends at {last:%Y-%m-%d %H:%M}, but the model has seen readings up to "
            f"{old.grid.label(last_reading(old))}, and cannot unlearn "
            "them. Pass rows that reach as far, or fit again."
        )


def _disagreement(old: np.ndarray, new: np.ndarray, rows: slice, per_day: int) -> str:
    """How two versions of the rows differ, if by more than a correction of readings would."""
    before, after = old[rows], new[rows]
    if common_start(before, after) == len(before):
        return ""
    both = np.isfinite(before) & np.isfinite(after) & (before != 0) & (after != 0)
    before, after = before[both], after[both]
    if len(before) < 3:
        return ""
    moved = np.median(abs(after - before) / np.maximum(abs(after), abs(before)))
    if moved <= _LIMIT["long" if len(before) > _LONG_DAYS * per_day else "short"]:
        return ""
    earlier = old[: rows.start]
    earlier = earlier[np.isfinite(earlier) & (earlier != 0)][-_USUAL_DAYS * per_day :]
    if earlier.size:
        usual = np.median(earlier)
        if np.median(abs(after - usual)) < np.median(abs(before - usual)) / 2:
            return ""  # the old readings were the odd ones, and these mend them
    return (
        f"of the {len(before)} readings that they share, half differ by {moved:.0%} or more, and "
        f"the new ones are typically {np.median(after / before):.4g} times the old"
    )


def _check_size(old: History, added: np.ndarray) -> None:
    """With no overlap, only a very different size gives another unit away."""
    recent = old.load[-_USUAL_DAYS * old.grid.per_day :]
    sizes = [abs(each[np.isfinite(each) & (each != 0)]) for each in (recent, added)]
    if not (sizes[0].size and sizes[1].size):
        return
    low, high = np.quantile(sizes[0], [0.05, 0.95])
    if not low / _OTHER_UNIT < np.median(sizes[1]) < high * _OTHER_UNIT:
        ratio = np.median(sizes[1]) / np.median(sizes[0])
        warn(f"The new rows of y are about {ratio:.3g} times the load before. Check their unit.")


def _check_meters(old: History, new: History, shift: int) -> None:
    per_day, everything = old.grid.per_day, slice(0, len(old))
    changed, stopped = [], []
    for name, before in old.meters.items():
        after = new.meters[name][shift:]
        if _disagreement(before, after, everything, per_day):
            changed.append(name)
        added = after[len(old) :]
        if added.size and np.isnan(added).all() and np.isfinite(before[-2:]).all():
            stopped.append(name)
    if changed:
        warn(f"These meters disagree with what the model has seen: {changed}. Check their unit.")
    if stopped and np.isfinite(new.load[shift + len(old) :]).any():
        warn(f"past has no readings beside the new rows of y for {stopped}. They count as missing.")
