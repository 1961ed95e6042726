"""Sunshine, for linear models."""

from __future__ import annotations

from typing import Self

import numpy as np

from loadweave.core import Columns, History, Tags
from loadweave.features.columns import of_X, supplied
from loadweave.features.feature import Feature
from loadweave.features.lags import days_unseen, lag_positions
from loadweave.features.weather import trailing_mean
from loadweave.kernels import scale_of
from loadweave.toolkit import State, Windows, take

_HOURS = 6  # over which buildings take up the sun's heat


class Sunshine(Feature):
    """``radiation`` and ``cloud_cover`` over the last hours, and their effect in heat and cold.

    The sun adds to cooling on a warm day, and takes from heating on a cold one, so each is also
    multiplied by the temperature's departure from its mean. All are given for the step and for
    the last day seen. With neither column in ``X`` there are no columns.
    """

    _saved = State(centres="centres_", scales="scales_")

    def _tags(self) -> Tags:
        return Tags(
            reads=of_X(getattr(self, "centres_", ())), lookback=1, effect="weather", unit=0.5
        )

    def fit(self, history: History) -> Self:
        names = supplied(history, ["radiation", "cloud_cover"])
        names += supplied(history, ["temperature"]) if names else []
        seen = {name: history.ahead[name][history.first : len(history)] for name in names}
        self.centres_ = {name: float(np.nanmean(values)) for name, values in seen.items()}
        self.scales_ = {name: 4 * scale_of(values) for name, values in seen.items()}
        return self

    def compute_many(self, history: History, windows: Windows) -> Columns:
        if not self.centres_:
            return {}
        grid, table = history.grid, {}
        history.require_columns(self.centres_)
        moments = {
            "": windows.target,
            "_1d": lag_positions(grid, windows, days_unseen(grid, windows)),
        }
        start = max(int(moments["_1d"].min()) - grid.per_day, 0)
        curves = {
            name: (trailing_mean(history.column(name)[start:], grid.steps(_HOURS)) - centre)
            / self.scales_[name]
            for name, centre in self.centres_.items()
        }
        warmth = curves.pop("temperature", None)
        for name, curve in curves.items():
            for moment, positions in moments.items():
                table[f"{name}_{_HOURS}h{moment}"] = take(curve, positions - start)
                if warmth is not None:
                    table[f"{name}_warmth{moment}"] = take(4 * curve * warmth, positions - start)
        return table
