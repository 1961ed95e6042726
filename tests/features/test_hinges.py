import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression

import loadweave as lw
from loadweave.toolkit import make_history


@pytest.fixture(scope="module")
def summer(long_site):
    return long_site.y[:"2021-07-14"], long_site.X


def test_the_columns_against_pandas(summer):
    y, X = summer
    history = make_history(y, X)
    table, future = lw.features.WeatherHinges().fit(history).compute(history), history.future
    smooth = X["temperature"].rolling(4, min_periods=1).mean()
    trained = smooth[y.index]
    scale = trained.std(ddof=0)
    expected = {
        "temperature_4h": smooth[future] / scale / 2,
        "temperature_4h_hinge0.7": (smooth[future] - trained.quantile(0.7)).clip(0) / scale,
        "temperature_4h_hinge0.27": (trained.quantile(0.27) - smooth[future]).clip(0) / scale,
        "temperature_4h_1d": smooth[future - pd.Timedelta("24h")] / scale / 2,
        "temperature_4h_7d": smooth[future - pd.Timedelta("168h")] / scale / 2,
        "temperature_4h_origin": trained.iloc[-1] / scale / 2,
        "day_range": np.ptp(X["temperature"][future]) / X["temperature"][y.index].std(ddof=0),
    }
    assert expected["temperature_4h_hinge0.7"].any()
    for name, values in expected.items():
        np.testing.assert_allclose(table[name], values, atol=1e-12, err_msg=name)


def test_a_line_on_the_hinges_follows_a_v_shaped_load(summer):
    y, X = summer
    truth = abs(X["temperature"].rolling(4, min_periods=1).mean() - 15)

    def error(feature):
        model = lw.Regression(LinearRegression(), [feature]).fit(truth[y.index], X)
        forecast = model.predict()
        return abs(forecast - truth[forecast.index]).mean()

    assert error(lw.features.WeatherHinges()) < 0.1 * error(lw.features.Known(["temperature"]))


def test_the_columns_follow_the_weather_that_there_is(summer):
    y, X = summer

    def names(columns):
        history = make_history(y, X[columns])
        return set(lw.features.WeatherHinges().fit(history).compute(history))

    assert names(["humidity"]) == set()
    assert {"dew_point", "wind_chill"}.isdisjoint(names(["temperature"]))
    assert {"damp_heat", "wind_chill"} <= names(["temperature", "humidity", "wind_speed"])
