"""Putting a benchmark's tables into the docs, between the markers that wait for them."""

from __future__ import annotations

import time
import tracemalloc
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

import loadweave as lw

ROOT = Path(__file__).parents[1]
warnings.simplefilter("ignore", lw.InputWarning)


def markdown(table: pd.DataFrame, digits: int = 2) -> str:
    cells = table.map(lambda v: f"{v:,.{digits}f}" if isinstance(v, float) else v)
    flat = cells.replace("nan", "").reset_index().rename(columns={"index": ""})
    return flat.to_markdown(index=False, disable_numparse=True)


def publish(topic: str, key: str, table: pd.DataFrame | str, digits: int = 2) -> None:
    """``topic`` is a paper's page, or begins the markers of some tables among the results."""
    if isinstance(table, pd.DataFrame):
        table = markdown(table, digits)
    print(f"\n{key}\n{table}", flush=True)
    pages, marker = [ROOT / "docs" / topic], f"<!-- {key} -->"
    if "/" not in topic:
        pages, marker = list(ROOT.glob("docs/results/*.md")), f"<!-- {topic}: {key} -->"
    for page in pages:
        before, found, rest = page.read_text().partition(marker)
        if found:
            page.write_text(f"{before}{marker}\n\n{table}\n\n{rest[rest.index('<!-- end -->') :]}")
            return
    raise SystemExit(f"No page has the marker {marker}.")


def outcome(difference: float, p_value: float) -> str:
    if p_value >= 0.05:
        return "no significant difference"
    return "better" if difference < 0 else "worse"


def worded(difference: float, p_value: float) -> str:
    p_text = "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"
    return f"{outcome(difference, p_value)} ({p_text})"


def verdict(test: Any) -> str:
    """A comparison from its first model's side."""
    return worded(test.difference, test.p_value)


def timed(work: Callable[..., Any], *args: Any, **options: Any) -> tuple[Any, float]:
    start = time.perf_counter()
    return work(*args, **options), time.perf_counter() - start


def peak_megabytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def forecast_of(result: lw.Backtest) -> pd.Series:
    return result.forecasts.set_index("time")["forecast"]
