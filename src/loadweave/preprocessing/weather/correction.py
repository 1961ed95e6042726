"""Correcting a weather forecast from its own past errors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from loadweave.core import History, Tags
from loadweave.core.clock import DAY, HOUR
from loadweave.kernels import common_start
from loadweave.preprocessing import WEATHER
from loadweave.preprocessing.weather.regressors import observed_at, regressors
from loadweave.preprocessing.weather.step import WeatherStep
from loadweave.toolkit import State, Vintages, check_choice, check_range

_BOUNDS = {
    "humidity": (0, 100),
    "cloud_cover": (0, 100),
    "wind_speed": (0, np.inf),
    "radiation": (0, np.inf),
}
_LEAD_DAYS = 4  # later days share the regressions of the last
_SOLVED_EVERY = 3 * DAY
_FEW_ROWS = 5
_FAR = 6  # standard deviations of a regressor
_WILD = 3  # times the root mean square of the errors at that hour


@dataclass(frozen=True)
class _Progress:
    """The correction of the first rows of some vintages, and what it has learned on the way."""

    vintages: Vintages
    corrected: np.ndarray  # columns × rows
    waiting: np.ndarray  # the rows whose errors have not been learned from
    inputs: np.ndarray  # columns × those rows × regressors
    products: np.ndarray  # columns × groups × (regressors + 1)², with the error last
    solution: np.ndarray  # columns × groups × regressors
    solved_at: int


class WeatherCorrection(WeatherStep):
    """Correct each weather forecast by the errors that were known when it was issued.

    For each column, hour of the day and day of lead, a ridge regression predicts the forecast's
    error. It reads the forecast itself, its change from the day before, the other columns, the
    season and the latest errors, and it forgets old days. So every corrected forecast is out of
    sample, the past ones too. Without ``vintages`` it does nothing. This is the model output
    statistics of Glahn and Lowry (1972), Journal of Applied Meteorology 11.

    Parameters
    ----------
    columns : sequence, optional
        By default, those of ``vintages`` that have a meaning in ``X``. ``()`` corrects none.
    train_on : {"observed", "forecast"}
        The weather from which the model's features learn. On forecasts, it learns how far to
        trust them. Where there was no forecast, it gets what was observed.
    forgetting : float
        The share of its weight that an error loses each day.
    shrinkage : float
        The ridge penalty, as so many forecasts that had no error.

    Examples
    --------
    >>> model = lw.Transformed(lw.AdaptiveLinear(), weather=lw.WeatherCorrection())
    """

    _saved = State(columns="columns_", others="others_")

    def __init__(
        self,
        columns: Sequence[Any] | None = None,
        *,
        train_on: str = "observed",
        forgetting: float = 0.003,
        shrinkage: float = 5.0,
    ) -> None:
        self.columns = columns
        self.train_on = train_on
        self.forgetting = forgetting
        self.shrinkage = shrinkage

    def _tags(self) -> Tags:
        return Tags(reads=tuple(("X", name) for name in getattr(self, "others_", ())), causal=True)

    def fit(self, history: History) -> Self:
        check_choice("train_on", self.train_on, ("forecast", "observed"))
        check_range("forgetting", self.forgetting, 0, 0.5)
        check_range("shrinkage", self.shrinkage, 1e-6)
        vintages = history.vintages
        self.columns_: list[Any] = []
        self.others_: list[Any] = []
        if vintages is None:
            return self
        for name in self.columns or ():
            check_choice("column", name, vintages.forecast)
        wanted = WEATHER if self.columns is None else self.columns
        self.columns_ = [name for name in vintages.forecast if name in wanted]
        self.others_ = list(vintages.forecast)
        return self

    def apply(self, history: History, memory: dict[Any, Any]) -> History:
        vintages = history.vintages
        if vintages is None:
            return history
        forecast = dict(vintages.forecast)
        if self.columns_:
            vintages = _carried_over(vintages)
            forecast = dict(vintages.forecast)
            for name in self.others_:
                history.column(name)
            progress = self._resumed(vintages, memory.get("progress"))
            if len(progress.vintages.issued) < len(vintages.issued):
                progress = memory["progress"] = self._advanced(progress, vintages)
            rows = progress.corrected[:, : len(vintages.issued)]
            forecast |= dict(zip(self.columns_, rows, strict=True))
        in_training = self.train_on == "forecast"
        return history.replace(
            vintages=replace(vintages, forecast=forecast, in_training=in_training)
        )

    def _resumed(self, vintages: Vintages, earlier: _Progress | None) -> _Progress:
        """The earlier progress if it was made on the same rows, and otherwise a start."""
        if earlier is not None and len(vintages.issued):
            last = min(earlier.vintages.issued[-1], vintages.issued[-1]) + 1
            if _same(earlier.vintages.until(last), vintages.until(last), self.others_):
                return earlier
        none = vintages.until(np.iinfo(np.int64).min // 2)
        size = regressors(none, slice(0, 0), self.columns_, self.others_).shape[2]
        count, groups = len(self.columns_), 24 * _LEAD_DAYS
        return _Progress(
            none,
            np.empty((count, 0)),
            np.empty(0, np.int64),
            np.empty((count, 0, size)),
            np.zeros((count, groups, size + 1, size + 1)),
            np.zeros((count, groups, size)),
            np.iinfo(np.int64).min // 2,
        )

    def _advanced(self, progress: _Progress, vintages: Vintages) -> _Progress:
        """Correct the rows that are new, solving anew every few days."""
        done, total = len(progress.vintages.issued), len(vintages.issued)
        rows = np.r_[progress.waiting, np.arange(done, total)]
        new = regressors(vintages, slice(done, total), self.columns_, self.others_)
        inputs = np.concatenate([progress.inputs, new], axis=1)
        issued, time = vintages.issued[rows], vintages.time[rows]
        raw = np.array([vintages.forecast[name][rows] for name in self.columns_])
        observed, known_at = observed_at(vintages, self.columns_, time)
        groups = time // HOUR % 24 + 24 * np.clip((time - issued) // DAY, 0, _LEAD_DAYS - 1)

        products, solution, solved_at = progress.products, progress.solution, progress.solved_at
        changes, waiting = np.zeros(raw.shape), np.arange(len(progress.waiting))
        start = len(waiting)
        while start < len(rows):
            now = int(issued[start])
            if now >= solved_at + _SOLVED_EVERY:
                passed = known_at[waiting] <= now
                learned = waiting[passed]
                fading = (1 - self.forgetting) ** ((now - solved_at) / DAY)
                errors = observed[:, learned] - raw[:, learned]
                products = _added(fading * products, inputs[:, learned], errors, groups[learned])
                solution, solved_at = _solved(products, self.shrinkage), now
                # A row that has long passed with no observation will get none.
                waiting = waiting[~passed & (time[waiting] > now - 2 * _SOLVED_EVERY)]
            own = slice(
                start, start + int(np.searchsorted(issued[start:], solved_at + _SOLVED_EVERY))
            )
            near = _near_the_usual(inputs[:, own], products, groups[own])
            changes[:, own] = np.einsum("crk,crk->cr", near, solution[:, groups[own]])
            waiting, start = np.r_[waiting, np.arange(own.start, own.stop)], own.stop

        corrected = [
            np.clip(values, *_BOUNDS.get(name, (-np.inf, np.inf)))[len(progress.waiting) :]
            for name, values in zip(self.columns_, raw + changes, strict=True)
        ]
        corrected_rows = np.concatenate([progress.corrected, corrected], axis=1)
        kept = rows[waiting], inputs[:, waiting], products, solution, solved_at
        return _Progress(vintages, corrected_rows, *kept)


def _carried_over(vintages: Vintages) -> Vintages:
    """Add to each issue those rows of the one before that are still to come, and that it omits.

    A forecast of tomorrow leaves the rest of today to yesterday's, of whose errors more is known.
    """
    issued, time = vintages.issued, vintages.time
    following = np.minimum(np.searchsorted(issued, issued, side="right"), len(issued) - 1)
    to_come = (issued < issued[following]) & (issued[following] <= time)
    carried = np.flatnonzero(to_come & (time < time[following]))
    if not carried.size:
        return vintages
    places = following[carried]
    rows = np.insert(np.arange(len(time)), places, carried)
    return replace(
        vintages,
        issued=np.insert(issued, places, issued[places]),
        time=time[rows],
        forecast={name: column[rows] for name, column in vintages.forecast.items()},
    )


def _same(first: Vintages, second: Vintages, names: list[Any]) -> bool:
    def arrays(each: Vintages) -> list[np.ndarray]:
        tables = [table[name] for table in (each.forecast, each.observed) for name in names]
        return [each.issued, each.time, each.seen, *tables]

    pairs = zip(arrays(first), arrays(second), strict=True)
    return all(len(a) == len(b) == common_start(a, b) for a, b in pairs)


def _added(
    products: np.ndarray, inputs: np.ndarray, errors: np.ndarray, groups: np.ndarray
) -> np.ndarray:
    """Add each row's products to those of its group, in place. A wild error is weighed down."""
    count, squares = products[:, groups, 0, 0], products[:, groups, -1, -1]
    limit = np.where(count > _FEW_ROWS, _WILD * np.sqrt(squares / np.maximum(count, 1)), np.inf)
    wild = (abs(errors) > limit) & (limit > 0)
    rows = np.concatenate([inputs, errors[..., None]], axis=2)
    rows[wild] *= (limit[wild] / abs(errors[wild]))[:, None]
    rows[np.isnan(errors)] = 0
    for group in np.unique(groups):
        own = rows[:, groups == group]
        products[:, group] += own.swapaxes(1, 2) @ own
    return products


