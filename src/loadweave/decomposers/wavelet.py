"""The one-sided à trous wavelet transform."""

from __future__ import annotations

import numpy as np

from loadweave.core import Columns, Decomposer, History, InputError, Tags
from loadweave.toolkit import State, check_count


class Wavelet(Decomposer):
    """Split a load into octave bands with filters that reach only backwards.

    Each level smooths the one before, with the wavelet's low-pass filter spread twice as wide,
    and its detail is what that removes. The load is taken to be constant before its first
    reading. The parts are ``detail_1`` (the fastest), ``detail_2``, … and ``approximation``.
    See Renaud, Starck and Murtagh (2005), IEEE Transactions on Systems, Man, and Cybernetics B 35.

    Parameters
    ----------
    wavelet : str
        A discrete wavelet of PyWavelets.
    level : int

    Examples
    --------
    >>> y = pd.Series([2.0, 4.0, 8.0], pd.date_range("2024-01-01", periods=3))
    >>> lw.Wavelet("haar", level=1).fit_predict(y)["approximation"].tolist()
    [2.0, 3.0, 6.0]
    """

    exact = True

    _saved = State(taps="taps_")

    def __init__(self, wavelet: str = "db4", *, level: int = 3) -> None:
        self.wavelet = wavelet
        self.level = level

    def _tags(self) -> Tags:
        return Tags(reads=(), causal=True)

    def _fit(self, history: History) -> None:
        import pywt

        if check_count("level", self.level) > 30:
            raise InputError(f"level={self.level} spans more steps than any load. Use at most 30.")
        try:
            taps = np.array(pywt.Wavelet(self.wavelet).rec_lo)
        except (ValueError, TypeError) as error:
            raise InputError(f"wavelet={self.wavelet!r} cannot be used: {error}") from None
        self.taps_ = taps / taps.sum()

    def _predict(self, history: History) -> Columns:
        smooth, rows, bands = history.filled, np.arange(len(history)), []
        for level in range(self.level):
            smoother = np.zeros(len(history))
            for lag, tap in enumerate(self.taps_):
                smoother += tap * smooth[np.maximum(rows - lag * 2**level, history.first)]
            bands.append(smooth - smoother)
            smooth = smoother
        return self._named([*bands, smooth])

    def _whole(self, history: History) -> Columns:
        import pywt

        load = history.filled[history.first :].copy()
        bands = pywt.mra(load, self.wavelet, self.level, transform="dwt", mode="symmetric")
        return self._named([np.pad(band, (history.first, 0)) for band in bands[::-1]])

    def _named(self, bands: list[np.ndarray]) -> Columns:
        names = [f"detail_{level}" for level in range(1, len(bands))]
        return dict(zip([*names, "approximation"], bands, strict=True))
