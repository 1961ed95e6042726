"""Paths: whole windows that the load may follow. These names give a forecaster its own."""

from __future__ import annotations

from datetime import date

import numpy as np
import pandas as pd

from .core import Forecaster, History
from .kernels import mean_of_known
from .toolkit import check_count, check_seed, forecast, get_tags, history_for

__all__ = [
    "LEAST_DRAWN",
    "MOST_VALUES",
    "PATH_LEVELS",
    "WithPaths",
    "from_quantiles",
    "paths_from_quantiles",
    "with_mean",
]

PATH_LEVELS = (0.01, 0.05, 0.1, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9, 0.95, 0.99)
MOST_VALUES = 50_000_000  # in all the paths
LEAST_DRAWN = 200  # paths, for their mean to be known
_LASTING_HOURS = np.array([0.01, 1, 6, 48])  # an error is a mix of four that last so long
_USUAL_MIX, _USUAL_DAYS = np.array([0.15, 0.3, 0.35, 0.2]), 2  # and how many days that counts for
_RECENT_DAYS, _MOST_WINDOWS = 28, 28


class WithPaths(Forecaster):
    """Base class of a forecaster with ``predict_paths``. A subclass writes ``_paths``."""

    def predict_paths(
        self,
        y: pd.Series | None = None,
        X: pd.DataFrame | None = None,
        past: pd.DataFrame | None = None,
        *,
        n_paths: int = 200,
        origin: str | date | None = None,
        vintages: pd.DataFrame | None = None,
        random_state: int | None = 0,
    ) -> pd.DataFrame:
        """Draw whole windows that the load may follow, a column each.

        Errors run on from step to step as they really do, so sums and peaks have the right spread.
        With ``point="mean"``, the paths are moved so that their mean is the forecast.

        Parameters
        ----------
        y, X, past, origin, vintages
            As in ``predict``.
        n_paths : int
        random_state : int or None
        """
        random = np.random.default_rng(check_seed(random_state))
        with history_for(self, y, X, past, origin=origin, vintages=vintages) as history:
            count = check_count("n_paths", n_paths, most=MOST_VALUES // len(history.future))
            paths = self._paths(history, count, random)
        table = pd.DataFrame(paths, history.future).rename_axis(columns="path")
        if history.calendar.timezone:  # by which peaks counts the days
            table.attrs["timezone"] = history.calendar.timezone
        return table

    def _paths(self, history: History, count: int, random: np.random.Generator) -> np.ndarray:
        """Give steps × paths."""
        raise NotImplementedError(f"{type(self).__name__} must define _paths.")


def paths_from_quantiles(
    model: Forecaster, history: History, count: int, random: np.random.Generator
) -> np.ndarray:
    """Steps × paths from a model's quantiles. Their mean is any forecast but a median."""
    table = forecast(model, history, quantiles=PATH_LEVELS)
    drawn = max(count, min(LEAST_DRAWN, MOST_VALUES // len(table)))
    paths = from_quantiles(table[:, 1:], model, history, drawn, random)
    is_median = np.allclose(table[:, 0], table[:, 1 + PATH_LEVELS.index(0.5)], rtol=1e-9, atol=0)
    return (paths if is_median else with_mean(paths, table[:, 0]))[:, :count]


def from_quantiles(
    table: np.ndarray, model: Forecaster, history: History, count: int, random: np.random.Generator
) -> np.ndarray:
    """Steps × paths with the quantiles of ``table``, which is steps × ``PATH_LEVELS``.

    A path's rank drifts as that of the load has drifted among the ``model``'s quantiles of late.
    That is a Gaussian copula.
    """
    from scipy.special import ndtri

    kept = np.exp(-24 / history.grid.per_day / _LASTING_HOURS)[:, None]
    sizes = np.sqrt(_mix(model, history, kept))
    parts, paths = random.normal(size=(len(kept), count)), np.empty((len(table), count))
    for step, quantiles in enumerate(table):
        paths[step] = np.interp(sizes @ parts, ndtri(PATH_LEVELS), quantiles)
        parts = kept * parts + np.sqrt(1 - kept**2) * random.normal(size=parts.shape)
    return paths


def _mix(model: Forecaster, history: History, kept: np.ndarray) -> np.ndarray:
    """The shares of variance with which parts that keep so much each step give recent errors."""
    from scipy.optimize import nnls
    from scipy.special import ndtri

    per_day = history.grid.per_day
    warmup = max(len(history) - history.first - _RECENT_DAYS * per_day, 2 * per_day)
    tags = get_tags(model)
    windows = history.schedule.past(warmup=max(warmup, tags.lookback_steps(history)))
    for name, column in history.ahead.items():  # one may have begun later than the load
        if ("X", name) in tags.reads:
            windows = windows[np.isfinite(column[windows.origin - 2 * per_day])]
    windows = windows.thinned(_MOST_WINDOWS)
    if not len(windows) or windows.width < 2:
        return _USUAL_MIX
    table = forecast(model, history, windows, quantiles=PATH_LEVELS)[:, 1:]
    scores = np.full((len(windows), windows.slot.max() + 1), np.nan)
    # A reading on a flat stretch of the quantiles, such as a zero, has the middle rank of them.
    scores[windows.window_index, windows.slot] = [
        (
            np.interp(load, row, ndtri(PATH_LEVELS))
            + np.interp(-load, -row[::-1], -ndtri(PATH_LEVELS))
        )
        / 2
        for load, row in zip(history.actual(windows), table, strict=True)
    ]
    lags = np.unique(np.geomspace(1, max(0.75 * windows.width, 1), 16).astype(int))
    lags = np.append(0, lags)
    products = [(scores[:, lag:] * scores[:, : scores.shape[1] - lag]).ravel() for lag in lags]
    found = np.array([mean_of_known(each, 0) for each in products])
    if not (np.isfinite(found).all() and found[0] > 0):
        return _USUAL_MIX
    shares = nnls((kept**lags).T, found / found[0])[0]
    days = np.isfinite(scores).any(1).sum()
    return (days * shares / shares.sum() + _USUAL_DAYS * _USUAL_MIX) / (days + _USUAL_DAYS)


def with_mean(paths: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """Steps × paths with this mean. Where none is negative they are scaled, and so stay so."""
    own = paths.mean(axis=1)
    scales = (paths >= 0).all(axis=1) & (own > 0) & (mean >= 0)
    factor = np.divide(mean, own, out=np.ones(len(own)), where=scales)
    return paths * factor[:, None] + np.where(scales, 0, mean - own)[:, None]
