"""From past events' baselines to a table of savings, by event or in sums."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from loadweave.core import InputError

from .baselines import Baselines

_LEAST_READ = 0.9
_COLUMNS = ["start", "end", "baseline", "actual", "saving", "low", "high", "read", "reason"]
_PERIODS = {"day": "D", "month": "M", "year": "Y"}


def savings_table(
    found: Baselines, times: pd.DatetimeIndex, dates: np.ndarray, level: float, by: Any
) -> pd.DataFrame:
    """``times`` has each step's start and the last one's end, and ``dates`` their local days."""
    steps = np.flatnonzero(found.event >= 0)
    groups = pd.Series(steps).groupby(_labels(found.event[steps], dates[steps], by))
    rows = {}
    for label, group in groups:
        own = group.to_numpy()
        rows[label] = {"start": times[own[0]], "end": times[own[-1] + 1], **_row(found, own, level)}
    table = pd.DataFrame(rows.values(), list(rows), _COLUMNS)
    return table.reset_index(drop=True) if isinstance(by, str) else table


def _labels(events: np.ndarray, dates: np.ndarray, by: Any) -> np.ndarray:
    count = events.max(initial=-1) + 1
    if not isinstance(by, str) and np.shape(by) == (count,):
        return np.array(by, object)[events]
    if isinstance(by, str) and by in _PERIODS:
        return dates.astype("datetime64[D]").astype(f"datetime64[{_PERIODS[by]}]")
    if isinstance(by, str) and by in ("event", "total"):
        return events if by == "event" else 0 * events
    raise InputError(
        f"by must be 'event', 'total', one of {list(_PERIODS)}, or a label for each of the {count} "
        "events."
    )


def _row(found: Baselines, steps: np.ndarray, level: float) -> dict[str, Any]:
    """Of several events, those with no saving are left out."""
    is_read = np.isfinite(found.load)
    parts = np.split(steps, 1 + np.flatnonzero(np.diff(found.event[steps])))
    reasons = [_why_none(found, each) for each in parts]
    row = {"read": is_read[steps].mean(), "reason": next(filter(None, reasons), "")}
    if all(reasons):
        return row
    if any(reasons):
        row["reason"] = (
            f"{sum(map(bool, reasons))} of its {len(parts)} events have no saving, and are left "
            f"out. The first: {row['reason']}"
        )
    if found.goes_on and steps[-1] == len(found.load) - 1:
        row["reason"] = f"It has not ended. {row['reason']}".strip()
    baseline, actual, weights = 0.0, 0.0, np.zeros(len(found.reasons))
    for own in (each for each, reason in zip(parts, reasons, strict=True) if not reason):
        known = own[is_read[own] & np.isfinite(found.baseline[own])]
        factor = len(own) / len(known)  # the steps that are not known are taken to be like those
        baseline += factor * found.baseline[known].sum()
        actual += factor * found.load[known].sum()
        weights += factor * np.bincount(found.piece[known], minlength=len(weights))
    saving, margin = baseline - actual, _margin(found, weights, level)
    numbers = {"baseline": baseline, "actual": actual, "saving": saving}
    return row | numbers | {"low": saving - margin, "high": saving + margin}


def _why_none(found: Baselines, steps: np.ndarray) -> str:
    is_read, has_baseline = (np.isfinite(each[steps]) for each in (found.load, found.baseline))
    if (is_read & has_baseline).mean() >= _LEAST_READ:
        return ""
    if is_read.mean() < _LEAST_READ or has_baseline.all():
        return f"Only {is_read.mean():.0%} of it was read, and {_LEAST_READ:.0%} is needed."
    return found.reasons[found.piece[steps[has_baseline.argmin()]]]


def _margin(found: Baselines, weights: np.ndarray, level: float) -> float:
    """One day's error has the tails that like days' had. A sum of many is nearer to normal."""
    from scipy.special import ndtri

    variance = weights @ found.covariance @ weights
    alone = weights**2 * np.diag(found.covariance)
    surprises, normal = abs(found.surprises[alone.argmax()]), ndtri((1 + level) / 2)
    own = normal
    if (1 - level) * (len(surprises) + 1) >= 1:
        own = np.quantile(surprises, level, method="weibull")
    share = min(alone.max() / variance, 1) if variance > 0 else 1
    return float(np.sqrt(max(variance, 0)) * (share * own + (1 - share) * normal))
