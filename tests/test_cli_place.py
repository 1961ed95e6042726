"""The command with a place, against a mock of the weather service; and its first run."""

import io
import os
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import loadweave as lw

from .io.open_meteo.mock import synthetic
from .test_cli import run  # noqa: F401

# ruff: noqa: F811


def heated(latitude, zone="Europe/London", start="2024-04-20", end="2024-06-09 23:00"):
    """A synthetic load that is known from its weather, and its true next day."""
    times = pd.date_range(start, pd.Timestamp(end) + pd.Timedelta("1D"), freq="h", tz=zone)
    load = 200 - 5 * synthetic(times.tz_convert("UTC"), latitude)["temperature"].to_numpy()
    load = pd.Series(load, times.tz_localize(None).rename("time"), name="kW")
    return load[:-24], load[-24:].to_numpy()


def forecast_in(text):
    return pd.read_csv(io.StringIO(text))["forecast"]


def test_the_load_file_alone_gives_what_prepared_files_give(run, open_meteo, public):
    task = public.load("nyc")
    y, X = task.y["2019-05-20":"2019-07-16"], task.X["2019-05-01":"2019-08-15"].dropna()
    hours = pd.date_range(X.index[0], X.index[-1], freq="h")
    X = X.reindex(hours).interpolate().round(3)
    open_meteo.answer.now = pd.Timestamp("2019-07-17 04:10", tz="UTC")
    open_meteo.answer.weather = lambda times, _: X.tz_convert("UTC").reindex(times)
    y.tz_localize(None).to_csv("nyc.csv")
    X.to_csv("weather.csv")
    line = "forecast nyc.csv --model pretrained"
    prepared = run(f"{line} --weather weather.csv --timezone America/New_York --country US-NY")
    assert not open_meteo.paths
    for calls in (3, 4):
        code, out, told = run(f"{line} --place Albany")
        assert (code, len(open_meteo.paths)) == (0, calls)
        np.testing.assert_allclose(forecast_in(out), forecast_in(prepared[1]), rtol=1e-5)
    assert "Albany, New York, US" in told and "Open-Meteo.com" in told


def test_a_saved_model_remembers_its_place_and_outlives_a_failure(run, open_meteo):
    y, truth = heated(53.8)
    y[:-24].to_csv("load.csv")
    assert run("fit load.csv --place Leeds --model adaptive_linear --output m.lw")[0] == 0
    y[-24:].to_csv("load.csv")
    line, saved = "forecast load.csv --from-model m.lw --save m.lw", Path("m.lw").read_bytes()
    sound, open_meteo.answer = open_meteo.answer, lambda path: (503, b"")
    assert (run(line)[:2], Path("m.lw").read_bytes()) == ((1, ""), saved)
    open_meteo.answer = sound
    assert "cannot also be" in run(f"{line} --place Bath")[2]
    np.testing.assert_allclose(forecast_in(run(line)[1]), truth, rtol=0.05)
    assert lw.load_model("m.lw").history_.calendar == lw.Calendar("GB", "England")


def test_coordinates_need_a_zone(run, open_meteo):
    assert "--timezone" in run("forecast load.csv --place 53.8,-1.5")[2]


@pytest.mark.parametrize(("year", "told"), [(2024, "as it was forecast"), (2019, "flatters")])
def test_a_backtest_has_past_forecasts_if_there_are_any(run, open_meteo, year, told):
    heated(53.8, start=f"{year}-04-10", end=f"{year}-06-01 23:00")[0].to_csv("load.csv")
    code, _, error = run("backtest load.csv --place Leeds --model adaptive_linear --output out.csv")
    assert (code, told in error) == (0, True)
    rows = pd.read_csv("out.csv").query("model == 'adaptive_linear'")
    assert ((rows["forecast"] - rows["actual"]).mean() < -2) == (year == 2024)  # those ran warm


def test_a_portfolio_has_a_place_for_each_site(run, open_meteo):
    y = heated(53.8)[0]
    rows = pd.concat(
        y.reset_index().assign(meter=meter, site=site) for meter, site in ("an", "bs", "cs")
    )
    rows[rows["time"] < "2024-06-09"].to_csv("meters.csv", index=False)
    line = "portfolio estate meters.csv --model adaptive_linear"
    assert run(f"{line} --place n=Leeds --place s=Bath")[0] == 0
    assert len(open_meteo.paths) == 4  # two names; the archive; the forecast
    rows[rows["time"] >= "2024-06-09"].to_csv("meters.csv", index=False)
    assert run(line)[0] == 0
    meters = lw.load_portfolio("estate")
    for name, latitude in {"a": 53.8, "c": 51.38}.items():
        held = meters.model(name).history_.X["temperature"]["2024-06-10"].tz_convert("UTC")
        np.testing.assert_allclose(held, synthetic(held.index, latitude)["temperature"], atol=0.01)


@pytest.mark.parametrize(("heading", "factor"), [("kW", 0.5), ("use_kwh", 1)])
def test_a_terminal_gets_a_summary(run, monkeypatch, heading, factor):
    times = pd.date_range("2024-03-01", periods=48 * 21, freq="30min")
    noise = np.random.default_rng(0).normal(0, 0.1, len(times))
    pd.Series(10.0 + 20 * (times.hour == 18) + noise, times, name=heading).to_csv("load.csv")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    code, out, told = run("forecast load.csv --plot day.png")
    energy, low, high = map(
        float, re.search(r"Energy +(\S+) kWh .90%: (\S+) to (\S+)\)", out).groups()
    )
    assert energy == pytest.approx(520 * factor, rel=0.02)
    assert low < energy < high
    assert (code, "from Fri 18:00" in out, "--place" in told) == (0, True, True)
    assert Path("day.png").read_bytes().startswith(b"\x89PNG")


def test_the_version_the_help_and_the_digits(run):
    assert run("--version")[:2] == (0, f"loadweave {lw.__version__}\n")
    assert "Reading files" in run("forecast --help")[1]
    out = run("forecast load.csv --model adaptive_linear")[1]
    assert max(len(line.split(",")[1]) for line in out.splitlines()[1:]) == 7


def test_tariffs_in_columns_are_one_load(run, public):
    path = public.SHARED / "exports" / "small_cases" / "tariff_columns.csv"
    out = run(f"forecast {path} --column all --model seasonal_naive")[1]
    expected = pd.read_csv(path, index_col="time").sum(axis=1)[-168:-144]
    np.testing.assert_allclose(forecast_in(out), expected)


def test_a_file_that_a_spreadsheet_holds_open(run, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    Path("out.csv").write_text("as it was")
    monkeypatch.setattr(os, "replace", refuse)
    assert "close it there" in run("forecast load.csv --model seasonal_naive --output out.csv")[2]
    assert (Path("out.csv").read_text(), list(Path().glob(".loadweave-*"))) == ("as it was", [])


@pytest.mark.parametrize(
    ("third", "message"), [("Total (kWh)", "sum of the"), ("Cost (£)", "units")]
)
def test_columns_that_cannot_be_summed(run, site, third, message):
    table = site.meters.iloc[:, :2].set_axis(["a (kWh)", "b (kWh)"], axis=1)
    table.assign(**{third: table.sum(axis=1)}).to_csv("load.csv")
    assert message in run("forecast load.csv --column all")[2]
