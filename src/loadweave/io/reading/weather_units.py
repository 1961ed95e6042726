"""Weather in the library's units."""

from __future__ import annotations

import unicodedata

import numpy as np
import pandas as pd

from ...core.data.weather import quantity_of, unit_doubts
from ...core.errors import InputError

# Each unit's factor and offset, by its plain spelling.
_DEGREES = {"c": (1, 0), "f": (1 / 1.8, -32 / 1.8), "k": (1, -273.15), "0.1c": (0.1, 0)}
_SPEEDS = {"m/s": 1, "km/h": 1 / 3.6, "mph": 0.44704, "kn": 1852 / 3600, "0.1m/s": 0.1}
_UNITS: dict[str, dict[str, tuple[float, float]]] = {
    "temperature": _DEGREES,
    "dew_point": _DEGREES,
    "humidity": {"%": (1, 0), "fraction": (100, 0)},
    "wind_speed": {unit: (factor, 0) for unit, factor in _SPEEDS.items()},
    "radiation": {"w/m2": (1, 0), "kw/m2": (1000, 0)},
    "cloud_cover": {"%": (1, 0), "fraction": (100, 0), "okta": (12.5, 0), "tenths": (10, 0)},
}
_JOULES = {"mj/m2": 1e6, "kj/m2": 1e3, "j/m2": 1, "j/cm2": 1e4, "wh/m2": 3600, "kwh/m2": 3.6e6}
_SPELLINGS = {
    "celsius": "c",
    "fahrenheit": "f",
    "kelvin": "k",
    "kmh": "km/h",
    "kph": "km/h",
    "mp/h": "mph",
    "kt": "kn",
    "knots": "kn",
    "oktas": "okta",
    "1/10": "tenths",
    "mj/hr": "mj/m2",
    "mj/m2/day": "mj/m2",
    "kw-hr/m2/day": "kwh/m2",
    "10분위": "tenths",
}


def converted(
    values: np.ndarray, name: str, unit: str, index: pd.DatetimeIndex
) -> tuple[np.ndarray, str]:
    """The values in the library's unit, and a few words on what was done."""
    quantity = quantity_of(name) or name
    if not unit:
        plain = np.where(abs(values) < 900, values, np.nan)  # without the marks of gaps
        if doubts := unit_doubts({quantity: plain}):
            raise InputError(
                f"The file gives no unit, and {doubts[0].split('. ')[0]}. Say which it is, as in "
                f"units={{{name!r}: {list(_UNITS[quantity])[1]!r}}}."
            )
        return values, ", taken to be in the library's unit, as none is given"
    key = unicodedata.normalize("NFKC", unit).lower()
    for filler in ("degrees", "deg", "°", "^", " "):
        key = key.replace(filler, "")
    key, known = _SPELLINGS.get(key, key), dict(_UNITS[quantity])
    if quantity == "radiation" and len(index) > 1:  # the energy of a step, as its mean power
        seconds = index.to_series().diff().median().total_seconds()
        known |= {each: (joules / seconds, 0) for each, joules in _JOULES.items()}
    if key not in known:
        raise InputError(
            f"{name} is in {unit!r}, which is not known. Pass units={{{name!r}: ...}} with one of "
            f"{list(known)}.{'' if unit.isascii() else ' If it looks garbled, pass encoding=.'}"
        )
    factor, offset = known[key]
    return factor * values + offset, "" if (factor, offset) == (1, 0) else f", from {unit}"
