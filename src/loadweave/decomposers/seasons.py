"""Seasonal attributes (Chu et al. 2020): 1 for heating, -1 for cooling, 0 between."""

from __future__ import annotations

import numpy as np
import pandas as pd

from loadweave.core import History, InputError
from loadweave.core.clock import HOUR, month_of
from loadweave.kernels import scale_of

NAMES = {1: "heating", 0: "transition", -1: "cooling"}
_MILD_RANGE = (9.0, 23.0)  # a month's mean temperature, in °C
_COLD, _HOT = 14.0, 19.0  # a month between these is no heating or cooling season
_APART = 2.0  # how much colder or hotter than the mild months a season must be
_COMFORT = 4.0  # half the paper's band of 15 to 23 °C
_PERIOD_STARTS, _PERIOD_WEIGHTS = (0, 8, 19), np.array([0.1, 0.45, 0.45])


def balance_point(history: History) -> float:
    """The daily mean temperature, from 12 to 17 °C, about which the load best makes a V."""
    table = pd.DataFrame({"load": history.load, "t": history.column("temperature")[: len(history)]})
    days = table.dropna().groupby(pd.Series(history.grid.day[: len(history)])).mean()
    load, off = days["load"] / scale_of(history.load), history.grid.is_off(days.index.to_numpy())

    def error(point: float) -> float:
        sides = [np.maximum(sign * (days["t"] - point), 0) for sign in (1, -1)]
        inputs = np.column_stack([np.ones(len(days)), off, *sides])
        return round(
            float(((inputs @ np.linalg.lstsq(inputs, load, None)[0] - load) ** 2).sum()), 6
        )

    return min((16, 15, 17, 14, 13, 12), key=error)


def training_months(history: History) -> dict[int, list[int]]:
    """The months, from 1, that teach the tree each attribute."""
    rows = slice(history.first, len(history))
    temperature = pd.Series(history.column("temperature")[rows])
    months = temperature.groupby(month_of(history.grid.day[rows]) % 12 + 1)
    means = months.mean()[months.count() >= 7 * history.grid.per_day]
    mild = (means[means.between(*_MILD_RANGE)] - balance_point(history)).abs().nsmallest(2)
    if mild.empty:
        seen = f"its months average {means.min():.0f} to {means.max():.0f} °C"
        raise no_mild_season(seen if len(means) else "it has under a week of any month")
    mild = mild[mild <= mild.iloc[0] + 3]
    found, middle = {0: sorted(mild.index.tolist())}, means[mild.index].mean()
    if means.min() < min(middle - _APART, _COLD):
        found[1] = [int(means.idxmin())]
    if means.max() > max(middle + _APART, _HOT):
        found[-1] = [int(means.idxmax())]
    return found


def no_mild_season(evidence: str) -> InputError:
    return InputError(
        f"WeatherSplit cannot split this load: it has no mild season ({evidence}). The basic "
        "load is learned on days that need neither heating nor cooling. Pass a history with a "
        "spring or an autumn, which takes up to six months. A tropical site has none: there, "
        "give the weather to the forecaster instead."
    )


def labelled_rows(history: History, months: dict[int, list[int]], felt: np.ndarray) -> np.ndarray:
    """Each training row's attribute, or NaN if it is not to teach the tree."""
    month, felt = month_of(history.grid.day[: len(history)]) % 12 + 1, felt[: len(history)]
    labels = np.full(len(history), np.nan)
    for attribute, own in months.items():
        labels[np.isin(month, own) & np.isfinite(felt)] = attribute
    labels[(labels == 0) & (abs(felt - np.median(felt[labels == 0])) > _COMFORT)] = np.nan
    return labels


def by_period_and_day(history: History, hourly: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """At each row, its period's commonest attribute, and its day's weighted mean of those."""
    grid, rows = history.grid, np.arange(len(hourly))
    day = grid.day[rows] - grid.day[0]
    middle = grid.hour(rows) + grid.step / HOUR / 2
    cell = 3 * day + np.searchsorted(_PERIOD_STARTS, middle, "right") - 1
    attributes = np.array([0, 1, -1])  # in this order, so that a tie goes to transition
    votes = np.array([np.bincount(cell, hourly == a, 3 * day.max() + 3) for a in attributes])
    mode = attributes[votes.argmax(axis=0)]
    weights = votes.any(axis=0).reshape(-1, 3) * _PERIOD_WEIGHTS
    total = weights.sum(axis=1)
    daily = (mode.reshape(-1, 3) * weights).sum(axis=1) / np.where(total > 0, total, np.nan)
    return np.where(votes.any(axis=0), mode, np.nan)[cell], daily.round(6)[day]


def season_of(daily: np.ndarray) -> np.ndarray:
    return np.sign(daily) * (abs(daily) > 0.5) + 0.0
