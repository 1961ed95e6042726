import numpy as np
import pandas as pd
import pytest
from arch.bootstrap import MCS
from scipy import signal, stats

import loadweave as lw
from loadweave.evaluation.significance import over_days, t_test

from ..catalogue import series


def with_errors(errors, **options):
    """A backtest of daily load in which each model errs by so much on each day."""
    errors = pd.DataFrame(errors)
    y = series(np.full(len(errors) + 7, 100.0), "D")
    result = lw.backtest({"exact": lw.SeasonalNaive()}, y, start=y.index[7], **options)
    rows = result.forecasts[["origin", "time"]]
    for name, each in errors.set_axis(y.index[7:]).items():
        result.add(name, rows.assign(forecast=100 + each[rows["time"]].to_numpy()))
    return result


@pytest.mark.parametrize(("days", "cosines"), [(1, 6), (7, 4)])
def test_compare_by_the_worked_equation(days, cosines):
    a, b = np.random.default_rng(0).uniform(1, 2, (2, 56))
    result = with_errors({"a": a, "b": b}, horizon=f"{days}D", every="1D")
    test = result.compare("a", "b")
    windows = np.minimum(np.arange(1, 57), days)  # how many hold each day
    mean = np.average(a - b, weights=windows)
    waves = np.cos(np.pi * np.outer(np.arange(1, cosines + 1), np.arange(56) + 0.5) / 56)
    departures = (a - b - mean) * windows / windows.mean()
    error = np.sqrt(np.mean(2 / 56 * (waves @ departures) ** 2) / 56)
    mae = result.scores()["mae"]
    assert test.difference == pytest.approx(mae["a"] - mae["b"])
    assert test.statistic == pytest.approx(mean / error)
    assert test.p_value == pytest.approx(2 * stats.t.sf(abs(test.statistic), cosines))
    assert test.interval == pytest.approx(stats.t.interval(0.95, cosines, mean, error))


def test_with_every_cosine_it_is_students_test():
    a = np.array([1.0, 4.0])
    expected = stats.ttest_1samp(a, 0)
    test = t_test(a.mean(), [over_days(a)])
    assert test[:2] == pytest.approx((expected.statistic, expected.pvalue))
    assert test.interval == pytest.approx(expected.confidence_interval())


@pytest.mark.parametrize("horizon", ["1D", "7D"])
def test_a_difference_that_never_varies(horizon):
    result = with_errors({"a": np.ones(28), "b": np.ones(28)}, horizon=horizon, every="1D")
    assert result.compare("a", "b").p_value == 1
    test = result.compare("a", "exact")
    assert (test.p_value, test.interval) == (0, (1, 1))


@pytest.mark.parametrize(("days", "overlap"), [(28, 1), (28, 7), (365, 1), (365, 7)])
def test_equal_models_differ_one_time_in_twenty_and_unequal_ones_mostly(days, overlap):
    noise = np.random.default_rng(0).normal(size=(4000, days + 20))
    samples = signal.lfilter(np.ones(overlap), [1, -0.3], noise)[:, 20:]

    def rejected(differences):
        tests = [t_test(each.mean(), [over_days(each, overlap)]) for each in differences]
        return np.mean([test.p_value < 0.05 for test in tests])

    assert 0.04 < rejected(samples) <= 0.065
    assert rejected(samples[:300] + 6 * samples.mean(axis=1).std()) > 0.8


def test_the_best_set_agrees_with_arch():
    rng = np.random.default_rng(0)
    sizes = {"a": 1.0, "b": 1.03, "c": 1.6, "d": 1.02, "e": 2.5}
    errors = pd.DataFrame({name: rng.normal(0, size, 200) for name, size in sizes.items()})
    result = with_errors(errors)
    result.forecasts = result.forecasts[result.forecasts["model"] != "exact"]
    reference = MCS(errors.abs(), size=0.05, seed=1)
    reference.compute()
    assert sorted(result.best_set()) == sorted(reference.included) == ["a", "b", "d"]


def test_the_best_set_keeps_an_equal_model_that_the_bootstrap_drops():
    noise = np.random.default_rng(0).normal(size=(35, 2))
    errors = pd.DataFrame(20 + signal.lfilter(np.ones(7), 1, noise, axis=0)[7:], columns=["a", "b"])
    result = with_errors(errors, horizon="7D", every="1D")
    result.forecasts = result.forecasts[result.forecasts["model"] != "exact"]
    reference = MCS(errors, size=0.05, block_size=7, seed=0)
    reference.compute()
    assert (len(reference.included), len(result.best_set())) == (1, 2)
