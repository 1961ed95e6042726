"""Totals of meters. A total is a load like any other, and the user's model forecasts it.

That forecast has the total's interval, and is averaged with the sum of the meters' forecasts.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from ..combiners.conformal.conformal import Conformal
from ..combiners.transformed import Transformed
from ..core.base.forecaster import Forecaster
from ..core.clock.grid import DAY, describe_step, nanoseconds, usual_step
from ..core.engine.loop import has_quantiles
from ..core.errors import InputError, TooLittleHistory
from ..kernels import group_means
from .events import stand_in_for
from .inputs import Tables
from .meter import Meter
from .readings import plain_error
from .setup import Histories, Setup, frequency
from .total_inputs import weighed_inputs

ALL = "total"  # the label of the total of all the meters
_USUAL_SPAN = 28 * DAY  # of a meter's latest readings, from which its gaps are filled
_LEVEL_DAYS = 2  # of readings before a gap, which set the level in it
_LEAST_READ = 0.5  # of a total's size, for it to have a reading


@dataclass
class Summed:
    """Meters that have the same steps, added up.

    Attributes
    ----------
    read : pandas.DataFrame
        Over the meters with a reading at each step: their ``load``, ``usual`` load and ``size``.
        Past the origin, it may go on with their forecasts. Over all the meters: the ``shift`` of
        their usual load then from that of ``week``.
    week : numpy.ndarray
        The usual load of all of them, at each step of a week.
    inputs : dict
        For each site, or meter with inputs of its own: its size, and those inputs.
    """

    read: pd.DataFrame
    week: np.ndarray
    size: float
    names: list[Any]
    inputs: dict[Any, tuple[float, Tables]]

    def __add__(self, other: Summed) -> Summed:
        inputs = dict(self.inputs)
        for owner, (size, tables) in other.inputs.items():
            inputs[owner] = size + inputs.get(owner, (0,))[0], tables
        read, week = self.read.add(other.read, fill_value=0), self.week + other.week
        return Summed(read, week, self.size + other.size, self.names + other.names, inputs)


Sums = dict[tuple[Any, int, pd.Timestamp], Summed]  # by label, step and the end of the last step


def label_of(meter: Meter, by: Any) -> Any:
    """``by`` is None, a dict of labels by meter, or the heading of one of the meter's labels."""
    if by is None:
        return ALL
    found = by.get(meter.name) if isinstance(by, Mapping) else meter.labels.get(by)
    if pd.isna(found):
        source = "by" if isinstance(by, Mapping) else f"the column {by!r} of its rows"
        raise InputError(f"The meter {meter.name!r} has no label in {source}. Give it one.")
    return found


def sum_meters(meters: Iterable[tuple[Any, Meter]], histories: Histories, until: int) -> Sums:
    """Add up pairs of a label and a meter. What is usual is learned before ``until``."""
    groups: dict[tuple[Any, int, pd.Timestamp], list[Meter]] = {}
    for label, meter in meters:
        if meter.step and meter.last_before(until) is not None:
            groups.setdefault((label, meter.step, histories.end(meter)), []).append(meter)
    return {key: _summed(group, histories, until) for key, group in groups.items()}


