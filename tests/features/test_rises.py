import numpy as np
import pandas as pd
import pytest

import loadweave as lw
from loadweave.toolkit import make_history

from ..catalogue import series


def test_the_usual_rise_worked():
    """Daily load, so that a level is the last value. A week runs 10, 11, ..., 16."""
    y = series(10 + np.arange(7 * 8) % 7 + 100.0 * (np.arange(7 * 8) // 7), "D")[:-4]
    row = lw.features.UsualRise().compute(make_history(y)).iloc[0]  # for a Thursday
    assert row.to_dict() == {
        "rise_weekday": 1,
        "rise_day_type": 1,
        "usual_weekday": np.median([613, 513, 413]) - 712,
        "usual_day_type": np.median([712, 711, 710, 614, 613]) - 712,
    }


def test_the_usual_rise_ignores_an_odd_day_and_holidays():
    y = series(np.tile(np.arange(24.0), 7 * 8))
    holidays = lw.Calendar(None, extra=["2024-02-05", "2024-02-12", "2024-02-19"])
    y[y.index.normalize().isin(pd.to_datetime(holidays.extra))] = 0
    y["2024-01-22 12:00"] = 500
    table = lw.features.UsualRise().compute(make_history(y, calendar=holidays))
    np.testing.assert_allclose(table["rise_weekday"], np.arange(24) - (11.5 + 23) / 2)


def yearly(y, day):
    history = make_history(y[y.index < day], calendar="US")
    return lw.features.YearlyRise().compute(history).iloc[0].to_dict()


@pytest.fixture
def flat():
    return series(np.full(365 * 4, 100), "D", "2020-01-01")


def test_a_moving_holiday_takes_the_mean_of_its_earlier_dips(flat):
    flat[["2020-11-26", "2021-11-25", "2022-11-24"]] = 70, 80, 90  # Thanksgiving
    assert yearly(flat, "2023-11-23") == {"holiday_rise": -20, "yearly_rise": 0}
    assert yearly(flat, "2020-11-26") == {"holiday_rise": 0, "yearly_rise": 0}


def test_an_ordinary_day_looks_52_weeks_back(flat):
    flat["2020-03-10"] = 130
    assert yearly(flat, "2021-03-09") == {"holiday_rise": 0, "yearly_rise": 30}
    assert yearly(flat, "2021-03-16")["yearly_rise"] == 0
