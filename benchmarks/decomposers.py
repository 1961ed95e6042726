"""Does decomposition help? Every decomposer, with and without look-ahead."""

from __future__ import annotations

import sys
from itertools import product

import pandas as pd
from sklearn.base import clone

import loadweave as lw
from loadweave.core.engine.window_cache import sharing

from . import tasks
from .report import publish, verdict, worded

TOPIC = "does-it-help"
DATA = ("nyc", "cambridge")
CEEMDAN = lw.EMD(method="ceemdan")
DECOMPOSERS = {
    "Wavelet": lw.Wavelet(),
    "VMD": lw.VMD(5),
    "MVMD": lw.MVMD(5),
    "EWT": lw.EWT(),
    "SSA": lw.SSA(),
    "STL": lw.STL(),
    "EMD": lw.EMD(),
    "CEEMDAN": CEEMDAN,
    "ICEEMDAN": lw.EMD(method="iceemdan"),
    "CEEMDAN-VMD, regrouped": lw.Chain(lw.Regroup(CEEMDAN, 3), {"group_3": lw.VMD(3)}),
    "WeatherSplit": lw.WeatherSplit(),
}
BY_METER = {kind.__name__: kind(min_share=0.1) for kind in (lw.CLD, lw.QPD, lw.Submeters)}
FORECASTER = lw.Regression(
    features=[
        lw.features.Recent(24),
        lw.features.Lags((1, 2, 7), same_type=True),
        lw.features.UsualRise(),
        lw.features.CalendarFlags(),
        lw.features.Time(("hour",), cyclic=True),
        lw.features.WeatherHinges(),
    ],
    baseline=lw.features.Level(),
)
LEARNERS = {
    "linear": FORECASTER,
    "trees": lw.Boosting(FORECASTER.features, baseline=FORECASTER.baseline, n_estimators=150),
    "network": lw.MLP(FORECASTER.features, baseline=FORECASTER.baseline, hidden=32, epochs=40),
}
WITH_EACH_LEARNER = ("Wavelet", "VMD", "STL", "EMD")


def row(task: tasks.Task, decomposer: lw.Decomposer, horizon: str) -> dict[str, object]:
    years = slice(str(task.year - 1), str(task.year))
    table = lw.audit_lookahead(
        lw.Hybrid(decomposer, FORECASTER),
        task.y[years],
        task.X,
        task.meters[years],
        start=f"{task.year}-01-01",
        horizon=horizon,
        calendar=task.calendar,
    )
    (whole, honest, plain), p = table["mape"], table["p_value"].iloc[1]
    return {
        "whole series (not achievable)": whole,
        "honest": honest,
        "no decomposition": plain,
        "honest against none": worded(table["mae"].iloc[1] - table["mae"].iloc[2], p),
    }


def audits() -> None:
    for task in map(tasks.load, DATA):
        chosen = DECOMPOSERS | (BY_METER if task.meters.shape[1] > 1 else {})
        with sharing():  # so that both horizons use the same solves
            for horizon in ("1h", "1D"):
                rows = {label: row(task, each, horizon) for label, each in chosen.items()}
                publish(TOPIC, f"{task.name} {horizon}", pd.DataFrame(rows).T)


def with_each_decomposer(learners: dict[str, lw.Forecaster], key: str) -> None:
    tables: dict[str, dict] = {"1h": {}, "1D": {}}
    for task in map(tasks.load, DATA):
        with sharing():
            for horizon, (label, learner) in product(tables, learners.items()):
                models = {"none": learner}
                models |= {
                    name: lw.Hybrid(DECOMPOSERS[name], learner) for name in WITH_EACH_LEARNER
                }
                models["VMD, plain edge"] = lw.Hybrid(lw.VMD(5, edge="plain"), learner)
                # The pretrained network takes a pass for each origin, so it gets every 25th hour.
                every = "25h" if (label, horizon) == ("pretrained", "1h") else None
                y = task.y[str(task.year - 1) :]
                result = task.backtest(models, y=y, horizon=horizon, every=every, refit=None)
                tables[horizon][task.name, label] = against_none(result)
    for horizon, rows in tables.items():
        publish(TOPIC, f"{key} {horizon}", pd.DataFrame(rows).T.rename_axis(["load", "learner"]))


def learners() -> None:
    with_each_decomposer(LEARNERS, "learners")


def pretrained() -> None:
    with_each_decomposer({"pretrained": lw.Pretrained()}, "pretrained")


def against_none(result: lw.Backtest) -> dict[str, str]:
    """Each model's MAPE, and whether it differs from the model ``none``."""
    better = result.compare_all(against="none").set_index("second")["better"]
    words = {
        name: {name: " better", "none": " worse"}.get(winner, "") for name, winner in better.items()
    }
    return {
        name: f"{mape:.2f}{words.get(name, '')}" for name, mape in result.scores()["mape"].items()
    }


def lags() -> None:
    """A filtered part carries a week of load, so give the plain regression that week too."""
    week = [lw.features.Recent(168), *FORECASTER.features[1:]]
    models = {
        "VMD, honest": lw.Hybrid(DECOMPOSERS["VMD"], FORECASTER),
        "no decomposition, a week of lags": clone(FORECASTER).set_params(features=week),
    }
    table = {}
    for task in map(tasks.load, DATA):
        result = task.backtest(models, y=task.y[str(task.year - 1) :], horizon="1h", refit=None)
        test = verdict(result.compare(*models))
        table[task.name] = {**result.scores()["mape"], "VMD against that": test}
    publish(TOPIC, "lags", pd.DataFrame(table))


if __name__ == "__main__":
    parts = {"audits": audits, "learners": learners, "pretrained": pretrained, "lags": lags}
    for part in sys.argv[1:] or parts:
        parts[part]()
