"""Normal equations for a regression at each lead."""

from __future__ import annotations

import numpy as np
from scipy.linalg import blas, lapack

from ..core.state import State


class LeadEquations:
    """Weighted normal equations for each lead. Only the lower triangles are kept."""

    _saved = State.of("gram", "cross")

    def __init__(self, width: int, inputs: int) -> None:
        self.gram = np.zeros((width, inputs, inputs))
        self.cross = np.zeros((width, inputs))

    def add(
        self, inputs: np.ndarray, targets: np.ndarray, weights: np.ndarray, keep: float
    ) -> None:
        """``inputs`` is leads × windows × columns. What was there before is scaled by ``keep``."""
        # BLAS writes in place, which it must not do to a read-only or shared array.
        self.gram = np.require(self.gram, requirements=["C", "W", "O"])
        self.cross = self.cross * keep
        for lead, root in enumerate(np.sqrt(weights)):
            block = inputs[lead] * root[:, None]
            blas.dsyrk(1, block.T, keep, self.gram[lead].T, overwrite_c=True)
            self.cross[lead] += (targets[lead] * root) @ block

    def solve(self, ridge: float, smoothing: float) -> np.ndarray:
        """Ridge regressions with a penalty on the difference between neighbouring leads.

        The system is block tridiagonal, so it takes one sweep forwards and one back.
        """
        width, size = self.cross.shape
        inverses: list[np.ndarray] = []
        partial = np.empty((width, size))
        for lead in range(width):
            block, right = self.gram[lead].copy(), self.cross[lead]
            block.flat[:: size + 1] += ridge + smoothing * ((lead > 0) + (lead < width - 1))
            if lead and smoothing:
                block -= smoothing**2 * inverses[-1]
                right = right + smoothing * partial[lead - 1]
            factor = lapack.dpotrf(block.T, overwrite_a=True)[0]
            partial[lead] = lapack.dpotrs(factor, right)[0]
            if smoothing:
                inverses.append(lapack.dpotri(factor, overwrite_c=True)[0].T)
        for lead in range(width - 2, -1, -1) if smoothing else ():
            partial[lead] += blas.dsymv(smoothing, inverses[lead].T, partial[lead + 1])
        return partial
