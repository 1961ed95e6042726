"""What several combiners share."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from loadweave.core import Combiner, Forecaster, History, Tags
from loadweave.toolkit import Windows, combine, each_member, get_tags, hindcast


class Wrapper(Combiner):
    """A combiner of the one model ``forecaster``, whose forecast it passes on."""

    forecaster: Forecaster

    @property
    def forecaster_(self) -> Any:
        return self.members_["forecaster"]

    def _members(self) -> dict[str, Forecaster]:
        return {"forecaster": self.forecaster}

    def _combine_many(
        self, forecasts: np.ndarray, history: History, windows: Windows
    ) -> np.ndarray:
        return forecasts[:, 0]


def from_members(combiner: Combiner, history: History, windows: Windows, folds: int) -> np.ndarray:
    """For ``_hindcast``: the members' own hindcasts, combined."""
    pairs = each_member(combiner, history)
    forecasts = np.column_stack([hindcast(member, own, windows, folds) for member, own in pairs])
    return combine(combiner, forecasts, history, windows)


def also_reading(tags: Tags, *components: Any) -> Tags:
    """A combiner's tags, with what it reads through components that are not its members."""
    reads = (name for each in components if each is not None for name in get_tags(each).reads)
    return replace(tags, reads=(*tags.reads, *reads))
