"""A decomposer's settings, chosen by a criterion of its parts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from loadweave.core import Columns, Decomposer, History, Tags
from loadweave.decomposers.criteria import CRITERIA, Criterion
from loadweave.search import Searcher
from loadweave.toolkit import State, check_choice, clone_seeded, decompose, fit, get_tags

_WARM_UP_DAYS = 21


class TunedDecomposer(Searcher, Decomposer):
    """Try settings of a decomposer on the training load, and keep the one with the best parts.

    The criterion gets the parts that a forecaster would get, in which no row has seen a later
    one. The first three weeks, or the first quarter of a short load, are left out, as their
    windows are padded. To choose by the error of a forecast instead, put ``Tuned`` round the
    ``Hybrid``.

    Parameters
    ----------
    decomposer : Decomposer
    grid : dict or list of dict
        As in ``Tuned``.
    criterion : str or callable
        Lower is better. ``"envelope_entropy"`` is the least of the modes'. ``"sample_entropy"``
        is the parts' mean, weighed by their spreads. ``"remainder"`` is its share of the variance.
        ``"orthogonality"`` is the summed size of the covariances between parts, over the load's
        variance. A function takes the parts as a DataFrame with no NaN.
    n_trials, sampler, batch_size, n_jobs, client, random_state
        As in ``Tuned``.

    Attributes
    ----------
    best_params_, trials_
        As in ``Tuned``.
    decomposer_ : Decomposer

    Examples
    --------
    >>> y = lw.datasets.make_campus(days=28).y
    >>> lw.TunedDecomposer(lw.VMD(), {"n_modes": [1, 3]}, criterion="remainder").fit(y).parts_
    ['mode_1', 'mode_2', 'mode_3', 'remainder']
    """

    exact = True
    _saved = State(
        decomposer="decomposer_",
        settings="settings_",
        scores="scores_",
        errors="errors_",
        best_params="best_params_",
    )

    def __init__(
        self,
        decomposer: Decomposer,
        grid: Mapping[str, Any] | Sequence[Mapping[str, Sequence[Any]]],
        *,
        criterion: str | Criterion = "envelope_entropy",
        n_trials: int | None = None,
        sampler: Any = None,
        batch_size: int = 4,
        n_jobs: int = 1,
        client: Any = None,
        random_state: int | None = None,
    ) -> None:
        self.decomposer = decomposer
        self.grid = grid
        self.criterion = criterion
        self.n_trials = n_trials
        self.sampler = sampler
        self.batch_size = batch_size
        self.n_jobs = n_jobs
        self.client = client
        self.random_state = random_state

    @property
    def trials_(self) -> pd.DataFrame:
        return self._trials(self.criterion)

    def _tags(self) -> Tags:
        inner = get_tags(self.decomposer_) if hasattr(self, "decomposer_") else Tags()
        return Tags(reads=inner.reads, causal=inner.causal)

    def _fit(self, history: History) -> None:
        criterion = self.criterion
        if not callable(criterion):
            check_choice("criterion", criterion, CRITERIA)
            criterion = CRITERIA[criterion]
        template = clone_seeded(self, self.decomposer, "decomposer", Decomposer)
        self.decomposer_ = fit(self._search(template, _score, history, criterion), history)

    def _predict(self, history: History) -> Columns:
        return decompose(self.decomposer_, history).parts

    def _labels(self, history: History) -> dict[Any, Any]:
        return decompose(self.decomposer_, history).labels


def _score(decomposer: Decomposer, history: History, criterion: Criterion) -> float:
    parts = pd.DataFrame(
        decompose(fit(decomposer, history), history).parts, history.y.index
    ).dropna()
    return criterion(parts.iloc[min(_WARM_UP_DAYS * history.grid.per_day, len(parts) // 4) :])
