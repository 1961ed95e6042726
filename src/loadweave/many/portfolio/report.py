"""A portfolio's health as one self-contained page. All text from a user is escaped."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import runs

_WIDTH, _HEIGHT, _MOST_POINTS = 600, 80, 700


def _chart(table: np.ndarray) -> dict[str, list[str]] | None:
    """The points of each unbroken line of the load and of the forecast."""
    table = table[:: -(-len(table) // _MOST_POINTS), :2]
    if np.isnan(table).all():
        return None
    low, high = min(np.nanmin(table), 0), np.nanmax(table)
    across = np.linspace(0, _WIDTH, len(table))
    down = (_HEIGHT - 2) * (high - table) / (high - low or 1) + 1
    return {
        name: [
            " ".join(f"{across[i]:.0f},{line[i]:.0f}" for i in range(*run))
            for run in runs(np.isfinite(line))
        ]
        for name, line in zip(("load", "forecast"), down.T, strict=True)
    }


def page(
    health: pd.DataFrame,
    status: pd.DataFrame,
    recent: dict[Any, np.ndarray],
    origin: pd.Timestamp,
    window: pd.Timedelta,
) -> str:
    import jinja2

    loader = jinja2.PackageLoader("loadweave.many", "portfolio")
    pages = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    pages.filters["number"] = lambda value, form: "" if np.isnan(value) else format(value, form)
    table = health.join(status.rename(columns={"reason": "note"}))
    return pages.get_template("health.html").render(
        origin=origin,
        start=origin - window,
        states=status["state"].value_counts().to_dict(),
        alarms=int(health["alarm"].sum()),
        rows=list(table.itertuples()),
        charts={name: _chart(each) for name, each in recent.items()},
        width=_WIDTH,
        height=_HEIGHT,
    )
