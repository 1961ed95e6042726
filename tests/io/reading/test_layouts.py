"""Synthetic files of each kind that utilities and building systems write."""

from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import loadweave as lw

LONDON = "Europe/London"


def register(use, start=5000):
    return start + use.cumsum().shift(fill_value=0)


@pytest.mark.parametrize(
    ("fault", "lost"),
    [("none", 0), ("wraps", 1), ("new meter", 1), ("older meter", 1), ("gap", 3), ("midnight", 5)],
)
def test_a_register(read, use, fault, lost):
    counts, later = register(use), np.arange(len(use)) >= 70
    counts = {
        "none": counts,
        "wraps": counts % 5100,
        "new meter": counts - later * counts.iloc[70],
        "older meter": counts + later * 40_000,
        "gap": counts.drop(counts.index[70:72]),
        "midnight": counts - counts.groupby(counts.index.date).transform("first"),
    }[fault]
    found = read(counts, cumulative=True)["kWh"]
    assert (len(found), found.isna().sum()) == (len(use) - 1, lost)
    assert found.dropna().equals(use[found.dropna().index])


@pytest.mark.parametrize("wrong", [0, 4000, 99_999])
def test_one_wrong_register_reading_is_bridged(read, use, wrong):
    counts = register(use)
    counts.iloc[70] = wrong
    expected = use[:-1].copy()
    expected.iloc[69:71] = use.iloc[69:71].mean()
    np.testing.assert_allclose(read(counts, cumulative=True)["kWh"], expected)


def test_a_register_is_the_same_whatever_its_stamps_and_can_be_irregular(read, use):
    counts = register(use)
    assert read(counts, cumulative=True, stamps="end").equals(read(counts, cumulative=True))
    seconds = np.random.default_rng(0).integers(200, 900, 300).cumsum()
    steady = pd.Series(seconds / 1800, use.index[0] + pd.to_timedelta(seconds, "s"), name="kWh")
    np.testing.assert_allclose(read(steady, cumulative=True, step="1h")["kWh"], 2, rtol=1e-3)


def test_which_columns_count_up(read, use):
    table = pd.DataFrame({"register": register(use), "power": use})
    with pytest.warns(lw.InputWarning, match=r"\['register'\] only rise.*cumulative=True"):
        read(table)
    for asked in (True, "register", ["register"]):
        found = read(table, cumulative=asked)[:-1]
        assert list(found["register"]) == list(found["power"]) == list(use[:-1])
    with pytest.raises(lw.InputError, match=r"\['power'\] do not count up"):
        read(table, cumulative=["power"])
    with pytest.raises(lw.InputError, match="do not count up"):
        read(use, cumulative=True)


def day_rows(headings, short_day):
    days = {"2024-03-30": range(1, 49), "2024-03-31": short_day, "2024-04-01": range(1, 49)}
    lines = [["Date", *headings], *([day, *values] for day, values in days.items())]
    return "\n".join(",".join(map(str, line)) for line in lines)


STARTS = [f"{m // 60:02}:{m % 60:02}" for m in range(0, 1440, 30)]
HEADINGS = {
    "starts": STARTS,
    "ends": [*STARTS[1:], "24:00"],
    "compact": ["T" + each.replace(":", "") for each in STARTS],
    "periods": [f"HH{n}" for n in range(1, 49)],
}


@pytest.mark.parametrize("headings", HEADINGS)
def test_zeros_in_the_skipped_hour(read, headings):
    table = read(day_rows(HEADINGS[headings], [1, 2, 0, 0, *range(3, 47)]), timezone=LONDON)
    assert list(table["value"]) == [*range(1, 49), *range(1, 47), *range(1, 49)]
    assert table.index[0] == pd.Timestamp("2024-03-30", tz=LONDON)


def test_zeros_at_the_end_of_the_short_day(read):
    table = read(day_rows(HEADINGS["periods"], [*range(1, 47), 0, 0]), timezone=LONDON)
    assert list(table["value"]["2024-03-31"]) == list(range(1, 47))


@pytest.mark.parametrize("short_day", [range(1, 49), [0] * 48])
def test_other_readings_in_the_skipped_hour_may_be_real(read, short_day):
    text = day_rows(STARTS, short_day)
    with pytest.raises(lw.InputError, match=r"does not exist.*skipped_hour='drop'"):
        read(text, timezone=LONDON)
    assert len(read(text, timezone=LONDON, skipped_hour="drop")) == 142


