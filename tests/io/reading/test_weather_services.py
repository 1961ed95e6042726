"""Synthetic files in each weather service's form, and its convention for times and units."""

import numpy as np
import pandas as pd
import pytest

import loadweave as lw

from .test_weather_files import HEADER

SUN = [0, 0, 0, 0, 0, 0, 0, 50, 200, 400, 550, 650, 700, 650, 550, 400, 200, 50, 0, 0, 0, 0, 0, 0]
HOURS = range(24)


def open_meteo(heading):
    lines = [f"2024-06-01T{hour:02}:00,{10 + hour},{SUN[hour]}" for hour in HOURS]
    return f"{HEADER}time,temperature_2m (°C),{heading} (W/m²)\n" + "\n".join(lines) + "\n"


def test_open_meteos_radiation_is_of_the_hour_before_and_its_temperature_of_the_instant(
    read_weather,
):
    table = read_weather(open_meteo("shortwave_radiation"))
    assert table.index[0] == pd.Timestamp("2024-06-01", tz="Europe/Berlin")
    assert list(table["temperature"]) == list(range(10, 34))
    assert list(table["radiation"]) == [*SUN[1:], 0]
    assert list(read_weather(open_meteo("shortwave_radiation_instant"))["radiation"]) == SUN


@pytest.mark.parametrize("header", [HEADER, ""])
def test_open_meteos_hourly_block_is_read_beside_a_daily_one(read_weather, header):
    daily = "\ntime,temperature_2m_max (°C),sunrise (iso8601),rain_sum (mm)\n"
    daily += "2024-06-01,33,2024-06-01T04:48,0\n"
    hourly = open_meteo("shortwave_radiation").replace(HEADER, header)
    pd.testing.assert_frame_equal(read_weather(hourly + daily), read_weather(hourly))


def nasa(clock):
    lines = [f"2024,6,1,{hour},{-999 if hour == 3 else 20},2,4,{SUN[hour]}" for hour in HOURS]
    return (
        "-BEGIN HEADER-\nNASA/POWER Source Native Resolution Hourly Data\n"
        f"Dates (month/day/year): 06/01/2024 through 06/01/2024 {clock}\n"
        "Location: Latitude  40.4   Longitude -83.1\nParameter(s):\n"
        "T2M     Temperature at 2 Meters (C)\nWS2M    Wind Speed at 2 Meters (m/s)\n"
        "WS10M   Wind Speed at 10 Meters (m/s)\nALLSKY_SFC_SW_DWN    Irradiance (Wh/m^2)\n"
        "-END HEADER-\nYEAR,MO,DY,HR,T2M,WS2M,WS10M,ALLSKY_SFC_SW_DWN\n" + "\n".join(lines)
    )


@pytest.mark.parametrize(("clock", "first"), [("in UTC", "00:00"), ("in LST", "06:00")])
def test_nasa_powers_header_says_its_clock(read_weather, clock, first):
    table = read_weather(nasa(clock), timezone="America/New_York")
    assert table.index[0] == pd.Timestamp(f"2024-06-01 {first}", tz="UTC")
    assert (list(table["radiation"]), set(table["wind_speed"])) == (SUN, {4})
    assert list(np.flatnonzero(table["temperature"].isna())) == [3]
    with pytest.raises(lw.InputError, match="UTC or local solar time"):
        read_weather(nasa(""))


def knmi(station=260):
    lines = [
        f"  {260 if hour < 20 else station},20240601,{hour + 1:5},  -15,   30,   40,"
        f"{0.36 * SUN[hour]:5.0f},    9"
        for hour in HOURS
    ]
    return (
        "# SOURCE: KNMI\n# \n# STN,YYYYMMDD,   HH,    T,   FH,   FF,    Q,    N\n# \n"
        + "\n".join(lines)
    )


def test_knmis_hours_end_in_utc_and_count_tenths(read_weather):
    table = read_weather(knmi(), timezone="Europe/Amsterdam")
    assert list(table.index) == list(
        pd.date_range("2024-06-01 01:00", periods=24, freq="h", tz="UTC")
    )
    first = table.iloc[0].drop("radiation").to_dict()
    assert first == pytest.approx({"temperature": -1.5, "wind_speed": 4, "cloud_cover": 100})
    assert table["radiation"][pd.Timestamp("2024-06-01 12:00", tz="UTC")] == pytest.approx(700)
    with pytest.raises(lw.InputError, match="one at a time"):
        read_weather(knmi(station=344))


def test_the_kma_leaves_the_night_blank_and_sums_the_hour_before(read_weather):
    cells = ["" if not SUN[hour] or hour == 13 else f"{SUN[hour] * 0.0036:.2f}" for hour in HOURS]
    lines = [f"108,서울,2024-03-0{day} {h:02}:00,5.5,,{cells[h]}" for day in (1, 2) for h in HOURS]
    text = "지점,지점명,일시,기온(°C),강수량(mm),일사(MJ/m2)\n" + "\n".join(lines)
    expected = np.where(np.arange(24) == 12, np.nan, np.roll(SUN, -1))
    np.testing.assert_allclose(
        read_weather(text, timezone="Asia/Seoul")["radiation"], np.tile(expected, 2)
    )


def test_meteostats_names_and_units(read_weather):
    lines = [f"2024-06-01 {hour:02}:00:00,15.0,9.0,67.0,0.0,250,18.0,1015.2" for hour in HOURS]
    table = read_weather("time,temp,dwpt,rhum,prcp,wdir,wspd,pres\n" + "\n".join(lines))
    expected = {"temperature": 15, "dew_point": 9, "humidity": 67, "wind_speed": 5}
    assert table.iloc[0].to_dict() == pytest.approx(expected)


def test_the_published_samples(public):
    folder = public.SHARED / "exports/more_weather"
    for name, first, sums in [
        ("knmi_hourly_2024.txt", "2024-08-18 01:00", {"temperature": 817.6, "dew_point": 589.6}),
        (
            "nasa_power_hourly_2025.csv",
            "2025-01-01",
            {"temperature": 473.72, "wind_speed": 156.59, "radiation": 2956.88},
        ),
    ]:
        table = lw.read_weather(folder / name, timezone="Europe/Malta")
        assert table.index[0] == pd.Timestamp(first, tz="UTC")
        assert table.sum().to_dict() == pytest.approx(sums)


def test_a_spreadsheets_spelling_of_the_offset_and_the_headings_changes_nothing(read_weather):
    text = open_meteo("shortwave_radiation")
    respelt = text.replace("7200", '"7,200"').replace("shortwave_radiation", "Shortwave Radiation")
    pd.testing.assert_frame_equal(read_weather(respelt), read_weather(text))
