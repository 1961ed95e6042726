import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

import loadweave as lw
from loadweave.toolkit import make_history

from ...catalogue import series
from ...own_components import Direct, LastValue


def test_the_arrays_worked():
    y = series([1, 2, 3, 4, np.nan, 6, 7, 8, 9, 10], "12h")
    X = series(100 + np.arange(14), "12h").to_frame("a").assign(b=0)
    history = make_history(y, X)
    samples, now = history.samples(lookback=2), history.current("1D")
    assert samples.origins.day.tolist() == [2, 4, 5]  # the third has a gap
    assert samples.recent.tolist() == [[1, 2], [4, 6], [7, 8]]
    assert samples.target.tolist() == [[3, 4], [7, 8], [9, 10]]
    assert samples.ahead.shape == (3, 2, 2)
    assert samples.ahead[:, :, 0].tolist() == [[102, 103], [106, 107], [108, 109]]
    assert (now.recent.tolist(), now.ahead[0, :, 0].tolist()) == ([[9, 10]], [110, 111])
    assert np.isnan(now.target).all()


def test_origin_horizon_and_gap(site):
    history = make_history(site.y[:"2021-03-01 09:00"], gap="14h", horizon="2D")
    assert str(history.origin) == "2021-03-01 10:00:00-05:00"
    assert (history.horizon, history.gap) == (pd.Timedelta("48h"), pd.Timedelta("14h"))


@pytest.mark.parametrize(
    ("zone", "day"),
    [
        ("Europe/London", "2018-03-25"),
        ("Europe/London", "2018-10-28"),
        ("America/Sao_Paulo", "2018-11-04"),
    ],
)
def test_a_fixed_width_follows_the_clock(zone, day):
    index = pd.date_range("2018-03-01", "2018-12-01", freq="h", tz=zone)
    y, date = pd.Series(index.hour, index, float), index.tz_localize(None).normalize()
    forecast = make_history(y[date < day]).current(1).on_future(np.arange(24))
    assert forecast.index.equals(index[date == day])
    assert forecast.tolist() == y[date == day].tolist()
    target = make_history(y[date <= day]).samples(1).target[-1]
    assert abs(target - np.arange(24)).sum() == (len(forecast) == 23)


def test_direct_is_a_ridge_regression_on_whole_days():
    y = series(np.random.default_rng(0).normal(size=24 * 40))
    days = y.to_numpy().reshape(-1, 24)
    weeks = np.array([days[i - 7 : i].ravel() for i in range(7, 41)])
    expected = Ridge().fit(weeks[:-1], days[7:]).predict(weeks[-1:])[0]
    np.testing.assert_allclose(Direct().fit(y).predict(), expected)


def test_each_window_is_new_once(site):
    class Collects(LastValue):
        def _fit(self, history):
            self.origins_ = list(history.samples("1D").origins)

        def _update(self, history):
            self.origins_ += list(history.samples("1D", new=True).origins)

    model = Collects().fit(site.y[:-120], horizon="2D")
    for rows in (-110, -96, -95, -24):
        model.update(site.y[:rows])
    assert model.origins_ == Collects().fit(site.y[:-24], horizon="2D").origins_


def test_a_switch_shows_its_focus_and_samples_heed_it(site):
    class Looks(LastValue):
        def _fit(self, history):
            self.days_ = set(history.samples(1).origins.day_of_week)
            self.focus_ = history.focus

    members = lw.Switch(Looks(), by=["day_type"]).fit(site.y).forecasters_
    assert (members["weekend"].days_, members["all steps"].focus_) == ({5, 6}, None)
    assert members["weekend"].focus_.tolist() == (site.y.index.day_of_week >= 5).tolist()


def test_misuse_is_named(site):
    history = make_history(site.y[:100], site.X[:100])
    with pytest.raises(lw.InputError, match="no window without gaps"):
        history.samples("7D")
    with pytest.raises(lw.InputError, match="lookback='7D' needs 168 steps"):
        history.current("7D")
    with pytest.raises(lw.InputError, match="takes 24 values"):
        history.current(1).on_future(np.ones(23))
    with pytest.raises(lw.InputError, match="X ends at"):
        _ = history.until(100, forecasting=True).current(1).ahead
    with pytest.raises(lw.InputError, match="100 values for y"):
        history.replace(y=[1, 2])
    with pytest.raises(lw.InputError, match="from 0 to 100"):
        history.until(101)
    with pytest.raises(ValueError, match="read-only"):
        history.replace(y=np.ones(100)).load[0] = 0
