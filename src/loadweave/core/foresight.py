"""Breaking law 1 on purpose: every decomposer sees the whole series, as in most papers.

It serves ``audit_lookahead`` and one plot. A decomposer is handed a history that ends at an
origin, and that may hold a logarithm, a part or an error and not the load. So the whole series
is found by looking for one, among all that are known in full, which that history begins.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .books import books_of
from .breakdown import Parts
from .decomposer import Decomposer, completed, foresight
from .errors import InputError, held_warnings, warn
from .grid import take
from .history import History, changed
from .parallel import in_this_process
from .shortcuts import is_written
from .window_decomposer import WindowDecomposer

_EXACT, _CLOSE = 1e-9, 0.1  # a misfit, in standard deviations


class Foresight:
    """While it is ``active``, decomposers give the parts of the whole series.

    One with a ``_whole`` hook is fitted as usual. Any other is fitted on the whole series too.

    Parameters
    ----------
    history : History
        The whole series.
    rehearse : callable, optional
        Fits the pipeline on the whole series. It is called once, if a decomposer is handed
        something other than the load or a part, to see what that is in full.

    Attributes
    ----------
    used : bool
        Whether any decomposer was asked.
    peeking : set of str
        The classes whose own ``_predict`` looks ahead.
    """

    def __init__(self, history: History, rehearse: Callable[[], object] | None = None) -> None:
        self.known, self.rehearse = [history], rehearse
        self.used = False
        self.peeking: set[str] = set()

    @contextmanager
    def active(self, on: bool = True) -> Iterator[None]:
        token = foresight.set(self if on else None)
        try:
            with in_this_process():
                yield
        finally:
            foresight.reset(token)

    def training(self, decomposer: Decomposer, history: History) -> History:
        """What a decomposer is fitted on."""
        return history if is_written_whole(decomposer) else self._in_full(decomposer, history)

    def parts(self, decomposer: Decomposer, history: History) -> Parts:
        """The whole series' parts, on the rows of ``history``."""
        kept = books_of(decomposer).scratch("foreseen")
        if not kept:
            full = self._in_full(decomposer, history)
            hook = decomposer._whole if is_written_whole(decomposer) else decomposer._predict
            kept.update(full=full, parts=completed(decomposer, full, hook(full)))
            self.known += [full.replace(y=part) for part in kept["parts"].values()]
            self.used = True
            self._check_causal(decomposer, full)
        rows = _rows(kept["full"], history)
        parts = {name: np.nan_to_num(take(part, rows)) for name, part in kept["parts"].items()}
        parts[list(parts)[-1]] += history.load - sum(parts.values())
        return parts

    def _in_full(self, decomposer: Decomposer, history: History) -> History:
        if len(history) - history.first > 1 and _rows(self.known[0], history)[-1] + 1 >= len(
            self.known[0]
        ):
            self.known.append(history)  # it is whole already
            return history
        misfit, full = min((_matched(each, history) for each in self.known), key=lambda m: m[0])
        if misfit > _EXACT and self.rehearse is not None:
            rehearse, self.rehearse = self.rehearse, None
            with held_warnings():
                rehearse()
            return self._in_full(decomposer, history)
        name = type(decomposer).__name__
        if not misfit < 1 - _CLOSE:
            raise InputError(
                f"{name} is handed a series that cannot be continued past the origin, so it has "
                "no whole-series form here. Audit the Hybrid that holds it on that series alone."
            )
        if misfit > _CLOSE:
            warn(
                f"What {name} decomposes changes with the training data, so its whole-series "
                "score is approximate."
            )
        return changed(full, task=history.task).until(len(full))

    def _check_causal(self, decomposer: Decomposer, full: History) -> None:
        if type(decomposer)._predict is WindowDecomposer._predict:
            return
        cuts = full, full.until((full.first + 2 * len(full)) // 3)
        with self.active(False):
            whole, early = (completed(decomposer, cut, decomposer._predict(cut)) for cut in cuts)
        limit = 1e-6 * np.nanmax(abs(full.load))
        if any(
            (abs(part - whole[name][: len(part)]) > limit).any() for name, part in early.items()
        ):
            self.peeking.add(type(decomposer).__name__)


def is_written_whole(decomposer: Decomposer) -> bool:
    return isinstance(decomposer, WindowDecomposer) or is_written(decomposer, "_whole")


def _rows(full: History, history: History) -> np.ndarray:
    """Where the rows of a history lie in a whole one."""
    return full.grid.position(int(history.grid.times[0])) + np.arange(len(history))


def _matched(full: History, history: History) -> tuple[float, Any]:
    """How badly a whole series fits a history, and that series in the history's own unit.

    A logarithm's offset is learned, so a shift and a factor are allowed for.
    """
    theirs = take(full.load, _rows(full, history))
    both = np.isfinite(theirs) & np.isfinite(history.load)
    theirs, own = theirs[both], history.load[both]
    if own.size and np.array_equal(theirs, own):
        return -1.0, full
    if own.size < 3 or not np.ptp(theirs) or not np.ptp(own):
        return np.inf, full
    factor = np.mean((theirs - theirs.mean()) * (own - own.mean())) / theirs.var()
    scaled = own.mean() + factor * (full.load - theirs.mean())
    return float((own - factor * theirs).std() / own.std()), full.replace(y=scaled)
