"""Errors and warnings about what a user passed in."""

from __future__ import annotations

import importlib
import inspect
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from numbers import Integral, Real
from types import ModuleType


class InputError(ValueError):
    """Data or a setting cannot be used. The message names the cause and the remedy."""


class BadParts(InputError):
    """A decomposer's parts break law 2."""


class BadForecast(InputError):
    """A hook gave something other than a finite number for each step."""


class NoQuantiles(InputError):
    """Quantiles were asked of a model that has none."""


class InputWarning(UserWarning):
    """Data was usable, but something in it was bridged or left out."""


@dataclass
class Notes:
    """What one public call has to warn about, each thing once."""

    messages: dict[str, None] = field(default_factory=dict)
    missing: dict[str, None] = field(default_factory=dict)

    def texts(self) -> list[str]:
        texts = list(self.messages)
        if self.missing:
            texts.append(f"Left out, as the data lacks them: {', '.join(self.missing)}.")
        return texts

    def replay(self) -> None:
        """Warn now, or hand the notes to the enclosing call."""
        outer = _notes.get()
        if outer is not None:
            outer.messages.update(self.messages)
            outer.missing.update(self.missing)
            return
        for message in self.texts():
            warnings.warn(message, InputWarning, stacklevel=_caller_depth())


_notes: ContextVar[Notes | None] = ContextVar("notes", default=None)


def _caller_depth() -> int:
    frame, depth = inspect.currentframe(), 0
    while frame and frame.f_globals.get("__name__", "").startswith(("loadweave", "contextlib")):
        frame, depth = frame.f_back, depth + 1
    return depth


@contextmanager
def held_warnings() -> Iterator[Notes]:
    """Gather warnings without giving them, as a worker must."""
    notes = Notes()
    token = _notes.set(notes)
    try:
        yield notes
    finally:
        _notes.reset(token)


@contextmanager
def warn_once() -> Iterator[None]:
    """Give each warning once, however many parts, folds and refits meet its cause."""
    with held_warnings() as notes:
        yield
    notes.replay()


def warn(message: str) -> None:
    """Give an ``InputWarning``, once in a public call however many folds meet its cause."""
    Notes(messages={message: None}).replay()


def left_out(inputs: Iterable[str]) -> None:
    """Note inputs that the data cannot supply. They share one warning."""
    Notes(missing=dict.fromkeys(inputs)).replay()


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional module, or say how to install the extra that has it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"This needs {module}, which comes with loadweave's {extra!r} extra. "
            f'In a clone of loadweave, run: pip install ".[{extra}]"'
        ) from error


def check_choice(name: str, value: object, choices: Collection[object]) -> None:
    """Insist that a setting is one of ``choices``."""
    if value not in list(choices):
        raise InputError(f"{name}={value!r} is unknown. Choose from {list(choices)}.")


def check_count(name: str, value: object, least: int = 1) -> int:
    """Insist that a setting is a whole number of at least ``least``, and give it."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def check_range(name: str, value: object, low: float, high: float = float("inf")) -> float:
    """Insist that a setting is a number from ``low`` to ``high``, and give it."""
    if not isinstance(value, Real) or not low <= float(value) <= high:
        raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}.")
    return float(value)