def test_blocks_go_by_their_own_headers(read, use):
    table = pd.DataFrame({"A": use, "B": 10 * use})
    text = table[:50].to_csv(index_label="time") + table[50:][["B", "A"]].to_csv(index_label="time")
    np.testing.assert_array_equal(read(text)[["A", "B"]], table)


def test_blocks_go_by_their_titles_only_if_they_overlap(read, use):
    def blocks(**parts):
        return "\n".join(f"{t}\n{part.to_csv(index_label='time')}" for t, part in parts.items())

    table = read(blocks(North=use, South=2 * use))
    assert table.sum().to_dict() == {"North": use.sum(), "South": 2 * use.sum()}
    assert read(blocks(Early=use[:50], Late=use[50:]))["kWh"].equals(use)


@pytest.mark.parametrize(
    ("labels", "joined"),
    [(("Peak", "Off-peak"), ["kWh"]), (("Import", "Export"), ["Export", "Import"])],
)
def test_tariffs_are_joined_and_directions_are_not(read, use, labels, joined):
    table = use.to_frame().assign(Register=np.where(use.index.hour.isin(range(7, 22)), *labels))
    found = read(table)
    assert (sorted(found), found.sum().sum()) == (joined, use.sum())


def test_nem12s_null_intervals_and_revisions(read):
    day = ",".join(["1"] * 48)
    records = [
        "100,NEM12,202401050000,A,B",
        "200,N1,E1,1,E1,N1,M1,kWh,30,",
        f"300,20240101,{day},A,,,20240102000000,",
        f"300,20240102,{day},V,,,20240103000000,",
        "400,1,44,A,,",
        "400,45,48,N,,",
        f"300,20240101,{day.replace('1', '2')},A,,,20240104000000,",
        "900",
    ]
    load = read("\n".join(records), timezone="Australia/Sydney")["N1 E1 (kWh)"]
    assert load.index[0] == pd.Timestamp("2024-01-01 01:00", tz="Australia/Sydney")
    assert (load.sum(), load.isna().sum()) == (96 + 44, 4)
    with pytest.raises(lw.InputError, match="row 3: it must have 48 readings"):
        read("\n".join(records).replace("20240101,1,", "20240101,"))


def workbook(path, rows, formats=(), epoch=None):
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    for row in rows:
        book.active.append(row)
        for cell, form in zip(book.active[book.active.max_row], formats, strict=False):
            cell.number_format = form
    book.save(path)
    return path


