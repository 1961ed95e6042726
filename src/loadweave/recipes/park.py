"""Park, Yoon and Hwang (2019), IEEE Access, doi:10.1109/ACCESS.2019.2892475."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ..combiners.hybrid import Hybrid
from ..combiners.residual import Residual
from ..decomposers.cld import CLD
from ..decomposers.meters import Clusters
from ..features import Known, Time
from ..forecasters.day_type_linear import DayTypeLinear
from ..forecasters.networks.lstm import LSTM


def cld_hybrid(
    *,
    floor_area: Mapping[Any, float] | pd.Series | None = None,
    clusters: Clusters = 2,
    pilots: Any = "largest",
    hidden: int = 8,
    random_state: int | None = 0,
) -> Hybrid:
    """Pilot-signal decomposition, then a linear filter with a residual LSTM for each cluster.

    It reads sub-meters in ``past``, and needs the ``torch`` extra.

    Parameters
    ----------
    floor_area, clusters, pilots
        As in ``CLD``. A cluster that is found holds a tenth of the load, if the meters allow it.
    hidden : int
        Units in each LSTM.
    random_state : int or None
    """
    table_1 = [
        Known(["temperature", "humidity", "base_forecast"]),
        Time(["hour", "day_types", "month_index"], cyclic=True),
    ]
    return Hybrid(
        CLD(clusters=clusters, min_share=0.1, floor_area=floor_area, pilots=pilots, required=False),
        Residual(DayTypeLinear(), LSTM(hidden=hidden, features=table_1, context=None)),
        random_state=random_state,
    )
