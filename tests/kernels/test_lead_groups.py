import numpy as np
import pytest

from loadweave.core.clock import weekday_of
from loadweave.kernels import LeadGroups
from loadweave.toolkit import make_history

from ..catalogue import series


def history(step, days, **options):
    per_day = {"1min": 1440, "15min": 96, "h": 24, "D": 1}[step]
    return make_history(series(np.ones(days * per_day), step), **options)


def groups(own):
    return LeadGroups.of(own.task, own.grid)


@pytest.mark.parametrize(
    ("step", "horizon", "count"),
    [
        ("h", "1D", 24),
        ("15min", "1D", 96),
        ("h", "7D", 3 * 24),
        ("h", "30D", 4 * 24),
        ("D", "30D", 30),
        ("D", "365D", 49),
        ("1min", "1h", 60),
        ("1min", "1D", 96 + 3),
    ],
)
def test_the_number_of_groups_is_bounded(step, horizon, count):
    assert len(groups(history(step, 3, horizon=horizon))) == count


def test_far_days_share_by_time_of_day():
    days = groups(history("h", 3, horizon="9D")).band.reshape(9, 24)
    assert days[:, 5].tolist() == [5, 29, 53, 53, 53, 53, 53, 77, 77]


def test_through_the_day_a_group_is_a_band_at_an_hour():
    own = history("h", 3, horizon="6h", every="1h")
    found = groups(own).of_rows(own.until(22).window)
    assert [divmod(group, 24) for group in found.tolist()] == [
        (0, 22),
        (1, 23),
        (2, 0),
        (3, 1),
        (4, 2),
        (4, 3),
    ]
    assert np.flatnonzero(groups(own).links == 0).tolist() == [23, 47, 71, 95]


def test_a_sample_weighs_every_group_alike_and_favours_no_weekday():
    own = history("h", 1500, horizon="30D")
    found, whole = groups(own), own.schedule.past()
    windows, weights = found.sample(whole, 150_000, 400)
    assert len(windows) == len(whole)
    assert len(weights) <= 150_000 < len(whole.window_index) / 5
    totals = np.bincount(found.of_rows(windows), weights)
    np.testing.assert_allclose(totals, len(whole), rtol=0.03)
    long = windows.origin[windows.stop - windows.start == 720]
    assert np.ptp(np.bincount(weekday_of(own.grid.day[long]))) <= 3
