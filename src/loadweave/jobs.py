"""Running independent jobs on joblib's processes, or on a Dask cluster."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager, nullcontext
from functools import partial
from itertools import islice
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


def _on_a_cluster(calls: Iterator[Callable[[], Any]], client: Any) -> Generator[Any, None, None]:
    """Only so many calls are sent ahead as keep the workers busy, as each holds its data."""
    distributed = import_extra("distributed", "dask")
    running, unfinished = distributed.as_completed(loop=client.loop), set[Any]()

    def send() -> None:
        room = 2 * max(sum(client.nthreads().values()), 1) - len(unfinished)
        for call in islice(calls, max(room, 0)):
            future = client.submit(
                _unpickle_and_run, distributed.protocol.pickle.dumps(call), pure=False
            )
            unfinished.add(future)
            running.add(future)

    try:
        send()
        for future in running:
            unfinished.remove(future)
            yield future.result()
            send()
    except distributed.KilledWorker as error:
        raise RuntimeError(
            "One batch has killed each worker that ran it. Give the workers more memory, or run "
            "it without the client to see why."
        ) from error
    finally:
        client.cancel(list(unfinished))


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
    results: Generator[tuple[int, Any, WarningLog], None, None]
    if in_worker.get() or (n_jobs == 1 and client is None):
        results = (_run(function, number, job, False) for number, job in enumerate(jobs))
    else:
        calls = (partial(_run, function, number, job, True) for number, job in enumerate(jobs))
        if client is None:
            pool = joblib.Parallel(n_jobs, return_as="generator_unordered", batch_size=1)
            results = pool(joblib.delayed(call)() for call in calls)
        else:
            results = _on_a_cluster(calls, client)
    with closing(results):
        for number, result, log in results:
            log.replay()
            yield number, result
