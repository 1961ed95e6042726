"""The look that all plots share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#999999")
_DASHES = ("-", "--", ":", "-.")


def colour(number: int) -> str:
    return PALETTE[number % len(PALETTE)]


def line(number: int) -> dict[str, Any]:
    dashes = _DASHES[number // len(PALETTE) % len(_DASHES)]
    return {"color": colour(number), "linestyle": dashes, "linewidth": 1.3}


def text(value: object) -> str:
    """A user's name as plain text: not mathematics, and not hidden from the legend."""
    plain = str(value).replace("$", r"\$")
    return f" {plain}" if plain.startswith("_") else plain


def with_unit(label: str, unit: str | None) -> str:
    return f"{label} ({text(unit)})" if unit else label


def axes(ax: Axes | None, size: tuple[float, float] = (9, 3.8)) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=size, layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25)
    ax.set_axisbelow(True)
    return ax


def local_time(ax: Axes, index: pd.DatetimeIndex) -> None:
    from matplotlib import dates

    locator = dates.AutoDateLocator(tz=index.tz)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=index.tz))
    ax.set_xlabel("Local time" if index.tz is None else f"Local time ({index.tz})")
    ax.margins(x=0)


def legend(ax: Axes) -> None:
    """Above the axes, where it covers no data."""
    count = len(ax.get_legend_handles_labels()[1])
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=min(count, 5), frameon=False)


def lanes(tables: dict[str, pd.DataFrame], unit: str | None, ax: Axes | None) -> Axes:
    """A lane and a scale for each column, and a line in it for each table, by its label."""
    both = pd.concat(tables.values())
    low, high = both.min().to_numpy(), both.max().to_numpy()
    ax = axes(ax, (9, 1.2 + 0.6 * len(low)))
    for number, (label, table) in enumerate(tables.items()):
        for lane, (_, part) in enumerate(table.reindex(columns=both.columns).items()):
            share = (part - (low[lane] + high[lane]) / 2) / (high[lane] - low[lane] or 1)
            name = None if lane else label
            ax.plot(part.index, 0.85 * share - lane, color=colour(number), linewidth=1, label=name)
    ranges = [
        f"{text(name)}\n{a:.4g} to {b:.4g}" for name, a, b in zip(both, low, high, strict=True)
    ]
    ax.set_yticks(range(0, -len(low), -1), ranges, fontsize="small")
    ax.set_ylabel(with_unit("Part and its range", unit))
    local_time(ax, both.index)
    return ax
