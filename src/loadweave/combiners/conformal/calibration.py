"""From a store of past errors to the errors that a forecast may have."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from loadweave.core import History
from loadweave.core.clock import DAY
from loadweave.kernels import group_means, mean_of_known, median_of_known
from loadweave.toolkit import State, Windows

_VOLATILITY_DAYS = 7  # the half-life of the recent size of errors
_NEIGHBOUR_HOURS = 2
_MEDIAN_ERROR = (
    np.pi / 2
)  # a median's standard error over the mean deviation, for one normal sample
_ALL_BUT_ENDED, _SLACK_DAYS = 0.9, 0.1  # of a window; and for a day that a clock change cuts short
_JITTER = 0.3  # the share of a path's spread that is not one past window's
_LEAST_WHOLE = 10  # windows with every error, for paths to use those alone


@dataclass(frozen=True, eq=False)
class Calibration:
    """Past errors as ratios to their usual size, and the size that errors have now.

    Attributes
    ----------
    ratios : numpy.ndarray
        Windows × leads.
    size : numpy.ndarray
        At each lead.
    by_hour : numpy.ndarray
        A factor on that for each hour of the day. At one time of day the lead tells the hour,
        and these are 1.
    neighbours : int
        How many leads on either side count towards a lead's quantiles.
    doubt : float
        The least bias, as a ratio, that is believed. Windows of several days overlap, so few
        are independent, and most of the bias that they show is chance.
    """

    ratios: np.ndarray
    size: np.ndarray
    by_hour: np.ndarray
    neighbours: int
    doubt: float

    _saved = State.of("ratios", "size", "by_hour", "neighbours", "doubt")

    @classmethod
    def of(cls, origins: np.ndarray, errors: np.ndarray, history: History) -> Calibration:
        """From windows × leads of errors, whose origins are these instants of ``history``."""
        size = mean_of_known(abs(errors), 0)
        size = np.where(np.isnan(size), np.nanmax(size), size)
        ratios, days, grid = errors / np.where(size > 0, size, 1), origins / DAY, history.grid
        task, doubt = history.task, 0.0
        if task.width > grid.per_day:
            independent = 1 + np.ptp(days) * grid.per_day / task.width
            spread = np.nanmean(abs(ratios - median_of_known(ratios, 0)))
            doubt = 2 * _MEDIAN_ERROR * spread / independent**0.5
        if not task.intraday:
            earlier, now = _volatilities(days, mean_of_known(abs(ratios), 1), history)
            neighbours = round(_NEIGHBOUR_HOURS * grid.per_day / 24)
            return cls(ratios / earlier[:, None], size * now, np.ones(24), neighbours, doubt)

        positions = np.searchsorted(grid.times, origins)
        slots = grid.slot[positions, None] + history.task.gap.steps + np.arange(len(size))
        hours = slots % grid.per_day * 24 // grid.per_day
        by_hour = group_means(abs(ratios).ravel(), hours.ravel(), 24)
        by_hour = np.where(by_hour > 0, by_hour, 1)
        ratios /= by_hour[hours]
        days, which = np.unique(grid.day[positions], return_inverse=True)
        sizes = group_means(mean_of_known(abs(ratios), 1), which, len(days))
        earlier, now = _volatilities(days, sizes, history)
        return cls(ratios / earlier[which, None], size * now, by_hour, 0, doubt)

    def quantiles(self, levels: tuple[float, ...]) -> np.ndarray:
        """Leads × levels, as ratios."""
        table, reach = np.empty((len(self.size), len(levels))), self.neighbours
        wanted = np.array([levels, 1 - np.array(levels), np.full(len(levels), 0.5)])
        for lead in range(len(table)):
            pool = self.ratios[:, max(lead - reach, 0) : lead + reach + 1]
            pool = pool if np.isfinite(pool).any() else self.ratios
            count = np.isfinite(pool).any(axis=1).sum()
            ordered = np.sort(pool[np.isfinite(pool)])
            # The finite-sample rank of conformal prediction, counting a window's errors as one.
            ranks = (wanted * (count + 1) - 0.5) / count * len(ordered) - 0.5
            own, opposite, medians = np.interp(ranks, np.arange(len(ordered)), ordered)
            table[lead] = own - self._disbelief(medians) * (own + opposite) / 2
        return table

    def _disbelief(self, bias: np.ndarray) -> np.ndarray:
        """The share of a bias to put down to chance."""
        return np.minimum((self.doubt / np.maximum(abs(bias), 1e-9)) ** 2, 1)

    def paths(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Leads × paths, as ratios. Each is a past window, with a little of the others mixed in.

        The mixture has the windows' own mean and covariance, so it only makes the paths differ.
        """
        rows = self._whole_windows()
        mean, rounds = rows.mean(axis=0), -(-count // len(rows))
        chosen = np.concatenate([rng.permutation(len(rows)) for _ in range(rounds)])[:count]
        rows, mean = rows - mean, mean * (1 - self._disbelief(mean))
        mixed = rng.normal(size=(count, len(rows))) @ rows / len(rows) ** 0.5
        return (mean + (1 - _JITTER**2) ** 0.5 * rows[chosen] + _JITTER * mixed).T

    def _whole_windows(self) -> np.ndarray:
        """The windows with a step or two missing at most, as on a short day; or else all."""
        whole = np.isfinite(self.ratios).mean(axis=1) >= 0.9
        rows = self.ratios[whole] if whole.sum() >= _LEAST_WHOLE else self.ratios.copy()
        leads = np.arange(rows.shape[1])
        for row in rows:
            there = np.isfinite(row)
            if not there.all():
                row[:] = np.interp(leads, leads[there], row[there])
        return rows

    def errors(
        self, ratios: np.ndarray, window: Windows, further: np.ndarray | float
    ) -> np.ndarray:
        """Leads × columns of ratios, as errors on a window's own steps.

        ``further`` is the size of other errors, which are independent of the past ones.
        """
        grid = window.grid
        hours = grid.slot[window.target] * 24 // grid.per_day
        size = np.hypot(self.size[window.slot] * self.by_hour[hours], further)
        return ratios[window.slot] * size[:, None]


def _volatilities(
    days: np.ndarray, sizes: np.ndarray, history: History
) -> tuple[np.ndarray, float]:
    """The recent size of errors before each stored window, and now.

    A window's own comes from the windows that had all but ended by its origin.
    """
    latest = 0.5 ** ((days[-1] - days) / _VOLATILITY_DAYS)
    prior = 0.25 * latest.sum()  # a pull towards 1, the size over the whole store
    length = history.task.room(0) / history.grid.per_day
    ages = days[:, None] - days - _ALL_BUT_ENDED * length + _SLACK_DAYS
    weights = np.where(ages >= 0, 0.5 ** (abs(ages) / _VOLATILITY_DAYS), 0)
    np.fill_diagonal(weights, 0)
    earlier = (weights @ sizes + prior) / (weights.sum(axis=1) + prior)
    return earlier, (latest @ sizes + prior) / (latest.sum() + prior)
