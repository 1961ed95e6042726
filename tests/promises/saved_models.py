"""The models in tests/models, and their data.

The files of a released format are never written again.
``python -m tests.promises.saved_models`` adds those that are missing.
"""

import numpy as np
import pandas as pd

import loadweave as lw
from loadweave.io.models.migrations import FORMAT

from ..catalogue import DECOMPOSERS, FORECASTERS, RECIPES, make
from .cases import MODELS, add_missing

NAMES = DECOMPOSERS + FORECASTERS + RECIPES


def data():
    """Synthetic, and from a formula, so that it is the same with any library's random numbers."""
    index = pd.date_range("2021-04-01", periods=3 * 64, freq="8h", tz="Europe/Berlin")
    t = np.arange(len(index))
    X = pd.DataFrame({"temperature": 4 + t / 9 + 3 * np.sin(t * t / 50)}, index)
    office = 9 + 4 * (t % 3 == 1) * (index.day_of_week < 5) + np.sin(t * t)
    past = pd.DataFrame({"office": office, "homes": 20 - X["temperature"] / 3 + t % 3})[:-3]
    return past.sum(axis=1), X, past


def outputs(model):
    """Forecasts before and after an update, with any quantiles."""
    y, X, past = data()
    results = [model.predict()[-3:], model.update(y, X, past).predict()[-3:]]
    if isinstance(model, lw.Conformal | lw.Chronos):
        results.append(model.predict_quantiles())
    return np.concatenate([np.ravel(each) for each in results])


def fitted(name):
    y, X, past = data()
    model = make(name)
    few = {key: 3 for key in model.get_params() if key.endswith("n_estimators")}
    return model.set_params(**few).fit(y[:-6], X, past, calendar="DE")


if __name__ == "__main__":
    add_missing(MODELS / f"format_{FORMAT}", NAMES, fitted, lambda _, model: outputs(model))
