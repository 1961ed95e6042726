"""The library's own record of a component, kept apart from the component's attributes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from .history import History
from .state import State
from .windows import Task

KEY = "_loadweave"  # the one attribute that the library sets
T = TypeVar("T")


@dataclass(eq=False)
class Books:
    """Each fit opens new books, so a fit that fails leaves the old ones whole."""

    history: History  # the last that fit or update saw
    task: Task  # as it was fitted, with its own times of day
    seen: int  # the instant up to which it has learned
    fitted: bool = False
    training: History | None = None  # kept if a twin may have to be fitted on it
    expected: tuple[int, ...] = ()  # the times of day at which forecasts will be asked
    twins: dict[int, Any] = field(default_factory=dict)  # those that learn, for such times
    members: dict[Any, Any] = field(default_factory=dict)  # a combiner's
    parts: list[Any] = field(default_factory=list)  # a decomposer's

    _saved = State.of(
        "history", "task", "seen", "fitted", "training", "expected", "twins", "members", "parts"
    )

    def __getstate__(self) -> dict[str, Any]:
        """Copies and files hold no cache."""
        return {name: getattr(self, name) for name in self._saved.attributes.values()}

    def scratch(self, name: str) -> dict[Any, Any]:
        return vars(self).setdefault(name, {})


def open_books(component: object, history: History, **entries: Any) -> Books:
    books = Books(history, history.task, history.schedule.instant, **entries)
    vars(component)[KEY] = books
    return books


def books_of(component: object) -> Books:
    return getattr(component, KEY)


def is_fitted(component: object) -> bool:
    return KEY in vars(component) and books_of(component).fitted


def cache(component: object) -> dict[Any, Any]:
    """A dict for what follows from a component's state, until its next fit.

    It is neither copied nor saved, and several threads may use it at once. A result must be the
    same with it and without it.
    """
    return books_of(component).scratch("cache")


def fit_cache(component: object) -> dict[Any, Any]:
    """As ``cache``, for what ``_fit`` leaves to ``_stand_ins``. It is emptied after the fit."""
    return books_of(component).scratch("fit_cache")


class FromBooks(Generic[T]):
    """An attribute that is read from the books. A subclass may use its name for something else."""

    def __init__(self, read: Callable[[Any], T]) -> None:
        self.read = read

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, component: Any, owner: type | None = None) -> T:
        if component is None:
            return self  # type: ignore[return-value]
        if KEY not in vars(component):
            raise AttributeError(f"{type(component).__name__} has no {self.name} before fit.")
        return self.read(component)
