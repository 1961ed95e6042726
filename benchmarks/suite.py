"""Nine kinds of load, single meters and odd loads. Name parts to run only those: see PARTS.

``--before`` runs on the four weeks before the scored ones, on which settings are chosen.
"""

from __future__ import annotations

import json
import sys
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import loadweave as lw

from . import odd_loads, report, tasks

TOPIC = "suite"
LEVELS = [0.05, 0.25, 0.5, 0.75, 0.95]
SCORED = pd.Timedelta("28D")
EARLIER = "--before" in sys.argv
# The first day of each source's meters, the day after the last, the zone and the calendar.
SWEEP = {
    "cubems": ("2018-07-01", "2018-10-10", "Asia/Bangkok", "TH"),
    "fontana_homes": ("2017-02-01", "2017-07-01", None, "US-CA"),
    "cambridge": ("2018-06-01", "2018-10-29", "Europe/London", "GB-ENG"),
}


@dataclass
class Case:
    """A load, whose last four weeks are scored."""

    kind: str
    name: str
    y: pd.Series
    X: pd.DataFrame | None
    calendar: lw.Calendar | str
    start: pd.Timestamp
    peer: Path | None = None

    def earlier(self) -> Case:
        y = self.y[self.y.index < self.start]
        return Case(self.kind, self.name, y, self.X, self.calendar, self.start - SCORED)

    def forecasts(self, model: lw.Forecaster) -> pd.DataFrame:
        levels = None if isinstance(model, lw.SeasonalNaive) else LEVELS
        options = {"start": self.start, "calendar": self.calendar, "quantiles": levels}
        result = lw.backtest(model, self.y, self.X, progress=False, **options)
        return result.forecasts.set_index("time")

    def scores(self, table: pd.DataFrame) -> dict[str, float]:
        """The median is judged by MAE, and the forecast by RMSE and by the bias of its energy."""
        y = self.y[self.start :].dropna()
        table = table.reindex(y.index)
        error = table["forecast"] - y
        if error.isna().any():
            raise SystemExit(f"{self.name} has steps with no forecast.")
        found = {
            "mae": (table.get("q0.5", table["forecast"]) - y).abs().mean(),
            "rmse": (error**2).mean() ** 0.5,
            "bias": 100 * error.mean() / y.abs().mean(),
        }
        if "q0.05" in table:
            misses = [y - table[f"q{level}"] for level in LEVELS]
            losses = [np.maximum(q * e, (q - 1) * e) for q, e in zip(LEVELS, misses, strict=True)]
            slack = 1e-3 * y.abs().mean()  # a zero is inside an interval that begins at about zero
            inside = y.between(table["q0.05"] - slack, table["q0.95"] + slack)
            found |= {"pinball": np.mean(losses), "coverage": 100 * inside.mean()}
        return found


def suite_cases() -> Iterator[Case]:
    for source in sorted((tasks.SHARED / "suite").glob("*/SOURCE.json")):
        about, kind = json.loads(source.read_text()), source.parent.name
        calendar = lw.Calendar(about["country"], about["subdivision"])
        for case in about["cases"]:
            path, start = source.with_name(case["file"]), pd.Timestamp(case["start"])
            X = pd.read_parquet(path).astype(float)
            y, peer = X.pop("load"), path.with_suffix(".chronos2.parquet")
            yield Case(
                kind, f"{kind} {path.stem}", y, None if X.empty else X, calendar, start, peer
            )


def sweep_cases() -> Iterator[Case]:
    """The hourly meters that vary, and that have over 95% of their last five weeks' readings."""
    for source, (first, end, zone, calendar) in SWEEP.items():
        loads = tasks.read(f"data/{source}/load.csv.gz", zone).resample("h").mean()
        first, end = (pd.Timestamp(day, tz=zone) for day in (first, end))
        for name, y in loads[(first <= loads.index) & (loads.index < end)].items():
            recent = y.iloc[-35 * 24 :]
            if recent.notna().mean() > 0.95 and recent.std() > 0:
                yield Case(source, name, y, None, calendar, end - pd.DateOffset(days=SCORED.days))


