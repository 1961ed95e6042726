"""A day's work for 10,000 synthetic meters, beside mlforecast; and for the default model."""

from __future__ import annotations

import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import loadweave as lw
from loadweave.forecasters.boosting_text import checked
from loadweave.many.portfolio.shards import Answer, OpenShard
from loadweave.many.series import TimeSeries
from loadweave.many.setup import Setup

from . import report, tasks
from .portfolio import LEVELS, TOPIC, daily_job

METERS, TRAINED_ON, DAYS = 10_000, 200, 84
ORIGIN = pd.Timestamp("2018-03-14", tz="UTC")
DAY = pd.Timedelta("1D")


def write_data(root: Path) -> None:
    """Each meter is a random mix of a few of Cambridge's buildings, with noise."""
    task, random = tasks.load("cambridge"), np.random.default_rng(0)
    real = task.meters.tz_convert("UTC")[ORIGIN - DAYS * DAY : ORIGIN + DAY].iloc[:-1].interpolate()
    loads = (real / real.mean()).to_numpy() @ random.dirichlet(
        np.full(real.shape[1], 0.03), METERS
    ).T
    loads *= random.lognormal(0, 0.02, loads.shape)
    pd.DataFrame(loads, real.index).rename(columns=str).to_parquet(root / "loads.parquet")
    X = task.X[["temperature"]].tz_convert("UTC").asfreq("h").interpolate().loc[real.index]
    X.assign(workday=1.0 * (task.calendar.day_type(X.index) == "workday")).to_parquet(
        root / "X.parquet"
    )
    long(pd.DataFrame(loads, real.index).rename(columns=str)[-48:-24]).to_parquet(
        root / "day.parquet"
    )


def long(wide: pd.DataFrame) -> pd.DataFrame:
    return wide.rename_axis("ds").reset_index().melt("ds", var_name="unique_id", value_name="y")


def _as_if_issued(shard: OpenShard, setup: Setup) -> Answer:
    """Last week's load stands for ten weeks of forecasts, which would take an hour to issue."""
    meters = []
    for meter in shard.meters:
        times, values = meter.readings
        table = np.outer(np.roll(values, 168), [1, 0.9, 1.1]).astype(np.float32)
        meters.append(replace(meter, issued=TimeSeries(times, table)))
    return Answer(meters)


def set_up(root: Path) -> None:
    """It holds as many issued forecasts as it ever will."""
    loads, X = (pd.read_parquet(root / f"{name}.parquet") for name in ("loads", "X"))
    meters = lw.Portfolio(lw.Pretrained()).fit(loads[:-48], X, calendar="GB-ENG")
    meters._run(_as_if_issued)
    meters.save(root / "ours")


def ours(root: Path) -> None:
    rows, X = (pd.read_parquet(root / f"{name}.parquet") for name in ("day", "X"))
    meters = lw.load_portfolio(root / "ours", n_jobs=2).update(rows, X[-48:])
    meters.issue(quantiles=LEVELS).to_parquet(root / "ours.parquet")
    meters.save(root / "ours")
    meters.health(report=root / "health.html")


def set_up_peer(root: Path) -> None:
    from lightgbm import LGBMRegressor
    from mlforecast import MLForecast
    from mlforecast.target_transforms import LocalStandardScaler

    loads, X = (pd.read_parquet(root / f"{name}.parquet") for name in ("loads", "X"))
    trees = LGBMRegressor(
        n_estimators=600, num_leaves=63, learning_rate=0.05, n_jobs=2, verbosity=-1
    )
    engine = MLForecast(
        {"forecast": trees},
        "h",
        lags=[1, 2, 3, 24, 48, 168, 336],
        date_features=["hour", "day_of_week"],
        target_transforms=[LocalStandardScaler()],
    )
    engine.fit(long(loads.iloc[:-48, :TRAINED_ON]).join(X, "ds"), static_features=[])
    engine.preprocess(long(loads[-48 - 337 : -48]).join(X, "ds"), static_features=[])
    engine.save(root / "peer")


