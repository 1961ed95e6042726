"""Utilities' files: as they were published, saved again in other ways, and damaged."""

import csv
import io
import json
import re
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest

import loadweave as lw
from benchmarks.tasks import SHARED

FOLDER = SHARED / "exports" / "meters_and_weather"
CASES = json.loads((FOLDER / "expected.json").read_text("utf-8")) if FOLDER.exists() else {}
LOADS = [name for name, case in CASES.items() if case["reader"] == "read_load"] or ["the exports"]
TEXTS = [name for name in LOADS if not name.endswith("xlsx")]


def check(table, case):
    assert not set(case["not_series"]) & set(table)
    for wanted in case["series"]:
        (name,) = table.columns[np.isclose(table.sum(), wanted["sum"], rtol=1e-9)]
        step = f"{wanted['step_minutes']}min"
        assert list(table.index) == list(pd.date_range(wanted["first"], None, wanted["rows"], step))
        assert table[name].isna().sum() == wanted["missing"]
        probe = wanted["probe"]
        assert table[name][pd.Timestamp(probe["time"])] == pytest.approx(probe["value"])


@pytest.mark.parametrize("name", LOADS)
def test_as_published(public, name):
    with warnings.catch_warnings():
        warnings.simplefilter("error", lw.InputWarning)
        check(lw.read_load(FOLDER / name, **CASES[name]["options"]), CASES[name])


def rows_of(name):
    data = (FOLDER / name).read_bytes()
    text = data.decode("latin-1" if name.endswith("xls") else "utf-8-sig")
    return list(csv.reader(io.StringIO(text), delimiter=max("\t;,", key=text.count)))


def respelt(cell, form):
    cell = re.sub(r"\b(20\d\d)-(\d\d)-(\d\d)\b", lambda m: form.format(*m.groups()), cell)
    return re.sub(r"^(20\d\d)(\d\d)(\d\d)$", lambda m: form.format(*m.groups()), cell)


@pytest.mark.parametrize(
    ("separator", "encoding", "dates"),
    [
        (";", "cp1252", "{2}.{1}.{0}"),
        ("\t", "utf-16", "{1}/{2}/{0}"),
        (",", "utf-8-sig", "{0}/{1}/{2}"),
        ("|", "utf-8", "{2}-{1}-{0}"),
        ("xlsx", None, "{0}-{1}-{2}"),
    ],
)
@pytest.mark.parametrize("name", TEXTS)
def test_saved_again(public, tmp_path, name, separator, encoding, dates):
    """A spreadsheet pads each row to the longest."""
    rows, path = rows_of(name), tmp_path / "again"
    width = max(map(len, rows))
    rows = [[respelt(cell, dates) for cell in row] + [""] * (width - len(row)) for row in rows]
    if separator == ";":
        rows = [[re.sub(r"^(-?\d*)\.(\d+)$", r"\1,\2", cell) for cell in row] for row in rows]
    if separator == "xlsx":
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in rows:
            numbers = [float(c) if re.fullmatch(r"-?\d*\.\d+", c) else c.lstrip("=") for c in row]
            sheet.append([cell if cell != "" else None for cell in numbers])
        book.save(path)
    else:
        with open(path, "w", encoding=encoding, newline="") as file:
            csv.writer(file, delimiter=separator).writerows(rows)
    check(lw.read_load(path, **CASES[name]["options"]), CASES[name])


@pytest.mark.filterwarnings("ignore::loadweave.InputWarning")
@pytest.mark.parametrize("name", LOADS)
@pytest.mark.slow
def test_damage_gives_a_table_or_a_message(public, tmp_path, name):
    data, rng, refused = (FOLDER / name).read_bytes(), np.random.default_rng(0), 0
    data = data if name.endswith("xlsx") else data[: data.index(b"\n", 12_000) + 1]
    for _ in range(25):
        at = int(rng.integers(len(data) if rng.random() < 0.5 else 1500))
        junk = rng.choice([b"", b"\n", b'"', b",;\t", b"9" * 12, b"-", b":", b"\xff", b"N\n400,1"])
        lost = rng.choice([0, 1, 7, 300, len(data)])
        (tmp_path / name).write_bytes(data[:at] + junk + data[at + lost :])
        try:
            table = lw.read_load(tmp_path / name, **CASES[name]["options"])
        except lw.InputError as error:
            refused += name in str(error)
        else:
            assert table.index.is_monotonic_increasing
    assert refused


def test_nem12_agrees_with_nemreader(public):
    from nemreader import NEMFile

    path = FOLDER / "nem12_solar_2023.csv"
    table = lw.read_load(path)
    for channel, readings in NEMFile(path).nem_data().readings["NMI1234567"].items():
        theirs = pd.Series({each.t_start: each.read_value for each in readings})
        ours = table[f"NMI1234567 {channel} (kWh)"].tz_localize(None)
        assert (list(ours.index), list(ours)) == (list(theirs.index), list(theirs))
