"""Against statsforecast's own top-level class."""

import numpy as np
import pytest
from sklearn.linear_model import LinearRegression

import loadweave as lw
from loadweave.adapters import StatsForecast

library = pytest.importorskip("statsforecast", reason="it needs pandas 2; see make test-pandas2")
models = pytest.importorskip("statsforecast.models")
MODELS = {
    "ets": models.AutoETS(season_length=24, model="ANA"),
    "arima": models.ARIMA((2, 0, 0)),
    "mstl": models.MSTL([24, 168]),
    "theta": models.Theta(season_length=24),
    "naive": models.SeasonalNaive(168),
    "drift": models.RandomWalkWithDrift(),
}


def frame(site, rows, covariates):
    table = site.X[["temperature"] if covariates else []].reindex(site.y.index).assign(y=site.y)
    return table[:rows].assign(unique_id=0, ds=range(rows)).reset_index(drop=True)


@pytest.mark.parametrize("name", MODELS)
def test_forecasts_and_quantiles_are_the_librarys(site, name):
    model, covariates = MODELS[name], name == "arima"
    data = frame(site, 624, covariates)
    coming = data[600:].drop(columns="y") if covariates else None
    theirs = library.StatsForecast([model], 1).forecast(24, data[:600], coming, level=[80])
    ours = StatsForecast(model).fit(site.y[:600], site.X[["temperature"]])
    assert ours.columns_ == (["temperature"] if covariates else [])
    np.testing.assert_allclose(ours.predict(), theirs[str(model)], rtol=1e-5)
    table = ours.predict_quantiles(quantiles=[0.1, 0.5, 0.9])
    expected = theirs[[f"{model}-lo-80", str(model), f"{model}-hi-80"]]
    np.testing.assert_allclose(table, expected, rtol=1e-5)


@pytest.mark.parametrize("refit", [False, True])
@pytest.mark.parametrize("name", ["ets", "arima"])
def test_a_backtest_is_the_librarys_cross_validation(site, name, refit):
    model, data = MODELS[name], frame(site, 672, name == "arima")
    theirs = library.StatsForecast([model], 1).cross_validation(24, data, 3, 24, refit=refit)
    y, X = site.y[:672], site.X[["temperature"]]
    ours = lw.backtest(StatsForecast(model, refit=refit), y, X, start=y.index[600])
    np.testing.assert_allclose(ours.forecasts["forecast"], theirs[str(model)], rtol=1e-5)


def test_a_context_and_a_gap(site):
    model = StatsForecast(models.HistoricAverage(), context="2D").fit(site.y, gap=5, horizon=3)
    np.testing.assert_allclose(model.predict(), [site.y[-48:].mean()] * 3)
    naive = StatsForecast(models.SeasonalNaive(24)).fit(site.y, gap=5, horizon=3)
    np.testing.assert_allclose(naive.predict(), site.y[-19:-16])


def test_a_load_that_lacks_the_training_rows_gets_a_fit_of_its_own(site):
    model, later = StatsForecast(MODELS["ets"]), site.y[205:900]
    asked = model.fit(site.y[:600]).predict(later)
    assert asked.equals(model.fit(later).predict())


@pytest.mark.filterwarnings("error::loadweave.InputWarning")
@pytest.mark.parametrize(
    "model",
    [MODELS["ets"], MODELS["mstl"], MODELS["drift"], models.SklearnModel(LinearRegression())],
    ids=str,
)
def test_the_laws(model):
    lw.check_component(StatsForecast(model, context="15D"))


def test_a_model_without_intervals_has_no_quantiles(site):
    plain = StatsForecast(models.SeasonalWindowAverage(24, 2))
    with pytest.raises(lw.InputError, match="Conformal"):
        plain.fit(site.y).predict_quantiles()
    assert lw.Conformal(plain).fit(site.y).predict_quantiles().shape == (24, 3)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (StatsForecast(models.AutoETS), "one model from"),
        (StatsForecast([models.Naive()]), "one model from"),
        (StatsForecast(models.Naive(), columns=["temperature"]), "takes no covariates"),
        (StatsForecast(MODELS["ets"], context=3), "inside StatsForecast failed"),
    ],
)
def test_a_fault_is_named(site, model, message):
    with pytest.raises(lw.InputError, match=message):
        model.fit(site.y, site.X)
