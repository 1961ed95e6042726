"""A model for each kind of day."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from loadweave.combiners import Grouping
from loadweave.core import Combiner, Forecaster, History, InputError, Tags
from loadweave.features import of_X
from loadweave.toolkit import (
    Duration,
    State,
    Windows,
    adopt_members,
    check_count,
    each_member,
    fit,
    fit_members,
    forecast,
    get_tags,
)

_ALL = "all steps"
_LEAST_STEPS = 30  # a day of daily load is one sample, and a model needs some dozens


class Switch(Combiner):
    """Sort the steps into groups, and forecast each group with its own model.

    Parameters
    ----------
    forecasters : Forecaster or dict of them
        Given one, each group gets a copy that trains on that group's steps: those flagged in
        ``history.focus``, which ``history.samples`` and models such as ``Regression`` heed.
        Given several, each trains on all steps, and a group takes the one that did best on it
        in validation, as in Moon et al. (2018, Energies 11, 3283).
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

    _saved = State(grouping="grouping_", groups="groups_", fallback="fallback_")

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

    @property
    def forecasters_(self) -> dict[Any, Forecaster]:
        return self.members_

    def _tags(self) -> Tags:
        tags, columns = (
            super()._tags(),
            self.grouping_.columns if hasattr(self, "grouping_") else (),
        )
        return replace(tags, reads=(*tags.reads, *of_X(columns)))

    def _members(self) -> Mapping[Any, Any]:
        if not isinstance(self.forecasters, Mapping):
            names = [_ALL, *(row["model"] for row in self.groups_.values())]
            return dict.fromkeys(names, self.forecasters)
        if not self.forecasters:
            raise InputError("forecasters is empty. Pass a forecaster, or a dict of them by name.")
        return self.forecasters

    def _fit(self, history: History) -> None:
        check_count("min_days", self.min_days)
        self.grouping_ = Grouping(history, self.by, check_count("max_depth", self.max_depth))
        self.groups_: dict[str, dict[str, object]] = {}
        if isinstance(self.forecasters, Mapping):
            self._choose(history)
        else:
            self._specialise(history)

    def _specialise(self, history: History) -> None:
        per_day = history.grid.per_day
        self.fallback_: Any = _ALL
        labels = self.grouping_.labels(history, np.arange(len(history)))
        for group in pd.Series(labels).value_counts().index:
            days = float(((labels == group) & np.isfinite(history.load)).sum() / per_day)
            self.groups_[group] = {"days": days, "model": _ALL, "why": "too few days"}
            if days >= max(self.min_days, _LEAST_STEPS / per_day):
                self.groups_[group] |= {"model": group, "why": "trained on this group"}
        members = adopt_members(self)
        fit(members[_ALL], history)
        for group in [name for name in members if name != _ALL]:
            try:
                fit(members[group], history.replace(focus=labels == group))
            except InputError as error:
                del members[group]
                self.groups_[group] |= {"model": _ALL, "why": str(error)}
        fit_members(self, history)

    def _choose(self, history: History) -> None:
        names = list(adopt_members(self))
        windows = history.validation_windows(self.validation, self)
        tried = fit_members(self, history, validate=windows)
        assert tried is not None
        errors = pd.DataFrame(abs(tried.forecasts - tried.actual[:, None]), columns=names).dropna()
        self.fallback_ = errors.mean().idxmin()
        labels = self.grouping_.labels(history, windows.target[errors.index])
        for group in dict.fromkeys([*self.grouping_.rules.values(), *labels]):
            own = errors[labels == group]
            days = len(np.unique(windows.target[own.index])) / history.grid.per_day
            best, why = self.fallback_, "too few days, so the best overall"
            if days >= self.min_days:
                best, why = own.mean().idxmin(), "lowest validation error"
            scores = own.mean().add_suffix(" MAE").to_dict()
            self.groups_[group] = {"days": days, **scores, "model": best, "why": why}

    def _member_histories(self, history: History) -> dict[Any, History]:
        """After ``fit``, only a group's model that goes on learning needs its focus."""
        if isinstance(self.forecasters, Mapping) or not get_tags(self.forecasters_[_ALL]).online:
            return {}
        labels = self.grouping_.labels(history, np.arange(len(history)))
        groups = [name for name in self.forecasters_ if name != _ALL]
        return {group: history.replace(focus=labels == group) for group in groups}

    def _chosen(self, history: History, windows: Windows) -> np.ndarray:
        """The number of the member that forecasts each row."""
        history.require_columns(self.grouping_.columns)
        numbers = {name: number for number, name in enumerate(self.forecasters_)}
        by_group = {group: numbers[row["model"]] for group, row in self.groups_.items()}
        labels = self.grouping_.labels(history, windows.target)
        return np.array([by_group.get(label, numbers[self.fallback_]) for label in labels])

    def _combine_many(
        self, forecasts: np.ndarray, history: History, windows: Windows
    ) -> np.ndarray:
        return forecasts[np.arange(len(forecasts)), self._chosen(history, windows)]

    def _predict_many(self, history: History, windows: Windows) -> np.ndarray:
        """Each member is asked only for the windows in which it has a step."""
        if (
            type(self)._combine is not Switch._combine
            or type(self)._combine_many is not Switch._combine_many
        ):
            return super()._predict_many(history, windows)
        chosen, result = self._chosen(history, windows), np.empty(len(windows.window_index))
        for number, (member, own) in enumerate(each_member(self, history)):
            asked = windows.count(chosen == number) > 0
            rows = np.flatnonzero(asked[windows.window_index])
            answers, wanted = forecast(member, own, windows[asked]), chosen[rows] == number
            result[rows[wanted]] = answers[wanted]
        return result
