import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.arima.model import ARIMA

import loadweave as lw

from ..catalogue import series


@pytest.mark.parametrize("order", [(2, 0, 1), (1, 1, 1)])
def test_arima_against_statsmodels(order):
    values = lfilter([1, 0.4], [1, -0.7], np.random.default_rng(0).normal(size=1500))
    values = values.cumsum() if order[1] else values - values.mean()
    forecast = lw.ARIMA(order, period=None).fit(series(values), horizon=6, gap=2).predict()
    np.testing.assert_allclose(
        forecast, ARIMA(values, order=order, trend="n").fit().forecast(8)[2:], atol=0.01
    )
