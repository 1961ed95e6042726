import io
import os
import subprocess
import sys
import threading
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import loadweave as lw
from loadweave.cli import main

from .forecasts import town


@pytest.fixture
def run(monkeypatch, capsys, tmp_path, site):
    monkeypatch.chdir(tmp_path)
    site.y.to_csv("load.csv")
    site.X.to_csv("weather.csv")

    def command(line):
        monkeypatch.setattr(sys, "argv", ["loadweave", *line.split()])
        with pytest.raises(SystemExit) as stop, warnings.catch_warnings():
            main()
        return stop.value.code, *capsys.readouterr()

    return command


def assert_written(found, expected):
    """A CSV file has six significant digits."""
    np.testing.assert_allclose(found, expected, rtol=5e-6)


SITE = "--timezone America/New_York --country US"


@pytest.mark.parametrize("point", ["mean", "median"])
def test_the_point_and_the_sites_zone_are_the_librarys(run, site, point):
    y = site.y.tz_convert("UTC")
    y.to_csv("utc.csv")
    line = f"forecast utc.csv --country US --model pretrained --point {point}"
    code, _, error = run(line)
    assert code and "--site-timezone" in error
    out = run(f"{line} --site-timezone America/New_York")[1]
    expected = lw.Pretrained(point=point).fit(site.y, calendar="US").predict()
    assert_written(pd.read_csv(io.StringIO(out))["forecast"], expected)


def test_a_portfolio_keeps_its_point_and_its_sites_zone(run, site):
    site.meters.iloc[:, :2].tz_convert("UTC").to_csv("meters.csv")
    line = "portfolio estate meters.csv --country US --model pretrained"
    first = run(f"{line} --point median --site-timezone America/New_York")
    assert first[0] == 0 and run(line)[:2] == first[:2]
    assert "has its own --point" in run(f"{line} --point mean")[2]


def test_forecast_equals_the_library(run, site):
    code, out, _ = run(f"forecast load.csv {SITE} --model day_type_linear --horizon 2D")
    expected = lw.DayTypeLinear().fit(site.y, horizon="2D", calendar="US").predict()
    table = pd.read_csv(io.StringIO(out))
    assert (code, table["time"][0]) == (0, "2021-04-12 00:00:00-04:00")
    assert_written(table["forecast"], expected)


def test_a_daily_job_with_vintages(run):
    data, options = town(40), "--timezone Europe/Berlin --weather weather.csv --vintages issued.csv"
    first, second = data.at(30), data.at(31)
    data.X.to_csv("weather.csv")
    data.before(first).to_csv("load.csv")
    data.issued(data.y.index[0], first).to_csv("issued.csv", index=False)
    assert run(f"fit load.csv {options} --model adaptive_linear --gap 16h --output m.lw")[0] == 0
    data.before(second).to_csv("load.csv")
    data.issued(first, second).to_csv("issued.csv", index=False)
    out = run(f"forecast load.csv {options} --from-model m.lw")[1]
    model = lw.AdaptiveLinear().fit(data.before(first), data.X, gap="16h", vintages=data.vintages)
    expected = model.update(data.before(second), data.X).predict()
    assert_written(pd.read_csv(io.StringIO(out))["forecast"], expected)
    code, _, error = run("backtest load.csv --vintages weather.csv")
    assert (code, "needs the columns issued and time" in error) == (1, True)


def test_a_model_for_every_hour(run, site):
    run(f"fit load.csv {SITE} --model adaptive_linear --horizon 6h --every 1h --output model.lw")
    expected = lw.AdaptiveLinear().fit(site.y, horizon="6h", every="1h", calendar="US").predict()
    np.testing.assert_allclose(lw.load_model("model.lw").predict(), expected)


def test_backtest_prints_scores_and_writes_forecasts(run):
    code, out, _ = run(
        f"backtest load.csv {SITE} --weather weather.csv --output out.csv --report r.html"
    )
    assert code == 0
    assert "mape" in out
    assert "Backtest of load" in Path("r.html").read_text(encoding="utf-8")
    assert pd.read_csv("out.csv")["model"].nunique() == 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("forecast absent.csv", "absent.csv"),
        ("forecast load.csv --model magic", "Choose from"),
        ("forecast load.csv --timezone Mars/Base", "Mars/Base"),
        ("forecast load.csv --horizon soon", "not a duration"),
    ],
)
def test_errors_are_messages(run, line, message):
    code, _, err = run(line)
    assert code == 1
    assert message in err


