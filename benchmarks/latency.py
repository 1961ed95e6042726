"""One update and predict, beside a fit; and the size of a model file, beside its data."""

import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

import loadweave as lw

from . import report, tasks

HISTORIES = {"three months": "2018-12-01", "six years": "2013-03-01"}


def day_of_work(task, start, new_rows):
    """The median time of a day's update and predict, and that of the fit, in ms."""
    y, X = task.y[start:], task.X[start:]
    days = [time for time in y["2019-03-01":"2019-04-30"].index if time.hour == 0]
    ends = [y.index.get_loc(day) for day in days]
    model, fit = report.timed(lw.recipes.default().fit, y[: ends[0]], X, calendar=task.calendar)
    model.predict()
    seconds = []
    for before, end in pairwise(ends):
        first = before if new_rows else 0
        data = y[first:end], X[y.index[first] : y.index[end + 24]]
        seconds.append(report.timed(lambda d=data: model.update(*d).predict())[1])
    return 1000 * float(np.median(seconds)), 1000 * fit


def file_size():
    """A synthetic campus by the minute, fitted on eight weeks and updated once. In MB."""
    site = lw.datasets.make_campus(days=57, step="1min", offices=2, residences=2)
    model = lw.recipes.default().fit(site.y[:-1440], site.X).update(site.y, site.X)
    with tempfile.TemporaryDirectory() as folder:
        lw.save_model(model, Path(folder, "model.lw"))
        size = Path(folder, "model.lw").stat().st_size
    return size / 1e6, (site.y.to_numpy().nbytes + site.X.to_numpy().nbytes) / 1e6


def main():
    task, table = tasks.load("nyc"), {}
    for name, start in HISTORIES.items():
        (whole, fit), (new, _) = (day_of_work(task, start, new_rows) for new_rows in (False, True))
        table[name] = {
            "given the whole history": whole,
            "given the new rows": new,
            "a fit, over that": fit / new,
        }
    report.publish("daily", "latency", pd.DataFrame(table), digits=1)
    size, data = file_size()
    text = f"The file takes {size:.0f} MB. The load and the weather take {data:.1f} MB in memory."
    report.publish("daily", "size", text)


if __name__ == "__main__":
    main()
