"""Checking a model in LightGBM's text format, whose own parser aborts the process on a bad one."""

from __future__ import annotations

import re
from functools import lru_cache

import numpy as np

from loadweave.kernels import check_children

_HEADER = {
    "version": r"v\d",
    "num_class": "1",
    "num_tree_per_iteration": "1",
    "label_index": "0",
    "max_feature_idx": r"\d{1,6}",
    "objective": "huber|regression|regression_l1",
    "feature_names": r"[\w ]*",
    "feature_infos": r"[-+\w.:\[\] ]*",
}
_WHOLE = r"-?\d{1,9}"
_NUMBER = r"-?(?:\d{1,20}(?:\.\d{1,25})?(?:e[-+]\d{1,3})?|inf|nan)"
_BY_SPLIT = {
    **dict.fromkeys(["split_feature", "decision_type", "left_child", "right_child"], _WHOLE),
    **dict.fromkeys(["split_gain", "threshold", "internal_value", "internal_weight"], _NUMBER),
    "internal_count": _WHOLE,
}
_BY_LEAF = {"leaf_value": _NUMBER, "leaf_weight": _NUMBER, "leaf_count": _WHOLE}
_ALONE = {"num_leaves": r"[1-9]\d{0,5}", "num_cat": "0", "is_linear": "0", "shrinkage": _NUMBER}
_NUMERIC_SPLITS = [0, 2, 4, 6, 8, 10]  # the lowest bit would mark a split by category
_TREE = _ALONE | {name: f"(?:{one}(?: {one})*+)?" for name, one in (_BY_SPLIT | _BY_LEAF).items()}


@lru_cache(maxsize=32)  # a model is checked as it is loaded, and again as it first forecasts
def checked(text: str) -> str:
    """The fields that forecasts need, and no others. It raises ValueError if they are unsound."""
    body, end, _ = text.partition("end of trees\n")
    top, *blocks = re.split(r"(?m)^Tree=\d+\n", body)
    (header,), trees = _fields([top], _HEADER), _fields(blocks, _TREE)
    count = int(header["max_feature_idx"]) + 1
    if not len(header["feature_names"].split()) == len(header["feature_infos"].split()) == count:
        raise ValueError("the boosted trees' inputs are miscounted")
    if not end or not 0 < len(trees) == len(
        _fields([top], {"tree_sizes": ".*"})[0]["tree_sizes"].split()
    ):
        raise ValueError("some boosted trees are missing")
    # LightGBM reads nothing else of a stump.
    stumps = [t["num_leaves"] == "1" == str(_size(t["leaf_value"])) for t in trees]
    grown = [
        t for t, stump in zip(trees, stumps, strict=True) if not stump or _size(t["leaf_count"]) > 1
    ]
    if grown:
        _check_trees(grown, count)
    numbered = (f"Tree={number}\n{_lines(tree)}\n\n" for number, tree in enumerate(trees))
    return f"tree\n{_lines(header)}\n{''.join(numbered)}{end}"


def _fields(blocks: list[str], patterns: dict[str, str]) -> list[dict[str, str]]:
    found = [dict(line.partition("=")[::2] for line in text.split("\n")) for text in blocks]
    for name, pattern in patterns.items():
        matches = re.compile(pattern, re.ASCII).fullmatch
        if not all(name in each and matches(each[name]) for each in found):
            raise ValueError(f"the boosted trees have no sound {name}")
    return [{name: each[name] for name in patterns} for each in found]


def _size(values: str) -> int:
    return values.count(" ") + bool(values)


def _lines(fields: dict[str, str]) -> str:
    return "".join(f"{name}={value}\n" for name, value in fields.items())


def _check_trees(trees: list[dict[str, str]], inputs: int) -> None:
    """All at once, with each tree's splits and then its leaves numbered after the last tree's."""
    splits = np.array([int(tree["num_leaves"]) - 1 for tree in trees])
    for name in _BY_SPLIT | _BY_LEAF:
        if not np.array_equal([_size(tree[name]) for tree in trees], splits + (name in _BY_LEAF)):
            raise ValueError("a boosted tree's fields have the wrong lengths")
    feature, kind, left, right = (
        np.array(" ".join(tree[name] for tree in trees).split(), int)
        for name in ("split_feature", "decision_type", "left_child", "right_child")
    )
    if feature.min() < 0 or feature.max() >= inputs or not np.isin(kind, _NUMERIC_SPLITS).all():
        raise ValueError("a boosted tree splits on what is not there")
    # Leaf n is written as -1 - n.
    children, own = np.column_stack([left, right]), splits.repeat(splits)[:, None]
    if ((children >= own) | (children < -1 - own)).any():
        raise ValueError("a boosted tree leads to a node that is not there")
    sizes = 2 * splits + 1
    roots = (np.cumsum(sizes) - sizes).repeat(splits)
    numbers = roots + np.arange(len(roots)) - (np.cumsum(splits) - splits).repeat(splits)
    nodes = np.arange(sizes.sum()).repeat(2).reshape(-1, 2)
    nodes[numbers] = roots[:, None] + np.where(children < 0, own - 1 - children, children)
    check_children(nodes)
