"""The Diebold–Mariano test."""

from __future__ import annotations

from dataclasses import dataclass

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
    """

    first: str
    second: str
    loss: str
    difference: float
    statistic: float
    p_value: float
    days: int

    @property
    def significant(self) -> bool:
        """At the 5% level."""
        return bool(self.p_value < 0.05)

    @property
    def better(self) -> str | None:
        """The better model, if the difference is significant."""
        return (self.first if self.difference < 0 else self.second) if self.significant else None

    def __repr__(self) -> str:
        verdict = f"{self.better} is better" if self.significant else "no significant difference"
        return (
            f"{self.first} against {self.second}: {verdict} ({self.loss} {self.difference:+.4g}, "
            f"p = {self.p_value:.2g}, {self.days} days)"
        )


def diebold_mariano(differences: np.ndarray, horizon: int = 1) -> tuple[float, float]:
    """The statistic and two-sided p-value for a series of differences in loss.

    The variance is Newey and West's, over the cube root of the sample's size in lags, or the
    overlap of the forecasts if that is longer. The small-sample correction, with Student's t,
    is that of Harvey, Leybourne and Newbold.
    """
    from scipy.special import stdtr

    n = len(differences)
    mean = differences.mean()
    centred = differences - mean
    lags = min(max(horizon - 1, int(np.ceil(n ** (1 / 3)))), n - 1)
    variance = centred @ centred + 2 * sum(
        (1 - lag / (lags + 1)) * (centred[lag:] @ centred[:-lag]) for lag in range(1, lags + 1)
    )
    if variance <= 0:
        return (float(np.copysign(np.inf, mean)), 0.0) if mean else (0.0, 1.0)
    h = min(horizon, n - 1)
    statistic = mean / np.sqrt(variance) * n * np.sqrt((n + 1 - 2 * h + h * (h - 1) / n) / n)
    return float(statistic), float(2 * stdtr(n - 1, -abs(statistic)))


def with_seeds(
    mean: float, statistic: float, days: int, by_seed: list[np.ndarray]
) -> tuple[float, float]:
    """A test's statistic and p-value, widened by the spread of each model's loss over seeds.

    A lucky seed is better on every day, so days alone would take it for a better model. The
    degrees of freedom are Satterthwaite's.
    """
    from scipy.special import stdtr

    variances = np.array([(mean / statistic) ** 2, *(s.var(ddof=1) / len(s) for s in by_seed)])
    if not variances.any():
        return statistic, 0.0
    shares = variances / variances.sum()
    freedom = 1 / (shares**2 / [days - 1, *(len(s) - 1 for s in by_seed)]).sum()
    statistic = mean / variances.sum() ** 0.5
    return float(statistic), float(2 * stdtr(freedom, -abs(statistic)))
