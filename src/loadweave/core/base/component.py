"""What forecasters and decomposers have in common."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from copy import copy, deepcopy
from dataclasses import replace
from typing import Any, Generic, Self, TypeVar

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from ..checks import check_seed
from ..clock.calendar import Calendar, as_calendar
from ..clock.grid import Duration
from ..data.build import Inputs, history_like, make_history, merge
from ..data.categories import as_flags
from ..data.flat import warn_of_flatline
from ..data.history import History
from ..data.updates import (
    check_fresh_X,
    check_origin,
    check_same_columns,
    check_unlearned,
    check_update,
)
from ..engine.fit_state import KEY, fit_state, is_fitted
from ..engine.fitting import fit, remember, update
from ..engine.parallel import fit_progress, public_call
from ..engine.tags import as_read, default, get_tags, overrides
from ..engine.window_cache import sharing
from ..errors import InputError
from .params import Estimator

T = TypeVar("T")
_PLAIN_ROLES = ("forecaster", "decomposer")  # names that say less than the class's own


class fitted_attribute(Generic[T]):
    """A property that exists from ``fit`` on. Unlike one, a subclass may assign to its name."""

    def __init__(self, read: Callable[[Any], T]) -> None:
        self.read = read

    def __get__(self, component: Component, owner: type | None = None) -> T:
        if component is None:
            return self  # type: ignore[return-value]
        if KEY not in vars(component):
            raise NotFittedError(f"This {type(component).__name__} is not fitted. Call fit first.")
        return self.read(component)


class Component(Estimator):
    """A scikit-learn estimator that is fitted to a load."""

    @fitted_attribute
    def history_(self) -> History:
        history = fit_state(self).history
        return history.until(len(history))

    @default
    def fit(
        self,
        y: pd.Series,
        X: pd.DataFrame | None = None,
        past: pd.DataFrame | None = None,
        *,
        horizon: Duration = "1D",
        gap: Duration | None = None,
        every: Duration | None = None,
        calendar: Calendar | str | None = None,
        vintages: pd.DataFrame | None = None,
        progress: bool | str = "auto",
    ) -> Self:
        """Learn from a load.

        Parameters
        ----------
        y : pandas.Series
            The load, on a regular index of interval starts. NaN marks missing data.
        X : pandas.DataFrame, optional
            What is known ahead, such as weather. It may have another span and step.
        past : pandas.DataFrame, optional
            What is known only up to the origin, such as sub-meters.
        horizon : int or duration
            The length of the window to forecast. Whole days follow the local clock.
        gap : int or duration, optional
            The time from the origin to that window.
        every : int or duration, optional
            How often forecasts will be issued, counted from the end of ``y``; by default once a
            day. The model prepares for those times. Any other origin still gets an answer.
        calendar : Calendar or str, optional
            Holidays, or a code such as ``"US"`` or ``"GB-ENG"``. By default only weekends are
            days off.
        vintages : pandas.DataFrame, optional
            Weather forecasts as they were issued, with the columns ``issued`` and ``time`` beside
            the weather, or indexed by them. ``X``'s weather is then what was observed. They are
            kept with the model, and each origin gets the latest issued before it.
        progress : bool or "auto"
            Count the components as they are fitted. ``"auto"`` does so in a terminal or a
            notebook, once the fit has taken two seconds.
        """
        with public_call(), sharing(), fit_progress(self, progress):
            history = make_history(
                y,
                X,
                past,
                horizon=horizon,
                gap=gap,
                every=every,
                calendar=calendar,
                vintages=vintages,
            )
            warn_of_flatline(history)
            with _undone_on_failure([self]):
                fit(self, history)
        return self

    @default
    def update(
        self,
        y: pd.Series | None = None,
        X: pd.DataFrame | None = None,
        past: pd.DataFrame | None = None,
        *,
        vintages: pd.DataFrame | None = None,
        calendar: Calendar | str | None = None,
    ) -> Self:
        """Add rows to the history, and learn cheaply from those not seen before.

        Each argument is the whole history or only its new rows, with or without an overlap.
        Where they overlap, the new values replace the old. A ``y`` that ends before the last
        reading seen, or that disagrees with it by more than a correction would, is refused.
        ``vintages`` too may be all the forecasts, or only the new ones. A ``calendar`` takes the
        place of the model's, as for a holiday that is declared late. If it fails or is
        interrupted, the model stays as it was.
        """
        with public_call():
            stored = _stored(self)
            X = _with_flags(X, self)
            history, tags = merge(stored, y, Inputs(X, past, vintages)), get_tags(self)
            if tags.reads_from("X"):
                check_fresh_X(stored, history, X, int(stored.grid.times[0]))
            given = pd.Index([]) if y is None else y.index
            check_update(stored, history, given, tags.reads_from("past"))
            warn_of_flatline(history)
            inside = list(_all_inside(self))
            with _undone_on_failure(
                inside, [each for each in inside if overrides(each, "_update")]
            ):
                if calendar is not None:
                    history = _change_calendar(inside, history, as_calendar(calendar))
                update(self, history)
            remember(self, history)  # corrected readings count, even where no row is new
        return self

    def components(self) -> dict[str, Component]:
        """This model and the fitted components inside it, from the outside in.

        A member bears its name, after those of the named members round it: ``"linear.first"``.
        Any other component bears its class's name, numbered from the second on.

        Examples
        --------
        >>> y = lw.datasets.make_campus(days=28).y
        >>> list(lw.Conformal(lw.Hybrid(lw.VMD(1), lw.DayTypeMean())).fit(y).components())
        ['Conformal', 'Hybrid', 'VMD', 'mode_1', 'remainder']
        """
        _stored(self)
        found: dict[str, Component] = {}
        for name, component in _named(self, "forecaster", ""):
            key, number = name, 1
            while key in found:
                number += 1
                key = f"{name}_{number}"
            found[key] = component
        return found

    def _fit(self, history: History) -> None:
        """Learn from ``history``, into attributes whose names end in an underscore."""

    def _choices(self) -> dict[str, Any]:
        """Give what the fit chose, such as a setting or a weight, for ``Backtest.fitted``."""
        return {}

    def _loadweave_fit(self, history: History) -> None:
        """Call the hooks of a fit. Only hooks and names such as this are private on a base."""
        self._fit(history)

    def __sklearn_is_fitted__(self) -> bool:
        return is_fitted(self)

    def __copy__(self) -> Self:
        """A shallow copy, with a ``FitState`` of its own."""
        other = object.__new__(type(self))
        other.__dict__.update(vars(self))
        if KEY in vars(self):
            other.__dict__[KEY] = copy(fit_state(self))
        return other


def _named(component: Component, role: Any, prefix: str) -> Iterator[tuple[str, Component]]:
    plain = role in _PLAIN_ROLES
    name = prefix + (type(component).__name__ if plain else str(role))
    yield name, component
    members = fit_state(component).members
    learned: dict[Any, Any] = {}
    for attribute, value in vars(component).items():
        if attribute.endswith("_"):
            learned |= value if isinstance(value, dict) else {attribute.strip("_"): value}
    held = {
        key: value
        for key, value in learned.items()
        if isinstance(value, Component) and is_fitted(value)
        if not any(value is member for member in members.values())
    }
    for key, child in [*held.items(), *members.items()]:
        yield from _named(child, key, prefix if plain else f"{name}.")


def _all_inside(component: Component) -> Iterator[Component]:
    for _, each in _named(component, "forecaster", ""):
        yield each
        for other in fit_state(each).by_time_of_day.values():
            yield from _all_inside(other)


def _change_calendar(components: list[Component], history: History, calendar: Calendar) -> History:
    """Give components' histories another calendar, and drop what was worked out with the old."""

    def changed(own: History) -> History:
        return replace(own, grid=replace(own.grid, calendar=calendar), _source=None)

    if calendar == history.calendar:
        return history
    if not np.array_equal(changed(history).grid.clock, history.grid.clock):
        raise InputError(
            f"The model has learned its days by the clock of "
            f"{history.calendar.timezone or history.grid.zone}. Pass a calendar with that "
            "timezone, or fit again."
        )
    if not history.grid.daily:
        calendar._check_zone(history.grid.zone)
    for each in components:
        remember(each, changed(fit_state(each).history))
        fit_state(each).until_fit = {}
    return changed(history)


