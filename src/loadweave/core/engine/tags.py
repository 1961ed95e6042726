"""What a component declares about itself, and which of its hooks the library calls."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Literal, TypeVar

from ..arrays import Columns
from ..checks import check_choice
from ..clock.grid import Duration
from ..data.categories import source_of
from ..data.history import History
from ..errors import InputError
from .fit_state import cache, fit_state, is_fitted

if TYPE_CHECKING:
    from ..base.component import Component

_READING_HOOKS = (
    *("_fit", "_update", "_predict", "_predict_many", "_predict_quantiles", "_labels"),
    *("_combine", "_combine_many", "_member_histories", "fit", "compute", "compute_many", "apply"),
)
_UNDECLARED_DAYS = 15  # two weeks' lags, and a day to spare
Method = TypeVar("Method", bound=Callable[..., Any])
_DEFAULTS: set[Callable[..., Any]] = set()


def default(hook: Method) -> Method:
    """Mark a method of a base class as what a subclass gets if it writes none."""
    _DEFAULTS.add(hook)
    return hook


def overrides(component: object, hook: str) -> bool:
    """Whether a component has a hook other than the default."""
    method = getattr(type(component), hook, None)
    return method is not None and method not in _DEFAULTS


def prefers(component: object, hook: str, *others: str) -> bool:
    """The one rule for hooks that stand for each other: the most derived wins.

    A hook for many origins is used unless a subclass has since changed the plain one. Likewise,
    a class's tags hold only for the hooks that it has written or inherited.
    """
    for cls in type(component).__mro__:
        if hook in vars(cls):
            return True
        if any(other in vars(cls) for other in others):
            return False
    return False


@dataclass(frozen=True, kw_only=True)
class Tags:
    """What the library must know of a component, which returns it from ``_tags()``.

    The defaults are safe for any class. ``_tags`` is called before ``fit``, and once after it.

    Attributes
    ----------
    reads : tuple
        What it reads beside the load: ``"X"``, ``"past"``, or single columns of them such as
        ``("X", "temperature")``. A model file holds no other column.
    lookback : int, duration, callable or None
        How much recent load a forecast rests on; or a function from a ``History`` to that, in
        steps. Training windows with less before them are skipped, and ``Residual`` works out
        so many errors anew. ``None`` counts as 15 days for both. It never cuts a history short.
    context : duration or None
        For a model whose ``fit`` learns nothing: the most load, up to the last reading, that a
        forecast reads. A ``Portfolio`` then stores no model for each meter, and no older load.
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
        data for ``"each"`` other time, or one is ``"pooled"`` over all of them.
        ``"intraday"`` is as ``"each"``, but one fit serves every time if ``task.intraday``.
    batches : bool
        Whether its hook for many origins at once may be used.
    causal : bool
        For a decomposer or a weather step: whether row *t* of its result depends on the load and
        the meters up to *t* only. If so, and once that is verified, it is run once for many
        origins. Otherwise it is run anew at each.
    joint : bool
        Whether it can go inside ``Joint``: it then learns each of ``history.targets``, forecasts
        their sum, and gives each in ``_predict_parts``.
    recursive : bool
        Whether readings that are missing just before the origin may be replaced, in ``history.y``,
        by its own forecasts of them.
    keeps_sign : bool
        Whether its forecasts are raised to zero for a load that does not go below zero.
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

    EFFECTS: ClassVar = ("recent load", "calendar", "weather", "correction")

    reads: tuple[str | tuple[str, Any], ...] = ("X", "past")
    lookback: Duration | Callable[[History], int] | None = None
    context: str | None = None
    online: bool = False
    quantiles: bool = False
    daily: bool = False
    time_of_day: Literal["any", "each", "pooled", "intraday"] = "any"
    batches: bool = True
    causal: bool = False
    joint: bool = False
    recursive: bool = False
    keeps_sign: bool = True
    effect: str = "correction"
    unit: Literal["load"] | float | None = None
    essential: bool = False

    def __post_init__(self) -> None:
        check_choice("time_of_day", self.time_of_day, ("any", "each", "pooled", "intraday"))
        check_choice("effect", self.effect, self.EFFECTS)
        tables = {each[0] if isinstance(each, tuple) else each for each in self.reads}
        if isinstance(self.reads, str) or not tables <= {"X", "past"}:
            raise InputError(
                f"reads={self.reads!r} must be a tuple of 'X', 'past', or pairs such as "
                "('X', 'temperature')."
            )

    def reads_from(self, table: str) -> bool:
        """Whether any column of ``"X"``, or of ``"past"``, is read."""
        return any(table == (each[0] if isinstance(each, tuple) else each) for each in self.reads)

    def lookback_steps(self, history: History) -> int:
        """``lookback`` in steps."""
        if self.lookback is None:
            return _UNDECLARED_DAYS * history.grid.per_day
        if callable(self.lookback):
            return int(self.lookback(history))
        return history.grid.steps_in(self.lookback, "lookback")


def get_tags(component: Component) -> Tags:
    """A component's tags: those that it declares, less what its other hooks put in doubt."""
    if not is_fitted(component):
        return _checked_tags(component)
    kept = cache(component)
    if Tags not in kept:
        kept[Tags] = _checked_tags(component)
    return kept[Tags]


def _checked_tags(component: Component) -> Tags:
    tags = type(component)._tags(component)  # from the class, as an attribute may bear the name
    if not isinstance(tags, Tags):
        raise InputError(f"{type(component).__name__}._tags must return a Tags, not {tags!r}.")
    members = fit_state(component).members.values() if is_fitted(component) else ()
    learners = [each for each in map(get_tags, members) if each.online]
    knows_reads = prefers(component, "_tags", *_READING_HOOKS)
    knows_updates = prefers(component, "_tags", "_update")
    causal = tags.causal and prefers(component, "_tags", "_predict", "_labels", "apply")
    if hasattr(component, "_decompose"):  # it sees one window at a time, unless a hook says not
        causal |= not (overrides(component, "_predict") or overrides(component, "_labels"))
    return replace(
        tags,
        causal=causal and not (is_fitted(component) and fit_state(component).looks_ahead),
        reads=tuple(dict.fromkeys(tags.reads)) if knows_reads else ("X", "past"),
        context=tags.context if knows_reads else None,
        online=tags.online or bool(learners) or overrides(component, "_update"),
        daily=tags.daily and knows_updates and all(each.daily for each in learners),
    )


def as_read(history: History, *components: Any) -> History:
    """A history without the columns that none of some fitted components reads."""
    reads = {name for each in components for name in get_tags(each).reads}

    # The flags of one category stay together, as they tell which labels are known.
    sources = {source_of(name) for name in history.ahead if ("X", name) in reads}
    reads |= {("X", name) for name in history.ahead if source_of(name) in sources}

    def kept(table: str, columns: Columns) -> Columns:
        return {
            name: column
            for name, column in columns.items()
            if table in reads or (table, name) in reads or name in history.shared
        }

    ahead, vintages = kept("X", history.ahead), history.vintages
    if vintages is not None:
        vintages = vintages.without(history.ahead.keys() - ahead.keys())
        vintages = vintages if vintages.forecast else None
    return replace(history, ahead=ahead, meters=kept("past", history.meters), vintages=vintages)
