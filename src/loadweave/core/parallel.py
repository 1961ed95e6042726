"""Running independent jobs on joblib or Dask, with a progress bar and no oversubscribed threads."""

from __future__ import annotations

import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from functools import cache, partial
from itertools import islice
from numbers import Integral
from threading import Lock
from typing import Any

import joblib
from threadpoolctl import ThreadpoolController

from .errors import InputError, Notes, check_choice, held_warnings, import_extra, warn_once
from .solved import sharing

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


class _BlasLimit:
    """One BLAS thread, for as long as any of the process's threads is inside."""

    def __init__(self) -> None:
        self.lock, self.users = Lock(), 0

    def __enter__(self) -> None:
        with self.lock:
            if not self.users:
                self.limiter = _pools().limit(limits=1, user_api="blas")
            self.users += 1

    def __exit__(self, *_: object) -> None:
        with self.lock:
            self.users -= 1
            if not self.users:
                self.limiter.restore_original_limits()


_blas_limit = _BlasLimit()


def one_blas_thread() -> _BlasLimit:
    """Our matrices are small, and BLAS rounds differently on different numbers of threads."""
    return _blas_limit


@contextmanager
def public_call() -> Iterator[None]:
    """The setting for a public method: each warning once, and BLAS on one thread."""
    with warn_once(), one_blas_thread():
        yield


@contextmanager
def in_this_process() -> Iterator[None]:
    """Run any jobs here, one by one, as a worker does."""
    token = _in_worker.set(True)
    try:
        yield
    finally:
        _in_worker.reset(token)


def progress_bar(total: int | None, progress: bool | str, description: str, unit: str) -> Any:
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
        with one_blas_thread(), sharing(), held_warnings() as notes:
            return number, function(*job), notes
    finally:
        _in_worker.reset(token)


def run_jobs(
    function: Callable[..., Any],
    jobs: Iterable[tuple[Any, ...]],
    *,
    n_jobs: int = 1,
    client: Any = None,
) -> Generator[tuple[int, Any], None, None]:
    """Run ``function(*job)`` for each job. Yield its number and result, as they finish."""
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise InputError(f"n_jobs must be a number of processes, or -1 for all, not {n_jobs!r}.")
    if client is not None and not hasattr(client, "submit"):
        raise InputError(f"client must be a dask.distributed.Client, not {client!r}.")
    if _in_worker.get() or (n_jobs == 1 and client is None):
        results = (_run(function, number, job, False) for number, job in enumerate(jobs))
    elif client is not None:
        results = _on_dask(client, function, jobs)
    else:
        results = joblib.Parallel(n_jobs, return_as="generator_unordered", batch_size=1)(
            joblib.delayed(_run)(function, number, job, True) for number, job in enumerate(jobs)
        )
    with closing(results):
        for number, result, notes in results:
            notes.replay()
            yield number, result


def _on_dask(
    client: Any, function: Callable[..., Any], jobs: Iterable[tuple[Any, ...]]
) -> Generator[tuple[int, Any, Notes], None, None]:
    """Keep a few jobs queued for each thread, so that the driver holds only their data.

    The data is part of each task, so Dask can run it again if its worker is lost.
    """
    queue, waiting = (
        enumerate(jobs),
        import_extra("distributed", "dask").as_completed(loop=client.loop),
    )

    def top_up() -> None:
        room = 3 * max(sum(client.nthreads().values()), 1) - waiting.count()
        for number, job in islice(queue, max(room, 0)):
            # Inside a partial, Dask does not search the arguments for tasks of its own.
            waiting.add(client.submit(partial(_run, function, number, job, True), pure=False))

    try:
        top_up()
        for future in waiting:
            yield future.result()
            top_up()
    finally:
        client.cancel(list(waiting.futures))
