"""Linear prediction conditioned on day types (Park et al. 2019, eq. 2 and 3)."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from loadweave.core import Forecaster, History, Tags
from loadweave.kernels import scale_of
from loadweave.toolkit import Duration, State, Windows, cache, check_range

_PAIRS = 4
_SHRINKAGES = (0.1, 1.0, 10.0)
_MAX_INPUTS = 168


def _solve(gram: np.ndarray, cross: np.ndarray, penalty: float) -> np.ndarray:
    return lapack.dposv(gram + penalty * np.eye(len(gram)), cross)[1]


class PairEquations:
    """Normal equations for each pair of day types and each lead.

    Leads that have been observed in the same windows form a group and share a Gram matrix.
    """

    _saved = State.of("group", "gram", "cross")

    def __init__(self, inputs: int, width: int) -> None:
        self.group = np.zeros(width, np.int64)
        self.gram = np.zeros((1, _PAIRS, inputs, inputs))
        self.cross = np.zeros((_PAIRS, inputs, width))

    def add(self, inputs: np.ndarray, targets: np.ndarray, pairs: np.ndarray) -> None:
        pairs = np.where(np.isfinite(targets), pairs, -1).astype(np.int8)
        groups: dict[tuple[int, bytes], list[int]] = {}
        for lead, group in enumerate(self.group.tolist()):
            groups.setdefault((group, pairs[:, lead].tobytes()), []).append(lead)
        if len(groups) > len(self.gram):
            self.gram = self.gram[[group for group, _ in groups]]
        for number, leads in enumerate(groups.values()):
            self.group[leads] = number
            for pair in set(pairs[:, leads[0]].tolist()) - {-1}:
                rows = pairs[:, leads[0]] == pair
                block = inputs[rows]
                self.gram[number, pair] += block.T @ block
                self.cross[pair][:, leads] += block.T @ targets[rows][:, leads]

    def filters(self, pair: int, shrinkage: float, pooled: dict[int, np.ndarray]) -> np.ndarray:
        """A pair's filters, shrunk towards those of all pairs, which ``pooled`` caches."""
        filters = np.empty(self.cross.shape[1:])
        for number, gram in enumerate(self.gram):
            leads = self.group == number
            cross = self.cross[:, :, leads]
            if number not in pooled:
                pooled[number] = _solve(gram.sum(axis=0), cross.sum(axis=0), shrinkage)
            prior = shrinkage * pooled[number]
            filters[:, leads] = _solve(gram[pair], cross[pair] + prior, shrinkage)
        return filters


