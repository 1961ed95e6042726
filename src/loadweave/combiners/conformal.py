"""Quantiles from a forecaster's own out-of-sample errors."""

from __future__ import annotations

import numpy as np

from ..core import loop
from ..core.averages import mean_of_known
from ..core.errors import InputError
from ..core.forecaster import Forecaster
from ..core.grid import DAY
from ..core.history import History
from ..core.windows import Duration, Windows, steps_in
from .watcher import Watcher

_VOLATILITY_DAYS = 7  # the half-life of the recent size of errors
_NEIGHBOUR_HOURS = 2


class Conformal(Watcher):
    """Give any forecaster quantiles, from its recent out-of-sample errors at each lead.

    Each past error is divided by the size that errors had in the days before it, and by the
    size usual at its lead. A quantile is that of these ratios, over the lead and those within
    two hours of it, multiplied back by today's sizes. So intervals widen as errors grow, and
    quantiles never cross. The forecast itself is the forecaster's.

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

    def _fit(self, history: History) -> None:
        self.forecaster_ = self._child(self.forecaster, "forecaster")
        self.origins_, self.errors_ = np.empty(0, np.int64), np.empty((0, history.task.width))
        self._watch(history, self._stretch(history, self.validation))
        if not np.isfinite(self.errors_).any():
            raise InputError("y has no readings in the validation stretch. Lengthen validation.")

    def _children(self) -> list[Forecaster]:
        return [self.forecaster_]

    def _observe(
        self, history: History, windows: Windows, forecasts: np.ndarray, actual: np.ndarray
    ) -> np.ndarray:
        grid = history.grid
        new, instants = (
            history.task.table(grid, windows, actual - forecasts[:, 0]),
            grid.times[windows.origin],
        )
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
        return forecasts[:, 0]

    def _offsets(self, history: History, quantiles: tuple[float, ...]) -> np.ndarray:
        """Leads × quantiles."""
        size = mean_of_known(abs(self.errors_), 0)
        size = np.where(np.isnan(size), np.nanmax(size), size)
        ratios = self.errors_ / np.where(size > 0, size, 1)

        # Each window's volatility comes from the windows that had ended by its origin.
        days = np.r_[self.origins_, self.seen_] / DAY
        ages = days[:, None] - days[:-1] - 0.9 * history.task.room(0) / history.grid.per_day + 0.1
        ages[-1] = days[-2] - days[:-1]
        weights = np.where(ages >= 0, 0.5 ** (abs(ages) / _VOLATILITY_DAYS), 0)
        np.fill_diagonal(weights, 0)
        prior = 0.25 * weights[-1].sum()
        volatility = (weights @ mean_of_known(abs(ratios), 1) + prior) / (
            weights.sum(axis=1) + prior
        )
        ratios = ratios / volatility[:-1, None]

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
        return offsets * size[:, None] * volatility[-1]

    def _combine(self, history: History, windows: Windows, learn: bool) -> np.ndarray:
        return loop.walk(self.forecaster_, history, windows)

    def _quantiles_many(
        self, history: History, windows: Windows, quantiles: tuple[float, ...]
    ) -> np.ndarray:
        forecast = self._predict_many(history, windows)[:, None]
        offsets = self._offsets(history, quantiles)[history.task.slots(history.grid, windows)]
        return np.hstack([forecast, forecast + offsets])

    def _predict_quantiles(self, history: History, quantiles: tuple[float, ...]) -> np.ndarray:
        return self._quantiles_many(history, history.window, quantiles)[:, 1:]

    def _effects(self, history: History) -> np.ndarray:
        return loop.effects(self.forecaster_, history)
