"""Tables of derived weather, and its ranking against a load."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..core.data.build import make_history
from ..core.data.validate import as_numbers, check_index
from ..core.data.weather import WEATHER
from ..core.errors import InputError
from .psychrometrics import FORMULAS, derive, measured_for
from .weather import check_units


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


def rank_weather(
    y: pd.Series, X: pd.DataFrame, *, resolution: float = 0.5, daily: bool = False
) -> pd.DataFrame:
    """Rank the columns of ``X`` by how closely the load follows them.

    Parameters
    ----------
    y : pandas.Series
        Pass one season, as heating and cooling cancel out over a year.
    X : pandas.DataFrame
    resolution : float
        The distinguishing coefficient of the grey relational grade.
    daily : bool
        Measure within each day, and give the median over the days, as Chu et al. (2020) do.
        That asks whether the load follows the weather through the day. By default all rows are
        pooled, which also counts the differences between days.

    Returns
    -------
    pandas.DataFrame
        A row for each column, by falling size of ``pearson``. ``grey`` is Deng's grade (1982,
        Systems & Control Letters 1) on series scaled to run from 0 to 1.
    """
    history = make_history(y, X, horizon=1)
    inputs = history.X.iloc[: len(history)][list(X.columns)]
    complete = history.y.notna() & inputs.notna().all(axis=1)
    load, inputs = history.y[complete], inputs[complete]
    keys = load.index.date if daily else np.zeros(len(load))
    tables = [
        _likeness(own, inputs.loc[own.index], resolution)
        for _, own in load.groupby(keys)
        if len(own) >= 3 and own.nunique() > 1
    ]
    if not tables:
        remedy = "Pass several readings a day, or daily=False." if daily else "Pass more."
        raise InputError(f"y and X share too few rows in which the load varies. {remedy}")
    table = pd.concat(tables).groupby(level=0, sort=False).median().reindex(X.columns)
    return table.sort_values("pearson", key=abs, ascending=False)


def _likeness(load: pd.Series, inputs: pd.DataFrame, resolution: float) -> pd.DataFrame:
    """Pearson's correlation and the grey relational grade of each column that varies."""
    inputs = inputs.loc[:, inputs.nunique() > 1]
    gaps = _unit_range(inputs).sub(_unit_range(load), axis=0).abs()
    least, margin = gaps.min(axis=None), resolution * gaps.max(axis=None) or 1
    grey = ((least + margin) / (gaps + margin)).mean()
    return pd.DataFrame({"pearson": inputs.corrwith(load), "grey": grey})


def _unit_range(data: Any) -> Any:
    return (data - data.min()) / (data.max() - data.min())
