"""The measures by which a backtest's rows are scored, and tested."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from inspect import signature
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from .. import metrics
from ..core.checks import check_choice
from ..core.errors import InputError
from ..metrics import quantile_columns
from . import step_losses
from .step_losses import Interval, intervals_in, level_of

Metric: TypeAlias = str | Callable[..., float]
Metrics: TypeAlias = Metric | Iterable[Metric] | Mapping[str, Metric]
ByRow = Callable[[pd.DataFrame], pd.Series]

_USUAL = ("mape", "mae", "rmse", "cv", "r2", "mase")
_OF_QUANTILES = ("pinball", "coverage", "width", "winkler", "pinaw")
# Scores that rise or fall with a mean loss, and are tested on that.
FOLLOWS = {"rmse": "mse", "cv": "mse", "r2": "mse", "mase": "mae", "pinaw": "width"}


class Measure(NamedTuple):
    """A score of one model's rows, which also have their local ``day``.

    Attributes
    ----------
    kind : str or None
        The library's name for it, or None for a user's function.
    score : callable
    daily : callable
        Gives the loss on each day, on which a difference in the score is tested.
    loss : str
        The name of that.
    interval : Interval or None
        The one that it scores.
    """

    kind: str | None
    score: Callable[[pd.DataFrame], float]
    daily: ByRow
    loss: str
    interval: Interval | None = None


def measures(asked: Metrics | None, rows: pd.DataFrame, naive_error: float) -> dict[str, Measure]:
    """Each score that is asked for, by its column's name. That of an interval brings the inner."""
    known = _built_in(rows, naive_error)
    if asked is None:
        return {name: known[name] for name in (*_USUAL, *_OF_QUANTILES[:3]) if name in known}
    chosen = {}
    for name, metric in _by_name(asked).items():
        if callable(metric):
            score = _on_rows(metric)
            chosen[name] = Measure(None, score, partial(_each_day, score), name)
            continue
        if metric in _OF_QUANTILES and metric not in known:
            raise InputError(f"The score {metric!r} needs quantiles. Pass backtest two or more.")
        check_choice("metric", metric, known)
        chosen[name] = known[metric]
        for inner in intervals_in(rows)[1:] if metric in _OF_QUANTILES[1:] else ():
            chosen[f"{name}_{inner.percent:g}"] = known[f"{metric}_{inner.percent:g}"]
    return chosen


def _built_in(rows: pd.DataFrame, naive_error: float) -> dict[str, Measure]:
    losses = step_losses.OF_POINTS | (
        {"pinball": step_losses.pinball} if quantile_columns(rows) else {}
    )
    known = {name: _mean_of(name, each) for name, each in losses.items()}
    known["bias"] = _mean_of("bias", step_losses.error, aim=0)
    known["peak"] = Measure("peak", lambda own: _peak_errors(own).mean(), _peaks_by_day, "peak")
    scores = {"rmse": metrics.rmse, "cv": metrics.cv, "r2": metrics.r2}
    for name, metric in (scores | {"mase": partial(metrics.mase, scale=naive_error)}).items():
        known[name] = known[FOLLOWS[name]]._replace(kind=name, score=_on_rows(metric))
    for number, interval in enumerate(intervals_in(rows)):
        for name, measure in _of_interval(interval).items():
            known[f"{name}_{interval.percent:g}"] = measure
            if not number:
                known[name] = measure
    return known


def _of_interval(interval: Interval) -> dict[str, Measure]:
    found = {}
    for name, loss in step_losses.OF_INTERVALS.items():
        aim = interval.percent if name == "coverage" else None
        found[name] = _mean_of(name, partial(loss, interval=interval), aim)._replace(
            interval=interval
        )

    def pinaw(rows: pd.DataFrame) -> float:
        return found["width"].score(rows) / (np.ptp(rows["actual"]) or np.nan)

    return found | {"pinaw": found["width"]._replace(kind="pinaw", score=pinaw)}


def _mean_of(name: str, by_row: ByRow, aim: float | None = None) -> Measure:
    """With an ``aim``, it is the distance of the mean from that which counts."""

    def daily(rows: pd.DataFrame) -> pd.Series:
        losses = by_row(rows) - (aim or 0)
        days, overall = losses.groupby(rows["day"]), losses.mean()
        # A day's departure counts by its steps. So the mean of the days is the score, and a loss
        # that never varies does not seem to where days have more or fewer steps.
        steps = days.count().replace(0, np.nan)
        means = overall + (days.mean() - overall) * steps / steps.mean()
        return means if aim is None else means * np.sign(overall)

    return Measure(name, lambda rows: float(by_row(rows).mean()), daily, name)


def _by_name(asked: Any) -> Mapping[str, Metric]:
    if isinstance(asked, Mapping):
        return asked
    listed = list(asked) if isinstance(asked, Iterable) and not isinstance(asked, str) else [asked]
    named = {getattr(each, "__name__", str(each)): each for each in listed}
    if not listed or len(named) < len(listed):
        raise InputError("metrics needs one or more, each of its own name. Pass a dict of them.")
    return named


def _on_rows(metric: Callable[..., Any]) -> Callable[[pd.DataFrame], float]:
    takes_quantiles = False
    with suppress(ValueError):  # a compiled function may have no signature
        takes_quantiles = "quantiles" in signature(metric).parameters

    def score(rows: pd.DataFrame) -> float:
        arrays = (rows[name].to_numpy(copy=True) for name in ("actual", "forecast"))
        options = {}
        if takes_quantiles:
            table = rows[quantile_columns(rows)].dropna(axis=1, how="all")
            if table.empty:
                return np.nan
            options["quantiles"] = {
                level_of(q): each.to_numpy(copy=True) for q, each in table.items()
            }
        found = metric(*arrays, **options)
        if np.ndim(found) or found is None:
            raise InputError(
                f"{metric!r} must return one number, from the actual and the forecast."
            )
        return float(found)

    return score


def _each_day(score: Callable[[pd.DataFrame], float], rows: pd.DataFrame) -> pd.Series:
    return pd.Series({day: score(own) for day, own in rows.groupby("day")}, dtype=float)


def _peak_errors(rows: pd.DataFrame) -> pd.Series:
    """Of each local day's highest value, however many windows the day is made of.

    Where windows overlap, each step's latest forecast makes one version of the day, the one before
    that another, and so on. Only whole days count.
    """
    version = rows.sort_values("lead").groupby("time").cumcount().reindex(rows.index)
    days = rows.groupby([rows["day"], version])
    peaks, sizes = days[["actual", "forecast"]].max(), days.size()
    return step_losses.error(peaks).abs()[sizes == sizes.groupby(level=0).transform("max")]


def _peaks_by_day(rows: pd.DataFrame) -> pd.Series:
    return _peak_errors(rows).groupby(level=0).mean()
