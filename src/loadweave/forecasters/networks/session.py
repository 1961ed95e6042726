"""Using torch without disturbing it, and without being disturbed by it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock
from typing import Any

import numpy as np

from loadweave.core import InputError
from loadweave.toolkit import import_extra

_lock = RLock()  # torch's seed, default type and thread count belong to the whole process


@contextmanager
def session(seed: int | None, n_threads: int = 1, device: str = "cpu") -> Iterator[Any]:
    """Give ``torch`` in its factory state with a seed, and put the caller's state back after.

    One thread is repeatable, and fastest for small networks.
    """
    torch = import_extra("torch", "torch")
    number = int(np.random.default_rng(seed).integers(2**62))
    gpus = _gpus(torch, device)
    with (
        _lock,
        torch.random.fork_rng(devices=gpus),
        torch.inference_mode(False),
        torch.enable_grad(),
        torch.autocast("cpu", enabled=False),
        _cpu_by_default(torch),
    ):
        threads, dtype = torch.get_num_threads(), torch.get_default_dtype()
        torch.set_num_threads(n_threads)
        torch.set_default_dtype(torch.float32)
        torch.default_generator.manual_seed(number)
        for gpu in gpus:
            torch.cuda.default_generators[gpu].manual_seed(number)
        try:
            yield torch
        finally:
            torch.set_num_threads(threads)
            torch.set_default_dtype(dtype)


@contextmanager
def _cpu_by_default(torch: Any) -> Iterator[None]:
    """A device context slows every operation, so it is entered only where it is needed."""
    if torch.get_default_device().type == "cpu":
        yield
    else:
        with torch.device("cpu"):
            yield


def _gpus(torch: Any, device: str) -> list[int]:
    """The number of the device if it is CUDA's, which has a generator of its own."""
    if device == "cpu":
        return []
    try:
        probe = torch.zeros(1, device=device)
        probe.cpu()
    except (RuntimeError, AssertionError, TypeError, ImportError) as error:
        raise InputError(f"device={device!r} cannot be used: {error}. Try 'cpu'.") from error
    return [probe.device.index] if probe.is_cuda else []
