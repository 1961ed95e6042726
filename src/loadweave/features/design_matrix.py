"""From a list of features to standardised arrays that a learner can take."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone

from loadweave.core import Columns, History, InputError, Tags, TooLittleHistory
from loadweave.kernels import scale_of, widened_range
from loadweave.toolkit import State, Windows, get_tags

from .columns import left_out
from .feature import Feature, compute_columns
from .forecast_cache import ForecastCache
from .known import Known
from .known_effects import KnownEffects
from .lags import Lags, Level, Recent
from .long_run import LongRun
from .other_forecasts import OtherForecasts
from .time import Time

_MOVED = 0.05  # of the target's spread: a load's column that moved less hardly moved
_RARE = 12  # a range of so many deviations is that of a rare event, which must not be magnified
_APART_DAYS = 15  # further back than a feature is expected to read the weather


def default_features() -> list[Feature]:
    """Recent and lagged load, the calendar, every column of ``X``, and any shared parts."""
    return [
        Lags((1, 7), same_type=True),
        Recent(3),
        Recent(1, of="parts"),
        Lags((1,), of="parts"),
        Time(("hour", "weekday", "day_types"), cyclic=True),
        Known(),
        OtherForecasts(),
        LongRun(),
    ]


def _nothing_to_learn() -> InputError:
    return TooLittleHistory("Too little history: no window of load to learn from. Pass a longer y.")


def _as_forecast(history: History, windows: Windows) -> Iterator[tuple[History, np.ndarray]]:
    """Yield histories whose ``X`` is, round some windows, what was known at their origins.

    Each comes with a mask of those windows, which lie weeks apart, and every window is in one
    mask. Where no forecast had been issued, ``X`` is as observed.
    """
    assert history.vintages is not None
    grid, task, numbers = history.grid, history.task, np.arange(len(windows))
    apart = task.room(grid.per_day) + _APART_DAYS * grid.per_day
    turns = int((np.searchsorted(windows.origin, windows.origin + apart) - numbers).max(initial=1))
    for turn in range(turns):
        ahead = {name: column.copy() for name, column in history.ahead.items()}
        for origin in windows.origin[turn::turns].tolist():
            history.vintages.write_into(ahead, grid, origin, task.extent(grid, origin))
        yield replace(history, ahead=ahead, vintages=None), numbers % turns == turn


def _on_forecasts(feature: Feature, history: History, windows: Windows) -> Columns:
    """A feature's columns, from the weather as it was known at each window's origin."""
    table: Columns = {}
    for own, mask in _as_forecast(history, windows):
        for name, values in compute_columns(feature, own, windows[mask]).items():
            column = table.setdefault(name, np.full(len(windows.window_index), np.nan))
            column[mask[windows.window_index]] = values
    return table


class Rows(NamedTuple):
    """A design's training rows. The target is scaled, and NaN where there is no reading."""

    inputs: np.ndarray
    target: np.ndarray
    level: np.ndarray


