import pytest

import loadweave as lw

from ..catalogue import series


def test_similar_day_weights_and_trend():
    y = series([10, 50, 12, 70, 14, 90, 10.5], "D")
    calendar = lw.Calendar(None, weekend=[])
    forecast = lw.SimilarDay(k=3, trend=None).fit(y, calendar=calendar).predict()
    assert forecast.iloc[0] == pytest.approx((50 + 70 * 2 / 3) / (5 / 3))  # distances .5, 1.5, 3.5
    X = series([0, 0, 0, 20, 0, 0, 0, 20], "D").to_frame("temperature")
    forecast = lw.SimilarDay(by="weather", k=1, trend=1).fit(y, X, calendar=calendar).predict()
    assert forecast.iloc[0] == pytest.approx(70 + 10.5 - 12)
