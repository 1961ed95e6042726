import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import loadweave as lw

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")


@pytest.mark.usefixtures("in_sample")
def test_effects_sum_to_the_forecast_and_follow_the_weather(long_site):
    y, X = long_site.y[:"2022-07-19"], long_site.X
    model = lw.recipes.default().fit(y, X, calendar="US")
    hotter = X.assign(temperature=X["temperature"] + 5 * (X.index >= "2022-07-20"))
    effects, hot = model.explain(), model.explain(y, hotter)
    np.testing.assert_allclose(effects.sum(axis=1), model.predict())
    change = (hot - effects).mean()
    assert change["weather"] > 0.7 * change.sum() > 0.05 * y.mean()
    assert model.explain(y[:"2022-07-15"], X)["calendar"].mean() < effects["calendar"].mean()


def test_changing_the_load_from_the_origin_on_changes_no_forecast(site):
    def run(y):
        options = {"start": "2021-03-28", "end": "2021-04-04", "refit": "3D", "gap": "14h"}
        rows = lw.backtest(lw.recipes.default(), y, site.X, quantiles=[0.1], **options).forecasts
        return rows.set_index("origin")[["forecast", "q0.1"]]

    origin = "2021-03-31 10:00"
    plain, changed = run(site.y), run(site.y * np.where(site.y.index >= origin, 1.5, 1))
    assert plain[:origin].equals(changed[:origin])
    assert not np.allclose(plain[-24:], changed[-24:])


@pytest.mark.parametrize(
    "case", ["three weeks", "one building", "a week ahead", "a step", "below zero"]
)
def test_it_is_no_worse_than_seasonal_naive(long_site, case):
    y, options = long_site.y, {}
    if case == "three weeks":
        options = {"train_window": "21D"}
    elif case == "one building":
        y = long_site.meters["residence_4"]
    elif case == "a week ahead":
        options = {"horizon": "7D"}
    elif case == "a step":
        y = y * np.where(y.index >= "2021-09-03", 1.2, 1)
    else:
        y = y - y.median()
    models = {"default": lw.recipes.default(), "naive": lw.SeasonalNaive()}
    options |= {"start": "2021-09-01", "end": "2021-09-29", "calendar": "US"}
    mae = lw.backtest(models, y["2021-05":], long_site.X, **options).scores()["mae"]
    assert mae["default"] < mae["naive"]


def test_the_default_needs_no_torch():
    code = (
        "import sys, loadweave as lw; y = lw.datasets.make_campus(days=28).y;"
        "lw.recipes.default().fit(y).predict(); print('torch' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-Wignore", "-c", code], text=True) == "False\n"


@pytest.mark.slow
def test_an_hourly_job_does_what_the_backtest_did(site, tmp_path):
    """It crosses two midnights, with a save and a load in the middle of a day.

    It has no weather, for which a live interval would be the wider.
    """
    y, options = site.y[:900], {"horizon": "6h", "every": "1h"}
    start, levels = len(y) - 40, [0.1, 0.9]
    result = lw.backtest(lw.recipes.default(), y, start=y.index[start], quantiles=levels, **options)
    model, tables = lw.recipes.default().fit(y[:start], **options), []
    for end in range(start, len(y)):
        if end == start + 20:
            lw.save_model(model, tmp_path / "model.lw")
            model = lw.load_model(tmp_path / "model.lw")
        table = model.update(y[end - 1 : end]).predict_quantiles(quantiles=levels)
        tables.append(table[: y.index[-1]])
    np.testing.assert_allclose(pd.concat(tables), result.forecasts[["q0.1", "q0.9"]])


def test_later_load_changes_no_hourly_forecast(site):
    def run(y):
        options = {"start": "2021-03-30", "end": "2021-04-01", "every": "1h", "horizon": "6h"}
        rows = lw.backtest(lw.recipes.default(), y, site.X, quantiles=[0.1], **options).forecasts
        return rows.set_index("origin")[["forecast", "q0.1"]]

    origin = "2021-03-31 10:00"
    plain, changed = run(site.y), run(site.y * np.where(site.y.index >= origin, 1.1, 1))
    np.testing.assert_allclose(plain[:origin], changed[:origin], rtol=1e-12)
    assert not np.allclose(plain[-6:], changed[-6:])


