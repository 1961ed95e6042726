"""The Diebold–Mariano test."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


@dataclass(frozen=True)
class Comparison:
    """Whether two models differ by more than chance.

    Attributes
    ----------
    first, second : str
    loss : str
    difference : float
        The first model's mean daily loss less the second's: below zero if the first is better.
    statistic, p_value : float
        Of the two-sided test.
    days : int
    interval : (float, float)
        The 95% confidence interval of ``difference``.
    """

    first: str
    second: str
    loss: str
    difference: float
    statistic: float
    p_value: float
    days: int
    interval: tuple[float, float] = (math.nan, math.nan)

    @property
    def significant(self) -> bool:
        """At the 5% level."""
        return bool(self.p_value < 0.05)

    @property
    def better(self) -> str | None:
        """The better model, if the difference is significant."""
        return (self.first if self.difference < 0 else self.second) if self.significant else None

    def __repr__(self) -> str:
        word = "narrower" if self.loss == "width" else "better"
        verdict = f"{self.better} is {word}" if self.significant else "no significant difference"
        low, high = self.interval
        return (
            f"{self.first} against {self.second}: {verdict} ({self.loss} {self.difference:+.4g}, "
            f"from {low:+.3g} to {high:+.3g}, p = {self.p_value:.2g}, {self.days} days)"
        )


class Variance(NamedTuple):
    """An estimate of the variance of a mean, and its degrees of freedom."""

    value: float
    freedom: int


class TTest(NamedTuple):
    statistic: float
    p_value: float
    interval: tuple[float, float]


def over_days(differences: np.ndarray, overlap: int = 1) -> Variance:
    """The variance of the mean of daily values that depend on the days before.

    It is the equal-weighted cosine estimate of Lazarus, Lewis, Stock and Watson (2018, Journal of
    Business & Economic Statistics 36): the mean power of the slowest few cosines, each of which
    is one degree of freedom. Where one window reaches over ``overlap`` days, only cosines with a
    period of about four times that or more are slow enough.
    """
    from scipy.fft import dct

    days = len(differences)
    count = math.ceil(min(0.4 * days ** (2 / 3), days / (2 * overlap)))
    slowest = dct(differences - differences.mean(), norm="ortho")[1 : count + 1]
    return Variance(float(np.mean(slowest**2)) / days, count)


def over_seeds(losses: np.ndarray) -> Variance:
    """A lucky seed is better on every day, so days alone would take it for a better model."""
    return Variance(float(losses.var(ddof=1)) / len(losses), len(losses) - 1)


def t_test(mean: float, sources: Sequence[Variance]) -> TTest:
    """The two-sided test of a mean whose variance is a sum, with Satterthwaite's freedom."""
    from scipy.special import stdtr, stdtrit

    total = sum(source.value for source in sources)
    if not total:
        statistic, p_value = (math.copysign(math.inf, mean), 0.0) if mean else (0.0, 1.0)
        return TTest(statistic, p_value, (mean, mean))
    freedom = 1 / sum((source.value / total) ** 2 / source.freedom for source in sources)
    statistic, margin = mean / total**0.5, float(stdtrit(freedom, 0.975)) * total**0.5
    return TTest(
        statistic, float(2 * stdtr(freedom, -abs(statistic))), (mean - margin, mean + margin)
    )
