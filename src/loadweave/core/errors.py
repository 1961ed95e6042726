"""Errors and warnings about what a user passed in."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field


class InputError(ValueError):
    """Data or a setting cannot be used. The message names the cause and the remedy."""


class TooLittleHistory(InputError):
    """The load is too short for a model. A portfolio serves such a meter as a newcomer."""


class NewLabel(InputError):
    """A category has a label that the model was not fitted on."""


class BadParts(InputError):
    """A decomposer's parts break law 2."""


class BadForecast(InputError):
    """A hook gave something other than a finite number for each step."""


class NoQuantiles(InputError):
    """Quantiles were asked of a model that has none."""


class TooLarge(InputError, MemoryError):
    """A request cannot fit in memory."""


class InputWarning(UserWarning):
    """Data was usable, but something in it was bridged or left out."""


@dataclass
class WarningLog:
    """What one public call has to warn about: each message once, with any things that it lists."""

    messages: dict[str, dict[str, None]] = field(default_factory=dict)

    def texts(self) -> list[str]:
        return [
            f"{message}: {', '.join(items)}." if items else message
            for message, items in self.messages.items()
        ]

    def replay(self) -> None:
        """Warn now, or hand the messages to the enclosing call."""
        outer = _log.get()
        if outer is None:
            for text in self.texts():
                warnings.warn(text, InputWarning, stacklevel=_caller_depth())
        else:
            for message, items in self.messages.items():
                outer.messages.setdefault(message, {}).update(items)


_log: ContextVar[WarningLog | None] = ContextVar("warning_log", default=None)


def _caller_depth() -> int:
    frame, depth = inspect.currentframe(), 0
    while frame and frame.f_globals.get("__name__", "").startswith(("loadweave", "contextlib")):
        frame, depth = frame.f_back, depth + 1
    return depth


@contextmanager
def held_warnings() -> Iterator[WarningLog]:
    """Gather warnings without giving them, as a worker must."""
    log = WarningLog()
    token = _log.set(log)
    try:
        yield log
    finally:
        _log.reset(token)


@contextmanager
def warn_once() -> Iterator[None]:
    """Give each warning once, however many parts, folds and refits meet its cause."""
    with held_warnings() as log:
        yield
    log.replay()


def warn(message: str, items: Iterable[str] = ()) -> None:
    """Give an ``InputWarning``, once in a public call however many folds meet its cause.

    The ``items`` of all calls with one message are listed after it, in one warning.
    """
    WarningLog({message: dict.fromkeys(items)}).replay()
