"""Laws 1 and 2: no look-ahead, and parts that sum to the whole."""

from __future__ import annotations

from copy import deepcopy
from typing import Any

import pandas as pd

from ...core.clock.windows import Windows
from ...core.data.build import Inputs, history_like
from ...core.data.history import History
from ...core.engine.fit_state import fit_state
from ...core.engine.loop import forecast, parts_of
from .trial import Trial


def parts_add_up(trial: Trial, model: Any) -> None:
    parts, y = model.predict(*trial.data), trial.data.y.astype(float)
    trial.expect(parts.index.equals(y.index), 2, "its parts are not on y's index")
    gaps = parts.isna().eq(y.isna(), axis=0).all(axis=None)
    trial.expect(gaps, 2, "its parts are not NaN exactly where y is")
    trial.same(parts.sum(axis=1, skipna=False), y, 2, "its parts do not sum to y")


def parts_are_causal(trial: Trial, model: Any) -> None:
    # Copies, so that no cache can answer for the component.
    data, cut = trial.data, trial.cut
    whole, fault = deepcopy(model).predict(*data), "its parts change when later rows do"
    for rows in (cut // 2 + 1, trial.origins[-1] - 1):
        trial.same(deepcopy(model).predict(*data.head(rows)), whole[:rows], 1, fault)
    changed = deepcopy(model).predict(*data.times(1.7, since=data.y.index[cut]))
    trial.same(changed[:cut], whole[:cut], 1, fault)


def forecasts_are_causal(trial: Trial, model: Any) -> None:
    data, origin = trial.data.head(trial.cut), trial.data.y.index[trial.cut]
    forecast = model.predict(*data)
    trial.same(forecast, model.predict(), 3, "predict() and predict(y) differ")
    changed = data.times(1.7, since=origin)
    trial.same(forecast, model.predict(*changed), 1, "it reads past from the origin on")
    trial.same(forecast, trial.fitted(changed).predict(), 1, "fit reads past from the origin on")
    updated = deepcopy(model).update(*trial.data)
    once = updated.predict()
    trial.same(once, updated.update(*trial.data).predict(), 3, "repeating update changes it")


def forecasts_add_up(trial: Trial, model: Any) -> None:
    forecast = model.predict()
    trial.same(model.explain().sum(axis=1), forecast, 2, "its effects do not sum to it")
    own_method = hasattr(model, "predict_parts") and not fit_state(model).members
    if own_method or parts_of(model, model.history_):
        trial.same(model.predict_parts().sum(axis=1), forecast, 2, "its parts do not sum to it")


def later_windows(trial: Trial, model: Any) -> tuple[History, Windows]:
    """All the data, and the windows at the trial's origins."""
    y, X, past = trial.data
    history = history_like(fit_state(model).history, y, Inputs(X, past))
    return history, trial.windows(history)


def batches_agree(trial: Trial, model: Any) -> None:
    history, windows = later_windows(trial, model)
    runs: list[tuple[bool, tuple[float, ...]]] = [(False, ()), (True, ())]
    if levels := trial.quantiles(model):
        runs.append((True, levels))
    for learn, quantiles in runs:
        stepped, one_by_one = deepcopy(model), []
        for rows in trial.origins:
            data = trial.data.head(rows)
            if learn and rows > trial.cut:
                stepped.update(*data)
            answers = [stepped.predict(*data)]
            if quantiles:
                answers.append(stepped.predict_quantiles(*data, quantiles=quantiles))
            one_by_one.append(pd.concat(answers, axis=1))
        at_once = forecast(deepcopy(model), history, windows, learn=learn, quantiles=quantiles)
        fault = "its forecasts in a backtest differ from those made one origin at a time"
        trial.same(pd.concat(one_by_one), at_once.reshape(len(at_once), -1), 1, fault)
