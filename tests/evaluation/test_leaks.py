"""The future, reaching a model by ways that its history does not show."""

import numpy as np
import pandas as pd
import pytest

import loadweave as lw

from ..catalogue import linear


class LookedUp(lw.Decomposer):
    def __init__(self, part):
        self.part = part

    def _predict(self, history):
        known = self.part.reindex(history.y.index)
        return pd.DataFrame({"known": known, "rest": history.y - known})


def audit(site, decomposer, X=None):
    hybrid = lw.Hybrid(decomposer, lw.DayTypeMean())
    return lw.audit_lookahead(hybrid, site.y, X, site.meters, start="2021-04-05")


def test_the_audit_refuses_parts_from_the_whole_series_and_not_those_of_the_clock(site):
    with pytest.raises(lw.InputError, match="worked out beforehand"):
        audit(site, LookedUp(site.y.rolling(25, center=True, min_periods=1).mean()))
    assert len(audit(site, LookedUp(pd.Series(site.y.index.hour, site.y.index, float)))) == 3


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (lambda site: {"a": site.y / 1000 + 3}, r"X\['a'\] is the load"),
        (lambda site: {"a": site.y.shift(2).bfill()}, r"2 step\(s\) earlier"),
        (lambda site: {"a": site.y.shift(-1).ffill()}, r"1 step\(s\) later"),
        (lambda site: {"a": site.meters.iloc[:, 0]}, "is the meter"),
        (lambda site: {"a": (low := site.y.ewm(9).mean()), "b": site.y - low}, "add up"),
        (lambda site: {"a": np.log(site.y)}, "function of the load"),
        (lambda site: {"a": site.y.diff(24).bfill()}, "filter"),
        (lambda site: {"a": site.y.rolling(3).mean().bfill()}, "filter"),
    ],
)
def test_a_column_that_gives_the_load_away(site, columns, message):
    X = site.X.assign(**columns(site))
    with pytest.raises(lw.InputError, match=message):
        audit(site, lw.Wavelet(), X)
    with pytest.warns(lw.InputWarning, match=message):
        lw.backtest(lw.SeasonalNaive(), site.y, X, site.meters, start="2021-04-09")


def test_parts_in_past_must_come_from_a_trailing_filter(site):
    def audited(centred):
        slow = site.y.rolling(25, center=centred, min_periods=1).mean()
        past = pd.DataFrame({"slow": slow, "fast": site.y - slow})
        hybrid = lw.Hybrid(lw.Submeters(), lw.DayTypeMean())
        return lw.audit_lookahead(hybrid, site.y, past=past, start="2021-04-05")

    assert len(audited(False)) == 3
    with pytest.raises(lw.InputError, match=r"past\['slow'\] is a filter"):
        audited(True)


def test_a_long_lag_and_a_good_forecast_are_no_leaks(site):
    noise = np.random.default_rng(0).normal(1, 0.01, len(site.y))
    X = site.X.assign(earlier=site.y.shift(48).bfill(), operator=site.y * noise)
    assert len(audit(site, lw.Wavelet(), X)) == 3


def test_a_forecast_of_what_was_learned_is_refused_by_either_route(site):
    model, earlier = linear().fit(site.y), site.y[:"2021-03-31"]
    for ask in (lambda: model.predict(earlier), lambda: model.predict(origin="2021-04-01")):
        with pytest.raises(lw.InputError, match="has seen its answer"):
            ask()
    with lw.in_sample():
        assert model.predict(earlier).equals(model.predict(origin="2021-04-01"))


def test_another_load_and_a_model_that_learns_nothing_may_be_asked(site):
    earlier = site.y[:"2021-03-31"]
    assert len(linear().fit(site.y).predict(earlier * 1.1)) == 24
    model = lw.Pretrained()
    np.testing.assert_allclose(model.fit(site.y).predict(earlier), model.fit(earlier).predict())


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda y: y.rolling(5, center=True, min_periods=1).mean(), "centred"),
        (lambda y: y.rolling(3, center=True).median(), "centred"),
        (np.log, "inverse"),
        (lambda y: (y - y.mean()) / y.std(), "inverse"),
    ],
)
def test_a_transform_that_would_mislead(site, function, message):
    with pytest.raises(lw.InputError, match=message):
        lw.Transformed(linear(), function).fit(site.y)


@pytest.mark.parametrize(
    "function",
    [
        lambda y: y.rolling(3, min_periods=1).mean(),
        lambda y: y.clip(upper=y.quantile(0.99)),
        lw.clean,
    ],
)
def test_a_transform_that_would_not(site, function):
    forecast = lw.Transformed(linear(), function).fit(site.y[:-24]).predict()
    assert forecast.mean() == pytest.approx(site.y[-24:].mean(), rel=0.1)
