"""Parts that are measured."""

from __future__ import annotations

import numpy as np

from ..core.decomposer import Decomposer, Parts
from ..core.errors import InputError
from ..core.history import History
from .meters import Clusters, find_clusters, has_profile


class Submeters(Decomposer):
    """Split a total into the measured sum of each cluster of meters.

    A meter's gaps are bridged from its own past. The parts are named as in ``CLD``, and
    ``remainder`` is the load that no meter accounts for.

    Parameters
    ----------
    clusters : int or mapping
        As in ``CLD``.

    Attributes
    ----------
    clusters_ : dict
        The meters of each part.
    """

    def __init__(self, *, clusters: Clusters = 2) -> None:
        self.clusters = clusters

    def _fit(self, history: History) -> None:
        self.clusters_ = find_clusters(history, self.clusters, self)
        for name in (name for names in self.clusters_.values() for name in names):
            if not has_profile(history, name):
                raise InputError(
                    f"Submeters needs readings at each step, and {name!r} has at most one a "
                    "month. Leave it out of past, or use CLD."
                )

    def _predict(self, history: History) -> Parts:
        return {
            part: np.nansum([history.filled_meter(name) for name in names], axis=0)
            for part, names in self.clusters_.items()
        }
