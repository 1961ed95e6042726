"""What combiners share: seeded copies of their children, and nested parameters."""

from __future__ import annotations

import sys
import zlib
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.utils import estimator_html_repr

from ..core import loop
from ..core.component import Component, overrides
from ..core.errors import InputError
from ..core.forecaster import Batched, Forecaster
from ..core.history import History
from ..core.windows import Duration, Windows, steps_in


class Combiner(Batched):
    """A forecaster made of others.

    A subclass lists its fitted ``_children``, says in ``_histories`` what each sees, and merges
    their forecasts in ``_combine``, which passes ``learn`` on to the loop.
    """

    random_state: int | None

    def _child(self, template: Any, role: object, kind: type[Component] = Forecaster) -> Any:
        """An unfitted copy, with a seed of its own if the combiner has one."""
        if not isinstance(template, kind):
            raise InputError(
                f"{type(self).__name__} needs a {kind.__name__} instance for {role!r}, not "
                f"{template!r}. A scikit-learn regressor goes inside Regression(...)."
            )
        child = clone(template)
        if self.random_state is not None and "random_state" in child.get_params(deep=False):
            entropy = [self.random_state, zlib.crc32(str(role).encode())]
            child.set_params(random_state=int(np.random.default_rng(entropy).integers(2**31)))
        return child

    def _children(self) -> list[Forecaster]:
        raise NotImplementedError

    def _histories(self, history: History) -> list[History]:
        return [history] * len(self._children())

    def _each(self, history: History) -> Iterator[tuple[Forecaster, History]]:
        return zip(self._children(), self._histories(history), strict=True)

    def _combine(self, history: History, windows: Windows, learn: bool) -> np.ndarray:
        raise NotImplementedError

    def _predict_many(self, history: History, windows: Windows) -> np.ndarray:
        return self._combine(history, windows, learn=False)

    def _run_online(self, history: History, windows: Windows) -> np.ndarray:
        return self._combine(history, windows, learn=True)

    def _update(self, history: History) -> None:
        for child, own in self._each(history):
            loop.update(child, own)

    @property
    def _online(self) -> bool:
        own_update = not overrides(self, "_online", "_update")
        return own_update or any(child._online for child in self._children())

    def _reach(self, history: History) -> int:
        return max(child._reach(history) for child in self._children())

    def _sk_visual_block_(self) -> Any:
        """scikit-learn's diagram, with the models that are held in dicts and lists too."""
        block = sys.modules[estimator_html_repr.__module__]._VisualBlock
        children: dict[Any, Any] = {}
        for name, held in super().get_params(False).items():
            if isinstance(held, list | tuple):
                held = dict(enumerate(held, 1))
            children |= held if isinstance(held, dict) else {name: held}
        shown = {key: child for key, child in children.items() if isinstance(child, Component)}
        names = [f"{key}: {type(child).__name__}" for key, child in shown.items()]
        return block(
            "parallel",
            list(shown.values()),
            names=names,
            name_details=[repr(c) for c in shown.values()],
        )

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """As in scikit-learn. A model held in a dict reads ``argument__key``."""
        params = super().get_params(deep)
        for name, held in list(super().get_params(False).items()) if deep else ():
            for key, child in held.items() if isinstance(held, dict) else ():
                if isinstance(child, BaseEstimator):
                    params[f"{name}__{key}"] = child
                    params |= {f"{name}__{key}__{k}": v for k, v in child.get_params().items()}
        return params

    def set_params(self, **params: Any) -> Self:
        """As in scikit-learn. A model held in a dict reads ``argument__key``."""
        plain: dict[str, Any] = {}
        for path, value in sorted(params.items(), key=lambda item: item[0].count("__")):
            name, *keys = path.split("__", 2)
            held = plain.get(name, getattr(self, name, None))
            if not (keys and isinstance(held, dict) and keys[0] in held):
                plain[path] = value
            elif len(keys) == 1:
                plain[name] = {**held, keys[0]: value}
            else:
                held[keys[0]].set_params(**{keys[1]: value})
        return super().set_params(**plain)


class Wrapper(Combiner):
    """A combiner with one fitted child, whose quantiles it passes on."""

    forecaster_: Forecaster

    def _children(self) -> list[Forecaster]:
        return [self.forecaster_]

    def _ask(
        self, history: History, windows: Windows, learn: bool, quantiles: tuple[float, ...]
    ) -> np.ndarray:
        (own,) = self._histories(history)
        return loop.walk(self.forecaster_, own, windows, learn=learn, quantiles=quantiles)

    def _combine(self, history: History, windows: Windows, learn: bool) -> np.ndarray:
        return self._ask(history, windows, learn, ())

    def _quantiles_many(
        self, history: History, windows: Windows, quantiles: tuple[float, ...]
    ) -> np.ndarray:
        return self._ask(history, windows, False, quantiles)

    def _predict_quantiles(self, history: History, quantiles: tuple[float, ...]) -> np.ndarray:
        return self._quantiles_many(history, history.window, quantiles)[:, 1:]

    def _effects(self, history: History) -> np.ndarray:
        return loop.effects(self.forecaster_, self._histories(history)[0])

    @property
    def _has_quantiles(self) -> bool:
        return self.forecaster_._has_quantiles


def validation_windows(
    history: History, span: Duration, who: object, share: float = 1 / 3
) -> Windows:
    """The windows of the last ``span``, or of the last ``share`` of the history if that is less."""
    task = history.task
    history.require_steps(3 * (task.gap.steps + max(task.width, history.grid.per_day)), who)
    steps = max(steps_in(span, history.grid, "validation"), task.room(0))
    steps = min(steps, int(share * (len(history) - history.first)) + 1)
    return history.past_windows(warmup=len(history) - history.first - steps)
