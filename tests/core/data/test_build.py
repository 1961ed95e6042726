import pickle
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

import loadweave as lw
from loadweave.toolkit import make_history

from ...catalogue import linear, series


class Spy(lw.Forecaster):
    def _fit(self, history):
        self.at_fit_ = history

    def _predict(self, history):
        return history.X["temperature"].reindex(history.future)


def seen(y, X=None, past=None, **options):
    return Spy().fit(y, X, past, **options).at_fit_


def test_importing_loads_no_heavy_library():
    code = "import sys, loadweave; print({'torch', 'numba', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_history_stops_where_knowledge_does(site):
    history = seen(site.y[:"2021-03-01 09:00"], site.X, site.meters, gap="14h", calendar="US")
    assert history.past.index.equals(history.y.index)
    assert str(history.future[0]) == "2021-03-02 00:00:00-05:00"
    assert history.X.index[-1] == history.future[-1]
    assert (history.step, history.calendar) == (pd.Timedelta("1h"), lw.Calendar("US"))
    with pytest.raises(AttributeError):
        history.y = None


@pytest.mark.parametrize(
    ("zone", "day", "hours"),
    [
        ("Europe/London", "2018-03-25", 23),
        ("Europe/London", "2018-10-28", 25),
        ("America/Sao_Paulo", "2017-10-15", 23),
        ("America/Sao_Paulo", "2017-10-14", 24),
        ("America/Sao_Paulo", "2018-02-17", 25),
        ("America/Havana", "2018-11-04", 25),
    ],
)
@pytest.mark.parametrize("model", [lw.SeasonalNaive(), linear(), lw.SimilarDay()], ids=repr)
def test_a_day_follows_the_local_clock(zone, day, hours, model):
    index = pd.date_range("2017-08-01", "2018-12-01", freq="h", tz=zone)
    y = pd.Series(100.0 + index.hour, index)
    date = index.tz_localize(None).normalize()
    forecast = model.fit(y[date < day]).predict()
    assert len(forecast) == hours
    assert forecast.index.equals(index[date == day])
    np.testing.assert_allclose(forecast, y[date == day], atol=0.6)


def test_daily_load_in_a_zone_that_skips_midnight():
    site = lw.datasets.make_campus(
        start="2017-09-01", days=60, step="1D", timezone="America/Sao_Paulo"
    )
    forecast = lw.SeasonalNaive().fit(site.y[:42], horizon="7D").predict()
    assert forecast.index.equals(site.y.index[42:49])
    assert forecast.tolist() == site.y[35:42].tolist()


@pytest.mark.parametrize("dtype", ["int64", "Int64", "Float32", "uint16", "object"])
@pytest.mark.parametrize("unit", ["s", "ns"])
def test_dtypes_units_and_no_freq(site, dtype, unit):
    whole = site.y.round()
    y = pd.Series(whole.to_numpy(), pd.DatetimeIndex(list(whole.index)).as_unit(unit)).astype(dtype)
    assert y.index.freq is None
    forecast = linear().fit(y).predict()
    assert forecast.index.unit == unit
    np.testing.assert_array_equal(forecast, linear().fit(whole).predict())


def test_absent_rows_and_na_are_gaps(site):
    gappy = site.y.mask(site.y.index.day == 9)
    expected = linear().fit(gappy[:-72]).predict()
    with pytest.warns(lw.InputWarning, match="no row for 48"):
        np.testing.assert_array_equal(linear().fit(gappy[:-72].dropna()).predict(), expected)
    np.testing.assert_array_equal(linear().fit(gappy[:-72].astype("Float64")).predict(), expected)


@given(
    st.lists(st.tuples(st.integers(0, 600), st.integers(1, 250)), max_size=4), st.integers(30, 700)
)
def test_bridging_reads_only_the_past(gaps, cut):
    y = series(np.random.default_rng(0).normal(size=700), start="2024-03-15", tz="Europe/London")
    for start, length in gaps:
        y.iloc[start + 1 : start + length] = np.nan
    filled = make_history(y).filled
    assert np.isfinite(filled).all()
    np.testing.assert_array_equal(make_history(y[:cut]).filled, filled[:cut])


def test_a_gap_in_a_weekly_load_is_filled_with_the_truth():
    truth = series(np.tile(np.random.default_rng(0).uniform(1, 2, 168), 6))
    gappy = truth.mask((np.arange(len(truth)) >= 400) & (np.arange(len(truth)) < 900))
    np.testing.assert_allclose(make_history(gappy).filled, truth)


def test_x_on_other_steps():
    y = series(np.ones(192), "15min")
    hourly = pd.DataFrame({"temperature": series(np.arange(72)), "flag": series(np.arange(72) % 2)})
    X = seen(y, hourly).X
    np.testing.assert_allclose(X["temperature"][:280], np.arange(280) / 4)
    assert X["flag"][:9].tolist() == [0, 0, 0, 0, 1, 1, 1, 1, 0]
    assert X["temperature"].iloc[-1] == 71
    daily = seen(series([1, 2], "D"), hourly).X.iloc[1]
    assert daily[["temperature_min", "temperature", "temperature_max"]].tolist() == [24, 35.5, 47]


def test_weather_gaps_are_bridged_and_a_long_one_warns_once(site, recwarn):
    X = site.X.copy()
    X.iloc[100, 0] = np.nan
    assert seen(site.y, X).X.iloc[100, 0] == pytest.approx(X.iloc[[99, 101], 0].mean())
    assert not recwarn
    X.iloc[300:800, :2] = np.nan
    lw.backtest(Spy(), site.y, X, start="2021-03-01", refit="7D")
    assert [w.category for w in recwarn] == [lw.InputWarning]
    assert recwarn[0].filename == __file__


