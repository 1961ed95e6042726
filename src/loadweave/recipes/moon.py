"""Moon, Kim, Son and Hwang (2018), Energies 11, 3283."""

from __future__ import annotations

from ..combiners.switch import Switch
from ..features import AdjustedTemperature, ForecastOf, Known, Lags, Time, WeekAgo, YearAgo
from ..forecasters.networks.lstm import LSTM
from ..forecasters.networks.mlp import MLP
from ..forecasters.random_forest import RandomForest


def forest_mlp(*, random_state: int | None = 0) -> Switch:
    """A random forest or an MLP on nine inputs, whichever did better on that kind of day.

    It is meant for daily load with ``horizon="7D"``, and needs the ``torch`` extra. An academic
    term is the ``X`` column ``term``.

    Parameters
    ----------
    random_state : int or None
    """
    weekly = LSTM(features=[Lags([7, 14, 21, 28])], context="7D", random_state=random_state)
    inputs = [
        Time(["month", "day", "weekday", "day_off"]),
        Known(["term"]),
        AdjustedTemperature(),
        WeekAgo(),
        YearAgo(),
        ForecastOf(weekly, folds=2),
    ]
    return Switch({"forest": RandomForest(inputs), "mlp": MLP(inputs)}, random_state=random_state)
