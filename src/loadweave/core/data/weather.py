"""The names of weather, and weather that cannot be right: its values, its units or its names."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import runs
from ..clock.grid import DAY
from ..errors import InputError, warn

WEATHER = ("temperature", "humidity", "dew_point", "wind_speed", "radiation", "cloud_cover")
# The library reads no meaning into these, but they too are known only once they are observed.
_OTHER_WEATHER = ("wind_", "pressure", "precipitation", "rain", "snow", "visibility", "sunshine")

_HEIGHT = r"( \d+ ?m)?"
_SPELLINGS = {
    "temperature": r"((hourly|mean|average|avg|air|outdoor|outside|ambient) )*(dry ?bulb )?"
    rf"temp(erature|eratur|eratura)?{_HEIGHT}( mean| avg| air)?|t2m|tavg|oat|dry ?bulb|"
    r"(평균 ?)?기온",
    "temperature_min": rf"temperature{_HEIGHT} min|min(imum)? temp(erature)?|tmin|최저 ?기온",
    "temperature_max": rf"temperature{_HEIGHT} max|max(imum)? temp(erature)?|tmax|최고 ?기온",
    "humidity": rf"(hourly )?(rel(ative)? ?)?humidity{_HEIGHT}( mean)?|rh|rhum|"
    r"(평균 ?)?(상대 ?)?습도",
    "dew_point": rf"(hourly )?dew ?(point|pnt)( temp(erature)?)?{_HEIGHT}( mean)?|d2m|dwpt|"
    r"(평균 ?)?이슬점 ?온도",
    "wind_speed": r"(hourly )?wind ?speed( 10 ?m)?( mean)?|wspd|(평균 ?)?풍속",
    "radiation": r"(shortwave |solar |global (horizontal )?)?(ir)?radia(tion|nce)|ghi|일사",
    "cloud_cover": r"(total )?cloud ?cover( total| mean)?|cloudiness|(평균 ?)?전운량",
}

# A little beyond what has been measured on Earth, or beyond what a sensor's noise would give.
_POSSIBLE: dict[str, tuple[float, float]] = {
    "temperature": (-90, 60),
    "dew_point": (-95, 40),
    "humidity": (0, 105),
    "wind_speed": (0, 150),
    "radiation": (-50, 2000),
    "cloud_cover": (0, 100.5),
}
_IN_ANY_UNIT = (-130, 335)  # of a temperature, in °C, °F or K
_LEAP = 40  # °C from the middle of the days before
_MARKS = (999, 999.9, 9999, 9999.9, 99999)
_WARMER, _ALIKE = 20, 10  # °C, in the test for Fahrenheit


def is_weather(name: Any) -> bool:
    """Whether a column is a quantity with a meaning here, or a station's reading of one."""
    return isinstance(name, str) and name.startswith(WEATHER)


def is_observed(name: Any) -> bool:
    """Whether a column is weather of any kind, which nobody knows ahead."""
    return is_weather(name) or str(name).startswith(_OTHER_WEATHER) or bool(meaning(name)[0])


def meaning(name: Any) -> tuple[str | None, str]:
    """The library's name for a column as others head it, if any, and the unit in its heading."""
    text = str(name).strip()
    unit = re.search(r"\s*[(\[]([^()\[\]]*)[)\]]$|[ _]°?([CFKcf])$", text)
    words = text[: unit.start()] if unit else text
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[_\s.-]+", " ", words).lower().strip()
    found = (own for own, pattern in _SPELLINGS.items() if re.fullmatch(pattern, words[:80]))
    return next(found, None), (unit[1] or unit[2] or "").strip() if unit else ""


def unit_doubts(columns: Mapping[Any, np.ndarray]) -> list[str]:
    """What looks wrong about the units of the weather."""
    doubts = []
    for name in WEATHER[:3]:
        values = columns.get(name, np.empty(0))
        top = np.fmax.reduce(values, initial=-np.inf)
        limit = 55 if name == "temperature" else 40
        if name == "humidity":
            if 0 < top <= 1.05:
                doubts.append(
                    "humidity looks like a fraction from 0 to 1. Multiply it by 100, for %."
                )
        elif top <= limit:
            continue
        elif np.nanmean(values) > 150:
            doubts.append(f"{name} looks like kelvin (K). Subtract 273.15, for °C.")
        elif np.count_nonzero(values > limit) > 0.01 * np.count_nonzero(np.isfinite(values)):
            doubts.append(f"{name} looks like Fahrenheit (°F). Take (x - 32) / 1.8, for °C.")
    return doubts


def quantity_of(name: Any) -> str | None:
    """What a column measures, if it has one of the library's names or is a station's."""
    return next((q for q in _POSSIBLE if name == q or str(name).startswith(f"{q}_")), None)


def screened(
    times: np.ndarray,
    columns: Mapping[Any, np.ndarray],
    zone: Any,
    usual: float,
    issued: np.ndarray | None = None,
) -> dict[Any, np.ndarray]:
    """Columns of X, or with ``issued`` of vintages, with NaN for what no weather is.

    Such rows at the end of X or of an issue cannot be bridged, and hold the value before them.
    ``usual`` is the temperature just before the table, if that is known.
    """
    result, faults = dict(columns), []
    for name, values in columns.items():
        quantity = quantity_of(name)
        if quantity is None or not values.size:
            continue
        if name == quantity:
            wrong = _impossible(quantity, values, times if issued is None else issued, usual)
        else:  # a station's, or anything derived, so only the usual marks of a gap count
            wrong = np.isin(abs(values), _MARKS)
        if not wrong.any():
            continue
        first = int(wrong.argmax())
        when = pd.Timestamp(times[first], tz=zone)
        faults.append(f"{name} in {wrong.sum()} row(s), first {values[first]:g} at {when:%F %R}")
        result[name] = own = np.where(wrong, np.nan, values)
        ends = np.empty(0, int) if issued is None else 1 + np.flatnonzero(np.diff(issued))
        for rows, bad in zip(np.split(own, ends), np.split(wrong, ends), strict=True):
            if bad[-1] and not bad.all():
                start = runs(bad)[-1, 0]
                rows[start:] = rows[start - 1]
    if faults:
        source = "X" if issued is None else "vintages"
        warn(
            f"{source} has values that no weather has, which count as missing: {'; '.join(faults)}."
        )
    return result


