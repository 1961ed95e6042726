import threading
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest

import loadweave as lw
from loadweave.core.engine import window_cache

from ...catalogue import linear

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")


@pytest.fixture
def counted():
    calls = []

    class Counted(lw.WindowDecomposer):
        def __init__(self, share=0.5, learns=False, window=30):
            self.share, self.learns, self.window = share, learns, window

        def _fit(self, history):
            self.offset_ = history.y.mean() if self.learns else 0

        def _decompose(self, array):
            calls.append(1)
            return [np.full(len(array), self.share * array.mean() + self.offset_)]

    return Counted, calls


def tuned(decomposer, **grid):
    grid = {"forecaster__length": ["1D", "2D", "3D"], **grid}
    return lw.Conformal(lw.Tuned(lw.Hybrid(decomposer, linear()), grid))


def test_a_tuned_refitted_hybrid_with_intervals_solves_each_row_once(site, counted):
    kind, calls = counted
    lw.backtest(tuned(kind()), site.y, start="2021-03-15", refit="7D", quantiles=[0.9])
    assert len(calls) == len(site.y) - 24


def test_a_fit_does_and_keeps_nothing_for_the_next(site, counted):
    kind, calls = counted
    for _ in range(2):
        tuned(kind()).fit(site.y)
    assert len(calls) == 2 * len(site.y)


def test_a_sliding_window_solves_only_its_padded_rows_anew(site, counted):
    kind, calls = counted
    model = lw.Hybrid(kind(), linear())
    lw.backtest(model, site.y, start="2021-03-15", refit="7D", train_window="42D")
    assert len(calls) == len(site.y) - 24 + 3 * 29


@pytest.mark.parametrize(
    "pipeline",
    [
        lambda kind: tuned(kind(), decomposer__share=[0.2, 0.7]),
        lambda kind: tuned(kind(learns=True)),
        lambda kind: lw.Transformed(lw.Hybrid(kind(), lw.Hybrid(kind(), linear())), "clean"),
    ],
    ids=["settings", "learned", "nested"],
)
def test_sharing_changes_no_forecast(site, counted, monkeypatch, pipeline):
    y = site.y.copy()
    y.iloc[[500, 1100]], y.iloc[1200:1230] = 1e5, np.nan
    options = {"start": "2021-03-29", "refit": "7D", "train_window": "40D"}
    shared = lw.backtest(pipeline(counted[0]), y, **options).forecasts
    monkeypatch.setattr(window_cache, "solver_key", lambda *_: object())
    alone = lw.backtest(pipeline(counted[0]), y, **options).forecasts
    pd.testing.assert_frame_equal(shared, alone, check_exact=True)


def test_a_changed_reading_is_solved_in_its_own_windows_alone(site, counted):
    (kind, calls), y = counted, site.y.copy()
    y.iloc[700] += 1
    with window_cache.sharing():
        kind().fit(site.y)
        parts = kind().fit_predict(y)
    assert len(calls) == len(y) + 30
    pd.testing.assert_frame_equal(parts, kind().fit_predict(y))


def test_memory_is_bounded(site, counted, monkeypatch):
    monkeypatch.setattr(window_cache, "_MAX_BYTES", 60_000)  # two series
    with window_cache.sharing():
        for share in range(5):
            counted[0](share).fit(site.y)
        assert len(window_cache.current.get().entries) == 2
    assert window_cache.current.get() is None


@pytest.mark.parametrize("held", [threading.Lock(), nullcontext()], ids=["lock", "plain"])
def test_any_attribute_is_borne(site, counted, held):
    class Holds(counted[0]):
        def _fit(self, history):
            self.offset_, self.held_ = 0, held

    assert np.isfinite(lw.Hybrid(Holds(), linear()).fit(site.y).predict()).all()
