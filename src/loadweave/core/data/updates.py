"""Checking that new data goes on from what a model has seen."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import common_start
from ..clock.grid import DAY, nanoseconds, usual_step
from ..errors import InputError, warn
from .history import History
from .weather import check_names
from .weather_input import check_fresh_names

_LONG_DAYS = 7
# How far most readings of an overlap may move. Estimates for a day or two are often far out.
_LIMIT = {"long": 0.05, "short": 0.25}
_USUAL_DAYS = 28
_STALE_DAYS = 7
_MOST_SHIFT, _LEAST_SHIFTED = 12, 12  # steps, and readings
_OTHER_UNIT = 50  # well under kW to MW, and well over a night to a day
_in_sample = ContextVar("in_sample", default=False)


def check_update(old: History, new: History, given: pd.Index, reads_past: bool) -> None:
    """``new`` is ``old`` with a user's rows merged in; the load's had the times ``given``."""
    grid = new.grid
    shift = grid.position(int(old.grid.times[0]))
    if len(given):
        _check_end(old, given[-1])
        rows = slice(max(grid.position(given[0].value) - shift, 0), len(old))
        check_corrections(old.load, new.load[shift:], rows, grid.per_day)
        _check_size(old, new.load[shift + len(old) :])
    if reads_past:
        _check_meters(old, new, shift)


def check_corrections(old: np.ndarray, new: np.ndarray, rows: slice, per_day: int) -> None:
    """Refuse a new version of some rows of a load that is more than a correction."""
    _check_not_shifted(old[rows], new[rows])
    if change := _disagreement(old, new, rows, per_day):
        raise InputError(
            f"y disagrees with the load that the model has seen: {change}. That is more than "
            "a correction. Check its unit, its time zone and its meter; to change any of "
            "them, fit again."
        )


def _check_end(old: History, last: pd.Timestamp) -> None:
    later = old.load[old.grid.position(last.value + 1) :]
    if np.isfinite(later).any():
        raise InputError(
            f"y ends at {last:%Y-%m-%d %H:%M}, but the model has seen readings up to "
            f"{old.grid.label(old.last)}, and cannot unlearn "
            "them. Pass rows that reach as far, or fit again."
        )


def _check_not_shifted(before: np.ndarray, after: np.ndarray) -> None:
    """A smooth load that is a step or two off would otherwise pass for corrected readings."""
    changed = abs(after - before) > 0
    if changed.sum() < max(len(before) / 2, _LEAST_SHIFTED):
        return
    for steps in (*range(1, _MOST_SHIFT + 1), *range(-_MOST_SHIFT, 0)):
        if np.mean(after[changed] == np.roll(before, steps)[changed]) > 0.9:
            raise InputError(
                f"y has the readings that the model has seen, {abs(steps)} step(s) "
                f"{'later' if steps > 0 else 'earlier'}. Read it with the time zone and the stamps "
                "of the fit; to change either, fit again."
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
        raise InputError(
            f"These meters disagree with what the model has seen, by more than a correction: "
            f"{changed}. Check their unit and their names; to change either, fit again."
        )
    if stopped and np.isfinite(new.load[shift + len(old) :]).any():
        warn(f"past has no readings beside the new rows of y for {stopped}. They count as missing.")


def check_fresh_X(stored: History, history: History, X: Any, start: int) -> None:
    """See that a fresh X is not ignored: it must have the model's columns, from ``start`` on."""
    if X is None or not stored.ahead:
        return
    X = X.to_frame() if isinstance(X, pd.Series) else X
    if history.vintages is not None:  # X is then observed, and need not have every column
        check_names(X.columns, "X")
        unused = [name for name in X if name in history.vintages.forecast]
        if unused and len(X) and X.index[0] >= history.origin:
            raise InputError(
                f"X's {unused} lie after the origin and cannot be used: with vintages, X is what "
                "was observed. Pass a fresh forecast as vintages."
            )
        return
    check_fresh_names(list(X.columns), list(stored.ahead), "X")
    if X.empty:
        return
    times, grid = nanoseconds(X.index), history.grid
    lasts = usual_step(times[-3:]) if len(times) > 1 else DAY
    if times[-1] + lasts <= start or times[0] >= grid.times[history.window.stop[0]]:
        raise InputError(
            f"X runs from {X.index[0]} to {X.index[-1]}, and has nothing from "
            f"{grid.label(grid.position(start))} to {grid.label(history.window.stop[0] - 1)}. "
            "Check its dates, or pass no X to go on with the one that the model has."
        )


def check_same_columns(stored: History, history: History) -> None:
    """A model that reads X by position would take one column for another."""
    missing, other = (
        [n for n in a.ahead if n not in b.ahead] for a, b in ((stored, history), (history, stored))
    )
    if missing and other:
        raise InputError(f"X has {other} in the place of {missing}. Pass the columns of the fit.")


@contextmanager
def in_sample() -> Iterator[None]:
    """Within this block, a model may forecast load that it has learned from.

    Such a forecast shows the fit, and is better than any that could have been made then.

    Examples
    --------
    >>> y = lw.datasets.make_campus(days=70).y
    >>> with lw.in_sample():
    ...     fitted = lw.Regression().fit(y).predict(y[:-24])
    """
    token = _in_sample.set(True)
    try:
        yield
    finally:
        _in_sample.reset(token)


def check_unlearned(stored: History, history: History) -> None:
    """Refuse an origin in the load that a model has learned from. Another load's may be any."""
    origin = stored.grid.position(history.schedule.instant)
    if _in_sample.get() or not np.isfinite(stored.load[origin:]).any():
        return
    count = min(origin, len(history), 7 * stored.grid.per_day)
    own, given = stored.load[origin - count : origin], history.load[len(history) - count :]
    telling = np.isfinite(own + given) & ((own != 0) | (given != 0))
    if 2 * np.isclose(own, given, rtol=1e-4, atol=0)[telling].sum() > telling.sum():
        raise InputError(
            f"The model has learned from this load after {history.grid.label(len(history))}, so a "
            "forecast from then has seen its answer. Fit on the load before then, or use backtest. "
            "To see the fit itself, ask within 'with lw.in_sample():'."
        )


def check_origin(history: History) -> None:
    grid = history.grid
    last = history.last
    if len(history) - last - 1 > _STALE_DAYS * grid.per_day:
        warn(
            f"The last reading before origin={grid.label(len(history))} is from "
            f"{grid.label(last)}. The load since then is bridged from the weeks before."
        )
