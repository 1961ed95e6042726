"""Multivariate variational mode decomposition of trailing windows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from loadweave.core import History, InputError, Tags
from loadweave.decomposers.vmd import VMD
from loadweave.kernels import mvmd, spread
from loadweave.toolkit import Duration, State


class MVMD(VMD):
    """Split a load into narrow bands whose centre frequencies it shares with other channels.

    Each channel is scaled to the load's variance, so its unit does not matter. As in ``VMD``,
    ``fit`` finds the frequencies and then holds them, so that is where the channels count. With
    ``adapt`` they count in every window. The parts are the load's. See Rehman and Aftab (2019),
    IEEE Transactions on Signal Processing 67.

    Parameters
    ----------
    n_modes : int or "auto"
    channels : sequence
        Columns of ``X`` or of ``past``.
    alpha, adapt, window, edge, n_jobs, progress
        As in ``VMD``.

    Attributes
    ----------
    frequencies_ : numpy.ndarray
        In cycles per step.

    Examples
    --------
    >>> site = lw.datasets.make_campus(days=28)
    >>> lw.MVMD(2, channels=["temperature"]).fit(site.y, site.X).parts_
    ['mode_1', 'mode_2', 'remainder']
    """

    _saved = State(reads="reads_", means="means_", gains="gains_")

    def __init__(
        self,
        n_modes: int | str = 5,
        channels: Sequence[Any] = ("temperature",),
        *,
        alpha: float = 2000,
        adapt: bool = False,
        window: Duration | None = None,
        edge: str = "continue",
        n_jobs: int | None = None,
        progress: bool | str = "auto",
    ) -> None:
        super().__init__(
            n_modes,
            alpha=alpha,
            adapt=adapt,
            window=window,
            edge=edge,
            n_jobs=n_jobs,
            progress=progress,
        )
        self.channels = channels

    def _tags(self) -> Tags:
        return Tags(reads=tuple(getattr(self, "reads_", ())))

    def _training_signal(self, history: History) -> np.ndarray:
        signals, names = self.signals(history), self.channel_names
        if not names:
            raise InputError("MVMD needs channels: columns of X or past. For none, use VMD.")
        self.reads_ = [("X" if name in history.ahead else "past", name) for name in names]
        self.means_, self.gains_ = np.zeros((len(signals), 1)), np.ones((len(signals), 1))
        for row, (table, name) in enumerate(self.reads_, 1):
            values = (history.ahead if table == "X" else history.meters)[name]
            begun = np.isfinite(values[history.first : len(history)]).cumsum() > 0
            if not begun.any():
                raise InputError(f"The channel {name!r} has no reading beside y. Leave it out.")
            own = signals[row, begun]
            self.means_[row], self.gains_[row] = own.mean(), spread(signals[0]) / spread(own)
            signals[row, ~begun] = own.mean()
        return (signals - self.means_) * self.gains_

    def _decompose(self, array: np.ndarray) -> np.ndarray:
        if not self.adapt and array.shape[-1] == self.edge_.size:
            return self._through_filters(array[0])
        signals, start = (array - self.means_) * self.gains_, self.frequencies_
        return mvmd(signals, len(start), alpha=self.alpha, init=start, n_threads=1).modes[..., 0, :]

    def _last_values(self, windows: np.ndarray) -> object:
        return super()._last_values(windows if self.adapt else windows[:, 0])
