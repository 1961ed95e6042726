"""A second model that learns the first one's errors."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..core import loop
from ..core.errors import InputError, check_count
from ..core.forecaster import Forecaster
from ..core.history import History
from ..core.windows import Windows
from .base import Combiner


class Residual(Combiner):
    """Forecast with one model, and correct it with another that forecasts its errors.

    The second model is trained on out-of-sample errors, from windows laid end to end over the
    last three quarters of the training data. It finds the first model's forecast in the ``X``
    column ``base_forecast``, and the load in the ``past`` column ``base_load``.
    In use, the recent errors that it reads are worked out anew from the history passed.

    Parameters
    ----------
    first, second : Forecaster
    folds : int
        Forward folds, from 1 to 3. A first model that has an online run of its own needs none.
    random_state : int, optional
        If given, it seeds the children.

    Attributes
    ----------
    first_, second_ : Forecaster
        The fitted models. ``second_.history_.y`` is the series of errors.
    """

    _other_times = "each"

    def __init__(
        self,
        first: Forecaster,
        second: Forecaster,
        *,
        folds: int = 3,
        random_state: int | None = None,
    ) -> None:
        self.first = first
        self.second = second
        self.folds = folds
        self.random_state = random_state

    def _fit(self, history: History) -> None:
        errors = self._fit_first(history)
        loop.fit(self.second_, errors)

    def _fit_hindcast(self, history: History, windows: Windows, folds: int) -> np.ndarray:
        errors = self._fit_first(history)
        tiles = errors.past_windows()
        if not np.isin(windows.origin, tiles.origin).all():
            loop.fit(self.second_, errors)
            return loop.out_of_sample(self, history, windows, folds)
        first = errors.ahead["base_forecast"][windows.target]
        return first + loop.fit_hindcast(self.second_, errors, windows, folds)

    def _fit_first(self, history: History) -> History:
        """Fit the first model, and give the history on which the second is to be fitted."""
        if check_count("folds", self.folds) > 3:
            raise InputError(f"folds must be 1, 2 or 3, not {self.folds}.")
        self.first_ = self._child(self.first, "first")
        self.second_ = self._child(self.second, "second")
        history.require_steps(4 * history.task.width + 2 * history.task.gap.steps, self)
        tiles = history.tiles(history.first + max((len(history) - history.first) // 4, 1))
        phases = tuple(np.unique(history.grid.phase[tiles.origin]).tolist())
        asked = history.with_task(phases=phases)
        forecast = loop.fit_hindcast(self.first_, asked, tiles[:-1], self.folds)
        return _errors(asked, tiles[:-1], forecast).with_task(tiled=True)

    def _children(self) -> list[Forecaster]:
        return [self.first_, self.second_]

    def _recent_errors(self, history: History, extra: int = 0) -> History:
        """The second model's history, over as many windows as it needs."""
        reach = self.second_._reach(history) + history.task.gap.steps + history.task.width + extra
        earliest = max(len(history) - reach, history.first + self.first_._reach(history))
        tiles = history.tiles(earliest)
        if len(tiles) < 2:
            history.require_steps(self.first_._reach(history) + history.task.room(0), self)
        return _errors(history, tiles, loop.walk(self.first_, history, tiles))

    def _predict(self, history: History) -> np.ndarray:
        errors = self._recent_errors(history)
        first = errors.ahead["base_forecast"][history.window.target]
        return first + loop.walk(self.second_, errors, errors.window)

    def _effects(self, history: History) -> np.ndarray:
        effects = loop.effects(self.first_, history)
        effects[:, -1] += self._predict(history) - effects.sum(axis=1)
        return effects

    def _update(self, history: History) -> None:
        # The second model goes first, while the new rows are still out of sample for the first.
        if self.second_._online:
            new = len(history) - history.position(self.seen_)
            loop.update(self.second_, self._recent_errors(history.padded(), new))
        loop.update(self.first_, history)

    @property
    def _online(self) -> bool:
        return self.first_._online or self.second_._online

    def _reach(self, history: History) -> int:
        return sum(child._reach(history) for child in self._children()) + history.task.room(0)


def _errors(history: History, tiles: Windows, forecast: np.ndarray) -> History:
    base = np.full(history.extent, np.nan)
    base[tiles.target] = forecast
    errors = history.load - base[: len(history)]
    ahead, meters = (
        {**history.ahead, "base_forecast": base},
        {**history.meters, "base_load": history.load},
    )
    return replace(history, load=errors, ahead=ahead, meters=meters)
