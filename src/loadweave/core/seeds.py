"""What a ``random_state`` may be."""

from __future__ import annotations

from copy import deepcopy
from numbers import Integral

import numpy as np

from .errors import InputError


def seed_of(random_state: object) -> int | None:
    """A ``random_state`` as a whole number, or None. A generator gives one and is not moved on."""
    if random_state is None:
        return None
    if isinstance(random_state, np.random.Generator | np.random.RandomState):
        return int.from_bytes(deepcopy(random_state).bytes(4), "little")
    if not isinstance(random_state, Integral) or int(random_state) < 0:
        raise InputError(
            f"random_state must be a whole number from 0 up, a NumPy generator or None, not "
            f"{random_state!r}."
        )
    return int(random_state)