def test_a_daily_job(run, site):
    site.y[:-24].to_csv("old.csv")
    assert run(f"fit old.csv {SITE} --weather weather.csv --output model.lw")[0] == 0
    line = "forecast load.csv --from-model model.lw --weather weather.csv --quantile 0.9"
    line += " --save model.lw"
    code, out, err = run(line)
    model = lw.recipes.default().fit(site.y[:-24], site.X, calendar="US").update(site.y, site.X)
    table = pd.read_csv(io.StringIO(out))
    assert (code, table.columns.tolist()) == (0, ["time", "forecast", "q0.9"])
    assert_written(table["forecast"], model.predict())
    assert "1 series of 1,679 steps of 1h" in err
    assert run(line)[1] == out


def test_columns_are_chosen_and_their_names_reach_no_spreadsheet(run, site):
    site.meters.iloc[:, :2].set_axis(["=1+1", "<b>"], axis=1).to_csv("two.csv")
    assert "--column" in run("forecast two.csv")[2]
    naive = "--model seasonal_naive"
    one, both = (run(f"forecast two.csv {naive} --column {name}")[1] for name in ("=1+1", "all"))
    assert "=1+1" not in one
    assert pd.read_csv(io.StringIO(both))["forecast"][0] == pytest.approx(
        site.meters.iloc[-168, :2].sum()
    )
    assert "would be overwritten" in run("forecast two.csv --output two.csv")[2]


QUICK = f"load.csv --model seasonal_naive {SITE}"


@pytest.mark.parametrize("name", ["out.csv.gz", "out.csv.zip", "out.CSV.xz", "out.parquet"])
def test_the_output_is_what_its_name_says(run, site, name):
    assert run(f"forecast {QUICK} --output {name}")[0] == 0
    table = pd.read_parquet(name) if name.endswith("parquet") else pd.read_csv(name)
    assert_written(table["forecast"], site.y[-168:-144])


def test_outputs_that_are_refused(run):
    assert "another output" in run(f"backtest {QUICK} --output a --report ./a")[2]
    assert "cannot be written" in run(f"forecast {QUICK} --output a.xlsx")[2]
    assert not list(Path().glob("a*"))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="it needs named pipes")
def test_a_named_pipe_stays_one(run):
    os.mkfifo("pipe")
    reader = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    run(f"forecast {QUICK} --output pipe")
    assert (os.read(reader, 10**5).count(b"\n"), Path("pipe").is_fifo()) == (25, True)
    os.close(reader)


def test_lines_end_once_on_windows(run, monkeypatch):
    monkeypatch.setattr(os, "linesep", "\r\n")
    assert "\r" not in run(f"forecast {QUICK}")[1]  # which Windows's own stream then adds


def test_from_an_export_and_open_meteo_to_a_forecast_and_a_report(run, site):
    """A synthetic register with decimal commas, and weather in °F on a clock that never changes."""
    counts = site.y.cumsum().shift(fill_value=0).tz_localize(None).round(3)[-24 * 40 - 1 :]
    counts.rename("Zählerstand").to_csv(
        "export.csv", sep=";", decimal=",", date_format="%d.%m.%Y %H:%M"
    )
    weather = (1.8 * site.X["temperature"] + 32).tz_convert("Etc/GMT+4").tz_localize(None)
    Path("meteo.csv").write_text(
        "latitude,longitude,utc_offset_seconds,timezone\n40.7,-74.0,-14400,America/New_York\n\n"
        + weather.rename("temperature_2m (°F)").to_csv(index_label="time"),
        "utf-8",
    )
    files = "export.csv --cumulative --weather meteo.csv --report report.html"
    code, out, _ = run(f"forecast {files} --model adaptive_linear {SITE}")
    y, X = site.y[-24 * 40 - 1 : -1], site.X[["temperature"]]
    expected = lw.AdaptiveLinear().fit(y, X, calendar="US").predict()
    np.testing.assert_allclose(pd.read_csv(io.StringIO(out))["forecast"], expected, rtol=1e-4)
    assert (code, "adaptive_linear" in Path("report.html").read_text("utf-8")) == (0, True)


def forecast_in(out):
    return pd.read_csv(io.StringIO(out), index_col="time")["forecast"]


def test_a_register_is_converted_and_the_default_model_refuses_one(run, site):
    counts = 9_000_000 + site.y.cumsum().shift(fill_value=0)
    counts.to_csv("load.csv")
    _, out, err = run(f"forecast {QUICK} --save model.lw")
    assert "were turned into the use in each step" in err
    assert_written(forecast_in(out), site.y[-169:-145])
    counts[-5:].to_csv("load.csv")  # too short to look like one
    assert run("forecast load.csv --from-model model.lw")[1] == out
    with pytest.raises(lw.InputError, match=r"register.*cumulative=True"):
        lw.recipes.default().fit(counts)


