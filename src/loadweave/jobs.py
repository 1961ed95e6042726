"""Running independent jobs on joblib's processes, or on a Dask cluster."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager, nullcontext
from functools import partial
from numbers import Integral
from typing import Any

import joblib

from .core.checks import import_extra
from .core.engine.parallel import in_worker, one_blas_thread
from .core.engine.window_cache import sharing
from .core.errors import InputError, WarningLog, held_warnings


@contextmanager
def in_this_process() -> Iterator[None]:
    """Run any jobs here, one by one, as a worker does."""
    token = in_worker.set(True)
    try:
        yield
    finally:
        in_worker.reset(token)


def _run(
    function: Callable[..., Any], number: int, job: tuple[Any, ...], worker: bool
) -> tuple[int, Any, WarningLog]:
    with (
        in_this_process() if worker else nullcontext(),
        one_blas_thread,
        sharing(),
        held_warnings() as log,
    ):
        return number, function(*job), log


def _unpickle_and_run(call: bytes) -> Any:
    """A Dask worker hangs on a task that it cannot unpickle, so that is done inside the task.

    The data is part of the task too, and so is sent again if its worker is lost.
    """
    return pickle.loads(call)()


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
    if in_worker.get() or (n_jobs == 1 and client is None):
        results = (_run(function, number, job, False) for number, job in enumerate(jobs))
    else:
        calls = (partial(_run, function, number, job, True) for number, job in enumerate(jobs))
        if client is not None:
            dumps = import_extra("distributed.protocol.pickle", "dask").dumps
            calls = (partial(_unpickle_and_run, dumps(call)) for call in calls)
        on_dask = {} if client is None else {"backend": "dask", "client": client}
        with joblib.parallel_config(n_jobs=n_jobs if client is None else -1, **on_dask):
            pool = joblib.Parallel(return_as="generator_unordered", batch_size=1)
        results = pool(joblib.delayed(call)() for call in calls)
    with closing(results):
        for number, result, log in results:
            log.replay()
            yield number, result
