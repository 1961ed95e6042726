"""Decompose, forecast each part, add up."""

from __future__ import annotations

from typing import Any

import numpy as np

from loadweave.toolkit import (
    Combiner,
    Decomposer,
    Forecaster,
    History,
    InputError,
    Parts,
    StandIns,
    State,
    Windows,
    each_member,
    fit_split,
    members_of,
    part_names,
    rehearsal,
    seeded_copy,
    split,
    walk,
    with_labels,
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
        fair for a decomposer that learns only a few numbers.
    random_state : int, optional
        If given, it seeds the children.

    Attributes
    ----------
    decomposer_ : Decomposer
    forecasters_ : dict
        The fitted forecaster of each part.

    Examples
    --------
    >>> site = lw.datasets.make_campus(days=70)
    >>> model = lw.Hybrid(lw.CLD(), lw.DayTypeLinear()).fit(site.y, past=site.meters)
    >>> model.predict_parts().columns.tolist()
    ['cluster_1', 'cluster_2']
    """

    _saved = State(decomposer="decomposer_")
    keep_split = False

    def __init__(
        self,
        decomposer: Decomposer,
        forecaster: Forecaster | None = None,
        *,
        by_part: dict[Any, Forecaster] | None = None,
        share_parts: bool = False,
        keep_split: bool = False,
        random_state: int | None = None,
    ) -> None:
        self.decomposer = decomposer
        self.forecaster = forecaster
        self.by_part = by_part
        self.share_parts = share_parts
        self.keep_split = keep_split
        self.random_state = random_state

    @property
    def forecasters_(self) -> dict[Any, Forecaster]:
        return members_of(self)

    def _fit(self, history: History) -> None:
        self.decomposer_ = seeded_copy(self, self.decomposer, "decomposer", Decomposer)
        fit_split(self.decomposer_, history)
        super()._fit(history)

    def _members(self) -> dict[Any, Any]:
        parts, by_part = part_names(self.decomposer_), self.by_part or {}
        if unknown := [name for name in by_part if name not in parts]:
            raise InputError(f"by_part names {unknown}, but the parts are {list(parts)}.")
        if self.forecaster is None and (bare := [name for name in parts if name not in by_part]):
            raise InputError(
                f"The parts {bare} have no forecaster. Name them in by_part, or pass forecaster."
            )
        return {name: by_part.get(name, self.forecaster) for name in parts}

    def _member_histories(self, history: History) -> dict[Any, History]:
        parts, labelled = split(self.decomposer_, history), with_labels(self.decomposer_, history)
        histories = {name: labelled.replace(y=part, name=name) for name, part in parts.items()}
        for name in parts if self.share_parts else ():
            others = {"total": history.load} | {key: parts[key] for key in parts if key != name}
            histories[name] = histories[name].replace(past=others, shared=others)
        return histories

    def _combine_many(
        self, forecasts: np.ndarray, history: History, windows: Windows
    ) -> np.ndarray:
        return forecasts.sum(axis=1)

    def _stand_ins(self, history: History, windows: Windows, folds: int) -> StandIns:
        if self.keep_split:
            return [rehearsal(self, history, windows, folds)]
        return super()._stand_ins(history, windows, folds)

    def _predict_parts(self, history: History) -> Parts:
        forecasts = [walk(member, own) for member, own in each_member(self, history)]
        return dict(zip(self.forecasters_, forecasts, strict=True))