def test_a_model_remembers_how_its_files_are_read(run, site):
    table = site.meters.iloc[:, :2].shift(1, "h")
    table[:-24].to_csv("old.csv", sep=";", decimal=",")
    table.to_csv("new.csv", sep=";", decimal=",")
    how = f"--stamps end --column {table.columns[1]} --read decimal=, {SITE} --model seasonal_naive"
    assert run(f"fit old.csv {how} --output model.lw")[0] == 0
    lw.save_model(lw.load_model("model.lw"), "model.lw")
    for _ in range(2):
        out = run("forecast new.csv --from-model model.lw --save model.lw")[1]
        assert out == run(f"forecast new.csv {how}")[1]
    np.testing.assert_allclose(lw.load_model("model.lw").history_.y, site.meters.iloc[:, 1])


def test_a_file_that_is_an_hour_off_overwrites_nothing(run, site):
    lw.save_model(lw.SeasonalNaive().fit(site.y[:-24]), "model.lw")
    site.y.shift(1, "h").to_csv("load.csv")
    before = Path("model.lw").read_bytes()
    code, _, err = run("forecast load.csv --from-model model.lw --save model.lw --stamps start")
    assert (code, "1 step(s) later" in err, Path("model.lw").read_bytes()) == (1, True, before)


def test_one_heading_of_ours_does_not_keep_the_others_from_being_converted(run, site):
    X = site.X[["temperature"]].assign(cloud_cover=50.0, price=np.arange(len(site.X)) % 7)
    foreign = X.assign(temperature=1.8 * X["temperature"] + 32)
    foreign.rename(columns={"temperature": "temp (°F)"}).to_csv("weather.csv")
    out = run(f"forecast load.csv --weather weather.csv --model adaptive_linear {SITE}")[1]
    expected = lw.AdaptiveLinear().fit(site.y, X, calendar="US").predict()
    assert_written(forecast_in(out), expected)


def test_a_late_meter_does_not_move_the_day_and_a_stopped_one_is_named(run, site):
    meters = site.meters.iloc[:, :3].copy()
    meters.iloc[-24:, 1] = np.nan
    meters.assign(**{"Temp (°C)": 1e6}).to_csv("load.csv")
    found = forecast_in(run(f"forecast {QUICK} --column all")[1])
    assert found.index[0] == "2021-04-12 00:00:00-04:00"
    assert_written(found, meters[-168:-144].sum(axis=1))
    meters.iloc[-240:, 1] = np.nan
    meters.to_csv("load.csv")
    code, _, err = run(f"forecast {QUICK} --column all")
    assert (code, f"{meters.columns[1]!r}: '2021-04-01 23:00'" in err) == (1, True)


# A job that stops in the middle of its save, until a file named "go" appears.
STALLING_JOB = """
import os, pathlib, time
from loadweave.cli import main

def stall(descriptor):
    pathlib.Path("saving").touch()
    while not os.path.exists("go"):
        time.sleep(0.02)

os.fsync = stall
main()
"""


@pytest.mark.parametrize("killed", [False, True])
def test_a_slow_or_killed_job_loses_no_newer_readings(run, site, killed):
    lw.save_model(lw.SeasonalNaive().fit(site.y[:-48]), "model.lw")
    os.chmod("model.lw", 0o600)
    site.y[:-24].to_csv("older.csv")
    job = "--from-model model.lw --save model.lw"
    command = [sys.executable, "-c", STALLING_JOB, "forecast", "older.csv", *job.split()]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as slow:
        while not Path("saving").exists() and slow.poll() is None:
            time.sleep(0.02)
        (private,) = Path().glob(".loadweave-*")
        assert private.stat().st_mode & 0o077 == 0
        assert len(lw.load_model("model.lw").history_.y) == len(site.y) - 48
        threading.Timer(0.5, slow.kill if killed else Path("go").touch).start()
        assert run(f"forecast load.csv {job}")[0] == 0
    np.testing.assert_allclose(lw.load_model("model.lw").history_.y, site.y)
    assert Path("model.lw").stat().st_mode & 0o777 == 0o600


def test_fine_tuning_is_passed_on_to_the_models_that_have_it(run):
    zone = "--timezone America/New_York"
    assert run(f"fit load.csv {zone} --model pretrained --fine-tune --output model.lw")[0] == 0
    assert lw.load_model("model.lw").fine_tune
    code, _, error = run(f"forecast load.csv {zone} --model arima --fine-tune")
    assert (code != 0, "--fine-tune is for" in error) == (True, True)


