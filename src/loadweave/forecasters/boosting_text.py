"""Checking a model in LightGBM's text format, whose own parser aborts the process on a bad one."""

from __future__ import annotations

import re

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


def checked(text: str) -> str:
    """The fields that forecasts need, and no others. It raises ValueError if they are unsound."""
    body, end, _ = text.partition("end of trees\n")
    top, *blocks = re.split(r"(?m)^Tree=\d+\n", body)
    header, trees = _fields(top, _HEADER), [_fields(block, _TREE) for block in blocks]
    count = int(header["max_feature_idx"]) + 1
    if not len(header["feature_names"].split()) == len(header["feature_infos"].split()) == count:
        raise ValueError("the boosted trees' inputs are miscounted")
    if not end or not 0 < len(trees) == len(
        _fields(top, {"tree_sizes": ".*"})["tree_sizes"].split()
    ):
        raise ValueError("some boosted trees are missing")
    for tree in trees:
        _check_tree(tree, count)
    numbered = (f"Tree={number}\n{_lines(tree)}\n\n" for number, tree in enumerate(trees))
    return f"tree\n{_lines(header)}\n{''.join(numbered)}{end}"


def _fields(text: str, patterns: dict[str, str]) -> dict[str, str]:
    found = dict(line.partition("=")[::2] for line in text.split("\n"))
    for name, pattern in patterns.items():
        if name not in found or not re.fullmatch(pattern, found[name], re.ASCII):
            raise ValueError(f"the boosted trees have no sound {name}")
    return {name: found[name] for name in patterns}


def _lines(fields: dict[str, str]) -> str:
    return "".join(f"{name}={value}\n" for name, value in fields.items())


def _check_tree(fields: dict[str, str], inputs: int) -> None:
    leaves, sizes = int(fields["num_leaves"]), {n: len(v.split()) for n, v in fields.items()}
    if leaves == 1 and sizes["leaf_value"] == 1 and sizes["leaf_count"] <= 1:
        return  # LightGBM reads nothing else of a stump
    if any(sizes[name] != leaves - (name in _BY_SPLIT) for name in _BY_SPLIT | _BY_LEAF):
        raise ValueError("a boosted tree's fields have the wrong lengths")
    feature, kind, left, right = (
        np.array(fields[name].split(), int)
        for name in ("split_feature", "decision_type", "left_child", "right_child")
    )
    if feature.min() < 0 or feature.max() >= inputs or not np.isin(kind, _NUMERIC_SPLITS).all():
        raise ValueError("a boosted tree splits on what is not there")
    # Leaf n is written as -1 - n. Here the leaves are numbered after the splits.
    children = np.column_stack([left, right])
    if children.max() >= leaves - 1:
        raise ValueError("a boosted tree leads to a split that is not there")
    ends = np.arange(leaves - 1, 2 * leaves - 1).repeat(2).reshape(-1, 2)
    check_children(np.vstack([np.where(children < 0, leaves - 2 - children, children), ends]))
