"""The library's own record of a fitted component, kept apart from the component's attributes."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..data.history import History
from ..state import State, StatedOnly

KEY = "_loadweave"  # the one attribute that the library sets


@dataclass(eq=False)
class FitState(StatedOnly):
    """Each fit makes a new one, so a fit that fails leaves the old one whole."""

    history: History  # the last that fit or update saw, with the task that it was fitted for
    seen: int  # the instant up to which it has learned
    fitted: bool = False
    any_time: bool = True  # whether it answers at every time of day, and not only at the task's
    by_time_of_day: dict[int, Any] = field(default_factory=dict)  # copies for ``every``
    members: dict[Any, Any] = field(default_factory=dict)  # a combiner's
    parts: list[Any] = field(default_factory=list)  # a decomposer's
    looks_ahead: bool = False  # whether a decomposer's claim to be causal proved false
    reading: dict[str, Any] = field(default_factory=dict)  # how the command reads its files

    _saved = State.of(
        *("history", "seen", "fitted", "any_time", "by_time_of_day"),
        *("members", "parts", "looks_ahead", "reading"),
    )

    @cached_property
    def until_fit(self) -> dict[Any, Any]:
        return {}

    @cached_property
    def until_update(self) -> dict[Any, Any]:
        return {}


def fit_state(component: object) -> FitState:
    return getattr(component, KEY)


def is_fitted(component: object) -> bool:
    return KEY in vars(component) and fit_state(component).fitted


def cache(component: object) -> dict[Any, Any]:
    """A dict for what follows from a component's state, until its next fit.

    It is neither copied nor saved, and several threads may use it at once. A result must be the
    same with it and without it.
    """
    return fit_state(component).until_fit
