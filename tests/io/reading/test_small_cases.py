"""Files whose times, rows or headings mislead; and Green Button XML. All are synthetic."""

import zipfile

import numpy as np
import pandas as pd
import pytest

import loadweave as lw


@pytest.fixture
def cases(public):
    return public.SHARED / "exports" / "small_cases"


@pytest.fixture
def file(tmp_path):
    def written(text, name="file.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return written


def hourly(heading, start="2024-02-01 01:00", count=30):
    times = pd.date_range(start, periods=count, freq="h")
    return f"{heading}\n" + "".join(f"{time},{n % 7}.5\n" for n, time in enumerate(times))


def test_the_loads(cases):
    table = lw.read_load(cases / "stamped_until.csv", timezone="Europe/Berlin")
    assert (len(table), f"{table.index[0]:%F %R}") == (288, "2023-02-01 00:00")
    with pytest.raises(lw.InputError, match="stamps='end'"):
        lw.read_load(cases / "ends_at_midnight.csv", timezone="America/Toronto")
    table = lw.read_load(cases / "hours_and_a_quarters_total.csv", timezone="Europe/Copenhagen")
    assert (table.shape, table.iloc[0, 0]) == ((72, 1), 0.4)
    assert "as totals do" in " ".join(table.attrs["report"])
    table = lw.read_load(
        cases / "two_registers_by_code.csv", timezone="Europe/Amsterdam", cumulative=False
    )
    assert table.count().to_dict() == {"ellm": 192, "eltm": 40}


@pytest.mark.parametrize(
    ("name", "zone", "hour", "columns"),
    [
        ("environment_canada.csv", "America/Toronto", 5, {"temperature": 20}),
        ("dwd_hourly.txt", "Europe/Berlin", 0, {"temperature": 20, "humidity": 70}),
        (
            "meteostat_bulk.csv",
            "America/New_York",
            0,
            {"temperature": 20, "humidity": 70, "wind_speed": 5},
        ),
    ],
)
def test_the_clocks_of_weather_files(cases, name, zone, hour, columns):
    table = lw.read_weather(cases / name, timezone=zone)
    assert table.index[0] == pd.Timestamp(2022, 7, 1, hour, tz="UTC")
    assert (str(table.index.tz), table.iloc[0].to_dict()) == (zone, pytest.approx(columns))


def test_open_meteos_files_and_windows_1252(cases, file):
    text = (cases / "open_meteo_one_model.csv").read_text("utf-8")
    plain = lw.read_weather(file(text.replace("_icon_seamless", "")))
    for suffix in ("_icon_seamless", "_ecmwf_ifs025", "_previous_day1", "_member07"):
        assert lw.read_weather(file(text.replace("_icon_seamless", suffix))).equals(plain)
    with pytest.raises(lw.InputError, match="download failed"):
        lw.read_weather(cases / "open_meteo_cut_short.csv")
    assert lw.read_weather(cases / "windows_1252.csv", timezone="UTC")["temperature"].count() == 300


@pytest.mark.parametrize(
    ("heading", "hour"),
    [
        ("Interval End", 0),
        ("readingEndTime", 0),
        ("To", 0),
        ("time", 1),
        ("Weekend date", 1),
        ("Trend", 1),
    ],
)
def test_a_heading_may_show_that_times_are_ends(file, heading, hour):
    path = file(hourly(f"{heading},kW"))
    assert lw.read_load(path).index[0].hour == hour
    assert lw.read_load(path, stamps="start").index[0].hour == 1


def test_a_file_that_does_not_show_its_ends_follows_one_that_does(file):
    first = file(hourly("time,kW", count=24).replace("02-02 00:00", "02-01 24:00"), "first.csv")
    table = lw.read_load([first, file(hourly("time,kW", "2024-02-02 01:00", 5))])
    assert (table.index[0].hour, table["kW"].count(), len(table)) == (0, 29, 29)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(
            (n, "cp1252")
            for n in ("Temperatur (°C)", "Strahlung (W/m²)", "Mængde", "Cost £", "Zählwert")
        ),
        *[("전력수요량", "cp949"), ("Нагрузка", "cp1251"), ("°C", "utf-16-le"), ("°C", "utf-16")],
    ],
)
def test_encodings(file, name, encoding):
    assert list(lw.read_load(file(hourly(f"time,{name}", count=300), encoding=encoding))) == [name]


def test_advice_is_safe_to_follow(file):
    text = hourly("time,kW,type").replace(".5\n", ".5,hour\n") + "2024-02-01 01:00:00,99,month\n"
    with pytest.raises(lw.InputError, match=r"differ in 'type'.*rows of one kind.*Only if"):
        lw.read_load(file(text))
    with pytest.raises(lw.InputError, match="encoding=") as error:
        lw.read_weather(file(hourly("time,Güte"), encoding="cp1252"))
    assert "'Güte': 'temperature'" not in str(error.value)
    with pytest.raises(lw.InputError, match="breaks off"):
        lw.read_load(file(hourly("time,a,b").replace("\n2", ",1\n2").rstrip()))


