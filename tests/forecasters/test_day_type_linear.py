import numpy as np
import pytest
from sklearn.linear_model import Ridge

import loadweave as lw
from loadweave.toolkit import make_history

from ..catalogue import linear


def test_day_type_linear_against_ridge_regression(site):
    y = site.y[:"2021-03-09"].tz_localize(None).copy()
    y.iloc[[250, 394]] = np.nan  # at 10:00, so in no input
    forecast = lw.DayTypeLinear(length=12, shrinkage=2.0).fit(y).predict()
    days = make_history(y).filled.reshape(-1, 24) / y.std(ddof=0)
    level = days.mean(axis=1, keepdims=True)
    inputs = np.column_stack([days[:, 12:] - level, np.full(len(days), 3)])
    targets = y.to_numpy().reshape(-1, 24)[1:] / y.std(ddof=0) - level[:-1]
    weekday = y.index[::24].day_of_week[1:]
    for hour in (3, 10):
        known = np.isfinite(targets[:, hour])
        pair = known & (weekday >= 1) & (weekday <= 4)
        pooled = Ridge(2.0, fit_intercept=False).fit(inputs[:-1][known], targets[known, hour])
        rest = targets[pair, hour] - pooled.predict(inputs[:-1][pair])
        own = Ridge(2.0, fit_intercept=False).fit(inputs[:-1][pair], rest)
        expected = pooled.predict(inputs[-1:]) + own.predict(inputs[-1:]) + level[-1]
        assert forecast.iloc[hour] == pytest.approx(expected[0] * y.std(ddof=0))


@pytest.mark.parametrize("horizon", ["1D", "3D"])
def test_updates_add_up_however_they_are_cut(site, horizon):
    stepped, jumped = (linear().fit(site.y[:"2021-03-01"], horizon=horizon) for _ in range(2))
    stale = jumped.predict(site.y)
    for rows in range(700, len(site.y), 17):
        stepped.update(site.y[:rows])
    np.testing.assert_allclose(stepped.update(site.y).predict(), jumped.update(site.y).predict())
    assert not np.allclose(jumped.predict(), stale)
