"""Checking a model in LightGBM's text format, whose own parser aborts the process on a bad one."""

from __future__ import annotations

import re

import numpy as np

from loadweave.toolkit import check_children

_HEADER = re.compile(
    r"tree\nversion=v\d\nnum_class=1\nnum_tree_per_iteration=1\nlabel_index=0\n"
    r"max_feature_idx=(?P<last>\d{1,6})\nobjective=(?:huber|regression|regression_l1)\n"
    r"feature_names=(?P<names>[\w ]*)\nfeature_infos=(?P<infos>[-+\w.:\[\] ]*)\n",
    re.ASCII,
)
_WHOLE = r"-?\d{1,9}"
_NUMBER = r"-?(?:\d{1,20}(?:\.\d{1,25})?(?:e[-+]\d{1,3})?|inf)"
_BY_SPLIT = {
    **dict.fromkeys(["split_feature", "decision_type", "left_child", "right_child"], _WHOLE),
    **dict.fromkeys(["split_gain", "threshold", "internal_value", "internal_weight"], _NUMBER),
    "internal_count": _WHOLE,
}
_BY_LEAF = {"leaf_value": _NUMBER, "leaf_weight": _NUMBER, "leaf_count": _WHOLE}
_ALONE = {"num_leaves": r"[1-9]\d{0,5}", "num_cat": "0", "is_linear": "0", "shrinkage": _NUMBER}
_NUMERIC_SPLITS = [0, 2, 4, 6, 8, 10]  # the lowest bit would mark a split by category


def checked(text: str) -> str:
    """The part of the text that forecasts need. It raises ValueError if that is unsound."""
    header = _HEADER.match(text)
    body, end, _ = text.partition("end of trees\n")
    if not header or not end:
        raise ValueError("the boosted trees have no sound header or end")
    count = int(header["last"]) + 1
    if not len(header["names"].split()) == len(header["infos"].split()) == count:
        raise ValueError("the boosted trees' inputs are miscounted")
    sizes, *trees = re.split(r"(?m)^Tree=\d+\n", body[header.end() :])
    if not trees or len(sizes.split()) != len(trees):
        raise ValueError("some boosted trees are missing")
    for tree in trees:
        _check_tree(tree, count)
    numbered = (f"Tree={number}\n{tree.strip()}\n\n\n" for number, tree in enumerate(trees))
    return f"{header[0]}\n{''.join(numbered)}{end}"


def _check_tree(text: str, inputs: int) -> None:
    lines = [line.partition("=")[::2] for line in text.strip().split("\n")]
    fields, patterns = dict(lines), _BY_SPLIT | _BY_LEAF | _ALONE
    if len(lines) != len(fields) or fields.keys() != patterns.keys():
        raise ValueError("a boosted tree has the wrong fields")
    for name, pattern in patterns.items():
        many = pattern if name in _ALONE else f"(?:{pattern}(?: {pattern})*+)?"
        if not re.fullmatch(many, fields[name], re.ASCII):
            raise ValueError(f"a boosted tree's {name} is not made of numbers")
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
