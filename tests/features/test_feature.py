import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression

import loadweave as lw

from ..own_components import UsualAtHour


def test_a_users_feature_sees_only_the_past(site):
    class Yesterday(lw.Feature):
        def compute(self, history):
            return history.y.reindex(history.future - pd.Timedelta("1D")).to_numpy()

    y = site.y.tz_convert("UTC")
    own, ours = (
        lw.Regression(LinearRegression(), [feature]).fit(y[:900], horizon=24).predict()
        for feature in (Yesterday(), lw.features.Lags([1]))
    )
    np.testing.assert_allclose(own, ours, rtol=0.02)


def test_a_feature_learns_on_a_copy_from_the_training_data_alone(site):
    profile = site.y.groupby(site.y.index.hour).median()
    feature = UsualAtHour()
    model = lw.Regression(features=[lw.features.Known()], baseline=feature)
    y = pd.Series(profile[site.y.index.hour].to_numpy(), site.y.index)
    model.fit(y[:-48], site.X)
    np.testing.assert_allclose(model.predict(y * 2, site.X), profile)
    assert not hasattr(feature, "profile_")


@pytest.mark.parametrize(
    "name", ["DailyTemperature", "Known", "Sunshine", "Weather", "WeatherHinges", "YearAgo"]
)
def test_a_feature_that_learns_must_be_fitted_first(site, name):
    with pytest.raises(NotFittedError, match="Call fit first"):
        getattr(lw.features, name)().compute(lw.toolkit.make_history(site.y[:-24], site.X))
