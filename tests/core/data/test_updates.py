import copy

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import loadweave as lw

from ...catalogue import linear, series
from ...own_components import Column, LastValue


def model_of_everything():
    features = [lw.features.Lags(of=["office_1"]), lw.features.Known(["temperature"])]
    return lw.Conformal(lw.AdaptiveLinear(features))


@pytest.mark.parametrize("overlap", [0, 1, 30, 500])
def test_new_rows_are_as_good_as_the_whole_history(site, overlap):
    y, X, past = site.y[:-48], site.X, site.meters
    whole, pieces = (model_of_everything().fit(y[:-72], X[: len(y) - 48], past) for _ in range(2))
    for end in (len(y) - 48, len(y) - 24, len(y)):
        whole.update(y[:end], X, past)
        rows = slice(end - 24 - overlap, end)
        pieces.update(y[rows], X[end - overlap : end + 24], past[rows])
        pd.testing.assert_frame_equal(pieces.predict_quantiles(), whole.predict_quantiles())
    pd.testing.assert_series_equal(pieces.history_.y, y, check_freq=False, check_names=False)


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 40)), max_size=6), st.booleans())
def test_the_history_is_the_rows_given_so_far(pieces, daily):
    y = series(np.arange(1.0, 400), "D" if daily else "h", "2024-03-25", "Europe/London")
    model, end = LastValue().fit(y[:40], horizon=1), 40
    for overlap, new in pieces:
        model.update(y[end - overlap : end + new].tz_convert("UTC"))
        end += new
    pd.testing.assert_series_equal(model.history_.y, y[:end], check_freq=False)


def test_earlier_rows_extend_the_history_and_absent_ones_are_a_gap(site):
    model = (
        LastValue().fit(site.y[100:200], past=site.meters).update(site.y[:210], past=site.meters)
    )
    assert model.history_.y.tolist() == site.y[:210].tolist()
    with pytest.warns(lw.InputWarning, match="no row for 5 of its 1h steps"):
        model.update(site.y[215:216], past=site.meters)
    assert model.history_.y.isna().tolist() == [False] * 210 + [True] * 5 + [False]
    assert model.history_.past.equals(site.meters[:216])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda y: y * 1000, "1000 times the old"),
        (lambda y: y[-60:] / 1000, "0.001 times the old"),
        (lambda y: y[-48:] * 2, "2 times the old"),
        (lambda y: y * 1.1, "1.1 times the old"),
        (lambda y: y.shift(5, "h"), r"5 step\(s\) later.*time zone"),
        (lambda y: y.shift(5, "h").round(), "disagrees.*time zone"),
        (lambda y: y[:-25], "y ends at 2021-04-10 22:00.*up to 2021-04-10 23:00"),
        (lambda y: y[-24:].shift(30, "min"), "off its 1h grid"),
        (lambda y: y[-24::2], "fitted on 1h"),
        (lambda y: y[-24:].shift(60_000, "D"), "y jumps"),
    ],
)
def test_a_history_that_does_not_go_on_is_refused_and_nothing_is_lost(site, change, message):
    model = linear().fit(site.y[:-24])
    before = model.predict()
    with pytest.raises(lw.InputError, match=message):
        model.update(change(site.y))
    assert model.predict().equals(before)
    assert (
        model.update(site.y).predict().equals(linear().fit(site.y[:-24]).update(site.y).predict())
    )


@pytest.mark.parametrize("fault", [0, 1000, 0.5, np.nan])
@pytest.mark.parametrize("rows", [48, 2000])
def test_corrections_pass_and_replace_the_old_readings(site, fault, rows, recwarn):
    faulty = site.y[:-24].copy()
    faulty.iloc[-24:] *= fault
    model = linear().fit(faulty).update(site.y[-rows:] * 1.01)
    np.testing.assert_allclose(model.history_.y[-48:], site.y[-48:] * 1.01)
    assert not recwarn


def test_a_history_may_end_earlier_if_it_lacks_only_gaps(site):
    padded = site.y.mask(site.y.index >= site.y.index[-10])
    assert linear().fit(padded).update(site.y[:-5]).history_.y.isna().sum() == 5


def test_doubts_are_named(site):
    def fitted():
        return lw.Hybrid(lw.Submeters(), linear()).fit(site.y[:-24], past=site.meters)

    with pytest.warns(lw.InputWarning, match="times the load before"):
        fitted().update(site.y[-24:] * 1000, past=site.meters)
    with pytest.warns(lw.InputWarning, match="past has no readings beside the new rows"):
        fitted().update(site.y[-24:])
    with pytest.raises(lw.InputError, match=r"meters disagree.*\['office_1'\]"):
        fitted().update(site.y, past=site.meters.eval("office_1 = office_1 * 1000"))