def test_a_portfolios_daily_job(run, site):
    loads = site.meters.iloc[:, :3].set_axis(["007", "=1+1", "hall"], axis=1)

    def export(wide, extra=0):
        rows = wide.rename_axis("time").melt(var_name="meter", value_name="kWh", ignore_index=False)
        pd.concat([rows, rows.iloc[-1 : -1 - extra : -1].assign(kWh=1)]).to_csv("rows.csv")

    line = "portfolio meters rows.csv --weather weather.csv --model pretrained --quantile 0.9"
    export(loads[:-48])
    assert run(f"{line} {SITE}")[0] == 0
    export(loads[-48:-24], extra=1)
    code, _, error = run(f"{line} --output out.csv --report health.html")
    assert (code, "'hall': It has duplicate rows for 2021-04-10 23:00" in error) == (0, True)
    table = pd.read_csv("out.csv", dtype={"series": str}).set_index("series")
    assert table.index.unique().tolist() == ["007", "'=1+1", "hall"]
    expected = lw.Pretrained().fit(loads["007"][:-24], site.X, calendar="US").predict()
    np.testing.assert_allclose(table.loc["007", "forecast"], expected, rtol=1e-5)
    assert "1 of 3 meters have an alarm" in Path("health.html").read_text("utf-8")
    assert lw.load_portfolio("meters").health()["scored"].tolist() == [23, 24, 24]
    assert "has its own --horizon" in run(f"{line} --horizon 2D")[2]
    loads["hall"][-24:].rename("kWh").to_csv("rows.csv")
    assert "no meter here" in run(line)[2]
    export(loads[-24:].rename(columns={"007": "7"}))
    assert "'7' looks like '007'" in run(line)[2]
    export(loads[-48:].assign(lab=np.arange(48.0)))
    assert "'lab' only rises" in run(line)[2]
    export(loads[["hall"]][-24:])
    assert "2 late, 1 ok" in run(line)[2]


def test_a_portfolio_from_a_file_for_each_meter_with_its_own_weather(run, site):
    loads, expected = site.meters.iloc[:, :2].set_axis(["007", "12"], axis=1), {}
    for warmer, (name, y) in enumerate(loads.items()):
        X = site.X[["temperature"]] + 8 * warmer
        X.rename(columns=str.title).assign(kWh=y, meter=name).to_csv(f"{name}.csv")
        expected[name] = lw.Pretrained().fit(y, X, calendar="US").predict()
    out = run(f"portfolio meters 007.csv 12.csv --model pretrained {SITE}")[1]
    table = pd.read_csv(io.StringIO(out), dtype={"series": str}).set_index("series")
    for name, forecast in expected.items():
        np.testing.assert_allclose(table.loc[name, "forecast"], forecast, rtol=1e-5)
    loads.assign(temp=20.5).to_csv("rows.csv")
    assert "'temp' may be weather or a meter" in run(f"portfolio meters rows.csv {SITE}")[2]


@pytest.mark.parametrize(
    ("first", "later"),
    [
        ("fit {} --output m.lw", "forecast {} --from-model m.lw"),
        ("portfolio meters {}", "portfolio meters {}"),
    ],
)
def test_a_days_file_has_the_date_order_and_decimal_mark_of_the_earlier_ones(
    run, site, first, later
):
    y, X = (1 + site.y / site.y.max()).round(3).rename("hall"), site.X[["temperature"]]
    y.iloc[0], files = 0.5, "load.csv --weather weather.csv"

    def export(load, weather):
        form = {"sep": ";", "decimal": ",", "float_format": "%.3f"}
        load.to_csv("load.csv", date_format="%d/%m/%Y %H:%M", **form)
        weather.to_csv("weather.csv", date_format="%m/%d/%Y %H:%M")

    export(y[:-24], X[:-24])
    assert run(f"{first.format(files)} {SITE} --model pretrained")[0] == 0
    export(y[-24:], X["2021-04-11":"2021-04-12"])
    with pytest.raises(lw.InputError, match="Pass d"):
        lw.read_load("load.csv")
    code, out, error = run(later.format(files))
    assert code == 0, error
    table = pd.read_csv(io.StringIO(out))
    expected = lw.Pretrained().fit(y, X, calendar="US").predict()
    np.testing.assert_allclose(table["forecast"], expected, rtol=1e-5)