def _near_the_usual(inputs: np.ndarray, products: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Inputs, held near their group's mean, as a column may hardly have moved."""
    count = np.maximum(products[:, :, :1, 0], 1e-9)
    mean = products[:, :, 0, :-1] / count
    squares = np.diagonal(products, axis1=2, axis2=3)[..., :-1] / count
    reach = np.where(count > 1, _FAR * np.sqrt(np.maximum(squares - mean**2, 0)), np.inf)
    return np.clip(inputs, (mean - reach)[:, groups], (mean + reach)[:, groups])


def _solved(products: np.ndarray, shrinkage: float) -> np.ndarray:
    """Each regressor's penalty follows its variance, so that units do not matter.

    The first is the constant. A group also learns from the hours beside it.
    """
    by_hour = products.reshape(len(products), -1, 24, *products.shape[2:])
    beside = np.roll(by_hour, 1, axis=2) + np.roll(by_hour, -1, axis=2)
    products = (by_hour + 0.5 * beside).reshape(products.shape)
    solution = np.zeros((*products.shape[:2], products.shape[2] - 1))
    used = products[..., 0, 0] > 0
    gram, moments = products[used][:, :-1, :-1], products[used][:, :-1, -1:]
    count = gram[:, :1, 0]
    squares = np.diagonal(gram, axis1=1, axis2=2) / count
    variance = np.maximum(squares - (gram[:, 0] / count) ** 2, 0) + 1e-6 * squares + 1e-9
    variance[:, 0] = 1
    # While a group has few rows, its slopes are held near zero.
    penalty = shrinkage * variance * (1 + gram.shape[1] ** 2 / count**2 * gram.shape[1])
    penalty[:, 0] = 0.2 * shrinkage
    solution[used] = np.linalg.solve(gram + penalty[:, None] * np.eye(gram.shape[1]), moments)[
        ..., 0
    ]
    return solution
