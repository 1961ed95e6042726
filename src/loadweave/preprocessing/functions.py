"""A user's function of the load, and what would make it mislead a model."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from loadweave.core import History, InputError

_CUTS = 7


def applied(function: Callable[[pd.Series], Any], y: pd.Series) -> np.ndarray:
    """Its value for each row."""
    result = function(y.copy())
    result = getattr(result, "load", result)  # what clean returns
    if np.shape(result) != y.shape:
        raise InputError("transform must give one value for each row of its Series.")
    values = pd.to_numeric(pd.Series(result), errors="coerce")
    load = values.to_numpy(float, copy=True, na_value=np.nan)
    if np.isinf(load).any() or np.isnan(load).all():
        raise InputError(
            "transform gave infinite values, or no number. Mark missing values with NaN."
        )
    return load


def check_transform(
    function: Callable[[pd.Series], Any], history: History, *, has_inverse: bool
) -> None:
    """Refuse one that reads later rows, or whose result is no load and cannot be made one."""
    whole = applied(function, history.y)
    if _reads_ahead(function, history, whole):
        raise InputError(
            "transform's last row changes when later rows arrive, as a centred filter's does. The "
            "model would train on rows that see ahead, and forecast from rows that do not. Use a "
            "trailing filter, or put this one in a WindowDecomposer."
        )
    both = np.isfinite(whole + history.load)
    load, moved = history.load[both], (whole - history.load)[both]
    is_far = both.any() and np.median(abs(moved)) > 0.5 * np.median(abs(load))
    if is_far and abs(moved.mean()) > 0.5 * abs(load).mean() and not has_inverse:
        raise InputError(
            f"transform turns a load of about {load.mean():.4g} into {whole[both].mean():.4g}, and "
            "so would be the forecast. Pass its inverse, as in inverse=np.exp, or for a logarithm "
            "transform='log'."
        )


def _reads_ahead(function: Callable[[pd.Series], Any], history: History, whole: np.ndarray) -> bool:
    """Whether cutting the load moves its last row, and by far more than its earlier ones.

    A statistic of the whole load, such as its mean, moves them all a little.
    """
    read = np.flatnonzero(np.isfinite(history.load))
    if len(read) < 8 * _CUTS:
        return False
    reach = min(2 * history.grid.per_day + 14, len(read) // 4)
    cuts, sees = read[-np.linspace(reach // 2, reach, _CUTS).astype(int)], []
    rounding = 1e-6 * np.nanstd(whole)
    for cut in cuts.tolist():
        own = applied(function, history.y.iloc[: cut + 1])
        moved = abs(own - whole[: cut + 1])
        earlier = np.quantile(
            np.nan_to_num(moved[history.first : (history.first + cut) // 2]), 0.95
        )
        is_lost = np.isnan(own[-1]) and np.isfinite(whole[cut])
        sees.append(is_lost or moved[-1] > 3 * earlier + rounding)
    return 2 * sum(sees) > _CUTS
