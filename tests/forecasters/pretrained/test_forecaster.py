"""The shipped network, on synthetic loads whose truth is known."""

import zipfile
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

import loadweave as lw
from loadweave.forecasters.pretrained import forecaster
from loadweave.forecasters.pretrained.checkpoint import Checkpoint, shipped

ZONE = "America/New_York"


def office(step="h", days=70, noise=0.0, end="2021-03-20"):
    """A load by the clock with a low weekend, and the same with noise."""
    index = pd.date_range(pd.Timestamp(end) - pd.Timedelta(days=days), end, freq=step, tz=ZONE)[:-1]
    awake = np.sin(np.pi * (index.hour + index.minute / 60) / 24) ** 4
    truth = pd.Series(50 + awake * np.where(index.day_of_week < 5, 40, 8), index)
    return truth, truth + np.random.default_rng(0).normal(0, noise, len(index))


@pytest.mark.parametrize(
    ("step", "origin", "options"),
    [
        ("h", "2021-03-14 00:00", {}),  # a day of 23 hours
        ("h", "2021-03-12 17:00", {"horizon": "3D"}),
        ("h", "2021-03-11 08:00", {"gap": "16h"}),
        ("h", "2021-02-20 00:00", {"horizon": "25D"}),
        ("15min", "2021-03-13 09:45", {}),
        ("40min", "2021-03-05 06:40", {"horizon": 9}),
        ("4h", "2021-03-05 00:00", {"horizon": "7D"}),
    ],
)
def test_it_finds_the_truth_at_any_origin_step_and_horizon(step, origin, options):
    truth, y = office(step, noise=0.5)
    model = lw.Pretrained().fit(y[y.index < origin], **options)
    forecast, table = (
        model.predict(),
        model.predict_quantiles(quantiles=[0.001, 0.05, 0.4, 0.95, 0.999]),
    )
    assert abs(forecast - truth[forecast.index]).mean() < 0.8
    assert (np.diff(table) > 0).all()
    assert y[forecast.index].between(table["q0.05"], table["q0.95"]).mean() > 0.7


def test_a_day_of_25_hours_and_daily_load():
    truth, y = office(end="2021-11-12", noise=0.5)
    forecast = lw.Pretrained().fit(y[:"2021-11-06"]).predict()
    assert (len(forecast), abs(forecast - truth[forecast.index]).mean() < 0.8) == (25, True)
    daily = truth.resample("D").mean()
    np.testing.assert_allclose(
        lw.Pretrained().fit(daily[:-7], horizon=7).predict(), daily[-7:], rtol=0.02
    )


def test_a_pattern_within_the_hour_is_kept():
    truth, y = office("15min", noise=0.3)
    pulse = 5 * (y.index.minute == 15)
    forecast = lw.Pretrained().fit((y + pulse)[:-96]).predict()
    assert abs(forecast - (truth + pulse)[-96:]).mean() < 0.6


@pytest.mark.parametrize("days", [0.5, 3, 20, 70])
def test_an_outage_before_the_origin(days):
    truth, y = office(days=130, noise=0.5)
    y = y[:-24].copy()
    y.iloc[-int(24 * days) :] = np.nan
    assert abs(lw.Pretrained().fit(y).predict() - truth[-24:]).mean() < 1


def test_intervals_widen_with_the_lead_of_a_random_walk():
    truth, _ = office()
    y = truth + np.random.default_rng(0).normal(0, 0.5, len(truth)).cumsum()
    table = lw.Pretrained().fit(y, horizon="7D").predict_quantiles()
    width = (table["q0.95"] - table["q0.05"]).to_numpy().reshape(7, 24).mean(axis=1)
    assert width[-1] > 1.4 * width[0]


def test_it_follows_the_temperature_and_a_holiday():
    truth, y = office(noise=0.5, end="2021-07-07")
    days = np.random.default_rng(1).uniform(20, 32, 70)
    days[-1] = 32
    X = pd.DataFrame(
        {"temperature": np.interp(np.arange(len(y)) / 24, np.arange(70) + 0.5, days)}, y.index
    )
    cooling = 3 * (X["temperature"] - 20)
    forecast = lw.Pretrained().fit((y + cooling)[:-24], X, calendar="US").predict()
    assert abs(forecast - (truth + cooling)[-24:]).mean() < 3
    calendar = lw.Calendar(None, extra=["2021-07-05"])
    holiday = lw.Pretrained().fit(y[:"2021-07-04"], calendar=calendar).predict()
    assert holiday.max() < 72  # a workday has 90, and a weekend 58


def test_an_offset_and_a_unit_change_nothing(site):
    plain, moved = (
        lw.Pretrained().fit(y, site.X).predict() for y in (site.y, 1e-9 * (site.y - 1100))
    )
    assert moved.min() < 0
    np.testing.assert_allclose(moved * 1e9 + 1100, plain, rtol=1e-5)
    np.testing.assert_allclose(lw.Pretrained().fit(site.y * 0 + 7.1).predict_quantiles(), 7.1)


def test_a_batch_changes_no_digit(site):
    options = {"start": "2021-03-12 07:00", "end": "2021-03-16", "every": "13h", "horizon": "30h"}
    rows = lw.backtest(lw.Pretrained(), site.y, site.X, **options).forecasts
    for origin, own in rows.groupby("origin"):
        alone = lw.Pretrained().fit(site.y[site.y.index < origin], site.X, horizon="30h").predict()
        np.testing.assert_array_equal(own["forecast"], alone)


def test_under_a_day_is_refused_with_the_true_count(site):
    for model in (lw.Pretrained(), lw.recipes.default()):
        with pytest.raises(lw.InputError, match=r"needs 24 steps \(1 days\) of load, and has 20 "):
            model.fit(site.y[:20])


def test_a_file_holds_the_weights_once_and_outlives_new_ones(site, tmp_path, monkeypatch):
    assert len((files(forecaster.__package__) / "weights.npz").read_bytes()) < 2e6
    model = lw.Hybrid(lw.Wavelet(level=2), lw.Pretrained()).fit(site.y[:400])
    lw.save_model(model, tmp_path / "model.lw")
    sizes = [each.file_size for each in zipfile.ZipFile(tmp_path / "model.lw").infolist()]
    assert sum(size > 5e5 for size in sizes) == 1
    halved = Checkpoint.of({name: each / 2 for name, each in shipped().weights.items()})
    monkeypatch.setattr(forecaster, "shipped", lambda: halved)
    loaded = lw.load_model(tmp_path / "model.lw")
    pd.testing.assert_series_equal(loaded.predict(), model.predict())
    assert not np.allclose(loaded.fit(site.y[:400]).predict(), model.predict())
