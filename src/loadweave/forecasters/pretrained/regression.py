"""A Bayesian regression that believes a term only as far as the data speaks for it.

Each group of terms has a prior variance of its own, which falls to nothing where the group's
effect may be chance. That is automatic relevance determination (MacKay 1992, Neural Computation 4).
"""

from __future__ import annotations

import numpy as np

_ROUNDS = 4
_GROUP_CHANCE, _COLUMN_CHANCE = 2, 6  # squared standard errors, within which an effect is dropped
_LASTING = 0.9  # of the errors' correlation, is taken out; all of it would favour jitter too much
_UNEXPLAINED = 1.5  # times the noise, for what is left of that correlation
_HALF_LIFE = 42  # days
_HUBER = 3.25  # mean errors, beyond which a reading counts for less


def regression(
    table: np.ndarray, seen: np.ndarray, group: np.ndarray, owner: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The slopes of row 0 of the ``table`` on its other rows, and their covariance.

    Each row is days × steps, and is zero where not ``seen``. ``group`` numbers each term's group,
    and ``owner`` the column that it was made from.
    """
    flat = table.reshape(len(table), -1)
    prior = np.full(len(group), 0.1 * float(np.mean(table[0] ** 2)) + 1e-12)
    least = 1e-9 * prior
    gram, cross, _ = _evidence(flat, flat[0], seen, robust=False)
    slopes = np.linalg.solve(gram + np.diag(1 / prior), cross)
    errors = flat[0] - slopes.astype(np.float32) @ flat[1:]
    gram, cross, by_day = _evidence(flat, errors, seen, robust=True)

    # Errors that last make a slow column's slope vary more than the noise says.
    excess = np.bincount(owner, by_day) / (np.bincount(owner, gram.diagonal()) + 1e-20)
    excess = np.maximum(excess, 1)
    for _ in range(_ROUNDS):
        covariance = np.linalg.inv(gram + np.diag(1 / prior))
        slopes = covariance @ cross
        learned = np.maximum(1 - covariance.diagonal() / prior, 1e-9)
        by_chance = np.bincount(group, _GROUP_CHANCE * excess[owner] * learned)
        prior = (np.bincount(group, slopes**2) / by_chance)[group] + least
    for column, chance in enumerate(_COLUMN_CHANCE * excess):
        own = owner == column
        # With the others held fixed, as two columns that say the same would each seem needless.
        evidence = slopes[own] @ gram[own][:, own] @ slopes[own]
        slopes[own] *= 1 - (chance / max(evidence, chance)) ** 2
    return slopes, covariance


def _evidence(
    flat: np.ndarray, errors: np.ndarray, seen: np.ndarray, *, robust: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The normal equations in units of the noise, and each term's variance from day to day.

    The noise is as the ``errors`` are: it lasts from step to step, and differs by time of day.
    """
    rows = np.concatenate([errors[None], flat])
    lasting = _LASTING * max(errors[1:] @ errors[:-1] / (errors @ errors + 1e-20), 0)
    follows = seen.ravel()[1:] & seen.ravel()[:-1]
    rows[:, 1:] -= (lasting * follows).astype(np.float32) * rows[:, :-1]
    rows = rows.reshape(-1, *seen.shape)

    size = abs(rows[0]).sum(0) / np.maximum(seen.sum(0), 1)
    size = (size + size.mean()) / 2 + 1e-5
    recency = 0.5 ** (np.arange(len(seen))[::-1, None] / _HALF_LIFE)
    weight = recency / size**2
    if robust:
        weight = weight / np.maximum(abs(rows[0]) / (_HUBER * size), 1)
    rows *= np.sqrt(weight).astype(np.float32)
    noise = max(float((rows[0] ** 2).sum() / (seen * recency).sum()), 1e-3)
    by_day = (np.einsum("tds,ds->td", rows[2:], rows[0]) ** 2).sum(1) / noise**2
    rows = rows[1:].reshape(len(flat), -1)
    gram = (rows @ rows.T).astype(float) / (noise * _UNEXPLAINED)
    gram[np.diag_indices_from(gram)] *= 1 + 1e-5  # more than single precision has lost
    return gram[1:, 1:], gram[0, 1:], by_day / _UNEXPLAINED
