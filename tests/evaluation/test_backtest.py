import numpy as np
import pandas as pd
import pytest
from sklearn import metrics

import loadweave as lw

from ..catalogue import linear, series


class Clock(lw.Forecaster):
    """Forecasts with the length of what it was fitted on, and of what it was updated with."""

    def _fit(self, history):
        self.fitted_ = self.updated_ = len(history.y)

    def _update(self, history):
        self.updated_ = len(history.y)

    def _predict(self, history):
        return np.full(len(history.future), 1000 * self.fitted_ + self.updated_)


@pytest.fixture(scope="module")
def result(site):
    models = {"linear": linear(), "naive": lw.SeasonalNaive()}
    return lw.backtest(
        models, site.y, start="2021-03-10", calendar=lw.Calendar(None, extra=["2021-04-02"])
    )


def test_refit_update_and_train_window():
    y = series(np.arange(20), "D")
    forecasts = lw.backtest(Clock(), y, start="2024-01-11", end="2024-01-16", refit="3D").forecasts
    assert forecasts["forecast"].tolist() == [10010, 10011, 10012, 13013, 13014]
    forecasts = lw.backtest(Clock(), y, start="2024-01-18", refit=2, train_window="5D").forecasts
    assert forecasts["forecast"].tolist() == [5005, 5006, 5005]


def test_gap_every_and_a_last_window_past_the_data(site):
    y, X = site.y[:-5], site.X[: len(site.y) - 5]
    model = lw.SimilarDay(by="weather")
    rows = lw.backtest(
        model, y, X, start="2021-04-08", horizon="2D", every="1D", gap="14h"
    ).forecasts
    assert rows.columns.tolist() == ["model", "origin", "time", "lead", "forecast", "actual"]
    assert rows.groupby("origin").size().tolist() == [48, 48, 43, 19]
    assert set(rows["origin"].dt.hour) == {10}
    assert rows["lead"].min() == 15


def test_it_equals_a_loop_written_out(site, result):
    model = linear().fit(site.y[:"2021-03-09"], calendar=result._calendar)
    days = pd.date_range("2021-03-09", periods=28).strftime("%F")
    expected = pd.concat([model.update(site.y[:day]).predict() for day in days])
    np.testing.assert_allclose(result.forecasts["forecast"][: len(expected)], expected)


def test_the_future_and_n_jobs_change_nothing(site):
    def run(factor, n_jobs):
        scale = np.where(site.y.index >= "2021-04-01", factor, 1)
        model = lw.Hybrid(lw.CLD(), lw.Residual(linear(), lw.LSTM(epochs=2)))
        y, past = site.y * scale, site.meters.mul(scale, axis=0)
        return lw.backtest(
            model, y, site.X, past, start="2021-03-29", refit="7D", n_jobs=n_jobs
        ).forecasts.set_index("time")["forecast"]

    plain, changed = run(1, 1), run(2, 2)
    assert plain[:"2021-04-01"].equals(changed[:"2021-04-01"])
    assert (plain["2021-04-02"] != changed["2021-04-02"]).all()


def test_scores_against_scikit_learn(site, result):
    rows = result.forecasts.query("model == 'linear'")
    pair = rows["actual"], rows["forecast"]
    mae, rmse = metrics.mean_absolute_error(*pair), metrics.root_mean_squared_error(*pair)
    expected = {
        "mape": 100 * metrics.mean_absolute_percentage_error(*pair),
        "mae": mae,
        "rmse": rmse,
        "cv": 100 * rmse / pair[0].mean(),
        "r2": metrics.r2_score(*pair),
        "mase": mae / site.y[:"2021-03-09"].diff(168).abs().mean(),
    }
    assert result.scores().loc["linear"].to_dict() == pytest.approx(expected)
    holiday = rows[rows["time"].dt.strftime("%F") == "2021-04-02"]
    assert result.scores("day_type").loc[("linear", "holiday"), "mae"] == pytest.approx(
        metrics.mean_absolute_error(holiday["actual"], holiday["forecast"])
    )


@pytest.mark.parametrize(
    ("by", "count"), [("lead", 24), ("hour", 24), ("weekday", 7), ("month", 2), ("day", 33)]
)
def test_groups(result, by, count):
    scores = result.scores(by)
    assert scores.index.names == ["model", by]
    assert len(scores.loc["naive"]) == count


def test_what_is_left_out_is_counted():
    y = series([*range(1, 11), np.nan, 0, -1, 4, 5, 8], "D")
    result = lw.backtest(lw.SeasonalNaive(period=1), y, start="2024-01-11").add("peer", y[:-1] + 1)
    assert result.steps.to_dict() == {
        "scored": 4,
        "no_actual": 1,
        "no_forecast": 1,
        "not_positive": 2,
    }
    with pytest.warns(lw.InputWarning, match="MAPE left out 2 of 4"):
        assert result.scores().loc["peer", "mape"] == pytest.approx(22.5)
    assert "1 with no reading" in repr(result)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": "2030-01-01"}, "nothing to score"),
        ({"start": "2020-01-01"}, "Too little history"),
        ({"start": "soon"}, "not a date"),
        ({"start": "2021-04-01", "quantiles": [0.1]}, "Conformal"),
    ],
)
def test_bad_settings(site, options, message):
    with pytest.raises(lw.InputError, match=message):
        lw.backtest(linear(), site.y, **options)


def test_progress_bar(site, capsys):
    lw.backtest(lw.SeasonalNaive(), site.y, start="2021-04-01", progress=True)
    assert "11/11" in capsys.readouterr().err


class Weather(lw.Forecaster):
    """Forecasts with X's value, plus a thousand times the last one before the origin."""

    def _tags(self):
        return lw.Tags(keeps_sign=False)

    def _predict(self, history):
        column = history.X["value"]
        return column[history.future] + 1000 * column[history.y.index[-1]]


def test_each_origin_gets_the_latest_vintage_issued_before_it():
    y = series(np.ones(24 * 6))
    issues = pd.date_range("2024-01-01", periods=12, freq="12h")
    rows = [(t, t + pd.Timedelta(hours=h), n) for n, t in enumerate(issues) for h in range(48)]
    vintages = pd.DataFrame(rows, columns=["issued", "time", "value"])

    def forecasts(X, vintages):
        result = lw.backtest(Weather(), y, X, start="2024-01-04", vintages=vintages)
        return result.forecasts["forecast"].unique().tolist()

    assert forecasts(None, vintages) == [5005, 7007, 9009]
    assert forecasts((-y).to_frame("value"), vintages) == [-995, -993, -991]
    with pytest.raises(lw.InputError, match="X ends at"):
        forecasts(None, vintages[vintages["issued"] < "2024-01-04"])


class FittedOn(lw.Forecaster):
    def _fit(self, history):
        self.day_ = 100 * history.origin.month + history.origin.day

    def _predict(self, history):
        return np.full(len(history.future), self.day_)


@pytest.mark.parametrize(
    ("refit", "days"),
    [
        ("MS", [220, 301, 401]),
        (pd.offsets.MonthBegin(), [220, 301, 401]),
        ("QS", [220, 401]),
    ],
)
def test_a_refit_at_the_start_of_each_month(site, refit, days):
    rows = lw.backtest(FittedOn(), site.y, start="2021-02-20", refit=refit).forecasts
    assert list(rows["forecast"].unique()) == days
    with pytest.raises(lw.InputError, match="Months vary"):
        lw.backtest(FittedOn(), site.y, start="2021-02-20", horizon=refit)
