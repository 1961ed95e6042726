"""Synthetic NEM12 files, after the market operator's Meter Data File Format Specification."""

import numpy as np
import pytest


def channel(minutes="30", unit="kWh"):
    return f"200,N1,E1,1,E1,N1,M1,{unit},{minutes},"


def day(date, value, count=48, quality="A", updated="20240110000000"):
    return f"300,{date},{','.join([str(value)] * count)},{quality},,,{updated},"


@pytest.fixture
def nem12(read):
    def reader(*records):
        table = read("\n".join(["100,NEM12,202401150000,A,B", *records, "900"]))
        assert list(table) == ["N1 E1 (kWh)"]
        return table.iloc[:, 0]

    return reader


@pytest.mark.parametrize("minutes", ["5", "05"])
def test_a_meter_that_goes_from_30_to_5_minutes_keeps_its_energy(nem12, minutes):
    fine = [day(f"2024010{n}", 1, 288) for n in (2, 3)]
    assert list(nem12(channel(), day("20240101", 6), channel(minutes), *fine)) == [6] * 144
    assert list(nem12(channel(minutes), *fine)) == [1] * 576


@pytest.mark.parametrize(("unit", "value"), [("KWH", 2), ("kwh", 2), ("Wh", 2000), ("MWH", 0.002)])
def test_a_channel_is_one_column_whatever_its_unit(nem12, unit, value):
    load = nem12(channel(), day("20240101", 2), channel(unit=unit), day("20240102", value))
    np.testing.assert_allclose(load, np.full(96, 2))


@pytest.mark.parametrize("order", [1, -1])
def test_the_later_update_wins_whatever_the_order(nem12, order):
    newer = [day("20240101", 2, updated="20240109120000")]
    older = [day("20240101", 1, quality="V", updated="20240102000000"), "400,1,48,N,,"]
    first, second = [newer, older][::order]
    assert list(nem12(channel(), *first, *second)) == [2] * 48


def test_forward_estimates_are_no_readings_and_substitutes_are(nem12):
    load = nem12(
        channel(),
        day("20240101", 1, quality="S14"),
        day("20240102", 1, quality="V"),
        *["400,1,20,A,,", "400,21,48,E52,,"],
        day("20240103", 1, quality="E52"),
    )
    assert list(load.notna()) == [True] * 68 + [False] * 76
