"""read_load on synthetic files: beside pandas.read_csv, and each layout at two sizes."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow

import loadweave as lw

from . import report


def ours(path, **options):
    return lw.read_load(path, timezone="Europe/Berlin", **options)


def least_seconds(work, *args, **options):
    return min(report.timed(work, *args, **options)[1] for _ in range(3))


def speed(path):
    rows = {}
    for years in (1, 10):
        times = pd.date_range("2010", periods=years * 105_120, freq="5min", tz="Europe/Berlin")
        load = np.random.default_rng(0).uniform(10, 900, len(times)).round(2)
        pd.DataFrame({"time": times.tz_localize(None), "load": load}).to_csv(path, index=False)
        own = least_seconds(ours, path)
        rows[years] = {
            "seconds": own,
            "over `read_csv`'s": own / least_seconds(pd.read_csv, path, parse_dates=["time"]),
            "peak MB": report.peak_megabytes(partial(ours, path))
            + pyarrow.default_memory_pool().max_memory() / 1e6,
        }
    report.publish("reading", "speed", pd.DataFrame(rows).T.rename_axis("years"))


def layouts(days):
    """The text of so many days of quarter-hours, in each layout."""
    times = pd.date_range("2010", periods=96 * days, freq="15min", name="time")
    load = pd.Series(np.random.default_rng(0).uniform(1, 9, len(times)).round(2), times)
    by_day = pd.DataFrame(load.to_numpy().reshape(-1, 96), times[::96].strftime("%Y%m%d"))
    by_day.columns = times[:96].strftime("T%H%M")
    records = "".join(f"300,{line},A\n" for line in by_day.to_csv(header=False).splitlines())
    tariff = np.where(times.hour < 7, " Night", " Day")
    ways = ("Import", "Export")
    tariffs = pd.concat(load.to_frame("kWh").assign(Register=np.char.add(w, tariff)) for w in ways)
    return {
        "NEM12": f"200,N1,E1,1,E1,N1,M1,kWh,15\n{records}",
        "a row for each day": by_day.to_csv(index_label="day"),
        "blocks": "".join(
            f"\n{load[i : i + 96].rename(w).to_csv()}"
            for i in range(0, len(load), 96)
            for w in ways
        ),
        "tariffs in rows": tariffs.to_csv(),
        "a register": load.cumsum().round(2).rename("kWh").to_csv(),
    }


def growth(path):
    costs = {}
    for days in (365, 3650):
        for name, text in layouts(days).items():
            path.write_text(text)
            read = partial(lw.read_load, path, cumulative=name == "a register")
            costs.setdefault(name, []).append([least_seconds(read), report.peak_megabytes(read)])
    rows = {
        name: {"seconds for ten years": large[0], "over one year's": large[0] / small[0]}
        | {"Python's peak memory, over one year's": large[1] / small[1]}
        for name, (small, large) in costs.items()
    }
    report.publish("reading", "growth", pd.DataFrame(rows).T, digits=1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        speed(Path(folder, "load.csv"))
        growth(Path(folder, "load.csv"))
