"""Inputs derived from the weather, and their ranking."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core.align import WEATHER, unit_doubts
from ..core.errors import InputError, check_choice, left_out
from ..core.grid import take
from ..core.history import History
from ..core.inputs import as_numbers, check_index, make_history
from ..core.windows import Duration, Windows, steps_in
from .base import BatchedFeature, Table
from .known import supplied
from .psychrometrics import FORMULAS, derive, measured_for


def check_units(columns: Mapping[Any, np.ndarray]) -> None:
    """Physical formulas would give nonsense in other units, so here a doubt is an error."""
    if doubts := unit_doubts(columns):
        raise InputError(" ".join(doubts))


def trailing_mean(values: np.ndarray, steps: int) -> np.ndarray:
    """The mean of each value and the known ones among those before it."""
    if steps == 1:
        return values
    known, size = np.isfinite(values), len(values)
    total = np.convolve(np.where(known, values, 0), np.ones(steps))[:size]
    count = np.convolve(known, np.ones(steps))[:size]
    return np.where(known, total / np.maximum(count, 1), np.nan)


class Weather(BatchedFeature):
    """Weather quantities at each step, measured or derived.

    Parameters
    ----------
    quantities : sequence of str
        From ``temperature``, ``humidity``, ``dew_point``, ``wind_speed``,
        ``effective_temperature``, ``enthalpy`` (kJ/kg), ``humidity_ratio`` (g/kg),
        ``heating_degrees`` (under 18 °C) and ``cooling_degrees`` (over 26 °C). One that does not
        follow from ``X`` is left out with a warning.
    over : sequence of int or duration
        For each, the trailing mean over so long. ``1`` is the step's own value.
    days_ago : sequence of int
        For each, the value at the same clock time so many days earlier.
    """

    _effect = "weather"

    def __init__(
        self,
        quantities: Sequence[str] = ("temperature",),
        *,
        over: Sequence[Duration] = (1,),
        days_ago: Sequence[int] = (0,),
    ) -> None:
        self.quantities = quantities
        self.over = over
        self.days_ago = days_ago

    def _sources(self, history: History) -> dict[str, list[str]]:
        measured = supplied(history, WEATHER)
        names = [self.quantities] if isinstance(self.quantities, str) else self.quantities
        for name in names:
            check_choice("quantity", name, dict.fromkeys([*WEATHER, *FORMULAS]))
        found = {name: measured_for(name, measured) for name in names}
        left_out(name for name, needs in found.items() if not needs)
        derived = {each for name in names if name not in measured for each in found[name]}
        check_units({name: history.ahead[name] for name in derived})
        return {name: needs for name, needs in found.items() if needs}

    def _prepare(self, history: History) -> None:
        self.sources_ = self._sources(history)

    def _columns(self, history: History, windows: Windows) -> Table:
        grid, table = history.grid, {}
        spans = {span: steps_in(span, grid, "over") for span in self.over}
        back = max(self.days_ago) * grid.per_day + max(spans.values()) - 1
        start = max(int(windows.origin[0]) - back - grid.per_day, 0)
        at = {days: grid.days_before(windows.target, days) for days in self.days_ago if days}
        sources = self.sources_ if hasattr(self, "sources_") else self._sources(history)
        for name, needs in sources.items():
            if history.forecasting:
                history.require(needs, back=back)
            values = derive(name, {each: history.column(each)[start:] for each in needs})
            for span, steps in spans.items():
                mean, label = trailing_mean(values, steps), name if span == 1 else f"{name}_{span}"
                for days in self.days_ago:
                    positions = at.get(days, windows.target) - start
                    table[f"{label}_{days}d" if days else label] = take(mean, positions)
        return table


def derive_weather(X: pd.DataFrame, *, over: str | None = None) -> pd.DataFrame:
    """Add every quantity of ``Weather`` that follows from ``X``, for any forecaster to read.

    Parameters
    ----------
    X : pandas.DataFrame
    over : str, optional
        Also add each quantity's trailing mean over so long, such as ``"4h"``. A day's mean of
        the degrees is its degree days.

    Examples
    --------
    >>> X = pd.DataFrame({"temperature": 25, "humidity": 50}, pd.date_range("2024", periods=1))
    >>> lw.features.derive_weather(X)[["dew_point", "enthalpy"]].round(1)
                dew_point  enthalpy
    2024-01-01       13.9      50.2
    """
    check_index(X.index, "X")
    measured = {name: as_numbers(X[name], f"X[{name!r}]") for name in WEATHER if name in X}
    if "temperature" not in measured:
        raise InputError(f"X needs a column named 'temperature'. It has {list(X.columns)}.")
    check_units(measured)
    new = {name: derive(name, measured) for name in FORMULAS if measured_for(name, measured)}
    table = X.assign(**new)
    if over is None:
        return table
    return table.join(table[list(measured | new)].rolling(over).mean().add_suffix(f"_{over}"))


def rank_weather(y: pd.Series, X: pd.DataFrame, *, resolution: float = 0.5) -> pd.DataFrame:
    """Rank the columns of ``X`` by how closely the load follows them.

    Parameters
    ----------
    y : pandas.Series
        Pass one season, as heating and cooling cancel out over a year.
    X : pandas.DataFrame
    resolution : float
        The distinguishing coefficient of the grey relational grade.

    Returns
    -------
    pandas.DataFrame
        A row for each column, by falling size of ``pearson``. ``grey`` is Deng's grade on
        series scaled to run from 0 to 1.
    """
    history = make_history(y, X, horizon=1)
    inputs = history.X.iloc[: len(history)][list(X.columns)]
    complete = history.y.notna() & inputs.notna().all(axis=1)
    load, inputs = history.y[complete], inputs[complete]
    if len(load) < 3 or load.nunique() < 2:
        raise InputError("y and X share too few rows in which the load varies. Pass more.")
    inputs = inputs.loc[:, inputs.nunique() > 1]

    def unit_range(data: Any) -> Any:
        return (data - data.min()) / (data.max() - data.min())

    gaps = unit_range(inputs).sub(unit_range(load), axis=0).abs()
    least, margin = gaps.min(axis=None), resolution * gaps.max(axis=None) or 1
    grey = ((least + margin) / (gaps + margin)).mean()
    table = pd.DataFrame({"pearson": inputs.corrwith(load), "grey": grey}).reindex(X.columns)
    return table.sort_values("pearson", key=abs, ascending=False)
