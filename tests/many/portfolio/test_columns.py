"""Which of a file's columns the command takes for meters."""

import numpy as np
import pandas as pd
import pytest

import loadweave as lw

from ...test_cli import run  # noqa: F401

LINE = "portfolio meters rows.csv --model seasonal_naive --output out.csv"
TIMES = pd.date_range("2024-03-04", periods=24 * 15, freq="h", name="time")
LOADS = pd.DataFrame(np.random.default_rng(0).uniform(5, 9, (360, 3)), TIMES, ["a", "b", "c"])


def long(heading, loads=LOADS):
    return loads.melt(var_name="meter", value_name=heading, ignore_index=False)


def names():
    return pd.read_csv("out.csv")["series"].unique().tolist()


@pytest.mark.parametrize("other", ["voltage", "cost", "kvarh", "price per kWh"])
def test_other_numbers_in_a_long_file_are_no_meters(run, other):  # noqa: F811
    rows = long("kWh")
    rows.assign(**{other: 0.3 * rows["kWh"]}).to_csv("rows.csv")
    code, _, error = run(LINE)
    assert (code, names(), f"no loads: ['{other}']" in error) == (0, ["a", "b", "c"], True)
    forecast = pd.read_csv("out.csv").groupby("series")["forecast"].sum()
    np.testing.assert_allclose(forecast, LOADS[-168:-144].sum(), rtol=1e-5)


@pytest.mark.parametrize("headings", [("import_kWh", "export_kWh"), ("value", "voltage")])
def test_a_doubt_is_refused_and_the_answer_is_remembered(run, headings):  # noqa: F811
    def export(loads):
        rows = long(headings[0], loads)
        rows.assign(**{headings[1]: 0.3 * rows[headings[0]]}).to_csv("rows.csv")

    export(LOADS[:-24])
    assert "Say which is its load" in run(LINE)[2]
    assert "Choose from" in run(f"{LINE} --column load")[2]
    assert run(f"{LINE} --column {headings[0]}")[0] == 0
    export(LOADS[-24:])
    assert (run(LINE)[0], names()) == (0, ["a", "b", "c"])


def test_columns_that_are_meters_already_stay_so(run):  # noqa: F811
    rows = long("day_kWh").assign(heat_kWh=lambda rows: 2 * rows["day_kWh"])
    rows.to_csv("rows.csv")
    assert run(f"{LINE} --column all")[0] == 0
    meters = lw.load_portfolio("meters")
    del meters.reading["files"]["columns"]  # as in a folder of format 1
    meters.save("meters")
    assert (run(LINE)[0], len(names())) == (0, 6)


def test_a_wide_files_price_and_total(run):  # noqa: F811
    loads = LOADS.rename(columns={"c": "Price Hall"})
    loads.assign(price=LOADS["a"] / 50).to_csv("rows.csv")
    assert (run(f"{LINE} --total total.csv")[0], set(names())) == (0, set(loads))
    loads.assign(site=loads.sum(axis=1).round(2)).to_csv("rows.csv")
    assert "'site' is the sum" in run(f"{LINE} --total total.csv")[2]
    assert run(LINE)[0] == 0
