"""Against sktime's own output."""

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.linear_model import LinearRegression
from sktime.forecasting.compose import make_reduction
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.sarimax import SARIMAX
from sktime.forecasting.trend import PolynomialTrendForecaster

import loadweave as lw
from loadweave.adapters import Sktime

STEPS = np.arange(1, 25)


@pytest.fixture(scope="module")
def plain(site):
    """Four weeks without a zone, as sktime takes them."""
    table = site.X[["temperature"]].reindex(site.y.index).assign(y=site.y)[:672]
    table = table.tz_localize(None).asfreq("h")
    return table["y"], table[["temperature"]]


def test_forecasts_quantiles_and_covariates_are_the_librarys(plain):
    y, X = plain
    theirs = SARIMAX((2, 0, 0)).fit(y[:600], X[:600], fh=STEPS)
    ours = Sktime(SARIMAX((2, 0, 0))).fit(y[:600], X)
    np.testing.assert_allclose(ours.predict(), theirs.predict(X=X[600:624]))
    expected = theirs.predict_quantiles(X=X[600:624], alpha=[0.05, 0.5, 0.95])
    np.testing.assert_allclose(ours.predict_quantiles(), expected)
    assert not np.allclose(ours.predict(), ours.predict(X=X + 5))


@pytest.mark.parametrize("refit", [True, False])
def test_a_backtest_is_the_librarys_loop(plain, refit):
    y, X = plain
    model = make_reduction(LinearRegression(), "direct", window_length=24)
    theirs, expected = model.clone().fit(y[:600], X[:600], fh=STEPS), []
    for end in (600, 624, 648):
        theirs.update(y[:end], X[:end], update_params=refit)
        theirs = model.clone().fit(y[:end], X[:end], fh=STEPS) if refit else theirs
        expected.append(theirs.predict(X=X[end : end + 24]))
    ours = lw.backtest(Sktime(model, refit=refit), y, X, start=y.index[600])
    np.testing.assert_allclose(ours.forecasts["forecast"], pd.concat(expected))


@pytest.mark.filterwarnings("error::loadweave.InputWarning")
@pytest.mark.parametrize(
    "model",
    [
        Sktime(NaiveForecaster(sp=24), context="3D"),
        Sktime(make_reduction(ExtraTreesRegressor(2), "multioutput"), context="7D", refit=False),
    ],
    ids=["refitted", "updated"],
)
@pytest.mark.slow
def test_the_laws(model):
    lw.check_component(model)


def test_its_settings_can_be_tuned(plain):
    model = lw.Tuned(Sktime(NaiveForecaster()), {"forecaster__sp": [1, 168]}, validation="3D")
    assert model.fit(plain[0]).best_params_ == {"forecaster__sp": 168}


def test_daily_load_across_a_clock_change():
    y = pd.Series(range(40), pd.date_range("2021-03-01", periods=40, tz="Europe/Berlin"))
    model = Sktime(PolynomialTrendForecaster(), refit=False).fit(y[:20]).update(y)
    np.testing.assert_allclose(model.predict(), [40])
    with pytest.raises(lw.InputError, match="has no quantiles"):
        model.predict_quantiles()


def test_another_kind_of_model_is_refused(site):
    with pytest.raises(lw.InputError, match="must be an sktime forecaster"):
        Sktime(LinearRegression()).fit(site.y)
