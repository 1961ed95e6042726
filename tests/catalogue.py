"""Every public component and recipe, found automatically and made small enough to test."""

import inspect

import numpy as np
import pandas as pd
import pytest

import loadweave as lw

from .own_components import Tiny

BASES = {"Forecaster", "Decomposer", "WindowDecomposer", "Combiner"}
SMALL = {"epochs": 2, "batch_size": 32, "n_estimators": 40, "max_samples": 300}


def linear():
    return lw.DayTypeLinear(length="1D", shrinkage=1.0)


# Arguments for the classes that cannot be built without any.
REQUIRED = {
    "Anchored": lambda: (linear(),),
    "Chain": lambda: (lw.Wavelet(level=1), {"detail_1": lw.EWT(2)}),
    "Regroup": lambda: (lw.Wavelet(), 2),
    "Conformal": lambda: (linear(),),
    "Ensemble": lambda: ([linear(), lw.DayTypeMean()],),
    "ForecastOf": lambda: (linear(),),
    "WasOn": lambda: (["office", "office_1"],),
    "Hybrid": lambda: (lw.CLD(), linear()),
    "Joint": lambda: (lw.Wavelet(level=2), lw.Regression()),
    "Network": lambda: (Tiny,),
    "PartsAsInputs": lambda: (lw.Wavelet(), lw.Regression()),
    "Reconciled": lambda: (lw.DayTypeMean(),),
    "Residual": lambda: (linear(), lw.LSTM()),
    "Switch": lambda: ({"linear": linear(), "mean": lw.DayTypeMean()},),
    "Transformed": lambda: (linear(), "log"),
    "TunedDecomposer": lambda: (lw.VMD(), {"n_modes": [1, 2]}),
    "Tuned": lambda: (linear(), {"length": ["1D", "2D"]}),
}


def small(model):
    params = model.get_params()
    for listed in (value for value in params.values() if isinstance(value, list)):
        for feature in listed:
            if isinstance(feature, lw.features.ForecastOf):
                small(feature)
    leaves = {key: key.split("__")[-1] for key in params}
    own = {k: SMALL[v] for k, v in leaves.items() if v in SMALL and "estimator__" not in k}
    return model.set_params(**own)


def names(base):
    return [
        name
        for name in lw.__all__
        if inspect.isclass(cls := getattr(lw, name)) and issubclass(cls, base) and name not in BASES
    ]


DECOMPOSERS = names(lw.Decomposer)
# Events needs a column of its own in X, and so has tests of its own.
FORECASTERS = [name for name in names(lw.Forecaster) if name != "Events"]
# The presets differ from Network in their module alone.
PRESETS = ("GRU", "TCN", "Transformer", "DLinear", "PatchTST")
DISTINCT = [name for name in FORECASTERS if name not in PRESETS]
FEATURES = [
    name
    for name in lw.features.__all__
    if inspect.isclass(cls := getattr(lw.features, name)) and issubclass(cls, lw.Feature)
    if cls is not lw.Feature
]
RECIPES = list(lw.recipes.__all__)


def make(name):
    if name in FEATURES:
        return getattr(lw.features, name)(*REQUIRED.get(name, tuple)())
    if name == "Chronos":
        return lw.Chronos(context="2D", columns=["temperature"])
    if name == "SolarSplit":
        return lw.SolarSplit(40.7, -74, timezone="America/New_York")
    if name == "vmd_lstm":
        return small(lw.recipes.vmd_lstm(n_modes=2))
    if name in RECIPES:
        return small(getattr(lw.recipes, name)())
    return small(getattr(lw, name)(*REQUIRED.get(name, tuple)()))


def case(*values, quick):
    """A test's parameters, which only ``make test-all`` runs unless they are ``quick``."""
    return pytest.param(*values, marks=[] if quick else [pytest.mark.slow])


def series(values, step="h", start="2024-01-01", tz=None):
    index = pd.date_range(start, periods=len(values), freq=step, tz=tz)
    return pd.Series(np.asarray(values, float), index)


def office(days, base=40, peak=100, tz=None, calendar=None):
    """A synthetic office from a Monday on: its true load, and that with 5% noise."""
    index = pd.date_range("2023-01-02", periods=24 * days, freq="h", tz=tz)
    worked = (calendar or lw.Calendar(None)).day_type(index) == "workday"
    truth = base + (peak - base) * (worked & (index.hour >= 8) & (index.hour < 18)).astype(float)
    return truth.rename(None), truth.rename(None) * np.random.default_rng(0).normal(
        1, 0.05, len(index)
    )
