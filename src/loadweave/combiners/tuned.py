"""Parameters chosen on the last stretch of the training data."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from loadweave.combiners import Wrapper
from loadweave.core import Forecaster, History, Tags
from loadweave.metrics import mae, mape, rmse
from loadweave.search import Searcher
from loadweave.toolkit import (
    Duration,
    State,
    Windows,
    adopt_members,
    check_choice,
    fit_members,
    hindcast,
)

Metric = Callable[[np.ndarray, np.ndarray], float]
_METRICS: dict[str, Metric] = {"mae": mae, "rmse": rmse, "mape": mape}


class Tuned(Searcher, Wrapper):
    """Try settings on the end of the training data, and refit with the best.

    Parameters
    ----------
    forecaster : Forecaster
    grid : dict or list of dict
        The values to try for each parameter, as in scikit-learn's ``ParameterGrid``. With
        ``n_trials``, one dict, whose values may also be distributions from
        ``optuna.distributions`` or ``scipy.stats``.
    n_trials : int, optional
        Try so many settings, chosen by Optuna, and not the whole grid. It needs the ``tune``
        extra.
    sampler : optuna.samplers.BaseSampler or callable, optional
        By default a seeded ``TPESampler``. Give yours a seed, as in ``NSGAIISampler(seed=0)``.
        It is copied, and a model file holds only its name. ``GridSampler`` needs no ``n_trials``.
        Or any optimiser, as a function ``minimise(objective, bounds)`` that calls the objective
        with vectors. For that, a tuple of two numbers in ``grid`` is a range, and ``n_trials`` is
        an optional limit.
    batch_size : int
        How many trials the sampler proposes before it sees their scores, and so the most that
        run at once. The result depends on this, and not on ``n_jobs``.
    validation : int or duration
        The stretch that is held out; at most a third of the history.
    metric : {"mae", "rmse", "mape"} or callable
        A function takes arrays of the actual and the forecast, with no NaN. Lower is better.
    n_jobs : int
        Processes over which the settings are spread.
    client : dask.distributed.Client, optional
        Spread them over a cluster instead. It is not saved with the model.
    random_state : int, optional
        If given, it seeds the forecaster and the default sampler.

    Attributes
    ----------
    best_params_ : dict
    trials_ : pandas.DataFrame
        Each setting, its score or else its ``error``, and the ``best`` score so far.
    forecaster_ : Forecaster

    Examples
    --------
    >>> y = lw.datasets.make_campus(days=70).y
    >>> lw.Tuned(lw.SeasonalNaive(), {"period": [1, "7D"]}).fit(y).best_params_
    {'period': '7D'}
    """

    _saved = State(
        settings="settings_", scores="scores_", errors="errors_", best_params="best_params_"
    )

    def __init__(
        self,
        forecaster: Forecaster,
        grid: Mapping[str, Any] | Sequence[Mapping[str, Sequence[Any]]],
        *,
        n_trials: int | None = None,
        sampler: Any = None,
        batch_size: int = 4,
        validation: Duration = "56D",
        metric: str | Metric = "mae",
        n_jobs: int = 1,
        client: Any = None,
        random_state: int | None = None,
    ) -> None:
        self.forecaster = forecaster
        self.grid = grid
        self.n_trials = n_trials
        self.sampler = sampler
        self.batch_size = batch_size
        self.validation = validation
        self.metric = metric
        self.n_jobs = n_jobs
        self.client = client
        self.random_state = random_state

    @property
    def trials_(self) -> pd.DataFrame:
        return self._trials(self.metric)

    def _tags(self) -> Tags:
        """Declared again, as it holds for the hooks below too."""
        return super()._tags()

    def _fit(self, history: History) -> None:
        metric = self.metric
        if not callable(metric):
            check_choice("metric", metric, _METRICS)
            metric = _METRICS[metric]
        members, windows = adopt_members(self), history.validation_windows(self.validation, self)
        members["forecaster"] = self._search(
            members["forecaster"], _score, history, windows, metric
        )
        fit_members(self, history)


def _score(model: Forecaster, history: History, windows: Windows, metric: Metric) -> float:
    actual, forecasts = history.actual(windows), hindcast(model, history, windows)
    known = np.isfinite(actual + forecasts)
    return metric(actual[known], forecasts[known]) if known.any() else np.nan
