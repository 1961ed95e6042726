"""Fitted decision trees as plain arrays, which outlive any version of scikit-learn."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.state import State


def check_children(children: np.ndarray) -> None:
    """Insist that nodes × 2 children form trees, in which a leaf is its own children.

    Any other child comes after its one parent, so no walk can go round in a circle.
    """
    nodes = np.arange(len(children))[:, None]
    below = children[(children != nodes).any(axis=1)]
    forward = (children > nodes).all(axis=1) | (children == nodes).all(axis=1)
    if not forward.all() or children.max() >= len(nodes) or len(np.unique(below)) < below.size:
        raise ValueError("the nodes do not form trees")


def _check(trees: Trees) -> None:
    count = len(trees.children)
    shapes = [each.shape for each in (trees.children, trees.feature, trees.threshold, trees.value)]
    if shapes != [(count, 2), *[(count,)] * 3] or not np.isin(trees.roots, np.arange(count)).all():
        raise ValueError("the trees' arrays do not match")
    if not 0 < len(trees.roots) <= count or trees.feature.min() < 0:
        raise ValueError("the trees have no sound roots or inputs")
    check_children(trees.children)


@dataclass(frozen=True, eq=False)
class Trees:
    """The nodes of one or more trees. A leaf's children are itself."""

    roots: np.ndarray
    children: np.ndarray
    feature: np.ndarray
    threshold: np.ndarray
    value: np.ndarray

    _saved = State.of("roots", "children", "feature", "threshold", "value", check=_check)

    @classmethod
    def of(cls, estimators: Iterable[Any]) -> Trees:
        """From scikit-learn's trees. A classifier's value is its leaf's commonest class."""
        fitted = list(estimators)
        trees = [each.tree_ for each in fitted]
        roots = np.cumsum([0, *(tree.node_count for tree in trees[:-1])])
        children, values = [], []
        for root, tree, each in zip(roots, trees, fitted, strict=True):
            pair = np.column_stack([tree.children_left, tree.children_right])
            children.append(root + np.where(pair < 0, np.arange(len(pair))[:, None], pair))
            value = tree.value[:, 0]
            values.append(
                each.classes_[value.argmax(1)] if hasattr(each, "classes_") else value[:, 0]
            )
        return cls(
            roots,
            np.concatenate(children).astype(np.int32),
            np.maximum(np.concatenate([tree.feature for tree in trees]), 0).astype(np.int32),
            np.concatenate([tree.threshold for tree in trees]),
            np.concatenate(values),
        )

    def leaves(self, inputs: np.ndarray) -> np.ndarray:
        """The leaf that each row reaches in each tree."""
        inputs = inputs.astype(np.float32)  # as scikit-learn compares them
        rows, nodes = np.arange(len(inputs))[:, None], np.tile(self.roots, (len(inputs), 1))
        while True:
            right = inputs[rows, self.feature[nodes]] > self.threshold[nodes]
            nodes, before = self.children[nodes, right.view(np.int8)], nodes
            if (nodes == before).all():
                return nodes

    def predict(self, inputs: np.ndarray) -> np.ndarray:
        """The mean of the trees' values for each row."""
        blocks = np.array_split(inputs, 1 + len(inputs) // 4096)
        return np.concatenate([self.value[self.leaves(block)].mean(axis=1) for block in blocks])

    def rules(self, names: Sequence[str]) -> dict[int, str]:
        """The conditions that lead to each leaf of the first tree."""
        found = {}

        def descend(node: int, bounds: dict[str, tuple[float, float]]) -> None:
            left, right = self.children[node].tolist()
            if left == node:
                found[node] = " and ".join(_bound(n, *b) for n, b in bounds.items()) or "always"
                return
            name, cut = names[self.feature[node]], self.threshold[node]
            low, high = bounds.get(name, (-np.inf, np.inf))
            descend(left, bounds | {name: (low, cut)})
            descend(right, bounds | {name: (cut, high)})

        descend(0, {})
        return found


def _bound(name: str, low: float, high: float) -> str:
    if np.isinf(high):
        return f"{name} > {low:.5g}"
    return f"{name} <= {high:.5g}" if np.isinf(low) else f"{low:.5g} < {name} <= {high:.5g}"
