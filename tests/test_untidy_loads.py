"""Every forecaster and recipe on loads as they really come."""

import numpy as np
import pytest

import loadweave as lw

from .catalogue import FORECASTERS, RECIPES, case, make

QUICK = (
    "default",
    "AdaptiveLinear",
    "ARIMA",
    "DayTypeLinear",
    "Hybrid",
    "LSTM",
    "Regression",
    "SimilarDay",
)
pytestmark = [
    pytest.mark.parametrize(
        "name", [case(name, quick=name in QUICK) for name in FORECASTERS + RECIPES]
    ),
    pytest.mark.filterwarnings("ignore::loadweave.InputWarning"),
]


@pytest.fixture(scope="module")
def site():
    """Ten weeks that reach the mild season."""
    return lw.datasets.make_campus(start="2021-03-08", days=70)


def error_of(name, y, X, past, truth, **options):
    """The forecast's mean error over the load's mean size."""
    model = make(name)
    if isinstance(model, lw.Network):  # it starts from nothing, and an epoch here is one batch
        model.set_params(epochs=60)
    if name == "Chronos":  # from two days, its upper quantiles are several times the load
        model.set_params(context="14D")
    forecast = model.fit(y, X, past, calendar="US", **options).predict()
    actual = truth[forecast.index]
    assert np.isfinite(forecast).all()
    return (forecast - actual).abs().mean() / truth.abs().mean()


@pytest.mark.parametrize("step", ["5min", "30min", "1D"])
def test_steps_with_hourly_weather(name, step):
    days = 200 if step == "1D" else 51
    site = lw.datasets.make_campus(
        start="2021-03-20", days=days, step=step, offices=2, residences=2
    )
    X = site.X if step == "1D" else site.X[site.X.index.minute == 0]
    y = site.y[site.y.index.date < site.y.index[-1].date()]
    assert error_of(name, y, X, site.meters, site.y) < 0.2


def test_gaps_everywhere(name, site):
    y, X, past = site.y[:-96].copy(), site.X.copy(), site.meters.copy()
    y.iloc[[*range(30), 100, *range(500, 860), *range(-30, 0)]] = np.nan
    X.iloc[[50, *range(700, 1100), *range(len(y) - 5, len(y))]] = np.nan
    X.loc[X.index[len(y) : len(y) + 3], "temperature"] = np.nan  # a plan must have no gap here
    past.iloc[[60, *range(300, 700), *range(len(y) - 50, len(y))], 0] = np.nan
    assert error_of(name, y, X, past, site.y) < 0.2


def test_rooftop_solar(name, site):
    sun = 3000 * np.clip(np.sin((site.y.index.hour.to_numpy() - 6) / 12 * np.pi), 0, None)
    past = site.meters.assign(office_1=site.meters["office_1"] - sun)
    y = site.y - sun
    assert y.min() < 0
    assert error_of(name, y[:-96], site.X, past, y) < 0.35


@pytest.mark.parametrize("level", [0.0, 5.0])
def test_a_load_that_never_moves(name, site, level):
    forecast = make(name).fit(site.y * 0 + level, site.X, site.meters).predict()
    np.testing.assert_allclose(forecast, level, atol=0.05 * level + 1e-9)


def test_issued_at_ten_for_tomorrow(name, site):
    y = site.y[:"2021-05-11 09:00"]
    assert error_of(name, y, site.X, site.meters, site.y, gap="14h") < 0.2
