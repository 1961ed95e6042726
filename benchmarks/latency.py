"""One update and predict, and the size of a model file, beside the first release.

The release is taken from git, and each measurement runs in a process of its own.
"""

import json
import os
import subprocess
import sys
import tempfile
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

import loadweave as lw

from . import report, tasks

RELEASE = "3a26489"
HISTORIES = {"three months": "2018-12-01", "six years": "2013-03-01"}


def day_of_work(task, start, new_rows):
    """The median time of a day's update and predict, in ms."""
    y, X = task.y[start:], task.X[start:]
    days = [time for time in y["2019-03-01":"2019-04-30"].index if time.hour == 0]
    ends = [y.index.get_loc(day) for day in days]
    model, seconds = lw.recipes.default().fit(y[: ends[0]], X, calendar=task.calendar), []
    model.predict()
    for before, end in pairwise(ends):
        first = before if new_rows else 0
        data = y[first:end], X[y.index[first] : y.index[end + 24]]
        seconds.append(report.timed(lambda d=data: model.update(*d).predict())[1])
    return 1000 * float(np.median(seconds))


def file_size():
    """A synthetic campus by the minute, fitted on eight weeks and updated once. In MB."""
    site = lw.datasets.make_campus(days=57, step="1min", offices=2, residences=2)
    model = lw.recipes.default().fit(site.y[:-1440], site.X).update(site.y, site.X)
    with tempfile.TemporaryDirectory() as folder:
        lw.save_model(model, Path(folder, "model.lw"))
        return Path(folder, "model.lw").stat().st_size / 1e6


def measure(kind):
    if kind == "size":
        return file_size()
    task = tasks.load("nyc")
    return {name: day_of_work(task, start, kind == "new") for name, start in HISTORIES.items()}


def in_process(kind, source):
    command = [sys.executable, "-m", "benchmarks.latency", kind]
    environment = os.environ | {"PYTHONPATH": str(source)}
    return json.loads(subprocess.check_output(command, env=environment, cwd=report.ROOT))


def main():
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE, "src"], cwd=report.ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        old, new = Path(folder, "src"), report.ROOT / "src"
        runs = {
            f"release `{RELEASE}`, given the whole history": ("whole", old),
            "given the whole history": ("whole", new),
            "given the new rows": ("new", new),
        }
        rounds = [
            pd.DataFrame({name: in_process(*run) for name, run in runs.items()}) for _ in range(2)
        ]
        sizes = [in_process("size", source) for source in (new, old)]
    table = np.minimum(*rounds).T
    table["times as fast, on six years"] = table["six years"].iloc[0] / table["six years"]
    report.publish("daily.md", "latency", table, digits=1)
    text = f"The file takes {sizes[0]:.0f} MB, and that of release `{RELEASE}` {sizes[1]:.0f} MB."
    report.publish("model-files.md", "size", text)


if __name__ == "__main__":
    print(json.dumps(measure(sys.argv[1]))) if sys.argv[1:] else main()
