"""Telling an edited model from the one that was saved."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from sklearn.base import BaseEstimator

from ...core.books import is_fitted
from ...core.errors import InputError, held_warnings
from ...forecasters.chronos import Chronos
from .registry import is_built_in

_MAX_SETTING = 10**6


def checksum(encoded: Any) -> str:
    """Of a model's JSON, whatever its spacing. The versions of other libraries only inform."""

    def plain(node: Any) -> Any:
        if isinstance(node, list):
            return [plain(item) for item in node]
        if (
            isinstance(node, dict)
            and list(node) == ["foreign"]
            and isinstance(node["foreign"], list)
        ):
            return {"foreign": node["foreign"][:2]}
        return {key: plain(item) for key, item in node.items()} if isinstance(node, dict) else node

    return hashlib.sha256(json.dumps(plain(encoded), sort_keys=True).encode()).hexdigest()


def check_settings(objects: Iterable[Any]) -> None:
    """For a file with no checksum: refuse a size that would take all the memory."""
    for each in objects:
        if isinstance(each, BaseEstimator) and is_built_in(type(each)):
            for name, value in each.get_params(deep=False).items():
                limit = name.startswith(("max_", "random_state", "batch_size", "epochs"))
                if isinstance(value, int) and abs(value) > _MAX_SETTING and not limit:
                    raise ValueError(f"{type(each).__name__} has {name}={value}")


def try_out(model: Any, objects: Iterable[Any]) -> None:
    """For a file with no checksum: see that it forecasts, unless that needs a download."""
    if is_fitted(model) and not any(isinstance(each, Chronos) for each in objects):
        # A sound model may lack tomorrow's weather, or an extra.
        with held_warnings(), suppress(InputError, ImportError):
            model.predict()