class DayTypeLinear(Forecaster):
    """A linear filter on the last values, for each lead and each pair of day types.

    The pair is the type, workday or day off, of the last day seen and of the day forecast.
    Inputs and target are taken relative to the last day's mean, and each pair's filter is
    shrunk towards the filter of all pairs, so that a rare pair gets a sane answer. ``update``
    adds to the normal equations. It reads no ``X``.

    It is eq. 2 and 3 of Park et al. (2019, doi:10.1109/ACCESS.2019.2892475).

    Parameters
    ----------
    length : int or duration, optional
        How many of the last values the filter reads. By default it is chosen on the last
        quarter of the training data, from half a day up to a week. More than 168 values are
        averaged in blocks, and the very last is kept as well.
    shrinkage : float, optional
        The ridge penalty, on a load of unit variance. By default it is chosen with ``length``.

    Attributes
    ----------
    length_ : int
    shrinkage_ : float

    Examples
    --------
    >>> site = lw.datasets.make_campus(days=70)
    >>> len(lw.DayTypeLinear().fit(site.y, calendar=site.calendar).predict())
    24
    """

    _saved = State(scale="scale_", length="length_", shrinkage="shrinkage_", equations="equations_")

    def __init__(self, *, length: Duration | None = None, shrinkage: float | None = None) -> None:
        self.length = length
        self.shrinkage = shrinkage

    def _tags(self) -> Tags:
        return Tags(
            reads=(), lookback=self._lookback, online=True, time_of_day="each", recursive=True
        )

    def _fit(self, history: History) -> None:
        grid, task = history.grid, history.task
        lengths = self._lengths(history)
        history.schedule.require(lengths[0] + task.reach + 2 * grid.per_day, self)
        shrinkages = _SHRINKAGES
        if self.shrinkage is not None:
            shrinkages = (check_range("shrinkage", self.shrinkage, 1e-9),)  # type: ignore[assignment]
        self.scale_ = scale_of(history.load)
        self.length_, self.shrinkage_ = self._choose(history, lengths, shrinkages)
        inputs, *_ = self._design(history, history.window, self.length_)
        self.equations_ = PairEquations(inputs.shape[1], task.width)
        self._add(history, history.schedule.past(warmup=self.length_), 0)

    def _lengths(self, history: History) -> list[int]:
        grid = history.grid
        if self.length is not None:
            return [grid.steps_in(self.length, "length")]
        days = (1, 7, 14, 28) if history.grid.daily else (0.5, 1, 2, 7)
        lengths = sorted({grid.steps(24 * d) for d in days})
        return [n for n in lengths if 5 * n <= len(history) - history.first] or lengths[:1]

    def _choose(
        self, history: History, lengths: list[int], shrinkages: tuple[float, ...]
    ) -> tuple[int, float]:
        windows = history.schedule.past(warmup=lengths[-1])
        split = len(windows) - min(len(windows) // 4, 365)
        if split == len(windows) or len(lengths) * len(shrinkages) == 1:
            return lengths[0], shrinkages[len(shrinkages) // 2]
        errors = {}
        for length in lengths:
            own, level, pairs = self._design(history, windows, length)
            targets = self._targets(windows, level, history.actual(windows))
            equations = PairEquations(own.shape[1], history.task.width)
            equations.add(own[:split], targets[:split], pairs[:split])
            for shrinkage in shrinkages:
                forecast = _apply(equations, shrinkage, own[split:], pairs[split:], {})
                errors[length, shrinkage] = np.nansum(abs(forecast - targets[split:]))
        return min(errors, key=errors.__getitem__)

    def _design(
        self, history: History, windows: Windows, length: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        grid, values = history.grid, history.filled
        reach = max(length, grid.per_day)
        back = np.maximum(windows.origin[:, None] + np.arange(-reach, 0), history.first)
        block = values[back] / self.scale_
        level = block[:, -grid.per_day :].mean(axis=1, keepdims=True)
        recent, size = block[:, -length:], -(-length // _MAX_INPUTS)
        if size > 1:
            means = recent[:, length % size :].reshape(len(block), -1, size).mean(axis=2)
            recent = np.column_stack([means, recent[:, -1]])
        inputs = np.column_stack([recent - level, np.full(len(windows), 3.0)])
        pair = 2 * grid.is_off(grid.day[windows.issued - 1]) + grid.is_off(grid.day[windows.target])
        pairs = np.nan_to_num(windows.table(pair)).astype(int)
        return inputs, level, pairs

    def _targets(self, windows: Windows, level: np.ndarray, readings: np.ndarray) -> np.ndarray:
        return windows.table(readings) / self.scale_ - level

    def _add(self, history: History, windows: Windows, seen: int) -> None:
        if len(windows):
            inputs, level, pairs = self._design(history, windows, self.length_)
            new = np.where(windows.target >= seen, history.actual(windows), np.nan)
            self.equations_.add(inputs, self._targets(windows, level, new), pairs)
            cache(self).pop("filters", None)

    def _update(self, history: History) -> None:
        windows = history.schedule.past(warmup=self.length_, new=True)
        self._add(history, windows, history.seen)

    def _lookback(self, history: History) -> int:
        return max(self.length_, history.grid.per_day)

    def _predict_many(self, history: History, windows: Windows) -> np.ndarray:
        history.schedule.require(self.length_, self, windows.origin[0])
        inputs, level, pairs = self._design(history, windows, self.length_)
        filters = cache(self).setdefault("filters", {})
        table = _apply(self.equations_, self.shrinkage_, inputs, pairs, filters) + level
        return windows.rows(table) * self.scale_


def _apply(
    equations: PairEquations,
    shrinkage: float,
    inputs: np.ndarray,
    pairs: np.ndarray,
    filters: dict[int, np.ndarray],
) -> np.ndarray:
    forecast = np.empty(pairs.shape)
    pooled: dict[int, np.ndarray] = {}
    for pair in np.unique(pairs).tolist():
        if pair not in filters:
            filters[pair] = equations.filters(pair, shrinkage, pooled)
        np.copyto(forecast, inputs @ filters[pair], where=pairs == pair)
    return forecast
