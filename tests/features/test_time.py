import numpy as np

import loadweave as lw
from loadweave.toolkit import make_history

from ..catalogue import series


def test_the_month_index_stops_at_its_training_range(site):
    feature = lw.features.Time(["month_index"])
    feature.fit(make_history(site.y))
    later = make_history(series(np.ones(48)))
    assert set(feature.compute(later)["month_index"]) == {(2021 - 1970) * 12 + 3}
