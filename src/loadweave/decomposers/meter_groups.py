"""A few groups of sub-meters, from however many there are and whatever state they are in."""

from __future__ import annotations

from typing import Any

import numpy as np

from loadweave.core import Columns, Decomposer, History, Tags
from loadweave.decomposers.meters import day_slots, standardise
from loadweave.kernels import common_start, group_means
from loadweave.toolkit import State, cache, check_count

_LEAST_COVER, _RECENT_DAYS = 0.6, 14  # of a meter's readings, to be in a group
_FLOOR = 0.05  # of a group's mean, under which its logarithm is held


class MeterGroups(Decomposer):
    """Split a total into groups of sub-meters with like profiles, and the ``rest``.

    Unlike ``Submeters``, it asks nothing of the meters. They may be in another unit than the load,
    or cover part of it, as each group is scaled by a regression. Where the load is the logarithm
    of a total, as inside ``Transformed(..., "log")``, the groups' logarithms are taken too.

    A missing meter counts as moving with the others of its group, and a missing group as moving
    with the load. ``rest`` holds the last group, the meters with too few readings at ``fit``, and
    all that is not metered.

    Parameters
    ----------
    n_parts : int
        With ``rest``. There are fewer if there are few meters.

    Attributes
    ----------
    groups_ : dict
        The meters of each part, with their mean loads.

    Examples
    --------
    >>> site = lw.datasets.make_campus(days=70)
    >>> lw.MeterGroups().fit(site.y, past=site.meters).parts_
    ['group_1', 'group_2', 'rest']
    """

    exact = True
    _saved = State(groups="groups_", log="log_", scales="scales_", lines="lines_")

    def __init__(self, n_parts: int = 3) -> None:
        self.n_parts = n_parts

    def _tags(self) -> Tags:
        return Tags(reads=("past",), causal=True)

    def _fit(self, history: History) -> None:
        count = check_count("n_parts", self.n_parts)
        groups = _balanced(history, _usable(history), count)
        sums = np.array([_relative_sum(history, each, 0) for each in groups]).reshape(
            len(groups), len(history)
        )
        known = np.isfinite(sums.sum(axis=0) + history.load)
        self.groups_: dict[str, dict[Any, float]] = {}
        self.scales_: dict[str, float] = {}
        self.lines_: dict[str, np.ndarray] = {}
        self.log_ = False
        if not groups or known.sum() < history.grid.per_day + count:
            return
        load, sums = history.load[known], sums[:, known]
        fits = [_regression(_curve(sums, log), load) for log in (False, True)]
        self.log_ = bool(fits[1][1] < fits[0][1])
        scales = fits[self.log_][0]
        line = np.column_stack([load, np.ones(len(load))])
        for number in np.flatnonzero(scales[: count - 1] > 0)[: len(groups) - 1]:
            name = f"group_{len(self.groups_) + 1}"
            self.groups_[name], self.scales_[name] = groups[number], float(scales[number])
            part = scales[number] * _curve(sums[number], self.log_)
            self.lines_[name] = np.linalg.lstsq(line, part, rcond=None)[0]

    def _predict(self, history: History) -> Columns:
        parts = {name: self._part(name, history) for name in self.groups_}
        return {**parts, "rest": history.load - sum(parts.values())}

    def _part(self, name: str, history: History) -> np.ndarray:
        """Each row stands alone, so only those that are new or changed are worked out."""
        group = self.groups_[name]
        columns = [history.load, *(history.meters.get(meter) for meter in group)]
        before, part = cache(self).get(name, (None, np.empty(0)))
        done = 0 if before is None else min(map(_shared_rows, before, columns))
        done = int(min(done, len(part), len(history)))
        if done < len(history):
            new = self.scales_[name] * _curve(_relative_sum(history, group, done), self.log_)
            new = np.where(np.isnan(new), np.polyval(self.lines_[name], history.load[done:]), new)
            part = np.append(part[:done], new)
            cache(self)[name] = columns, part
        return part[: len(history)]


def _shared_rows(old: np.ndarray | None, new: np.ndarray | None) -> float:
    if old is None or new is None:
        return np.inf if old is new else 0
    return common_start(old, new)


def _usable(history: History) -> dict[Any, float]:
    """The mean of each meter that consumes, moves, and has readings both lately and for long."""
    wanted, means = np.flatnonzero(np.isfinite(history.load)), {}
    recent = _RECENT_DAYS * history.grid.per_day
    for name, column in history.meters.items():
        values = column[wanted]
        known = values[np.isfinite(values)]
        covers = len(known) >= _LEAST_COVER * len(values) and np.isfinite(values[-recent:]).any()
        if covers and known.mean() > 0 and np.ptp(known) > 0:
            means[name] = float(known.mean())
    return means


def _balanced(history: History, means: dict[Any, float], count: int) -> list[dict[Any, float]]:
    """Line the meters up by the shape of their week, and cut the line into equal loads."""
    if not means:
        return []
    slots, size = day_slots(history)
    names, sizes = list(means), np.array(list(means.values()))
    profiles = np.array([group_means(history.meters[name], slots, size) for name in names])
    shapes = standardise(profiles)
    shapes = shapes - np.average(shapes, axis=0, weights=sizes)
    axis = np.linalg.svd(shapes * sizes[:, None] ** 0.5, full_matrices=False)[2][0]
    order = np.argsort(shapes @ (axis * np.sign(axis[abs(axis).argmax()])), kind="stable")
    middles = (sizes[order].cumsum() - sizes[order] / 2) / sizes.sum()
    labels = (middles * count).astype(int)
    return [{names[i]: means[names[i]] for i in order[labels == n]} for n in np.unique(labels)]


def _relative_sum(history: History, group: dict[Any, float], start: int) -> np.ndarray:
    """A group's load over its mean, by the meters that have readings; NaN if most have none."""
    total, expected = np.zeros((2, len(history) - start))
    for name in (name for name in group if name in history.meters):
        values = history.meters[name][start:]
        known = np.isfinite(values)
        total += np.where(known, values, 0)
        expected += group[name] * known
    return total / np.where(expected >= sum(group.values()) / 2, expected, np.nan)


def _curve(relative: np.ndarray, log: bool) -> np.ndarray:
    return np.log(np.maximum(relative, _FLOOR) / _FLOOR) if log else relative


def _regression(columns: np.ndarray, load: np.ndarray) -> tuple[np.ndarray, float]:
    """Slopes that are not negative, beside a free constant; and the size of what is left."""
    from scipy.optimize import nnls

    return nnls((columns - columns.mean(axis=1, keepdims=True)).T, load - load.mean())
