"""A pipeline with its decomposition taken out."""

from __future__ import annotations

from typing import Any

from sklearn.base import BaseEstimator, clone

from ..combiners.tuned import Tuned
from ..core.base.decomposer import Decomposer
from ..core.base.forecaster import Forecaster
from ..core.errors import InputError
from ..features.feature import Feature


def undecomposed(value: Any) -> Any:
    """A copy in which each model that holds a decomposer gives way to its ``forecaster``."""
    if isinstance(value, list | tuple):
        return type(value)(map(undecomposed, value))
    if isinstance(value, dict):
        return {key: undecomposed(each) for key, each in value.items()}
    if not isinstance(value, Forecaster | Feature):
        return value
    if _decomposes(value):
        if not isinstance(getattr(value, "forecaster", None), Forecaster):
            raise InputError(
                f"The {type(value).__name__} has no common forecaster. Pass plain, the model to "
                "compare."
            )
        return undecomposed(value.forecaster)  # type: ignore[union-attr]
    params = {name: undecomposed(each) for name, each in value.get_params(deep=False).items()}
    if isinstance(value, Tuned):
        grids = [value.grid] if isinstance(value.grid, dict) else value.grid
        kept = [_plain_grid(value.forecaster, grid) for grid in grids]
        if not any(kept):
            return params["forecaster"]
        params["grid"] = kept[0] if isinstance(value.grid, dict) else kept
    return clone(value).set_params(**params)


def _decomposes(model: Any) -> bool:
    params = model.get_params(deep=False) if isinstance(model, BaseEstimator) else {}
    return any(isinstance(each, Decomposer) for each in params.values())


def _plain_grid(model: Forecaster, grid: Any) -> dict[str, Any]:
    """The search over those parameters that are left, by their new paths."""
    held, plain = model.get_params() | {"": model}, {}
    for path, values in grid.items():
        names = path.split("__")
        skipped = [_decomposes(held.get("__".join(names[:i]))) for i in range(len(names))]
        if all(name == "forecaster" for name, skip in zip(names, skipped, strict=True) if skip):
            if skipped[-1]:
                raise InputError(f"Tuned chooses {path} itself. Pass plain, the model to compare.")
            left = [name for name, skip in zip(names, skipped, strict=True) if not skip]
            plain["__".join(left)] = undecomposed(values)
    return plain