class DesignMatrix:
    """Fitted features, with the means and scales of their columns and of the target.

    It is what ``Regression``, ``AdaptiveLinear`` and the networks learn from, and a forecaster
    of your own can hold one too. Inputs are kept near the range that they had in training. With
    a baseline and ``Known``, past loads are put in the state that ``X`` gives the step forecast;
    see ``KnownEffects``.

    Parameters
    ----------
    features, baseline
        As in ``Regression``. They are copied.
    standardise : bool
    common_units : bool
        Loads keep the target's scale and flags their own, so that one ridge penalty treats a
        rare flag as rare, and a flag not yet seen can still be learned online.

    Attributes
    ----------
    names : list of str
        The columns, after ``fit``.
    """

    _saved = State.of(
        "features",
        "baseline",
        "standardise",
        "common_units",
        "names",
        "mean",
        "gain",
        "low",
        "high",
        "effect",
        "target_mean",
        "target_scale",
        "trained_steps",
        "known_effects",
    )

    def __init__(
        self,
        features: Sequence[Feature] | None,
        baseline: Feature | str | None,
        *,
        standardise: bool = True,
        common_units: bool = False,
    ) -> None:
        if isinstance(baseline, str) and baseline == "auto":
            baseline = Level(long_run=True) if features is None else None
        listed = [features] if isinstance(features, Feature) else features
        listed = default_features() if listed is None else list(listed)
        for feature in listed if baseline is None else [*listed, baseline]:
            if not isinstance(feature, Feature):
                raise InputError(
                    f"{feature!r} is not a feature. Pass objects from loadweave.features, "
                    "or of your own subclass of Feature."
                )
        self.features: list[Feature] = clone(listed)
        self.baseline: Feature | None = None if baseline is None else clone(baseline)
        self.standardise, self.common_units = standardise, common_units

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name[0] != "_"}

    @cached_property
    def _memory(self) -> ForecastCache:
        return ForecastCache()

    @property
    def reads(self) -> tuple[Any, ...]:
        """What the features declare that they read."""
        return tuple(name for feature in self._all() for name in get_tags(feature).reads)

    def _all(self) -> list[Feature]:
        return self.features if self.baseline is None else [*self.features, self.baseline]

    def lookback(self, history: History) -> int:
        """The steps of load that the features rest on: at least a day."""
        return max(
            [
                history.grid.per_day,
                *(get_tags(each).lookback_steps(history) for each in self.features),
            ]
        )

    def training_windows(self, history: History, *, warmup: int | None = None) -> Windows:
        """Past windows with the lookback before them, or a quarter of a short history."""
        warmup = self.lookback(history) if warmup is None else warmup
        return history.schedule.past(
            warmup=max(min(warmup, (len(history) - history.first) // 4), 1)
        )

    def least_steps(self, history: History, lookback: int | None = None) -> int:
        """How much load a forecast needs: the lookback, or a quarter of a short training set."""
        if lookback is None:
            if not hasattr(self, "_lookback"):  # it is asked at every forecast, and never changes
                self._lookback = self.lookback(history)
            lookback = self._lookback
        return max(min(lookback, self.trained_steps // 4), 1)

    def fit(self, history: History, windows: Windows) -> Rows:
        """Fit the features and the scaling, and give the rows of the windows."""
        if not len(windows):
            raise _nothing_to_learn()
        self._fit_features(history)
        self.trained_steps = len(history) - history.first
        table, makers, level = self._raw(history, windows, training=True)
        target = history.actual(windows) - level
        seen = np.isfinite(target)
        if seen.sum() < 2:
            raise _nothing_to_learn()
        self.target_mean = float(target[seen].mean())
        self.target_scale = scale_of(target) if np.ptp(target[seen]) else 0.0

        self.names: list[str] = []
        means, gains, bounds = [], [], []
        for name, column in table.items():
            known = column[seen & np.isfinite(column)]
            if not known.size:
                left_out([name])
                continue
            self.names.append(name)
            means.append(known.mean())
            gains.append(self._gain(makers[name], known, history.grid.steps(3)))
            bounds.append(self._bounds(makers[name], known))
        self.mean, self.gain = np.array(means), np.array(gains)
        self.low, self.high = np.reshape(bounds, (-1, 2)).T.copy()
        effects = [get_tags(makers[name]).effect for name in self.names]
        self.effect = np.array([Tags.EFFECTS.index(effect) for effect in effects], int)
        if not self.standardise:
            self.target_mean, self.target_scale = 0.0, 1.0
        return Rows(self._standardise(table, len(level)), self.scaled(target), level)

    def _fit_features(self, history: History) -> None:
        known = [each.fit(history) for each in self.features if isinstance(each, Known)]
        self.known_effects = None
        if self.baseline is not None and known:
            columns = [name for each in known for name in each.columns_]
            self.known_effects = KnownEffects.learn(history, columns)
        for feature in self._all():
            if not isinstance(feature, Known):
                feature.fit(self._without_effects(history))

    def _without_effects(self, history: History) -> History:
        effects = self.known_effects
        return history if effects is None else history.replace(y=effects.removed(history))

    def training_rows(self, history: History, windows: Windows) -> Rows:
        """What ``fit`` gave, once more."""
        table, _, level = self._raw(history, windows, training=True)
        target = self.scaled(history.actual(windows) - level)
        return Rows(self._standardise(table, len(level)), target, level)

    def recalling(
        self, history: History, windows: Windows, trained: Windows, rows: Rows
    ) -> tuple[DesignMatrix, Windows]:
        """A copy whose ``inputs`` for past windows are training rows, and those that have any.

        ``rows`` are those of the windows ``trained``, which are reused if they include them all.
        """
        whole = np.isin(trained.origin, windows.origin) & np.isin(trained.stop, windows.stop)
        if history.vintages is not None and not history.vintages.in_training:
            # These rows stand for forecasts, which had no observed weather.
            as_asked = history.replace(vintages=history.vintages.trained_on(True))
            inputs, _, level = self.training_rows(as_asked, windows)
        elif np.array_equal(trained.stop[whole], windows.stop):
            inputs, level = (
                rows.inputs[whole[trained.window_index]],
                rows.level[whole[trained.window_index]],
            )
        else:
            inputs, _, level = self.training_rows(history, windows)
        recalled = copy(self)
        recalled._memory = ForecastCache.holding(history, windows, np.column_stack([inputs, level]))
        return recalled, windows[windows.count(np.isnan(level)) == 0]

    def _gain(self, feature: Feature, values: np.ndarray, few_rows: int) -> float:
        tags = get_tags(feature)
        unit = "load" if feature.is_load else tags.unit
        if self.common_units and unit is not None:
            size = self.target_scale if unit == "load" else float(unit)
            return 1 / size if size else 0.0
        size, reach = float(values.std()), float(np.ptp(values * 1.0))
        # A column that never moved in training, or only once, has taught nothing.
        if size <= 1e-9 * abs(values[0]):
            return 0.0
        is_rare = reach > _RARE * size and tags.effect != "calendar" and not feature.is_load
        if is_rare and np.count_nonzero(values != np.median(values * 1.0)) <= few_rows:
            return 0.0
        if self.common_units:
            return 1 / (3 * size)  # an unknown column is shrunk harder
        return 1 / (reach if is_rare else size)

    def _bounds(self, feature: Feature, values: np.ndarray) -> tuple[float, float]:
        """How far an input may go beyond what training saw of it."""
        tags = get_tags(feature)
        is_load = feature.is_load or tags.unit == "load"
        if is_load and (self.common_units or values.std() > _MOVED * self.target_scale):
            return -np.inf, np.inf  # a load may grow, and its slope is well known
        if tags.unit is not None and tags.effect == "calendar":
            return -np.inf, np.inf  # a flag not yet seen is learned online
        # Meters grow too, and a curve's last segment spans only the hottest hours.
        wide = tags.unit is not None or tags.effect == "recent load"
        return widened_range(values, 2) if wide else widened_range(values)

    def scaled(self, target: np.ndarray) -> np.ndarray:
        """A load less its baseline, on the scale of the training target."""
        return (target - self.target_mean) / (self.target_scale or np.inf)

    def inputs(self, history: History, windows: Windows) -> tuple[np.ndarray, np.ndarray]:
        """Give the inputs and the baseline of each row."""
        rows = self._memory.rows(history, windows, self._rows)
        return rows[:, :-1], rows[:, -1]

    def passed_inputs(self, history: History, windows: Windows) -> tuple[np.ndarray, np.ndarray]:
        """``inputs`` for learning online, with the checks on ``X`` that a forecast gets."""
        if history.vintages is None:
            return self.inputs(history.until(windows.origin[-1], forecasting=True), windows)
        if history.vintages.in_training:
            cuts = enumerate(history.until(origin, forecasting=True) for origin in windows.origin)
            blocks = [self._memory.rows(cut, windows[i : i + 1], self._rows) for i, cut in cuts]
            rows = np.concatenate(blocks)
        else:  # on the weather that has since been observed
            rows = self._rows(history.until(windows.origin[-1]), windows)
        return rows[:, :-1], rows[:, -1]

    def _rows(self, history: History, windows: Windows) -> np.ndarray:
        table, _, level = self._raw(history, windows, training=False)
        return np.column_stack([self._standardise(table, len(level)), level])

    def restore(self, scaled: np.ndarray, level: np.ndarray) -> np.ndarray:
        """From the scaled target back to the load."""
        return scaled * self.target_scale + self.target_mean + level

    def effects(
        self, terms: np.ndarray, level: np.ndarray, history: History | None = None
    ) -> np.ndarray:
        """Sum each column's term by effect. The last term, a constant, goes with the level.

        Given the ``history`` of this window, what ``X`` adds to past loads goes with its effect.
        """
        effects = terms[:, :-1] @ np.eye(len(Tags.EFFECTS))[self.effect] * self.target_scale
        effects[:, 0] += self.restore(terms[:, -1], level)
        if history is not None and self.known_effects is not None:
            return self.known_effects.set_apart(effects, history)
        return effects

    def _raw(
        self, history: History, windows: Windows, training: bool
    ) -> tuple[Columns, dict[str, Feature], np.ndarray]:
        state = None
        if self.known_effects is not None:
            state = self.known_effects.at(history, windows.target, windows.issued)
            history = self._without_effects(history)

        def columns(feature: Feature) -> Columns:
            table = computed(feature)
            if state is None or not (feature.is_load or get_tags(feature).unit == "load"):
                return table
            factor, term = state
            return {n: values * factor + term * feature.is_load for n, values in table.items()}

        def computed(feature: Feature) -> Columns:
            source = feature.for_training(history, windows) if training else feature
            as_issued = training and history.vintages is not None and history.vintages.in_training
            if as_issued and get_tags(source).reads_from("X"):
                return _on_forecasts(source, history, windows)
            return compute_columns(source, history, windows)

        level = np.zeros(len(windows.window_index))
        if self.baseline is not None:
            found = columns(self.baseline)
            if len(found) != 1:
                raise InputError(f"A baseline must give one column, not {list(found)}.")
            (level,) = found.values()
        table: Columns = {}
        makers, lacking = {}, np.zeros(len(level), bool)
        for feature in self.features:
            relative, essential = feature.is_load, training and get_tags(feature).essential
            for name, values in columns(feature).items():
                if essential:
                    lacking |= np.isnan(values)
                while name in table:
                    name += "'"
                table[name], makers[name] = values - level if relative else values, feature
        return table, makers, np.where(lacking, np.nan, level)

    def _standardise(self, table: Columns, rows: int) -> np.ndarray:
        matrix = np.empty((rows, len(self.names)))  # row by row, as learners pick rows from it
        for number, name in enumerate(self.names):
            matrix[:, number] = table[name]
        unknown = ~np.isfinite(matrix)
        np.clip(matrix, self.low, self.high, out=matrix)
        np.copyto(matrix, self.mean, where=unknown)
        if self.standardise:
            matrix -= self.mean
            matrix *= self.gain
        return matrix
