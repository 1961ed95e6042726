"""Checking any component against the three laws."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import joblib
import numpy as np
import pandas as pd
from sklearn.base import clone

from ..core import loop
from ..core.calendar import Calendar
from ..core.component import Component
from ..core.decomposer import Decomposer
from ..core.errors import InputError, InputWarning, held_warnings
from ..core.history import History, watchers
from ..core.inputs import history_like
from ..core.parallel import one_blas_thread
from ..core.windows import Duration
from ..datasets import make_campus
from ..io.models.files import load_model, write_model

_LAWS = {1: "no look-ahead", 2: "parts sum to the whole", 3: "repeatable and harmless"}
_SCALE = 2.0**20


class ConformanceError(AssertionError):
    """A component breaks one of the three laws."""


def check_component(
    component: Component,
    y: pd.Series | None = None,
    X: pd.DataFrame | None = None,
    past: pd.DataFrame | None = None,
    *,
    horizon: Duration = "1D",
    gap: Duration | None = None,
    calendar: Calendar | str | None = None,
    tolerance: float = 1e-5,
) -> None:
    """Test a decomposer, forecaster or combiner against the three laws.

    It must also give the same forecasts after ``save_model`` and ``load_model``.

    Parameters
    ----------
    component : Decomposer or Forecaster
        It is copied. A ``random_state`` of ``None`` is set to 0.
    y, X, past, horizon, gap, calendar
        As in ``fit``. By default, ten weeks of the synthetic campus, with gaps and a clock change.
    tolerance : float
        How far two results that should be equal may differ, over the load's greatest size.

    Raises
    ------
    AssertionError
        Naming the law that is broken, and how.

    Examples
    --------
    >>> lw.check_component(lw.SeasonalNaive())
    """
    if not isinstance(component, Component):
        raise InputError(f"{component!r} is not an instance of Forecaster or Decomposer.")
    if y is None:
        site = make_campus(start="2021-03-06", days=70, residences=2, offices=3)
        y, X, past, calendar = site.y.copy(), site.X, site.meters.copy(), site.calendar
        y.iloc[[200, *range(900, 930), -40]] = np.nan
        past.iloc[1200:1260, 0] = np.nan
    template = clone(component)
    params = template.get_params()
    template.set_params(
        **{key: 0 for key in params if key.endswith("random_state") and params[key] is None}
    )
    options = {"horizon": horizon, "gap": gap, "calendar": calendar}
    with held_warnings(), one_blas_thread():
        _Checks(template, _Data(y, X, past).copy(), options, tolerance).run()


@dataclass
class _Data:
    y: pd.Series
    X: pd.DataFrame | None
    past: pd.DataFrame | None

    def __iter__(self) -> Iterator[Any]:
        return iter((self.y, self.X, self.past))

    def copy(self) -> _Data:
        return _Data(*(None if each is None else each.copy(deep=True) for each in self))

    def head(self, rows: int) -> _Data:
        """``y`` cut short. ``past`` stays whole, as cutting it is the library's job."""
        return replace(self, y=self.y.iloc[:rows]).copy()

    def times(self, factor: float, *, since: Any = None) -> _Data:
        def scaled(data: Any) -> Any:
            if data is None:
                return None
            return data.mul(
                factor if since is None else np.where(data.index >= since, factor, 1), axis=0
            )

        return _Data(scaled(self.y), self.X, scaled(self.past))


