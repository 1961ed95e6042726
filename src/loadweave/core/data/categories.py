"""Columns of ``X`` that hold categories, such as term and break. Each label becomes a flag."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, NewLabel
from .weather import is_observed

_MOST_LABELS = 50
_NUMBER = r"\s*[-+]?[\d.,\s]*\d[\d.,\s]*([eE][-+]?\d+)?\s*"


def flags_of(column: Any, names: Iterable[Any]) -> list[str]:
    """Those of ``names`` that are the flags of a column's labels, such as ``"period=term"``."""
    return [name for name in names if isinstance(name, str) and name.startswith(f"{column}=")]


def source_of(name: Any) -> Any:
    """The column of which a name is a flag; or else that name."""
    return name.partition("=")[0] if isinstance(name, str) else name


def as_flags(X: Any, held: Collection[Any]) -> Any:
    """``X`` with flags in the place of its categories. ``held`` are a fitted model's columns."""
    table = X.to_frame() if isinstance(X, pd.Series) and X.name is not None else X
    if not isinstance(table, pd.DataFrame) or table.columns.has_duplicates:
        return X
    others = [name for name, kind in table.dtypes.items() if kind.kind not in "biufmMc"]
    categories = [name for name in others if name not in held and _has_labels(table[name])]
    if not categories:
        return X
    columns: dict[Any, Any] = {}
    for name, column in table.items():
        columns |= _flags(column, flags_of(name, held)) if name in categories else {name: column}
    return pd.DataFrame(columns)


def _has_labels(column: pd.Series) -> bool:
    """Numbers with a stray word among them are no categories, and nor is weather."""
    values = pd.Series(column.dropna().unique(), dtype=object)
    if pd.api.types.infer_dtype(values) != "string":
        return False
    numeric = values.str.fullmatch(_NUMBER)
    if isinstance(column.dtype, pd.CategoricalDtype):
        return not numeric.all()
    return not numeric.any() and not is_observed(column.name)


def _flags(column: pd.Series, held: list[str]) -> dict[str, pd.Series]:
    name, labels = column.name, column.astype("string").str.strip().replace("", None)
    given = labels.notna().to_numpy()
    # A joined table may hold daily labels beside hourly weather.
    steps = np.diff(np.flatnonzero(given))
    if len(steps) and (np.ptp(steps) if steps.min() == 1 else steps.max() > 1.1 * steps.min()):
        after = column.index[np.flatnonzero(given)[steps.argmax()]]
        raise InputError(
            f"X[{name!r}] has rows without a label after {after}. Give each row one, as in "
            ".fillna('none')."
        )
    declared = column.cat.categories if isinstance(column.dtype, pd.CategoricalDtype) else ()
    found = sorted({f"{name}={label}" for label in labels[given].unique()})
    if len(found) > _MOST_LABELS:
        raise InputError(
            f"X[{name!r}] has {len(found):,} labels, and the limit is {_MOST_LABELS}. Group them, "
            "or drop the column."
        )
    if held and (unknown := [flag for flag in found if flag not in held]):
        raise NewLabel(
            f"X has {unknown[0]!r}, and the model was fitted on {held}. Check its spelling. For "
            "a new label, fit again."
        )
    if not held and len(declared) <= _MOST_LABELS:
        found = sorted({*found, *(f"{name}={label}".strip() for label in declared)})
    flags = f"{name}=" + labels
    return {flag: (flags == flag).astype("Float64") for flag in held or found}
