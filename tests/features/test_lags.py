import numpy as np
import pytest

import loadweave as lw
from loadweave.toolkit import make_history

from ..catalogue import series


def test_weekly_decay_and_lags_worked():
    history = make_history(series(np.arange(21), "D"), horizon=9)
    decay = lw.features.WeeklyDecay(3).compute(history)["load_weeks"]
    assert decay.iloc[[0, 7]].tolist() == pytest.approx([(14 + 7 / 2 + 0 / 4) / 1.75] * 2)
    lags = lw.features.Lags([1, 7], same_type=True).compute(history)
    assert lags["load_1d"].tolist() == [20] * 9
    assert lags["load_7d"].tolist() == [14, 15, 16, 17, 18, 19, 20, 14, 15]
    assert lags["load_same_type"].tolist() == [18] * 5 + [20, 20, 18, 18]
