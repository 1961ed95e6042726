import numpy as np
import pandas as pd
import pytest

import loadweave as lw

from ..catalogue import series

WALK = series(100 + np.random.default_rng(0).normal(size=24 * 100).cumsum())


@pytest.mark.parametrize(
    ("function", "steps"),
    [
        (lambda y: y.ewm(span=9).mean(), 0),
        (lambda y: y.ffill().to_numpy()[None], 0),
        (lambda y: y.shift(-3), 3),
        (lambda y: y.rolling(25, center=True).min(), 12),
        (lambda y: y.interpolate(), 7),
        (lambda y: y / y.max(), 299),
    ],
)
def test_check_causal(function, steps):
    y = WALK[:300].copy()
    y.iloc[20:27] = np.nan
    report = lw.check_causal(function, y)
    assert (report.steps_ahead, bool(report)) == (steps, steps == 0)
    if steps:
        assert report.changed_from - report.first_moved == pd.Timedelta(hours=steps)