@contextmanager
def _undone_on_failure(
    components: list[Component], learners: Iterable[Component] = ()
) -> Iterator[None]:
    """Put components back as they were. ``learners`` may change their attributes in place."""
    before = {id(each): dict(vars(copy(each))) for each in components}
    memo: dict[int, Any] = {id(each): each for each in components}  # where a deep copy stops
    for learner in learners:
        own, settings = before[id(learner)], learner.get_params(deep=False)
        for name in own.keys() - settings.keys() - {KEY}:
            with suppress(TypeError):  # such as a lock, which holds nothing that is learned
                own[name] = deepcopy(own[name], memo)
    try:
        yield
    except BaseException:
        for each in components:
            each.__dict__ = before[id(each)]
        raise


def _with_flags(X: Any, model: Component) -> Any:
    """A label that is new is refused only in a column that the model reads."""
    return None if X is None else as_flags(X, as_read(_stored(model), model).ahead)


def _stored(model: Component) -> History:
    if not is_fitted(model):
        raise NotFittedError(f"This {type(model).__name__} is not fitted. Call fit first.")
    return fit_state(model).history


@contextmanager
def history_for(
    model: Component,
    y: Any = None,
    X: Any = None,
    past: Any = None,
    *,
    origin: Any = None,
    vintages: Any = None,
) -> Iterator[History]:
    """For a public method like ``predict``: ``with history_for(self, y, X) as history``.

    Within the block, each warning is given once and BLAS keeps to one thread.
    """
    with public_call():
        stored = _stored(model)
        X = _with_flags(X, model)
        inputs = Inputs(X, past, vintages, origin)
        history = merge(stored, None, inputs) if y is None else history_like(stored, y, inputs)
        if y is None and get_tags(model).reads_from("X"):
            check_fresh_X(stored, history, X, int(history.grid.times[history.window.start[0]]))
        if y is not None and "X" in get_tags(model).reads:
            check_same_columns(stored, history)
        if origin is not None:
            check_origin(history)
        if (y is not None or origin is not None) and _learns_to_forecast(model):
            check_unlearned(stored, history)
        yield history.until(len(history))


