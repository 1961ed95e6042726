"""Synthetic files whose step changes, or whose times lie off their step."""

import numpy as np
import pandas as pd
import pytest

import loadweave as lw


def changing(fine_first):
    """A steady 12 kW for four days, with half-hourly and five-minute readings of its energy."""
    steps = ["5min", "30min"] if fine_first else ["30min", "5min"]
    days = [("2024-01-01", "2024-01-03"), ("2024-01-03", "2024-01-05")]
    parts = [
        pd.date_range(*span, freq=s, inclusive="left") for span, s in zip(days, steps, strict=True)
    ]
    return [pd.Series(12 * (each.freq / pd.Timedelta("1h")), each, name="kWh") for each in parts]


@pytest.mark.parametrize("stamps", ["start", "end"])
@pytest.mark.parametrize("fine_first", [False, True])
def test_energy_is_summed_into_the_longest_step(read, fine_first, stamps):
    y = pd.concat(
        [each.shift(int(stamps == "end"), each.index.freq) for each in changing(fine_first)]
    )
    found = read(y, stamps=stamps)["kWh"]
    assert list(found.index) == list(pd.date_range("2024-01-01", periods=192, freq="30min"))
    assert set(found) == {6}


@pytest.mark.parametrize(("step", "energy"), [("5min", 1), ("1h", 12), ("1D", 288)])
def test_any_step_keeps_the_energy(read, step, energy):
    found = read(pd.concat(changing(False)), step=step)["kWh"]
    np.testing.assert_allclose(found, np.full(4 * 288 // energy, energy))


def test_a_day_of_23_hours_is_whole_and_a_step_with_a_hole_is_not(read):
    index = pd.date_range("2024-03-30", "2024-04-02", freq="h", tz="Europe/London")[:-1]
    y = pd.Series(1.0, index, name="Usage (kWh)").mask(index == index[-3])
    found = read(y, timezone="Europe/London", step="1D")[y.name]
    np.testing.assert_array_equal(found, [24, 23, np.nan])


def test_power_is_averaged_and_a_bare_heading_is_asked_about(read):
    y = 0 * pd.concat(changing(False)) + 12
    assert set(read(y.rename("Demand (kW)")).iloc[:, 0]) == {12}
    with pytest.raises(lw.InputError, match=r"step changes.*energy=True"):
        read(y.rename("value"))
    assert set(read(y.rename("value"), energy=False)["value"]) == {12}


def test_files_of_two_steps_are_read_as_one(tmp_path):
    for number, part in enumerate(changing(False)):
        part.to_csv(tmp_path / f"{number}.csv", index_label="time")
    assert list(lw.read_load(sorted(tmp_path.iterdir()))["kWh"]) == [6] * 192


def test_periods_that_change_their_number_are_refused(read):
    rows = [f"2024-01-{d:02},{p + 1},1" for d in range(1, 15) for p in range(48 if d < 7 else 288)]
    with pytest.raises(lw.InputError, match="48 periods and some 288"):
        read("date,period,kWh\n" + "\n".join(rows))


@pytest.mark.parametrize("seconds", [13, -13, 47])
def test_stamps_some_seconds_off_the_hour(read, use, seconds):
    late = use.set_axis(use.index + pd.to_timedelta(seconds + np.arange(len(use)) % 2, "s"))
    assert read(late)["kWh"].equals(use)
