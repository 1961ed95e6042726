"""Putting a benchmark's tables into the docs, between the markers that wait for them."""

from __future__ import annotations

import json
import re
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


def publish(page: str, key: str, table: pd.DataFrame | str, digits: int = 2) -> None:
    if isinstance(table, pd.DataFrame):
        cells = table.map(lambda v: f"{v:,.{digits}f}" if isinstance(v, float) else v)
        flat = cells.replace("nan", "").reset_index().rename(columns={"index": ""})
        table = flat.to_markdown(index=False, disable_numparse=True)
    print(f"\n{key}\n{table}", flush=True)
    path = ROOT / "docs" / page
    marked = re.compile(rf"(<!-- {re.escape(key)} -->).*?(<!-- end -->)", re.DOTALL)
    text, found = marked.subn(lambda m: f"{m[1]}\n\n{table}\n\n{m[2]}", path.read_text())
    if not found:
        raise SystemExit(f"{path} has no marker for {key}.")
    path.write_text(text)


def record_claim(paper: str, data: str, test: Any, first: float, second: float) -> None:
    """Keep a paper's main comparison on one data set, for benchmarks.claims."""
    path = ROOT / "benchmarks" / "claims.json"
    claims = json.loads(path.read_text()) if path.exists() else {}
    entry = {"method": round(first, 2), "rival": round(second, 2), "verdict": verdict(test)}
    claims.setdefault(paper, {})[data] = entry
    path.write_text(json.dumps(claims, indent=2, ensure_ascii=False, sort_keys=True) + "\n")


def verdict(test: Any) -> str:
    """A comparison from its first model's side."""
    word = "same" if not test.significant else "better" if test.difference < 0 else "worse"
    return f"{word} (p < 0.001)" if test.p_value < 0.001 else f"{word} (p = {test.p_value:.3f})"


def against(result: lw.Backtest, rival: str, **options: Any) -> pd.Series:
    """Each model's verdict against one of them."""
    tests = {n: verdict(result.compare(n, rival, **options)) for n in result.models if n != rival}
    return pd.Series(tests).reindex(result.models, fill_value="")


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
