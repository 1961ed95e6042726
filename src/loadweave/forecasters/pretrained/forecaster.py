"""The pretrained network as a forecaster."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from loadweave.core import History, InputError, Tags
from loadweave.features import ForecastCache, of_X, supplied, usable, weather_error
from loadweave.forecasters.pretrained.checkpoint import Checkpoint, shipped
from loadweave.forecasters.pretrained.examples import DAYS, HourlySeries
from loadweave.forecasters.pretrained.hourly import (
    Request,
    days_ahead,
    days_unread,
    hourly_quantiles,
)
from loadweave.forecasters.pretrained.network import LEVELS, MEAN, MEDIAN, widened
from loadweave.forecasters.pretrained.steps import on_steps
from loadweave.forecasters.pretrained.stretches import CONTEXT
from loadweave.forecasters.pretrained.training import train_further
from loadweave.paths import WithPaths, paths_from_quantiles
from loadweave.toolkit import (
    State,
    Windows,
    cache,
    check_choice,
    check_seed,
    forecast,
    import_extra,
)

_LOOKBACK_DAYS = 7  # it reads eight weeks, but does well on this much
_HELD_OUT_DAYS, _MOST_CHECKED, _TUNING_STEPS = 56, 120, 200
_MEAN_TO_STANDARD = np.sqrt(np.pi / 2)  # from the mean size of a normal error
_AT_ONCE = 2_000_000  # of the steps that are turned into hours at once


class Pretrained(WithPaths):
    """A small network that was trained on many loads, and forecasts from a day of history.

    It reads the last eight weeks of load, the calendar, and the columns of ``X``. What each column
    does is learned from those weeks, at every forecast. It has a mean, quantiles and paths of its
    own. The weights are in the package, and it needs no torch. The manual has its model card.

    Parameters
    ----------
    point : {"mean", "median"}
        What ``predict`` gives: the expected load, which adds up, or the median, which has the
        least absolute error.
    columns : sequence, optional
        The columns of ``X`` that it reads. By default, all that have readings.
    fine_tune : bool
        Go on training on this load in ``fit``, which needs the ``torch`` extra. The last eight
        weeks are held out, and the new weights are kept only if they do better on those. With
        under 18 weeks of load, the weights stay as they are.
    weights : optional
        Those of a model from ``pretrain``. By default, the shipped ones.
    device : str
        Where torch fine-tunes. Forecasts are made on the CPU.
    random_state : int or None
        For fine-tuning.

    Attributes
    ----------
    fine_tuned_ : bool
        Whether fine-tuned weights are in use.
    trained_until_ : pandas.Timestamp or None
        The end of the loads that ``pretrain`` was given. A fit on a load that ends earlier is
        refused, as the weights have seen its future.

    Examples
    --------
    >>> y = lw.datasets.make_campus(days=3).y
    >>> lw.Pretrained().fit(y).predict_quantiles(quantiles=[0.05, 0.95]).shape
    (24, 2)
    """

    _saved = State(checkpoint="checkpoint_", columns="columns_", tuned_until="tuned_until_")

    def __init__(
        self,
        *,
        point: str = "mean",
        columns: Sequence[Any] | None = None,
        fine_tune: bool = False,
        weights: Checkpoint | None = None,
        device: str = "cpu",
        random_state: int | None = 0,
    ) -> None:
        self.point = point
        self.columns = columns
        self.fine_tune = fine_tune
        self.weights = weights
        self.device = device
        self.random_state = random_state

    @property
    def fine_tuned_(self) -> bool:
        return self.tuned_until_ is not None

    @property
    def trained_until_(self) -> pd.Timestamp | None:
        return self._start().trained_until

    def _start(self) -> Checkpoint:
        if not isinstance(self.weights, Checkpoint | None):
            raise InputError(
                f"weights must be the .weights of a model from pretrain, not {self.weights!r}."
            )
        return self.weights or shipped()

    def _tags(self) -> Tags:
        columns = getattr(self, "columns_", ())
        return Tags(
            reads=of_X(columns),
            lookback=f"{_LOOKBACK_DAYS}D",
            context=None if self.fine_tune else f"{CONTEXT + 1}D",
            quantiles=True,
        )

    def _choices(self) -> dict[str, Any]:
        return {"fine_tuned": self.fine_tuned_} if self.fine_tune else {}

    def _fit(self, history: History) -> None:
        check_choice("point", self.point, ("mean", "median"))
        check_choice("fine_tune", self.fine_tune, (False, True))
        history.schedule.require(history.grid.per_day, self)
        self.checkpoint_ = self._start()
        if self.columns is None:
            self.columns_ = supplied(history, history.ahead)
        else:
            self.columns_ = usable(history, self.columns)
        self.tuned_until_: int | None = None
        _refuse_hindsight(self.checkpoint_.trained_until, history.origin)
        if self.fine_tune:
            import_extra("torch", "torch")
            self._fine_tune(history)

    def _fine_tune(self, history: History) -> None:
        grid, task = history.grid, history.task
        read = np.flatnonzero(np.isfinite(history.load))
        if len(read) < (DAYS - 1 + _HELD_OUT_DAYS) * grid.per_day:
            return
        end = int(read[-_HELD_OUT_DAYS * grid.per_day])
        held_out = history.schedule.past(warmup=end - history.first)
        held_out = held_out[held_out.stop <= len(history)].thinned(_MOST_CHECKED)
        if not len(held_out):
            return
        hours = np.array(task.issue_times) * 24 // grid.per_day
        weights = train_further(
            self.checkpoint_.weights,
            [HourlySeries.of(history.until(end), self.columns_)],
            lambda random: random.choice(hours),
            steps=_TUNING_STEPS,
            device=self.device,
            seed=check_seed(self.random_state),
        )
        tuned, actual = (
            Checkpoint.of(weights, self.checkpoint_.trained_until),
            history.actual(held_out),
        )
        old, new = (
            np.nansum(abs(self._run(each, history, held_out)[:, MEDIAN] - actual))
            for each in (self.checkpoint_, tuned)
        )
        if new < old:
            self.checkpoint_, self.tuned_until_ = tuned, int(grid.times[end])

    def _run(self, checkpoint: Checkpoint, history: History, windows: Windows) -> np.ndarray:
        """Rows × (``LEVELS`` and the mean)."""
        rows = np.empty((len(windows.window_index), MEAN + 1))
        each = max(history.grid.per_day, 24 * len(self.columns_))
        size = max(_AT_ONCE // (DAYS * each + 10 * windows.width), 1)
        # Windows go together only with those of the same shape, so none changes another's answer.
        kinds = np.column_stack(
            [days_unread(history, windows), days_ahead(windows), np.arange(len(windows)) // size]
        )
        for kind in np.unique(kinds, axis=0):
            alike = (kinds == kind).all(axis=1)
            request = Request(history, windows[alike], self.columns_)
            hourly = hourly_quantiles(checkpoint.weights, [request], *kind[:2])
            rows[alike[windows.window_index]] = on_steps(hourly, request)
        return rows

    @classmethod
    def _prepare_many(cls, models: Sequence[Pretrained], histories: Sequence[History]) -> None:
        """Run the network on all the meters whose windows have one shape."""
        groups: dict[tuple[Checkpoint, int, int], list[tuple[Pretrained, History]]] = {}
        for model, history in zip(models, histories, strict=True):
            shape = days_unread(history, history.window)[0], days_ahead(history.window)[0]
            groups.setdefault((model.checkpoint_, *shape), []).append((model, history))
        for (checkpoint, unread, days), pairs in groups.items():
            requests = [Request(each, each.window, model.columns_) for model, each in pairs]
            hourly = hourly_quantiles(checkpoint.weights, requests, unread, days)
            for i, (model, history) in enumerate(pairs):
                rows = on_steps(hourly[:, i : i + 1], requests[i])
                cache(model)[checkpoint] = ForecastCache.holding(history, history.window, rows)

    def _quantiles(self, history: History, windows: Windows) -> np.ndarray:
        history.require_columns(self.columns_, back=1)  # their effects are learned from the past
        history.schedule.require(history.grid.per_day, self, windows.origin[0])
        memory = cache(self).setdefault(self.checkpoint_, ForecastCache())
        return memory.rows(history, windows, lambda *asked: self._run(self.checkpoint_, *asked))

    def _predict_many(self, history: History, windows: Windows) -> np.ndarray:
        return self._point(self._quantiles(history, windows))

    def _point(self, table: np.ndarray) -> np.ndarray:
        return table[:, MEDIAN if self.point == "median" else MEAN]

    def _predict_quantiles(self, history: History, quantiles: tuple[float, ...]) -> np.ndarray:
        """Between and beyond the network's own levels, they are straight in the log of the odds."""
        table, point = self._quantiles(history, history.window), forecast(self, history)
        if history.vintages is not None:
            further = weather_error.for_vintages(self, history, point) * _MEAN_TO_STANDARD
            table = widened(table.T, further).T
        own = np.maximum(self._point(table), history.floor(history.window))
        distances = (table[:, :MEAN] - own[:, None]) @ _from_levels(quantiles)
        return point[:, None] + distances

    def _paths(self, history: History, count: int, random: np.random.Generator) -> np.ndarray:
        return paths_from_quantiles(self, history, count, random)

    def _hindcast(self, history: History, windows: Windows, folds: int) -> np.ndarray:
        """Fine-tuned weights forecast only the weeks that were held out from them."""
        if not self.fine_tune and self.weights is None:
            return super()._hindcast(history, windows, folds)
        untuned = copy(self)
        untuned.checkpoint_ = self._start()
        held_out = history.grid.times[windows.origin] >= (self.tuned_until_ or np.inf)
        early, late = (
            forecast(untuned, history, windows[~held_out]),
            forecast(self, history, windows[held_out]),
        )
        return np.concatenate([early, late])


@lru_cache(maxsize=16)
def _from_levels(quantiles: tuple[float, ...]) -> np.ndarray:
    """``LEVELS`` × quantiles: the share of each of the network's own quantiles in those."""
    from scipy.interpolate import make_interp_spline
    from scipy.special import logit

    return make_interp_spline(logit(LEVELS), np.eye(len(LEVELS)), k=1)(logit(quantiles)).T


def _refuse_hindsight(trained_until: pd.Timestamp | None, origin: pd.Timestamp) -> None:
    if trained_until is None:
        return
    if trained_until.tz is None or origin.tz is None:  # then by the clock
        trained_until, origin = trained_until.tz_localize(None), origin.tz_localize(None)
    if origin < trained_until:
        raise InputError(
            f"These weights were trained on loads up to {trained_until:%Y-%m-%d %H:%M}, so they "
            f"have seen the future of {origin:%Y-%m-%d %H:%M}. Begin no earlier than "
            "trained_until_, or pretrain on loads that end before the test."
        )
