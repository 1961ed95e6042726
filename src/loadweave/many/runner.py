"""Running batches of meters, of which each fails alone. The run tells of that once."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..core.engine.parallel import progress_bar
from ..core.errors import InputError, NoQuantiles, held_warnings, warn
from ..jobs import run_jobs

# The machine's fault or the caller's, and not the meter's. So they stop the run.
_NOT_THE_METERS = (MemoryError, ImportError, OSError, NoQuantiles)
_MAX_WARNINGS = 5


class Workers(NamedTuple):
    """Where batches run, and whether a bar shows how far they are."""

    n_jobs: int
    client: Any
    progress: bool | str

    def run(
        self, work: Callable[..., Any], jobs: Iterable[tuple[Any, ...]], sizes: Sequence[int]
    ) -> Iterator[tuple[int, Any]]:
        """Yield each job's number and result as it ends. ``sizes`` counts each job's meters."""
        results = run_jobs(work, jobs, n_jobs=self.n_jobs, client=self.client)
        with progress_bar(sum(sizes), "meters", "meters", self.progress) as bar, closing(results):
            for number, result in results:
                yield number, result
                bar.update(sizes[number])


@dataclass
class Log:
    """Why each meter failed, and pairs of a meter and a warning."""

    failures: dict[Any, str] = field(default_factory=dict)
    notes: list[tuple[Any, str]] = field(default_factory=list)

    @contextmanager
    def attempt(self, name: Any) -> Iterator[None]:
        """What goes wrong within is that meter's alone."""
        with held_warnings() as held:
            try:
                yield
            except _NOT_THE_METERS:
                raise
            except InputError as error:
                self.failures[name] = str(error)
            except Exception as error:
                self.failures[name] = f"{type(error).__name__}: {error}"
        self.notes += [(name, text) for text in held.texts()]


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
