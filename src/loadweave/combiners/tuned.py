"""Parameters chosen on the last stretch of the training data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import clone

from loadweave.core import Forecaster, History, InputError, Tags
from loadweave.metrics import mae, mape, rmse
from loadweave.toolkit import (
    Duration,
    State,
    Windows,
    adopt_members,
    check_choice,
    check_count,
    check_seed,
    fit_members,
    hindcast,
    progress_bar,
    run_jobs,
    warn,
)

from .search import Portable, Sampled, SampledGrid, Setting, WholeGrid, copy_of, is_grid_sampler
from .wrapper import Wrapper

_METRICS = {"mae": mae, "rmse": rmse, "mape": mape}


class Tuned(Wrapper):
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
    sampler : optuna.samplers.BaseSampler, optional
        By default a seeded ``TPESampler``. Give yours a seed, as in ``NSGAIISampler(seed=0)``.
        It is copied, and a model file holds only its name. ``GridSampler`` needs no ``n_trials``.
    batch_size : int
        How many trials the sampler proposes before it sees their scores, and so the most that
        run at once. The result depends on this, and not on ``n_jobs``.
    validation : int or duration
        The stretch that is held out; at most a third of the history.
    metric : {"mae", "rmse", "mape"}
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
        metric: str = "mae",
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

    def __sklearn_clone__(self) -> Self:
        """A connection is shared, and not copied."""
        copiers = {"client": lambda client: client, "sampler": copy_of}
        plain = partial(clone, safe=False)
        params = self.get_params(deep=False).items()
        return type(self)(**{name: copiers.get(name, plain)(value) for name, value in params})

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "client": None, "sampler": Portable.of(self.sampler)}

    @property
    def trials_(self) -> pd.DataFrame:
        table = pd.DataFrame(self.settings_).assign(**{self.metric: self.scores_})
        table = table.assign(best=np.fmin.accumulate(self.scores_), error=self.errors_)
        return table.rename_axis("trial")

    def _tags(self) -> Tags:
        """Declared again, as it holds for the hooks below too."""
        return super()._tags()

    def _search(self) -> WholeGrid | Sampled:
        size = None if self.n_trials is None else check_count("n_trials", self.n_trials)
        if is_grid_sampler(self.sampler):
            return SampledGrid(self.grid, size, self.sampler)
        if size is None:
            if self.sampler is not None:
                raise InputError("A sampler needs n_trials. Without it, the whole grid is tried.")
            return WholeGrid(self.grid)
        batch = check_count("batch_size", self.batch_size)
        return Sampled(self.grid, size, batch, self.sampler, check_seed(self.random_state) or 0)

    def _fit(self, history: History) -> None:
        check_choice("metric", self.metric, _METRICS)
        members, search = adopt_members(self), self._search()
        windows = history.validation_windows(self.validation, self)
        self.settings_: list[Setting] = []
        outcomes: list[tuple[float, str]] = []
        with progress_bar(search.size, "search", " trials") as bar:
            while settings := search.ask():
                models = [_with_setting(members["forecaster"], each) for each in settings]
                jobs = [(model, history, windows, self.metric) for model in models]
                done = {}
                for number, outcome in run_jobs(
                    _score, jobs, n_jobs=self.n_jobs, client=self.client
                ):
                    done[number] = outcome
                    bar.update()
                search.tell([done[number][0] for number in sorted(done)])
                self.settings_ += settings
                outcomes += [done[number] for number in sorted(done)]
        self.scores_ = np.array([score for score, _ in outcomes])
        self.errors_ = [reason for _, reason in outcomes]
        failure = next(filter(None, self.errors_), "")
        if np.isnan(self.scores_).all():
            raise InputError(f"No setting in grid could be tried. {failure}")
        if failure:
            warn(f"Tuned skipped some settings; see trials_. {failure}")
        self.best_params_ = self.settings_[int(np.nanargmin(self.scores_))]
        members["forecaster"] = _with_setting(members["forecaster"], self.best_params_)
        fit_members(self, history)


def _with_setting(template: Forecaster, setting: Setting) -> Forecaster:
    try:
        return clone(clone(template).set_params(**clone(setting, safe=False)))
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(f"grid must map parameters to lists of values: {error}") from None


def _score(model: Forecaster, history: History, windows: Windows, metric: str) -> tuple[float, str]:
    """The score, or NaN and the reason."""
    try:
        forecasts = hindcast(model, history, windows)
    except ImportError:
        raise
    except Exception as error:  # a user's module may fail in any way at some setting
        return np.nan, str(error) if isinstance(error, InputError) else repr(error)
    score = _METRICS[metric](history.actual(windows), forecasts)
    return (score, "") if np.isfinite(score) else (np.nan, "No load could be scored.")
