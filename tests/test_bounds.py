"""Forecasts stay sane when a column leaves its range, and above zero if the load does."""

import numpy as np
import pandas as pd
import pytest

import loadweave as lw

from .catalogue import DISTINCT, case, make, series
from .forecasts import town

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")
ORIGIN = "2021-04-06"
READ_ANY_COLUMN = ["AdaptiveLinear", "Regression", "MLP", "LSTM", "Network", "Boosting", "default"]


@pytest.mark.parametrize(
    "name", [case(n, quick=n in READ_ANY_COLUMN) for n in [*DISTINCT, "default"]]
)
def test_a_column_that_hardly_moved_throws_no_forecast(site, name):
    snow, y = pd.Series(0.0, site.X.index), site.y[site.y.index < ORIGIN]
    snow.iloc[1000] = 0.1
    X = site.X.assign(snow=snow, price=np.random.default_rng(0).normal(50, 0.01, len(snow)))
    model = make(name).fit(y, X, site.meters)
    moved = X.copy()
    moved.loc[moved.index >= ORIGIN, ["snow", "price"]] = 20, 80
    np.testing.assert_allclose(model.predict(X=moved), model.predict(), rtol=0.15)
    if name in ("AdaptiveLinear", "Regression", "MLP"):  # one snowfall teaches nothing
        np.testing.assert_allclose(model.predict(X=moved.assign(price=X["price"])), model.predict())


@pytest.mark.parametrize("model", [lw.recipes.default(), lw.AdaptiveLinear(), lw.Regression()])
def test_a_record_heat_wave_still_raises_the_forecast(model):
    data = town(days=60)
    X = data.X + 15
    y = data.y + 20 * data.X["temperature"] + 30 * X["temperature"]
    origin, record = y.index[y.index.hour == 0][-2], X["temperature"].max()
    model.fit(y[y.index < origin], X)
    rise = record + 1 - X["temperature"][origin:].max()
    means = [
        model.predict(X=X.add((rise + more) * (X.index >= origin), axis=0)).max() for more in (0, 4)
    ]
    assert means[1] - means[0] > 0.4 * 4 * 30


@pytest.fixture(scope="module")
def lights():
    """A synthetic circuit that is on for a few hours of most days."""
    rng = np.random.default_rng(0)
    hours = np.tile(np.arange(24), (60, 1))
    on = abs(hours - rng.integers(10, 15, (60, 1))) < rng.integers(0, 5, (60, 1))
    return series((on * rng.uniform(5, 9, on.shape)).ravel())


def lowest(model, y):
    result = lw.backtest(model, y, start=y.index[24 * 50], refit=None)
    return result.forecasts["forecast"].min()


MODELS = [
    lw.Regression(),
    lw.AdaptiveLinear(),
    lw.DayTypeLinear(),
    lw.Hybrid(lw.Wavelet(), lw.Regression()),
    lw.Residual(lw.AdaptiveLinear(), lw.Regression()),
]


@pytest.mark.parametrize("model", MODELS, ids=lambda model: type(model).__name__)
def test_a_few_glitches_do_not_lift_the_floor(lights, model):
    glitched = lights.copy()
    glitched.iloc[[100, 500, 1100]] = -0.3
    assert lowest(model, glitched) == 0


def test_a_net_load_and_a_part_may_be_negative(lights):
    assert lowest(lw.AdaptiveLinear(), 2 - lights) < -1
    parts = lw.Hybrid(lw.Wavelet(), lw.SeasonalNaive()).fit(lights).predict_parts()
    assert parts.min().min() < -0.5


def test_reconciled_meters_are_not_negative_and_still_add_up(lights):
    meters = pd.DataFrame({"early": lights, "late": lights.shift(29, fill_value=0.0) / 50})
    model = lw.Reconciled(lw.Regression()).fit(meters.sum(axis=1), past=meters)
    levels = model.predict_levels()
    assert levels.min().min() == 0
    np.testing.assert_allclose(levels[list(meters)].sum(axis=1), model.predict())


@pytest.mark.parametrize("name", ["SeasonalNaive", "Regression", "LSTM", "default"])
@pytest.mark.parametrize("asked", [{"horizon": 10**9}, {"horizon": "36500D"}, {"gap": 10**12}])
def test_a_huge_request_is_refused(site, name, asked):
    with pytest.raises(lw.InputError, match="the limit is"):
        make(name).fit(site.y, **asked)


def test_so_are_too_many_paths_a_huge_lookback_and_a_huge_network(site):
    with pytest.raises(lw.InputError, match="smaller network"):
        lw.MLP(hidden=(10**3, 10**13)).fit(site.y)
    with pytest.raises(lw.InputError, match="would not fit in memory"):
        lw.Conformal(lw.SeasonalNaive()).fit(site.y).predict_paths(n_paths=10**10)
    with pytest.raises(lw.InputError, match="the limit is"):
        lw.LSTM(context=10**10).fit(site.y)
