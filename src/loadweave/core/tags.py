"""What a component declares about itself."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from .errors import InputError, check_choice
from .history import History
from .windows import Duration, steps_in

EFFECTS = ("recent load", "calendar", "weather", "correction")
_UNDECLARED_DAYS = 15  # two weeks' lags, and a day to spare


@dataclass(frozen=True, kw_only=True)
class Tags:
    """What the library must know of a component, which returns it from ``_tags()``.

    The defaults are safe for any class. ``_tags`` is also called before ``fit``.

    Attributes
    ----------
    reads : tuple of str
        Which of ``"X"`` and ``"past"`` it reads. ``update`` warns of trouble in ``past`` only
        if that is read.
    lookback : int, duration, callable or None
        How much recent load a forecast rests on; or a function from a ``History`` to that, in
        steps. Training windows with less before them are skipped, and ``Residual`` works out
        so many errors anew. ``None`` counts as 15 days for both. It never cuts a history short.
    online : bool
        Whether it learns at ``update``. A class with an ``_update`` of its own is updated
        whatever it declares.
    quantiles : bool
        Whether it is sure to have quantiles. If not, a backtest asks it once to find out.
    daily : bool
        Whether, with intraday forecasts, only the first update of each day changes its
        forecasts. A backtest then skips the others, and asks for a day's origins at once.
    time_of_day : {"any", "each", "pooled", "intraday"}
        Whether one fit serves origins at any time of day. If not, a copy is fitted on the same
        data for ``"each"`` other time that is asked, or one ``"pooled"`` over all of them.
        ``"intraday"`` is as ``"each"``, but one fit serves every time if ``task.intraday``.
    batches : bool
        Whether its hook for many origins at once may be used.
    effect : {"recent load", "calendar", "weather", "correction"}
        For a feature: its column in ``explain``.
    unit : "load", float or None
        For a feature: its natural size, by which ``AdaptiveLinear`` scales it.
    essential : bool
        For a feature: whether a training row without its value is left out.

    Examples
    --------
    >>> class Yesterday(lw.Forecaster):
    ...     def _tags(self):
    ...         return lw.Tags(reads=(), lookback="1D")
    """

    reads: tuple[str, ...] = ("X", "past")
    lookback: Duration | Callable[[History], int] | None = None
    online: bool = False
    quantiles: bool = False
    daily: bool = False
    time_of_day: Literal["any", "each", "pooled", "intraday"] = "any"
    batches: bool = True
    effect: str = "correction"
    unit: Literal["load"] | float | None = None
    essential: bool = False

    def __post_init__(self) -> None:
        check_choice("time_of_day", self.time_of_day, ("any", "each", "pooled", "intraday"))
        check_choice("effect", self.effect, EFFECTS)
        if isinstance(self.reads, str) or not set(self.reads) <= {"X", "past"}:
            raise InputError(f"reads={self.reads!r} must be a tuple of 'X', 'past' or both.")


def tags_of(component: Any) -> Tags:
    """A component's tags."""
    tags = type(component)._tags(component)  # from the class, as an attribute may bear the name
    if not isinstance(tags, Tags):
        raise InputError(f"{type(component).__name__}._tags must return a Tags, not {tags!r}.")
    return tags


def reads_of(*components: Any) -> tuple[str, ...]:
    """All that some components declare that they read."""
    return tuple(sorted({name for component in components for name in tags_of(component).reads}))


def lookback_of(component: Any, history: History) -> int:
    """A component's declared lookback, in steps."""
    lookback = tags_of(component).lookback
    if lookback is None:
        return _UNDECLARED_DAYS * history.grid.per_day
    if callable(lookback):
        return int(lookback(history))
    return steps_in(lookback, history.grid, "lookback")
