"""Saved models of single meters: trained weights, bursts, categories and a clock in UTC.

The files of a released format are never written again. ``python -m tests.promises.single_meters``
adds those that the current format lacks.
"""

import numpy as np
import pandas as pd

import loadweave as lw

from .cases import MODELS, NETWORK, add_missing, lean_default, linear, with_small_weights

PER_DAY = 6


def data(days=140, zone="America/Los_Angeles"):
    """Synthetic, from a formula: a daily shape, with a burst at about one step in four."""
    index = pd.date_range("2021-01-04", periods=PER_DAY * days, freq="4h", tz="UTC")
    index, t = index.tz_convert(zone), np.arange(len(index))
    X = pd.DataFrame({"temperature": 12 + t / 90 + 3 * np.sin(t * t / 50)}, index)
    X["period"] = np.where(t // PER_DAY % 30 < 10, "break", "term")
    y = 2 + np.sin(np.pi * t / 3) / 2 + X["temperature"] / 20 + 5 * (np.sin(t * t / 7) > 0.7)
    return (y * np.where(X["period"] == "break", 0.8, 1))[: -2 * PER_DAY], X


def trained_further():
    y, X = data()
    return lw.pretrain(y[: 60 * PER_DAY].to_frame("home"), X[["temperature"]], steps=5)


def fine_tuned_default():
    return with_small_weights().set_params(**{f"{NETWORK}__fine_tune": True})


CASES = {
    "fine_tuned": lambda: lw.Pretrained(fine_tune=True),
    "trained_further": trained_further,
    "default": lean_default,
    "default_fine_tuned": fine_tuned_default,
    "default_of_nine_days": with_small_weights,
    "conformal_network": lambda: lw.Conformal(with_small_weights().get_params()[NETWORK]),
    "logarithm": lambda: lw.Transformed(lw.DayTypeMean(days=20), "log"),
    "categories": lw.Regression,
    "in_utc": linear,
}


def data_of(name):
    y, X = data(**{"default_of_nine_days": {"days": 14}, "in_utc": {"zone": "UTC"}}.get(name, {}))
    if name == "fine_tuned":  # a habit that the weights have to learn, so that the new are kept
        y = y + 40 * (y.index.day_of_week == 2)
    return y, X


def fitted(name):
    y, X = data_of(name)
    return CASES[name]().fit(y[: -3 * PER_DAY], X, calendar="US").update(y[: -2 * PER_DAY], X)


def outputs(name, model):
    """Forecasts as it was saved and after an update, with any quantiles."""
    y, X = data_of(name)
    results = [model.predict(), model.update(y, X).predict()]
    if isinstance(model, lw.Conformal | lw.Pretrained):
        results.append(model.predict_quantiles())
    return np.concatenate([np.ravel(each) for each in results])


if __name__ == "__main__":
    from loadweave.io.models.migrations import FORMAT

    names = CASES.keys() - {"in_utc"}  # which only an earlier release could fit
    add_missing(MODELS / f"format_{FORMAT}/single_meters", names, fitted, outputs)
