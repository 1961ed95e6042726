"""What cleaning must leave alone, and what it must still find."""

import numpy as np
import pandas as pd
import pytest

import loadweave as lw
from benchmarks import odd_loads
from loadweave.preprocessing import dropouts, follow_units, without_faults
from loadweave.toolkit import make_history

from ..catalogue import office


def set_aside(y):
    return np.isnan(without_faults(make_history(y), {}).load)


@pytest.mark.parametrize("family", odd_loads.STEADY + odd_loads.CHANGING)
@pytest.mark.parametrize("seed", range(3))
def test_only_a_new_habits_first_days_are_set_aside_and_no_unit_changes(family, seed):
    y, change = odd_loads.draw(family, seed)
    is_new = (y.index >= change) & (y.index < change + np.timedelta64(7, "D"))
    is_new &= family in odd_loads.CHANGING
    lost = set_aside(y)
    assert lost[:168].sum() <= 24  # a weekly event is new once
    assert (lost & ~is_new)[168:].mean() < 0.002
    assert lost[is_new].sum() <= 48
    assert not follow_units(make_history(y), {}).changes.size


@pytest.mark.parametrize("family", odd_loads.STEADY)
def test_clean_leaves_a_steady_habit_alone(family):
    assert len(lw.clean(odd_loads.draw(family, 0)[0], sigma=6).changes) == 0


@pytest.mark.parametrize("days_apart", [1, 7])
@pytest.mark.parametrize("factor", [0, 10, 1000])
def test_what_comes_a_second_time_is_believed(days_apart, factor):
    y = office(80)[1]
    first = 24 * 65 + 10
    second = first + 24 * days_apart
    y.iloc[first : first + 3] *= factor
    y.iloc[second : second + 3] *= factor
    assert set_aside(y)[first : first + 3].all()
    assert not set_aside(y)[second : second + 3].any()


def test_a_circuit_that_idles_at_weekends_changes_no_unit():
    """Its weekends have a workday's shape, at a thousandth of the size."""
    y = office(77)[1]
    idle = y.where(y.index.day_of_week < 5, y.shift(48) / 1000)
    assert not follow_units(make_history(idle), {}).changes.size


def test_a_generators_dark_day_changes_no_unit():
    y = office(72, base=0)[1]
    y.iloc[-24:] *= 0.03
    assert not follow_units(make_history(y), {}).changes.size


@pytest.mark.parametrize("factor", [1000, 0.001])
def test_a_unit_that_changes_back_is_followed_exactly(factor):
    y = office(70)[1]
    rows = np.arange(len(y))
    changed = y * np.where((rows >= 24 * 50 + 5) & (rows < 24 * 60 + 9), factor, 1)
    units = follow_units(make_history(changed), {})
    assert units.factor[units.changes].tolist() == [factor, 1]
    kept = np.isfinite(units.load)
    np.testing.assert_allclose(units.load[kept], y[kept])
    assert (~kept).sum() <= 24 + 3


def test_clean_and_a_model_find_the_same_stuck_readings():
    y = office(70)[1]
    y.iloc[1000:1003] = y.iloc[1000]
    assert lw.clean(y, sigma=6).changes["reason"].to_dict() == dict.fromkeys(
        y.index[1000:1003], "stuck"
    )
    assert np.flatnonzero(dropouts(make_history(y))).tolist() == [1001, 1002]


def test_every_rule_judges_a_row_by_earlier_ones_alone():
    y, change = odd_loads.draw(odd_loads.out_of_standby, 0)
    y.iloc[[400, 900, 1068]] *= [9, 0, 9]
    history, memory = make_history(y), {}
    whole = without_faults(history, {}).load
    start = y.index.get_loc(change)
    for end in (401, 901, start + 9, start + 12, start + 40, len(y)):
        np.testing.assert_array_equal(without_faults(history.until(end), memory).load, whole[:end])


YEAR = pd.date_range("2023-01-02", periods=24 * 364, freq="h")
DAY = np.arange(len(YEAR)) // 24
TIMETABLES = {
    "two weeks": DAY % 14 == 5,
    "three weeks": DAY % 21 == 5,
    "four weeks": DAY % 28 == 2,
    "first Saturday": (YEAR.day <= 7) & (YEAR.day_of_week == 5),
    "the 15th": YEAR.day == 15,
    "first workday": YEAR.normalize().isin(pd.date_range("2023", "2024", freq="BMS")),
}


def hall(days, level=None):
    """Its load, and when it is in use: at 10 to 30 times its base load, or at that ``level``."""
    rng, in_use = np.random.default_rng(1), days & (YEAR.hour >= 12) & (YEAR.hour < 20)
    level = rng.uniform(10, 30, 364)[DAY] if level is None else level
    return pd.Series(np.where(in_use, level, 1) * rng.normal(1, 0.05, len(YEAR)), YEAR), in_use


@pytest.mark.parametrize("timetable", TIMETABLES)
@pytest.mark.parametrize(("level", "times_lost"), [(None, 1), (0.3, 2), (0, 2)])
def test_an_event_that_recurs_after_weeks_is_believed(timetable, level, times_lost):
    y, in_use = hall(TIMETABLES[timetable], level)
    assert not set_aside(y)[in_use][8 * times_lost :].any()
    assert not y.index[in_use].isin(lw.clean(y, sigma=6).changes.index).any()


@pytest.mark.parametrize(
    ("day", "hours", "level"),
    [
        (14 * 10 + 8, range(12, 20), 20),  # on another weekday
        (14 * 10 + 5, range(2, 6), 20),  # at another time
        (14 * 10 + 5, range(12, 20), 1000),  # of another size
    ],
)
def test_a_fault_among_recurring_events_is_set_aside(day, hours, level):
    y, _ = hall(DAY % 56 == (14 * 10 + 5) % 56)
    rows = 24 * day + np.array(hours)
    y.iloc[rows] = level * np.random.default_rng(2).normal(1, 0.05, len(rows))
    assert set_aside(y)[rows].all()


def test_a_fault_of_a_whole_day_is_no_precedent_for_a_short_one_weeks_later():
    y = office(80)[1]
    y.iloc[24 * 44 : 24 * 45] *= 10
    y.iloc[24 * 65 + 10 : 24 * 65 + 13] *= 10
    assert set_aside(y)[24 * 65 + 10 : 24 * 65 + 13].all()


def test_two_outages_some_weeks_apart_are_both_set_aside():
    y = office(80)[1]
    is_out = np.isin(np.arange(len(y)) // 24, [44, 65])
    assert set_aside(y.mask(is_out, 0))[is_out].all()


@pytest.mark.parametrize("level", [None, 0.3, 0])
def test_a_recurring_event_is_judged_by_earlier_rows_alone(level):
    history, memory = make_history(hall(TIMETABLES["the 15th"], level)[0]), {}
    whole = without_faults(history, {}).load
    for end in np.flatnonzero((YEAR.day == 15) & (YEAR.hour % 7 == 0)):
        np.testing.assert_array_equal(without_faults(history.until(end), memory).load, whole[:end])
