"""The benchmark's tasks. A change to them, or to how they are read or scored, is a new version."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from ..core.errors import InputError
from ..datasets import PublicLoad
from ..datasets.sources import SUBSTATIONS

VERSION = 1
LEVELS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
WEEK_AHEAD = "gefcom2014_e"
_HISTORY_DAYS = 730


class Task(NamedTuple):
    """Forecasts of a data set's total or of one ``meter``, at midnight, for so many ``days``."""

    source: str
    dataset: str
    meter: str | None
    start: str
    days: int = 28
    horizon: str = "1D"
    history_days: int = _HISTORY_DAYS

    def data(self, public: PublicLoad) -> PublicLoad:
        """What a model is given. Only a total has ``meters``."""
        start, day = pd.Timestamp(self.start), pd.Timedelta("1D")
        first, last = start - self.history_days * day, start + (self.days - 1) * day
        span = slice(f"{first:%F}", f"{last:%F}")
        X = None if public.X is None else public.X.loc[span]
        if self.meter is not None and public.meters is not None:
            y = public.meters[self.meter].loc[span]
            return replace(public, y=y, X=X, meters=None, floor_area=None)
        meters = None if public.meters is None else public.meters.loc[span]
        return replace(public, y=public.y.loc[span], X=X, meters=meters)


def _of_total(source: str, dataset: str, *starts: str) -> list[Task]:
    return [Task(source, dataset, None, start) for start in starts]


def _of_meters(source: str, dataset: str, meters: Iterable[str], *starts: str) -> list[Task]:
    """The meters take the starts in turn."""
    return [Task(source, dataset, name, starts[n % len(starts)]) for n, name in enumerate(meters)]


_CAR_PARKS = ("dundee_house", "ice_arena", "greenmarket", "lochee", "queen_street")
_BUILDINGS = ("b2", "b15", "b21", "b40", "b59", "b101")
_HOMES = [f"home_{n}" for n in (1, 3, 5, 8, 10, 14)]
_SECTORS = [f"cluster_{n}" for n in (1, 5, 9, 13)]
_BY_SOURCE = [
    _of_total("new_england", "isone", "2006-07-17", "2006-12-04", "2006-04-03"),
    _of_total("victoria", "vic_elec", "2014-01-06", "2014-06-02", "2014-10-13"),
    _of_total("panama", "panama", "2018-02-01", "2018-10-22", "2019-03-04"),
    _of_total("campus", "cambridge", "2018-03-12", "2018-09-24", "2018-12-03"),
    _of_meters("buildings", "cambridge", _BUILDINGS, "2018-03-12", "2018-09-24", "2017-12-11"),
    _of_meters("homes", "fontana_homes", _HOMES, "2017-06-12", "2017-01-16"),
    _of_total("solar_homes", "ausgrid_solar", "2012-07-09", "2012-11-05", "2013-01-07"),
    _of_meters("sectors", "elmas", _SECTORS, "2018-07-30", "2018-04-23"),
    _of_meters("chargers", "dundee_chargers", _CAR_PARKS, "2018-08-08"),
    [Task("substations", f"substation_{name}", None, "2021-10-02") for name in SUBSTATIONS],
]
TASKS = {f"{task.source}_{n}": task for own in _BY_SOURCE for n, task in enumerate(own, 1)}
# As fev-bench's proenfo_gfc14: twenty weeks, with the load from 2013 on.
TASKS[WEEK_AHEAD] = Task(WEEK_AHEAD, WEEK_AHEAD, None, "2014-08-14", 140, "7D", 590)
_SETS = {"full": list(TASKS), "quick": [name for name in TASKS if name.endswith(("_1", "_2"))]}


def chosen(tasks: str | Iterable[str]) -> list[str]:
    """The names of tasks, from those of sets, sources or tasks."""
    names: list[str] = []
    for asked in [tasks] if isinstance(tasks, str) else tasks:
        found = _SETS.get(asked) or [n for n, task in TASKS.items() if asked in (n, task.source)]
        if not found:
            sources = list(dict.fromkeys(task.source for task in TASKS.values()))
            raise InputError(
                f"There is no task {asked!r}. Pass 'quick', 'full', some of the sources {sources}, "
                "or tasks such as 'homes_1'."
            )
        names += found
    if not names:
        raise InputError("tasks is empty. Pass 'quick', 'full' or some names.")
    return list(dict.fromkeys(names))
