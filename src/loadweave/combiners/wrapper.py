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


def through(tags: Tags, *steps: Any) -> Tags:
    """A combiner's tags, given the decomposer or the weather steps that make its members' data."""
    own = [get_tags(each) for each in steps if each is not None]
    reads = (*tags.reads, *(name for each in own for name in each.reads))
    return replace(tags, reads=reads, batches=all(each.causal for each in own))
