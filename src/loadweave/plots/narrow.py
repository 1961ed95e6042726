"""Keeping a plot legible when it is as narrow as a journal's column."""

from __future__ import annotations

import textwrap
from collections.abc import Callable
from functools import wraps
from itertools import pairwise
from typing import TYPE_CHECKING, Any, ParamSpec

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Arguments = ParamSpec("Arguments")
_NARROW_INCHES, _POINTS = 5, 7
_LETTERS_AN_INCH = 17  # at that size


def fits_its_width(plot: Callable[Arguments, Axes]) -> Callable[Arguments, Axes]:
    """For a plot: on narrow axes, its text is made smaller, wrapped and turned as needed."""

    @wraps(plot)
    def fitted(*args: Arguments.args, **options: Arguments.kwargs) -> Axes:
        ax = plot(*args, **options)
        columns = 1 if (place := ax.get_subplotspec()) is None else place.get_gridspec().ncols
        inches = ax.figure.bbox.width / ax.figure.dpi / columns
        if inches < _NARROW_INCHES:
            _narrow(ax, inches)
        return ax

    return fitted


def _wrapped(text: str, inches: float) -> str:
    width = int(inches * _LETTERS_AN_INCH)
    return "\n".join(
        textwrap.fill(line, width, break_long_words=False) for line in text.splitlines()
    )


def _narrow(ax: Any, inches: float) -> None:
    from matplotlib.ticker import FixedLocator

    figure = ax.figure.figure
    beside = [each for each in figure.axes if each.get_shared_x_axes().joined(each, ax)]
    beside += [image.colorbar.ax for image in ax.images if image.colorbar is not None]
    if figure.get_layout_engine() is None and len(figure.axes) == len({ax, *beside}):
        figure.set_layout_engine("tight" if ax.images else "constrained")
    for each in {ax, *beside}:
        each.tick_params(which="both", labelsize=_POINTS)
        for text in (*each.texts, each.xaxis.get_offset_text(), each.yaxis.get_offset_text()):
            text.set_fontsize(_POINTS)
        each.set_xlabel(_wrapped(each.get_xlabel(), 0.55 * inches), fontsize=_POINTS + 1)
        each.yaxis.label.set(text=_wrapped(each.get_ylabel(), 1.5), fontsize=_POINTS + 1)
    ax.set_title(_wrapped(ax.get_title("left"), inches / 2), fontsize=_POINTS + 1, loc="left")
    lines = [label.get_text() for label in ax.get_yticklabels()]
    short = [_wrapped(name, inches / 3) for name in lines]
    if short != lines:
        ax.set_yticks(ax.get_yticks(), short)
    if isinstance(ax.xaxis.get_major_locator(), FixedLocator):
        names = [label.get_text() for label in ax.get_xticklabels()]
        inches_each = max(0.6 * inches / len(names), 0.6)
        short = [_wrapped(name, inches_each) for name in names]
        ax.set_xticks(ax.get_xticks(), short, rotation=0, ha="center")
    if ax.get_legend() is not None:
        _legend(ax, inches)
    figure.draw_without_rendering()
    if _overlap([ax.xaxis.label, ax.xaxis.get_offset_text()]):
        ax.set_xlabel(_wrapped(ax.get_xlabel(), inches / 3), fontsize=_POINTS, loc="left")
    if _overlap(ax.get_xticklabels()):
        ax.tick_params(axis="x", labelrotation=90)
        figure.draw_without_rendering()
    if isinstance(ax.yaxis.get_major_locator(), FixedLocator) and _overlap(ax.get_yticklabels(), 0):
        _in_one_line(ax, lines)


def _in_one_line(ax: Any, names: list[str]) -> None:
    """Keep the first line of each lane's label, in type that fits the lane."""
    points = 0.8 * ax.bbox.height * 72 / ax.figure.dpi / (len(names) + 1)
    firsts = [name.partition("\n")[0] for name in names]
    ax.set_yticks(ax.get_yticks(), firsts, fontsize=min(points, _POINTS))


def _legend(ax: Any, inches: float) -> None:
    """Above the axes, flush with their right edge, in as many columns as fit."""
    handles, labels = ax.get_legend_handles_labels()
    labels = [_wrapped(label, 0.7 * inches) for label in labels]
    longest = max(len(line) for label in labels for line in label.splitlines() or [""])
    columns = int(0.85 * inches * _LETTERS_AN_INCH // (longest + 6))
    ax.legend(
        handles,
        labels,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=max(columns, 1),
        frameon=False,
        fontsize=_POINTS,
        handlelength=1.4,
        columnspacing=1,
        borderaxespad=0.2,
    )


def _overlap(labels: list[Any], margin: float = 2) -> bool:
    boxes = [label.get_window_extent() for label in labels if label.get_text()]
    return any(first.padded(margin).overlaps(second) for first, second in pairwise(boxes))
