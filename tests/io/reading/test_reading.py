import gzip
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import loadweave as lw
from benchmarks.tasks import SHARED

EXPECTED = SHARED / "exports" / "expected.json"
EXPORTS = json.loads(EXPECTED.read_text()) if EXPECTED.exists() else {"the exports": None}


@pytest.fixture
def read(tmp_path):
    def from_text(text, **options):
        path = tmp_path / "load.csv"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return lw.read_load(path, **options)

    return from_text


@pytest.mark.parametrize("name", EXPORTS)
def test_exports(public, name):
    spec = EXPORTS[name]
    frame = lw.read_load(EXPECTED.parent / name, timezone=spec["timezone"], stamps=spec["stamps"])
    load = frame[spec["column"]] if spec["column"] else frame.squeeze(axis=1)
    grid = pd.date_range(spec["first_utc"], spec["last_utc"], freq=f"{spec['step_minutes']}min")
    assert (load.index == grid).all()
    assert (len(load), load.isna().sum()) == (spec["rows"], spec["missing"])
    assert load.sum() == pytest.approx(spec["sum"], rel=1e-9)
    assert load[pd.Timestamp(spec["probe"]["utc"])] == pytest.approx(spec["probe"]["value"])


def lay_out(load, layout, dates, stamps):
    """A table of text, as some publisher might write ``load``."""
    step, starts = load.index[1] - load.index[0], load.index
    shift = step * int(stamps == "end")
    local = starts.tz_localize(None)
    marks = local + shift
    day, midnight = local.strftime(dates), local.normalize()
    if layout == "column":
        table = {"Time": marks.strftime(f"{dates} %H:%M")}
    elif layout == "instants":
        table = {"Time": (starts + shift).strftime(f"{dates} %I:%M:%S %p %Z")}
    elif layout == "offsets":
        table = {"Time": [time.isoformat() for time in starts + shift]}
    elif layout == "24:00":
        minutes = (marks - midnight) // pd.Timedelta("1min")
        table = {"Date": day, "Time": [f"{m // 60:02}:{m % 60:02}" for m in minutes]}
    elif layout == "interval":
        table = {
            "MTU": local.strftime(f"{dates} %H:%M - ") + (local + step).strftime(f"{dates} %H:%M")
        }
    else:
        period = load.groupby(midnight).cumcount().to_numpy() + 1
        table = {"Date": day, "Period": period}
        if layout == "parts":
            table = {"Year": local.year, "Month": local.month, "Day": local.day, "Period": period}
    table = pd.DataFrame(table).assign(Last=load.to_numpy())
    if layout == "days":
        return (
            table.pivot(index="Date", columns="Period", values="Last")
            .loc[day.unique()]
            .add_prefix("H")
            .reset_index()
        )
    return table


@settings(max_examples=150)
@given(
    place=st.sampled_from(
        [
            ("Europe/London", "2023-03-24"),
            ("Europe/Berlin", "2023-10-27"),
            ("America/New_York", "2023-11-03"),
            ("America/Sao_Paulo", "2018-02-15"),
        ]
    ),
    step=st.sampled_from(["15min", "30min", "h"]),
    layout=st.sampled_from(
        ["column", "instants", "offsets", "24:00", "interval", "period", "parts", "days"]
    ),
    dates=st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d-%b-%y", "%Y%m%d"]),
    stamps=st.sampled_from(["start", "end"]),
    marks=st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("|", ",")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    options=st.sets(st.sampled_from(["title", "newest first", "gzip", "long", "gaps"])),
)
def test_round_trip(tmp_path_factory, place, step, layout, dates, stamps, marks, encoding, options):
    zone, first = place
    days = pd.date_range(first, periods=12, tz=zone)
    index = pd.date_range(days[0], days[-1], freq=step, inclusive="left")
    load = pd.Series(np.random.default_rng(0).uniform(-50, 5000, len(index)).round(2), index)
    if "gaps" in options:
        load.iloc[[3, 4, 100, -2]] = np.nan
    table = lay_out(load, layout, dates, stamps)
    if "long" in options:
        table = pd.concat([table.assign(Name="Süd"), table.assign(Name="Nord")]).sort_index(
            kind="stable"
        )
    table = table[::-1] if "newest first" in options else table
    text = table.to_csv(index=False, sep=marks[0], decimal=marks[1], na_rep="n/a")
    data = ("Zähler export\nMade 2024-01-05 10:00\n\n" * ("title" in options) + text).encode(
        encoding
    )
    path = tmp_path_factory.getbasetemp() / "round_trip"
    path.write_bytes(gzip.compress(data) if "gzip" in options else data)
    frame = lw.read_load(path, timezone=zone, stamps=stamps)
    assert frame.shape[1] == 1 + ("long" in options)
    assert (frame.index == index).all()
    np.testing.assert_array_equal(frame["Süd"] if "long" in options else frame.iloc[:, 0], load)


CLEAN = "time,load\n" + "".join(
    f"2024-01-{13 + h // 24} {h % 24:02}:00,{100 + h}.5\n" for h in range(48)
)


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    load = pd.Series(
        np.arange(96.0), pd.date_range("2023-10-28", periods=96, freq="h", tz="Europe/Berlin")
    )
    frame = load.tz_localize(None).rename_axis("time").to_frame("load")
    frame.to_excel(folder / "load.xlsx")
    frame.to_parquet(folder / "load.parquet")
    texts = [
        lay_out(load, kind, "%d.%m.%Y", "end").to_csv(index=False).encode()
        for kind in ("days", "period", "24:00", "offsets")
    ]
    return [
        CLEAN.encode(),
        *texts,
        gzip.compress(texts[0]),
        *(p.read_bytes() for p in sorted(folder.iterdir())),
    ]


