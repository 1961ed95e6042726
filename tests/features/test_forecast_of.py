import numpy as np

import loadweave as lw
from loadweave import features

from ..catalogue import series


def test_the_forecast_input_is_out_of_sample_in_training():
    class Remembers(lw.Forecaster):
        def _fit(self, history):
            self.y_ = history.y

        def _predict(self, history):
            return self.y_.reindex(history.future).fillna(0)

    noise = series(np.random.default_rng(0).normal(size=400), "D")
    inputs = [features.ForecastOf(Remembers()), features.Time(["day"])]
    assert lw.RandomForest(inputs).fit(noise).feature_importances_["Remembers_forecast"] == 0
