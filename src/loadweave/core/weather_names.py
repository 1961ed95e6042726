"""The names that the library gives to weather, and those that others give it."""

from __future__ import annotations

import re
from typing import Any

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
    "humidity": rf"(hourly )?(rel(ative)? ?)?humidity{_HEIGHT}( mean)?|rh|(평균 ?)?(상대 ?)?습도",
    "dew_point": rf"(hourly )?dew ?(point|pnt)( temp(erature)?)?{_HEIGHT}( mean)?|d2m|"
    r"(평균 ?)?이슬점 ?온도",
    "wind_speed": r"(hourly )?wind ?speed( 10 ?m)?( mean)?|wspd|(평균 ?)?풍속",
    "radiation": r"(shortwave |solar |global (horizontal )?)?(ir)?radia(tion|nce)|ghi|일사",
    "cloud_cover": r"(total )?cloud ?cover( total| mean)?|cloudiness|(평균 ?)?전운량",
}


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
