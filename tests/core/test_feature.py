import numpy as np
import pandas as pd
from sklearn.linear_model import LinearRegression

import loadweave as lw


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
