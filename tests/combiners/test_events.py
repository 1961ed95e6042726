"""Cuts of a known size, laid over a synthetic load."""

import numpy as np
import pandas as pd
import pytest

import loadweave as lw

from ..catalogue import case, small


def marked(site, days, hours=range(24)):
    index = site.X.index
    flags = np.isin((index.date - index.date[0]).astype("m8[D]").astype(int), days)
    return site.X[["temperature"]].assign(event=1.0 * (flags & index.hour.isin(hours)))


def cut(y, X, scale):
    return y * (1 - (1 - scale) * X["event"].reindex(y.index))


def test_it_keeps_the_laws(site):
    X = marked(site, [30, 50, 51, 67], range(8, 20))
    model = lw.Events(lw.Conformal(lw.DayTypeLinear(length="1D")), "event", scale=0.5)
    lw.check_component(model, cut(site.y, X, 0.3), X)


@pytest.mark.parametrize(
    "baseline",
    [lw.AdaptiveLinear(), lw.Pretrained(), case(small(lw.recipes.default()), quick=False)],
)
def test_a_first_shutdown_and_the_day_after_it(site, baseline):
    X = marked(site, [30])
    y = cut(site.y, X, 0.2)
    model = lw.Events(baseline, "event", scale=0.2).fit(y[: 30 * 24], X, calendar=site.calendar)
    parts = model.predict_parts()
    np.testing.assert_allclose(parts["event"], -0.8 * parts["baseline"])
    for day in (30, 31):
        truth = y[day * 24 : (day + 1) * 24]
        assert model.predict().mean() == pytest.approx(truth.mean(), rel=0.08)
        model.update(truth)


def test_the_baseline_does_not_see_the_load_or_the_sub_meters_of_an_event(site):
    X, found = marked(site, [20, 21, 33, 36], range(6, 22)), []
    for scale in (0.1, 0.9):
        y, past = cut(site.y, X, scale), site.meters.apply(cut, args=(X, scale))
        model = lw.Events(lw.Hybrid(lw.Submeters(), lw.AdaptiveLinear()), "event")
        model.fit(y[: 35 * 24], X, past.iloc[:, :2]).update(y[: 37 * 24], X, past.iloc[:, :2])
        found.append(model.predict())
    pd.testing.assert_series_equal(*found, check_exact=True)


@pytest.mark.parametrize("standing", [False, True])
def test_the_effect_is_learned_as_events_pass(site, standing):
    X = marked(site, [22, 24, 29, 31, 36])
    y = site.y.mask(X["event"] > 0, 200.0) if standing else cut(site.y, X, 0.3)
    model = lw.Events(lw.Pretrained(), "event", scale=0.7).fit(y[: 22 * 24], X)
    first = model.predict_quantiles(quantiles=[0.05, 0.95])
    model.update(y[: 36 * 24])
    truth, later = y[36 * 24 : 37 * 24], model.predict_quantiles(quantiles=[0.05, 0.95])
    assert (model.predict() - truth).abs().mean() < 0.2 * truth.mean()
    assert truth.between(*later.to_numpy().T).mean() > 0.85
    assert np.ptp(later, axis=1).mean() < 0.7 * np.ptp(first, axis=1).mean()


def test_savings_find_the_size_of_the_cuts(long_site):
    X = marked(long_site, range(60, 360, 5), range(14, 18))
    y = long_site.y[: 365 * 24]
    model = lw.Events(lw.SeasonalNaive(), "event").fit(cut(y, X, 0.7), X, calendar="US")
    table = model.savings()
    whole = np.array(
        [y[start:end].iloc[:-1].sum() for start, end in table[["start", "end"]].values]
    )
    assert len(table) == 60
    np.testing.assert_allclose(table["actual"], 0.7 * whole)
    assert table["saving"].sum() == pytest.approx(0.3 * whole.sum(), rel=0.03)
    assert 0.8 <= ((table["low"] <= 0.3 * whole) & (0.3 * whole <= table["high"])).mean() < 1
    assert (model.savings(0.5)["high"] < table["high"]).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda X: X.drop(columns="event"), "'event', but X has no such column"),
        (lambda X: X * 2, "is 2 at 2021-02-11 00:00"),
        (lambda X: X.assign(event=X["event"].replace(0, np.nan)), "0 where there is no event"),
        (lambda X: X[: 30 * 24], "needs event"),
    ],
)
def test_marks_that_cannot_be_right_are_refused(site, change, message):
    X = change(marked(site, [10, 20]))
    with pytest.raises(lw.InputError, match=message):
        lw.Events(lw.DayTypeMean(), "event").fit(site.y[: 30 * 24], X).predict()
