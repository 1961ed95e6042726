"""Properties of moist air at sea level, in °C, % and m/s.

Humidity and dew point are over water below freezing too, as weather services report them.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

_PRESSURE = 101_325.0
# Magnus's form of the saturation pressure over water, with Sonntag's constants.
_A, _B, _C = 611.2, 17.62, 243.12
HEATING_BASE, COOLING_BASE = 18.0, 26.0


def _saturation(temperature: np.ndarray) -> np.ndarray:
    return _A * np.exp(_B * temperature / (_C + temperature))


def _dew_point(temperature: np.ndarray, humidity: np.ndarray) -> np.ndarray:
    log = np.log(_saturation(temperature) * np.clip(humidity, 0.1, 100) / 100 / _A)
    return _C * log / (_B - log)


def _humidity(temperature: np.ndarray, dew_point: np.ndarray) -> np.ndarray:
    return np.minimum(100 * _saturation(dew_point) / _saturation(temperature), 100)


def _humidity_ratio(temperature: np.ndarray, humidity: np.ndarray) -> np.ndarray:
    """In g per kg of dry air."""
    vapour = _saturation(temperature) * np.clip(humidity, 0, 100) / 100
    return 621.945 * vapour / (_PRESSURE - vapour)


def _enthalpy(temperature: np.ndarray, humidity: np.ndarray) -> np.ndarray:
    """In kJ per kg of dry air."""
    ratio = _humidity_ratio(temperature, humidity) / 1000
    return 1.006 * temperature + ratio * (2501 + 1.86 * temperature)


def _effective(temperature: np.ndarray, humidity: np.ndarray, wind_speed: Any = 0.2) -> np.ndarray:
    """The net effective temperature. With no wind speed, the air is taken to be still."""
    damp = np.clip(humidity, 0, 100) / 100
    insulation = 0.68 - 0.14 * damp + 1 / (1.76 + 1.4 * np.maximum(wind_speed, 0) ** 0.75)
    return 37 - (37 - temperature) / insulation - 0.29 * temperature * (1 - damp)


# Each quantity's formula, and what that needs.
FORMULAS: dict[str, tuple[Callable[..., np.ndarray], tuple[str, ...]]] = {
    "humidity": (_humidity, ("temperature", "dew_point")),
    "dew_point": (_dew_point, ("temperature", "humidity")),
    "humidity_ratio": (_humidity_ratio, ("temperature", "humidity")),
    "enthalpy": (_enthalpy, ("temperature", "humidity")),
    "effective_temperature": (_effective, ("temperature", "humidity")),
    "heating_degrees": (lambda t: np.maximum(HEATING_BASE - t, 0), ("temperature",)),
    "cooling_degrees": (lambda t: np.maximum(t - COOLING_BASE, 0), ("temperature",)),
}


def measured_for(name: str, measured: Collection[Any]) -> list[str]:
    """The measured columns from which a quantity follows; none if it does not."""
    if name in measured:
        return [name]
    if name not in FORMULAS or "temperature" not in measured:
        return []
    moisture = [each for each in ("humidity", "dew_point") if each in measured][:1]
    if len(FORMULAS[name][1]) == 1:
        return ["temperature"]
    wind = ["wind_speed"] * (name == "effective_temperature" and "wind_speed" in measured)
    return ["temperature", *moisture, *wind] if moisture else []


def derive(name: str, columns: Mapping[Any, np.ndarray]) -> np.ndarray:
    if name in columns:
        return columns[name]
    formula, needs = FORMULAS[name]
    if name == "effective_temperature" and "wind_speed" in columns:
        needs = (*needs, "wind_speed")
    return formula(*(derive(each, columns) for each in needs))
