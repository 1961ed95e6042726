"""Declared events reach a portfolio's total, its alarms, and the stand-in for a newcomer."""

import numpy as np
import pandas as pd
import pytest

import loadweave as lw

INDEX = pd.date_range("2024", periods=45 * 24, freq="h")
DAY = np.arange(len(INDEX)) // 24
SHUTDOWN = pd.DataFrame({"shut": 1.0 * np.isin(DAY, [41, 42])}, INDEX)
NONE = 0 * SHUTDOWN


def meters(marks):
    """Synthetic meters of about 100, of which a quarter goes on in a shutdown."""
    noise = np.random.default_rng(0).normal(0, 2, (len(INDEX), len(marks)))
    usual = pd.DataFrame(100 + noise + 10 * np.sin(np.pi * INDEX.hour.to_numpy()[:, None] / 12))
    usual = usual.set_axis(INDEX).set_axis(list(marks), axis=1)
    return usual * (1 - 0.75 * pd.DataFrame({name: X["shut"] for name, X in marks.items()}))


@pytest.mark.parametrize("shut", ["abcd", "a"], ids=["all meters", "one meter"])
@pytest.mark.parametrize("day", [41, 43], ids=["first day", "day after"])
def test_the_totals_interval_keeps_to_a_declared_shutdown(shut, day):
    marks = {name: SHUTDOWN if name in shut else NONE for name in "abcd"}
    loads, model = meters(marks), lw.Events(lw.Pretrained(), "shut", scale=0.2)
    total = lw.Portfolio(model).fit(loads[day > DAY], marks).predict_total()
    actual = loads[day == DAY].sum(axis=1)
    assert actual.between(total["q0.05"], total["q0.95"]).mean() > 0.8
    # A first event may be off by 15% of the usual load. The noise in the sum is 4.
    doubt = 15 * len(shut) if day == 41 else 0
    assert (total["q0.95"] - total["q0.05"]).mean() < 2 * 1.645 * (doubt + 6)


def test_a_newcomer_is_forecast_through_a_declared_shutdown():
    loads = meters(dict.fromkeys("ab", SHUTDOWN))
    loads.loc[DAY < 38, "b"] = np.nan
    model = lw.Conformal(lw.Events(lw.AdaptiveLinear(), "shut", scale=0.25))
    portfolio = lw.Portfolio(model).fit(loads[DAY < 41], SHUTDOWN)
    assert "stands in" in portfolio.status().loc["b", "reason"]
    means = portfolio.predict().groupby("series")["forecast"].mean()
    assert means.to_dict() == pytest.approx({"a": 25, "b": 25}, rel=0.05)


def test_the_total_has_an_interval_in_a_shutdown_longer_than_it_looks_back():
    index = pd.date_range("2024", periods=101 * 24, freq="h")
    X = pd.DataFrame({"shut": 1.0 * (index >= "2024-01-21")}, index)
    noise = pd.DataFrame(np.random.default_rng(0).normal(0, 2, (len(index), 4)), index)
    loads = noise.add(100 - 75 * X["shut"], axis=0)
    model = lw.Events(lw.Pretrained(), "shut", scale=0.25)
    total = lw.Portfolio(model).fit(loads[:-24], X).predict_total()
    assert (total["q0.95"] - total["q0.05"]).mean() == pytest.approx(2 * 1.645 * 4, rel=0.3)


@pytest.mark.filterwarnings("ignore:.*looks dead")
@pytest.mark.parametrize("left", [0, 0.3])
def test_only_a_shutdown_that_was_not_declared_is_a_fault(left):
    shut = pd.DataFrame({"shut": 1.0 * (DAY >= 41)}, INDEX)
    loads = meters(dict.fromkeys("ab", NONE)).mul(1 - (1 - left) * shut["shut"], axis=0)
    portfolio = lw.Portfolio(lw.Events(lw.Pretrained(), "shut", scale=0.5))
    portfolio.fit(loads, {"a": shut, "b": NONE})
    assert portfolio.health()["alarm"].to_dict() == {"a": False, "b": True}
