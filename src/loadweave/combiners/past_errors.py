"""A forecaster's out-of-sample errors, and the error to expect of its next forecast.

A load comes in bursts, so its mean lies above its median. A model that aims at the median, or
works on the logarithm, is then too low on average, by as much as its past errors show.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from loadweave.core import History
from loadweave.core.clock import DAY
from loadweave.kernels import group_means, mean_of_known, median_of_known
from loadweave.preprocessing import without_faults
from loadweave.toolkit import Hindcast, State, Windows, take

_HALF_LIFE_DAYS = 21
_NEAR_HOURS = 2  # leads, and times of issue, within this count as alike
_OTHER_DAY_TYPE = 0.5  # the weight of a workday's error for a day off, and the reverse
_OTHER_LEVEL = 2  # spreads between two forecasts, at which an error keeps a quarter of its weight
_UPHEAVAL = 2.5  # times the usual error, in a week of changing habits
_CHANCE = 1.5  # standard errors, within which a mean error is not believed


def errors_of(tried: Hindcast, history: History, memory: dict[Any, Any]) -> np.ndarray:
    """Windows × leads: the load less one member's forecast, in the meter's first unit.

    A meter's fault is no error of the model's, and is NaN.
    """
    windows, units = tried.windows, without_faults(history, memory)
    actual = np.where(np.isnan(take(units.load, windows.target)), np.nan, tried.actual)
    return windows.table((actual - tried.forecasts[:, 0]) / units.factor[windows.issued])


@dataclass(frozen=True, eq=False)
class PastErrors:
    """Errors, with the forecasts that they were made by.

    Attributes
    ----------
    origins, time_of_day, weights : numpy.ndarray
        Of each window: the instant, the step of the day, and how much it counts.
    errors, forecasts, is_off : numpy.ndarray
        Windows × leads. The last says whether the step was on a day off.
    """

    origins: np.ndarray
    time_of_day: np.ndarray
    weights: np.ndarray
    errors: np.ndarray
    forecasts: np.ndarray
    is_off: np.ndarray

    _saved = State.of("origins", "time_of_day", "weights", "errors", "forecasts", "is_off")

    @classmethod
    def of(
        cls, origins: np.ndarray, errors: np.ndarray, history: History, memory: dict[Any, Any]
    ) -> PastErrors:
        """From the errors at these instants of ``history``."""
        grid = history.grid
        windows = history.task.at(grid, np.searchsorted(grid.times, origins))
        actual = windows.table(take(without_faults(history, memory).load, windows.target))
        is_off = windows.table(grid.is_off(grid.day[windows.target])) > 0
        weights = _window_weights(origins, errors, actual - errors)
        times = grid.time_of_day[windows.origin]
        return cls(origins, times, weights, errors, actual - errors, is_off)

    def before(self, instant: int, history: History, earliest: int = -(2**63)) -> PastErrors:
        """Those that were known at an instant, of the windows from the instant ``earliest`` on."""
        ends = history.task.gap.steps + 1 + np.arange(self.errors.shape[1])
        known = self.origins[:, None] + ends * history.grid.step <= instant
        errors = np.where(known, self.errors, np.nan)
        kept = np.isfinite(errors).any(axis=1) & (self.origins >= earliest)
        origins, errors, forecasts = self.origins[kept], errors[kept], self.forecasts[kept]
        weights = _window_weights(origins, errors, forecasts)
        times, is_off = self.time_of_day[kept], self.is_off[kept]
        return PastErrors(origins, times, weights, errors, forecasts, is_off)

    def expected(
        self,
        history: History,
        windows: Windows,
        forecasts: np.ndarray,
        *,
        relative: bool = False,
        as_then: bool = False,
    ) -> np.ndarray:
        """The error to expect of the forecast at each row of some windows.

        It is a weighted mean of the recent errors at that time of day, on like days and at a like
        level, less what may be chance. If ``relative``, it is a share of the forecast at any level.
        With ``as_then``, as in a hindcast, only errors known at a day's first origin count.
        """
        found, known, day = [], self, None
        for i, forecast in enumerate(windows.split(forecasts)):
            window = windows[i : i + 1]
            if as_then and day != history.grid.day[window.origin[0]]:
                day = history.grid.day[window.origin[0]]
                known = self.before(int(history.grid.times[window.origin[0]]), history)
            found.append(known._expected(window, forecast, relative))
        return np.concatenate(found)

    def _expected(self, window: Windows, forecast: np.ndarray, relative: bool) -> np.ndarray:
        if not len(self.origins):
            return np.zeros(len(forecast))
        grid, width = window.grid, self.errors.shape[1]
        chosen, slots = self._lined_up(window)
        errors, forecasts = self.errors[chosen], self.forecasts[chosen]
        level, is_off = np.full(width, np.nan), np.zeros(width, bool)
        level[slots], is_off[slots] = forecast, grid.is_off(grid.day[window.target])

        weights = self.weights[chosen, None] * np.isfinite(errors)
        weights *= np.where(self.is_off[chosen] == is_off, 1, _OTHER_DAY_TYPE)
        if not relative:
            weights *= _likeness(forecasts, errors, level)
            errors = errors * _since_fallen(self.origins[chosen], errors, forecasts)[:, None]

        # At several times of issue, neighbouring windows take the place of neighbouring leads.
        is_one_time = np.ptp(self.time_of_day[chosen]) == 0
        reach = round(_NEAR_HOURS * grid.per_day / 24) * is_one_time
        sums = _with_neighbours(weights * np.nan_to_num(errors), reach)
        counts = _with_neighbours(weights, reach)
        total = counts.sum(axis=0) + 1e-300
        mean = sums.sum(axis=0) / total
        influence = (sums - counts * mean) / total
        if width > grid.per_day:
            mean = _less_drift(mean, errors, reach)
        mean = mean * _belief(mean, influence, self.origins[chosen], width * grid.step)
        if relative:
            past = _with_neighbours(weights * np.nan_to_num(forecasts), reach).sum(axis=0) / total
            return forecast * (mean / np.where(past > 0, past, np.inf))[slots]
        return mean[slots]

    def _lined_up(self, window: Windows) -> tuple[np.ndarray, np.ndarray]:
        """The windows issued at about this one's time, and the lead of theirs for each step.

        At a time that none was issued at, whole days are turned round to match by the clock.
        """
        per_day, width = window.grid.per_day, self.errors.shape[1]
        later = window.grid.time_of_day[window.origin[0]] - self.time_of_day
        later = (later + per_day // 2) % per_day - per_day // 2
        nearest = int(later[abs(later).argmin()])
        chosen = np.flatnonzero(abs(later - nearest) <= _NEAR_HOURS * per_day / 24)
        return chosen, (window.slot + nearest * (width % per_day == 0)) % width


def _window_weights(origins: np.ndarray, errors: np.ndarray, forecasts: np.ndarray) -> np.ndarray:
    """A window's weight falls with its age, and is none in a week whose upheaval has passed.

    While a habit changes, errors are large and all one way, but they do not come again.
    """
    if not len(origins):
        return np.empty(0)
    days, which = np.unique((origins - origins[-1]) // DAY, return_inverse=True)
    error, size = (
        np.nan_to_num(group_means(mean_of_known(each, 1), which, len(days)))
        for each in (abs(errors), abs(forecasts) + abs(forecasts + errors))
    )
    shares = error / np.where(size > 0, size, np.inf)
    near = abs(days[:, None] - days) <= 3
    weekly = near @ shares / near.sum(axis=1)
    usual = max(np.median(weekly), np.median(shares[-3:]))
    is_calm = (weekly <= _UPHEAVAL * usual) | (shares <= usual)
    return (is_calm * 0.5 ** (-days / _HALF_LIFE_DAYS))[which]


def _likeness(forecasts: np.ndarray, errors: np.ndarray, level: np.ndarray) -> np.ndarray:
    """From 0 to 1: how near each past forecast is to the ``level`` now forecast at its lead."""
    spread = np.sqrt(mean_of_known((forecasts - mean_of_known(forecasts, 0)) ** 2, 0))
    spread = _OTHER_LEVEL * (spread + mean_of_known(abs(errors), 0))
    distance = np.nan_to_num((forecasts - level) / np.where(spread > 0, spread, np.nan))
    return 1 / (1 + distance**2) ** 2


def _since_fallen(origins: np.ndarray, errors: np.ndarray, forecasts: np.ndarray) -> np.ndarray:
    """For each window, a factor under 1 if the load has since fallen by far more than it erred.

    A quiet week is no such fall in a meter that is seldom used, as its errors are as large.
    """
    stops = 1 + np.arange(len(origins))
    starts = np.searchsorted(origins, origins - 7 * DAY, side="right")

    def weekly(table: np.ndarray) -> np.ndarray:
        totals = np.append(0, np.nan_to_num(mean_of_known(abs(table), 1)).cumsum())
        return (totals[stops] - totals[starts]) / (stops - starts)

    load = weekly(forecasts + errors)
    return np.minimum(2 * (load[-1] + weekly(errors)) / (load + 1e-300), 1)


def _with_neighbours(table: np.ndarray, reach: int) -> np.ndarray:
    """Each cell's sum with so many on either side, along the last axis."""
    from scipy.ndimage import convolve1d

    return convolve1d(table, np.ones(2 * reach + 1), mode="constant") if reach else table


