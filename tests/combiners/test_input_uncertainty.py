"""Intervals when readings are late, and when the weather is a forecast. The data is synthetic."""

import copy

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import loadweave as lw

from ..catalogue import series
from ..forecasts import town

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")
DAY = pd.Timedelta("1D")


def covers(model, y, **inputs):
    low, high = model.predict_quantiles(quantiles=[0.05, 0.95], **inputs).T.to_numpy()
    actual = y[model.predict(**inputs).index]
    return np.mean((low <= actual) & (actual <= high))


@pytest.fixture(scope="module")
def wandering():
    """A day's shape on a level that wanders, so that the last readings matter."""
    hours = np.arange(24 * 200)
    level = lfilter([1], [1, -0.995], np.random.default_rng(0).normal(0, 4, len(hours)))
    return series(1000 + 100 * np.sin(hours * np.pi / 12) + level)


@pytest.mark.parametrize("hours", [6, 48])
def test_late_readings_cost_little_more_than_a_gap_and_widen_the_interval(wandering, hours):
    y, late = wandering, pd.Timedelta(hours=hours)
    origins = y.index[24 * 120 : -24 : 48]
    model = lw.Conformal(lw.AdaptiveLinear()).fit(y[y.index < origins[0] - 2 * DAY])
    known = y[y.index < origins[0] - late]
    peer = lw.AdaptiveLinear().fit(known, gap=hours, horizon=24)
    errors, covered = [], []
    for origin in origins:
        known = y[y.index < origin - late]
        forecasts = model.update(known).predict(origin=origin), peer.update(known).predict()
        errors.append([abs(each - y[each.index]).mean() for each in forecasts])
        covered.append(covers(model, y, origin=origin))
    own, peers = np.mean(errors, axis=0)
    assert own < 1.2 * peers
    assert 0.82 < np.mean(covered) < 0.98


def test_a_reading_that_comes_late_is_still_learned_from(wandering):
    y = wandering[: 24 * 60]
    prompt, late = (lw.AdaptiveLinear().fit(y[: 24 * 50]) for _ in range(2))
    late.update(y.mask(y.index >= y.index[-72]))
    np.testing.assert_allclose(late.update(y).predict(), prompt.update(y[:-72]).update(y).predict())


@pytest.fixture(scope="module")
def observed():
    """The scores of a backtest on observed weather."""
    data = town(days=130)
    options = {"start": "2021-04-13", "quantiles": (0.05, 0.95), "refit": None}
    model = lw.Conformal(lw.AdaptiveLinear())
    return lw.backtest(model, data.y, data.X, **options).scores().iloc[0]


@pytest.mark.parametrize("noise", [0.0, 4.0])
def test_a_live_model_learns_how_wrong_its_weather_forecasts_are(observed, noise):
    data, rng = town(days=130), np.random.default_rng(1)
    y, X = (each.tz_convert("UTC")["2021-02-02":] for each in (data.y, data.X))
    origins = y.index[24 * 70 : -24 : 24]
    model = lw.Conformal(lw.AdaptiveLinear()).fit(y[y.index < origins[0]], X[: origins[0]])
    covered, widths = [], []
    for origin in origins:
        told = X[X.index < origin + DAY].copy()
        told[told.index >= origin] += rng.normal(0, noise)
        covered.append(covers(model.update(y[y.index < origin], told), y))
        widths.append(np.diff(model.predict_quantiles(quantiles=[0.05, 0.95])).mean())
    assert np.mean(covered[10:]) > 0.75
    # The load falls by 20 for each degree, and 90% of the errors lie within 1.645 deviations.
    expected = np.hypot(2 * 1.645 * 20 * noise, observed["width"])
    assert np.mean(widths[-20:]) == pytest.approx(expected, rel=0.35)


def test_a_backtest_on_observed_weather_makes_no_allowance(observed):
    assert 84 < observed["coverage"] < 96


@pytest.mark.slow
def test_late_readings_do_not_hide_whether_the_weather_is_a_forecast():
    data, widths = town(days=110), []
    y, X = (each.tz_convert("UTC")["2021-02-02":] for each in (data.y, data.X))
    origins = y.index[24 * 70 : -24 : 48]
    fitted = lw.Conformal(lw.AdaptiveLinear()).fit(y[y.index < origins[0] - 3 * DAY], X)
    for error in (0.0, 1.5):
        model = copy.deepcopy(fitted)
        for origin in origins:
            told = X[X.index < origin + DAY].copy()
            told[told.index >= origin] += error
            model.update(y[y.index < origin - 2 * DAY], told)
        widths.append(
            np.diff(model.predict_quantiles(origin=origin, quantiles=[0.05, 0.95])).mean()
        )
    # The load moves by 20 a degree, and a 90% interval spans about four mean errors.
    assert np.sqrt(widths[1] ** 2 - widths[0] ** 2) == pytest.approx(4 * 20 * 1.5, rel=0.2)
