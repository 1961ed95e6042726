"""Parts summed into fewer groups."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from loadweave.core import Columns, Decomposer, History, InputError, Tags
from loadweave.kernels import mean_frequency, sample_entropy
from loadweave.toolkit import (
    State,
    check_choice,
    check_count,
    clone_seeded,
    decompose,
    fit,
    get_tags,
)

Groups = dict[Any, list[Any]]
_MEASURES: dict[str, Callable[..., float]] = {
    "entropy": sample_entropy,
    "frequency": mean_frequency,
}


class Regroup(Decomposer):
    """Sum a decomposer's parts into groups of like parts, which ``fit`` finds.

    The parts are ``group_1`` (the most regular, or the slowest), ``group_2``, and so on. Groups
    are Ward's clusters of the measure, taken on the training load's parts.

    Parameters
    ----------
    decomposer : Decomposer
    n_groups : int, optional
        It is not needed where ``by`` names the groups.
    by : {"entropy", "frequency"}, dict or callable
        ``kernels.sample_entropy``, or the logarithm of ``kernels.mean_frequency``. A dict gives
        each group's list of parts, or each part's group. Parts that it leaves out stay as they are.
        A function takes a part as an array with no gaps, and gives a number to cluster on, or the
        name of its group.
    random_state : int, optional
        If given, it seeds the decomposer.

    Attributes
    ----------
    decomposer_ : Decomposer
    groups_ : dict
        The parts in each group.
    measures_ : pandas.Series or None
        Each part's entropy, frequency or other number.

    Examples
    --------
    >>> y = lw.datasets.make_campus(days=28).y
    >>> lw.Regroup(lw.EWT(3), by={"fast": ["mode_2", "mode_3"]}).fit(y).groups_
    {'fast': ['mode_2', 'mode_3'], 'mode_1': ['mode_1']}
    """

    exact = True
    _saved = State(decomposer="decomposer_", groups="groups_", measures="measures_")

    def __init__(
        self,
        decomposer: Decomposer,
        n_groups: int | None = None,
        by: str | Mapping[Any, Any] | Callable[[np.ndarray], Any] = "entropy",
        *,
        random_state: int | None = None,
    ) -> None:
        self.decomposer = decomposer
        self.n_groups = n_groups
        self.by = by
        self.random_state = random_state

    def _tags(self) -> Tags:
        inner = get_tags(self.decomposer_) if hasattr(self, "decomposer_") else Tags()
        return Tags(reads=inner.reads, causal=inner.causal)

    def _fit(self, history: History) -> None:
        if not (isinstance(self.by, Mapping) or callable(self.by)):
            check_choice("by", self.by, _MEASURES)
            check_count("n_groups", self.n_groups)
        self.decomposer_ = clone_seeded(self, self.decomposer, "decomposer", Decomposer)
        parts = decompose(fit(self.decomposer_, history), history).parts
        if isinstance(self.by, Mapping):
            found = self.by
        elif callable(self.by):
            found = {name: self.by(part[np.isfinite(part)]) for name, part in parts.items()}
        else:
            history.schedule.require(4, self)
            found = {name: _MEASURES[self.by](part) for name, part in parts.items()}
        if found is self.by or all(isinstance(each, str) for each in found.values()):
            self.groups_, self.measures_ = _given(found, list(parts)), None
            if self.n_groups not in (None, len(self.groups_)):
                raise InputError(f"n_groups={self.n_groups}, but by makes {list(self.groups_)}.")
            return
        if self.n_groups is None:
            raise InputError("by gives numbers, so pass n_groups; or have it give names, as text.")
        if (count := check_count("n_groups", self.n_groups)) > len(parts):
            raise InputError(f"{list(parts)} cannot make {count} groups. Lower n_groups.")
        if callable(self.by) and not all(map(_is_number, found.values())):
            raise InputError(f"by must give a finite number or a name for each part, not {found}.")
        values = np.array(list(found.values()), float)
        self.measures_ = pd.Series(
            values, list(parts), name=getattr(self.by, "__name__", str(self.by))
        )
        if self.by == "frequency":  # nothing is slower than the training load is long
            values = np.log(np.maximum(values, 1 / len(history)))
        self.groups_ = _clusters(list(parts), values, count)

    def _choices(self) -> dict[str, Any]:
        return dict(self.groups_)

    def _predict(self, history: History) -> Columns:
        parts = decompose(self.decomposer_, history).parts
        return {
            group: np.sum([parts[name] for name in names], axis=0)
            for group, names in self.groups_.items()
        }

    def _labels(self, history: History) -> dict[Any, Any]:
        return decompose(self.decomposer_, history).labels


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.number | np.bool_) and bool(np.isfinite(value))


def _clusters(names: list[Any], values: np.ndarray, count: int) -> Groups:
    """Ward's method in one dimension: merge the neighbours whose merging adds least variance."""
    groups = [[number] for number in np.argsort(values, kind="stable").tolist()]
    while len(groups) > count:
        sizes = np.array([len(group) for group in groups])
        means = np.array([values[group].mean() for group in groups])
        cheapest = int(np.argmin(np.diff(means) ** 2 / (1 / sizes[1:] + 1 / sizes[:-1])))
        groups[cheapest] += groups.pop(cheapest + 1)
    return {f"group_{n}": [names[i] for i in sorted(group)] for n, group in enumerate(groups, 1)}


def _given(mapping: Mapping[Any, Any], parts: list[Any]) -> Groups:
    groups: Groups = {}
    for key, value in mapping.items():
        if isinstance(value, list | tuple):
            groups.setdefault(key, []).extend(value)
        else:
            groups.setdefault(value, []).append(key)
    listed = [name for names in groups.values() for name in names]
    if len(set(listed)) < len(listed) or set(listed) - set(parts) or not all(groups.values()):
        raise InputError(
            f"by must give each group a list of parts, and name no part twice. It names {listed}, "
            f"and the parts are {parts}."
        )
    for name in (name for name in parts if name not in listed):
        if name in groups:
            raise InputError(f"The group {name!r} bears the name of a part outside it. Rename it.")
        groups[name] = [name]
    return groups
