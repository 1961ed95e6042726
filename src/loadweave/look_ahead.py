"""Breaking law 1 on purpose: every decomposer sees the whole series, as in most papers.

It serves ``audit_lookahead`` and one plot. A decomposer is handed a history that ends at an
origin, and that may hold a logarithm, a part or an error and not the load. So the whole series
is found by looking for one, among all that are known in full, which that history begins.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, clone

from .core.arrays import Columns, take
from .core.base.combiner import Combiner
from .core.base.decomposer import Decomposer, completed
from .core.base.window_decomposer import WindowDecomposer
from .core.data.history import History
from .core.engine.fit_state import cache
from .core.engine.tags import Tags, overrides
from .core.errors import InputError, held_warnings, warn

_EXACT, _CLOSE = 1e-9, 0.1  # a misfit, in standard deviations


class LookAhead:
    """Makes copies of pipelines whose decomposers give the parts of one whole series.

    A decomposer with a ``_whole`` hook is fitted as usual. Any other is fitted on the whole
    series too. The copies work in this process only.

    Attributes
    ----------
    rehearse : callable or None
        Fits such a copy on the whole series. It is called once, if a decomposer is handed
        something other than the load or a part, to see what that is in full.
    used : bool
        Whether any decomposer was asked.
    peeking : set of str
        The classes whose own ``_predict`` looks ahead.
    """

    def __init__(self, history: History) -> None:
        self.known = [history]
        self.rehearse: Callable[[], object] | None = None
        self.used = False
        self.peeking: set[str] = set()

    def wrap(self, value: Any) -> Any:
        """An unfitted copy of a model, or of any setting, with each decomposer in it wrapped."""
        if type(value) in (list, tuple):
            return type(value)(map(self.wrap, value))
        if isinstance(value, dict):
            return {key: self.wrap(each) for key, each in value.items()}
        if not isinstance(value, BaseEstimator) or isinstance(value, _Wrapped):
            return value
        params = self.wrap(clone(value).get_params(deep=False))
        cls: Any = type(value)
        if isinstance(value, Decomposer | Combiner):
            # As a subclass, so that its parameters and attributes keep their paths.
            wrapper = _SeesAll if isinstance(value, Decomposer) else _WrapsMembers
            cls = type(cls.__name__, (wrapper, cls), {"_look_ahead": self, "_plain": cls})
        return cls(**params)

    def in_full(self, name: str, history: History) -> History:
        """The whole series that a history begins."""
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
            return self.in_full(name, history)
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
        return full.replace(task=history.task).until(len(full))


class _Wrapped:
    _look_ahead: LookAhead
    _plain: Any  # the class that is wrapped


class _WrapsMembers(_Wrapped):
    """For a combiner that builds its members itself."""

    def _members(self) -> Any:
        return self._look_ahead.wrap(self._plain._members(self))


class _SeesAll(_Wrapped):
    def _tags(self) -> Tags:
        """Its rows do not change as others arrive, since it has seen them all."""
        return replace(self._plain._tags(self), causal=True)

    def _fit(self: Any, history: History) -> None:
        if not overrides(self, "_whole"):
            history = self._look_ahead.in_full(self._plain.__name__, history)
        self._plain._fit(self, history.until(len(history)))

    def _predict(self: Any, history: History) -> Columns:
        """The whole series' parts, on the rows of ``history``."""
        if LookAhead not in cache(self):
            cache(self)[LookAhead] = _whole_parts(self, history)
        full, whole = cache(self)[LookAhead]
        rows = _rows(full, history)
        parts = {name: np.nan_to_num(take(part, rows)) for name, part in whole.items()}
        parts[list(parts)[-1]] += history.load - sum(parts.values())
        return parts


def _whole_parts(decomposer: Any, history: History) -> tuple[History, Columns]:
    look_ahead, plain = decomposer._look_ahead, decomposer._plain
    full = look_ahead.in_full(plain.__name__, history)
    hook = plain._whole if overrides(decomposer, "_whole") else plain._predict
    parts = completed(decomposer, full, hook(decomposer, full))
    look_ahead.known += [full.replace(y=part) for part in parts.values()]
    look_ahead.used = True
    if _peeks(decomposer, full):
        look_ahead.peeking.add(plain.__name__)
    return full, parts


def _peeks(decomposer: Any, full: History) -> bool:
    """Whether a decomposer's own parts change as rows arrive. Those inside it have their turn."""
    hook = decomposer._plain._predict
    holds_others = any(isinstance(each, Decomposer) for each in decomposer.get_params().values())
    if holds_others or hook is WindowDecomposer._predict:
        return False
    cuts = full, full.until((full.first + 2 * len(full)) // 3)
    whole, early = (completed(decomposer, cut, hook(decomposer, cut)) for cut in cuts)
    limit = 1e-6 * np.nanmax(abs(full.load))
    return any((abs(part - whole[name][: len(part)]) > limit).any() for name, part in early.items())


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