def peer(root: Path) -> None:
    from mlforecast import MLForecast

    rows, X = (pd.read_parquet(root / f"{name}.parquet") for name in ("day", "X"))
    engine = MLForecast.load(root / "peer")
    engine.update(rows.join(X, "ds"))
    forecasts = engine.predict(24, X_df=engine.make_future_dataframe(24).join(X, "ds"))
    forecasts.rename(columns={"unique_id": "series", "ds": "time"}).to_parquet(
        root / "peer.parquet"
    )
    engine.ts.save(str(root / "peer" / "ts.pkl"))  # all that has changed


def measured(work: Callable[[Path], None], root: Path) -> tuple[float, float]:
    """The seconds of a new process, imports included, and the peak GB of it and its workers."""
    # Not multiprocessing, whose processes do not end until joblib's idle workers time out.
    script = (
        f"import sys, pathlib, {__spec__.name} as steps;"
        f"steps.{work.__name__}(pathlib.Path(sys.argv[1]))"
    )
    peak, began = 0, time.perf_counter()
    process = psutil.Popen([sys.executable, "-c", script, root])
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(each.memory_info().rss for each in family))
        time.sleep(0.1)
    if process.returncode:
        raise SystemExit(f"{work.__name__} failed.")
    return time.perf_counter() - began, peak / 1e9


def many() -> None:
    table = {}
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        for work in (write_data, set_up, set_up_peer):
            measured(work, root)
        actual = pd.read_parquet(root / "loads.parquet")[-24:]
        for label, work in {"`Portfolio(Pretrained())`": ours, "mlforecast": peer}.items():
            seconds, memory = measured(work, root)
            forecasts = pd.read_parquet(root / f"{work.__name__}.parquet")
            errors = forecasts.pivot(index="time", columns="series", values="forecast") - actual
            size = sum(each.stat().st_size for each in (root / work.__name__).iterdir())
            table[label] = {
                "seconds": seconds,
                "peak memory, GB": memory,
                "on disk, kB a meter": size / METERS / 1000,
                "MAE over the mean load, %": 100
                * errors.abs().mean(axis=None)
                / actual.mean(axis=None),
            }
    report.publish(TOPIC, "many", pd.DataFrame(table), digits=1)


def default() -> None:
    """Some days of eight buildings, beside a loop over their model files."""
    task, seconds = tasks.load("cambridge"), {"a portfolio": [], "a file for each meter": []}
    loads, X = (
        task.meters.iloc[:, :8]["2017-01-01":"2018-01-04"],
        task.X["2017-01-01":"2018-01-05"].interpolate(),
    )
    with tempfile.TemporaryDirectory() as name:
        meters = lw.Portfolio(lw.recipes.default(), refit=None)
        meters.fit(loads[:-96], X, calendar=task.calendar).save(Path(name, "ours"))
        for meter in loads:
            lw.save_model(meters.model(meter), Path(name, meter))
        for day in range(-4, 0):
            rows = loads.iloc[24 * day : 24 * day + 24 or None]
            checked.cache_clear()  # as in a new process
            began, weather = time.perf_counter(), X[rows.index[0] :].iloc[:48]
            daily_job(Path(name, "ours"), rows, weather)
            between = time.perf_counter()
            checked.cache_clear()
            for meter, y in rows.items():
                model = lw.load_model(Path(name, meter)).update(y, weather)
                model.predict(), model.predict_quantiles(quantiles=LEVELS)
                lw.save_model(model, Path(name, meter))
            seconds["a portfolio"].append(between - began)
            seconds["a file for each meter"].append(time.perf_counter() - between)
    each = pd.DataFrame(seconds)[1:].median() / loads.shape[1]
    report.publish(TOPIC, "default", each.to_frame("seconds a meter-day"), digits=3)


if __name__ == "__main__":
    for part in sys.argv[1:] or ["many", "default"]:
        {"many": many, "default": default}[part]()
