"""What combiners share that learn from their children's out-of-sample errors."""

from __future__ import annotations

import numpy as np

from ..core import loop
from ..core.history import History
from ..core.windows import Duration, Windows
from .base import Combiner, validation_windows

_MAX_WINDOWS = 2000


class Watcher(Combiner):
    """A combiner that is shown each reading beside its children's forecasts of it.

    At ``fit`` those come from the last stretch of the training data. At ``update`` the children
    forecast the new rows before they learn from them.
    """

    def _observe(
        self, history: History, windows: Windows, forecasts: np.ndarray, actual: np.ndarray
    ) -> np.ndarray:
        """Learn from rows × children. Give the forecasts that were made on the way."""
        raise NotImplementedError

    def _stretch(self, history: History, span: Duration) -> Windows:
        return validation_windows(history, span, self, share=0.4).thinned(_MAX_WINDOWS)

    def _watch(self, history: History, windows: Windows, folds: int = 1) -> np.ndarray:
        """Fit the children, and learn from their forecasts of past windows."""
        forecasts = [loop.fit_hindcast(c, history, windows, folds) for c in self._children()]
        return self._observe(history, windows, np.column_stack(forecasts), history.actual(windows))

    def _update(self, history: History) -> None:
        windows = history.past_windows(warmup=self._least(history), after=self.seen_)
        if len(windows):
            padded = history.padded()
            forecasts = [loop.walk(c, padded, windows, learn=True) for c in self._children()]
            new = windows.target >= history.position(self.seen_)
            actual = np.where(new, history.actual(windows), np.nan)
            self._observe(history, windows, np.column_stack(forecasts), actual)
        super()._update(history)

    def _least(self, history: History) -> int:
        """The history that a window must have before it, for the children to forecast it."""
        return max(min(self._reach(history), len(self.training_) // 2), 1)

    @property
    def _online(self) -> bool:
        return True
