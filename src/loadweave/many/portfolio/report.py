"""A portfolio's total and its health, as one self-contained page. A user's text is escaped."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ...core.arrays import runs

_WIDTH, _MOST_POINTS = 600, 700


def _chart(table: pd.DataFrame, height: int) -> dict[str, Any] | None:
    """The points of each column's unbroken lines, and the labels of both axes."""
    table = table.iloc[:: -(-len(table) // _MOST_POINTS)]
    values = table.to_numpy()
    if np.isnan(values).all():
        return None
    low, high = min(np.nanmin(values), 0), np.nanmax(values)
    across, down = np.linspace(0, _WIDTH, len(table)), height * (high - values) / (high - low or 1)
    lines = {
        name: [
            " ".join(f"{across[i]:.0f},{line[i]:.0f}" for i in range(*run))
            for run in runs(np.isfinite(line))
        ]
        for name, line in zip(table, down.T, strict=True)
    }
    ticks = np.unique(np.linspace(0, len(table) - 1, 5).astype(int))
    times = {int(across[i]): f"{table.index[i]:%d %b %H:%M}" for i in ticks}
    levels = {0: high, height // 2: (high + low) / 2, height: low}
    return {"lines": lines, "times": times, "levels": levels, "height": height}


def page(
    total: pd.DataFrame | str,
    health: pd.DataFrame,
    status: pd.DataFrame,
    recent: dict[Any, pd.DataFrame],
    span: tuple[pd.Timestamp, pd.Timestamp],
    unit: str,
) -> str:
    """``total`` is the forecast of the total, or why there is none."""
    import jinja2

    loader = jinja2.PackageLoader("loadweave.many", "portfolio")
    pages = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    pages.filters["number"] = lambda value, form: "" if np.isnan(value) else format(value, form)
    pages.filters["amount"] = lambda value: format(value, ",.0f" if abs(value) >= 100 else ".3g")
    table = health.join(status.rename(columns={"reason": "note"}))
    return pages.get_template("health.html").render(
        start=span[0],
        origin=span[1],
        unit=unit,
        total=total,
        states=status["state"].value_counts().to_dict(),
        alarms=int(health["alarm"].sum()),
        rows=list(table.itertuples()),
        charts={name: _chart(each, 80) for name, each in recent.items()},
        width=_WIDTH,
        total_chart=None
        if isinstance(total, str)
        else _chart(
            total.iloc[:, :3].set_axis(["forecast", "bound low", "bound high"], axis=1), 200
        ),
    )
