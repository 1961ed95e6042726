"""A backtest as one self-contained page. All text from a user is escaped."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

import pandas as pd

from .. import plots
from ..core.errors import InputError


class Result(Protocol):
    """What the page reads from a backtest."""

    forecasts: pd.DataFrame

    @property
    def models(self) -> list[str]: ...

    @property
    def steps(self) -> pd.Series: ...

    def scores(self, by: str | None = None) -> pd.DataFrame: ...

    def compare_all(self) -> pd.DataFrame: ...

    def best_set(self) -> list[str]: ...


def table(frame: pd.DataFrame) -> str:
    markup = frame.rename_axis([None] * frame.index.nlevels).to_html(
        float_format="{:,.3f}".format, na_rep="", border=0, escape=True
    )
    return f'<div class="table">{markup}</div>'


def _png(draw: Callable[..., Any], width: float) -> str:
    from matplotlib.figure import Figure

    figure, buffer = Figure((width, 3.6), layout="constrained"), io.BytesIO()
    draw(ax=figure.subplots())
    figure.savefig(buffer, format="png", dpi=130)
    return base64.b64encode(buffer.getvalue()).decode()


def _comparisons(result: Result) -> dict[str, Any]:
    try:
        return {"tests": list(result.compare_all().itertuples()), "best": result.best_set()}
    except InputError as error:
        return {"error": str(error)}


def page(result: Result, title: str, summary: str, unit: str | None) -> str:
    import jinja2

    metric = "mae" if result.steps["not_positive"] else "mape"
    options: dict[str, Any] = {"metric": metric, "unit": unit}
    errors = {
        f"Error by {by}": partial(plots.errors, result, by, **options)
        for by in ("lead", "hour", "weekday")
    }
    errors["Box plots of daily error"] = partial(plots.daily_errors, result, **options)
    loader = jinja2.PackageLoader("loadweave", "evaluation")
    template = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True).get_template(
        "report.html"
    )
    return template.render(
        title=title,
        summary=summary,
        first=result.forecasts["time"].min(),
        last=result.forecasts["time"].max(),
        scores=table(result.scores()),
        comparisons=_comparisons(result) if len(result.models) > 1 else None,
        last_days=_png(partial(plots.backtest, result, unit=unit), 11),
        errors={description: _png(draw, 5.5) for description, draw in errors.items()},
        by_day_type=table(result.scores("day_type")),
    )
