"""scikit-learn's estimator, with parameters that reach the models held in dicts and lists."""

from __future__ import annotations

import sys
from typing import Any, Self

from sklearn.base import BaseEstimator
from sklearn.utils import estimator_html_repr

from ..engine.tags import Tags


class Estimator(BaseEstimator):
    """The base of every class that a user subclasses."""

    def __init_subclass__(cls, **options: Any) -> None:
        """Drop the methods that scikit-learn adds to route metadata. They would fill ``help``."""
        super().__init_subclass__(**options)
        for name, value in list(vars(cls).items()):
            if type(value).__name__ == "RequestMethod":
                delattr(cls, name)

    def get_metadata_routing(self) -> Any:
        """For scikit-learn's own use."""
        return super().get_metadata_routing()

    def _tags(self) -> Tags:
        """Declare what the library must know of this class."""
        return Tags()

    def _sk_visual_block_(self) -> Any:
        """scikit-learn's diagram, with the models that are held in dicts and lists too."""
        block = sys.modules[estimator_html_repr.__module__]._VisualBlock
        children: dict[Any, Any] = {}
        for name, held in super().get_params(False).items():
            if isinstance(held, list | tuple):
                held = dict(enumerate(held, 1))
            children |= held if isinstance(held, dict) else {name: held}
        shown = {key: child for key, child in children.items() if isinstance(child, BaseEstimator)}
        if not shown:
            return block("single", self, names=type(self).__name__, name_details=repr(self))
        names = [f"{key}: {type(child).__name__}" for key, child in shown.items()]
        details = [repr(child) for child in shown.values()]
        return block("parallel", list(shown.values()), names=names, name_details=details)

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
