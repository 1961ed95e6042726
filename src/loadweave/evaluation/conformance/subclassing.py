"""Law 4: safe to subclass."""

from __future__ import annotations

from collections.abc import Iterable
from copy import deepcopy
from dataclasses import replace
from typing import Any

from sklearn.base import clone

from ...core.base.component import refuse_public_overrides
from ...core.base.forecaster import Forecaster
from ...core.data.history import History
from ...core.engine.loop import forecast
from ...core.errors import InputError
from .honesty import later_windows
from .trial import Trial

_HOOKS = (
    "_fit",
    "_update",
    "_predict",
    "_predict_quantiles",
    "_combine",
    "_member_histories",
    "_labels",
    "_decompose",
)


def with_plain_subclass(
    component: Any, hooks: Iterable[str], edits: list[str] | None = None
) -> Any:
    """An unfitted copy whose hooks only call ``super()``.

    Those that change the tables of the history that they are handed are added to ``edits``.
    """
    base = type(component)

    def passing(hook: str) -> Any:
        def method(self: Any, *args: Any) -> Any:
            answer = getattr(base, hook)(self, *args)
            if edits is not None and any(map(_is_edited, args)):
                edits.append(hook)
            return answer

        return method

    methods = {hook: passing(hook) for hook in hooks if hasattr(base, hook)}
    return type(base.__name__, (base,), methods)(**clone(component).get_params(deep=False))


def _is_edited(argument: Any) -> bool:
    if not isinstance(argument, History):
        return False
    fresh, read = replace(argument, forecasting=False), vars(argument).keys() & {"y", "X", "past"}
    return not all(getattr(argument, name).equals(getattr(fresh, name)) for name in read)


def calls_hooks(trial: Trial) -> None:
    try:
        refuse_public_overrides(trial.template)
    except InputError as error:
        trial.expect(False, 4, str(error).rstrip("."))


def subclass_agrees(trial: Trial, model: Any) -> None:
    edits: list[str] = []
    plain = with_plain_subclass(trial.template, _HOOKS, edits)
    plain.fit(*trial.data.head(trial.cut), **trial.options)
    fault = "a subclass that only calls super() gives another result, so a batch hook is inexact"
    trial.same(model.predict(*trial.data), plain.predict(*trial.data), 4, fault)
    if isinstance(model, Forecaster):
        history, windows = later_windows(trial, model)
        results = [
            forecast(each, history, windows, learn=True) for each in (deepcopy(model), plain)
        ]
        trial.same(results[0], results[1], 4, fault)
    trial.expect(not edits, 3, "it changes its input")
