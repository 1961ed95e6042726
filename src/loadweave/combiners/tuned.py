"""Parameters chosen on the last stretch of the training data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import clone

from loadweave.metrics import mae, mape, rmse
from loadweave.toolkit import (
    Duration,
    Forecaster,
    History,
    InputError,
    State,
    Windows,
    actual,
    adopt_members,
    check_choice,
    fit_members,
    out_of_sample,
    run_jobs,
    validation_windows,
    warn,
)

from .wrapper import Wrapper

_METRICS = {"mae": mae, "rmse": rmse, "mape": mape}


class Tuned(Wrapper):
    """Try each setting on the end of the training data, and refit with the best.

    Parameters
    ----------
    forecaster : Forecaster
    grid : dict or list of dict
        The values to try for each parameter, as in scikit-learn's ``ParameterGrid``.
    validation : int or duration
        The stretch that is held out; at most a third of the history.
    metric : {"mae", "rmse", "mape"}
    n_jobs : int
        Processes over which the settings are spread.
    client : dask.distributed.Client, optional
        Spread them over a cluster instead. It is not saved with the model.
    random_state : int, optional
        If given, it seeds the forecaster.

    Attributes
    ----------
    best_params_ : dict
    results_ : pandas.DataFrame
        Each setting and its score, which is NaN if the data did not allow it.
    forecaster_ : Forecaster

    Examples
    --------
    >>> y = lw.datasets.make_campus(days=70).y
    >>> lw.Tuned(lw.SeasonalNaive(), {"period": [1, "7D"]}).fit(y).best_params_
    {'period': '7D'}
    """

    _saved = State(settings="settings_", scores="scores_", best_params="best_params_")

    def __init__(
        self,
        forecaster: Forecaster,
        grid: Mapping[str, Sequence[Any]] | Sequence[Mapping[str, Sequence[Any]]],
        *,
        validation: Duration = "56D",
        metric: str = "mae",
        n_jobs: int = 1,
        client: Any = None,
        random_state: int | None = None,
    ) -> None:
        self.forecaster = forecaster
        self.grid = grid
        self.validation = validation
        self.metric = metric
        self.n_jobs = n_jobs
        self.client = client
        self.random_state = random_state

    def __sklearn_clone__(self) -> Self:
        """A connection is shared, and not copied."""
        params = self.get_params(deep=False)
        return type(self)(
            **{k: v if k == "client" else clone(v, safe=False) for k, v in params.items()}
        )

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "client": None}

    @property
    def results_(self) -> pd.DataFrame:
        return pd.DataFrame(self.settings_).assign(**{self.metric: self.scores_})

    def _fit(self, history: History) -> None:
        from sklearn.model_selection import ParameterGrid

        check_choice("metric", self.metric, _METRICS)
        members = adopt_members(self)
        template = members["forecaster"]
        try:
            self.settings_ = list(ParameterGrid(self.grid))
            models = [clone(clone(template).set_params(**each)) for each in self.settings_]
        except (TypeError, ValueError) as error:
            raise InputError(f"grid must map parameters to lists of values: {error}") from None
        windows = validation_windows(history, self.validation, self)
        jobs = [(model, history, windows, self.metric) for model in models]
        outcomes = [
            o for _, o in sorted(run_jobs(_score, jobs, n_jobs=self.n_jobs, client=self.client))
        ]
        self.scores_ = np.array([score for score, _ in outcomes])
        failure = next((reason for _, reason in outcomes if reason), "No load could be scored.")
        if np.isnan(self.scores_).all():
            raise InputError(f"No setting in grid could be tried. {failure}")
        if np.isnan(self.scores_).any():
            warn(f"Tuned skipped some settings; see results_. {failure}")
        best = int(np.nanargmin(self.scores_))
        self.best_params_ = self.settings_[best]
        members["forecaster"] = models[best]
        fit_members(self, history)


def _score(model: Forecaster, history: History, windows: Windows, metric: str) -> tuple[float, str]:
    try:
        forecast = out_of_sample(model, history, windows, folds=1)
    except InputError as error:
        return np.nan, str(error)
    return _METRICS[metric](actual(history, windows), forecast), ""
