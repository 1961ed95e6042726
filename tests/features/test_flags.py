import numpy as np
import pandas as pd
import pytest

import loadweave as lw
from loadweave.toolkit import make_history

from ..catalogue import series

Y = series(np.ones(365 * 5), "D", "2020-01-01")


def row(day):
    history = make_history(Y[Y.index < day], calendar="US")
    return lw.features.CalendarFlags().fit(history).compute(history).iloc[0]


@pytest.mark.parametrize(
    ("day", "flags"),
    [
        ("2024-03-06", "wednesday"),
        ("2024-07-03", "wednesday holiday_tomorrow"),
        ("2024-07-04", "thursday holiday"),
        ("2024-07-05", "friday holiday_at_origin after_holiday bridge"),
        ("2024-07-06", "saturday holiday_two_days_ago"),
        ("2024-07-11", "thursday holiday_a_week_ago"),
        ("2024-09-02", "monday holiday holiday_after_weekend"),
        ("2022-12-25", "sunday holiday_at_weekend holiday_tomorrow christmas year_end_at_origin"),
        ("2024-12-24", "tuesday holiday_tomorrow christmas_eve year_end_workday"),
        ("2024-01-04", "thursday year_end_a_week_ago"),
    ],
)
def test_the_flags_of_a_day(day, flags):
    found = row(day).drop(list(row(day).filter(regex="sin|cos").index))
    assert set(found.index[found.astype(bool)]) == set(flags.split())


@pytest.mark.parametrize(
    ("day", "pairs"), [("2020-06-01", 0), ("2022-03-01", 2), ("2024-12-01", 4)]
)
def test_a_pair_of_waves_for_each_year_of_history(day, pairs):
    angle = 2 * np.pi * (pd.Timestamp(day).day_of_year - 1) / 365.25
    sines = row(day).filter(like="year_sin").astype(float)
    np.testing.assert_allclose(sines, np.sin(np.arange(1, pairs + 1) * angle))