class _Checks:
    def __init__(
        self, template: Any, data: _Data, options: dict[str, Any], tolerance: float
    ) -> None:
        self.template, self.data, self.options = template, data, options
        self.limit = tolerance * float(data.y.abs().max())
        per_day = round(pd.Timedelta("1D") / data.y.index.to_series().diff().median())
        self.cut = len(data.y) - 4 * per_day
        self.later = [self.cut + day * per_day for day in range(4)] + [len(data.y) - per_day // 3]

    def run(self) -> None:
        with self.translated():
            self.harmless()
            model = self.fitted(self.data.head(self.cut))
            self.repeatable(model)
            if isinstance(model, Decomposer):
                self.parts_add_up(model)
                self.parts_are_causal(model)
            else:
                self.forecasts_are_causal(model)
                self.short_cuts_agree(model)
            self.scales(model)
            self.survives_saving(model)

    @contextmanager
    def translated(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if "breaks law" in str(error):
                raise ConformanceError(str(error)) from error
            raise
        except ValueError as error:
            self.expect("read-only" not in str(error), 3, "it writes to its input")
            raise

    def expect(self, holds: Any, law: int, fault: str) -> None:
        if not holds:
            name = type(self.template).__name__
            raise ConformanceError(f"{name} breaks law {law} ({_LAWS[law]}): {fault}.")

    def same(self, first: Any, second: Any, law: int, fault: str) -> None:
        a, b = np.asarray(first, float), np.asarray(second, float)
        self.expect(a.shape == b.shape, law, fault)
        close = np.isclose(a, b, rtol=0, atol=self.limit, equal_nan=True).reshape(len(a), -1)
        row = int(close.all(axis=1).argmin())
        place = first.index[row] if hasattr(first, "index") else f"row {row}"
        self.expect(close.all(), law, f"{fault}, first at {place}")

    def fitted(self, data: _Data, **params: Any) -> Any:
        return clone(self.template).set_params(**params).fit(*data, **self.options)

    def harmless(self) -> None:
        data = self.data.head(self.cut)
        untouched = data.copy()
        model = clone(self.template)
        settings = joblib.hash(model.get_params(deep=False))
        model.fit(*data, **self.options)
        self.expect(
            joblib.hash(model.get_params(deep=False)) == settings, 3, "fit changes a parameter"
        )
        with _watched_histories() as edited:
            state = _state(model)
            model.predict(*data)
            changed = _state(model) != state
            model.update(*data)
            self.fitted(data).update(*self.data.copy())
        same = all(a is None or a.equals(b) for a, b in zip(data, untouched, strict=True))
        self.expect(same and not edited(), 3, "it changes its input")
        self.expect(not changed, 3, "predict changes its state")

    def repeatable(self, model: Any) -> None:
        jobs = {key: 2 for key in self.template.get_params() if key.split("__")[-1] == "n_jobs"}
        first = model.predict(*self.data)
        self.same(first, model.predict(*self.data), 3, "two calls of predict differ")
        again = self.fitted(self.data.head(self.cut), **jobs).predict(*self.data)
        self.same(first, again, 3, "two fits with one random_state differ")

    def scales(self, model: Any) -> None:
        scaled = self.fitted(self.data.head(self.cut).times(_SCALE))
        result = scaled.predict(*self.data.times(_SCALE)) / _SCALE
        self.same(model.predict(*self.data), result, 3, "its result depends on the load's unit")

    def survives_saving(self, model: Any) -> None:
        with TemporaryDirectory() as folder:
            path = Path(folder, "model.lw")
            try:
                needed = write_model(model, path).foreign
            except InputError as error:  # no law, so no failure
                warnings.warn(f"save_model cannot save it: {error}", InputWarning, stacklevel=4)
                return
            loaded = load_model(path, trusted=needed)
        fault = "it differs after save_model and load_model"
        self.same(model.predict(), loaded.predict(), 3, fault)
        pair = [each.update(*self.data) for each in (deepcopy(model), loaded)]
        self.same(pair[0].predict(), pair[1].predict(), 3, fault)
        if getattr(model, "_has_quantiles", False):
            self.same(pair[0].predict_quantiles(), pair[1].predict_quantiles(), 3, fault)

    def parts_add_up(self, model: Any) -> None:
        parts, y = model.predict(*self.data), self.data.y.astype(float)
        self.expect(parts.index.equals(y.index), 2, "its parts are not on y's index")
        gaps = parts.isna().eq(y.isna(), axis=0).all(axis=None)
        self.expect(gaps, 2, "its parts are not NaN exactly where y is")
        self.same(parts.sum(axis=1, skipna=False), y, 2, "its parts do not sum to y")

    def parts_are_causal(self, model: Any) -> None:
        # Copies, so that no cache can answer for the component.
        whole = deepcopy(model).predict(*self.data)
        fault = "its parts change when later rows do"
        for rows in (self.cut // 2 + 1, self.later[-1] - 1):
            self.same(deepcopy(model).predict(*self.data.head(rows)), whole[:rows], 1, fault)
        changed = deepcopy(model).predict(*self.data.times(1.7, since=self.data.y.index[self.cut]))
        self.same(changed[: self.cut], whole[: self.cut], 1, fault)

    def forecasts_are_causal(self, model: Any) -> None:
        data = self.data.head(self.cut)
        forecast = model.predict(*data)
        self.same(forecast, model.predict(), 3, "predict() and predict(y) differ")
        changed = data.times(1.7, since=self.data.y.index[self.cut])
        self.same(forecast, model.predict(*changed), 1, "it reads past from the origin on")
        self.same(forecast, self.fitted(changed).predict(), 1, "fit reads past from the origin on")
        updated = deepcopy(model).update(*self.data)
        once = updated.predict()
        self.same(once, updated.update(*self.data).predict(), 3, "repeating update changes it")
        self.same(model.explain().sum(axis=1), forecast, 2, "its effects do not sum to it")
        if hasattr(model, "predict_parts"):
            self.same(model.predict_parts().sum(axis=1), forecast, 2, "its parts do not sum to it")

    def short_cuts_agree(self, model: Any) -> None:
        history = history_like(model.history_, *self.data).padded()
        stamps = [self.data.y.index[rows - 1].value for rows in sorted(set(self.later))]
        windows = history.task.at(history.grid, np.array([history.position(s) + 1 for s in stamps]))
        levels = (0.1, 0.9) if model._has_quantiles else ()
        for learn, quantiles in {(False, ()), (True, ()), (True, levels)}:
            stepped, one_by_one = deepcopy(model), []
            for rows in sorted(set(self.later)):
                data = self.data.head(rows)
                if learn:
                    stepped.update(*data)
                answers = [stepped.predict(*data)]
                if quantiles:
                    answers.append(stepped.predict_quantiles(*data, quantiles=quantiles))
                one_by_one.append(pd.concat(answers, axis=1))
            at_once = loop.walk(deepcopy(model), history, windows, learn=learn, quantiles=quantiles)
            fault = "its forecasts in a backtest differ from those made one origin at a time"
            self.same(pd.concat(one_by_one), at_once.reshape(len(at_once), -1), 1, fault)


def _state(model: Any) -> str:
    return joblib.hash(vars(model))


@contextmanager
def _watched_histories() -> Iterator[Callable[[], bool]]:
    """Collect the histories that components are handed, to see whether any was edited."""
    handed: list[History] = []
    token = watchers.set(handed)

    def edited() -> bool:
        return any(
            not vars(history)[name].equals(getattr(replace(history, forecasting=False), name))
            for history in handed
            for name in ("y", "X", "past")
            if name in vars(history)
        )

    try:
        yield edited
    finally:
        watchers.reset(token)
