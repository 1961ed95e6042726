"""A daily job through an outage, and copies of built-ins. Name parts to run only those."""

import contextlib
import importlib.util
import inspect
import io
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import loadweave as lw

from . import report, tasks


def imported(path):
    spec = importlib.util.spec_from_file_location(f"outside_{path.stem}", path)
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def daily_job():
    """New York in 2017. Each day's file ends at the last reading that has come."""
    task, job = tasks.load("nyc"), imported(report.ROOT / "examples/daily_job.py")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        task.X[:"2017"].to_csv("weather.csv")
        for day in pd.date_range("2017-01-01", "2017-12-31").strftime("%F"):
            known = task.y[task.y.index < day]
            known[: known.last_valid_index()].to_csv("load.csv")
            with contextlib.redirect_stdout(io.StringIO()):
                job.main(["load.csv", "weather.csv", task.timezone, "US", "--day", day])
        days = [pd.read_csv(file, index_col="time") for file in sorted(Path().glob("forecast-*"))]
    table = pd.concat(days)
    table.index = pd.to_datetime(table.index, utc=True).tz_convert(task.timezone)
    assert table.index.equals(task.y["2017"].index)

    def mape(first, last):
        return lw.metrics.mape(task.y[first:last], table["forecast"])

    figures = {
        "days with a finite forecast and interval": sum(
            np.isfinite(d).all(axis=None) for d in days
        ),
        "MAPE in March, the month before the gap, %": mape("2017-03-01", "2017-03-31"),
        "in the first week after it": mape("2017-04-25", "2017-05-01"),
        "in the second week after it": mape("2017-05-02", "2017-05-08"),
        "over the year": mape("2017", "2017"),
    }
    report.publish("daily", "outage", pd.Series(figures, dtype=object, name="nyc").to_frame())


def copies():
    """The least of five backtests each, taken in turn."""
    task, rows = tasks.load("vic_elec"), {}
    linear = lw.DayTypeLinear(length="1D", shrinkage=1.0)
    builders = {
        lw.Ensemble: lambda cls: cls([linear, lw.DayTypeMean()]),
        lw.VMD: lambda cls: lw.Hybrid(cls(4), linear),
        lw.AdaptiveLinear: lambda cls: cls(),
    }
    for cls, build in builders.items():
        with tempfile.TemporaryDirectory() as folder:
            own = getattr(imported(Path(shutil.copy(inspect.getfile(cls), folder))), cls.__name__)
        runs = [
            report.timed(task.backtest, build(each), end="2014-04-01", refit=None)
            for _ in range(5)
            for each in (cls, own)
        ]
        forecasts, seconds = [report.forecast_of(r) for r, _ in runs], [s for _, s in runs]
        rows[f"`{Path(inspect.getfile(cls)).name}`"] = {
            "greatest difference in a forecast": abs(forecasts[1] - forecasts[0]).max(),
            "the copy's time over the built-in's": min(seconds[1::2]) / min(seconds[::2]),
        }
    report.publish("index", "copies", pd.DataFrame(rows).T)


PARTS = {part.__name__: part for part in (daily_job, copies)}

if __name__ == "__main__":
    for chosen in sys.argv[1:] or PARTS:
        PARTS[chosen]()
