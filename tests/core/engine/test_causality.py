"""A user's code that would read past an origin gets no chance to."""

import numpy as np
import pandas as pd
import pytest

import loadweave as lw

from ...catalogue import series

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")
STEPS = np.arange(24 * 30)
WALK = series(100 + np.random.default_rng(0).normal(size=len(STEPS)).cumsum())
START = WALK.index[24 * 24]


def centred(y):
    return y.rolling(49, center=True, min_periods=1).mean()


class Centred(lw.Decomposer):
    def _predict(self, history):
        return {"smooth": centred(history.y)}


class ClaimsToBeCausal(Centred):
    def _tags(self):
        return lw.Tags(causal=True)


class LabelsAhead(lw.Decomposer):
    def _predict(self, history):
        return {"all": history.y}

    def _labels(self, history):
        return {"level": history.y.reindex(history.X.index).ffill()}


class CentredWavelet(lw.Wavelet):
    """It inherits a declaration that was not made for this hook."""

    exact = False

    def _predict(self, history):
        return {"smooth": centred(history.y)}


class Trailing(lw.Decomposer):
    calls = 0

    def _tags(self):
        return lw.Tags(causal=True)

    def _predict(self, history):
        type(self).calls += 1
        return {"smooth": history.y.rolling(24, min_periods=1).mean()}


class MixesWindows(lw.WindowDecomposer):
    def _decompose(self, values):
        return np.array([np.full(len(values), values.mean())])

    def _last_values(self, windows):
        return centred(pd.Series(windows.mean(axis=1))).to_numpy()[:, None]


class PeeksInBatches(lw.Forecaster):
    def _predict_many(self, history, windows):
        return centred(history.y).to_numpy()[windows.issued - 1]


class CombinesAhead(lw.Combiner):
    def _members(self):
        return {"naive": lw.SeasonalNaive()}

    def _combine_many(self, forecasts, history, windows):
        return forecasts[:, 0] + centred(history.y).to_numpy()[windows.issued - 1]


class SmoothsForItsMember(lw.Combiner):
    def _members(self):
        return {"naive": lw.SeasonalNaive(period="1D")}

    def _member_histories(self, history):
        return {"naive": history.replace(y=centred(history.y))}

    def _combine(self, forecasts, history):
        return forecasts["naive"]


class AheadInBatches(lw.Feature):
    def compute_many(self, history, windows):
        return {"level": centred(history.y).to_numpy()[windows.issued - 1]}


def hybrid(decomposer):
    return lw.Hybrid(decomposer, lw.SeasonalNaive(period="1D"), keep_split=True)


class Last(lw.Forecaster):
    def _predict(self, history):
        return np.full(len(history.future), history.y.iloc[-1] ** 2 / 100)


MODELS = {
    "undeclared": lw.Hybrid(Centred(), Last()),
    "declared": lw.Hybrid(ClaimsToBeCausal(), Last()),
    "inherited": lw.Hybrid(CentredWavelet(), Last()),
    "in a chain": lw.Hybrid(lw.Chain(lw.Wavelet(level=1), {"detail_1": Centred()}), Last()),
    "regrouped": lw.Hybrid(lw.Regroup(Centred(), 2), Last()),
    "as inputs": lw.PartsAsInputs(Centred(), lw.Regression()),
    "labels": lw.Hybrid(LabelsAhead(), Last()),
    "windows": lw.Hybrid(MixesWindows(window="2D"), Last()),
    "in an ensemble": lw.Ensemble([lw.Hybrid(Centred(), Last(), keep_split=True), Last()]),
    "forecaster": PeeksInBatches(),
    "combination": CombinesAhead(),
    "member's history": SmoothsForItsMember(),
    "feature": lw.Regression(features=[AheadInBatches()]),
}


@pytest.mark.parametrize("name", MODELS)
def test_later_load_moves_no_forecast(name):
    cut = START + pd.Timedelta("1D")
    first, second = (
        lw.backtest(MODELS[name], y, start=START, refit=None).forecasts
        for y in (WALK, WALK.mask(WALK.index >= cut, 3 * WALK))
    )
    np.testing.assert_allclose(first["forecast"][:48], second["forecast"][:48])


def test_a_backtest_gives_what_a_live_job_would():
    model = lw.Hybrid(Centred(), Last())
    tested = lw.backtest(model, WALK, start=START, refit=None).forecasts["forecast"]
    smooth = WALK[: START - pd.Timedelta("1h")].iloc[-25:].mean()
    rest = WALK[START - pd.Timedelta("1h")] - smooth
    assert tested.iloc[0] == pytest.approx((smooth**2 + rest**2) / 100)


def test_a_false_declaration_is_named():
    with pytest.warns(lw.InputWarning, match="one origin at a time.*ClaimsToBeCausal"):
        ClaimsToBeCausal().fit(WALK)


def test_a_true_declaration_saves_the_run_at_each_origin():
    counts = []
    for days in (4, 12):
        Trailing.calls = 0
        end = START + pd.Timedelta(days=days)
        lw.backtest(hybrid(Trailing()), WALK, start=START, end=end, refit=None)
        counts.append(Trailing.calls)
    assert counts[0] == counts[1]


@pytest.mark.parametrize("step", ["h", "3h"])
def test_weather_after_a_long_gap_moves_no_earlier_forecast(site, step):
    start = pd.Timestamp("2021-03-25", tz=site.y.index.tz)
    X = site.X.resample(step).first()
    X = X[abs(X.index - start) > pd.Timedelta("3D")]
    options = {"start": start, "end": start + pd.Timedelta("6D"), "refit": None}
    first, second = (
        lw.backtest(lw.Regression(), site.y, each, **options).forecasts["forecast"]
        for each in (X, X.add(8.0 * (X.index > start), axis=0))
    )
    np.testing.assert_allclose(first[:72], second[:72])
    assert not np.allclose(first[-24:], second[-24:])


class FirstColumn(lw.Forecaster):
    def _predict(self, history):
        return 1000 + history.current(1).ahead[0, :, 0]


def test_columns_come_in_the_order_of_the_fit():
    X = pd.DataFrame({"a": 1.0, "b": 2.0}, series(np.zeros(len(WALK) + 24)).index)
    model = FirstColumn().fit(WALK, X)
    assert set(model.predict(WALK, X[["b", "a"]])) == {1001}
    with pytest.raises(lw.InputError, match="in the place of"):
        model.predict(WALK, X.rename(columns={"a": "c"}))