def feed(*channels, point="1"):
    """Each channel is its flow, unit, multiplier and readings. The types come last."""
    blocks, types, base = "", "", f"/UsagePoint/{point}"
    for n, (flow, unit, power, values) in enumerate(channels):
        readings = "".join(
            f"<e:IntervalReading><e:timePeriod><e:duration>900</e:duration><e:start>"
            f"{1_699_160_400 + 900 * k}</e:start></e:timePeriod><e:value>{value}</e:value>"
            "</e:IntervalReading>"
            for k, value in enumerate(values)
        )
        blocks += (
            f'<entry><link rel="self" href="{base}/MeterReading/{n}"/><link rel="related" '
            f'href="/ReadingType/{n}"/><content><e:MeterReading/></content></entry><entry><link '
            f'rel="self" href="{base}/MeterReading/{n}/IntervalBlock/1"/><content>'
            f"<e:IntervalBlock>{readings}</e:IntervalBlock></content></entry>"
        )
        types += (
            f'<entry><link rel="self" href="/ReadingType/{n}"/><content><e:ReadingType>'
            f"<e:flowDirection>{flow}</e:flowDirection><e:uom>{unit}</e:uom><e:powerOfTenMultiplier>"
            f"{power}</e:powerOfTenMultiplier></e:ReadingType></content></entry>"
        )
    return (
        '<?xml version="1.0"?><feed xmlns="http://www.w3.org/2005/Atom" '
        f'xmlns:e="http://naesb.org/espi"><entry><link rel="self" href="{base}"/><content>'
        f"<e:UsagePoint/></content></entry>{blocks}{types}</feed>"
    )


def test_green_button_bare_and_zipped(file, tmp_path):
    values = 1000 + 37 * np.arange(20) % 101
    text = feed((1, 72, -3, 1000 * values), (19, 72, 1, values))
    with zipfile.ZipFile(tmp_path / "both.zip", "w") as archive:
        archive.writestr("gas.xml", feed((1, 169, 0, values), point="2"))
        archive.writestr("electric.xml", text)
        archive.writestr("style.xslt", "<xsl/>")
    for path in (file(text, "usage.xml"), tmp_path / "both.zip"):
        table = lw.read_load(path, timezone="America/New_York")  # over the repeated hour
        assert table.index[0] == pd.Timestamp("2023-11-05 05:00", tz="UTC")
        np.testing.assert_allclose(table["delivered (kWh)"], values / 1000)
        np.testing.assert_allclose(table["received (kWh)"], values / 100)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[:-200], "cut short"),
        (lambda text: text.replace("?>", '?><!DOCTYPE feed [<!ENTITY a "b">]>'), "entities"),
        (lambda text: text.replace(">72<", ">169<"), "no interval readings of electricity"),
    ],
)
def test_a_bad_green_button_file(file, spoil, message):
    with pytest.raises(lw.InputError, match=message):
        lw.read_load(file(spoil(feed((1, 72, 0, range(9)))), "usage.xml"))


@pytest.mark.parametrize(
    "rows",
    [
        "time,kWh\n2025-10-13 24:00,1\n2025-10-14 24:00,3\n2025-10-15 24:00,2\n",
        "Interval End,kWh\n2025-10-14 00:00,1\n2025-10-15 00:00,3\n2025-10-16 00:00,2\n",
        "time,kWh\n2025-10-13 23:59:59,1\n2025-10-14 23:59:59,3\n2025-10-15 23:59:59,2\n",
        "End date,kWh\n2025-10-13,1\n2025-10-14,3\n2025-10-15,2\n",
    ],
)
def test_days_that_are_stamped_at_their_end(file, rows):
    assert lw.read_load(file(rows))["kWh"]["2025-10-14 00:00"] == 3


def test_a_midnight_that_closes_its_own_date(file):
    rows = [f"2025-10-{day},{hour % 24:02}:00,{hour}" for day in (13, 14) for hour in range(1, 25)]
    load = lw.read_load(file("\n".join(["Date,Time,kW", *rows])), cumulative=False)["kW"]
    assert (load == load.index.hour + 1).sum() == 48


@pytest.mark.parametrize(
    ("heading", "hour"),
    [
        ("Time GMT", 6),
        ("DateUTC", 6),
        ("Time (UTC+1)", 5),
        ("Time (GMT-05:00)", 11),
        ("Time (BST/GMT)", 10),
    ],
)
def test_a_clock_in_the_heading(file, heading, hour):
    path = file(hourly(f"{heading},kW", "2024-07-01 06:00"))
    assert lw.read_load(path, timezone="America/New_York").index[0].tz_convert("UTC").hour == hour


@pytest.mark.parametrize("end", ['2024-02-02 07:00:00,"2', "\0" * 900])
def test_other_signs_of_a_broken_download(file, end):
    with pytest.raises(lw.InputError, match="Fetch it again"):
        lw.read_load(file(hourly("time,kW") + end))


def test_a_lone_meter_keeps_its_name_beside_its_site(file):
    path = file(hourly("time,kWh,site,meter").replace(".5\n", ".5,north,c\n"))
    assert list(lw.read_load(path, by_series=True)) == [("c", "kWh")]