def _summed(meters: list[Meter], histories: Histories, until: int) -> Summed:
    first = min(meters, key=lambda each: each.readings.times[0])
    index = histories.index(first, histories.setup.origin.value - first.readings.times[0])
    if (reach := max(each.readings.times[-1] for each in meters) - index[-1].value) > 0:
        more = (reach + first.step // 2) // first.step
        index = pd.date_range(index[0], periods=len(index) + more, freq=frequency(first.step))
    times, slots, per_day = nanoseconds(index), _slots(index, first.step), DAY // first.step
    read, week, inputs = np.zeros((4, len(index))), np.zeros(7 * per_day), dict[Any, Any]()
    for meter in meters:
        load = meter.readings.on(times)
        recent = (times < until) & (times > (meter.last_before(until) or 0) - _USUAL_SPAN)
        usual, size = (
            _usual_week(load[recent], slots[recent], per_day),
            np.nanmean(abs(load[recent])),
        )
        lately = _expected(usual[slots], load, per_day)
        read[:3] += np.where(np.isnan(load), 0, [load, lately, np.full(len(load), size + 1e-12)])
        read[3] += lately - usual[slots]
        week += usual
        owner = meter.name if meter.inputs else meter.site
        inputs[owner] = size + 1e-12 + inputs.get(owner, (0,))[0], histories.inputs(meter)
    table = pd.DataFrame(read.T, index, ["load", "usual", "size", "shift"])
    return Summed(
        table, week, sum(size for size, _ in inputs.values()), [m.name for m in meters], inputs
    )


def _expected(usual: np.ndarray, load: np.ndarray, per_day: int) -> np.ndarray:
    """The median of yesterday's load, last week's, and the usual one at the level of late.

    So it holds on a Monday, and soon after a meter has changed its level.
    """
    guesses = np.tile(_at_its_level(usual, load, _LEVEL_DAYS * per_day), (3, 1))
    for guess, lag in zip(guesses, (per_day, 7 * per_day), strict=False):
        np.copyto(guess[lag:], load[:-lag], where=np.isfinite(load[:-lag]))
    return np.median(guesses, axis=0)


def _at_its_level(usual: np.ndarray, load: np.ndarray, count: int) -> np.ndarray:
    """The usual load, brought to the level of the ``count`` readings before each step."""
    is_read = np.isfinite(load)
    stop = is_read.cumsum() - is_read
    totals = np.pad(np.cumsum([load[is_read], usual[is_read]], axis=1), ((0, 0), (1, 0)))
    own, expected = totals[:, stop] - totals[:, np.maximum(stop - count, 0)]
    if usual.min() < 0:
        return usual + (own - expected) / count
    is_known = (expected > 0) & (stop >= count)
    return usual * np.divide(own, expected, out=np.ones(len(usual)), where=is_known).clip(0, 10)


def _slots(index: pd.DatetimeIndex, step: int) -> np.ndarray:
    """Each step's place in its week, by the clock."""
    return nanoseconds(index.tz_localize(None)) % (7 * DAY) // step


def _usual_week(load: np.ndarray, slots: np.ndarray, per_day: int) -> np.ndarray:
    """The mean at each step of the week; failing that of the day, and failing that of all."""
    week, day = group_means(load, slots, 7 * per_day), group_means(load, slots % per_day, per_day)
    return np.where(np.isnan(week), np.tile(np.nan_to_num(day, nan=np.nanmean(load)), 7), week)


def by_label(batches: Iterable[Sums]) -> dict[Any, list[tuple[int, Summed]]]:
    """For each label, in order: its sums, each with its step."""
    added: Sums = {}
    for key, summed in (pair for batch in batches for pair in batch.items()):
        added[key] = added[key] + summed if key in added else summed
    found: dict[Any, list[tuple[int, Summed]]] = {}
    for (label, step, _), summed in added.items():
        found.setdefault(label, []).append((step, summed))
    return {label: found[label] for label in sorted(found, key=str)}


def total_load(parts: list[tuple[int, Summed]], energy: bool | None) -> pd.DataFrame:
    """A total's ``load`` on its longest step, and the share of its size that was ``read``.

    A meter with no reading counts with its usual load, moved as the others' is from theirs.
    """
    steps = sorted({step for step, _ in parts})
    if len(steps) > 1 and energy is None:
        raise InputError(
            f"The meters have steps of {' and '.join(map(describe_step, steps))}, and their unit "
            "is not known. Pass energy=True if readings add up, as kWh do, or energy=False if they "
            "average, as kW do."
        )
    longest = max(parts, key=lambda part: (part[0], part[1].size))[1].read.index
    first = min(summed.read.index[0] for _, summed in parts)
    count = (longest[-1] - first).value // steps[-1] + 1
    index = pd.date_range(end=longest[-1], periods=count, freq=frequency(steps[-1]))
    total = pd.DataFrame(0.0, index, ["load", "usual", "size", "all usual", "all size"])
    for step, summed in parts:
        last = summed.read.index[-1]
        own = pd.date_range(
            end=last, periods=(last - first).value // step + 2, freq=frequency(step)
        )
        table = summed.read.reindex(own, fill_value=0)
        table["all usual"] = summed.week[_slots(own, step)] + table.pop("shift")
        table["all size"] = summed.size
        inside = own.tz_localize(None) < index[-1].tz_localize(None) + pd.Timedelta(steps[-1])
        rows = table[inside].groupby(index.searchsorted(own[inside], side="right") - 1)
        table = rows.sum() if energy else rows.mean()
        total += table.reindex(range(len(index)), fill_value=0).to_numpy()
    share = total["size"] / total["all size"]
    load = total["all usual"] + (total["load"] - total["usual"]) / share.where(share >= _LEAST_READ)
    exact = total["load"].where(share > 1 - 1e-9, load)
    return pd.DataFrame({"load": exact, "read": share}).loc[load.first_valid_index() :]


def total_inputs(parts: list[tuple[int, Summed]], model: Forecaster) -> dict[str, Any]:
    owned = [(name, *each) for _, summed in parts for name, each in summed.inputs.items()]
    return weighed_inputs(owned, model)


def pull(own: np.ndarray, added: np.ndarray, load: pd.Series) -> np.ndarray:
    """How far a window of a total's ``own`` forecast moves towards the meters', ``added`` up.

    It is half way, if they differ by little beside the errors that its ``load`` has. A wide gap
    is put down to the meters, whose medians or faults add up, so the move then fades.
    """
    apart, per_day = np.nan_to_num(added - own), DAY // usual_step(nanoseconds(load.index))
    usual = plain_error(load.to_numpy(), per_day)
    return apart / 2 * np.exp(-2 * np.mean(apart**2) / usual**2) if usual > 0 else 0 * apart


def fit_total(y: pd.Series, parts: list[tuple[int, Summed]], setup: Setup) -> Forecaster:
    """The model, fitted to a total and kept from any one meter's fault. It has quantiles."""
    step = max(step for step, _ in parts)
    data: dict[str, Any] = {"y": y, **total_inputs(parts, setup.model), **setup.task_of(step)}
    try:
        model = Transformed(setup.model, "clean", sigma=6).fit(**data)
        if has_quantiles(model, model.history_):
            return model
        return Conformal(clone(model)).fit(**data)
    except TooLittleHistory:
        return Transformed(stand_in_for(setup.model), "clean", sigma=6).fit(**data)
