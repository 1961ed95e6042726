"""What events saved."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from ..core.errors import InputError
from . import style
from .narrow import fits_its_width

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARGIN, _BY_DAY = pd.Timedelta("2D"), pd.Timedelta("35D")


@fits_its_width
def savings(model: Any, *, unit: str | None = None, ax: Axes | None = None) -> Axes:
    """Plot the load, its baseline during events, and the running total of the savings.

    Over more than five weeks, it draws the mean of each day's steps in events.

    Parameters
    ----------
    model : Events
        A fitted one.
    unit : str, optional
        The load's. The total is the sum of its steps.
    ax : matplotlib.axes.Axes, optional
    """
    table, days = model.baselines(), model.savings(by="day").dropna(subset="saving")
    if days.empty:
        raise InputError("No event has a saving to draw. See the reasons in savings().")
    table = table[days["start"].min() - _MARGIN : days["end"].max() + _MARGIN]
    if table.index[-1] - table.index[0] > _BY_DAY:
        table = table.dropna().resample("D").mean()
    ax = style.axes(ax)
    marks: dict[str, Any] = {"marker": ".", "markersize": 3}
    ax.plot(table.index, table["actual"], color="black", linewidth=1, label="actual", **marks)
    ax.plot(table.index, table["baseline"], label="baseline", **marks, **style.line(0))
    ax.fill_between(
        table.index, table["actual"], table["baseline"], color=style.colour(0), alpha=0.2
    )
    look: dict[str, Any] = {"color": style.colour(1), "drawstyle": "steps-post"}
    total = ax.twinx()
    total.plot([table.index[0], *days["end"]], [0, *days["saving"].cumsum()], **look)
    total.set_ylabel(
        f"Saved ({style.text(unit)} × steps)"
        if unit and unit[-1] != "h"
        else style.with_unit("Saved", unit)
    )
    ax.plot([], [], label="running total", **look)
    style.local_time(ax, table.index)
    ax.set_ylabel(style.with_unit("Load", unit))
    style.legend(ax)
    return ax
