"""Grouping meters by how their days resemble the total's (Baek and Yoon)."""

from __future__ import annotations

from typing import Any

import numpy as np

from loadweave.core import History
from loadweave.kernels import mean_of_known

from .meters import standardise

LABELS = ("regular", "on_off", "irregular")
_MAX_CLUSTERS = 10


def profile(history: History, values: np.ndarray) -> np.ndarray:
    """The mean of the daily min-max profiles (eq. 1); weekly ones for daily load."""
    table = history.grid.by_day(values)
    if history.grid.daily:
        table = table[: len(table) // 7 * 7].reshape(-1, 7)
    low, high = np.fmin.reduce(table, 1, keepdims=True), np.fmax.reduce(table, 1, keepdims=True)
    return np.nan_to_num(mean_of_known((table - low) / np.where(high > low, high - low, np.nan), 0))


def anchored_means(points: np.ndarray, anchor: np.ndarray, k: int) -> np.ndarray:
    """k-means in which centroid 0 stays at ``anchor``. The others start as far out as they can."""

    def distances(centroids: Any) -> np.ndarray:
        return np.linalg.norm(points[:, None] - np.array(centroids), axis=2)

    centroids = [anchor]
    while len(centroids) < k:
        centroids.append(points[distances(centroids).min(axis=1).argmax()])
    labels = distances(centroids).argmin(axis=1)
    for _ in range(100):
        for cluster in set(labels.tolist()) - {0}:
            centroids[cluster] = points[labels == cluster].mean(axis=0)
        labels, before = distances(centroids).argmin(axis=1), labels
        if (labels == before).all():
            break
    return labels


def _switches(values: np.ndarray) -> bool:
    """Whether a meter is off for a good share of the time, and well on for most of the rest."""
    values = values[np.isfinite(values)]
    peak = np.quantile(values, 0.99)
    off, on = np.mean(values <= peak / 10), np.mean(values >= peak / 2)
    return bool(peak > 0 and off >= 0.1 and on >= (1 - off) / 2)


def label_meters(history: History, names: list[Any]) -> dict[str, list[Any]]:
    """The meters of each label, largest first. k is chosen by silhouette."""
    from sklearn.metrics import silhouette_score

    points = np.array([profile(history, history.meters[name]) for name in names])
    anchor = profile(history, history.load)
    tries = [
        anchored_means(points, anchor, k) for k in range(2, min(_MAX_CLUSTERS, len(names)) + 1)
    ]
    tries = [labels for labels in tries if 1 < len(set(labels)) < len(names)]
    best = max(tries, key=lambda labels: silhouette_score(points, labels), default=None)
    # With few clusters, even a flat profile can be nearest the total's.
    alike = standardise(points) @ standardise(anchor[None])[0] > 0.5
    regular = alike if best is None else alike & (best == 0)
    groups: dict[str, list[Any]] = {label: [] for label in LABELS}
    sizes = [np.nanmean(abs(history.meters[name])) for name in names]
    for i in np.argsort(np.negative(sizes), kind="stable"):
        other = "on_off" if _switches(history.meters[names[i]]) else "irregular"
        groups["regular" if regular[i] else other].append(names[i])
    return groups
