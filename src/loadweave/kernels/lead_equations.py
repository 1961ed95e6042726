"""Normal equations for a regression at each lead, or group of leads."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.linalg import blas, lapack

from ..core.state import State

_SMALL = 48
_Rows = tuple[np.ndarray, np.ndarray, np.ndarray]  # inputs, weights and groups


def _upgraded(state: dict[str, Any], version: int) -> dict[str, Any]:
    """Version 1 has whole matrices, of which the upper triangles count. Version 2 keeps no rows."""
    if version == 2:
        return state | {"rows": None}
    rows, columns = np.triu_indices(state["cross"].shape[1])
    return {"triangles": state["gram"][:, rows, columns], "cross": state["cross"]}


class LeadEquations:
    """Weighted normal equations for each group of leads, with an intercept last.

    Their Gram matrices would be most of a default model's size, so they are kept in whichever
    of two forms is smaller. Rows also compress far better, as leads share many of their inputs.

    Attributes
    ----------
    rows : tuple of numpy.ndarray, or None
        The inputs, weights and groups of all the rows so far, while they are few.
    triangles : numpy.ndarray or None
        After that: the lower triangle of each group's matrix, packed as in LAPACK.
    cross : numpy.ndarray
        The right-hand side of each group.
    """

    _saved = State(version=3, upgrade=_upgraded, rows="rows", triangles="triangles", cross="cross")

    def __init__(self, groups: int, inputs: int) -> None:
        self.rows: _Rows | None = np.empty((0, inputs)), np.empty(0), np.empty(0, np.int32)
        self.triangles: np.ndarray | None = None
        self.cross = np.zeros((groups, inputs + 1))

    def add(
        self,
        inputs: np.ndarray,
        targets: np.ndarray,
        weights: np.ndarray,
        groups: np.ndarray,
        keep: float = 1,
    ) -> None:
        """Add rows to their groups. What was there before is scaled by ``keep``."""
        count, size = self.cross.shape
        used, packed = weights > 0, (count, size * (size + 1) // 2)
        if self.rows is not None and (len(self.rows[0]) + used.sum()) * size > math.prod(packed):
            self.triangles = np.zeros(packed)
            for group, _, block in _blocks(self.rows, count):
                self.triangles[group] = _triangle(block)
            self.rows = None

        self.cross = self.cross * keep
        if self.triangles is not None:
            self.triangles = self.triangles * keep
        for group, own, block in _blocks((inputs, weights, groups), count):
            if len(own):
                self.cross[group] += (targets[own] * block[:, -1]) @ block
                if self.triangles is not None:
                    self.triangles[group] += _triangle(block)
        if self.rows is not None:
            old_inputs, old_weights, old_groups = self.rows
            self.rows = (
                np.concatenate([old_inputs, inputs[used]]),
                np.concatenate([old_weights * keep, weights[used]]),
                np.concatenate([old_groups, groups[used]], dtype=np.int32),
            )

    def _grams(self) -> Iterator[np.ndarray]:
        """Each group's matrix, as a new array of which the lower triangle counts."""
        count, size = self.cross.shape
        if self.rows is not None:
            return (_gram(block) for _, _, block in _blocks(self.rows, count))
        assert self.triangles is not None
        return (lapack.dtpttr(size, triangle, "L")[0] for triangle in self.triangles)

    def solve(self, ridge: float, links: np.ndarray) -> np.ndarray:
        """Ridge regressions, with the penalty ``links`` on each group's difference from the next.

        The system is block tridiagonal, so it takes one sweep forwards and one back.
        """
        count, size = self.cross.shape
        link = np.concatenate([[0], links, [0]])  # before each group, and after the last
        inverses: dict[int, np.ndarray] = {}
        partial = np.empty((count, size))
        for group, block in enumerate(self._grams()):
            before, after, right = link[group], link[group + 1], self.cross[group]
            block.T.flat[:: size + 1] += ridge + before + after
            if before:
                block -= before**2 * inverses[group - 1]
                right = right + before * partial[group - 1]
            factor = lapack.dpotrf(block, lower=True, overwrite_a=True, clean=False)[0]
            partial[group] = lapack.dpotrs(factor, right, lower=True)[0]
            if after:
                _invert_lower(factor)
                inverses[group] = lapack.dlauum(factor, lower=True, overwrite_c=True)[0]
        for group in sorted(inverses, reverse=True):
            following = partial[group + 1]
            partial[group] += blas.dsymv(link[group + 1], inverses[group], following, lower=True)
        return partial


def _blocks(rows: _Rows, count: int) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """Each group, its rows' numbers, and their inputs and intercept times their weights' roots."""
    inputs, weights, groups = rows
    order = np.flatnonzero(weights > 0)
    order = order[np.argsort(groups[order], kind="stable")]
    ends = np.searchsorted(groups[order], np.arange(1, count))
    for group, own in enumerate(np.split(order, ends)):
        root, block = np.sqrt(weights[own]), np.empty((len(own), inputs.shape[1] + 1))
        np.multiply(inputs[own], root[:, None], out=block[:, :-1])
        block[:, -1] = root
        yield group, own, block


def _gram(block: np.ndarray) -> np.ndarray:
    if not len(block):  # BLAS refuses an empty array
        return np.zeros((block.shape[1], block.shape[1]), order="F")
    return blas.dsyrk(1, block.T, lower=True)


def _triangle(block: np.ndarray) -> np.ndarray:
    return lapack.dtrttp(_gram(block), "L")[0]


def _invert_lower(matrix: np.ndarray) -> None:
    """Invert a lower triangle in place, by halves: OpenBLAS is slow at it but for small ones."""
    half = len(matrix) // 2
    if len(matrix) <= _SMALL:
        matrix[:] = lapack.dtrtri(matrix, lower=True)[0]
        return
    top, bottom = matrix[:half, :half], matrix[half:, half:]
    _invert_lower(top)
    _invert_lower(bottom)
    corner = blas.dtrmm(-1, bottom, matrix[half:, :half], lower=True)
    matrix[half:, :half] = blas.dtrmm(1, top, corner, side=True, lower=True, overwrite_b=True)