@pytest.mark.slow
def test_fine_steps_every_quarter_of_an_hour():
    site = lw.datasets.make_campus(days=24, step="5min", offices=2, residences=2)
    models = {"default": lw.recipes.default(), "last": lw.SeasonalNaive(period=1)}
    options = {"start": "2021-01-23", "every": "15min", "horizon": "2h"}
    mae = lw.backtest(models, site.y, site.X, **options).scores()["mae"]
    assert mae["default"] < 0.8 * mae["last"]


def test_a_fit_shows_its_progress(site, capsys):
    lw.recipes.default().fit(site.y[:600], site.X, progress=True)
    assert "14 fits" in capsys.readouterr().err
    lw.recipes.default().fit(site.y[:600], site.X)
    assert capsys.readouterr().err == ""


@pytest.mark.slow
def test_sub_meters_help_where_they_differ_and_may_fail_later():
    """One meter stays at last night's level, and the other repeats its day of a week ago."""
    rng, index = np.random.default_rng(0), pd.date_range("2024-01-01", periods=24 * 110, freq="h")
    levels = 100 + rng.normal(0, 4, 111).cumsum().repeat(24)[1 : len(index) + 1]
    weekly = 100 + rng.normal(0, 2, (16, 168)).cumsum(axis=0).ravel()[: len(index)]
    past = pd.DataFrame(
        {"steps": levels, "weekly": weekly + rng.normal(0, 5, 168)[np.arange(len(index)) % 168]},
        index,
    )
    y, options = past.sum(axis=1), {"start": "2024-03-25", "refit": None}
    alone, helped = (
        lw.backtest(lw.recipes.default(), y, past=each, **options).scores()["mae"].item()
        for each in (None, past)
    )
    assert helped < 0.9 * alone
    model = lw.recipes.default().fit(y[:-72], past=past)
    late = model.update(y, past=past[:-48]).predict()
    np.testing.assert_allclose(late, model.predict(y, past=past), rtol=0.1)


def test_a_generator_seeds_it_and_a_negative_seed_is_refused(site):
    y, rng = site.y[:600], np.random.default_rng(1)
    first, second = (lw.recipes.default(random_state=rng).fit(y).predict() for _ in range(2))
    assert first.equals(second)
    for model in (lw.recipes.default(random_state=-1), lw.RandomForest(random_state=0.5)):
        with pytest.raises(lw.InputError, match="random_state must be"):
            model.fit(y)


@pytest.mark.parametrize("days", [2, 9, 20])
def test_a_new_meter_gets_true_intervals_and_paths(days):
    """The noise is synthetic, with a spread of 2."""
    index = pd.date_range("2024-01-02", periods=24 * (days + 1), freq="h")
    truth = 50 + 10 * np.sin(np.pi * index.hour / 24) ** 2
    y = pd.Series(truth + np.random.default_rng(0).normal(0, 2, len(index)), index)
    model = lw.recipes.default().fit(y[:-24])
    assert list(model.components()["Ensemble"].members_) == ["network"]
    table, paths = model.predict_quantiles(), model.predict_paths(n_paths=2000)
    covered = norm.cdf(table[["q0.05", "q0.95"]].T, truth[-24:], 2).mean(axis=1) @ [-1, 1]
    assert 0.8 < covered < 0.98
    np.testing.assert_allclose(paths.quantile([0.05, 0.5, 0.95], axis=1).T, table, rtol=0.03)


def test_a_young_model_goes_on_until_its_errors_take_over_and_the_others_join_at_a_fit(site):
    model = lw.recipes.default().fit(site.y[:48], site.X)
    assert len(model.update(site.y[:720], site.X).errors_) == 28
    table = model.predict_quantiles()
    assert site.y[table.index].between(table["q0.05"], table["q0.95"]).mean() > 0.6
    assert "linear" in model.fit(site.y[:504], site.X).components()


@pytest.mark.parametrize(
    "options", [{"horizon": "7D"}, {"horizon": "2h", "every": "1h"}, {"gap": "16h"}], ids=str
)
def test_two_days_serve_any_task(site, options):
    model = lw.recipes.default().fit(site.y[:48], site.X, **options).update(site.y[:80], site.X)
    assert (np.diff(model.predict_quantiles()) > 0).all()
