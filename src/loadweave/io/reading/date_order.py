"""Whether a file's dates have the day or the month first."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .clock import in_zone, show
from .context import AmbiguousDates, Context
from .readings import Readings
from .stamps import DAY


def choose_order(readings: Readings, series: np.ndarray, context: Context) -> int:
    """0 if days come before months, else 1."""
    days, rows = readings.stamps.days, readings.row
    if np.array_equal(days[0], days[1]):
        return 0
    misfits = np.isnan(days).sum(axis=1)
    if context.dayfirst is not None or misfits.any():
        order = int(misfits.argmin() if context.dayfirst is None else not context.dayfirst)
        if misfits[order]:
            raise context.error(
                f"its date does not fit the order {('day, month', 'month, day')[order]}, which "
                f"{'other rows have' if context.dayfirst is None else 'dayfirst asks for'}.",
                rows[np.isnan(days[order]).argmax()],
            )
    elif readings.dotted and np.ptp(days[0]) <= np.ptp(days[1]):
        order = 0  # no country writes month.day.year
    elif len(unbroken := _unbroken_orders(readings)) == 1:
        order = unbroken[0]
        context.note("Only one order of day and month skips no day.")
    else:
        order = _order_by_clock_change(readings, series, context)
    context.note(f"Dates have the {('day', 'month')[order]} first.")
    context.shown["dayfirst"] = not order
    return order


def _unbroken_orders(readings: Readings) -> list[int]:
    """The orders in which three days or more follow each other.

    A row a day could be a row a month, so this needs times of day.
    """
    clock = readings.stamps.seconds if readings.period is None else readings.period
    if len(np.unique(clock)) < 2:
        return []
    gaps = [np.diff(np.unique(days)) for days in readings.stamps.days]
    return [order for order, own in enumerate(gaps) if len(own) > 1 and (own == 1).all()]


def _order_by_clock_change(readings: Readings, series: np.ndarray, context: Context) -> int:
    """A time that is listed twice on the night of a clock change gives its date away."""
    fits = []
    if context.zone is not None and readings.period is None:
        for day in readings.stamps.days:
            local = day * DAY + readings.stamps.seconds
            twice = local[
                pd.DataFrame({"local": local, "series": series}).duplicated() & (abs(local) < 7e9)
            ]
            near = np.r_[twice, twice - 1]
            fits.append(
                bool((abs(in_zone(near, context, True) - in_zone(near, context, False)) > 0).any())
            )
    if sum(fits) != 1:
        i = int((readings.stamps.days[0] != readings.stamps.days[1]).argmax())
        either = " or ".join(show(day * DAY)[:10] for day in readings.stamps.days[:, i])
        raise context.error(
            f"its date could be {either}, and every date fits both orders. Pass dayfirst=True or "
            "dayfirst=False.",
            readings.row[i],
            AmbiguousDates,
        )
    return fits.index(True)
