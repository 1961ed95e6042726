"""The settings that a search tries: a whole grid, or what an Optuna sampler proposes."""

from __future__ import annotations

import copy
import io
import math
import pickle
import threading
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from loadweave.core import InputError
from loadweave.toolkit import import_extra

Setting = dict[str, Any]
_LOCK = type(threading.Lock())


class WholeGrid:
    """Proposes every setting at once."""

    def __init__(self, grid: Any) -> None:
        from sklearn.model_selection import ParameterGrid

        try:
            self.waiting = list(ParameterGrid(grid))
        except (TypeError, ValueError) as error:
            raise InputError(
                f"grid must map parameters to lists of values: {error}. For distributions, pass "
                "n_trials."
            ) from None
        self.size = len(self.waiting)

    def ask(self) -> list[Setting]:
        """The next settings to try, or none at the end."""
        settings, self.waiting = self.waiting, []
        return settings

    def tell(self, scores: Sequence[float]) -> None:
        """Take the scores of the last settings, NaN for a failure."""


class SampledGrid(WholeGrid):
    """Proposes the settings of Optuna's ``GridSampler``, each once, in the sampler's order.

    They depend on no score. Asked in batches, the sampler would repeat some at the end.
    """

    def __init__(self, grid: Any, size: int | None, sampler: Any) -> None:
        optuna = import_extra("optuna", "tune")
        with (
            _quietly(optuna),
            warnings.catch_warnings(action="ignore"),
        ):  # of values it cannot store
            probe, study = (optuna.create_study(sampler=copy_of(sampler)) for _ in range(2))
            probe.ask()
            space = probe.trials[0].system_attrs["search_space"]
            if not isinstance(grid, Mapping) or set(grid) != set(space):
                raise InputError(
                    f"The GridSampler searches {list(space)}, and grid is {grid!r}. Give both the "
                    "same dict."
                )
            choices = {n: optuna.distributions.CategoricalDistribution(space[n]) for n in grid}
            whole = math.prod(map(len, space.values()))
            self.waiting = [study.ask(choices).params for _ in range(min(size or whole, whole))]
        self.size = len(self.waiting)


def is_grid_sampler(sampler: Any) -> bool:
    return sampler is not None and isinstance(
        sampler, import_extra("optuna", "tune").samplers.GridSampler
    )


class Sampled:
    """Proposes settings in batches of a fixed size, so that the workers' number changes nothing."""

    def __init__(self, grid: Any, size: int, batch: int, sampler: Any, seed: int) -> None:
        optuna = self.optuna = import_extra("optuna", "tune")
        if not isinstance(grid, Mapping) or not grid:
            raise InputError(f"With n_trials, grid must be one dict of parameters, not {grid!r}.")
        if sampler is None:
            # It allows for the batch's other trials, and learns from a third of a short search.
            startup = min(10, max(size // 3, batch))
            sampler = optuna.samplers.TPESampler(
                seed=seed, constant_liar=True, n_startup_trials=startup
            )
        elif not isinstance(sampler, optuna.samplers.BaseSampler):
            raise InputError(
                f"sampler must be a function or from Optuna, such as NSGAIISampler(seed=0), not "
                f"{sampler!r}. A model file holds only its name: set it again to search again."
            )
        self.grid, self.size, self.batch, self.left = grid, size, batch, size
        self.distributions = {name: self._distribution(name, each) for name, each in grid.items()}
        with _quietly(self.optuna):
            self.study = optuna.create_study(sampler=copy_of(sampler))
        # A sampler that has run out of settings calls this, which works only inside optimize.
        self.study.stop = self._stop

    def _stop(self) -> None:
        self.left = 0

    def _distribution(self, name: str, values: Any) -> Any:
        kinds = self.optuna.distributions
        if isinstance(values, kinds.BaseDistribution):
            return values
        if hasattr(values, "ppf"):  # scipy's: a quantile is drawn
            return kinds.FloatDistribution(1e-6, 1 - 1e-6)
        if not isinstance(values, list | tuple | range | np.ndarray) or not len(values):
            raise InputError(
                f"grid[{name!r}] must be a list of values, or a distribution from "
                f"optuna.distributions or scipy.stats, not {values!r}."
            )
        return kinds.CategoricalDistribution(values if _plain(values) else range(len(values)))

    def _value(self, name: str, drawn: Any) -> Any:
        values = self.grid[name]
        if hasattr(values, "ppf"):
            whole = hasattr(values, "pmf")
            return int(values.ppf(drawn)) if whole else float(values.ppf(drawn))
        if values is self.distributions[name] or _plain(values):
            return drawn
        return values[drawn]

    def ask(self) -> list[Setting]:
        """The next settings to try, or none at the end."""
        count = min(self.batch, self.left)
        self.left -= count
        with _quietly(self.optuna):
            self.trials = [self.study.ask(self.distributions) for _ in range(count)]
        return [
            {name: self._value(name, trial.params[name]) for name in self.grid}
            for trial in self.trials
        ]

    def tell(self, scores: Sequence[float]) -> None:
        """Take the scores of the last settings, NaN for a failure."""
        with _quietly(self.optuna):
            for trial, score in zip(self.trials, scores, strict=True):
                if np.isfinite(score):
                    self.study.tell(trial, score)
                else:
                    self.study.tell(trial, state=self.optuna.trial.TrialState.FAIL)


@contextmanager
def _quietly(optuna: Any) -> Iterator[None]:
    before = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(max(before, optuna.logging.WARNING))
    try:
        yield
    finally:
        optuna.logging.set_verbosity(before)


def _plain(values: Any) -> bool:
    """Whether Optuna can hold the values themselves. Others are drawn by their place."""
    return all(each is None or type(each) in (bool, int, float, str) for each in values)


class Portable(str):
    """Stands for a sampler in an object's state.

    A copy or a pickle of it is the sampler. A model file, which holds no pickle, gets its name.
    """

    sampler: Any

    @classmethod
    def of(cls, sampler: Any) -> Any:
        if sampler is None or isinstance(sampler, str):
            return sampler
        portable = cls(type(sampler).__name__)
        portable.sampler = sampler
        return portable

    def __deepcopy__(self, memo: dict[int, Any]) -> Any:
        return copy_of(self.sampler)

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        buffer = io.BytesIO()
        pickler = import_extra("cloudpickle", "tune").Pickler(buffer)
        # Optuna's evolutionary samplers hold a lock, which cannot be copied. It gets a new one.
        pickler.persistent_id = lambda value: "lock" if isinstance(value, _LOCK) else None
        pickler.dump(self.sampler)
        return _unpickled, (buffer.getvalue(),)


class _Unpickler(pickle.Unpickler):
    def persistent_load(self, name: Any) -> Any:
        return threading.Lock()


def _unpickled(data: bytes) -> Any:
    return _Unpickler(io.BytesIO(data)).load()


def copy_of(sampler: Any) -> Any:
    return sampler if callable(sampler) else copy.copy(Portable.of(sampler))
