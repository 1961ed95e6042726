import numpy as np
import pytest

import loadweave as lw

from ..catalogue import series


def test_a_worked_day():
    """Equal weights on five days: the middle fifth of the weight is the third value."""
    model = lw.MedianProfile(half_life=1e12, other_days=1)
    assert model.fit(series([9, 1, 50, 3, 2], "D")).predict().item() == pytest.approx(3)
    assert model.fit(series([9, 1, np.nan, 3, 2], "D")).predict().item() == pytest.approx(2.5)


def test_it_beats_the_mean_on_random_bursts():
    rng = np.random.default_rng(0)
    y = series(0.3 + 3 * (rng.random(24 * 60) < 0.15))
    models = {"median": lw.MedianProfile(), "mean": lw.DayTypeMean()}
    mae = lw.backtest(models, y, start="2024-02-01").scores()["mae"]
    assert mae["median"] == pytest.approx((y["2024-02":] - 0.3).mean(), rel=0.1)
    assert mae["median"] < 0.7 * mae["mean"]
