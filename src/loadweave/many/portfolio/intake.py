"""What ``fit`` and ``update`` share: take in rows and inputs, and move the origin."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import pandas as pd

from ...core.data.validate import check_moment
from ...core.errors import InputError
from ..arrivals import add_sites, respelled, with_inputs
from ..inputs import since
from ..meter import Status
from ..names import check_names
from ..origin import End, end_of, issue_origin, latest_end, next_origin
from ..readings import DEAD_AFTER
from ..runner import Workers, warn_of_failures
from ..setup import Setup
from ..tables import Arrival, Headings
from .learning import update_shard
from .shards import Shard, Shards

_INPUTS_KEPT = pd.Timedelta("400D")  # beyond the context of a model that learns nothing


def take_in(
    setup: Setup,
    shards: Shards,
    arrivals: dict[Any, Arrival],
    headings: Headings,
    workers: Workers,
    *,
    sites: Any,
    origin: Any,
    **inputs: Any,
) -> tuple[Setup, Shards]:
    """The portfolio afterwards. The one that is given stays as it was."""
    known = shards.statuses()
    check_names(arrivals, ())
    arrivals = respelled(arrivals, known)
    check_names(arrivals, known)
    count = sum(len(each.readings.times) > 0 for each in arrivals.values())
    end = _end(arrivals, known, setup)
    setup = replace(setup, origin=_origin(setup, end, origin, known))
    add_sites(arrivals, {} if sites is None else sites, known)
    setup = with_inputs(setup, arrivals, inputs, known.keys(), headings)
    if setup.context is not None:
        start = setup.origin - pd.Timedelta(setup.context) - _INPUTS_KEPT
        setup = replace(
            setup, inputs={name: since(each, start) for name, each in setup.inputs.items()}
        )
    latest = max(setup.origin, end or setup.origin).value

    def own(shard: Shard) -> tuple[dict[Any, Arrival], int]:
        return {name: arrivals[name] for name in shard.statuses if name in arrivals}, latest

    shards = shards.joined_by(arrivals.keys() - known.keys(), setup)
    shards, answers = shards.run(update_shard, setup, own, workers)
    contradictions = [pair for each in answers for pair in each.result.items()]
    if len(contradictions) > max(count / 2, 1):
        raise InputError(
            f"The rows of {len(contradictions)} meters contradict their history, so none were "
            "taken. {!r}: {}".format(*contradictions[0])
        )
    warn_of_failures(failures_in(shards.statuses()), len(shards.statuses()), "status()")
    return setup, shards


def _end(
    arrivals: dict[Any, Arrival], known: dict[Any, Status], setup: Setup
) -> pd.Timestamp | None:
    """Where the readings that have come end. A newcomer or two have no say beside known meters."""
    ends: dict[Any, End] = {}
    for name, arrival in arrivals.items():
        status = known.get(name, Status("new", ""))
        step = 0 if status.state == "new" and len(arrival.readings.times) > 1 else status.step
        if found := end_of(arrival.readings.times, status.last_reading, step):
            ends[name] = found
    if known and len(ends.keys() - known) < 3:
        ends = {name: end for name, end in ends.items() if name in known}
    return latest_end(ends.values(), setup.zone)


def _origin(
    setup: Setup, end: pd.Timestamp | None, asked: Any, known: dict[Any, Status]
) -> pd.Timestamp:
    """It moves back only if it is asked to, and then only as far as no reading is unlearned."""
    before, zone = setup.origin if known else None, setup.calendar.timezone
    if asked is None and end is None:
        if before is None:
            raise InputError("No meter in rows has two readings. Pass a longer table.")
        return before
    if asked is None and end is not None:
        found = (
            issue_origin(end, setup.issue_at, zone)
            if setup.issue_at
            else next_origin(end, before, setup.task, zone)
        )
        return max(found, before or found).as_unit(setup.origin.unit)
    origin = as_origin(asked, setup)
    lasts = [
        End(each.last_reading, each.step, True)
        for each in known.values()
        if each.last_reading and each.step
    ]
    held = latest_end(lasts, setup.zone)
    if before is not None and held is not None and origin < min(before, held):
        raise InputError(
            f"origin={origin} is before the portfolio's, {before}, and its models cannot unlearn "
            "the readings since. Pass a later one, or fit again."
        )
    last = max(filter(None, [end, held]), default=origin)
    if (origin - last).value > DEAD_AFTER:
        raise InputError(
            f"origin={origin} is over four weeks after the readings end, at {last}. Check it."
        )
    return origin


def as_origin(time: Any, setup: Setup) -> pd.Timestamp:
    """With ``issue_at``, a date stands for that time on it."""
    origin = check_moment(time, "origin", setup.zone)
    if setup.issue_at:
        origin = issue_origin(origin, setup.issue_at, setup.calendar.timezone)
    return origin.as_unit(setup.origin.unit)


def failures_in(statuses: dict[Any, Status]) -> dict[Any, str]:
    return {name: each.reason for name, each in statuses.items() if each.state == "failed"}


def all_failed(failures: dict[Any, str]) -> InputError:
    name, reason = next(iter(failures.items()))
    return InputError(f"Every meter failed. {name!r}: {reason}")
