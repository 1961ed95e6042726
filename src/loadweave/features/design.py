"""From a list of features to standardised arrays that a learner can take."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from sklearn.base import clone

from ..core.errors import InputError, left_out
from ..core.history import History, scale_of
from ..core.windows import Windows
from .base import Feature, Table
from .known import Known
from .lags import Lags, Level, Recent
from .time import Time


def default_features() -> list[Feature]:
    """Recent and lagged load, the calendar, every column of ``X``, and any shared parts."""
    return [
        Lags((1, 7), same_type=True),
        Recent(3),
        Recent(1, of="parts"),
        Lags((1,), of="parts"),
        Time(("hour", "weekday", "day_types"), cyclic=True),
        Known(),
    ]


def _nothing_to_learn() -> InputError:
    return InputError("Too little history: no window of load to learn from. Pass a longer y.")


class Design:
    """Fitted features, with the means and scales of their columns and of the target."""

    def __init__(
        self,
        features: Sequence[Feature] | None,
        baseline: Feature | str | None,
        *,
        standardise: bool = True,
    ) -> None:
        self.standardise = standardise
        if isinstance(baseline, str) and baseline == "auto":
            baseline = Level() if features is None else None
        listed = [features] if isinstance(features, Feature) else features
        listed = default_features() if listed is None else list(listed)
        for feature in [*listed, *[baseline] * (baseline is not None)]:
            if not isinstance(feature, Feature):
                raise InputError(
                    f"{feature!r} is not a feature. Pass objects from loadweave.features, "
                    "or of your own subclass of Feature."
                )
        self.features: list[Feature] = clone(listed)
        self.baseline: Feature | None = None if baseline is None else clone(baseline)

    def reach(self, history: History) -> int:
        return max([history.grid.per_day, *(f._reach(history) for f in self.features)])

    def fit(self, history: History, windows: Windows) -> tuple[np.ndarray, np.ndarray]:
        """Give the inputs and the target of each row. A target is NaN where the load is."""
        if not len(windows):
            raise _nothing_to_learn()
        for feature in [*self.features, *filter(None, [self.baseline])]:
            feature._prepare(history)
        table, level = self._raw(history, windows, training=True)
        target = history.actual(windows) - level
        seen = np.isfinite(target)
        if seen.sum() < 2:
            raise _nothing_to_learn()
        self.names = [name for name in table if np.isfinite(table[name][seen]).any()]
        left_out(name for name in table if name not in self.names)
        self.mean = np.array([np.nanmean(table[name][seen]) for name in self.names])
        self.scale = np.array([scale_of(table[name][seen]) for name in self.names])
        # A column that never moved in training has taught nothing, whatever it does later.
        self.moves = np.array([np.nanstd(table[name][seen]) for name in self.names]) > (
            self.scale / 2
        )
        self.target_mean, self.target_scale = float(target[seen].mean()), scale_of(target)
        if np.ptp(target[seen]) == 0:
            self.target_scale = 0.0
        if not self.standardise:
            self.target_mean, self.target_scale = 0.0, 1.0
        return self._standardise(table, len(level)), self.scaled(target)

    def scaled(self, target: np.ndarray) -> np.ndarray:
        return (target - self.target_mean) / (self.target_scale or 1)

    def inputs(self, history: History, windows: Windows) -> tuple[np.ndarray, np.ndarray]:
        """Give the inputs and the baseline of each row."""
        table, level = self._raw(history, windows, training=False)
        return self._standardise(table, len(level)), level

    def restore(self, scaled: np.ndarray, level: np.ndarray) -> np.ndarray:
        return scaled * self.target_scale + self.target_mean + level

    def _raw(self, history: History, windows: Windows, training: bool) -> tuple[Table, np.ndarray]:
        def columns(feature: Feature) -> Table:
            return (feature._training_table if training else feature._table)(history, windows)

        level = np.zeros(len(windows.owner))
        if self.baseline is not None:
            found = columns(self.baseline)
            if len(found) != 1:
                raise InputError(f"A baseline must give one column, not {list(found)}.")
            (level,) = found.values()
        table: Table = {}
        lacking = np.zeros(len(level), bool)
        for feature in self.features:
            for name, values in columns(feature).items():
                if feature._essential:
                    lacking |= np.isnan(values)
                while name in table:
                    name += "'"
                table[name] = values - level if feature.is_load else np.asarray(values, float)
        return table, np.where(lacking, np.nan, level)

    def _standardise(self, table: Table, rows: int) -> np.ndarray:
        matrix = np.empty((rows, len(self.names)))
        for i, name in enumerate(self.names):
            matrix[:, i] = table[name]
        if not self.standardise:
            return np.where(np.isfinite(matrix), matrix, self.mean)
        matrix -= self.mean
        matrix *= self.moves / self.scale
        return np.nan_to_num(matrix, copy=False, posinf=0, neginf=0)
