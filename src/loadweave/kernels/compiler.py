"""How the kernels are compiled."""

from collections.abc import Callable
from typing import Any

from numba import njit

# Reordered sums let the loops use vector instructions. Infinities and NaN keep their meaning.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
}


def compiled(function: Callable[..., Any]) -> Any:
    """Compile on first use, and keep the code on disk if there is anywhere to write it."""
    try:
        return njit(function, cache=True, **_OPTIONS)
    except RuntimeError:  # numba found no folder that it may write to
        return njit(function, **_OPTIONS)
