"""Which of a meter's new readings are believed, and when it counts as dead."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core.clock.grid import DAY, HOUR, MINUTE, describe_step, nanoseconds, usual_step
from ..core.data.flat import flatline_start, is_declared
from ..core.data.updates import check_corrections
from ..core.errors import InputError
from ..kernels import mean_of_known
from .series import TimeSeries, label

DEAD_AFTER = 28 * DAY
SURE_OF_STEP = 12  # readings
_YEAR = 366 * DAY


class Joined(NamedTuple):
    """A meter's readings with the new ones, its step or 0, and why any were left out."""

    readings: TimeSeries
    step: int
    refused: str = ""


class Contradiction(InputError):
    """New readings differ from those that a meter has by more than a correction would."""


def step_of(times: np.ndarray) -> int:
    """The usual spacing, or 0 if no load can have that."""
    step = usual_step(times) if len(times) > 1 else 0
    return step if step >= MINUTE and DAY % step == 0 else 0


def after_gaps(times: np.ndarray, step: int) -> np.ndarray:
    """The positions of the first reading, and of each that follows a long gap."""
    return np.append(0, 1 + np.flatnonzero(np.diff(times) > max(3 * step, 6 * HOUR)))


def joined(old: TimeSeries, step: int, new: TimeSeries, latest: int, zone: Any) -> Joined:
    """Add ``new`` readings. ``latest`` is the instant up to which the other meters have theirs.

    A step that is sure does not change.
    """
    both, is_sure = old | new, bool(step) and len(old.times) >= SURE_OF_STEP
    if not len(new.times):
        return Joined(old, step)
    if is_sure and len(new.times) >= SURE_OF_STEP and (own := usual_step(new.times)) < step:
        return Joined(old, step, _other_step(own, step))
    if is_sure and len(new.times) >= SURE_OF_STEP and (np.diff(new.times) >= 2 * step).all():
        return Joined(old, step, _other_step(own, step))
    step = step if is_sure else step_of(both.times)
    both, refused = _without_strays(both, old, step, latest, zone)
    if not step and len(both.times) >= SURE_OF_STEP:
        refused = (
            f"Its step is {describe_step(usual_step(both.times))}, but must divide a day and be a "
            "minute or more, so its rows were left out. Resample them."
        )
        return Joined(old, 0, refused)
    if 0 < step < DAY and len(both.times):  # a day's length varies, so the model checks those
        phases = (old if is_sure else both).times[-200:] % step
        off = both.times % step != np.sort(phases)[len(phases) // 2]
        if off.any():
            refused = (
                f"Its row at {label(both.times[off.argmax()], zone)} is off its "
                f"{describe_step(step)} step, and was left out. Resample its rows."
            )
            both = TimeSeries(both.times[~off], both.values[~off])
    if is_sure and new.times[0] <= old.times[-1]:
        _check_overlap(old, new, step)
    return Joined(both, step, refused)


def _other_step(new: int, old: int) -> str:
    return (
        f"Its new rows have a step of {describe_step(new)}, and its earlier ones of "
        f"{describe_step(old)}. Resample them, or drop the meter and give its rows anew."
    )


def _without_strays(
    both: TimeSeries, old: TimeSeries, step: int, latest: int, zone: Any
) -> tuple[TimeSeries, str]:
    """Leave out rows that lie apart, beyond the other meters' or years before the rest."""
    resumed, refused = both.times[after_gaps(both.times, step)], ""
    if (ahead := resumed[resumed > latest + max(6 * HOUR, step)]).size:
        both = both.between(-np.inf, ahead[0])
        refused = (
            f"Its rows from {label(ahead[0], zone)} lie far beyond the other meters', and were "
            "left out. Check their dates."
        )
    if (early := np.flatnonzero(np.diff(both.times[: SURE_OF_STEP + 1]) > _YEAR)).size:
        refused = (
            f"Its row at {label(both.times[0], zone)} lies over a year before the rest, and was "
            "left out. Check its date."
        )
        both = both.between(both.times[early[-1] + 1])
    return both, refused


def _check_overlap(old: TimeSeries, new: TimeSeries, step: int) -> None:
    """All of a meter's readings may be given again in another unit."""
    again = new.on(old.times)
    shared = np.flatnonzero(np.isfinite(again))
    if np.array_equal(again[shared], old.values[shared]):
        return
    factor = abs(again).sum() / (abs(old.values).sum() or 1)
    if factor > 0 and np.allclose(again, factor * old.values, rtol=1e-3):
        return
    try:
        check_corrections(old.values, again, slice(shared[0], shared[-1] + 1), DAY // step)
    except InputError as error:
        raise Contradiction(
            f"Its rows were left out. {error} To replace its history, drop the meter first."
        ) from None


def why_dead(
    readings: TimeSeries, step: int, origin: int, zone: Any, tables: Iterable[pd.DataFrame]
) -> str:
    """If it has been silent for four weeks before an instant, or read only noise near zero.

    Zeros are no sign if one of its ``tables`` of X declares them.
    """
    times, values = readings.between(-np.inf, origin)
    if not (step and len(times)):
        return ""
    if origin - times[-1] - step > DEAD_AFTER:
        return f"It looks dead: it has no reading after {label(times[-1], zone)}."
    start = flatline_start(values, DAY // step)
    if start is None or origin - times[start] <= DEAD_AFTER:
        return ""
    for table in tables:
        first, last = np.searchsorted(nanoseconds(table.index), [times[start], origin])
        if any(is_declared(each[:first], each[first:last]) for each in table.to_numpy().T):
            return ""
    since = label(times[start], zone)
    return f"It looks dead: it has read nothing but zero, or noise near it, since {since}."


def plain_error(load: np.ndarray, per_day: int) -> float:
    """The last four weeks' mean error of repeating yesterday, or last week if that is less."""
    load, lags = load[-28 * per_day :], (per_day, 7 * per_day)
    return float(np.fmin.reduce([mean_of_known(abs(load[n:] - load[:-n]), 0) for n in lags]))
