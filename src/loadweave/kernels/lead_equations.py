"""Normal equations for a regression at each lead, or group of leads."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.linalg import blas, lapack

from ..core.state import State

_SMALL = 48


def _packed(state: dict[str, Any], version: int) -> dict[str, Any]:
    """Version 1 has whole matrices, of which the upper triangles count."""
    rows, columns = np.triu_indices(state["cross"].shape[1])
    return {"triangles": state["gram"][:, rows, columns], "cross": state["cross"]}


class LeadEquations:
    """Weighted normal equations for each group of leads, with an intercept last.

    They are most of a default model's size, so only a triangle of each Gram matrix is kept: the
    lower one, packed as in LAPACK.
    """

    _saved = State(version=2, upgrade=_packed, triangles="triangles", cross="cross")

    def __init__(self, groups: int, inputs: int) -> None:
        size = inputs + 1
        self.triangles = np.zeros((groups, size * (size + 1) // 2))
        self.cross = np.zeros((groups, size))

    def add(
        self,
        inputs: np.ndarray,
        targets: np.ndarray,
        weights: np.ndarray,
        groups: np.ndarray,
        keep: float = 1,
    ) -> None:
        """Add rows to their groups. What was there before is scaled by ``keep``."""
        self.triangles, self.cross = self.triangles * keep, self.cross * keep
        order = np.flatnonzero(weights > 0)
        order = order[np.argsort(groups[order], kind="stable")]
        ends = np.searchsorted(groups[order], np.arange(1, len(self.cross)))
        for group, rows in enumerate(np.split(order, ends)):
            if not len(rows):
                continue
            root, block = np.sqrt(weights[rows]), np.empty((len(rows), inputs.shape[1] + 1))
            np.multiply(inputs[rows], root[:, None], out=block[:, :-1])
            block[:, -1] = root
            self.triangles[group] += lapack.dtrttp(blas.dsyrk(1, block.T, lower=True), "L")[0]
            self.cross[group] += (targets[rows] * root) @ block

    def solve(self, ridge: float, links: np.ndarray) -> np.ndarray:
        """Ridge regressions, with the penalty ``links`` on each group's difference from the next.

        The system is block tridiagonal, so it takes one sweep forwards and one back.
        """
        count, size = self.cross.shape
        link = np.concatenate([[0], links, [0]])  # before each group, and after the last
        inverses: dict[int, np.ndarray] = {}
        partial = np.empty((count, size))
        for group in range(count):
            before, after = link[group], link[group + 1]
            block, right = lapack.dtpttr(size, self.triangles[group], "L")[0], self.cross[group]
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
