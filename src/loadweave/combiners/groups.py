"""Sorting steps into named groups, by given fields or by a tree."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from loadweave.core import History, InputError
from loadweave.core.clock import DAY_TYPES, Span
from loadweave.features import FIELDS, Time, supplied
from loadweave.kernels import Trees, scale_of
from loadweave.toolkit import State, Windows

_TREE_FIELDS = ["year", "month", "day", "weekday", "day_off"]
_MAX_GROUPS = 200


class Grouping:
    """A fitted rule from a step to the name of its group."""

    _saved = State.of("by", "columns", "time", "tree", "rules")

    def __init__(self, history: History, by: Sequence[str] | None, max_depth: int) -> None:
        if by is None:
            by, learned = [*_TREE_FIELDS, *supplied(history, ["term"])], True
        else:
            by, learned = [by] if isinstance(by, str) else list(by), False
        self.by = by
        self.columns = [name for name in by if name != "day_type" and name not in FIELDS]
        for name in self.columns:
            history.column(name)
        self.time = Time([name for name in by if name in FIELDS])
        self.time.fit(history)
        self.tree: Trees | None = None
        self.rules: dict[int, str] = {}
        rows = np.flatnonzero(np.isfinite(history.load))
        if learned:
            self._grow(history, rows, max_depth)
        elif not len(by) > 0 or len(set(self.labels(history, rows))) > _MAX_GROUPS:
            raise InputError(f"by={by} must make 1 to {_MAX_GROUPS} groups. Name labels or flags.")

    def _grow(self, history: History, rows: np.ndarray, max_depth: int) -> None:
        from sklearn.tree import DecisionTreeRegressor

        tree = DecisionTreeRegressor(
            criterion="absolute_error" if len(rows) <= 4000 else "squared_error",  # for speed
            max_depth=max_depth,
            min_samples_leaf=7 * history.grid.per_day,
            min_impurity_decrease=1e-9,
            random_state=0,
        ).fit(
            np.nan_to_num(self._table(history, rows)), history.load[rows] / scale_of(history.load)
        )
        self.tree = Trees.of([tree])
        self.rules = self.tree.rules(self.by)

    def _table(self, history: History, positions: np.ndarray) -> np.ndarray:
        steps = Windows(history.grid, Span(1), positions, positions, positions + 1)
        table = self.time.compute_many(history, steps)
        table["day_type"] = history.grid.kind(history.grid.day[positions])
        table |= {name: history.column(name)[positions] for name in self.columns}
        return np.column_stack([table[name] for name in self.by]).astype(float)

    def labels(self, history: History, positions: np.ndarray) -> np.ndarray:
        table = self._table(history, positions)
        if self.tree is not None:
            leaves = self.tree.leaves(np.nan_to_num(table))[:, 0]
            return np.array([self.rules[leaf] for leaf in leaves.tolist()], object)
        kinds, which = np.unique(np.nan_to_num(table, nan=np.inf), axis=0, return_inverse=True)
        names = [", ".join(map(_describe, self.by, kind)) for kind in kinds]
        return np.array(names, object)[which.ravel()]


def _describe(name: str, value: float) -> str:
    if name == "day_type":
        return DAY_TYPES[int(value)]
    return f"{name} unknown" if np.isinf(value) else f"{name} = {value:g}"
