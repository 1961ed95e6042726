"""Ranks, skill and tests over many series."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import gmean, ttest_1samp

import loadweave as lw
from loadweave.evaluation.over_series import OverSeries


def study(levels, sources, noise=0.0, random=None):
    """From each series' and model's mean loss."""
    days = pd.date_range("2024-01-01", periods=28)
    table = levels.rename_axis(index="series", columns="model").stack().rename("mae").reset_index()
    table = table.merge(pd.DataFrame({"day": days}), "cross").assign(steps=24, positive=24)
    found = OverSeries()
    found.losses, found.sources = table, sources
    if noise:  # a source's series share each day's luck
        keys = table.groupby([table["series"].map(sources), "model", "day"]).ngroup()
        table["mae"] *= np.exp(noise * random.normal(size=keys.max() + 1))[keys]
    return found


def test_each_source_counts_alike():
    levels = pd.DataFrame({"a": [1, 10, 100, 8], "b": [2, 20, 200, 2]}, list("wxyz"), dtype=float)
    found = study(levels, {"w": 1, "x": 1, "y": 1, "z": 2})
    assert found.ranks()["rank"].tolist() == [1.5, 1.5]
    assert found.ranks().loc["a", "skill"] == pytest.approx(100 * (1 - gmean([0.5, 4])))
    assert found.relative()["a"].tolist() == pytest.approx([0.5, 4])


def test_with_many_sources_it_is_a_t_test_over_them():
    ratios = np.array([0.9, 0.8, 1.05, 0.7, 0.95, 0.85])
    levels = pd.DataFrame({"a": np.repeat(ratios, 3), "b": 1.0})
    test = study(levels, {n: n // 3 for n in range(18)}).compare("a", "b")
    assert test.p_value == pytest.approx(ttest_1samp(np.log(ratios), 0).pvalue)
    assert (test.series, test.sources) == (18, 6)
    assert test.difference == pytest.approx(100 * (gmean(ratios) - 1))


def test_series_that_share_their_luck_are_not_so_many_proofs():
    random, sources = np.random.default_rng(0), dict.fromkeys(range(20), "one")
    equal, apart = (pd.DataFrame({"a": np.full(20, a), "b": 1.0}) for a in (1.0, 0.6))
    tests = [study(equal, sources, 0.3, random).compare("a", "b") for _ in range(40)]
    assert sum(each.significant for each in tests) <= 5
    assert study(apart, sources, 0.3, random).compare("a", "b").better == "a"


def test_a_backtest_of_many_has_the_tables(site):
    models = {"mean": lw.DayTypeMean(), "last_hour": lw.SeasonalNaive(period=1)}
    result = lw.backtest_many(models, site.meters.iloc[:, :4], start="2021-03-22")
    errors = result.scores()["rmse"].unstack()
    skill = 100 * (1 - gmean(errors["mean"] / errors["last_hour"]))
    assert result.ranks("rmse").loc["mean", "skill"] == pytest.approx(skill)
    assert result.compare("mean", "last_hour").better == "mean"
    assert r"last\_hour" in result.to_latex()
    with pytest.raises(lw.InputError, match="needs quantiles"):
        result.ranks("pinball")
