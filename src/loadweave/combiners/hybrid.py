"""Decompose, forecast each part, add up."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from loadweave.combiners import Recombination, from_members, through
from loadweave.core import Columns, Combiner, Decomposer, Forecaster, History, InputError, Tags
from loadweave.features import check_regressor
from loadweave.toolkit import (
    Duration,
    State,
    Windows,
    adopt_members,
    clone_seeded,
    decompose,
    each_member,
    fit,
    fit_members,
    forecast,
    get_tags,
    history_for,
)


class Hybrid(Combiner):
    """Split the load into parts, forecast each, and add the forecasts up.

    Parameters
    ----------
    decomposer : Decomposer
    forecaster : Forecaster, optional
        Each part gets its own copy.
    by_part : dict, optional
        Forecasters for particular parts, by name.
    share_parts : bool
        Hand each part's forecaster the ``total`` and the other parts as columns of ``past``.
        ``LSTM`` and the default features of ``Regression`` read them.
    keep_split : bool
        A combiner round this one learns from its forecasts of the training data. For those, keep
        the fitted decomposer, and do not fit all again on earlier rows. That is far faster, and
        fair for a causal decomposer that learns only a few numbers.
    combine : scikit-learn regressor, optional
        Learn how to put the parts together, from out-of-sample forecasts of them. The regressor
        learns what their sum misses, so a penalty pulls it towards the plain sum.
        ``predict_parts`` gives that as ``correction``.
    validation : int or duration
        The end of the training data on which ``combine`` is trained; at most 40% of it.
    random_state : int, optional
        If given, it seeds the children.

    Attributes
    ----------
    decomposer_ : Decomposer
    forecasters_ : dict
        The fitted forecaster of each part.
    combine_ : scikit-learn regressor
        The fitted copy of ``combine``.

    Examples
    --------
    >>> site = lw.datasets.make_campus(days=70)
    >>> model = lw.Hybrid(lw.CLD(), lw.DayTypeLinear()).fit(site.y, past=site.meters)
    >>> model.predict_parts().columns.tolist()
    ['cluster_1', 'cluster_2']
    """

    combine: Any = None  # for a subclass that takes no such argument
    _saved = State(decomposer="decomposer_", recombination="recombination_")

    def __init__(
        self,
        decomposer: Decomposer,
        forecaster: Forecaster | None = None,
        *,
        by_part: dict[Any, Forecaster] | None = None,
        share_parts: bool = False,
        keep_split: bool = False,
        combine: Any = None,
        validation: Duration = "91D",
        random_state: int | None = None,
    ) -> None:
        self.decomposer = decomposer
        self.forecaster = forecaster
        self.by_part = by_part
        self.share_parts = share_parts
        self.keep_split = keep_split
        self.combine = combine
        self.validation = validation
        self.random_state = random_state

    @property
    def forecasters_(self) -> dict[Any, Forecaster]:
        return self.members_

    @property
    def combine_(self) -> Any:
        return self.recombination_.regressor

    def _tags(self) -> Tags:
        return through(super()._tags(), getattr(self, "decomposer_", None))

    def _fit(self, history: History) -> None:
        if self.combine is not None:
            check_regressor("combine", self.combine)
        self.decomposer_ = clone_seeded(self, self.decomposer, "decomposer", Decomposer)
        fit(self.decomposer_, history)
        if self.combine is None:
            super()._fit(history)
            return
        parts, tried = list(adopt_members(self)), fit_members(self, history, validate=True)
        assert tried is not None
        known = np.isfinite(tried.actual + tried.forecasts.sum(axis=1))
        forecasts = pd.DataFrame(
            tried.forecasts[known], columns=pd.Index(parts, tupleize_cols=False)
        )
        seed = self.random_state or 0
        self.recombination_ = Recombination(self.combine, forecasts, tried.actual[known], seed)

    def _choices(self) -> dict[str, Any]:
        """A linear recombination's weights."""
        if self.combine is None or not hasattr(self.combine_, "coef_"):
            return {}
        weights = zip(self.forecasters_, 1 + np.ravel(self.combine_.coef_), strict=True)
        return {f"weight of {name}": weight for name, weight in weights}

    def _members(self) -> dict[Any, Any]:
        with history_for(self.decomposer_) as history:
            parts, by_part = list(decompose(self.decomposer_, history).parts), self.by_part or {}
        if unknown := [name for name in by_part if name not in parts]:
            raise InputError(f"by_part names {unknown}, but the parts are {list(parts)}.")
        if self.forecaster is None and (bare := [name for name in parts if name not in by_part]):
            raise InputError(
                f"The parts {bare} have no forecaster. Name them in by_part, or pass forecaster."
            )
        return {name: by_part.get(name, self.forecaster) for name in parts}

    def _member_histories(self, history: History) -> dict[Any, History]:
        parts, labels = decompose(self.decomposer_, history)
        labelled = history.replace(X=labels)
        histories = {name: labelled.replace(y=part, name=name) for name, part in parts.items()}
        for name in parts if self.share_parts else ():
            others = {"total": history.load} | {key: parts[key] for key in parts if key != name}
            histories[name] = histories[name].replace(past=others, shared=others)
        return histories

    def _combine_many(
        self, forecasts: np.ndarray, history: History, windows: Windows
    ) -> np.ndarray:
        if self.combine is None:
            return forecasts.sum(axis=1)
        return self.recombination_.total(forecasts)

    def _hindcast(self, history: History, windows: Windows, folds: int) -> np.ndarray:
        if self.keep_split and self.combine is None and get_tags(self.decomposer_).causal:
            return from_members(self, history, windows, folds)
        return super()._hindcast(history, windows, folds)

    def _predict_parts(self, history: History) -> Columns:
        forecasts = [forecast(member, own) for member, own in each_member(self, history)]
        return dict(zip(self.forecasters_, forecasts, strict=True))
