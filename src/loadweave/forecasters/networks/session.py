"""Using torch without disturbing it, and without being disturbed by it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock
from typing import Any

import numpy as np

from loadweave.core import InputError
from loadweave.toolkit import import_extra, warn

_lock = RLock()  # torch's seed, default type and thread count belong to the whole process


@contextmanager
def session(seed: int | None, n_threads: int = 1, device: str = "cpu") -> Iterator[Any]:
    """Give ``torch`` in its factory state with a seed, and put the caller's state back after.

    One thread is repeatable, and fastest for small networks.
    """
    torch = import_extra("torch", "torch")
    number = int(np.random.default_rng(seed).integers(2**62))
    place = _usable(torch, device)
    with (
        _lock,
        _as_memory_error(),
        torch.random.fork_rng(devices=[]),
        _seeded(torch, place, number),
        torch.inference_mode(False),
        torch.enable_grad(),
        torch.autocast("cpu", enabled=False),
        _cpu_by_default(torch),
    ):
        threads, dtype = torch.get_num_threads(), torch.get_default_dtype()
        torch.set_num_threads(n_threads)
        torch.set_default_dtype(torch.float32)
        torch.default_generator.manual_seed(number)
        try:
            yield torch
        finally:
            torch.set_num_threads(threads)
            torch.set_default_dtype(dtype)


@contextmanager
def _as_memory_error() -> Iterator[None]:
    """torch's allocators raise a RuntimeError, which on the CPU has no class of its own."""
    try:
        yield
    except RuntimeError as error:
        if "allocate memory" not in str(error) and "out of memory" not in str(error):
            raise
        raise MemoryError("torch needs a smaller network or batch") from error


@contextmanager
def _cpu_by_default(torch: Any) -> Iterator[None]:
    """A device context slows every operation, so it is entered only where it is needed."""
    if torch.get_default_device().type == "cpu":
        yield
    else:
        with torch.device("cpu"):
            yield


def _usable(torch: Any, device: str) -> Any:
    """The device with its number, or an error."""
    try:
        probe = torch.zeros(1, device=device)
        probe.cpu()
    except (RuntimeError, AssertionError, TypeError, ImportError) as error:
        raise InputError(f"device={device!r} cannot be used: {error}. Try 'cpu'.") from error
    return probe.device


@contextmanager
def _seeded(torch: Any, device: Any, seed: int) -> Iterator[None]:
    """An accelerator has a generator of its own, from which dropout draws."""
    if device.type == "cpu":
        yield
        return
    backend = getattr(torch, device.type)
    state = backend.get_rng_state(device)
    backend.set_rng_state(torch.Generator(device).manual_seed(seed).get_state(), device)
    try:
        yield
    finally:
        backend.set_rng_state(state, device)


def fall_back_on_cpu(model: Any) -> None:
    """As a fitted model is opened: it goes on without its device, if this machine has none."""
    if model.device != "cpu" and hasattr(model, "history_"):
        try:
            _usable(import_extra("torch", "torch"), model.device)
        except InputError:
            warn(
                f"This machine has no {model.device!r}, so {type(model).__name__} runs on the CPU."
            )
            model.device = "cpu"
