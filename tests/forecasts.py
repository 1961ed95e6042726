"""A synthetic load that follows the temperature, and forecasts of it whose errors are known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.signal import lfilter

ZONE = "Europe/Berlin"


@dataclass
class Town:
    y: pd.Series
    X: pd.DataFrame
    vintages: pd.DataFrame

    def at(self, day):
        """The origin at 08:00 on a day, counted from the first."""
        return self.y.index[self.y.index.hour == 8][day]

    def before(self, origin):
        return self.y[self.y.index < origin]

    def issued(self, start, stop):
        return self.vintages[self.vintages["issued"].between(start, stop, "left")]


def town(days=70, noise=2.0, bias=0.0, seed=0):
    """Each morning at 07:00, the next 48 hours are forecast, with one error for them all."""
    rng = np.random.default_rng(seed)
    index = pd.date_range("2021-02-01", periods=24 * (days + 3), freq="h", tz=ZONE)
    cycle = -np.cos(np.pi * index.hour.to_numpy() / 12)
    drift = lfilter([1], [1, -0.98], rng.normal(0, 0.8, len(index)))
    X = pd.DataFrame({"temperature": 8 + 3 * cycle + drift}, index)
    y = 1000 + 80 * cycle - 20 * X["temperature"] + rng.normal(0, 3, len(index))
    tables = []
    for start in np.flatnonzero(index.hour == 7)[:days]:
        rows = X[start + 1 : start + 49] + rng.normal(0, noise)
        rows += bias * cycle[start + 1 : start + 49, None] + bias
        tables.append(rows.reset_index(names="time").assign(issued=index[start]))
    return Town(y[: 24 * days].rename("load"), X[: 24 * days], pd.concat(tables, ignore_index=True))
