import numpy as np
import pandas as pd

import loadweave as lw


def test_qpd_recovers_fixed_profiles():
    index = pd.date_range("2023-01-01", "2023-12-31 23:00", freq="h")
    angle = 2 * np.pi * index.hour / 24
    past = pd.DataFrame(
        {"a": index.month * (1 + np.sin(angle) / 2), "b": 9 * (1 + np.cos(angle) / 2)}, index
    )
    model = lw.QPD(clusters={"a": ["a"], "b": ["b"]}, shrinkage=1e-9).fit(
        past.sum(axis=1), past=past
    )
    np.testing.assert_allclose(model.profiles_[0, :24], 1 + np.sin(angle[:24]) / 2, atol=0.02)
