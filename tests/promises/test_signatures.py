"""A program written against a release keeps working."""

import json

import pytest

from .signatures import RELEASED, flags, surface


def breaks(old, new):
    """How a call that suited the old parameters could fail on the new ones, or mean another."""

    def positional(parameters):
        return [name for name, kind, _ in parameters if kind.startswith("POSITIONAL")]

    # A parameter that was required may gain a default.
    kept = [*new, *([name, kind, None] for name, kind, _ in new)]
    faults = [f"{each[0]} has changed" for each in old if each not in kept]
    if positional(new)[: len(positional(old))] != positional(old):
        faults.append("the order has changed")
    for name, kind, default in new:
        if default is None and not kind.startswith("VAR") and [name, kind, default] not in old:
            faults.append(f"{name} is required")
    return faults


@pytest.mark.parametrize("file", sorted(RELEASED.glob("*.json")), ids=lambda file: file.stem)
def test_the_released_surface_is_still_there(file):
    now, faults = surface() | flags(), []
    for path, old in json.loads(file.read_text()).items():
        if path not in now:
            faults.append(f"{path} is gone")
            continue
        new = now[path]
        found = breaks(old.get("parameters", []), new.get("parameters", []))
        for key in ("attributes", "bases", "flags"):
            found += [f"{name} is gone" for name in old.get(key, []) if name not in new[key]]
        faults += [f"{path}: {fault}" for fault in found]
    assert faults == []


def test_a_break_is_seen():
    a, b = ["a", "POSITIONAL_OR_KEYWORD", None], ["b", "POSITIONAL_OR_KEYWORD", "1"]
    assert breaks([a, b], [a, b, ["c", "KEYWORD_ONLY", "None"]]) == []
    assert breaks([a], [[*a[:2], "1"]]) == []
    assert breaks([b], [[*b[:2], None]]) == ["b has changed", "b is required"]
    assert breaks([a, b], [b, a]) == ["the order has changed"]
    assert breaks([a, b], [a, [*b[:2], "2"]]) == ["b has changed"]
    assert breaks([a], [a, ["c", "KEYWORD_ONLY", None]]) == ["c is required"]
