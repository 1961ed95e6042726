"""One weather from several stations."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from loadweave.core import History, InputError, Tags
from loadweave.core.clock import weekday_of
from loadweave.kernels import group_means, weighted_mean_of_known
from loadweave.preprocessing import WEATHER
from loadweave.preprocessing.weather.step import WeatherStep
from loadweave.toolkit import State

_DERIVED = re.compile(r"min|max|mean|\d+(min|h|D)")  # suffixes that name no station
_ROUNDS = 20  # so each weight is a multiple of a twentieth
_LEAST_DAYS = 21
_KNOTS = (0.25, 0.5, 0.75)


class Stations(WeatherStep):
    """Blend the weather of several stations, with the weights that best explain the load.

    A station's columns are named as in ``temperature_north`` and ``humidity_north``. The blend
    becomes ``temperature``, ``humidity`` and so on, in ``X`` and in ``vintages``; a column of that
    name counts as one more station. With fewer than two stations it does nothing.

    Stations are added to the blend one at a time, with repeats. Each time it takes the one that
    lets a broken line in the blend's temperature best fit the changes in daily load.

    Parameters
    ----------
    names : sequence of str, optional
        The stations. By default, all that ``X`` has a temperature for.

    Attributes
    ----------
    weights_ : pandas.Series
        By station, where ``""`` is that of the plain columns.
    """

    _saved = State(weights="weights_")

    def __init__(self, names: Sequence[str] | None = None) -> None:
        self.names = names

    def _tags(self) -> Tags:
        stations = self.weights_.index if hasattr(self, "weights_") else ()
        return Tags(
            reads=tuple(("X", _column(q, name)) for q in WEATHER for name in stations), causal=True
        )

    def fit(self, history: History) -> Self:
        found = [re.fullmatch(r"temperature(?:_(.+))?", str(name)) for name in history.ahead]
        names = [each[1] or "" for each in found if each and not _DERIVED.fullmatch(each[1] or "")]
        if self.names is not None:
            if missing := [
                name for name in self.names if _column("temperature", name) not in history.ahead
            ]:
                raise InputError(
                    f"X has no temperature for the stations {missing}. It has {names}."
                )
            names = list(self.names)
        elif len(names) < 2:
            names = []
        self.weights_ = pd.Series(_weights(history, names), names, float, "weight")
        return self

    def apply(self, history: History, memory: dict[Any, Any]) -> History:
        if self.weights_.empty:
            return history
        for name in self.weights_.index[self.weights_ > 0]:
            history.column(_column("temperature", name))
        size, vintages = history.extent, history.vintages
        blend = history.replace(
            X=self._blend({n: each[:size] for n, each in history.ahead.items()})
        )
        if vintages is None:
            return blend
        forecast, observed = (
            {**each, **self._blend(each)} for each in (vintages.forecast, vintages.observed)
        )
        return blend.replace(vintages=replace(vintages, forecast=forecast, observed=observed))

    def _blend(self, columns: Mapping[Any, np.ndarray]) -> dict[str, np.ndarray]:
        """Where the chosen stations have no value, the others stand in."""
        blends = {}
        for quantity in WEATHER:
            names = [name for name in self.weights_.index if _column(quantity, name) in columns]
            if names:
                values = np.array([columns[_column(quantity, name)] for name in names])
                weights = self.weights_[names].to_numpy()[:, None] + 1e-9
                blends[quantity] = weighted_mean_of_known(values, weights)
        return blends


def _column(quantity: str, station: str) -> str:
    return f"{quantity}_{station}" if station else quantity


def _weights(history: History, names: list[str]) -> np.ndarray:
    if not names:
        return np.empty(0)
    grid, size = history.grid, len(history)
    days = grid.day[:size] - grid.day[0]
    dates = grid.day[0] + np.arange(days[-1] + 1)

    def daily(values: np.ndarray) -> np.ndarray:
        whole = np.bincount(days, np.isfinite(values[:size])) > 0.9 * grid.per_day
        return np.where(whole, group_means(values[:size], days, len(dates)), np.nan)

    load = daily(history.load)
    stations = np.array([daily(history.ahead[_column("temperature", name)]) for name in names])
    usable = np.isfinite(stations).sum(axis=1) >= 0.5 * np.isfinite(stations).sum(axis=1).max()
    rows = np.isfinite(np.diff(load + stations[usable].sum(axis=0)))
    if rows.sum() < _LEAST_DAYS:
        return usable / usable.sum()
    calendar = np.column_stack([np.eye(7)[weekday_of(dates)], grid.is_off(dates)])

    def misfit(blend: np.ndarray) -> float:
        hinges = np.maximum(blend[:, None] - np.nanquantile(blend, _KNOTS), 0)
        inputs = np.diff(np.column_stack([blend, hinges, calendar]), axis=0)[rows]
        target = np.diff(load)[rows]
        return float(np.sum((target - inputs @ np.linalg.lstsq(inputs, target, None)[0]) ** 2))

    counts, stations = np.zeros(usable.sum()), stations[usable]
    for done in range(_ROUNDS):
        counts[
            np.argmin([misfit((counts @ stations + each) / (done + 1)) for each in stations])
        ] += 1
    weights = np.zeros(len(names))
    weights[usable] = counts / _ROUNDS
    return weights