def desk_rows(site):
    """A long synthetic table of three meters on two tariffs. One is half-hourly."""
    meters = site.meters.iloc[: 24 * 30, :3].interpolate().set_axis(["m1", "m2", "m3"], axis=1)
    halves = meters["m3"].repeat(2).to_numpy() / 2
    fine = pd.Series(halves, pd.date_range(meters.index[0], periods=len(halves), freq="30min"))
    loads = {"m1": meters["m1"], "m2": meters["m2"], "m3": fine}
    rows = pd.concat(loads, names=["meter", "time"]).rename("kwh").reset_index()
    return rows.assign(tariff=np.where(rows["meter"] == "m1", "flat", "night"))


DESK = f"portfolio estate rows.csv --model pretrained {SITE}"


def test_the_command_and_python_agree_on_a_desks_day(run, site):
    rows = desk_rows(site)
    bad = rows[:2].astype({"kwh": object}).assign(meter="m2", kwh=["12..5", 3.0])
    bad["time"] += pd.to_timedelta(["0min", "7min"])
    rows = pd.concat([rows, bad])
    rows.to_csv("rows.csv", index=False)
    extras = "--issue-at 09:00 --total total.csv --by tariff --close m1=2021-03-04T12:00"
    code, out, err = run(f"{DESK} {extras} --report report.html")
    with pytest.warns(lw.InputWarning, match="'m2'"):
        meters = lw.Portfolio(
            lw.Pretrained(), id="meter", time="time", value="kwh", issue_at="09:00"
        )
        meters.fit(rows, calendar="US").close("m1", "2021-03-04T12:00")
    assert (code, "1 failed" in err) == (0, True)
    found = pd.read_csv(io.StringIO(out))
    assert found["series"].value_counts().to_dict() == {"m1": 12, "m2": 24, "m3": 48}
    np.testing.assert_allclose(found["forecast"], meters.predict()["forecast"], rtol=1e-5)
    totals = pd.read_csv("total.csv", index_col=["tariff", "time"])
    np.testing.assert_allclose(totals, meters.predict_total(by="tariff"), rtol=1e-5)
    assert "kwh" in Path("report.html").read_text("utf-8")


@pytest.mark.parametrize(
    "wrong",
    [
        "--origin 2022-03-03",
        "--total t.csv --by tarif",
        "--close m9=2021-04-01",
        "--output no/f.csv",
    ],
)
def test_a_run_that_fails_changes_nothing_on_disk(run, site, wrong):
    def on_disk():
        return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}

    rows = desk_rows(site)
    for table in (rows[rows["time"] < "2021-03-02"], rows):
        table.to_csv("rows.csv", index=False)
        before = on_disk()
        assert (run(f"{DESK} {wrong}")[0], on_disk()) == (1, before)
        assert run(DESK)[0] == 0
    Path("estate/portfolio.lw").unlink()
    before = on_disk()
    assert ("is missing" in run(DESK)[2], on_disk()) == (True, before)


def test_a_tariffs_number_is_a_label_even_where_it_changes(run, site):
    rows = desk_rows(site)
    moved = (rows["meter"] == "m2") & (rows["time"] > rows["time"].iloc[200])
    rows.assign(tariff=np.where(moved, 205, 101)).to_csv("rows.csv", index=False)
    out = run(f"{DESK} --total total.csv --by tariff")[1]
    assert set(pd.read_csv(io.StringIO(out))["series"]) == {"m1", "m2", "m3"}
    assert pd.read_csv("total.csv").groupby("tariff")["meters"].max().to_dict() == {101: 2, 205: 1}


@pytest.mark.parametrize(("heading", "code"), [("kW", 1), ("kWh/h", 1), ("Wh", 1), ("[kWh]", 0)])
def test_readings_in_another_unit_are_refused(run, site, heading, code):
    desk_rows(site).to_csv("rows.csv", index=False)
    run(DESK)
    desk_rows(site).rename(columns={"kwh": heading}).to_csv("rows.csv", index=False)
    found, _, err = run(DESK)
    assert (found, "another unit" in err) == (code, bool(code))


def test_forecast_and_backtest_take_a_time_of_issue(run, site):
    site.y[:"2021-03-12"].to_csv("load.csv")  # the clock changes on the 14th
    out = run(f"forecast {QUICK} --issue-at 09:00 --save model.lw")[1]
    assert (len(forecast_in(out)), forecast_in(out).index[0]) == (23, "2021-03-14 00:00:00-05:00")
    site.y[:"2021-03-14 10:00"].to_csv("load.csv")
    out = run("forecast load.csv --from-model model.lw")[1]
    assert forecast_in(out).index[0] == "2021-03-15 00:00:00-04:00"
    site.y.to_csv("load.csv")
    run(f"backtest {QUICK} --issue-at 09:00 --start 2021-03-10 --output out.csv")
    assert set(pd.read_csv("out.csv")["origin"].str[11:16]) == {"09:00"}
