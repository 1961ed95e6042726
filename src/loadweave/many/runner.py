"""One series fails alone, and the run tells of it once."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from ..core.errors import InputError, warn

# The machine's fault and not the meter's, so they stop the run, and a later one tries again.
MACHINE_FAULTS = (MemoryError, ImportError, OSError)
_MAX_WARNINGS = 5


def reason_of(error: Exception) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def warn_of_failures(failures: Mapping[Any, str], total: int, where: str) -> None:
    if failures:
        name, reason = next(iter(failures.items()))
        warn(f"{len(failures)} of {total} series failed; see {where}. {name!r}: {reason}")


def pass_on_warnings(notes: Iterable[tuple[Any, str]]) -> None:
    """``notes`` are pairs of a series and a warning."""
    affected: dict[str, list[Any]] = {}
    for name, text in notes:
        affected.setdefault(text, []).append(name)
    for text, names in list(affected.items())[:_MAX_WARNINGS]:
        warn(f"{len(names)} series, such as {names[0]!r}: {text}")
    if len(affected) > _MAX_WARNINGS:
        warn(
            f"There are {len(affected) - _MAX_WARNINGS} more warnings. Run a series alone to see "
            "its own."
        )
