"""What each hour of the next day has been on earlier days: plain forecasts, and their spread."""

from __future__ import annotations

import numpy as np

from .days import Days
from .stretches import CONTEXT

_AGES = np.arange(CONTEXT)  # 0 is the asked day
_ON_THE_WEEKDAY = _AGES % 7 == 6  # of the next day
_LAGS = [1, 2, 3, 4, 5, 13, 20, 27]
_SHARES = np.array([0, 0.1, 0.25, 0.5, 0.75, 0.9, 1])
_BLUR = np.exp(-(np.minimum(abs(np.arange(24)[:, None] - np.arange(24)), 5) ** 2) / 2)
_BLUR = (_BLUR / _BLUR.sum(0)).astype(np.float32)


def _fading(half_life: float) -> np.ndarray:
    return np.maximum(0.5 ** (_AGES / half_life), 1e-9).astype(np.float32)


class Precedents:
    """The eight weeks up to each asked day, by age. Results are stretches × asked × n × 24."""

    def __init__(self, days: Days, earlier: np.ndarray, asked: np.ndarray) -> None:
        wanted = asked[:, None] - _AGES
        at = wanted.clip(0)
        self.there = days.usable[:, at] & (wanted >= 0)[..., None]
        self.loads = earlier[:, np.arange(len(asked))[:, None], at]
        self.alike = days.alike[:, asked, None]
        off, holiday = (each.mean(-1, dtype=np.float32) for each in (days.off, days.holiday))
        self.off, self.holiday, self.off_after = off[:, at], holiday[:, at], off[:, at + 1]
        self.same_kind = abs(self.off - off[:, asked + 1, None]) <= 0.5
        self.quantiles = self._quantiles(self.same_kind & (_AGES < 35), _SHARES)

    def recent_median(self, days: int) -> np.ndarray:
        """Stretches × asked × 24: each hour's median over so many days."""
        return self._quantiles((days > _AGES)[None, None], np.array([0.5]))[:, :, 0]

    def forecasts(self) -> np.ndarray:
        """Single days, means and medians of several kinds, the lowest load and the latest."""
        lags = np.where(self.there[:, :, _LAGS], self.loads[:, :, _LAGS], self.alike)
        kind, off = self.same_kind + np.float32(1e-5), self.off + 1e-4
        ordinary = _ON_THE_WEEKDAY * (1.001 - self.holiday)
        weights = [
            kind * _fading(14),
            kind * _fading(0.5),
            (ordinary + 1e-6 * kind) * _fading(21),
            (1.0002 - off) * _fading(7),
            off * _fading(14),
            off * (1.01 - self.off_after) * _fading(14),  # Sundays, as a rule
            (self.holiday + 0.001 * off) * _fading(28),
        ]
        means = self._means(np.stack(weights, 2), self.loads, self.there, self.alike)
        median = self.quantiles[:, :, 3:4]
        weekly_median = self._quantiles(ordinary > 0.5, np.array([0.5]))
        lowest = np.where(self.there[:, :, :21], self.loads[:, :, :21], self.alike)
        lowest, latest = lowest.min((2, 3), keepdims=True), self.loads[:, :, :1, -1:]
        blurred = np.concatenate([means[:, :, :1], median, self.alike], 2) @ _BLUR
        flat = np.broadcast_to(np.concatenate([lowest, latest], 2), (*lags.shape[:2], 2, 24))
        return np.concatenate([lags, means, median, weekly_median, blurred, flat], 2)

    def spreads(self) -> np.ndarray:
        """The steps between quantiles of like days; and mean changes over a day and a week."""
        found = [np.diff(self.quantiles, axis=2)]
        for lag in (1, 7):
            changes = abs(self.loads[:, :, :-lag] - self.loads[:, :, lag:])
            there = self.there[:, :, :-lag] & self.there[:, :, lag:]
            alike = self.same_kind[..., :-lag] & self.same_kind[..., lag:]
            weights = [(alike + np.float32(1e-3)) * _fading(n)[:-lag] for n in (2, 14)]
            found.append(self._means(np.stack(weights, 2), changes, there, 1.0))
        return np.concatenate(found, 2)

    def counts(self) -> np.ndarray:
        """How many like days, days of its weekday and holidays have a reading of each hour."""
        weekday = np.broadcast_to(_ON_THE_WEEKDAY, self.holiday.shape)
        days = np.stack([self.same_kind, weekday, self.holiday], 2, dtype=np.float32)
        return days @ self.there.astype(np.float32)

    @staticmethod
    def _means(
        weights: np.ndarray, values: np.ndarray, there: np.ndarray, otherwise: np.ndarray | float
    ) -> np.ndarray:
        weights, counted = weights.astype(np.float32), there.astype(np.float32)
        total = weights @ counted
        return np.where(total > 0, weights @ (values * counted) / (total + 1e-30), otherwise)

    def _quantiles(self, chosen: np.ndarray, shares: np.ndarray) -> np.ndarray:
        ages = np.flatnonzero(chosen.any((0, 1)) | (_AGES == 0))
        there = self.there[:, :, ages] & chosen[..., ages, None]
        ordered = np.sort(np.where(there, self.loads[:, :, ages], np.float32(1e9)), 2)
        count = there.sum(2, keepdims=True)
        place = (shares[:, None] * np.maximum(count - 1, 0)).astype(np.float32)
        low, high = (
            np.take_along_axis(ordered, each(place).astype(int), 2) for each in (np.floor, np.ceil)
        )
        return np.where(count > 0, low + (high - low) * (place % 1), self.alike)
