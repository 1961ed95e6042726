"""Whether a heading says that its readings add up, as energy does, or average, as power does."""

from __future__ import annotations

import re

from ...core.data.weather import is_observed

_ENERGY_UNIT = r"(?<![a-z])[kmg]?(w|var?)[ -]?h(?![a-z])|watt.?hour|(?<![a-z])[kmg]j(?![a-z])"
_PER_HOUR = r"wh ?(/|per|_per_) ?h(r|our)?(?![a-z])"
_OTHER_UNIT = r"(?<![a-z])[kmg]?(w|var?)(?![a-z])|watt|/ ?[kmg]wh|[°%]|volt|factor"
_ENERGY_WORD = r"energ|usage|consum|consomm|verbrauch|verbruik|cost"
_OTHER_WORD = r"power|demand|puissance|leistung|current|price"
_NO_LOAD = (
    r"[£$€]|[(\[](gbp|eur|usd|aud|m2|m²)[)\]]|\b[km]varh?\b|(/|\bper) ?[kmg]wh\b"
    r"|(^(price|voltage|co2)|\b(costs?|power factor|floor area))( ?[(\[](?![kmg]?wh?\b).*)?$"
)
_PERHAPS_NO_LOAD = r"\b(price|voltage|co2)( ?[(\[](?![kmg]?wh?\b).*)?$|[(\[]k?v[)\]]"


def is_energy_unit(heading: str) -> bool | None:
    """None if it does not say."""
    text = re.sub(_PER_HOUR, "w", heading.lower())
    if is_observed(heading) or re.search(_OTHER_UNIT, re.sub(f"(?<!/)({_ENERGY_UNIT})", "", text)):
        return False
    if re.search(_ENERGY_UNIT, text):
        return True
    return False if re.search(_OTHER_WORD, text) else None


def load_unit(heading: str) -> str | None:
    """Such as ``"kwh"`` or ``"mw"``, if it names one."""
    found = re.search(r"(?<![a-z])[kmg]?wh?(?![a-z])", re.sub(_PER_HOUR, "w", heading.lower()))
    return found[0] if found else None


def is_no_load(heading: str) -> bool | None:
    """By its unit or its last word, as ``b7 cost`` is. None for such as ``Fisher Price``."""
    text = heading.lower().replace("_", " ")
    if re.search(_NO_LOAD, text):
        return True
    return None if re.search(_PERHAPS_NO_LOAD, text) else False


def unit_of(heading: object) -> str:
    """As it is spelt, such as ``kWh``; or nothing."""
    return (load_unit(str(heading)) or "").translate(str.maketrans("wmg", "WMG"))


def suggests_energy(heading: str) -> bool:
    """By a word such as "usage", which is no proof."""
    return bool(re.search(_ENERGY_WORD, heading.lower()))
