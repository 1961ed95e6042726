"""Trying settings, and keeping the best."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import clone

from loadweave.core import Estimator, InputError
from loadweave.toolkit import check_count, check_seed, progress_bar, run_jobs, warn

from .optimiser import minimise
from .proposals import Portable, Sampled, SampledGrid, Setting, WholeGrid, copy_of, is_grid_sampler


class Searcher(Estimator):
    """A second base for a component that takes ``Tuned``'s arguments for a search."""

    grid: Any
    n_trials: int | None
    sampler: Any
    batch_size: int
    n_jobs: int
    client: Any
    random_state: int | None

    def __sklearn_clone__(self) -> Self:
        """A connection is shared, and not copied."""
        copiers = {"client": lambda client: client, "sampler": copy_of}
        plain = partial(clone, safe=False)
        params = self.get_params(deep=False).items()
        return type(self)(**{name: copiers.get(name, plain)(value) for name, value in params})

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "client": None, "sampler": Portable.of(self.sampler)}

    def _choices(self) -> dict[str, Any]:
        return dict(self.best_params_)

    def _trials(self, measure: str | Callable[..., Any]) -> pd.DataFrame:
        """A row for each trial, with the score under the name of its ``measure``."""
        name = measure if isinstance(measure, str) else getattr(measure, "__name__", "score")
        table = pd.DataFrame(self.settings_).assign(**{name: self.scores_})
        table = table.assign(best=np.fmin.accumulate(self.scores_), error=self.errors_)
        return table.rename_axis("trial")

    def _proposals(self, size: int | None) -> WholeGrid | Sampled:
        if is_grid_sampler(self.sampler):
            return SampledGrid(self.grid, size, self.sampler)
        if size is None:
            if self.sampler is not None:
                raise InputError("A sampler needs n_trials. Without it, the whole grid is tried.")
            return WholeGrid(self.grid)
        batch = check_count("batch_size", self.batch_size)
        return Sampled(self.grid, size, batch, self.sampler, check_seed(self.random_state) or 0)

    def _search(self, template: Any, score: Callable[..., Any], *data: Any) -> Any:
        """Give the unfitted copy of ``template`` for which ``score(copy, *data)`` is least."""
        size = None if self.n_trials is None else check_count("n_trials", self.n_trials)
        proposals = None if callable(self.sampler) else self._proposals(size)
        self.settings_: list[Setting] = []
        outcomes: list[tuple[float, str]] = []

        def tried(settings: list[Setting]) -> list[float]:
            jobs, done = [(score, _with_setting(template, each), *data) for each in settings], {}
            for number, outcome in run_jobs(_try, jobs, n_jobs=self.n_jobs, client=self.client):
                done[number] = outcome
                bar.update()
            self.settings_ += settings
            outcomes.extend(done[number] for number in sorted(done))
            return [done[number][0] for number in sorted(done)]

        with progress_bar(proposals.size if proposals else size, "search", " trials") as bar:
            if proposals is None:
                minimise(self.sampler, self.grid, size, lambda setting: tried([setting])[0])
            while proposals and (settings := proposals.ask()):
                proposals.tell(tried(settings))
        self.scores_ = np.array([value for value, _ in outcomes])
        self.errors_ = [reason for _, reason in outcomes]
        failure = next(filter(None, self.errors_), "")
        if np.isnan(self.scores_).all():
            raise InputError(f"No setting in grid could be tried. {failure}")
        if failure:
            warn(f"{type(self).__name__} skipped some settings; see trials_. {failure}")
        self.best_params_ = self.settings_[int(np.nanargmin(self.scores_))]
        return _with_setting(template, self.best_params_)


def _with_setting(template: Any, setting: Setting) -> Any:
    try:
        return clone(clone(template).set_params(**clone(setting, safe=False)))
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(f"grid must map parameters to lists of values: {error}") from None


def _try(score: Callable[..., Any], *arguments: Any) -> tuple[float, str]:
    """The score, or NaN and the reason."""
    try:
        value = score(*arguments)
    except ImportError:
        raise
    except Exception as error:  # a user's module may fail in any way at some setting
        return np.nan, str(error) if isinstance(error, InputError) else repr(error)
    if not isinstance(value, int | float | np.number):
        return (
            np.nan,
            f"A metric or a criterion must return one number, not {type(value).__name__}.",
        )
    return (float(value), "") if np.isfinite(value) else (np.nan, "No load could be scored.")
