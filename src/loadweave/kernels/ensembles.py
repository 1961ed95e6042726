"""EMD with added noise."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import check_count, check_range
from .modes import Modes, as_modes, as_signals, emd, in_threads, spread

_NOISE = {False: 0.005, True: 0.2}  # PyEMD's default, and that of Colominas et al.


def ceemdan(
    x: ArrayLike,
    n_modes: int,
    *,
    trials: int = 20,
    improved: bool = False,
    noise: float | None = None,
    tol: float = 1e-3,
    max_sifts: int = 999,
    random_state: int | None = 0,
    n_threads: int | None = None,
) -> Modes:
    """Complete ensemble EMD with adaptive noise, with modes from the highest frequency down.

    Each mode is sifted from what the earlier ones left, many times over with a mode of white
    noise added, and averaged. Every signal of a batch gets the same noise, whose modes are found
    once. Modes that a signal does not have are zero, as in ``emd``.

    Parameters
    ----------
    x : array_like
        A signal, or signals × samples.
    n_modes : int
    trials : int
        Draws of noise.
    improved : bool
        Follow Colominas, Schlotthauer and Torres (2014), Biomedical Signal Processing and Control
        14: every mode, the first too, is what is left less the mean of the trials' local means,
        and the noise's later modes keep their own size. Otherwise it follows PyEMD's ``CEEMDAN``.
    noise : float, optional
        The noise's size, over the standard deviation of what is left. By default 0.005, as in
        PyEMD, or 0.2 if ``improved``.
    tol, max_sifts, n_threads
        As in ``emd``.
    random_state : int or None
        It draws the noise that PyEMD does after ``noise_seed(random_state)``.

    Examples
    --------
    >>> t = np.arange(400)
    >>> result = lw.kernels.ceemdan(np.sin(t) + np.sin(t / 9), 2)
    >>> bool(abs(result.modes[0] - np.sin(t))[50:-50].max() < 0.1)
    True
    """
    from .empirical import sift_ensembles

    signals = as_signals(x, n_modes)
    batch = signals.reshape(-1, signals.shape[-1])
    strength = _NOISE[bool(improved)] if noise is None else check_range("noise", noise, 0)
    shape = check_count("trials", trials), batch.shape[1]
    white = np.random.RandomState(random_state).normal(size=shape)
    noises = _noise_modes(emd(white, n_modes, tol=tol, max_sifts=max_sifts, n_threads=1), improved)
    modes = np.zeros((len(batch), n_modes, batch.shape[1]))
    sifts = np.zeros(len(batch), np.int64)
    settings = strength, float(tol), int(max_sifts), bool(improved)

    def work(rows: slice) -> None:
        scale = spread(batch[rows])
        sift_ensembles(batch[rows] / scale, noises, modes[rows], sifts[rows], *settings)
        modes[rows] *= scale[:, None] * (np.ptp(batch[rows], axis=1) > 0)[:, None, None]

    in_threads(work, len(batch), n_threads)
    return as_modes(signals, modes, sifts)


def _noise_modes(noise: Modes, improved: bool) -> np.ndarray:
    """Modes × trials × samples, with each first mode at unit variance."""
    modes = noise.modes
    if not improved:  # PyEMD counts the trend as the last mode
        count = modes.any(axis=2).sum(axis=1)
        short = np.flatnonzero(count < modes.shape[1])
        modes[short, count[short]] = noise.remainder[short]
    modes[:, : 1 if improved else None] /= spread(modes[:, :1])
    return np.ascontiguousarray(modes.swapaxes(0, 1))
