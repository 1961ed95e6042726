"""Sorting what a run is given into each meter's own, and what the meters share."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..core.data.weather import meaning
from ..core.errors import InputError
from .inputs import checked, has_weather, merged, tables_in
from .names import matches, plain_name, spelling
from .setup import Setup
from .tables import Arrival, Headings


def respelled(arrivals: dict[Any, Arrival], known: Collection[Any]) -> dict[Any, Arrival]:
    """Rows under another spelling of a meter's name are its own, unless they clash with those."""
    found: dict[Any, Arrival] = {}
    meant = matches(arrivals, known)
    first: dict[str, Any] = {}
    for name in sorted(arrivals, key=lambda n: (n not in known, -len(arrivals[n].readings.times))):
        own = meant[name] if meant[name] in known else first.setdefault(spelling(name), name)
        new, held = arrivals[name], found.get(own)
        if held is None:
            found[own] = new
            continue
        both = held.readings | new.readings
        if np.array_equal(both.on(held.readings.times), held.readings.values):
            found[own] = replace(held, readings=both, refused=held.refused or new.refused)
        else:
            found[name] = new
    return found


def add_sites(
    arrivals: dict[Any, Arrival], sites: Mapping[Any, Any] | pd.Series, known: Collection[Any]
) -> None:
    names = {*known, *arrivals}
    given = {plain_name(name): plain_name(site) for name, site in sites.items()}
    for name, meant in matches(given, names).items():
        if meant in names:
            arrivals.setdefault(meant, Arrival()).site = given[name]


def with_inputs(
    setup: Setup,
    arrivals: dict[Any, Arrival],
    given: Mapping[str, Any],
    known: Collection[Any],
    headings: Headings,
) -> Setup:
    """Add a meter's own tables to what has arrived for it, and the shared ones to the setup.

    A table for a name that is no meter's is a site's, or waits for that meter to join.
    """
    shared, names, local = dict(setup.inputs), {*known, *arrivals}, set(setup.local_weather)
    for owner, meant in matches(shared.keys() - {None}, arrivals.keys() - known).items():
        if meant in arrivals and meant not in known:
            arrivals[meant].inputs = shared[owner]
    sites = ({each.site for each in arrivals.values()} | shared.keys()) - {None}
    for what, tables in given.items():
        pairs = list(tables_in(tables, what, headings))
        owners = matches({owner for owner, _ in pairs} - {None}, names | sites)
        for name, table in pairs:
            owner = owners.get(name)
            if owner is not None and has_weather(table):
                local.add(what)
            if owner in names:
                own = arrivals.setdefault(owner, Arrival())
                try:
                    own.inputs = merged(own.inputs, {what: checked(table, what, setup.zone)})
                except InputError as error:
                    own.refused = str(error)
            if (owner not in names or owner in sites) and not table.empty:
                shared[owner] = _added(shared.get(owner, {}), table, what, owner, setup.zone)
    return replace(setup, inputs=shared, local_weather=tuple(sorted(local)))


def _added(held: dict[str, Any], table: pd.DataFrame, what: str, owner: Any, zone: Any) -> Any:
    """Other columns may be added, but the same weather must not come under another name."""
    try:
        for name in table:
            if (own := meaning(name)[0]) in held.get(what, ()) and own not in table:
                raise InputError(f"{what} has {name!r}, and before had {own!r}. Rename it to that.")
        return merged(held, {what: checked(table, what, zone)})
    except InputError as error:
        if owner is None:
            raise
        raise InputError(f"For {owner!r}: {error}") from None
