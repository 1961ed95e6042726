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


@pytest.mark.parametrize("other", ["voltage", "cost", "kvarh", "price per kWh", "Rate (p/kWh)"])
def test_other_numbers_in_a_long_file_are_no_meters(run, other):  # noqa: F811
    rows = long("usage")
    rows.assign(**{other: 0.3 * rows["usage"]}).to_csv("rows.csv")
    code, _, error = run(LINE)
    assert (code, names(), f"no loads: ['{other}']" in error) == (0, ["a", "b", "c"], True)
    forecast = pd.read_csv("out.csv").groupby("series")["forecast"].sum()
    np.testing.assert_allclose(forecast, LOADS[-168:-144].sum(), rtol=1e-5)


@pytest.mark.parametrize(
    "headings", [("import_kWh", "export_kWh"), ("consumption", "export_kwh"), ("value", "Max_kW")]
)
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


def test_a_column_that_comes_later_does_not_take_the_loads_place(run):  # noqa: F811
    long("consumption", LOADS[:-24]).to_csv("rows.csv")
    assert run(LINE)[0] == 0
    long("consumption", LOADS[-24:]).assign(export_kwh=np.linspace(0, 1, 72)).to_csv("rows.csv")
    assert "no loads: ['export_kwh']" in run(LINE)[2]


def total_is_that_of(loads):
    found = pd.read_csv("total.csv")["forecast"].sum()
    return found == pytest.approx(loads[-168:-144].sum().sum(), rel=1e-4)


def test_a_wide_files_other_numbers_stay_out_of_the_total(run):  # noqa: F811
    loads = LOADS.set_axis(["Price Hall", "Cost centre 12", "Block W"], axis=1)
    others = ["price", "Cost (GBP)", "Voltage (V)", "a kVArh", "floor_area", "a cost"]
    loads.assign(**dict.fromkeys(others, LOADS["a"] / 50)).to_csv("rows.csv")
    assert (run(f"{LINE} --total total.csv")[0], set(names())) == (0, set(loads))
    assert total_is_that_of(loads)


@pytest.mark.parametrize("is_long", [False, True])
@pytest.mark.parametrize(("name", "share"), [("campus", 1), ("Total", 1.05), ("a_export", 0.2)])
def test_the_advice_on_a_meter_that_does_not_add_up_works(run, name, share, is_long):  # noqa: F811
    loads = LOADS.add_suffix("_import")
    table = loads.assign(**{name: share * loads.sum(axis=1)})
    (long("kWh", table) if is_long else table).to_csv("rows.csv")
    assert run(LINE)[0] == 0
    assert f"'{name}' is " in run(f"{LINE} --total total.csv")[2]
    assert run(f"{LINE} --total total.csv --close {name}=2024-03-04")[0] == 0
    assert total_is_that_of(loads)


def test_meters_in_two_units_have_no_total(run):  # noqa: F811
    LOADS.set_axis(["a (MWh)", "b (kWh)", "c (kWh)"], axis=1).to_csv("rows.csv")
    assert "do not add up" in run(f"{LINE} --total total.csv")[2]


def test_files_that_name_no_meter(run):  # noqa: F811
    for name, load in LOADS.items():
        load.rename("kwh").to_csv(f"{name}.csv")
    assert "column 'meter'" in run("portfolio meters a.csv b.csv c.csv")[2]


@pytest.mark.parametrize(
    "table",
    [
        LOADS.set_axis(["Fisher Price (kWh)", "Low Voltage (kWh)", "c (kWh)"], axis=1),
        LOADS.set_axis(["MW Logistics", "KW Bakery", "c"], axis=1),
        long("kWh", LOADS.rename(columns={"a": "Fisher Price"})),
        pd.concat([LOADS, LOADS]),
    ],
    ids=["with units", "initials", "long", "sent twice"],
)
def test_ordinary_meters_stay_in_the_total(run, table):  # noqa: F811
    table.to_csv("rows.csv")
    assert run(f"{LINE} --total total.csv")[0] == 0
    assert total_is_that_of(LOADS)


def test_a_heading_that_may_be_a_meters_name_is_asked_about(run):  # noqa: F811
    LOADS.set_axis(["Fisher Price", "Building (V)", "c"], axis=1).to_csv("rows.csv")
    assert "may be meters" in run(f"{LINE} --total total.csv")[2]
    assert run(f"{LINE} --total total.csv --column all")[0] == 0
    assert total_is_that_of(LOADS)
