"""What the decomposers that read sub-meters share: bills, profiles and clusters."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from loadweave.core import History, InputError
from loadweave.core.clock import month_of, weekday_of
from loadweave.kernels import group_means
from loadweave.toolkit import check_count, check_range, warn

from ..features.columns import left_out
from ..features.meters import Groups, as_groups, has_profile, live_meters, months

Clusters: TypeAlias = int | Mapping[Any, Any] | pd.Series


def monthly_load(history: History) -> pd.DataFrame:
    """Each meter's mean load in each complete month, from its readings or its bill.

    With no complete month yet, one row covers all the readings so far.
    """
    grid, month = history.grid, months(history)
    steps = np.bincount(month)
    complete = np.ones(len(steps), bool)
    complete[0] = (
        month_of(grid.day[:1] - 1)[0] != month_of(grid.day[:1])[0] and not grid.time_of_day[0]
    )
    complete[-1] &= np.ptp(month_of(grid.day[len(history) - 1 : len(history) + 1])) > 0
    table = {}
    for name, values in history.meters.items():
        mean = group_means(values, month, len(steps))
        if not has_profile(history, name):
            table[name] = (mean / steps)[complete] if complete.any() else [np.nan]
        elif complete.any():
            covered = np.bincount(month, np.isfinite(values)) >= steps / 4
            table[name] = np.where(covered, mean, np.nan)[complete]
        else:
            table[name] = [np.nanmean(values)]
    return pd.DataFrame(table, np.flatnonzero(complete) if complete.any() else [-1])


def day_slots(history: History) -> tuple[np.ndarray, int]:
    """Each row's hour in a workday or a day off, or its weekday on daily data; and how many."""
    grid, rows = history.grid, np.arange(len(history))
    if grid.daily:
        return weekday_of(grid.day[rows]), 7
    return grid.hour(rows).astype(int) + 24 * grid.is_off(grid.day[rows]), 48


def standardise(rows: np.ndarray) -> np.ndarray:
    """Centre rows and give them unit length, so that their products are correlations."""
    frame = pd.DataFrame(rows)
    centred = frame.sub(frame.mean(axis=1), axis=0).fillna(0).to_numpy()
    length = np.linalg.norm(centred, axis=1, keepdims=True)
    moves = length > 1e-9 * np.nan_to_num(abs(rows)).max(axis=1, keepdims=True)
    return centred * moves / np.where(moves, length, 1)


def may_go_without(history: History, required: bool) -> bool:
    """Whether meters are both absent and optional, which is then noted."""
    without = not required and not history.meters
    if without:
        left_out(["sub-meters"])
    return without


def find_clusters(history: History, clusters: Clusters, min_share: float, who: object) -> Groups:
    """The user's clusters, checked, or so many from the correlation of meter profiles."""
    live = live_meters(history, who)
    if isinstance(clusters, Mapping | pd.Series):
        return _given(history, clusters)
    count = check_count("clusters", clusters)
    check_range("min_share", min_share, 0, 0.5)
    metered = [name for name in live if has_profile(history, name)]
    if len(metered) < count:
        raise InputError(
            f"{count} clusters need as many meters with readings at each step, and past has "
            f"{len(metered)}. Pass more meters, or ask for fewer clusters."
        )
    slots, size = day_slots(history)
    profiles = np.array([group_means(history.meters[name], slots, size) for name in metered])
    shapes = np.hstack(
        [standardise(p) for p in np.split(profiles, 1 if history.grid.daily else 2, 1)]
    )
    labels = np.zeros(len(metered), int)
    if count > 1:
        sizes = np.array([np.nanmean(abs(history.meters[name])) for name in metered])
        labels = _ward(shapes, sizes / (sizes.sum() or 1), count, min_share)
    groups = [[metered[i] for i in np.flatnonzero(labels == label)] for label in range(count)]
    monthly = monthly_load(history)
    groups.sort(key=lambda names: -monthly[names].mean().abs().sum())
    if billed := [name for name in live if name not in metered]:
        warn(
            f"These meters have only bills, so they are clustered by their monthly pattern: "
            f"{billed}. Pass clusters to say where they belong."
        )
        patterns = standardise(np.array([monthly[names].mean(axis=1) for names in groups]))
        for name, own in zip(billed, standardise(monthly[billed].to_numpy().T), strict=True):
            groups[int((patterns @ own).argmax())].append(name)
    return {f"cluster_{number}": names for number, names in enumerate(groups, 1)}


def _ward(shapes: np.ndarray, shares: np.ndarray, count: int, min_share: float) -> np.ndarray:
    """Each meter's cluster. Ward's tree is cut ever finer until enough clusters are large.

    The meters of the small ones join the large one that they are most like. If no cut has enough,
    the first stands, as a site may well be one large building and a few sheds.
    """
    from scipy.cluster.hierarchy import cut_tree, linkage

    tree = linkage(shapes, "ward")
    for pieces in range(count, len(shapes)):
        labels = cut_tree(tree, pieces)[:, 0]
        large = np.flatnonzero(np.bincount(labels, shares) >= min_share)
        if len(large) == count:
            centres = np.array([shapes[labels == each].mean(axis=0) for each in large])
            nearest = np.linalg.norm(shapes[:, None] - centres, axis=2).argmin(axis=1)
            return np.where(np.isin(labels, large), np.searchsorted(large, labels), nearest)
    return cut_tree(tree, count)[:, 0]


def _given(history: History, clusters: Mapping[Any, Any] | pd.Series) -> Groups:
    groups = as_groups(clusters)
    members = pd.Index([name for names in groups.values() for name in names])
    if not groups or not all(groups.values()) or members.has_duplicates:
        raise InputError("Each cluster needs a meter, and each meter may be in one cluster only.")
    if unknown := [name for name in members if name not in history.meters]:
        raise InputError(f"clusters names {unknown}, which past lacks. It has {[*history.meters]}.")
    return groups
