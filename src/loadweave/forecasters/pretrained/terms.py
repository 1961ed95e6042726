"""The ways in which a known column may move a load, as the terms of a regression."""

from __future__ import annotations

import numpy as np

from loadweave.kernels import widened_range

_MOST_LEVELS = 8  # a column with no more values than this may be a category's code
_FAR = 3  # times its range, beyond the range of a column
_KNOTS = np.array([0.2, 0.5, 0.8])  # quantiles, at which its effect may bend
_HOURS = np.arange(24)
_AGE = 24 + _HOURS - np.arange(48)[:, None]  # of each hour of yesterday and today


def _weights(closeness: np.ndarray) -> np.ndarray:
    """Columns that sum to 1. Tiny weights are dropped, as subnormal numbers are slow."""
    closeness = np.where(closeness > 1e-4, closeness, 0)
    return (closeness / closeness.sum(0)).astype(np.float32)


_EVERY_THIRD_HOUR = _weights(np.exp(6 * np.cos((_HOURS[::3, None] - _HOURS) * np.pi / 12)))
_BLUR = _weights(np.exp(-(((_HOURS[:, None] - _HOURS) / 2) ** 2) / 2))
_MEMORIES = np.stack([_weights((_AGE > 0) * 0.5 ** (abs(_AGE) / hours)) for hours in (1, 8)])


def standardised(column: np.ndarray, days: int) -> np.ndarray:
    """Days × steps of a column, in the mean and the standard deviation of its first ``days``.

    A value that is missing is the usual one at that time of day. So is a past one that lies far
    from all others, such as 9999, which would else be all that the column says.
    """
    values = np.sort(column[:days][np.isfinite(column[:days])])
    levels = _distinct(values)
    if len(levels) > _MOST_LEVELS:
        spared = 1 + len(levels) // 50
        low, high = widened_range(levels[[spared, -1 - spared]], _FAR)
        values = values[(values >= low) & (values <= high)]
    known = (column[:days] >= values[0]) & (column[:days] <= values[-1])
    plain = (column.clip(*widened_range(values[[0, -1]], _FAR)) - values.mean()) / values.std()
    wanting = np.concatenate([~known, np.isnan(plain[days:])])
    if wanting.any():
        usual = np.where(known, plain[:days], 0).sum(0) / np.maximum(known.sum(0), 1)
        plain = np.where(wanting, usual, plain)
    return plain.astype(np.float32)


def _distinct(ordered: np.ndarray) -> np.ndarray:
    return ordered[np.append(True, ordered[1:] > ordered[:-1])]


def terms_of(column: np.ndarray, days: int, profile: np.ndarray) -> list[np.ndarray]:
    """Groups of terms, each as terms × days × 24. A group is believed or doubted as one.

    They are the column itself; by time of day; in proportion to the load's usual ``profile``; as
    felt later; and bent, or level by level. Its range is that of its first ``days``.
    """
    plain, past = standardised(column, days), column[:days]
    levels = _distinct(np.sort(past[np.isfinite(past)]))
    with_yesterday = np.concatenate([np.concatenate([plain[:1], plain[:-1]]), plain], 1)
    groups = [
        plain[None],
        plain * _EVERY_THIRD_HOUR[:, None],
        (plain * profile)[None],
        np.concatenate([(plain @ _BLUR)[None], with_yesterday @ _MEMORIES]) - plain,
    ]
    if len(levels) > _MOST_LEVELS:
        values = np.sort(plain[:days][np.isfinite(past)])
        knots = values[(_KNOTS * len(values)).astype(int)]
        bends = np.sqrt((plain - knots[:, None, None]) ** 2 + 0.1)
    elif len(levels) > 2:
        bends = 2 * (column == levels[:, None, None]).astype(np.float32)
    else:
        return groups
    return [*groups, bends, bends * profile]
