"""Law 4: safe to subclass."""

from __future__ import annotations

from collections.abc import Iterable
from copy import deepcopy
from typing import Any

from sklearn.base import clone

from ...core.errors import InputError
from ...core.forecaster import Forecaster
from ...core.loop import walk
from ...core.shortcuts import refuse_public_overrides
from .honesty import later_windows
from .trial import Trial


def with_plain_subclass(component: Any, hooks: Iterable[str]) -> Any:
    """An unfitted copy whose hooks only call ``super()``."""
    base = type(component)

    def passing(hook: str) -> Any:
        def method(self: Any, *args: Any, **options: Any) -> Any:
            return getattr(base, hook)(self, *args, **options)

        return method

    subclass = type(base.__name__, (base,), {hook: passing(hook) for hook in hooks})
    return subclass(**clone(component).get_params(deep=False))


def calls_hooks(trial: Trial) -> None:
    try:
        refuse_public_overrides(trial.template)
    except InputError as error:
        trial.expect(False, 4, str(error).rstrip("."))


def subclass_agrees(trial: Trial, model: Any) -> None:
    forecaster = isinstance(model, Forecaster)
    hooks = ["_fit", "_predict", *(["_update"] if forecaster else [])]
    hooks += [hook for hook in ("_decompose", "_combine") if hasattr(model, hook)]
    plain = with_plain_subclass(trial.template, hooks)
    plain.fit(*trial.data.head(trial.cut), **trial.options)
    fault = "a subclass that only calls super() gives another result, so a short cut is not exact"
    trial.same(model.predict(*trial.data), plain.predict(*trial.data), 4, fault)
    if forecaster:
        history, windows = later_windows(trial, model)
        results = [walk(each, history, windows, learn=True) for each in (deepcopy(model), plain)]
        trial.same(results[0], results[1], 4, fault)
