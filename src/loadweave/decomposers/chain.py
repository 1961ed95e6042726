"""A second decomposition of some parts."""

from __future__ import annotations

from typing import Any

from loadweave.core import Columns, Decomposer, History, InputError, Tags
from loadweave.toolkit import State, clone_seeded, decompose, fit, get_tags


class Chain(Decomposer):
    """Decompose the load, and then decompose some of its parts again.

    Such a part gives way to its own parts, named as in ``mode_1_mode_2`` and
    ``mode_1_remainder``.

    Parameters
    ----------
    first : Decomposer
    then : dict
        A decomposer for each part that is to be split again, by name.
    random_state : int, optional
        If given, it seeds the decomposers.

    Attributes
    ----------
    first_ : Decomposer
    then_ : dict

    Examples
    --------
    >>> y = lw.datasets.make_campus(days=28).y
    >>> lw.Chain(lw.EMD(2), {"mode_1": lw.EWT(2)}).fit(y).parts_
    ['mode_1_mode_1', 'mode_1_mode_2', 'mode_2', 'remainder']
    """

    exact = True
    _saved = State(first="first_", then="then_")

    def __init__(
        self, first: Decomposer, then: dict[Any, Decomposer], *, random_state: int | None = None
    ) -> None:
        self.first = first
        self.then = then
        self.random_state = random_state

    def _tags(self) -> Tags:
        fitted = [self.first_, *self.then_.values()] if hasattr(self, "then_") else []
        tags = [get_tags(each) for each in fitted]
        reads = tuple(name for each in tags for name in each.reads)
        return Tags(reads=reads, causal=all(each.causal for each in tags))

    def _fit(self, history: History) -> None:
        if not isinstance(self.then, dict):
            raise InputError(
                f"Chain needs a dict from parts to decomposers, such as {{'mode_1': VMD(3)}}, not "
                f"{self.then!r}."
            )
        self.first_ = clone_seeded(self, self.first, "first", Decomposer)
        parts = decompose(fit(self.first_, history), history).parts
        if unknown := [name for name in self.then if name not in parts]:
            raise InputError(f"Chain names {unknown}, but the first parts are {list(parts)}.")
        self.then_ = {
            name: clone_seeded(self, template, name, Decomposer)
            for name, template in self.then.items()
        }
        for name, decomposer in self.then_.items():
            fit(decomposer, history.replace(y=parts[name], name=name))

    def _predict(self, history: History) -> Columns:
        found = []
        for name, part in decompose(self.first_, history).parts.items():
            if name in self.then_:
                inner = decompose(self.then_[name], history.replace(y=part, name=name)).parts
                found += [(f"{name}_{key}", values) for key, values in inner.items()]
            else:
                found.append((name, part))
        if len(dict(found)) < len(found):
            raise InputError(f"Two of these parts share a name: {[name for name, _ in found]}.")
        return dict(found)

    def _labels(self, history: History) -> dict[Any, Any]:
        parts, labels = decompose(self.first_, history)
        for name, decomposer in self.then_.items():
            labels = (
                decompose(decomposer, history.replace(y=parts[name], name=name)).labels | labels
            )
        return labels
