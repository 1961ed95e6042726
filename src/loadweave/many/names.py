"""Meters' names, which people and spreadsheets do not always write in the same way."""

from __future__ import annotations

import unicodedata
from collections.abc import Collection
from typing import Any

import numpy as np

from ..core.errors import InputError


def plain_name(name: Any) -> Any:
    """A meter's or a site's name, as text or a whole number."""
    name = name.item() if isinstance(name, np.generic) else name
    if isinstance(name, float) and name.is_integer():
        return int(name)
    if type(name) not in (str, int):
        raise InputError(f"{name!r} cannot name a meter or a site. Use text or whole numbers.")
    return name


def spelling(name: Any) -> str:
    """What is left of a name without its case, its spaces, its Unicode form and its type."""
    return "".join(unicodedata.normalize("NFKC", str(name)).casefold().split())


def matches(given: Collection[Any], known: Collection[Any]) -> dict[Any, Any]:
    """For each name that is ``given``: the one ``known`` name that it spells, or else itself."""
    alike: dict[str, list[Any]] = {}
    for name in known:
        alike.setdefault(spelling(name), []).append(name)
    found = {name: [name] if name in known else alike.get(spelling(name), []) for name in given}
    return {name: each[0] if len(each) == 1 else name for name, each in found.items()}


def check_names(given: Collection[Any], known: Collection[Any]) -> None:
    """Meters are all named by text, or all by whole numbers."""
    names = {*known, *given}
    numbers = [name for name in names if isinstance(name, int)]
    if numbers and len(numbers) < len(names):
        text = next(name for name in names if isinstance(name, str))
        raise InputError(
            f"Some meters are named by numbers, such as {numbers[0]}, and others by text, such "
            f"as {text!r}. Read their names the same way each time."
        )
    absent = {str(name).lstrip("0"): name for name in known if name not in given}
    for name in given:
        if name not in known and (earlier := absent.get(str(name).lstrip("0"))) is not None:
            raise InputError(
                f"The new meter {name!r} looks like {earlier!r}, which has no rows here. A "
                "spreadsheet drops leading zeros: read the names as text. If they are two meters, "
                "pass rows of both."
            )
