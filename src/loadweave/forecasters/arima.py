"""ARIMA with a seasonal difference."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

import numpy as np

from loadweave.core import Forecaster, History, InputError, Tags, TooLittleHistory
from loadweave.core.clock import Span
from loadweave.kernels import scale_of
from loadweave.toolkit import Duration, State, Windows, check_count, take


class ARIMA(Forecaster):
    """An ARMA model of the differenced load. statsmodels estimates it. It reads no ``X``.

    See Box and Jenkins (1970), Time Series Analysis: Forecasting and Control.

    Parameters
    ----------
    order : (int, int, int)
        The autoregressive order, the number of differences, and the moving-average order.
    period : int or duration or None
        The lag of one further, seasonal difference, in elapsed time.
    max_samples : int
        How many of the latest steps the estimate uses.

    Attributes
    ----------
    ar_, ma_ : numpy.ndarray
        The lag polynomials of the ARMA model, each beginning with 1.
    """

    _saved = State(lags="lags_", mean="mean_", ar="ar_", ma="ma_")

    def __init__(
        self,
        order: Sequence[int] = (2, 0, 1),
        *,
        period: Duration | None = "7D",
        max_samples: int = 3000,
    ) -> None:
        self.order = order
        self.period = period
        self.max_samples = max_samples

    def _tags(self) -> Tags:
        return Tags(reads=(), lookback=self._lookback, recursive=True)

    def _fit(self, history: History) -> None:
        from statsmodels.tsa.arima.model import ARIMA as Estimator

        if np.shape(self.order) != (3,):
            raise InputError(f"order must be three whole numbers, (p, d, q), not {self.order!r}.")
        p, d, q = (check_count("order", number, 0) for number in self.order)
        self.lags_ = [1] * d
        if self.period is not None:
            self.lags_.append(Span.of(self.period, history.grid.step, "period").steps)
        changes = self._differenced(history.load)
        known = np.flatnonzero(np.isfinite(changes))
        changes = changes[known[0] : known[-1] + 1] if known.size else changes
        changes = changes[-check_count("max_samples", self.max_samples) :]
        least = 5 * (p + q + 1)
        if np.isfinite(changes).sum() < least:
            raise TooLittleHistory(
                f"Too little history: ARIMA needs {least} readings after differencing over "
                f"{sum(self.lags_)} steps. Pass a longer y, or a shorter period."
            )
        self.mean_ = 0.0 if self.lags_ else float(np.nanmean(changes))
        self.ar_ = self.ma_ = np.ones(1)
        if p + q and np.nanmax(changes) > np.nanmin(changes):
            with warnings.catch_warnings():
                # Notes on starting values, which the optimiser then leaves behind.
                warnings.filterwarnings("ignore", ".*starting (autoregressive|MA) parameters")
                scaled = (changes - self.mean_) / scale_of(changes)
                model = Estimator(scaled, order=(p, 0, q), trend="n")
                result = model.fit(cov_type="none", method_kwargs={"maxiter": 200})
            self.ar_, self.ma_ = result.polynomial_ar, result.polynomial_ma

    def _differenced(self, values: np.ndarray) -> np.ndarray:
        for lag in self.lags_:
            values = values - take(values, np.arange(len(values)) - lag)
        return values

    def _lookback(self, history: History) -> int:
        return sum(self.lags_) + max(history.grid.per_day, len(self.ar_))

    def _predict_many(self, history: History, windows: Windows) -> np.ndarray:
        from scipy.signal import lfilter

        history.schedule.require(sum(self.lags_) + len(self.ar_), self, windows.origin[0])
        load = history.filled - self.mean_
        shocks = lfilter(self.ar_, self.ma_, np.nan_to_num(self._differenced(load)))
        whole = self.ar_
        for lag in self.lags_:
            whole = np.convolve(whole, np.r_[1, np.zeros(lag - 1), -1])
        lags = np.flatnonzero(whole)[1:]
        paths = np.zeros((len(windows), int((windows.stop - windows.origin).max())))
        for step in range(paths.shape[1]):
            at = windows.origin + step
            for lag in lags:
                earlier = paths[:, step - lag] if lag <= step else take(load, at - lag)
                paths[:, step] -= whole[lag] * earlier
            for lag in range(step + 1, len(self.ma_)):
                paths[:, step] += self.ma_[lag] * np.nan_to_num(take(shocks, at - lag))
        return paths[windows.window_index, windows.target - windows.issued] + self.mean_
