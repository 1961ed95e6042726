"""A daily job keeps running, whatever the meter does."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

import loadweave as lw

from .catalogue import DECOMPOSERS, DISTINCT, FEATURES, RECIPES, case, linear, make, office
from .promises import cases

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")
SITE = lw.datasets.make_campus(start="2021-03-08", days=106, step="3h", offices=2, residences=2)
PER_DAY, TRAINING_DAYS = 8, 70
OTHERS = {
    "adaptive second": lambda: lw.Residual(linear(), lw.AdaptiveLinear()),
    "trees second": lambda: lw.Residual(lw.SeasonalNaive(), make("Boosting")),
    "switch by day": lambda: lw.Switch(linear(), by=["day_type"]),
}
NAMES = [*DISTINCT, "GRU", *DECOMPOSERS, *FEATURES, *RECIPES, *OTHERS]
QUICK = ["Regression", "SimilarDay", "Reconciled", "CLD", "UsualRise", "trees second"]
# An outage's first step, counted from the end of the training data, and its length.
OUTAGES = st.lists(
    st.tuples(st.integers(-10 * PER_DAY, 8 * PER_DAY), st.integers(1, 16 * PER_DAY)),
    min_size=1,
    max_size=3,
)


def forecaster(name):
    component = OTHERS[name]() if name in OTHERS else make(name)
    if name in FEATURES:
        return lw.Regression(features=[component, lw.features.Lags()])
    return lw.Hybrid(component, linear()) if name in DECOMPOSERS else component


@pytest.mark.parametrize("name", [case(name, quick=name in QUICK) for name in NAMES])
@settings(max_examples=2, phases=[Phase.explicit, Phase.generate])
@given(outages=OUTAGES, delivered=st.booleans())
@example(outages=[(3, 24 * PER_DAY)], delivered=False)
@example(outages=[(-30 * PER_DAY, 33 * PER_DAY)], delivered=True)
def test_every_day_gets_a_forecast_and_an_interval(tmp_path_factory, name, outages, delivered):
    y, past, X = SITE.y.copy(), SITE.meters.copy(), SITE.X
    cut, path = TRAINING_DAYS * PER_DAY, tmp_path_factory.mktemp("job") / "model.lw"
    for start, length in outages:
        y.iloc[cut + start : cut + start + length] = np.nan
        past.iloc[cut + start : cut + start + length] = np.nan
    model = forecaster(name)
    model = model if isinstance(model, lw.Conformal) else lw.Conformal(model, validation="7D")
    model.fit(y[:cut], X, past, calendar="US")
    last = max(start + length for start, length in outages) + 3 * PER_DAY
    for end in range(cut + PER_DAY, cut + last, PER_DAY):
        new, origin = y[end - PER_DAY : end], y.index[end]
        model.update(new if delivered else new.dropna(), X, past)
        if end % (5 * PER_DAY) == 0:
            lw.save_model(model, path)
            model = lw.load_model(path, trusted=cases.TRUSTED)
        table = model.predict_quantiles(origin=origin)
        assert table.index[0] == origin
        assert (table.diff(axis=1).iloc[:, 1:] >= 0).all(axis=None)
        assert np.isfinite(table).all(axis=None)


@pytest.mark.slow
def test_the_default_recovers_from_an_outage(long_site):
    y = long_site.y[:"2021-07-20"].copy()
    y["2021-06-01":"2021-06-24"] = np.nan
    options = {"start": "2021-05-01", "quantiles": [0.05, 0.95], "calendar": "US"}
    options["refit"] = "56D"
    rows = lw.backtest(lw.recipes.default(), y, long_site.X, **options).forecasts.set_index("time")
    assert np.isfinite(rows[["forecast", "q0.05", "q0.95"]]).all(axis=None)
    error = abs(rows["forecast"] / rows["actual"] - 1)
    assert error["2021-07-06":"2021-07-12"].mean() < 1.5 * error[:"2021-05-31"].mean()


def test_a_model_from_a_format_1_file_survives_an_outage():
    y, X, past = cases.data()
    model = lw.load_model(cases.MODELS / "format_1/cases/default_with_a_gap.lw")
    X = pd.concat([X, X[-80:].shift(80, "6h")])
    for day in range(1, 12):
        new = y[-4:].shift(4 * day, "6h") * (np.nan if day < 8 else 1)
        forecast = model.update(new, X, past).predict()
        assert abs(forecast / y.mean() - 1).max() < 0.5


@pytest.mark.slow
def test_new_york_across_april_2017(public):
    task = public.load("nyc")
    options = {"y": task.y["2016":], "start": "2017-03-01", "end": "2017-05-09", "refit": "40D"}
    rows = task.backtest(lw.recipes.default(), **options).forecasts.set_index("time")
    assert rows["actual"].isna().sum() == 24 * 24
    error = abs(rows["forecast"] / rows["actual"] - 1)
    assert error["2017-05-02":].mean() < 1.5 * error[:"2017-03-31"].mean()


def test_a_last_reading_that_is_always_missing_is_forecast_once():
    """Each day's gap lies just before the origin of the window that covers the next one."""

    class Counted(lw.AdaptiveLinear):
        calls = 0

        def _predict_many(self, history, windows):
            Counted.calls += 1
            return super()._predict_many(history, windows)

    truth, y = office(181)
    forecast = Counted().fit(y.mask(y.index.hour == 23)[:-24]).predict()
    assert Counted.calls <= 3
    assert lw.metrics.mape(truth[-24:], forecast) < 4
