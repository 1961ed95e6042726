"""From format 2 to format 3.

A file of format 2 may hold a model of format 1 that was saved again. That lacks what was added
to its classes in between, which is filled in here.
"""

from __future__ import annotations

from copy import deepcopy
from typing import Any

import numpy as np

from ..records import Record

# What a fitted model has, if it was fitted before there was such a thing.
_ADDED: dict[str, dict[str, Any]] = {
    "Conformal": {"held": None, "held_day": None, "revisions": {}},
    "Ensemble": {"held_day": None},
    "Residual": {"share": 1.0},
    "SolarSplit": {"dull": 0.0},
    "Transformed": {"weather": []},
}


def migrate(records: list[Record]) -> None:
    for record in records:  # first, as it reads what its books are about to lose
        if "Residual" in record.bases:
            _residual(record)
    for record in records:
        if record.name in _PLAIN_CLASSES:
            _PLAIN_CLASSES[record.name](record)
        if "Calendar" in record.bases:
            _calendar(record.stated("Calendar"))
        if "Design" in record.state:
            _design(record)
        if "Conformal" in record.bases:
            record.stated("Conformal").pop("negative", None)  # which the history tells
        if record.fit is not None:
            for name in record.bases & _ADDED.keys():
                record.stated(name).update(deepcopy(_ADDED[name]) | record.stated(name))
            if "Tuned" in record.bases:
                state = record.stated("Tuned")
                state.setdefault("errors", [""] * len(state["scores"]))


def _task(record: Record) -> None:
    state = record.stated()
    state["issue_times"], state["non_overlapping"] = state.pop("phases"), state.pop("tiled")
    state.pop("bounded", None)


def _history(record: Record) -> None:
    state = record.stated()
    for name in ("seen", "forecasting"):  # which were for one call of a hook
        state.pop(name, None)
    state.setdefault("vintages", None)
    state.setdefault("hindsight", False)


def _books(record: Record) -> None:
    """The history takes the model's own task. The training data is its beginning, and goes."""
    books = record.state.pop("Books")[1]
    record.name = "FitState"
    record.stated().update(
        history=Record.of("History", **books["history"].stated() | {"task": books["task"]}),
        seen=books.get("seen", 0),
        fitted=books["fitted"],
        any_time=books.get("training") is None,
        by_time_of_day={time: copy for time, copy in books.get("twins", {}).items() if time >= 0},
        members=books.get("members", {}),
        parts=books.get("parts", []),
        looks_ahead=False,
        reading={},
    )


_PLAIN_CLASSES = {"Task": _task, "History": _history, "Books": _books}


def _calendar(state: dict[str, Any]) -> None:
    """One of format 1 did not say whether its weekend was its country's, and had no categories."""
    if "categories" in state:
        state["categories"] = tuple(sorted({*state["categories"], "public"}))
        return
    state.update(categories=("public",), follows_country=False)
    if state["country"]:
        import holidays

        table = holidays.country_holidays(state["country"], subdiv=state["subdivision"], years=2024)
        state["follows_country"] = set(state["weekend"]) == table.weekend
        if "de_facto" in table.supported_categories:
            state["categories"] = ("de_facto", "public")


def _design(record: Record) -> None:
    """The range of each input was not kept. Fifty times its scale holds any that is sound."""
    record.name = "DesignMatrix" if record.name == "Design" else record.name
    record.state["DesignMatrix"] = record.state.pop("Design")
    state = record.stated("DesignMatrix")
    if "gain" in state:
        reach = np.divide(
            50, state["gain"], out=np.full(len(state["gain"]), np.inf), where=state["gain"] > 0
        )
        state.update(low=state["mean"] - reach, high=state["mean"] + reach)


def _residual(record: Record) -> None:
    """It asks its members how far back they read, and always keeps the first one's forecasts."""
    record.params.pop("keep_errors", None)
    if record.fit is None:
        return
    state, second = record.stated("Residual"), record.fit.stated()["members"].get("second")
    state.pop("lookback", None)
    if second is not None:
        state["quarter"] = state.pop("warmup")
        if "forecasts" not in state:  # it kept none, and begins to from its origin on
            none = np.empty(0)
            state.update(forecasts=none, load=none, start=record.fit.stated()["seen"])
