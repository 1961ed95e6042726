"""A backtest as one self-contained page. All text from a user is escaped."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable
from functools import partial
from html import escape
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


_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; max-width: 62em; margin: 2em auto;
  padding: 0 1em; overflow-wrap: break-word }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25em .55em; border-bottom: 1px solid #ddd; text-align: right }
th:first-child { text-align: left }
img { max-width: 100% }
.table { overflow-x: auto }
.grid { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(24em, 100%), 1fr)) }
"""


def table(frame: pd.DataFrame) -> str:
    markup = frame.rename_axis([None] * frame.index.nlevels).to_html(
        float_format="{:,.3f}".format, na_rep="", border=0, escape=True
    )
    return f'<div class="table">{markup}</div>'


def _image(draw: Callable[..., Any], description: str, width: float) -> str:
    from matplotlib.figure import Figure

    figure, buffer = Figure((width, 3.6), layout="constrained"), io.BytesIO()
    draw(ax=figure.subplots())
    figure.savefig(buffer, format="png", dpi=130)
    data = base64.b64encode(buffer.getvalue()).decode()
    return f'<img alt="{description}" src="data:image/png;base64,{data}">'


def _comparisons(result: Result) -> str:
    try:
        tests, best = result.compare_all(), result.best_set()
    except InputError as error:
        return f"<p>{escape(str(error))}</p>"
    items = ""
    for test in tests.itertuples():
        verdict = "no significant difference" if test.better is None else f"{test.better} is better"
        text = f"{test.first} against {test.second}: {verdict} (p = {test.p_holm:.2g})"
        items += f"<li>{escape(text)}</li>"
    return (
        f"<p>With 95% confidence, the best is among: {escape(', '.join(map(str, best)))}.</p>"
        f"<p>Each pair's daily MAE, with Holm's correction for {len(tests)} test(s):</p>"
        f"<ul>{items}</ul>"
    )


def page(result: Result, title: str, summary: str, unit: str | None) -> str:
    scores, times = result.scores(), result.forecasts["time"]
    options: dict[str, Any] = {
        "metric": "mae" if result.steps["not_positive"] else "mape",
        "unit": unit,
    }
    small = [
        _image(partial(plots.errors, result, by, **options), f"Error by {by}", 5.5)
        for by in ("lead", "hour", "weekday")
    ]
    small.append(
        _image(partial(plots.daily_errors, result, **options), "Box plots of daily error", 5.5)
    )
    tests = ""
    if len(result.models) > 1:
        tests = f"<h2>Which differences are more than chance?</h2>{_comparisons(result)}"
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>{escape(title)}</title><style>{_STYLE}</style></head><body>
<h1>{escape(title)}</h1>
<p>{times.min():%Y-%m-%d} to {times.max():%Y-%m-%d}. {summary}</p>
{table(scores)}
<p>MAPE and CV are in %. Scores from observed weather are better than a forecast would give.</p>
{tests}
<h2>The last days</h2>
{_image(partial(plots.backtest, result, unit=unit), "Forecasts and the actual load", 11)}
<h2>Where the errors are</h2>
<div class="grid">{"".join(small)}</div>
<h2>By type of day</h2>
{table(result.scores("day_type"))}
</body></html>
"""
