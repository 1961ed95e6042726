"""Sorting what an update is given into each meter's news, and what the meters share."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd

from ...core.data.weather import meaning
from ...core.errors import InputError
from .inputs import Inputs, checked, laid_over, tables_in
from .rows import Headings, News, plain_name


def check_meter_names(given: Collection[Any], known: Collection[Any]) -> None:
    names = {*known, *given}
    numbers = [name for name in names if isinstance(name, int)]
    if numbers and len(numbers) < len(names):
        text = next(name for name in names if isinstance(name, str))
        raise InputError(
            f"Some meters are named by numbers, such as {numbers[0]}, and others by text, such "
            f"as {text!r}. Read their names the same way each time."
        )
    absent = {str(name).lstrip("0"): name for name in known if name not in given}
    for name in given:
        if name not in known and (earlier := absent.get(str(name).lstrip("0"))) is not None:
            raise InputError(
                f"The new meter {name!r} looks like {earlier!r}, which has no rows here. A "
                "spreadsheet drops leading zeros: read the names as text. If they are two meters, "
                "pass rows of both."
            )


def check_zone(times: pd.DatetimeIndex, zone: Any) -> None:
    if (times.tz is None) != (zone is None):
        remedy = "None" if zone is None else repr(str(zone))
        raise InputError(
            "One of these rows and the earlier ones has a time zone, and the other has naive "
            f"times. Pass times with tz_localize({remedy})."
        )


def add_sites(
    news: dict[Any, News], sites: Mapping[Any, Any] | pd.Series | None, known: Collection[Any]
) -> None:
    for name, site in () if sites is None else sites.items():
        if plain_name(name) in news or name in known:
            news.setdefault(plain_name(name), News()).site = plain_name(site)


def add_inputs(
    news: dict[Any, News],
    shared: dict[Any, Inputs],
    given: Mapping[str, Any],
    known: Collection[Any],
    headings: Headings,
    zone: Any,
) -> dict[Any, Inputs]:
    """Put a meter's own tables in its news. Gives the shared ones, with the new laid over them.

    A table for a name that is no meter's is a site's, or waits for that meter to join.
    """
    shared, names = dict(shared), {*known, *news}
    for name in shared.keys() & (news.keys() - known):
        news[name].inputs = shared[name]
    sites = {each.site for each in news.values()} | shared.keys()
    for what, tables in given.items():
        for owner, table in tables_in(tables, what, headings):
            if table.empty:
                continue
            if owner in names:
                own = news.setdefault(owner, News())
                try:
                    own.inputs = laid_over(own.inputs, {what: checked(table, what, zone)})
                except InputError as error:
                    own.refused = str(error)
                    continue
            if owner not in names or owner in sites:
                held = shared.get(owner, {})
                try:
                    _check_names(table, held.get(what), what)
                    shared[owner] = laid_over(held, {what: checked(table, what, zone)})
                except InputError as error:
                    raise InputError(
                        f"For {owner!r}: " * (owner is not None) + str(error)
                    ) from None
    return shared


def _check_names(table: pd.DataFrame, held: Any, what: str) -> None:
    """Other columns may be added, but the same weather must not come under another name."""
    for name in table if held is not None else ():
        if (own := meaning(name)[0]) != name and own in held and own not in table:
            raise InputError(f"{what} has {name!r}, and before had {own!r}. Rename it to that.")
