"""The portfolio folders in tests/models, and their data.

A released folder is never written again. ``python -m tests.promises.portfolios`` adds those that
are missing.
"""

import json
import shutil
import warnings

import numpy as np
import pandas as pd

import loadweave as lw

from . import single_meters
from .cases import MODELS, NETWORK, linear, with_small_weights
from .single_meters import PER_DAY

FOLDER = MODELS / "portfolios"
CASES = {
    "default": with_small_weights,
    "own_weights": lambda: with_small_weights().get_params()[NETWORK],
    "in_utc": lambda: lw.Conformal(linear()),
    "delivery_day": lambda: lw.Conformal(linear()),  # of format 2; those above are of format 1
}


def data(name):
    """Synthetic: two meters at two sites, a late one, and one that joins in the last days."""
    y, X = single_meters.data(45, "UTC" if name == "in_utc" else "America/Los_Angeles")
    loads = {"north": y, "south": 3 + y[::-1].set_axis(y.index), "late": 2 * y[: -4 * PER_DAY]}
    loads["new"] = y[-6 * PER_DAY :] / 2
    rows = pd.concat(loads, names=["meter", "time"]).rename("kwh").reset_index()
    weather = {"coast": X[["temperature"]], "inland": X[["temperature"]] + 3}
    return rows.assign(site=np.where(rows["meter"] == "north", "coast", "inland")), weather


def days_before_the_end(rows, days):
    return rows[rows["time"] <= rows["time"].max() - pd.Timedelta(days=days)]


def fitted(name):
    rows, weather = data(name)
    meters = lw.Portfolio(
        CASES[name](), id="meter", time="time", value="kwh", site="site", issue_at="09:00"
    )
    rows["tariff"] = np.where(rows["meter"] == "south", "night", "flat")
    meters.fit(days_before_the_end(rows, 3), weather, calendar="US").issue(quantiles=[0.1, 0.9])
    meters.close("late", rows["time"].max().normalize() - pd.Timedelta("3D"))
    meters.update(days_before_the_end(rows, 2)).issue(quantiles=[0.1, 0.9])
    return meters


def opened(name, folder):
    """From a copy in ``folder``, as opening one takes a lock there."""
    return lw.load_portfolio(shutil.copytree(FOLDER / name, folder, dirs_exist_ok=True))


def outputs(name, meters):
    """What it holds of its meters' health, and its forecasts as saved and after an update."""
    health = meters.health().sort_index()
    tables = [meters.predict(quantiles=[0.5])]
    if name == "delivery_day":
        tables.append(meters.predict_total(by="tariff"))
    tables.append(meters.update(data(name)[0]).predict(quantiles=[0.5]))
    return {
        "scored": health["scored"].tolist(),
        "error": health["error"].round(9).tolist(),
        "forecast": pd.concat(tables)["forecast"].round(9).tolist(),
        "states": meters.status()["state"].to_dict(),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", lw.InputWarning)
    record = FOLDER / "expected.json"
    expected = json.loads(record.read_text()) if record.exists() else {}
    for name in sorted(CASES.keys() - expected.keys()):
        fitted(name).save(FOLDER / name)
        expected[name] = outputs(name, lw.load_portfolio(FOLDER / name))
    lines = [f"{json.dumps(name)}: {json.dumps(values)}" for name, values in expected.items()]
    record.write_text("{\n" + ",\n".join(lines) + "\n}\n")
