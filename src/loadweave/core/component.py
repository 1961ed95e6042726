"""What forecasters and decomposers have in common."""

from __future__ import annotations

from collections.abc import Iterator
from copy import copy
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.exceptions import NotFittedError

from .assemble import history_like, laid_over, make_history
from .books import KEY, FromBooks, books_of, is_fitted
from .calendar import Calendar
from .continuity import check_continuity
from .dead import warn_if_dead
from .errors import warn
from .grid import DAY, nanoseconds, usual_step
from .history import History, last_reading
from .parallel import public_call
from .progress import fit_progress
from .solved import sharing
from .tags import Tags, tags_of
from .weather_faults import check_names
from .weather_input import check_fresh_names
from .windows import Duration

_STALE_DAYS = 7
_PLAIN_ROLES = ("forecaster", "decomposer")  # names that say less than the class's own


def _last_history(component: Any) -> History:
    history = books_of(component).history
    return history.until(len(history))


class Component(BaseEstimator):
    """A scikit-learn estimator that is fitted to a load."""

    history_ = FromBooks(_last_history)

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
            Holidays, or a country code. By default only weekends are days off.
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
            warn_if_dead(history)
            before = dict(vars(self))
            try:
                self._loadweave_fit(history)
            except BaseException:  # a failed refit leaves the earlier fit usable
                self.__dict__.clear()
                self.__dict__.update(before)
                raise
        return self

    def update(
        self,
        y: pd.Series,
        X: pd.DataFrame | None = None,
        past: pd.DataFrame | None = None,
        *,
        vintages: pd.DataFrame | None = None,
    ) -> Self:
        """Add rows to the history, and learn cheaply from those not seen before.

        Each argument is the whole history or only its new rows, with or without an overlap.
        Where they overlap, the new values replace the old. A ``y`` that ends before the last
        reading seen, or that disagrees with it by more than a correction would, is refused.
        ``vintages`` too may be all the forecasts, or only the new ones.
        """
        with public_call():
            stored = _stored(self)
            history = laid_over(stored, y, X, past, None, vintages)
            _check_fresh(self, stored, history, X, int(stored.grid.times[len(stored) - 1]))
            given = pd.Index([]) if y is None else y.index
            reads_past = bool(stored.meters) and "past" in tags_of(self).reads
            check_continuity(stored, history, given, reads_past)
            warn_if_dead(history)
            self._loadweave_update(history)
            books_of(self).history = history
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

    def _tags(self) -> Tags:
        """Declare what the library must know of this component."""
        return Tags()

    # Apart from the hooks, the library's names on a component all begin with _loadweave.

    def _loadweave_fit(self, history: History) -> None:
        raise NotImplementedError

    def _loadweave_update(self, history: History) -> None:
        pass

    def __sklearn_is_fitted__(self) -> bool:
        return is_fitted(self)

    def __copy__(self) -> Self:
        """A shallow copy, with books of its own."""
        twin = object.__new__(type(self))
        twin.__dict__.update(vars(self))
        if KEY in vars(self):
            twin.__dict__[KEY] = copy(books_of(self))
        return twin


def _named(component: Component, role: Any, prefix: str) -> Iterator[tuple[str, Component]]:
    plain = role in _PLAIN_ROLES
    name = prefix + (type(component).__name__ if plain else str(role))
    yield name, component
    members = books_of(component).members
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


def _stored(model: Component) -> History:
    if not is_fitted(model):
        raise NotFittedError(f"This {type(model).__name__} is not fitted. Call fit first.")
    return books_of(model).history


def history_for(
    model: Component,
    y: Any = None,
    X: Any = None,
    past: Any = None,
    *,
    origin: Any = None,
    vintages: Any = None,
) -> History:
    """The history that a fitted model's ``predict`` builds from these arguments."""
    stored = _stored(model)
    if y is None:
        history = laid_over(stored, None, X, past, origin, vintages)
        _check_fresh(model, stored, history, X, int(history.grid.times[history.window.start[0]]))
    else:
        history = history_like(stored, y, X, past, origin, vintages)
    if origin is not None:
        _check_origin(stored, history)
    return history.until(len(history))


def _check_fresh(model: Component, stored: History, history: History, X: Any, start: int) -> None:
    """See that a fresh X is not ignored: it must have the model's columns, from ``start`` on."""
    if X is None or not stored.ahead or "X" not in tags_of(model).reads:
        return
    X = X.to_frame() if isinstance(X, pd.Series) else X
    if history.vintages is not None:  # X is then observed, and need not have every column
        check_names(X.columns, "X")
        unused = [name for name in X if name in history.vintages.forecast]
        if unused and len(X) and X.index[0] >= history.origin:
            warn(
                f"X's {unused} lie after the origin and are not used: with vintages, X is what "
                "was observed. Pass a fresh forecast as vintages."
            )
        return
    check_fresh_names(list(X.columns), list(stored.ahead), "X")
    if X.empty:
        return
    times, grid = nanoseconds(X.index), history.grid
    lasts = usual_step(times[-3:]) if len(times) > 1 else DAY
    if times[-1] + lasts <= start or times[0] >= grid.times[history.window.stop[0]]:
        warn(
            f"X runs from {X.index[0]} to {X.index[-1]}, and has nothing from "
            f"{grid.label(grid.position(start))} to {grid.label(history.window.stop[0] - 1)}. The "
            "model goes on with the X that it had. Check the dates."
        )


def _check_origin(stored: History, history: History) -> None:
    grid, now = history.grid, history.schedule.instant
    if np.isfinite(stored.load[stored.grid.position(now) :]).any():
        warn(
            f"The model has learned from readings after origin={grid.label(len(history))}, so "
            "its answer is better than one made then. Use backtest for an honest one."
        )
    last = last_reading(history)
    if len(history) - last - 1 > _STALE_DAYS * grid.per_day:
        warn(
            f"The last reading before origin={grid.label(len(history))} is from "
            f"{grid.label(last)}. The load since then is bridged from the weeks before."
        )
