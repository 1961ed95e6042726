"""Many meters: scaling on synthetic ones, and peers on the Cambridge buildings."""

import sys
import tempfile
import time
from pathlib import Path
from threading import Event, Thread

import numpy as np
import pandas as pd
import psutil

import loadweave as lw

from . import report, tasks

TOPIC = "many"
MODELS = {"DayTypeLinear": lw.DayTypeLinear(), "AdaptiveLinear": lw.AdaptiveLinear()}


def write_meters(folder, count):
    """Synthetic meters of a year each, 250 to a file."""
    folder.mkdir()
    campus, rng = lw.datasets.make_campus(days=365).meters, np.random.default_rng(0)
    for first in range(0, count, 250):
        shapes = rng.dirichlet(np.full(campus.shape[1], 0.3), 250) @ campus.to_numpy().T
        table = {
            "unique_id": np.repeat(np.arange(first, first + 250), len(campus)),
            "ds": campus.index[np.tile(np.arange(len(campus)), 250)],
            "y": (shapes * rng.lognormal(0, 0.1, shapes.shape)).astype(np.float32).ravel(),
        }
        pd.DataFrame(table).to_parquet(folder / f"{first}.parquet", row_group_size=25 * len(campus))
    return folder


def measured(*args, **options):
    """The seconds of a run, and the driver's peak resident memory in MB."""
    peak, done = [0], Event()

    def watch():
        while not done.wait(0.2):
            peak[0] = max(peak[0], psutil.Process().memory_info().rss)

    Thread(target=watch).start()
    result, seconds = report.timed(lw.forecast_many, *args, **options)
    done.set()
    assert not result.failures
    return seconds, peak[0] / 1e6


def scaling():
    rows, costs = {}, {}
    with tempfile.TemporaryDirectory() as root:
        few, lots = (write_meters(Path(root, str(n)), n) for n in (1000, 10_000))
        for name, model in MODELS.items():
            lw.forecast_many(model, lw.datasets.make_campus(days=28).meters, n_jobs=2)  # start them
            one, _ = measured(model, few)
            two, _ = measured(model, few, n_jobs=2)
            large, memory = measured(model, lots, n_jobs=2)
            rows[f"`{name}`"] = {
                "1,000 meters, one worker, s": one,
                "1,000 meters, two workers, s": two,
                "two workers over one": one / two,
                "10,000 meters, two workers, s": large,
                "10,000 over 1,000": large / two,
                "driver's peak at 10,000, MB": memory,
            }
            hours = large * 2 * 100 / 3600
            costs[f"`{name}`"] = {
                "core-hours": hours,
                "minutes on 64 cores": hours * 60 / 64,
                "$ at 0.05 a core-hour": hours * 0.05,
            }
            report.publish(TOPIC, "scaling", pd.DataFrame(rows))
            report.publish(TOPIC, "cost", pd.DataFrame(costs).T, digits=1)


def peers():
    """Each method is fitted once and forecasts 14 days, one at a time, in one process."""
    from lightgbm import LGBMRegressor
    from mlforecast import MLForecast
    from mlforecast.target_transforms import LocalStandardScaler
    from statsforecast import StatsForecast
    from statsforecast.models import MSTL

    task = tasks.load("cambridge")
    wide = task.meters["2017-02-15":"2018-02-28"].tz_convert(None)
    long = wide.rename_axis("ds").reset_index().melt("ds", var_name="unique_id", value_name="y")
    X = task.X[["temperature"]].tz_convert(None).asfreq("h").interpolate()
    start, runs = wide.index[-14 * 24], {}
    for name, model in MODELS.items():
        result, seconds = report.timed(
            lw.backtest_many, model, wide, X, start=start, refit=None, calendar=task.calendar
        )
        runs[f"`{name}`"] = (
            result.forecasts.rename(columns={"series": "unique_id", "actual": "y"}),
            seconds,
        )

    began = time.perf_counter()
    engine = StatsForecast([MSTL([24, 168], alias="forecast")], "h")
    runs["statsforecast MSTL"] = (
        engine.cross_validation(24, long, 14, 24, input_size=8 * 168),
        time.perf_counter() - began,
    )
    began = time.perf_counter()
    engine = MLForecast(
        {
            "forecast": LGBMRegressor(
                n_estimators=600, num_leaves=63, learning_rate=0.05, n_jobs=1, verbosity=-1
            )
        },
        "h",
        lags=[1, 2, 3, 24, 48, 168, 336],
        date_features=["hour", "day_of_week"],
        target_transforms=[LocalStandardScaler()],
    )
    inputs = X.assign(workday=1.0 * (task.calendar.day_type(X.index) == "workday"))
    table = engine.cross_validation(
        long.join(inputs, "ds"), 14, 24, refit=False, static_features=[]
    )
    runs["mlforecast LightGBM"] = table, time.perf_counter() - began

    rows = {}
    for name, (table, seconds) in runs.items():
        sums = (
            table.assign(error=(table["forecast"] - table["y"]).abs())
            .groupby("unique_id")[["error", "y"]]
            .sum()
        )
        rows[name] = {
            "MAE over mean load, all buildings, %": 100 * sums["error"].sum() / sums["y"].sum(),
            "the same for the median building, %": 100 * (sums["error"] / sums["y"]).median(),
            "seconds": seconds,
            "share of MSTL's time": seconds / runs["statsforecast MSTL"][1],
        }
    report.publish(TOPIC, "peers", pd.DataFrame(rows).T)


if __name__ == "__main__":
    for part in sys.argv[1:] or ["scaling", "peers"]:
        {"scaling": scaling, "peers": peers}[part]()
