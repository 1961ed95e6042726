import numpy as np
import pandas as pd
import pytest
from scipy import stats

import loadweave as lw


def test_the_peak_of_independent_hours():
    index = pd.date_range("2024-10-26", "2024-10-27 23:00", freq="h", tz="Europe/London")
    paths = pd.DataFrame(np.random.default_rng(0).normal(size=(49, 20_000)), index)
    size, chance = lw.peaks(paths, coverage=0.9)
    assert size["steps"].tolist() == [24, 25]
    expected = stats.norm.ppf(np.array([0.5, 0.05, 0.95]) ** (1 / np.array([[24], [25]])))
    np.testing.assert_allclose(size[["peak", "low", "high"]], expected, atol=0.03)
    assert chance.index.equals(index)
    np.testing.assert_allclose(chance, [1 / 24] * 24 + [1 / 25] * 25, atol=0.005)


def test_steps_add_up_to_hours_and_ties_share():
    index = pd.date_range("2024-01-01 16:30", periods=4, freq="30min", tz="Asia/Kolkata")
    size, chance = lw.peaks(pd.DataFrame({"a": [1, 5, 2, 0], "b": [7, 0, 7, 0]}, index))
    assert dict(zip(chance.index.hour, chance, strict=True)) == {16: 0.25, 17: 0.75, 18: 0}
    assert (size["hour"].iloc[0], size["peak"].iloc[0]) == (index[1], 6)


def test_bad_paths_are_named():
    paths = pd.DataFrame({"a": [1, np.nan]}, pd.date_range("2024", periods=2))
    for bad, message in [
        (paths, "no value at 2024-01-02"),
        (paths["a"], "column for each path"),
        (paths.reset_index(drop=True), "DatetimeIndex"),
    ]:
        with pytest.raises(lw.InputError, match=message):
            lw.peaks(bad)
    with pytest.raises(lw.InputError, match="coverage"):
        lw.peaks(paths[:1], coverage=80)
