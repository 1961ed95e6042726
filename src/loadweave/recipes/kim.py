"""Kim, Lee, Kwon, Kim and Shin (2018), Energies 11, 3433."""

from __future__ import annotations

from ..combiners.hybrid import Hybrid
from ..decomposers.vmd import VMD
from ..features import Recent, WeeklyDecay
from ..forecasters.networks.lstm import LSTM


def vmd_lstm(
    *, n_modes: int | str = 10, hidden: int = 16, weeks: int = 3, random_state: int | None = 0
) -> Hybrid:
    """VMD, then an LSTM for each mode that sees all the modes and the total.

    It has the paper's three regularisers: weekly decay, mode normalisation and batch
    normalisation. It reads no calendar or weather, and needs the ``torch`` extra.

    Parameters
    ----------
    n_modes : int or "auto"
    hidden : int
        Units in each LSTM.
    weeks : int
        How many past weeks the decay spans.
    random_state : int or None
    """
    network = LSTM(
        hidden=hidden,
        features=[Recent(2, of="both"), WeeklyDecay(weeks, of="both")],
        weigh_parts=True,
        batch_norm=True,
    )
    return Hybrid(VMD(n_modes), network, share_parts=True, random_state=random_state)
