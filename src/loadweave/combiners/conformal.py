"""Quantiles from a forecaster's own out-of-sample errors."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from loadweave.toolkit import (
    DAY,
    Duration,
    Forecaster,
    History,
    State,
    Tags,
    Trial,
    adopt_members,
    catch_up,
    fit_members,
    mean_of_known,
    steps_in,
    walk,
)

from .wrapper import Wrapper

_VOLATILITY_DAYS = 7  # the half-life of the recent size of errors
_NEIGHBOUR_HOURS = 2


class Conformal(Wrapper):
    """Give any forecaster quantiles, from its recent out-of-sample errors at each lead.

    Each past error is divided by the size that errors had in the days before it, and by the
    size usual at its lead. A quantile is that of these ratios, over the lead and those within
    two hours of it, multiplied back by today's sizes. So intervals widen as errors grow, and
    quantiles never cross. The forecast itself is the forecaster's.

    This is split conformal prediction (Lei et al. 2018, Journal of the American Statistical
    Association 113), with locally scaled errors from a rolling window.

    Parameters
    ----------
    forecaster : Forecaster
    validation : int or duration
        How long errors are kept. At ``fit`` they come from the end of the training data, and at
        most 40% of it.
    random_state : int, optional
        If given, it seeds the forecaster.

    Attributes
    ----------
    errors_ : numpy.ndarray
        Windows × leads: the load less the forecast.

    Examples
    --------
    >>> y = lw.datasets.make_campus(days=70).y
    >>> model = lw.Conformal(lw.DayTypeLinear()).fit(y)
    >>> model.predict_quantiles(quantiles=[0.05, 0.95]).columns.tolist()
    ['q0.05', 'q0.95']
    """

    _saved = State(origins="origins_", errors="errors_")

    def __init__(
        self,
        forecaster: Forecaster,
        *,
        validation: Duration = "182D",
        random_state: int | None = None,
    ) -> None:
        self.forecaster = forecaster
        self.validation = validation
        self.random_state = random_state

    def _tags(self) -> Tags:
        return replace(super()._tags(), online=True, quantiles=True)

    def _fit(self, history: History) -> None:
        adopt_members(self)
        self.origins_, self.errors_ = np.empty(0, np.int64), np.empty((0, history.task.width))
        trial = fit_members(self, history, trial=True)
        assert trial is not None
        self._record(trial)

    def _update(self, history: History) -> None:
        self._record(catch_up(self, history))
        super()._update(history)

    def _record(self, trial: Trial) -> None:
        """Add errors to the store, and drop those that are too old."""
        grid = trial.windows.grid
        new = trial.windows.table(trial.actual - trial.forecasts[:, 0])
        instants = grid.times[trial.windows.origin]
        origins = np.union1d(self.origins_, instants)
        errors = np.full((len(origins), new.shape[1]), np.nan)
        errors[np.searchsorted(origins, self.origins_)] = self.errors_
        rows = np.searchsorted(origins, instants)
        errors[rows] = np.where(np.isnan(new), errors[rows], new)
        useful = np.isfinite(errors).any(axis=1)
        if useful.any():  # an outage, however long, does not empty the store
            span = steps_in(self.validation, grid, "validation") * grid.step
            useful &= origins >= origins[useful][-1] - span
        self.origins_, self.errors_ = origins[useful], errors[useful]

    def _offsets(self, history: History, quantiles: tuple[float, ...]) -> np.ndarray:
        """Leads × quantiles."""
        size = mean_of_known(abs(self.errors_), 0)
        size = np.where(np.isnan(size), np.nanmax(size), size)
        ratios = self.errors_ / np.where(size > 0, size, 1)

        earlier, now = _volatilities(self.origins_ / DAY, mean_of_known(abs(ratios), 1), history)
        ratios = ratios / earlier[:, None]

        reach, levels = round(_NEIGHBOUR_HOURS * history.grid.per_day / 24), np.array(quantiles)
        offsets = np.empty((len(size), len(levels)))
        for lead in range(len(size)):
            pool = ratios[:, max(lead - reach, 0) : lead + reach + 1]
            pool = pool if np.isfinite(pool).any() else ratios
            count = np.isfinite(pool).any(axis=1).sum()
            ordered = np.sort(pool[np.isfinite(pool)])
            # The finite-sample rank of conformal prediction, counting a window's errors as one.
            ranks = (levels * (count + 1) - 0.5) / count * len(ordered) - 0.5
            offsets[lead] = np.interp(ranks, np.arange(len(ordered)), ordered)
        return offsets * size[:, None] * now

    def _predict_quantiles(self, history: History, quantiles: tuple[float, ...]) -> np.ndarray:
        offsets = self._offsets(history, quantiles)[history.window.slot]
        return walk(self, history)[:, None] + offsets


def _volatilities(
    days: np.ndarray, sizes: np.ndarray, history: History
) -> tuple[np.ndarray, float]:
    """The recent size of errors before each stored window, and now.

    A window's own comes from the windows that had all but ended by its origin.
    """
    latest = 0.5 ** ((days[-1] - days) / _VOLATILITY_DAYS)
    prior = 0.25 * latest.sum()  # a pull towards 1, the size over the whole store
    ages = days[:, None] - days - 0.9 * history.task.room(0) / history.grid.per_day + 0.1
    weights = np.where(ages >= 0, 0.5 ** (abs(ages) / _VOLATILITY_DAYS), 0)
    np.fill_diagonal(weights, 0)
    earlier = (weights @ sizes + prior) / (weights.sum(axis=1) + prior)
    return earlier, (latest @ sizes + prior) / (latest.sum() + prior)
