"""The rows that window decomposers have solved during one fit or backtest, for all to reuse.

A search, a fold and a refit each work on a copy of a decomposer. Two copies with the same class,
settings and learned state give the same row for the same window, so it is solved once.
"""

from __future__ import annotations

import hashlib
import io
import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from types import FunctionType
from typing import Any

import numpy as np

from .books import KEY

_MAX_BYTES = 2**27
_MAX_SERIES = 64


@dataclass(eq=False)
class Solved:
    """A load, padded in front, and the last value of each part for each of its windows."""

    solver: bytes
    start: int  # the step at which the first window ends, on a count that all grids share
    padded: np.ndarray
    values: np.ndarray

    def rows_for(self, start: int, padded: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
        """The rows of another load that have the same window as one here, and their values."""
        shift = start - self.start
        first, stop = max(0, -shift), min(len(padded), len(self.padded) - shift)
        if stop - first < size:
            return np.empty(0, int), self.values[:0]
        differences = np.cumsum(padded[first:stop] != self.padded[first + shift : stop + shift])
        rows = first + np.flatnonzero(differences[size - 1 :] == np.r_[0, differences[:-size]])
        return rows, self.values[rows + shift]


class Store:
    """The latest ``Solved``, up to a limit. The least recently useful go first."""

    def __init__(self) -> None:
        self.entries: list[Solved] = []
        self.code: dict[int, Any] = {}  # held, so that no other object takes an id in a key

    def solver(self, decomposer: Any, step: int) -> bytes | None:
        """A digest of all that a decomposer's rows depend on, if it can be had."""
        buffer = io.BytesIO()
        state = {name: value for name, value in vars(decomposer).items() if name != KEY}
        try:
            _Pickler(buffer, self.code).dump((type(decomposer), step, state))
        except Exception:  # a user's attribute may refuse in any way, and is then not shared
            return None
        return hashlib.blake2b(buffer.getvalue()).digest()

    def recall(
        self, solver: bytes, start: int, padded: np.ndarray, size: int
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Rows and their values, from each entry that has any."""
        for entry in [each for each in self.entries if each.solver == solver]:
            rows, values = entry.rows_for(start, padded, size)
            if len(rows):
                self.entries.remove(entry)
                self.entries.append(entry)
                yield rows, values

    def keep(self, new: Solved) -> None:
        def continued(old: Solved) -> bool:
            same = (old.solver, old.start) == (new.solver, new.start)
            return same and np.array_equal(old.padded, new.padded[: len(old.padded)])

        self.entries = [*(old for old in self.entries if not continued(old)), new][-_MAX_SERIES:]
        while sum(each.padded.nbytes + each.values.nbytes for each in self.entries) > _MAX_BYTES:
            del self.entries[0]


class _Pickler(pickle.Pickler):
    """Classes and functions count by identity, so that local ones can be told apart too."""

    def __init__(self, file: io.BytesIO, code: dict[int, Any]) -> None:
        super().__init__(file)
        self.code, self.fast = code, True  # equal values give equal bytes, shared or not

    def persistent_id(self, value: Any) -> int | None:
        if isinstance(value, type | FunctionType):
            self.code[id(value)] = value
            return id(value)
        return None


current: ContextVar[Store | None] = ContextVar("solved", default=None)


@contextmanager
def sharing() -> Iterator[None]:
    """Share solved rows until the outermost such block ends. Nothing outlives it."""
    token = current.set(current.get() or Store())
    try:
        yield
    finally:
        current.reset(token)