@settings(max_examples=400)
@given(
    st.integers(0, 7),
    st.lists(
        st.tuples(
            st.integers(0, 6000),
            st.integers(0, 30),
            st.binary(max_size=3) | st.sampled_from([b",", b'"', b"\n", b"9999", b":", b"-", b"0"]),
        ),
        min_size=1,
        max_size=3,
    ),
    st.sampled_from([None, "Europe/Berlin"]),
)
def test_a_mutated_file_gives_a_table_or_an_input_error(
    tmp_path_factory, originals, which, edits, zone
):
    data = originals[which]
    for place, length, insert in edits:
        data = data[: place % len(data)] + insert + data[place % len(data) + length :]
    path = tmp_path_factory.getbasetemp() / "mutated"
    path.write_bytes(data)
    try:
        frame = lw.read_load(path, timezone=zone)
    except lw.InputError as error:
        assert str(error).startswith("mutated")
    else:
        assert frame.index.is_monotonic_increasing
        assert frame.index.is_unique


def test_workbooks_and_parquet(tmp_path, site):
    meters = site.meters.round(3).rename(columns={"office_1": "=1+1"})
    meters.to_parquet(tmp_path / "a.parquet")
    meters.tz_localize(None).rename(columns={"=1+1": "a"}).to_excel(tmp_path / "a.xlsx", startrow=2)
    stored = lw.read_load(tmp_path / "a.parquet")
    pd.testing.assert_frame_equal(
        stored, meters.set_axis(meters.index.as_unit("ns")), check_freq=False
    )
    np.testing.assert_array_equal(
        lw.read_load(tmp_path / "a.xlsx", timezone="America/New_York"), meters
    )


def test_several_files_share_their_date_order(tmp_path):
    times = pd.date_range("2024-02-01", periods=20)
    for name, own in {"a": times[:10], "b": times[9:]}.items():
        (tmp_path / name).write_text("day,load\n" + "".join(f"{t:%d/%m/%Y},{t.day}\n" for t in own))
    assert lw.read_load([tmp_path / "a", tmp_path / "b"])["load"].to_dict() == {
        t: t.day for t in times
    }


AUTUMN = (
    "time,load\n2023-10-29 01:00,1\n2023-10-29 02:00,2\n2023-10-29 02:00,3\n2023-10-29 03:00,4\n"
)


@pytest.mark.parametrize(
    ("text", "message", "remedy", "values"),
    [
        ("d,v\n01/02/2024,1\n02/02/2024,2\n", "both orders.*dayfirst", {"dayfirst": True}, [1, 2]),
        (
            'd,v\n2024-01-01,"1,234"\n2024-01-02,"2,500"\n',
            "'1,234'.*decimal",
            {"decimal": "."},
            [1234, 2500],
        ),
        (
            "d;v\n2024-01-01;1.234\n2024-01-02;987\n",
            "'1.234'.*decimal",
            {"decimal": ","},
            [1234, 987],
        ),
        (AUTUMN, r"rows \[3, 4\].*timezone", {"timezone": "Europe/Berlin"}, [1, 2, 3, 4]),
        (AUTUMN, "different values.*duplicates", {"duplicates": "mean"}, [1, 2.5, 4]),
        (
            AUTUMN.replace("02:00,3", "02:20,3") + "2023-10-29 04:00,5\n2023-10-29 05:00,6",
            "row 4.*step",
            {"step": "1h"},
            [1, 2.5, 4, 5, 6],
        ),
    ],
)
def test_an_ambiguity_names_the_argument_that_settles_it(read, text, message, remedy, values):
    with pytest.raises(lw.InputError, match=message):
        read(text)
    assert read(text, **remedy).iloc[:, 0].tolist() == values


def test_a_repeated_hour_listed_once_leaves_a_gap(read):
    frame = read(AUTUMN.replace("2023-10-29 02:00,3\n", ""), timezone="Europe/Berlin")
    np.testing.assert_array_equal(frame["load"], [1, 2, np.nan, 4])
    assert "1 values are missing" in frame.attrs["report"][0]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1 234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("(12.5)", -12.5),
        ("−3.5", -3.5),
        ("1.5E+3", 1500),
        ("１２．５", 12.5),
        ("#N/A", np.nan),
        ("-9999", np.nan),
    ],
)
def test_numbers(read, cell, value):
    np.testing.assert_array_equal(
        read(f"d;v\n2024-01-01;1\n2024-01-02;{cell}\n2024-01-03;3")["v"], [1, value, 3]
    )


@pytest.mark.parametrize(
    ("old", "new", "options", "message"),
    [
        ("2024-01-13 05", "1970-01-01 00", {}, "row 7: 1970-01-01.*max_gap"),
        ("2024-01-13 05", "2999-01-01 00", {}, "row 7: 2999-01-01"),
        ("2024-01-13 05", "2024-13-45 05", {}, "row 7.*not a date"),
        ("105.5", "10x5", {}, "row 7.*'10x5'.*not a number"),
        ("105.5", "105,5", {}, "row 7.*3 cells"),
        ("2024-01-13", "2024-03-10", {"timezone": "America/New_York"}, "row 4.*does not exist"),
        ("", "", {"max_rows": 40}, "max_rows"),
        ("", "", {"max_bytes": 500}, "max_bytes"),
    ],
)
def test_faults_and_limits_are_named(read, old, new, options, message):
    with pytest.raises(lw.InputError, match=message):
        read(gzip.compress(CLEAN.replace(old, new).encode()), **options)
