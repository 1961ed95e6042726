"""Scores, against scoringrules and against forecasts whose right score is known."""

import numpy as np
import pandas as pd
import pytest
import scoringrules
from scipy.stats import norm

import loadweave as lw

from ..catalogue import series

Y = series(100 + 5 * np.random.default_rng(0).normal(size=24 * 42))


def with_normal(levels, spread=5.0, result=None, name="normal"):
    """A backtest of one forecast: a normal distribution round 100."""
    result = result or lw.backtest({"naive": lw.SeasonalNaive()}, Y, start="2024-01-15")
    table = result.forecasts.query("model == 'naive'")[["origin", "time"]].assign(forecast=100.0)
    result.add(name, table.assign(**{f"q{q:g}": norm.ppf(q, 100, spread) for q in levels}))
    return result


ACTUAL = Y["2024-01-15":].to_numpy()


@pytest.mark.parametrize("levels", [[0.05, 0.95], [0.25, 0.5, 0.6], np.arange(1, 100) / 100])
def test_crps_is_the_distributions_however_many_quantiles_show_it(levels):
    crps = with_normal(levels).scores(metrics=["crps", "mae"])
    exact = scoringrules.crps_normal(ACTUAL, 100.0, 5.0, backend="numpy").mean()
    assert crps.loc["normal", "crps"] == pytest.approx(exact, rel=1e-3)
    assert crps.loc["naive", "crps"] == pytest.approx(crps.loc["naive", "mae"])


def test_each_interval_has_its_scores():
    metrics = ["winkler", "pinaw", "coverage", "mse"]
    scores = with_normal([0.05, 0.25, 0.75, 0.95]).scores(metrics=metrics).loc["normal"]
    for suffix, alpha in (("", 0.1), ("_50", 0.5)):
        low, high = norm.ppf([alpha / 2, 1 - alpha / 2], 100, 5)
        edges = np.full_like(ACTUAL, low), np.full_like(ACTUAL, high)
        winkler = scoringrules.interval_score(ACTUAL, *edges, alpha, backend="numpy").mean()
        assert scores[f"winkler{suffix}"] == pytest.approx(winkler)
        assert scores[f"pinaw{suffix}"] == pytest.approx((high - low) / np.ptp(ACTUAL))
        inside = (low <= ACTUAL) & (high >= ACTUAL)
        assert scores[f"coverage{suffix}"] == pytest.approx(100 * inside.mean())
    assert scores["mse"] == pytest.approx(((ACTUAL - 100) ** 2).mean())


def test_a_users_metric_gets_the_quantiles():
    def upper(actual, forecast, quantiles):
        return scoringrules.quantile_score(actual, quantiles[0.9], 0.9, backend="numpy").mean()

    scores = with_normal([0.9]).scores(metrics=[upper, "pinball"])
    assert scores.loc["normal", "upper"] == pytest.approx(scores.loc["normal", "pinball"])
    assert scores.loc["naive"].isna().all()


@pytest.mark.parametrize("loss", ["pinball", "crps", "winkler", "coverage"])
def test_a_wrong_spread_is_found_by_the_scores_of_quantiles_alone(loss):
    result = with_normal([0.1, 0.9], 1.0, with_normal([0.1, 0.9]), "narrow")
    assert result.compare("normal", "narrow", loss=loss).better == "normal"
    assert not result.compare("normal", "narrow").significant


def test_the_peak_error_is_the_days_whatever_the_window():
    exact = abs(Y.shift(168).resample("D").max() - Y.resample("D").max())["2024-01-15":].mean()
    for options in ({"horizon": "1D"}, {"horizon": "6h"}, {"horizon": 1}):
        result = lw.backtest(lw.SeasonalNaive(), Y, start="2024-01-15", refit=None, **options)
        assert result.scores(metrics=["peak"])["peak"].item() == pytest.approx(exact)


def test_every_column_of_a_table_is_tested():
    result = lw.backtest({"naive": lw.SeasonalNaive()}, Y, start="2024-01-29")
    result.add("far", Y + 50)
    names = ["mape", "smape", "mae", "rmse", "cv", "r2", "mase", "peak", "bias", "crps"]
    row = next(
        line
        for line in result.to_latex(against="naive", metrics=names).splitlines()
        if line.startswith("far")
    )
    assert all("^" in cell for cell in row.split(" & ")[1:])


def test_a_comparison_on_some_steps_has_the_difference_of_their_scores():
    result, high = with_normal([0.5]), Y > 106
    errors = result.scores(high.rename("high"))["mae"].xs(True, level="high")
    test = result.compare("normal", "naive", where=high)
    assert test.difference == pytest.approx(errors["normal"] - errors["naive"])


def test_parts_are_scored_each_on_its_own(site):
    model = lw.Hybrid(lw.Submeters(), lw.SeasonalNaive())
    result = lw.backtest(model, site.y, past=site.meters, start="2021-04-01", keep_parts=True)
    errors = (result.parts["forecast"] - result.parts["actual"]).abs()
    expected = errors.groupby(result.parts["part"]).mean().to_dict()
    assert result.scores("part")["mae"].droplevel(0).to_dict() == pytest.approx(expected)
    with pytest.raises(lw.InputError, match="keep_parts"):
        with_normal([0.5]).scores("part")


def test_seeds_that_change_nothing_give_no_spread():
    with pytest.warns(lw.InputWarning, match="seeds changes nothing"):
        result = lw.backtest(lw.SeasonalNaive(), Y, start="2024-02-05", seeds=5)
    assert "±" not in result.to_markdown()
    assert pd.isna(result.scores().get("mae_std", pd.Series(np.nan))).all()


def test_a_regression_has_its_estimator():
    model = lw.Regression().fit(Y)
    assert list(model.estimator_.feature_names_in_) == model.feature_names_
