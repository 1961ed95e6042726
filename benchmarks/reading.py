"""read_load beside pandas.read_csv, on synthetic 5-minute load."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow

import loadweave as lw

from . import report


def ours(path):
    return lw.read_load(path, timezone="Europe/Berlin")


if __name__ == "__main__":
    rows = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "load.csv")
        for years in (1, 10):
            times = pd.date_range("2010", periods=years * 105_120, freq="5min", tz="Europe/Berlin")
            load = np.random.default_rng(0).uniform(10, 900, len(times)).round(2)
            pd.DataFrame({"time": times.tz_localize(None), "load": load}).to_csv(path, index=False)
            own = min(report.timed(ours, path)[1] for _ in range(3))
            peer = min(report.timed(pd.read_csv, path, parse_dates=["time"])[1] for _ in range(3))
            rows[years] = {
                "seconds": own,
                "over `read_csv`'s": own / peer,
                "peak MB": report.peak_megabytes(partial(ours, path))
                + pyarrow.default_memory_pool().max_memory() / 1e6,
            }
    report.publish("files.md", "speed", pd.DataFrame(rows).T.rename_axis("years"))
