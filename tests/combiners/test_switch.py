import numpy as np
import pandas as pd

import loadweave as lw


def test_switch_trains_on_each_group_and_falls_back(site):
    kind = site.calendar.day_type(site.X.index)
    y = (site.X["temperature"] * np.where(kind == "workday", 2, -3))[site.y.index]
    model = lw.Switch(lw.Regression(features=[lw.features.Known(["temperature"])]), by=["day_type"])
    model.fit(y[:-72], site.X, horizon="3D", calendar="US")
    np.testing.assert_allclose(model.predict(), y[-72:], atol=0.2)
    assert model.choices_.loc["holiday", ["model", "why"]].tolist() == ["all steps", "too few days"]


DAYS = pd.date_range("2014-01-01", "2021-12-31")


def test_each_leaf_takes_the_model_that_suits_it():
    class Constant(lw.Forecaster):
        def __init__(self, level):
            self.level = level

        def _predict(self, history):
            return np.full(len(history.future), self.level)

    y = pd.Series(np.where(DAYS.day_of_week < 5, 10.0, 4.0), DAYS)
    model = lw.Switch({"high": Constant(9), "low": Constant(5)}).fit(y, horizon="7D")
    assert model.predict().tolist() == [5, 5, 9, 9, 9, 9, 9]
    choices = model.choices_.set_index("model")
    assert choices.loc["high", ["high MAE", "low MAE", "why"]].tolist() == [
        1,
        5,
        "lowest validation error",
    ]
    assert all("weekday" in rule or "day_off" in rule for rule in model.choices_.index)