@pytest.mark.parametrize("epoch", [None, CALENDAR_MAC_1904])
@pytest.mark.parametrize("form", ["yyyy-mm-dd", "General"])
def test_a_workbook_with_24_00(tmp_path, epoch, form):
    first = (datetime(2024, 1, 1) - (epoch or datetime(1899, 12, 30))) / timedelta(1)
    rows = [[first + n // 24, (n % 24 + 1) / 24, n + 0.5] for n in range(48)]
    path = workbook(tmp_path / "a.xlsx", [["Date", "Time", "kW"], *rows], [form, "hh:mm"], epoch)
    load = lw.read_load(path, stamps="end")["kW"]
    assert list(load.index) == list(pd.date_range("2024-01-01", periods=48, freq="h"))
    assert list(load) == list(np.arange(48) + 0.5)


def test_formulas_with_no_value(tmp_path):
    rows = [["time", "kW"], *([f"2024-01-01 0{n}:00", n + 0.5] for n in range(6))]
    assert len(lw.read_load(workbook(tmp_path / "a.xlsx", [*rows, ["Total", "=SUM(B2:B7)"]]))) == 6
    for formulas in ([3], range(1, 7)):
        changed = [[row[0], "=2*3"] if n in formulas else row for n, row in enumerate(rows)]
        with pytest.raises(lw.InputError, match=r"cell B\d .*formula with no stored value"):
            lw.read_load(workbook(tmp_path / "a.xlsx", changed))


def test_a_web_page_saved_as_xls(read):
    with pytest.raises(lw.InputError, match="web page or XML"):
        read("<html><table><tr><td>2024-01-01</td><td>1</td></tr></table></html>")


@pytest.mark.parametrize("first", ["00:00", "00:30"])
def test_a_row_for_each_day_under_headings_with_a_unit(read, first):
    times = pd.date_range(f"2024-01-01 {first}", periods=48, freq="30min")
    headings = [f"{time:%I:%M %p} kWH".lstrip("0") for time in times]
    rows = [
        f"77001,2024-01-0{d + 1}," + ",".join(str(48 * d + n + 0.5) for n in range(48))
        for d in range(3)
    ]
    table = read("Account No,Date," + ",".join(headings) + "\n" + "\n".join(rows))
    assert (list(table), table.index[0]) == (["value"], pd.Timestamp("2024-01-01"))
    assert list(table["value"]) == list(np.arange(144) + 0.5)


@pytest.mark.parametrize("hours", [[1, 1, 1, 1], [1, 9, 14, 5]])
def test_a_daily_counter_that_leaps_to_yesterdays_total(read, use, hours):
    counts = use.groupby(use.index.date).cumsum() - use
    for day, hour in enumerate(hours, 1):
        counts.iloc[24 * day + hour] = use[24 * day - 24 : 24 * day].sum()
    with pytest.warns(lw.InputWarning, match="only rise"):
        read(counts)
    found = read(counts, cumulative=True)["kWh"]
    assert list(found.index[found.isna()].hour) == [23] * 5
    expected = use[use.index.hour < 23]
    np.testing.assert_allclose(found.resample("D").sum(), expected.resample("D").sum())
    assert found.max() <= use.max()


@pytest.mark.parametrize(
    "heading", ["Duration", "Interval Length (min)", "MeterMultiplier", "Status"]
)
def test_a_column_that_describes_the_reading_is_no_load(read, use, heading):
    assert list(read(pd.DataFrame({heading: 60, "kWh": use}))) == ["kWh"]


def test_rtes_spring_hour_is_dropped_however_it_is_filled(read):
    times = pd.date_range("2023-03-25", periods=96 * 3, freq="15min")
    rows = [
        f"France\tDonnées définitives\t{t:%Y-%m-%d\t%H:%M}\t"
        f"{'' if n % 2 else 50000 + n}\t{49000 + n}"
        for n, t in enumerate(times)
    ]
    text = "Périmètre\tNature\tDate\tHeures\tConsommation\tPrévision J\n" + "\n".join(rows)
    load = read(text, timezone="Europe/Paris")["Consommation"]
    assert (len(load), load["2023-03-26 03:00"]) == (96 * 3 - 4, 50000 + 96 + 12)


@pytest.mark.parametrize("by_clock", [False, True])
def test_smart_meter_texas_in_autumn(read, by_clock):
    edges = pd.date_range("2023-11-04", "2023-11-07", freq="15min", tz="America/Chicago")
    rows = []
    for n, (start, end) in enumerate(pairwise(edges)):
        begins, ends = f"{start:%H:%M}", f"{end:%H:%M}"
        if start.dst() != end.dst():
            ends = "02:00"
        elif n and edges[n - 1].dst() != start.dst():
            begins = "02:00"
        revised = f"{start + pd.Timedelta(days=1, minutes=n):%m/%d/%Y %H:%M:%S}"
        rows.append(f"'10443720001,{start:%m/%d/%Y},{revised},{begins},{ends},{n % 7 + n / 1000},A")
    rows = sorted(rows, key=lambda row: row.split(",")[1:4:2]) if by_clock else rows
    header = "ESIID,USAGE_DATE,REVISION_DATE,USAGE_START_TIME,USAGE_END_TIME,USAGE_KWH,"
    header += "ESTIMATED_ACTUAL"
    load = read("\n".join([header, *rows]), timezone="America/Chicago")["USAGE_KWH"]
    assert list(load.index) == list(edges[:-1])
    np.testing.assert_allclose(load, [n % 7 + n / 1000 for n in range(len(load))])


@pytest.mark.parametrize(
    "above",
    [
        "\nEnergy {}\ntime,kWh\n",
        "\ntime,{} (kWh)\n",
        "\nMeter,4711\nDirection,{}\nUnit,kWh\n\ntime,kWh\n",
        "\n{} energy,\n",
    ],
)
def test_blocks_for_received_delivered_and_net_energy(read, use, above):
    blocks = {"Received": use / 2, "Delivered": use[::-1].set_axis(use.index)}
    blocks["Net"] = blocks["Delivered"] - blocks["Received"]
    text = "".join(above.format(name) + y.to_csv(header=False) for name, y in blocks.items())
    table = read(text if "time" in above else "time,kWh" + text)
    assert table.shape[1] == 3
    for name, y in blocks.items():
        assert list(table.filter(like=name).iloc[:, 0]) == list(y)


def test_parquet_with_dates(tmp_path):
    days = pd.date_range("2024-01-01", periods=9)
    pd.DataFrame({"day": days.date, "kWh": np.arange(9) % 4}).to_parquet(tmp_path / "days.parquet")
    assert list(lw.read_load(tmp_path / "days.parquet").index) == list(days)
