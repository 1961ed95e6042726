"""What columns of ``X`` do to a load, so that its past can be put in tomorrow's state.

On the first day of a break, all the lagged loads are from term. A model that reads the flag beside
them sees few such days, and learns little. It is better to take the effect out of the past load,
forecast what is left, and put the effect back. The same holds for a factory's planned output.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from loadweave.core import History, Tags
from loadweave.kernels import median_of_known, widened_range
from loadweave.preprocessing import quantity_of
from loadweave.toolkit import State, take

from .other_forecasts import OtherForecasts

_CHANCE = 3  # standard errors, within which an effect is not believed
_DAYS_ALIKE = 2  # so many days' errors go together, and count as one
_HOURS = 24
_ORDINARY_DAYS = 5  # that say what the load would have been with its columns in range
_SLOPE_MARGIN = 2  # times its learned slope, up to which a column may act beyond its range
_SHUT, _NEARLY_SHUT = 1e-3, 0.05  # of the usual load: for a zero; too little to read from


@dataclass(frozen=True, eq=False)
class KnownEffects:
    """The effect of flags, categories and amounts, at each hour of a workday and of a day off.

    The weather and other forecasts of the load are not among them, as those have features.

    Attributes
    ----------
    names : list
    usual, low, high : numpy.ndarray
        Of each column: its median, from which effects are measured, and the range over which
        they are trusted.
    effects : numpy.ndarray
        48 hours × columns.
    multiply : bool
        Whether they are on the logarithm of the load, or are added to it.
    """

    names: list[Any]
    usual: np.ndarray
    low: np.ndarray
    high: np.ndarray
    effects: np.ndarray
    multiply: bool

    _saved = State.of("names", "usual", "low", "high", "effects", "multiply")

    @classmethod
    def learn(cls, history: History, among: Collection[Any]) -> KnownEffects | None:
        """Regress the load's changes from week to week on those of columns ``among`` some.

        The temperature is allowed for. Effects add or multiply, whichever leaves the less change.
        It gives None if no effect is beyond chance.
        """
        names = [name for name in among if quantity_of(name) is None]
        forecasts = OtherForecasts().fit(history).lines_ if names else {}
        names = [name for name in names if name not in forecasts and _moves(history, name)]
        if not names:
            return None
        least, middle = np.nanquantile(history.load, [0.01, 0.5])
        ways = (True, False) if least >= 0 and middle > 0 else (False,)
        found = [each for way in ways if (each := cls._learned(history, names, way))]
        return min(found, key=lambda each: each._left_over(history), default=None)

    @classmethod
    def _learned(cls, history: History, names: list[Any], multiply: bool) -> KnownEffects | None:
        grid, load, rows = history.grid, history.load, np.arange(len(history))
        columns = np.column_stack([history.column(name)[rows] for name in names])
        sizes = np.nanstd(columns, axis=0)
        load = np.log(np.maximum(load, _SHUT * np.nanmedian(load))) if multiply else load
        table = np.column_stack([load, columns / sizes, *_degrees(history)])
        earlier = _week_before(history)
        changes = table - table[earlier]
        changes[:, 1 + len(names) :] = np.nan_to_num(changes[:, 1 + len(names) :])
        rows = rows[(earlier >= 0) & np.isfinite(changes).all(axis=1)]
        if not changes[rows, 1 : 1 + len(names)].any():
            return None
        effects = _believed(changes[rows], _hours(history, rows), grid.day[rows])
        effects = effects[:, : len(names)] / sizes
        if not (kept := np.flatnonzero(effects.any(axis=0))).size:
            return None
        low, high = np.array([widened_range(columns[:, i]) for i in kept]).T
        usual = np.nanmedian(columns[:, kept], axis=0)
        return cls([names[i] for i in kept], usual, low, high, effects[:, kept], multiply)

    def _left_over(self, history: History) -> float:
        """The error of last week's load, once that is put in this week's state."""
        earlier = _week_before(history)
        factor, term = self.at(history, np.arange(len(history)))
        errors = history.load - (take(self.removed(history), earlier) * factor + term)
        return float(np.nanmean(abs(errors[earlier >= 0])))

    def at(
        self, history: History, positions: np.ndarray, issued: np.ndarray | int | None = None
    ) -> tuple[Any, Any]:
        """The factor and the term by which the columns move the load at these positions.

        Beyond a column's range, they go only as far as the load went when it was last there,
        before the positions ``issued``. By default that is the history's origin.
        """
        effect, beyond = self._effect(history, positions)
        if beyond.any():
            origins = np.broadcast_to(len(history) if issued is None else issued, beyond.shape)
            within, expected = self._effect(history, np.arange(len(history)))
            shown = self._shown_beyond(history, within, expected)
            rows = np.flatnonzero(shown)
            for origin in np.unique(origins[beyond != 0]):
                if (last := rows[rows < origin][-history.grid.per_day :]).size:
                    share = shown[last] @ expected[last] / (expected[last] @ expected[last])
                    own, most = origins == origin, abs(shown[last]).max()
                    effect[own] += (share * beyond[own]).clip(-most, most)
        return self._factor_and_term(effect)

    def removed(self, history: History) -> np.ndarray:
        """The load as it would have been with every column at its median; NaN if it was shut."""
        effect, beyond = self._effect(history, np.arange(len(history)))
        return self._without(history.load, effect + self._shown_beyond(history, effect, beyond))

    def _effect(self, history: History, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """That of the columns held to their ranges, and what its slopes would add beyond those."""
        history.require_columns(self.names)
        if np.isfinite(history.load[-1]):
            history.require_columns(self.names, back=1)
        columns = np.column_stack([take(history.column(name), positions) for name in self.names])
        held, slopes = columns.clip(self.low, self.high), self.effects[_hours(history, positions)]
        within, beyond = np.nan_to_num(held - self.usual), np.nan_to_num(columns - held)
        return (within * slopes).sum(axis=1), (beyond * slopes).sum(axis=1)

    def _shown_beyond(self, history: History, within: np.ndarray, beyond: np.ndarray) -> np.ndarray:
        """For each row: the further effect that the load shows, of columns beyond their ranges.

        No slope can be trusted there: at 50 times the range, an error of 2% in it is a whole
        load. So the slopes only bound the effect, which is the departure from ordinary days.
        """
        if not beyond.any():
            return beyond
        load = self._without(history.load, within)
        usual = _on_ordinary_days(history, load, beyond == 0)
        if self.multiply:
            shown = np.log(np.maximum(load / np.where(usual > 0, usual, np.nan), _SHUT))
        else:
            shown = load - usual
        most = _SLOPE_MARGIN * abs(beyond)
        return np.nan_to_num(shown).clip(-most, most)

    def _factor_and_term(self, effect: np.ndarray) -> tuple[Any, Any]:
        return (np.exp(effect), 0.0) if self.multiply else (1.0, effect)

    def _without(self, load: np.ndarray, effect: np.ndarray) -> np.ndarray:
        factor, term = self._factor_and_term(effect)
        return (load - term) / np.where(factor < _NEARLY_SHUT, np.nan, factor)

    def set_apart(self, effects: np.ndarray, history: History) -> np.ndarray:
        """Steps × ``Tags.EFFECTS``, with what the columns add moved from the load's to X's."""
        factor, term = self.at(history, history.window.target)
        added, effects = effects[:, 0] * (1 - 1 / factor) + term, effects.copy()
        effects[:, 0] -= added
        effects[:, Tags.EFFECTS.index("weather")] += added
        return effects


def _moves(history: History, name: Any) -> bool:
    values = history.column(name)[: len(history)]
    return bool(np.fmax.reduce(values) > np.fmin.reduce(values))


def _week_before(history: History) -> np.ndarray:
    """For each row, the position a week earlier; or -1, if that was another kind of day."""
    grid, rows = history.grid, np.arange(len(history))
    alike = grid.kind(grid.day[rows]) == grid.kind(grid.day[rows] - 7)
    return np.where(alike, grid.days_before(rows, 7), -1).clip(-1)


def _hours(history: History, positions: np.ndarray) -> np.ndarray:
    """The hour of the day, counted on from 24 on a day off."""
    grid = history.grid
    return grid.hour(positions).astype(int) + _HOURS * grid.is_off(grid.day[positions])


def _on_ordinary_days(history: History, load: np.ndarray, ordinary: np.ndarray) -> np.ndarray:
    """For each row that is not ordinary: the median at its hour on the last like days that were."""
    hours, usual = _hours(history, np.arange(len(load))), np.full(len(load), np.nan)
    back = np.arange(1, _ORDINARY_DAYS * history.grid.steps(1) + 1)
    for hour in np.unique(hours[~ordinary]):
        rows = np.flatnonzero((hours == hour) & ~ordinary)
        if (known := np.flatnonzero((hours == hour) & ordinary & np.isfinite(load))).size:
            earlier = take(load[known], np.searchsorted(known, rows)[:, None] - back)
            usual[rows] = median_of_known(earlier, 1)
    return usual


def _degrees(history: History) -> list[np.ndarray]:
    """Of heating and of cooling, in tens, if there is a temperature."""
    if "temperature" not in history.ahead:
        return []
    temperature = history.ahead["temperature"][: len(history)]
    return [np.maximum(15 - temperature, 0) / 10, np.maximum(temperature - 18, 0) / 10]


def _believed(changes: np.ndarray, hours: np.ndarray, days: np.ndarray) -> np.ndarray:
    """48 hours × inputs, from the load's ``changes`` in column 0 and the inputs' in the others.

    An effect is a part that all hours share and each hour's departure from that. Either is
    shrunk by how much of it may be chance, as by James and Stein.
    """
    target, inputs = changes[:, 0], changes[:, 1:]
    common, variance = _regression(inputs, target, days)
    common *= _beyond_chance(common**2, variance)
    left = target - inputs @ common
    own, variance = np.zeros((2, 2 * _HOURS, inputs.shape[1]))
    for hour in np.unique(hours):
        rows = hours == hour
        own[hour], variance[hour] = _regression(inputs[rows], left[rows], days[rows])
    return common + own * _beyond_chance((own**2).sum(axis=0), variance.sum(axis=0))


def _beyond_chance(signal: np.ndarray, variance: np.ndarray) -> np.ndarray:
    chance = _CHANCE**2 * variance / np.where(signal > 0, signal, np.nan)
    return np.nan_to_num(1 - np.minimum(chance, 1) ** 2)


def _regression(
    inputs: np.ndarray, target: np.ndarray, days: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients and their variances. Huber's weights keep faults and odd days from deciding."""
    weights = np.ones(len(target))
    for _ in range(3):
        weighted = inputs * weights[:, None]
        inverse = np.linalg.pinv(weighted.T @ inputs, 1e-6, hermitian=True)
        coefficients = inverse @ (weighted.T @ target)
        errors = target - inputs @ coefficients
        limit = 3 * abs(errors).mean() + 1e-300
        weights = limit / np.maximum(abs(errors), limit)
    # A day is one observation. Its noise comes from all the days, as a column may move on few.
    starts = np.flatnonzero(np.diff(days, prepend=days[0] - 1))
    counts = np.diff(starts, append=len(days))
    free = len(starts) - np.linalg.matrix_rank(inverse)
    if free < 3:
        return coefficients, np.full(len(coefficients), np.inf)
    noise = (np.add.reduceat(errors * weights, starts) ** 2 / counts).sum() / free
    noise = max(noise, float(np.mean((errors * weights) ** 2)))
    return coefficients, _DAYS_ALIKE * noise * np.diag(inverse)
