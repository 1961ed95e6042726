"""Green Button XML: an Atom feed of the ESPI standard, as North American utilities export it.

A ``UsagePoint`` is a meter. Each of its ``MeterReading`` entries links to a ``ReadingType``, which
has the unit and the direction, and to the ``IntervalBlock`` entries with the readings.
"""

from __future__ import annotations

import io
import zipfile
import zlib
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
from defusedxml import DefusedXmlException, ElementTree

from .context import Cells, Column, Context

_UNITS = {"72": "kWh", "38": "kW", "73": "kVArh", "63": "kVAr", "71": "kVAh", "61": "kVA"}
_FLOWS = {"1": "delivered", "19": "received", "4": "net", "20": "total"}
_REGISTERS = ("1", "2", "3", "9")  # of accumulationBehaviour
_ELECTRIC = ("", "0", "1", "2")  # of commodity
_HEAD, _DAILY = 4096, 23 * 3600  # bytes; seconds


class _Entry(NamedTuple):
    kind: str
    elements: list[Any]
    address: str
    related: list[str]
    title: str


def _is_feed(data: bytes) -> bool:
    head = data[:_HEAD].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return head.startswith(b"<") and (b"naesb.org/espi" in head or b"/2005/Atom" in head)


def feeds_in(data: bytes, context: Context) -> list[bytes]:
    """The file itself, or those in its zip, that are feeds."""
    if not data.startswith(b"PK"):
        return [data] if _is_feed(data) else []
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = [] if "[Content_Types].xml" in archive.namelist() else archive.namelist()
            return [each for each in map(archive.read, names) if _is_feed(each)]
    except (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
        raise context.error(f"its archive is damaged ({error}). Fetch it again.") from None


def read_feeds(feeds: list[bytes], context: Context) -> Cells:
    """A long table, with a series for each meter, direction and unit."""
    try:
        tables = [each for feed in feeds for each in _blocks(_entries(feed), context)]
    except DefusedXmlException:
        raise context.error(
            "it declares XML entities, which no export needs. Remove them."
        ) from None
    except ElementTree.ParseError as error:
        raise context.error(f"it is damaged or cut short ({error}). Fetch it again.") from None
    except (ValueError, OverflowError) as error:
        raise context.error(f"it is no sound Green Button file: {error}") from None
    if not tables:
        raise context.error("it has no interval readings of electricity. Export those.")
    table = pd.concat(tables, ignore_index=True)
    if table["meter"].nunique() > 1:
        table["series"] = table["meter"] + " " + table["series"]
    by_day = table.groupby("series")["seconds"].transform("median") >= _DAILY
    if by_day.any() and not by_day.all():
        context.note(
            f"Left out, as they are by day or month: {sorted(set(table['series'][by_day]))}."
        )
        table = table[~by_day]
    columns = [Column(name, pa.array(table[name].tolist())) for name in ("start", "end", "series")]
    values = table["value"].to_numpy()
    columns.append(Column("value", pa.array(values.astype(str)), values))
    context.note("Read as Green Button, with each reading's multiplier.")
    return Cells(columns, 1 + np.arange(len(table)), named=True)


def _text(element: Any, *path: str) -> str:
    return (element.findtext("/".join(f"{{*}}{each}" for each in path)) or "").strip()


def _entries(feed: bytes) -> list[_Entry]:
    found = []
    for entry in ElementTree.fromstring(feed).iterfind(".//{*}entry"):
        links = [(each.get("rel"), each.get("href", "")) for each in entry.iterfind("{*}link")]
        own = dict(links).get("self") or dict(links).get("up", "")
        related = [href.rstrip("/") for rel, href in links if rel == "related"]
        if elements := entry.findall("{*}content/*"):
            kind = elements[0].tag.rpartition("}")[2]
            found.append(_Entry(kind, elements, own.rstrip("/"), related, _text(entry, "title")))
    return found


def _blocks(entries: list[_Entry], context: Context) -> list[pd.DataFrame]:
    kinds = ("UsagePoint", "MeterReading", "ReadingType")
    points, channels, types = (
        {each.address: each for each in entries if each.kind == kind} for kind in kinds
    )
    tables, latest = [], {each.kind: each for each in entries[::-1]}  # for a feed with no links
    for entry in entries:
        latest[entry.kind] = entry
        if entry.kind != "IntervalBlock":
            continue
        channel = _owner(entry, channels)
        linked = [types[each] for each in (channel.related if channel else ()) if each in types]
        if not (linked or "ReadingType" in latest):
            raise ValueError("it has no ReadingType, so its unit is unknown. Export it again.")
        about = (linked or [latest["ReadingType"]])[0].elements[0]
        point = _owner(channel or entry, points) or latest.get("UsagePoint")
        service = _text(point.elements[0], "ServiceCategory", "kind") if point else ""
        is_electric = service in ("", "0") and _text(about, "commodity") in _ELECTRIC
        if not is_electric or _text(about, "uom") not in _UNITS:
            context.note("Left out readings that are not of electricity, such as those of gas.")
        elif len(table := _readings(entry, about)):
            meter = (point.address.rpartition("/")[2] or point.title) if point else ""
            tables.append(table.assign(meter=meter))
    return tables


def _owner(entry: _Entry, owners: dict[str, _Entry]) -> _Entry | None:
    """The one whose address, or one of whose links, this entry's begins with."""
    for owner in owners.values():
        starts = tuple(f"{each}/" for each in (owner.address, *owner.related) if each)
        if f"{entry.address}/".startswith(starts):
            return owner
    return None


def _readings(block: _Entry, about: Any) -> pd.DataFrame:
    readings = [each for own in block.elements for each in own.iterfind("{*}IntervalReading")]
    paths = [("timePeriod", "start"), ("timePeriod", "duration"), ("value",)]
    cells = [[_text(each, *path) or "nan" for path in paths] for each in readings]
    start, seconds, value = np.array(cells, float).reshape(-1, 3).T
    if np.isnan(start + seconds).any():
        raise ValueError("a reading has no start or duration. Export it again.")
    power, flow = int(_text(about, "powerOfTenMultiplier") or 0) - 3, _text(about, "flowDirection")
    name = _FLOWS.get(flow, f"flow {flow}" if flow.strip("0") else "delivered")
    if _text(about, "accumulationBehaviour") in _REGISTERS:
        name += " register"
    times = {
        edge: np.datetime_as_string(each.astype(np.int64).astype("datetime64[s]"), timezone="UTC")
        for edge, each in {"start": start, "end": start + seconds}.items()
    }
    value = value * 10.0**power if power > 0 else value / 10.0**-power
    return pd.DataFrame(
        times
        | {"series": f"{name} ({_UNITS[_text(about, 'uom')]})", "value": value, "seconds": seconds}
    )
