import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from sklearn import svm
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.linear_model import LinearRegression
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.seasonal import STL as Loess

import loadweave as lw
from loadweave.toolkit import make_history

from .catalogue import series

WALK = series(100 + np.random.default_rng(0).normal(size=24 * 100).cumsum())


class STL(lw.WindowDecomposer):
    names = ("trend", "daily")

    def _decompose(self, array):
        result = Loess(array, period=24).fit()
        return [result.trend, result.seasonal]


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


def test_vmd_learns_the_tones_and_its_filters_are_converged_vmd():
    t = np.arange(168 * 4) + 0.5  # so that the tones run on smoothly when mirrored
    y = series(9 + 3 * np.cos(2 * np.pi * t / 12) + np.cos(2 * np.pi * t / 3))
    model = lw.VMD("auto").fit(y)
    np.testing.assert_allclose(model.frequencies_, [0, 1 / 12, 1 / 3], atol=1e-3)
    window = y[:168]
    solved = lw.kernels.vmd(window, 3, tol=1e-14, max_iter=5000)
    np.testing.assert_allclose(
        lw.VMD(3).fit_predict(window).iloc[-1, :3], solved.modes[:, -1], atol=1e-3
    )


SLOW = {
    "vmdpy": lw.VMD(2, engine="vmdpy", window=13),
    "pyemd": lw.EMD(2, engine="pyemd", window=21),
    "eemd": lw.EMD(2, method="eemd", trials=2, window=13, tol=0.2),
    "ceemdan": lw.EMD(1, method="ceemdan", trials=2, window=13, tol=0.2),
}


@pytest.mark.parametrize("name", SLOW)
def test_other_engines_keep_the_laws(name):
    y = lw.datasets.make_campus(days=30, step="1D").y
    lw.check_component(SLOW[name], y)
    assert SLOW[name].fit_predict(y)["mode_1"].std() > 0


def test_engines_agree_and_seeds_matter():
    y = WALK[:60]
    ours, theirs = (
        lw.EMD(2, window=30, engine=e).fit_predict(y)[30:] for e in ("compiled", "pyemd")
    )
    np.testing.assert_allclose(ours, theirs, atol=1e-6)
    a, b = (lw.EMD(1, method="eemd", trials=2, window=20, random_state=s) for s in (1, 2))
    assert not np.allclose(a.fit_predict(y[:25]), b.fit_predict(y[:25]))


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


@given(st.integers(2, 200), st.integers(1, 9), st.sampled_from(["haar", "db4", "sym5", "bior2.2"]))
def test_a_wavelet_part_ignores_later_samples(length, level, wavelet):
    model = lw.Wavelet(wavelet, level=level).fit(WALK[:250])
    assert model.predict(WALK[:length]).equals(model.predict()[:length])


def test_the_haar_approximation_is_a_trailing_mean():
    parts = lw.Wavelet("haar", level=3).fit_predict(WALK)
    np.testing.assert_allclose(parts["approximation"][7:], WALK.rolling(8).mean()[7:])


@pytest.mark.parametrize("decomposer", [lw.VMD(5), lw.EMD(), lw.Wavelet()], ids=repr)
def test_on_a_random_walk_only_look_ahead_beats_the_last_value(decomposer):
    hybrid = lw.Hybrid(decomposer, lw.Regression(features=[lw.features.Recent(8)]))
    plain = lw.SeasonalNaive(period=1)
    table = lw.audit_lookahead(hybrid, WALK, start="2024-03-01", horizon=1, plain=plain)
    leaky, honest, last_value = table["mae"]
    assert leaky < 0.8 * last_value
    assert honest > 0.99 * last_value
    assert "not achievable" in table.index[0]
    assert table["achievable"].tolist() == [False, True, True]
    assert table["significant"].iloc[1] == (table["p_value"].iloc[1] < 0.05)


def test_the_audit_needs_a_whole_series_form():
    with pytest.raises(lw.InputError, match="whole-series form"):
        lw.audit_lookahead(lw.Hybrid(lw.CLD(), lw.SeasonalNaive()), WALK, start="2024-03-01")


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


def test_shared_parts_reach_each_forecaster(site):
    model = lw.Hybrid(lw.Wavelet(level=1), lw.Regression(), share_parts=True).fit(site.y)
    detail = model.forecasters_["detail_1"]
    assert detail.history_.past.columns.tolist() == ["total", "approximation"]
    assert {"total_last1", "approximation_1d"} <= set(detail.feature_names_)


def test_weekly_decay_and_lags_worked():
    history = make_history(series(np.arange(21), "D"), horizon=9)
    decay = lw.features.WeeklyDecay(3).compute(history)["load_weeks"]
    assert decay.iloc[[0, 7]].tolist() == pytest.approx([(14 + 7 / 2 + 0 / 4) / 1.75] * 2)
    lags = lw.features.Lags([1, 7], same_type=True).compute(history)
    assert lags["load_1d"].tolist() == [20] * 9
    assert lags["load_7d"].tolist() == [14, 15, 16, 17, 18, 19, 20, 14, 15]
    assert lags["load_same_type"].tolist() == [18] * 5 + [20, 20, 18, 18]


@pytest.mark.parametrize("order", [(2, 0, 1), (1, 1, 1)])
def test_arima_against_statsmodels(order):
    values = lfilter([1, 0.4], [1, -0.7], np.random.default_rng(0).normal(size=1500))
    values = values.cumsum() if order[1] else values - values.mean()
    forecast = lw.ARIMA(order, period=None).fit(series(values), horizon=6, gap=2).predict()
    np.testing.assert_allclose(
        forecast, ARIMA(values, order=order, trend="n").fit().forecast(8)[2:], atol=0.01
    )


def test_svr_against_scikit_learn(site):
    ours = lw.SVR(gamma=0.02).fit(site.y, site.X).predict()
    theirs = lw.Regression(svm.SVR(C=3, epsilon=0.05, gamma=0.02)).fit(site.y, site.X).predict()
    np.testing.assert_allclose(ours, theirs)


def test_a_gaussian_process_gets_a_bounded_sample(long_site):
    model = lw.Regression(GaussianProcessRegressor(alpha=0.1, optimizer=None)).fit(long_site.y)
    assert len(model.estimator_.X_train_) == 1500


def test_a_users_feature_sees_only_the_past(site):
    class Yesterday(lw.Feature):
        def compute(self, history):
            return history.y.reindex(history.future - pd.Timedelta("1D")).to_numpy()

    y = site.y.tz_convert("UTC")
    own, ours = (
        lw.Regression(LinearRegression(), [feature]).fit(y[:900], horizon=24).predict()
        for feature in (Yesterday(), lw.features.Lags([1]))
    )
    np.testing.assert_allclose(own, ours, rtol=0.02)
