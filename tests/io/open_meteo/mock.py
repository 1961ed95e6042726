"""Open-Meteo's paths, limits and replies, as its source at commit ba13de1 has them.

Run ``python -m tests.io.open_meteo.mock`` for one with synthetic weather, up to today.
"""

import json
import re
import time
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pandas as pd

from ...server import serving

NAMES = {
    "temperature_2m": "temperature",
    "relative_humidity_2m": "humidity",
    "dew_point_2m": "dew_point",
    "wind_speed_10m": "wind_speed",
    "shortwave_radiation": "radiation",
    "cloud_cover": "cloud_cover",
}
_KEYS = ("name", "latitude", "longitude", "timezone", "country_code", "admin1", "population")
TOWNS = [
    dict(zip(_KEYS, each, strict=False))
    for each in [
        ("Leeds", 53.7965, -1.5478, "Europe/London", "GB", "England", 536_000),
        ("Leeds", 33.5482, -86.5444, "America/Chicago", "US", "Alabama", 12_000),
        ("Cambridge", 52.2, 0.1167, "Europe/London", "GB", "England", 145_000),
        ("Cambridge", 42.3751, -71.1056, "America/New_York", "US", "Massachusetts", 110_000),
        ("Bath", 51.3751, -2.3617, "Europe/London", "GB", "England", 95_000),
        ("Bathurst", -33.4166, 149.5806, "Australia/Sydney", "AU", "New South Wales", 37_000),
        ("New York", 40.7143, -74.006, "America/New_York", "US", "New York", 8_800_000),
        ("Albany", 42.6526, -73.7562, "America/New_York", "US", "New York"),
    ]
]


def synthetic(times, latitude):
    """At an instant; but radiation is that of the hour that begins then."""
    hours = np.asarray((times - pd.Timestamp(0, tz="UTC")) / pd.Timedelta("1h"))
    day = np.sin(2 * np.pi * (hours - 8) / 24)
    temperature = 35 - latitude / 2 + 4 * day + 5 * np.sin(hours / 37) + 3 * np.sin(hours / 91)
    columns = [temperature, 70 - 9 * day, temperature - 5, 4 + day, 500 * day.clip(0), 50 + day]
    return pd.DataFrame(dict(zip(NAMES.values(), columns, strict=True)), times).round(2)


class OpenMeteo:
    """``warmer`` is the forecast model's bias. An earlier run is off by its age in days."""

    def __init__(self, now, weather=synthetic, warmer=0.0):
        self.now, self.weather, self.warmer = now, weather, warmer

    def __call__(self, address):
        path, query = urlsplit(address).path, parse_qs(urlsplit(address).query)
        query = {name: value for name, (value,) in query.items()}
        if path == "/v1/search":
            found = [
                each for each in TOWNS if each["name"].lower().startswith(query["name"].lower())
            ]
            return json.dumps({"results": found} if found else {"generationtime_ms": 0.1}).encode()
        today, variables = self.now.normalize(), query["hourly"].split(",")
        first, last = (pd.Timestamp(query[f"{edge}_date"], tz="UTC") for edge in ("start", "end"))
        back, ahead = (93, 15) if path == "/v1/forecast" else (30_000, 0)
        back = 30_000 if "previous" in variables[0] else back
        latitudes = list(map(float, query["latitude"].split(",")))
        weight = len(latitudes) * max(1, len(variables) / 10 * max(1, (last - first).days / 14))
        if (today - first).days > back or (last - today).days > ahead or weight > 5000:
            reason = "Parameter 'start_date' is out of allowed range"
            return 400, json.dumps({"error": True, "reason": reason}).encode()
        assert (query["timezone"], query["timeformat"]) == ("GMT", "unixtime")
        times = pd.date_range(first, last + pd.Timedelta("23h"), freq="h")
        replies = [self._place(path, times, each, variables, query) for each in latitudes]
        return json.dumps(replies if len(replies) > 1 else replies[0]).encode()

    def _place(self, path, times, latitude, variables, query):
        table = self.weather(times, latitude).reindex(columns=NAMES.values())
        before = self.weather(times - pd.Timedelta("1h"), latitude).reindex(columns=NAMES.values())
        table["radiation"] = before["radiation"].to_numpy()
        table["wind_speed"] *= 1 if query.get("wind_speed_unit") == "ms" else 3.6
        if path == "/v1/archive":
            table[times > self.now - pd.Timedelta("5D")] = np.nan
        else:
            table["temperature"] += self.warmer
        hourly = {"time": times.as_unit("s").asi8.tolist()}
        for variable in variables:
            name, age = re.fullmatch(r"(.*?)(?:_previous_day(\d))?", variable).groups()
            values = table[NAMES[name]] + int(age or 0)
            values = values.where(times.year >= 2021) if age else values
            hourly[variable] = [None if np.isnan(each) else each for each in values]
        return {"latitude": latitude, "utc_offset_seconds": 0, "timezone": "GMT", "hourly": hourly}


if __name__ == "__main__":
    with serving(OpenMeteo(pd.Timestamp.now("UTC"))) as server:
        print(f"OPEN_METEO_URL={server.url}", flush=True)
        time.sleep(86_400)