def _learns_to_forecast(model: Component) -> bool:
    learns = overrides(model, "_fit") or overrides(model, "_update") or fit_state(model).members
    return bool(hasattr(model, "_predict_many") and learns and get_tags(model).context is None)


def refuse_public_overrides(component: object) -> None:
    """Combiners and backtests call hooks, so they would skip a rewritten public method."""
    for method in ("fit", "update", "predict", "predict_quantiles"):
        if overrides(component, method):
            arguments = "history, quantiles" if method == "predict_quantiles" else "history"
            raise InputError(
                f"{type(component).__name__} overrides {method}, which combiners and backtests "
                f"do not call. Write _{method}({arguments}) instead."
            )


def clone_seeded(owner: Any, template: Any, role: object, kind: type) -> Any:
    """An unfitted copy of a ``kind`` of component, with a seed of its own if ``owner`` has one."""
    if not isinstance(template, kind):
        raise InputError(
            f"{type(owner).__name__} needs a {kind.__name__} instance for {role!r}, not "
            f"{template!r}. A scikit-learn regressor goes inside Regression(...)."
        )
    if isinstance(template, Component):
        refuse_public_overrides(template)
    child, seed = clone(template), check_seed(getattr(owner, "random_state", None))
    if seed is not None and "random_state" in child.get_params(deep=False):
        entropy = [seed, zlib.crc32(str(role).encode())]
        child.set_params(random_state=int(np.random.default_rng(entropy).integers(2**31)))
    return child
