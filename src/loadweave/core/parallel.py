"""Running independent jobs on joblib, with a progress bar and no oversubscribed threads."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

import joblib
from threadpoolctl import ThreadpoolController

from .errors import InputError, Notes, check_choice, held_warnings, warn_once

_in_worker: ContextVar[bool] = ContextVar("in_worker", default=False)


def thread_budget() -> int:
    """How many threads compiled code may use: one in a worker, else the machine's cores."""
    return 1 if _in_worker.get() else _cores()


def spinning_threads() -> int:
    """For OpenMP, whose threads spin as they wait. That is ruinous if any core is busy."""
    return max(1, thread_budget() // 2)


@cache
def _cores() -> int:
    return int(joblib.cpu_count(only_physical_cores=True))


@cache
def _pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  # has its own BLAS, which must be loaded to be limited

    return ThreadpoolController()


def one_blas_thread() -> Any:
    """Our matrices are small, and BLAS rounds differently on different numbers of threads."""
    return _pools().limit(limits=1, user_api="blas")


@contextmanager
def public_call() -> Iterator[None]:
    """The setting in which each public method runs."""
    with warn_once(), one_blas_thread():
        yield


def progress_bar(total: int, progress: bool | str, description: str, unit: str) -> Any:
    """With ``"auto"``, a bar shows in a terminal or a notebook once work has taken a while."""
    check_choice("progress", progress, (True, False, "auto"))
    from tqdm import tqdm

    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    auto = progress == "auto"
    shown = (watched and not _in_worker.get()) if auto else progress
    return tqdm(
        total=total, desc=description, unit=unit, disable=not shown, delay=2 * auto, leave=not auto
    )


def _run(
    function: Callable[..., Any], number: int, job: tuple[Any, ...], worker: bool
) -> tuple[int, Any, Notes]:
    token = _in_worker.set(worker or _in_worker.get())
    try:
        with one_blas_thread(), held_warnings() as notes:
            return number, function(*job), notes
    finally:
        _in_worker.reset(token)


def run_jobs(
    function: Callable[..., Any], jobs: Iterable[tuple[Any, ...]], *, n_jobs: int = 1
) -> Iterator[tuple[int, Any]]:
    """Yield each job's number and ``function(*job)``, as they finish."""
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, int) or n_jobs == 0:
        raise InputError(f"n_jobs must be a number of processes, or -1 for all, not {n_jobs!r}.")
    if n_jobs == 1:
        results = (_run(function, number, job, False) for number, job in enumerate(jobs))
    else:
        results = joblib.Parallel(n_jobs, return_as="generator_unordered")(
            joblib.delayed(_run)(function, number, job, True) for number, job in enumerate(jobs)
        )
    for number, result, notes in results:
        notes.replay()
        yield number, result
