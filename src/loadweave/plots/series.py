"""Plots against time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from ..core.errors import InputError
from . import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def backtest(
    result: Any,
    *,
    start: str | None = None,
    days: int | None = 14,
    unit: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot a backtest's forecasts, with their bands, against the actual load.

    Parameters
    ----------
    result : Backtest
        Where its windows overlap, the latest forecast is shown.
    start : str, optional
        The first day shown. By default the plot ends with the backtest.
    days : int or None
        How many days to show; ``None`` for all.
    unit : str, optional
    ax : matplotlib.axes.Axes, optional
    """
    rows = result.forecasts.drop_duplicates(["model", "time"], keep="last")
    times = rows["time"].dt.tz_localize(None)
    span = (
        times.max() - times.min() + pd.Timedelta("1s") if days is None else pd.Timedelta(days=days)
    )
    first = times.max() - span + pd.Timedelta("1s") if start is None else pd.Timestamp(start)
    rows = rows[times.between(first, first + span, "left")].set_index("time").sort_index()
    if rows.empty:
        raise InputError(f"The backtest runs from {times.min()} to {times.max()}. Start there.")
    ax = style.axes(ax)
    actual = rows.loc[rows["model"] == result.models[0], "actual"]
    ax.plot(actual.index, actual, color="black", linewidth=1.3, label="actual")
    for number, name in enumerate(result.models):
        own = rows[rows["model"] == name]
        ax.plot(own.index, own["forecast"], label=style.text(name), **style.line(number))
        _band(ax, own[result._quantiles].dropna(), number)
    return _finish(ax, actual.index, unit)


def _band(ax: Axes, quantiles: pd.DataFrame, number: int) -> None:
    if quantiles.shape[1] > 1 and len(quantiles):
        low, high = quantiles.columns[[0, -1]]
        label = f"{100 * (float(high[1:]) - float(low[1:])):.3g}% interval"
        shade: dict[str, Any] = {"color": style.colour(number), "alpha": 0.2, "linewidth": 0}
        ax.fill_between(quantiles.index, quantiles[low], quantiles[high], label=label, **shade)


def _finish(ax: Axes, index: pd.DatetimeIndex, unit: str | None) -> Axes:
    style.local_time(ax, index)
    ax.set_ylabel(style.with_unit("Load", unit))
    style.legend(ax)
    return ax
