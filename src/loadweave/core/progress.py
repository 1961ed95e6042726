"""Showing that a long fit is getting on."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from .parallel import progress_bar

_bar: ContextVar[Any] = ContextVar("fit_bar", default=None)


@contextmanager
def fit_progress(model: object, progress: bool | str) -> Iterator[None]:
    """A count of the components fitted so far. How many there will be depends on the data."""
    with progress_bar(None, progress, f"{type(model).__name__}.fit", " fits") as bar:
        token = _bar.set(bar)
        try:
            yield
        finally:
            _bar.reset(token)


def count_fit(component: object) -> None:
    bar = _bar.get()
    if bar is not None:
        bar.set_postfix_str(f"last: {type(component).__name__}", refresh=False)
        bar.update()


@contextmanager
def inner_progress(total: int, description: str, unit: str) -> Iterator[Callable[[], Any]]:
    """In a long ``_fit``: give a function that counts one step, on a bar if the fit shows one."""
    outer = _bar.get()
    if outer is None or outer.disable:
        yield lambda: None
        return
    with type(outer)(
        total=total, desc=description, unit=unit, delay=outer.delay, leave=False
    ) as bar:
        yield bar.update
