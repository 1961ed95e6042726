import json

import numpy as np
import pandas as pd
import pytest

import loadweave as lw


def rows(*cells, start="2024-03-31", count=6, step="h"):
    times = pd.date_range(start, periods=count, freq=step)
    return "".join(f"{time:%Y-%m-%dT%H:%M},{','.join(map(str, cells))}\n" for time in times)


def test_the_public_files(public):
    folder = public.SHARED / "exports/meters_and_weather"
    cases = json.loads((folder / "expected.json").read_text("utf-8"))
    cases = {name: case for name, case in cases.items() if case.get("reader") == "read_weather"}
    assert len(cases) == 5
    for name, case in cases.items():
        table = lw.read_weather(folder / name.split("#")[0], **case["options"])
        for wanted in case["series"]:
            column = table[wanted["column"]]
            assert (column.index[0], len(column)) == (pd.Timestamp(wanted["first"]), wanted["rows"])
            total = column.sum(skipna=False)
            assert total == pytest.approx(
                wanted.get("sum") or wanted["mean"] * len(column), rel=1e-3
            )
            probe = wanted["probe"]
            assert column[pd.Timestamp(probe["time"])] == pytest.approx(probe["value"], abs=0.01)


HEADER = (
    "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
    "52.5,13.4,38.0,7200,Europe/Berlin,GMT+2\n\n"
)


def test_open_meteos_offset_holds_in_any_season(read_weather):
    headings = "time,temperature_2m (°F),wind_speed_10m (km/h),cloud_cover (%),rain (mm)\n"
    table = read_weather(HEADER + headings + rows(50, 36, 20, 1))
    expected = pd.date_range("2024-03-30 22:00", periods=6, freq="h", tz="UTC")
    assert (str(table.index.tz), list(table.index)) == ("Europe/Berlin", list(expected))
    assert table.iloc[0].to_dict() == pytest.approx(
        {"temperature": 10, "wind_speed": 10, "cloud_cover": 20}
    )
    daily = read_weather(
        HEADER + "time,temperature_2m_mean (°C)\n" + rows(5, start="2024-01-13", step="D")
    )
    assert daily.index[0] == pd.Timestamp("2024-01-13", tz="Europe/Berlin")


@pytest.mark.parametrize("separator", [";", "\t", ", "])
def test_both_services_files_survive_a_spreadsheet(read_weather, separator):
    text = "Berlin\n" + HEADER + "time,temperature_2m (°C)\n" + rows(5)
    assert read_weather(text.replace(",", separator)).index[0] == pd.Timestamp("2024-03-30 22:00Z")
    days = "".join(f"0{day}/02/2020 00:52,50\n" for day in (1, 2, 3))
    text = f"Atlanta\nDATE,HourlyDryBulbTemperature\n{days}".replace(",", separator)
    found = read_weather(text, timezone="UTC")["temperature"].dropna()
    assert (list(found), list(found.index.day)) == ([10] * 3, [1, 2, 3])


def test_noaas_reports_are_in_standard_time_in_summer_too(read_weather):
    text = (
        "STATION,DATE,REPORT_TYPE,HourlyDryBulbTemperature,HourlyWindSpeed,HourlySkyConditions\n"
        "722,2020-07-01T00:52:00,FM-15,68,10,FEW:02 25 BKN:07 90\n"
        "722,2020-07-01T01:00:00,FM-12,99,10,\n"
        "722,2020-07-01T01:52:00,FM-15,71s,10,CLR:00\n"
        "722,2020-07-01T03:10:00,FM-16,77,10,CLR:00\n"
        "722,2020-07-01T23:59:00,SOD  ,,,\n"
    )
    table = read_weather(text, timezone="America/New_York")
    assert table.index[0] == pd.Timestamp("2020-07-01 06:00", tz="UTC")
    np.testing.assert_allclose(table["temperature"], [20, np.nan, 25])
    assert table.iloc[0, 1:].tolist() == pytest.approx([4.4704, 87.5])
    with pytest.raises(lw.InputError, match="station's timezone"):
        read_weather(text)


def test_energy_becomes_power_and_tenths_per_cent(read_weather):
    table = read_weather("일시,기온(°C),일사(MJ/m2),전운량(10분위)\n" + rows(3, 1.8, 7))
    assert table.iloc[0].to_dict() == pytest.approx(
        {"temperature": 3, "radiation": 500, "cloud_cover": 70}
    )


def test_a_mark_for_a_gap_is_missing(read_weather):
    with pytest.warns(lw.InputWarning, match="no weather has"):
        table = read_weather("time,Temp\n" + rows(3).replace("02:00,3", "02:00,999"))
    assert table["temperature"].isna().tolist() == [False, False, True, False, False, False]


@pytest.mark.parametrize(
    ("headings", "cells", "message", "options"),
    [
        ("T1", [25], "name them", {"columns": {"T1": "temperature"}}),
        ("Temp", [77], "Fahrenheit.*units=", {"units": {"temperature": "F"}}),
        ("Temp (°Ré)", [77], "not known", {"units": {"temperature": "°F"}}),
        ("Temp,t2m", [1, 25], "Choose one", {"columns": {"t2m": "temperature"}}),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(read_weather, headings, cells, message, options):
    text = f"time,{headings}\n{rows(*cells)}"
    with pytest.raises(lw.InputError, match=message):
        read_weather(text)
    np.testing.assert_allclose(read_weather(text, **options)["temperature"], 25)
