"""Against a mock on loopback."""

import json
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pandas as pd
import pytest

import loadweave as lw
from loadweave.io.open_meteo import service

from .mock import synthetic

POINT, DAY = (50.0, 1.0), pd.Timedelta("1D")


@pytest.mark.parametrize(
    ("name", "latitude", "calendar"),
    [
        ("Leeds", 53.8, lw.Calendar("GB", "England")),
        (" leeds, AL ", 33.5, lw.Calendar("US", "Alabama")),
        ("Cambridge, UK", 52.2, lw.Calendar("GB", "England")),
        ("Bath", 51.4, lw.Calendar("GB", "England")),
        ("33.4° S, 151.2 E", -33.4, None),
        ("53.8,-1.55", 53.8, None),
    ],
)
def test_a_place_is_found(open_meteo, name, latitude, calendar):
    place = lw.find_place(name)
    assert (round(place.latitude, 1), place.calendar) == (latitude, calendar)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("Cambridge", "(?s)ambiguous.*England, GB.*Massachusetts, US"),
        ("Leeds, FR", "(?s)No place.*Alabama"),
        ("Atlantis", "No place"),
        ("95,10", "latitude"),
        ("53,8 -1,5", "with points"),
    ],
)
def test_a_doubtful_place_is_refused(open_meteo, name, message):
    with pytest.raises(lw.InputError, match=message):
        lw.find_place(name)


@pytest.mark.parametrize("warmer", [0, 3])
def test_past_and_future_are_joined_with_no_gap_or_jump(open_meteo, warmer):
    open_meteo.answer.warmer = warmer
    table = lw.fetch_weather("Leeds", "2024-01-01")
    hours = pd.date_range("2024-01-01", "2024-06-25 23:00", freq="h", tz="Europe/London")
    assert table.index.tolist() == hours.tolist()
    np.testing.assert_allclose(table, synthetic(hours.tz_convert("UTC"), 53.8), atol=1e-6)


def test_dates_are_the_places_and_an_end_is_a_whole_day(open_meteo):
    table = lw.fetch_weather("New York", "2023-11-05", "2023-11-05")
    assert (len(table), table.index[0].hour, table.notna().all(axis=None)) == (25, 0, True)


def test_a_daily_job_asks_only_for_what_is_new_and_never_keeps_a_forecast(open_meteo):
    lw.fetch_weather("Leeds", "2023-01-01")
    open_meteo.paths.clear()
    lw.fetch_weather("Leeds", "2023-01-01")
    assert len(open_meteo.paths) == 1
    open_meteo.paths.clear()
    open_meteo.answer.now += DAY
    open_meteo.answer.weather = lambda *where: synthetic(*where) + 1
    table = lw.fetch_weather(lw.find_place("Leeds"), "2023-01-01")
    starts = [parse_qs(urlsplit(each).query)["start_date"] for each in open_meteo.paths]
    assert starts == [["2024-06-04"], ["2024-06-09"]]
    future = table["2024-06-11":].tz_convert("UTC")
    np.testing.assert_allclose(future["cloud_cover"], synthetic(future.index, 0)["cloud_cover"] + 1)


def test_many_sites_share_calls_within_the_limits(open_meteo):
    places = {n: (40 + n / 10, 1) for n in range(120)}
    tables = lw.fetch_weather(places, "2024-04-01", "2024-04-10")
    assert len(open_meteo.paths) == 2
    np.testing.assert_allclose(tables[110], synthetic(tables[110].index, 51))


def test_free_calls_wait_for_the_next_minute(monkeypatch):
    waits = []
    monkeypatch.setattr(service.time, "sleep", waits.append)
    monkeypatch.setattr(service, "_spent", type(service._spent)())
    for weight in (300, 200, 100):
        service._wait_for(weight)
    assert waits == [pytest.approx(60, abs=5)]


def nulls(reply):
    answer = json.loads(reply)
    hourly = answer["hourly"]
    answer["hourly"] = {n: v if n == "time" else [None] * len(v) for n, v in hourly.items()}
    return json.dumps(answer).encode()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda reply: b"", "empty or cut-off"),
        (lambda reply: reply[:500] + b"Unexpected error while streaming data", "cut-off"),
        (lambda reply: (200, reply[:500], {"Content-Length": "9999"}), "broke off"),
        (lambda reply: b"{}", "lacks some"),
        (nulls, "no weather for"),
        (lambda reply: (429, b'{"error": true, "reason": "Daily limit"}'), "Daily limit.*later"),
        (lambda reply: (400, b'{"error": true, "reason": "Bad key s3cret"}'), "Bad key …"),
        (lambda reply: (302, b"", {"Location": "/elsewhere"}), "302"),
    ],
)
def test_a_failure_is_told_and_loses_nothing(open_meteo, tmp_path, spoil, message):
    good, sound = lw.fetch_weather(POINT, "2024-05-01", key="s3cret"), open_meteo.answer
    open_meteo.answer = lambda path: spoil(sound(path))
    for start in ("2024-05-01", "2024-01-01"):
        with pytest.raises(ConnectionError, match=message) as error:
            lw.fetch_weather(POINT, start, key="s3cret")
    open_meteo.answer = sound
    table = lw.fetch_weather(POINT, "2024-01-01")
    assert table.notna().all(axis=None)
    pd.testing.assert_frame_equal(table["2024-05-01":], good, check_freq=False)
    kept = [path.name.encode() + path.read_bytes() for path in tmp_path.rglob("*.*")]
    assert b"s3cret" not in b"".join([*kept, f"{error.value}{open_meteo.paths}".encode()])


def test_an_overloaded_server_is_asked_again_and_a_damaged_cache_is_replaced(open_meteo, tmp_path):
    sound = open_meteo.answer
    open_meteo.answer = lambda path: (503, b"") if len(open_meteo.paths) < 3 else sound(path)
    table = lw.fetch_weather(POINT, "2024-01-01", "2024-01-02")
    next(tmp_path.rglob("*.parquet")).write_bytes(b"PAR1")
    assert lw.fetch_weather(POINT, "2024-01-01", "2024-01-02").equals(table)


def test_no_server(open_meteo):
    open_meteo.shutdown()
    open_meteo.server_close()
    with pytest.raises(ConnectionError, match="could not be reached"):
        lw.find_place("Leeds")


def test_vintages_hold_only_what_had_been_published(open_meteo):
    table = lw.fetch_vintages(POINT, "2024-06-01")
    truth = synthetic(pd.DatetimeIndex(table["time"]), POINT[0])
    for name, filed in (("temperature", "0h"), ("radiation", "1h")):
        age = (table[name] - truth[name].to_numpy()).round().dropna()
        published = table["time"] + pd.Timedelta(filed) - age * DAY + pd.Timedelta("6h")
        wait = (table["issued"] - published).dropna()
        assert wait.min() == pd.Timedelta(0)
        assert (wait[age > 1] < DAY).all()  # and it is the freshest such run
    assert table["issued"].max() <= open_meteo.answer.now
    with pytest.raises(lw.InputError, match="no past forecasts"):
        lw.fetch_vintages(POINT, "2019-01-01", "2019-01-05")
