"""Parts that are measured."""

from __future__ import annotations

import numpy as np

from loadweave.core import Columns, Decomposer, History, InputError, Tags
from loadweave.decomposers.meters import Clusters, find_clusters, may_go_without
from loadweave.decomposers.patterns import label_meters
from loadweave.features.meters import Groups, has_profile, live_meters
from loadweave.toolkit import State, check_choice, check_count


class Submeters(Decomposer):
    """Split a total into the measured sum of each cluster of meters.

    A meter's gaps are bridged from its own past. The parts are named as in ``CLD``, and
    ``remainder`` is the load that no meter accounts for.

    Parameters
    ----------
    clusters : int or mapping or "pattern"
        As in ``CLD``. ``"pattern"`` is the grouping of Baek and Yoon, with the parts
        ``regular`` (meters whose days look like the total's), ``on_off`` and ``irregular``.
    min_share : float
        As in ``CLD``.
    single_on_off : int
        With ``"pattern"``: give so many of the largest on/off meters the parts ``on_off_1``,
        ``on_off_2``, … A part with no meter is zero.
    required : bool
        If false, a load with no meters is all ``remainder``, with a warning.

    Attributes
    ----------
    clusters_ : dict
        The meters of each part.
    """

    _saved = State(clusters="clusters_")

    def __init__(
        self,
        *,
        clusters: Clusters | str = 2,
        min_share: float = 0.0,
        single_on_off: int = 0,
        required: bool = True,
    ) -> None:
        self.clusters = clusters
        self.min_share = min_share
        self.single_on_off = single_on_off
        self.required = required

    def _tags(self) -> Tags:
        return Tags(reads=("past",), causal=True)

    def _fit(self, history: History) -> None:
        self.clusters_: Groups = {}
        if may_go_without(history, self.required):
            return
        if isinstance(self.clusters, str):
            check_choice("clusters", self.clusters, ["pattern"])
            self.clusters_ = label_meters(history, live_meters(history, self))
            switched = self.clusters_["on_off"]
            for number in range(1, check_count("single_on_off", self.single_on_off, 0) + 1):
                self.clusters_[f"on_off_{number}"] = [switched.pop(0)] if switched else []
        else:
            self.clusters_ = find_clusters(history, self.clusters, self.min_share, self)
        for name in (name for names in self.clusters_.values() for name in names):
            if not has_profile(history, name):
                raise InputError(
                    f"Submeters needs readings at each step, and {name!r} has at most one a "
                    "month. Leave it out of past, or use CLD."
                )

    def _predict(self, history: History) -> Columns:
        return {
            part: sum(
                (np.nan_to_num(history.meter(n, filled=True)) for n in names),
                np.zeros(len(history)),
            )
            for part, names in self.clusters_.items()
        }
