"""The network's weights, as they are shipped, saved and handed round."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from loadweave.toolkit import State

from .network import Weights


def _check(checkpoint: Checkpoint) -> None:
    sizes = sum(map(math.prod, checkpoint.shapes.values()))
    if checkpoint.values.shape != (sizes,) or not np.isfinite(checkpoint.values).all():
        raise ValueError("the pretrained weights are not finite, or do not fit their shapes")


@dataclass(frozen=True, eq=False, repr=False)
class Checkpoint:
    """All the weights, end to end in half precision. Copies of a model share them.

    ``trained_until`` is the end of the latest load of a user's that they were trained on. Model
    files hold these, so a change to the network or to its inputs must go on running old weights.
    """

    values: np.ndarray
    shapes: dict[str, tuple[int, ...]]
    trained_until: pd.Timestamp | None = None

    _saved = State.of("values", "shapes", "trained_until", check=_check)

    @classmethod
    def of(cls, weights: Weights, trained_until: pd.Timestamp | None = None) -> Checkpoint:
        """From NumPy arrays by name."""
        values = np.concatenate([np.ravel(each) for each in weights.values()]).astype(np.float16)
        values.flags.writeable = False
        return cls(values, {name: each.shape for name, each in weights.items()}, trained_until)

    @cached_property
    def weights(self) -> Weights:
        """The arrays by name, in single precision."""
        ends = np.cumsum([math.prod(shape) for shape in self.shapes.values()])
        pieces = np.split(self.values.astype(np.float32), ends[:-1])
        named = zip(self.shapes.items(), pieces, strict=True)
        return {name: piece.reshape(shape) for (name, shape), piece in named}

    def equals(self, other: Checkpoint) -> bool:
        """Whether these are the same weights, be they a copy from a file or another process."""
        alike = self.trained_until == other.trained_until and self.shapes == other.shapes
        return self is other or (alike and self.values.tobytes() == other.values.tobytes())

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._saved.attributes}

    def __deepcopy__(self, memo: dict[int, Any]) -> Checkpoint:
        return self

    def __repr__(self) -> str:
        return f"Checkpoint({self.values.size} weights, trained until {self.trained_until})"


@cache
def shipped() -> Checkpoint:
    """The weights in the package."""
    with (files(__package__) / "weights.npz").open("rb") as file, np.load(file) as stored:
        return Checkpoint.of(dict(stored))