def _scores(case: Case, models: dict[str, lw.Forecaster]) -> pd.DataFrame:
    rows = {name: case.scores(case.forecasts(model)) for name, model in models.items()}
    if case.peer is not None:
        rows["chronos2"] = case.scores(pd.read_parquet(case.peer).astype(float))
    return pd.DataFrame(rows).T.assign(kind=case.kind, case=case.name)


def _quietly(work: Callable[..., Any], *arguments: Any) -> Any:
    """A worker process has no filter on warnings, such as that a load has no temperature."""
    with warnings.catch_warnings(action="ignore", category=lw.InputWarning):
        return work(*arguments)


def scored(cases: Iterator[Case], models: dict[str, lw.Forecaster]) -> pd.DataFrame:
    """A row for each model, kind and case."""
    chosen = [case.earlier() if EARLIER else case for case in cases]
    if not chosen:
        raise SystemExit(f"Skipped: {tasks.ABSENT}.")
    tables = Parallel(n_jobs=2)(delayed(_quietly)(_scores, case, models) for case in chosen)
    return pd.concat(tables).set_index(["kind", "case"], append=True).sort_index()


def publish(key: str, table: pd.DataFrame) -> None:
    if EARLIER:
        print(f"\n{key}\n{report.markdown(table)}", flush=True)
    else:
        report.publish(TOPIC, key, table)


def kinds() -> None:
    """Errors are over Chronos-2's. With ``--before`` they are over last week's load's."""
    models = {"default": lw.recipes.default(), "pretrained": lw.Pretrained()}
    table = scored(suite_cases(), models | {"naive": lw.Conformal(lw.SeasonalNaive())})
    errors = {"pinball": "pinball", "mae": "MAE of the median", "rmse": "RMSE"}
    shares = {"bias": "bias, %", "coverage": "coverage, %"}
    peer = table.loc["naive" if EARLIER else "chronos2", list(errors)]
    for name in models:
        own = np.log(table.loc[name, list(errors)] / peer).join(table.loc[name, list(shares)])
        own = own.groupby("kind").mean().rename(index="`{}`".format).rename_axis(None)
        own.loc["all"] = own.mean()
        own[list(errors)] = np.exp(own[list(errors)])
        publish(name, own.rename(columns=errors | shares))


def sweep() -> None:
    uncleaned = lw.recipes.default().set_params(forecaster__forecaster__transform=None)
    models = {"default": lw.recipes.default(), "uncleaned": uncleaned, "naive": lw.SeasonalNaive()}
    table = scored(sweep_cases(), models)
    own = table.loc["default"]
    rows = {}
    for name, peer in {"naive": "`SeasonalNaive`'s", "uncleaned": "its own uncleaned"}.items():
        ratios = own["mae"] / table.loc[name, "mae"]
        rows[f"MAE of the median over {peer}"] = {
            "geometric mean": np.exp(np.log(ratios).mean()),
            "worst": ratios.max(),
            f"of {len(own)} meters": f"{(ratios > 1.1).sum()} over 1.1",
        }
        print(ratios.nlargest(5).to_string(), file=sys.stderr)
    for name, model in {"default": "the default", "naive": "`SeasonalNaive`"}.items():
        bias = table.loc[name, "bias"].abs()
        rows[f"Bias of {model}, %"] = {
            "worst": bias.max(),
            f"of {len(own)} meters": f"{(bias > 10).sum()} over 10",
        }
    publish("sweep", pd.DataFrame(rows).T)


def odd() -> None:
    """Settings were chosen on the first seeds, so these are later ones."""
    families, seeds = (
        odd_loads.STEADY + odd_loads.CHANGING,
        range(6) if EARLIER else range(200, 210),
    )
    jobs = [(lw.recipes.default(), family, seed) for family in families for seed in seeds]
    ratios = Parallel(n_jobs=2)(delayed(_quietly)(odd_loads.over_last_week, *job) for job in jobs)
    names = [family.__name__.replace("_", " ") for family in families]
    table = pd.DataFrame(np.reshape(ratios, (len(families), -1)), names)
    publish("odd", pd.DataFrame({"median": table.median(axis=1), "worst": table.max(axis=1)}))


PARTS = {part.__name__: part for part in (kinds, sweep, odd)}

if __name__ == "__main__":
    for chosen in [each for each in sys.argv[1:] if each != "--before"] or PARTS:
        PARTS[chosen]()
