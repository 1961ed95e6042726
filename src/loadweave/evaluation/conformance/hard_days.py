"""The days that end a daily job: clock changes and outages."""

from __future__ import annotations

from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd

from ...core.base.forecaster import Forecaster
from .trial import Data, Trial

_OUTAGE_DAYS = 3


def clock_changes(trial: Trial) -> None:
    """Move the data by whole weeks, so that it ends on each of its zone's next clock changes."""
    index = trial.data.y.index
    if index.tz is None or trial.per_day == 1:
        return
    last = index[trial.cut].tz_localize(None).normalize()
    dates = pd.date_range(last, periods=367)
    midnights = dates.tz_localize(
        index.tz, ambiguous=np.ones(len(dates), bool), nonexistent="shift_forward"
    )
    hours = np.diff(midnights.tz_convert(None).to_numpy()) / np.timedelta64(1, "h")
    for day in np.flatnonzero(hours != 24)[:2]:
        moved = _later(trial.data, pd.Timedelta(weeks=int(-(-day // 7))))
        rows = [int(moved.y.index.searchsorted(midnights[day + i])) for i in (0, 1)]
        with trial.must_work(f"on a day of {hours[day]:g} hours"):
            model = trial.fitted(moved.head(rows[0] - trial.per_day))
            for end in rows:
                model.predict()
                model.update(*moved.head(end))
            model.predict()


def outage(trial: Trial, model: Any) -> None:
    """Update with each day's new rows alone, through three days without a reading and on."""
    y, X, past = trial.data.copy()
    start, stop = y.index[trial.cut], y.index[trial.cut + _OUTAGE_DAYS * trial.per_day]
    data = Data(y, None, past).each(lambda table: _blanked(table, start, stop))
    model = deepcopy(model)
    with trial.must_work(f"after {_OUTAGE_DAYS} days or less without readings"):
        for row in range(trial.cut, len(y), trial.per_day):
            new = data.y.iloc[row : row + trial.per_day]
            model.update(new, X, data.past).predict()
        if isinstance(model, Forecaster):
            model.predict(data.y[: trial.cut], X, data.past, origin=stop)


def _later(data: Data, shift: pd.Timedelta) -> Data:
    return data.each(lambda table: table.set_axis(table.index + shift))


def _blanked(table: Any, start: pd.Timestamp, stop: pd.Timestamp) -> Any:
    table = table.astype(float)
    table.loc[(table.index >= start) & (table.index < stop)] = np.nan
    return table