def _impossible(quantity: str, values: np.ndarray, times: np.ndarray, usual: float) -> np.ndarray:
    (low, high), degree = _POSSIBLE[quantity], 1.0
    if quantity in ("temperature", "dew_point") and np.fmax.reduce(values) > high - 5:
        # A whole column in another unit is no fault of its rows, and has a warning of its own.
        usable = values[(values >= _IN_ANY_UNIT[0]) & (values <= _IN_ANY_UNIT[1])]
        if usable.size and np.median(usable) > 150:
            low, high = low + 273, high + 273
        elif np.count_nonzero(usable > high - 5) > 0.1 * usable.size or usual > high - 20:
            low, high, degree = 1.8 * low + 32, 1.8 * high + 32, 1.8
    wrong = (values < low) | (values > high)
    if quantity == "temperature":
        wrong |= _leaps(np.where(wrong, np.nan, values), times // DAY, _LEAP * degree, usual)
    return wrong


def _leaps(values: np.ndarray, days: np.ndarray, limit: float, usual: float) -> np.ndarray:
    """Rows far from the median of the three days before; failing that, from ``usual``."""
    wrong = np.zeros(len(values), bool)
    starts = np.flatnonzero(np.diff(days, prepend=days[0] - 1))
    low, high = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    # Only a day whose extremes lie so far from those of a day just before is worth a median.
    doubtful = np.diff(days[starts], prepend=days[0] - 9) > 3
    for lag in (1, 2, 3):
        doubtful[lag:] |= ~(np.fmax(high[lag:] - low[:-lag], high[:-lag] - low[lag:]) <= limit)
    for start in starts[doubtful].tolist():
        earliest, stop = np.searchsorted(days, [days[start] - 3, days[start] + 1])
        before, own = values[earliest:start][~wrong[earliest:start]], values[start:stop]
        before = before[np.isfinite(before)]
        if 2 * len(before) > len(own):
            middle = np.median(before)
        elif days[start] - days[0] <= 3 and np.isfinite(usual):
            middle = usual
        else:  # as at the table's start, where the next day must help
            near = values[earliest : np.searchsorted(days, days[start] + 2)]
            middle = np.median(near[np.isfinite(near)]) if np.isfinite(near).any() else np.nan
        wrong[start:stop] = abs(own - middle) > limit
    return wrong


def check_same_unit(
    known: tuple[np.ndarray, np.ndarray],
    given: tuple[np.ndarray, np.ndarray],
    moments: Iterable[int],
) -> None:
    """Refuse temperatures, as times and values, that turn to another unit at some moment.

    Beside the ``moments``, the one after them at which ``given`` moves most is tried.
    """
    moments = sorted(moments)
    later = (given[0] >= moments[0]) & (given[0] < moments[-1] + 16 * DAY) & np.isfinite(given[1])
    if later.sum() > 3 and (np.diff(given[0][later]) > 0).all():
        moves = abs(np.diff(given[1][later][:-2]))  # one or two wild values are no new unit
        moments.append(int(given[0][later][1 + moves.argmax()]))
    for moment in moments:
        after, source = middle_of(*given, moment, moment + DAY), given
        if np.isnan(middle_of(*given, moment - 3 * DAY, moment)) or np.isfinite(
            middle_of(*known, moment - DAY, moment)
        ):
            source = known
        before = middle_of(*source, moment - 3 * DAY, moment)
        # A fall is a cold front, unless what came before is too hot for °C.
        if not (after - before > _WARMER or (before > 45 and before - after > _WARMER)):
            continue
        # Another unit comes as a jump, and real warmth by degrees.
        last = source[1][(source[0] < moment) & np.isfinite(source[1])][-3:]
        first = given[1][(given[0] >= moment) & np.isfinite(given[1])][:3]
        if abs(np.median(first) - np.median(last)) < _ALIKE:
            continue
        low, high = sorted([before, after])
        for unit, celsius in {"°F": (high - 32) / 1.8, "kelvin": high - 273.15}.items():
            if abs(celsius - low) <= _ALIKE + (high - low - _WARMER) / 2:
                new, old = (unit, "°C") if after > before else ("°C", unit)
                raise InputError(
                    f"The new temperature is about {after:.0f}, after {before:.0f} in the days "
                    f"before, so it looks like {new}. Convert it to {old}. If the leap is real, "
                    "spread it over six hours."
                )


def middle_of(times: np.ndarray, values: np.ndarray, start: int, stop: int) -> float:
    own = values[(times >= start) & (times < stop)]
    own = own[(own >= _IN_ANY_UNIT[0]) & (own <= _IN_ANY_UNIT[1])]
    return float(np.median(own)) if own.size else np.nan


def check_names(names: Iterable[Any], source: str) -> None:
    """Warn of columns that are weather under another name."""
    names = list(names)
    meant = {name: meaning(name)[0] for name in names if name not in WEATHER}
    for name, own in meant.items():
        if own in WEATHER and own not in names:
            warn(
                f"{source} has {name!r}, which is not read as {own}. Rename it to {own!r}, in the "
                "library's unit, or read its file with read_weather."
            )
