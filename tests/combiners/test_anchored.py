import numpy as np
import pandas as pd
import pytest

import loadweave as lw

from ..catalogue import office, series


class Constant(lw.Forecaster):
    def _predict(self, history):
        return np.full(len(history.future), 10.0)


def test_the_forecast_goes_to_the_nearer_anchor():
    """Friday is forecast. Thursday read 30, and last Friday 29."""
    y = series(np.r_[np.full(53, 30.0), 29, np.full(6, 30.0)], "D")
    model = lw.Anchored(Constant()).fit(y)
    assert (model.share_, model.predict().item()) == (1, 29)


def test_one_odd_day_moves_nothing():
    y = series(np.full(60, 30.0), "D")
    model = lw.Anchored(Constant()).fit(y)
    for day in (-1, -7):
        odd = y.copy()
        odd.iloc[day] = 300
        assert model.predict(odd).item() <= 30


def test_a_forecaster_that_knows_better_is_left_alone():
    index = pd.date_range("2024", periods=24 * 71, freq="h")
    X = pd.DataFrame({"output": np.random.default_rng(0).uniform(0, 50, 71).repeat(24)}, index)
    y, model = (office(71)[0].set_axis(index) + X["output"])[:-24], lw.Regression()
    anchored = lw.Anchored(model).fit(y, X)
    assert anchored.share_ == 0
    np.testing.assert_allclose(anchored.predict(), model.fit(y, X).predict())


def test_a_day_in_another_state_is_no_anchor():
    y = series(np.full(61, 30.0), "D")
    X = pd.DataFrame({"closed": y.index.isin(y.index[[5, 6, 60]])}, y.index)
    model = lw.Anchored(Constant()).fit(y[:-1], X)
    assert model.predict().item() == 10
    assert model.predict(X=X.assign(closed=False)).item() == 30


def test_updates_learn_the_share():
    y = series(np.r_[np.full(50, 10.0), np.full(12, 30.0)], "D")
    model = lw.Anchored(Constant()).fit(y[:50])
    assert model.share_ == 0
    assert model.update(y).predict().item() == pytest.approx(30)
