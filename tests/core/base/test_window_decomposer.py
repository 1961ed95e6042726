import tracemalloc

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.seasonal import STL as Loess

import loadweave as lw

from ...catalogue import series

WALK = series(100 + np.random.default_rng(0).normal(size=24 * 100).cumsum())


class STL(lw.WindowDecomposer):
    names = ("trend", "daily")

    def _decompose(self, array):
        result = Loess(array, period=24).fit()
        return [result.trend, result.seasonal]


@pytest.mark.slow
def test_an_stl_subclass(site):
    y = site.y[:260]
    lw.check_component(STL(window="3D"), y)
    parts = STL(window="3D").fit_predict(y)
    assert parts.columns.tolist() == ["trend", "daily", "remainder"]
    assert parts["trend"].iloc[199] == Loess(y.to_numpy()[128:200], period=24).fit().trend[-1]


def test_a_backtest_decomposes_each_row_once_per_fit(site, capsys):
    calls = []

    class Counting(lw.WindowDecomposer):
        def _decompose(self, array):
            calls.append(1)
            return [array / 2]

    model = lw.Hybrid(Counting(progress=True), lw.DayTypeLinear(length=24))
    lw.backtest(model, site.y, start="2021-03-01", refit=None)
    assert len(calls) == len(site.y) - 24
    assert "672/672" in capsys.readouterr().err


def test_a_changed_row_is_decomposed_anew(site):
    model, y = lw.EMD().fit(site.y), site.y.copy()
    y.iloc[900] *= 2
    pd.testing.assert_frame_equal(model.predict(y), lw.EMD().fit_predict(y))


@pytest.mark.parametrize(
    "model", [lw.VMD(), lw.VMD(3, adapt=True), lw.EMD(), lw.Wavelet()], ids=repr
)
def test_flat_stretches_gaps_and_units(model):
    y = WALK[:900].copy()
    y.iloc[:5], y.iloc[200:400], y.iloc[450:650], y.iloc[700:760] = np.nan, 0, 50, np.nan
    parts = model.fit_predict(y)
    np.testing.assert_allclose(parts.sum(axis=1, skipna=False), y, atol=1e-9)
    close = np.isclose(model.fit_predict(y * 1e6) / 1e6, parts, atol=1e-3, equal_nan=True)
    assert close.mean() > 0.97  # rounding can move one of EMD's extrema on a plateau


@pytest.mark.parametrize("model", [lw.VMD(window=12), lw.EMD(window=8)], ids=repr)
def test_a_window_too_short(model):
    with pytest.raises(lw.InputError, match=r"too short for .* longer window"):
        model.fit(WALK)


def test_a_year_of_five_minute_data_fits_in_memory():
    y = lw.datasets.make_campus(days=365, step="5min", offices=1, residences=1).y
    tracemalloc.start()
    shapes = lw.VMD().fit_predict(y).shape, lw.kernels.vmd(y, 10, max_iter=20).modes.shape
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert shapes == ((105_120, 11), (10, 105_120))
    assert peak < 1e9
