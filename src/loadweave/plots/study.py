"""Plots for a study: tests between models, calibration, and the forecasts of parts."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.checks import check_choice
from ..core.errors import InputError
from ..metrics import quantile_columns
from . import style
from .narrow import fits_its_width

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@fits_its_width
def comparisons(result: Any, *, ax: Axes | None = None, **options: Any) -> Axes:
    """Draw the matrix of tests, with Holm's p-values. Blue marks a row that beats its column.

    Parameters
    ----------
    result : Backtest
    ax : matplotlib.axes.Axes, optional
    **options
        As in ``Backtest.compare_all``.
    """
    from matplotlib.colors import ListedColormap

    tests = result.compare_all(**options)
    names = list(dict.fromkeys([*tests["first"], *tests["second"]]))
    ax = style.axes(ax, (2.5 + 0.9 * len(names), 1.5 + 0.6 * len(names)))
    wins = np.where(np.eye(len(names)), np.nan, 0)
    for test in tests.itertuples():
        first, second = names.index(test.first), names.index(test.second)
        sign = np.sign(test.difference) * (test.p_holm < 0.05)
        wins[first, second], wins[second, first] = sign, -sign
        label = "< 0.001" if test.p_holm < 0.001 else f"{test.p_holm:.3f}"
        for place in ((first, second), (second, first)):
            ax.text(*place, label, ha="center", va="center", fontsize="small")
    colours = ListedColormap([style.colour(5), "0.93", style.colour(4)])
    ax.imshow(wins, colours, vmin=-1, vmax=1, aspect="auto")
    labels = [style.text(name) for name in names]
    ax.set_xticks(range(len(names)), labels, rotation=30, ha="right")
    ax.set_yticks(range(len(names)), labels)
    ax.set_title("Blue: the row is better. Orange: worse.", fontsize="medium", loc="left")
    ax.grid(False)
    return ax


@fits_its_width
def ranks(study: Any, loss: str = "mae", *, ax: Axes | None = None) -> Axes:
    """Plot each model's mean rank over many series. A hollow mark is significantly behind the best.

    Parameters
    ----------
    study : Study
        Or the result of ``backtest_many``.
    loss : str
    ax : matplotlib.axes.Axes, optional
    """
    table = study.ranks(loss)
    tests, places = study.compare_all(loss=loss), np.arange(len(table))
    tests = tests[tests["better"] == table.index[0]]
    behind = table.index.isin([*tests["first"], *tests["second"]]) & (places > 0)
    ax = style.axes(ax, (6, 1.3 + 0.4 * len(table)))
    ax.hlines(places, 1, table["rank"], color="0.8")
    faces = np.where(behind, "white", style.colour(0))
    ax.scatter(table["rank"], places, 45, faces, edgecolors=style.colour(0), zorder=3)
    ax.set_yticks(places, [style.text(name) for name in table.index])
    ax.set(xlim=(0.8, len(table) + 0.2), ylim=(len(table) - 0.5, -0.5))
    ax.set_xlabel(f"Mean rank by {loss.upper()}, over {table['series'].iloc[0]} series")
    ax.set_title("Hollow: significantly behind the best", fontsize="medium", loc="left")
    return ax


@fits_its_width
def calibration(result: Any, *, ax: Axes | None = None) -> Axes:
    """Plot how often the load was at or below each quantile. Sound ones lie on the diagonal.

    Parameters
    ----------
    result : Backtest
    ax : matplotlib.axes.Axes, optional
    """
    rows = result.forecasts.dropna(subset="actual")
    levels = {float(name[1:]): name for name in quantile_columns(rows)}
    if not levels:
        raise InputError("The backtest has no quantiles. Pass quantiles to backtest.")
    ax = style.axes(ax, (4.8, 4.8))
    ax.plot([0, 1], [0, 1], color="0.6", linewidth=1)
    for number, model in enumerate(result.models):
        own, shares = rows[rows["model"] == model], {}
        for level, name in sorted(levels.items()):
            if len(known := own.dropna(subset=name)):
                shares[level] = (known["actual"] <= known[name]).mean()
        if shares:
            look = {"label": style.text(model), "marker": "o", **style.line(number)}
            ax.plot(list(shares), list(shares.values()), **look)
    ax.set(xlabel="Quantile", ylabel="Share of the load at or below it", xlim=(0, 1), ylim=(0, 1))
    style.legend(ax)
    return ax


@fits_its_width
def part_forecasts(
    result: Any,
    model: Any = None,
    *,
    days: float = 7,
    unit: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot each part's forecast against its actual, over the last days of a backtest.

    Where windows overlap, the latest forecast is shown; and of several seeds, the first.

    Parameters
    ----------
    result : Backtest
        Made with ``keep_parts=True``.
    model : str, optional
        By default, the first that has parts.
    days : float
    unit : str, optional
    ax : matplotlib.axes.Axes, optional
    """
    rows = result.parts
    if rows.empty:
        raise InputError("The backtest has no parts. Pass it a Hybrid, and keep_parts=True.")
    model = rows["model"].iloc[0] if model is None else model
    check_choice("model", model, rows["model"].unique())
    rows = rows[rows["model"] == model]
    if "seed" in rows:
        rows = rows[rows["seed"] == rows["seed"].iloc[0]]
    rows = rows[(rows["time"].max() - rows["time"]).dt.total_seconds() < 86_400 * days]
    rows = rows.drop_duplicates(["time", "part"], keep="last")
    tables = {
        name: rows.pivot(index="time", columns="part", values=name)[rows["part"].unique()]
        for name in ("actual", "forecast")
    }
    ax = style.lanes(tables, unit, ax)
    style.legend(ax)
    return ax