def test_calendar_knows_every_year_and_local_weekends():
    days = pd.DatetimeIndex(["1999-12-24", "2040-07-04", "2024-03-01", "2024-03-03"])
    assert lw.Calendar("US").day_type(days).tolist() == ["holiday", "holiday", "workday", "weekend"]
    assert lw.Calendar("SA").day_type(days[2:]).tolist() == ["weekend", "workday"]
    with pytest.raises(lw.InputError, match="ISO codes"):
        lw.Calendar("Narnia")


BAD = {
    "not sorted.*sort_index": lambda s: {"y": s.y[::-1]},
    "duplicated time, 2021-02-01 05:00": lambda s: {"y": pd.concat([s.y[:6], s.y[5:]])},
    "X has naive times.*tz_localize": lambda s: {"X": s.X.tz_localize(None)},
    "y has naive times": lambda s: {"y": s.y[:600].tz_localize(None), "past": s.meters},
    "mixes zoned": lambda s: {"y": pd.concat([s.y[:50], s.y[50:99].tz_localize(None)])},
    "Too little history.*longer y": lambda s: {"y": s.y[:30]},
    "DatetimeIndex": lambda s: {"y": s.y.reset_index(drop=True)},
    "must be a pandas Series": lambda s: {"y": s.meters},
    "no readings": lambda s: {"y": s.y * np.nan},
    "infinite at": lambda s: {"y": s.y / 0},
    "not numeric": lambda s: {"X": s.X.assign(temperature="mild")},
    "off its 1h grid": lambda s: {
        "y": s.y.rename({s.y.index[9]: s.y.index[9] + pd.Timedelta("1s")})
    },
    "past is not on y's 1h grid": lambda s: {"past": s.meters[::3]},
    "not a whole number": lambda s: {"horizon": "90min"},
    "not a duration": lambda s: {"horizon": "24"},
    "too short": lambda s: {"horizon": 0},
    "calendar must be": lambda s: {"calendar": 7},
}


@pytest.mark.parametrize("message", BAD)
def test_bad_input_is_named_and_the_earlier_fit_survives(site, message):
    model = linear().fit(site.y)
    before = model.predict()
    with pytest.raises(lw.InputError, match=message):
        model.fit(**{"y": site.y} | BAD[message](site))
    assert model.predict().equals(before)


@pytest.mark.parametrize("model", [Spy(), lw.LSTM(epochs=1), lw.SimilarDay(by="weather")], ids=repr)
def test_x_that_stops_short(site, model):
    model.fit(site.y, site.X[:"2021-04-12 13:00"])
    with pytest.raises(lw.InputError, match=r"X ends at 2021-04-12 13:00.*23:00 \(10 more steps\)"):
        model.predict()
    assert model.predict(X=site.X["2021-04-12":]).equals(model.predict(site.y, site.X))


def test_stored_inputs_are_never_mixed_in(site):
    model = lw.Hybrid(lw.CLD(), lw.LSTM(epochs=1)).fit(site.y, site.X, site.meters)
    with pytest.raises(lw.InputError, match="past has no such column"):
        model.predict(site.y, site.X)
    with pytest.raises(lw.InputError, match="X has no such column"):
        model.predict(site.y, past=site.meters)


def test_misuse_is_named(site):
    with pytest.raises(NotFittedError):
        linear().predict()
    model = linear().fit(site.y[:-24])
    with pytest.raises(lw.InputError, match="Conformal"):
        model.predict_quantiles(quantiles=[0.5])
    with pytest.raises(lw.InputError, match="fitted on 1h"):
        model.predict(site.y[::2])


def test_a_subclass_that_rewrites_predict_loses_the_short_cut(site):
    class Doubled(lw.SeasonalNaive):
        def _predict(self, history):
            return 2 * super()._predict(history)

    rows = lw.backtest(
        {"a": lw.SeasonalNaive(), "b": Doubled()}, site.y, start="2021-04-01"
    ).forecasts
    a, b = (rows["forecast"][rows["model"] == name].to_numpy() for name in "ab")
    np.testing.assert_array_equal(b, 2 * a)


def test_another_time_of_day_is_solved_as_if_fitted_for_it(site):
    model = linear().fit(site.y[:-59])
    state = pickle.dumps(model)
    forecast = model.predict(site.y[:-48])
    assert pickle.dumps(model) == state
    np.testing.assert_allclose(
        forecast, linear().fit(site.y[:-72]).update(site.y[:-59]).predict(site.y[:-48])
    )


def test_nested_parameters():
    model = lw.Hybrid(lw.CLD(), lw.LSTM(), by_part={"cluster_1": linear()})
    model.set_params(forecaster__hidden=3, by_part__cluster_1__length=5)
    params = clone(model).get_params()
    assert (params["forecaster__hidden"], params["by_part__cluster_1__length"]) == (3, 5)


def test_a_missing_extra_gives_the_install_command(site, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(ImportError, match=r"pip install .*\[torch\]"):
        lw.LSTM().fit(site.y)


@given(st.lists(st.tuples(st.integers(0, 190), st.integers(1, 9)), max_size=5), st.booleans())
def test_gaps_in_a_days_weather_are_straight_lines(gaps, absent):
    truth = series(np.random.default_rng(0).normal(size=240))
    for start, length in gaps:
        truth.iloc[start + 1 : start + 1 + length] = np.nan
    truth[truth.index.hour == 23] = 0.0  # so that no gap runs over midnight
    X = (truth.dropna() if absent else truth).to_frame("temperature")
    with warnings.catch_warnings(action="ignore"):
        found = make_history(series(np.ones(216)), X).X["temperature"]
    np.testing.assert_allclose(found, truth.interpolate())
