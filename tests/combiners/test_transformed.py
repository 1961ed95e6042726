import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import loadweave as lw
from loadweave.preprocessing import spikes_after
from loadweave.toolkit import make_history


def test_a_model_behind_cleaning_ignores_a_spike(site):
    y = site.y.copy()
    y.iloc[-12] *= 5
    naive = lw.SeasonalNaive(period="1D")
    assert lw.Transformed(naive, "clean").fit(y).predict().max() < 1.2 * site.y[-24:].max()
    np.testing.assert_allclose(lw.Transformed(naive, "log").fit(y).predict(), y[-24:])


@given(st.lists(st.integers(1, 400), min_size=1, max_size=4))
@settings(max_examples=4)
def test_cleaning_row_by_row_equals_cleaning_at_once(long_site, pieces):
    y, rng = long_site.y[: 24 * 200].copy(), np.random.default_rng(0)
    y.iloc[rng.integers(len(y), size=21)] *= rng.choice([0.3, 3, np.nan], 21)
    end = len(y) - sum(pieces)
    model = lw.Transformed(lw.Conformal(lw.SeasonalNaive()), "clean").fit(y[:end], calendar="US")
    for size in pieces:
        end += size
        model.update(y[:end])
    history = make_history(y, calendar="US")
    spikes = spikes_after(history, np.empty(0), 3)[0]
    assert spikes.sum() > 8
    at_once = lw.Transformed(lw.SeasonalNaive(), "clean").fit(y, calendar="US").forecaster_
    assert at_once.history_.y[spikes].isna().all()
    np.testing.assert_array_equal(model.forecaster_.history_.y, at_once.history_.y)


@pytest.mark.parametrize(("days", "mean"), [(2, 50.5), (4, 10)])
def test_the_logarithm_can_wait_for_a_longer_history(days, mean):
    class Mean(lw.Forecaster):
        def _predict(self, history):
            return [history.y.mean()]

    y = pd.Series([1.0, 100.0] * (days // 2), pd.date_range("2024", periods=days))
    model = lw.Transformed(Mean(), "log", log_from="3D").fit(y)
    assert model.predict().item() == pytest.approx(mean)
