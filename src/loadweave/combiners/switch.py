"""A model for each kind of day."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..core import loop
from ..core.errors import InputError, check_count
from ..core.forecaster import Forecaster
from ..core.history import History
from ..core.windows import Duration, Windows
from .base import Combiner, validation_windows
from .groups import Grouping

_ALL = "all steps"


class Switch(Combiner):
    """Sort the steps into groups, and forecast each group with its own model.

    Parameters
    ----------
    forecasters : Forecaster or dict of them
        Given one, each group gets a copy that trains on that group's steps. (That holds for
        models that learn from past windows, such as ``Regression``; others see all steps.) Given
        several, each trains on all steps, and a group takes the one that did best on it in
        validation.
    by : list of str, optional
        What defines a group: ``"day_type"``, a field of ``features.Time``, or a column of ``X``
        such as a decomposer's label. By default, a tree that predicts the load from the
        calendar and any ``term`` column of ``X`` makes a group of each leaf.
    max_depth : int
        Of that tree.
    min_days : int
        A group with less data, or one that is new, gets the model for all steps.
    validation : int or duration
        The stretch on which several forecasters compete; at most a third of the history.
    random_state : int, optional
        If given, it seeds the children.

    Attributes
    ----------
    choices_ : pandas.DataFrame
        For each group: its days of data, each model's validation MAE, the model, and why.
    forecasters_ : dict

    Examples
    --------
    >>> y = lw.datasets.make_campus(days=70).y
    >>> list(lw.Switch(lw.Regression(), by=["day_type"]).fit(y).forecasters_)
    ['all steps', 'workday', 'weekend']
    """

    def __init__(
        self,
        forecasters: Forecaster | Mapping[str, Forecaster],
        *,
        by: Sequence[str] | None = None,
        max_depth: int = 3,
        min_days: int = 7,
        validation: Duration = "365D",
        random_state: int | None = None,
    ) -> None:
        self.forecasters = forecasters
        self.by = by
        self.max_depth = max_depth
        self.min_days = min_days
        self.validation = validation
        self.random_state = random_state

    @property
    def choices_(self) -> pd.DataFrame:
        return pd.DataFrame.from_dict(self.groups_, orient="index").rename_axis("group")

    def _fit(self, history: History) -> None:
        check_count("min_days", self.min_days)
        self.grouping_ = Grouping(history, self.by, check_count("max_depth", self.max_depth))
        self.groups_: dict[str, dict[str, object]] = {}
        if isinstance(self.forecasters, Mapping):
            self._choose(history, self.forecasters)
        else:
            self._specialise(history)

    def _days(self, history: History, usable: np.ndarray) -> float:
        return float(usable.sum() / history.grid.per_day)

    def _specialise(self, history: History) -> None:
        self.fallback_ = _ALL
        self.forecasters_ = {_ALL: loop.fit(self._child(self.forecasters, _ALL), history)}
        labels = self.grouping_.labels(history, np.arange(len(history)))
        for group in pd.Series(labels).value_counts().index:
            days = self._days(history, (labels == group) & np.isfinite(history.load))
            self.groups_[group] = {"days": days, "model": _ALL, "why": "too few days"}
            # A day of daily load is one sample, and a model needs some dozens.
            if days < max(self.min_days, 30 / history.grid.per_day):
                continue
            try:
                own = replace(history, focus=labels == group)
                self.forecasters_[group] = loop.fit(self._child(self.forecasters, group), own)
            except InputError as error:
                self.groups_[group]["why"] = str(error)
            else:
                self.groups_[group] |= {"model": group, "why": "trained on this group"}

    def _choose(self, history: History, candidates: Mapping[str, Forecaster]) -> None:
        if not candidates:
            raise InputError("forecasters is empty. Pass a forecaster, or a dict of them by name.")
        self.forecasters_ = {name: self._child(model, name) for name, model in candidates.items()}
        windows = validation_windows(history, self.validation, self)
        actual = history.actual(windows)
        errors = pd.DataFrame(
            {
                name: abs(loop.fit_hindcast(model, history, windows, 1) - actual)
                for name, model in self.forecasters_.items()
            }
        ).dropna()
        if errors.empty:
            raise InputError("y has no readings in the validation stretch. Lengthen validation.")
        self.fallback_ = errors.mean().idxmin()
        labels = self.grouping_.labels(history.padded(), windows.target[errors.index])
        for group in dict.fromkeys([*self.grouping_.rules.values(), *labels]):
            own = errors[labels == group]
            days = self._days(history, np.bincount(windows.target[own.index]) > 0)
            best, why = self.fallback_, "too few days, so the best overall"
            if days >= self.min_days:
                best, why = own.mean().idxmin(), "lowest validation error"
            scores = own.mean().add_suffix(" MAE").to_dict()
            self.groups_[group] = {"days": days, **scores, "model": best, "why": why}

    def _children(self) -> list[Forecaster]:
        return list(self.forecasters_.values())

    def _histories(self, history: History) -> list[History]:
        specialists = self.fallback_ == _ALL and any(c._online for c in self._children())
        if not specialists:
            return super()._histories(history)
        labels = self.grouping_.labels(history, np.arange(len(history)))
        return [
            history if n == _ALL else replace(history, focus=labels == n) for n in self.forecasters_
        ]

    def _combine(self, history: History, windows: Windows, learn: bool) -> np.ndarray:
        history.require(self.grouping_.columns)
        models = {group: row["model"] for group, row in self.groups_.items()}
        labels = self.grouping_.labels(history, windows.target)
        chosen = np.array([models.get(label, self.fallback_) for label in labels], object)
        forecast = np.empty(len(chosen))
        for name, (child, own) in zip(self.forecasters_, self._each(history), strict=True):
            asked = np.bincount(windows.owner, chosen == name) > 0
            asked |= learn and child._online
            rows = np.flatnonzero(asked[windows.owner])
            answers, wanted = (
                loop.walk(child, own, windows[asked], learn=learn),
                chosen[rows] == name,
            )
            forecast[rows[wanted]] = answers[wanted]
        return forecast