@pytest.mark.filterwarnings("error")
def test_meters_that_are_not_read_draw_no_warning(site):
    model = lw.Conformal(lw.AdaptiveLinear())
    model.fit(site.y[:-24], site.X, site.meters).update(site.y[-24:])
    assert model.history_.past[-24:].isna().all(axis=None)


def test_a_gap_between_old_and_new_weather_is_bridged():
    ramp = series(np.arange(200) / 10)
    X = pd.DataFrame({"temperature": ramp, "flag": ramp})
    model = Column("temperature").fit(ramp[:48], X[:72])
    with pytest.warns(lw.InputWarning, match="long gaps.*temperature"):
        model.update(ramp[48:120], X[110:])
    found = model.history_.X["temperature"]
    assert found[72:96].between(0, ramp.iloc[71]).all()  # from the past alone
    np.testing.assert_allclose(found[95:111], np.linspace(found.iloc[95], ramp.iloc[110], 16))
    np.testing.assert_allclose(found[110:], ramp[110:144])
    assert set(model.history_.X["flag"][71:110]) == {7.1}


@pytest.mark.parametrize("origin", ["2021-04-10", "2021-04-09 13:00", "2021-04-10 04:00Z"])
def test_an_origin_ignores_later_rows(site, origin):
    model = model_of_everything().fit(site.y[:"2021-04-08"], site.X, site.meters)
    moment = pd.Timestamp(origin) if "Z" in origin else pd.Timestamp(origin, tz=site.y.index.tz)
    known = site.y[site.y.index < moment]
    for method in (model.predict, model.predict_quantiles, model.explain):
        assert method(site.y, site.X, site.meters, origin=origin).equals(
            method(known, site.X, site.meters)
        )


def test_rows_that_are_late_are_a_gap(site):
    late = site.y[:"2021-04-07"]
    padded = late.reindex(site.y[:"2021-04-09"].index)
    model = lw.AdaptiveLinear().fit(late, site.X)
    forecast = model.predict(origin="2021-04-10")
    assert forecast.equals(model.predict(padded, site.X))
    assert forecast.equals(model.predict(X=site.X["2021-04-10":], origin="2021-04-10"))
    assert abs(forecast / site.y["2021-04-10"] - 1).mean() < 0.05
    assert lw.Wavelet().fit(late).predict(site.y, origin="2021-04-10").index.equals(padded.index)


def test_doubtful_origins(site):
    model = linear().fit(site.y)
    with pytest.warns(lw.InputWarning, match="last reading before.*2021-04-11 23:00"):
        model.predict(origin="2021-05-01")
    for origin, message in {
        "2021-04-12 08:07": "between two.*'2021-04-12 08:00'",
        "2020-01-01": "not after the start",
        "2221-01-01": "far beyond",
        "soon": "not a date",
    }.items():
        with pytest.raises(lw.InputError, match=message):
            model.predict(origin=origin)


class Counts(lw.Forecaster):
    """It learns in place, and fails on request."""

    failure = None

    def _fit(self, history):
        self.sizes_ = [len(history.y)]

    def _update(self, history):
        self.sizes_.append(len(history.y))
        if Counts.failure:
            raise Counts.failure

    def _predict(self, history):
        return np.full(len(history.future), float(sum(self.sizes_)))


@pytest.mark.parametrize("failure", [KeyboardInterrupt, ZeroDivisionError])
def test_an_update_that_fails_changes_nothing(site, monkeypatch, failure):
    members = [lw.AdaptiveLinear(), lw.Residual(lw.DayTypeLinear(), lw.AdaptiveLinear()), Counts()]
    model = lw.Conformal(lw.Ensemble(members)).fit(site.y[:"2021-03-31"], site.X)
    twin, new = copy.deepcopy(model), site.y["2021-04-01":"2021-04-03"]
    with monkeypatch.context() as patch, pytest.raises(failure):
        patch.setattr(Counts, "failure", failure)
        model.update(new)
    pd.testing.assert_frame_equal(model.predict_quantiles(), twin.predict_quantiles())
    pd.testing.assert_frame_equal(*(each.update(new).predict_quantiles() for each in (model, twin)))