def _less_drift(mean: np.ndarray, errors: np.ndarray, reach: int) -> np.ndarray:
    """The mean error, less what the median error shares of it.

    Windows of several days overlap, so one drift of the load moves all their errors together.
    """
    median = np.nan_to_num(median_of_known(errors, 0))
    median = _with_neighbours(median, reach) / _with_neighbours(np.ones(len(median)), reach)
    return mean - median.clip(np.minimum(mean, 0), np.maximum(mean, 0))


def _belief(mean: np.ndarray, influence: np.ndarray, origins: np.ndarray, length: int) -> float:
    """The share of a mean error that is beyond chance: in its shape, or in its sum.

    ``influence`` is what each window adds to the mean's own error. Windows that begin within a
    day, or within a window's ``length``, err together.
    """
    _, together = np.unique((origins - origins[0]) // max(length, DAY), return_inverse=True)
    count = together[-1] + 1
    if count < 2:
        return 0.0
    influence = np.add.reduceat(influence, np.searchsorted(together, np.arange(count)))
    noise = np.array([(influence**2).sum(), (influence.sum(axis=1) ** 2).sum()])
    signal = np.array([mean @ mean, mean.sum() ** 2])
    chance = _CHANCE**2 * noise * count / (count - 1)
    return float(1 - (chance[signal > chance] / signal[signal > chance]).min(initial=1) ** 2)
