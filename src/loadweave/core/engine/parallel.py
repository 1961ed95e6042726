"""What a call may take of the machine: its threads, and its terminal for a progress bar."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from threading import Lock
from typing import Any

import joblib
from threadpoolctl import ThreadpoolController

from ..checks import SMALLER, check_choice
from ..errors import TooLarge, warn_once

_cores = cache(joblib.cpu_count)
in_worker: ContextVar[bool] = ContextVar("in_worker", default=False)
_fit_bar: ContextVar[Any] = ContextVar("fit_bar", default=None)


def thread_budget(*, spinning: bool = False) -> int:
    """How many threads compiled code may use: one in a worker, else the machine's cores.

    OpenMP's threads are ``spinning`` as they wait, which is ruinous if any core is busy. They
    get half.
    """
    cores = 1 if in_worker.get() else _cores(only_physical_cores=True)
    return max(1, cores // 2) if spinning else cores


@cache
def _pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  # has its own BLAS, which must be loaded to be limited

    return ThreadpoolController()


class _BlasLimit:
    """One BLAS thread, for as long as any of the process's threads is inside.

    Our matrices are small, and BLAS rounds differently on different numbers of threads.
    """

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


one_blas_thread = _BlasLimit()


@contextmanager
def public_call() -> Iterator[None]:
    """The setting for a public method: each warning once, and BLAS on one thread."""
    try:
        with warn_once(), one_blas_thread:
            yield
    except TooLarge:
        raise
    except MemoryError as error:
        raise TooLarge(f"This does not fit in memory ({error}). {SMALLER}") from None


def progress_bar(
    total: int | None, description: str, unit: str, progress: bool | str | None = None
) -> Any:
    """A tqdm bar. With ``"auto"``, it shows in a terminal or a notebook after two seconds.

    By default it shows if the ``fit`` that it is part of shows one.
    """
    from tqdm.auto import tqdm

    if progress is None:
        outer = _fit_bar.get()
        progress = outer is not None and not outer.disable and ("auto" if outer.delay else True)
    check_choice("progress", progress, (True, False, "auto"))
    if progress == "auto":
        hidden = True if in_worker.get() else None  # tqdm then looks for a terminal
        return tqdm(total=total, desc=description, unit=unit, disable=hidden, delay=2, leave=False)
    return tqdm(total=total, desc=description, unit=unit, disable=not progress)


@contextmanager
def fit_progress(model: object, progress: bool | str) -> Iterator[None]:
    """Count the components as they are fitted. How many there will be depends on the data."""
    with progress_bar(None, f"{type(model).__name__}.fit", " fits", progress) as bar:
        token = _fit_bar.set(bar)
        try:
            yield
        finally:
            _fit_bar.reset(token)


def count_fit(component: object) -> None:
    bar = _fit_bar.get()
    if bar is not None:
        bar.set_postfix_str(f"last: {type(component).__name__}", refresh=False)
        bar.update()
