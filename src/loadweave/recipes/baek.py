"""Baek and Yoon, on forecasting a campus building from its small-scale loads."""

from __future__ import annotations

from ..combiners.parts_as_inputs import PartsAsInputs
from ..core.checks import check_choice
from ..decomposers.submeters import Submeters
from ..features import DailyTemperature, Recent, WasOn
from ..features.feature import Feature
from ..forecasters.networks.ann import ANN


def submeter_ann(case: int = 3, *, random_state: int | None = 0) -> ANN | PartsAsInputs:
    """A small network on yesterday's load, the temperature and groups of sub-meters.

    It needs the ``torch`` extra, and from case 3 on reads meters in ``past``.

    Parameters
    ----------
    case : {1, 2, 3, 4, 5}
        1 reads the last 24 hours of the total. The others add six temperatures; 3 adds 24 hours
        of the regular meters' sum, 4 the states of six on/off meters, and 5 both.
    random_state : int or None
    """
    check_choice("case", case, range(1, 6))
    inputs: list[Feature] = [Recent(24, every="1h")]
    if case >= 2:
        inputs.append(DailyTemperature())
    if case in (3, 5):
        inputs.append(Recent(24, every="1h", of=["regular"]))
    if case in (4, 5):
        inputs.append(WasOn([f"on_off_{number}" for number in range(1, 7)]))
    network = ANN(inputs, random_state=random_state)
    if case <= 2:
        return network
    return PartsAsInputs(Submeters(clusters="pattern", single_on_off=6, required=False), network)
