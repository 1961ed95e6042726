"""The loss of each row of a table of forecasts. It is NaN where a model lacks what it takes."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..metrics import quantile_columns

_GRID = (np.arange(200) + 0.5) / 200  # the levels over which the CRPS is summed


class Interval(NamedTuple):
    """The columns of two quantiles."""

    low: str
    high: str

    @property
    def percent(self) -> float:
        """How much of the load it should cover."""
        return round(100 * (level_of(self.high) - level_of(self.low)), 6)


def level_of(column: str) -> float:
    return float(column[1:])


def intervals_in(rows: pd.DataFrame) -> list[Interval]:
    """That between the outermost quantiles, and then the central ones within it."""
    names = quantile_columns(rows)
    central = [
        Interval(low, high)
        for low in names[1:]
        for high in names[:-1]
        if level_of(low) < 0.5 and np.isclose(level_of(low) + level_of(high), 1)
    ]
    return [Interval(names[0], names[-1]), *central] if len(names) > 1 else []


def error(rows: pd.DataFrame) -> pd.Series:
    return rows["forecast"] - rows["actual"]


def _smape(rows: pd.DataFrame) -> pd.Series:
    size = (rows["actual"].abs() + rows["forecast"].abs()) / 2
    return 100 * error(rows).abs() / size.where(size > 0, 1)


def _pinball_at(missed: np.ndarray, level: float | np.ndarray) -> np.ndarray:
    return np.maximum(level * missed, (level - 1) * missed)


def pinball(rows: pd.DataFrame) -> pd.Series:
    """The mean over those quantiles that the row has."""
    names = quantile_columns(rows)
    missed = rows[["actual"]].to_numpy() - rows[names].to_numpy(float)
    losses = _pinball_at(missed, np.array([level_of(name) for name in names]))
    return pd.DataFrame(losses, rows.index).mean(axis=1)


def crps(rows: pd.DataFrame) -> pd.Series:
    """Of the distribution that runs through a row's quantiles. With none, it is the absolute error.

    Between and beyond them it is shaped as a normal one, so their number makes little difference.
    One quantile tells no spread, and has no score.
    """
    from scipy.interpolate import make_interp_spline
    from scipy.special import ndtri

    names, losses = np.array(quantile_columns(rows)), error(rows).abs().to_numpy(copy=True)
    table, actual = rows[names].to_numpy(float), rows["actual"].to_numpy()
    known = np.isfinite(table)
    for own in np.unique(known[known.any(axis=1)], axis=0):
        alike = (known == own).all(axis=1)
        losses[alike] = np.nan
        if own.sum() > 1:
            scores = ndtri([level_of(name) for name in names[own]])
            shares = make_interp_spline(scores, np.eye(len(scores)), k=1)(ndtri(_GRID))
            quantiles, truth = table[alike][:, own], actual[alike]
            each = (
                _pinball_at(truth - quantiles @ s, q) for s, q in zip(shares, _GRID, strict=True)
            )
            losses[alike] = 2 * sum(each) / len(_GRID)
    return pd.Series(losses, rows.index)


def width(rows: pd.DataFrame, interval: Interval) -> pd.Series:
    return rows[interval.high] - rows[interval.low]


def coverage(rows: pd.DataFrame, interval: Interval) -> pd.Series:
    inside = rows["actual"].between(rows[interval.low], rows[interval.high])
    return (100.0 * inside).where(width(rows, interval).notna())


def winkler(rows: pd.DataFrame, interval: Interval) -> pd.Series:
    """The width, and any distance outside over the chance that is left on that side."""
    under = (rows[interval.low] - rows["actual"]).clip(0) / level_of(interval.low)
    over = (rows["actual"] - rows[interval.high]).clip(0) / (1 - level_of(interval.high))
    return width(rows, interval) + under + over


OF_POINTS: dict[str, Callable[[pd.DataFrame], pd.Series]] = {
    "mae": lambda rows: error(rows).abs(),
    "mse": lambda rows: error(rows) ** 2,
    "mape": lambda rows: 100 * error(rows).abs() / rows["actual"].where(rows["actual"] > 0),
    "smape": _smape,
    "bias": error,
    "crps": crps,
}
OF_INTERVALS = {"coverage": coverage, "width": width, "winkler": winkler}
