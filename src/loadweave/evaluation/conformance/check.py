"""Checking any component against the four laws."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from ...core.base.component import Component
from ...core.base.decomposer import Decomposer
from ...core.clock.calendar import Calendar
from ...core.clock.grid import Duration
from ...core.data.updates import in_sample
from ...core.engine.causality import LOOKS_AHEAD
from ...core.engine.parallel import one_blas_thread
from ...core.errors import InputError, held_warnings
from ...datasets import make_campus
from ...features import Level
from ...features.feature import Feature
from ...forecasters.regression import Regression
from . import hard_days, honesty, purity, subclassing
from .features import columns_keep_the_laws
from .trial import Data, Trial


def check_component(
    component: Component | Feature,
    y: pd.Series | None = None,
    X: pd.DataFrame | None = None,
    past: pd.DataFrame | None = None,
    *,
    horizon: Duration = "1D",
    gap: Duration | None = None,
    every: Duration | None = None,
    calendar: Calendar | str | None = None,
    tolerance: float = 1e-5,
) -> None:
    """Test a forecaster, decomposer, combiner or feature against the four laws.

    That takes in threads, and a save and a load. It must also carry on through an outage of
    three days, and through days of 23 and 25 hours if the load's zone has them. A feature is
    tested alone and inside a ``Regression``.

    Parameters
    ----------
    component : Forecaster, Decomposer or Feature
        It is copied. A ``random_state`` of ``None`` is set to 0.
    y, X, past, horizon, gap, every, calendar
        As in ``fit``. By default, ten weeks of the synthetic campus, with gaps and a clock change.
    tolerance : float
        How far two results that should be equal may differ, over the load's greatest size.

    Raises
    ------
    AssertionError
        Naming the law that is broken and how, or the kind of day on which it fails.

    Examples
    --------
    >>> lw.check_component(lw.SeasonalNaive())
    """
    if not isinstance(component, Component | Feature):
        raise InputError(f"{component!r} is not an instance of Forecaster, Decomposer or Feature.")
    if y is None:
        site = make_campus(start="2021-03-06", days=70, residences=2, offices=3)
        y, X, past, calendar = site.y.copy(), site.X, site.meters.copy(), site.calendar
        y.iloc[[200, *range(900, 930), -40]] = np.nan
        past.iloc[1200:1260, 0] = np.nan
    template = clone(component)
    params = template.get_params()
    template.set_params(
        **{key: 0 for key in params if key.endswith("random_state") and params[key] is None}
    )
    feature = template if isinstance(template, Feature) else None
    model: Any = template if feature is None else Regression(features=[feature, Level()])
    options = {"horizon": horizon, "gap": gap, "every": every, "calendar": calendar}
    trial = Trial(model, Data(y, X, past).copy(), options, tolerance)
    trial.name = type(component).__name__
    with held_warnings() as log, in_sample(), one_blas_thread, trial.on("on ordinary days"):
        if feature is not None:
            columns_keep_the_laws(trial, feature)
        _check_model(trial, any_unit=feature is None)
    caught = ", ".join(log.messages.get(LOOKS_AHEAD, ()))
    trial.expect(
        not caught, 1, f"{caught} answers otherwise for many origins than for one origin at a time"
    )


def _check_model(trial: Trial, any_unit: bool) -> None:
    """``any_unit`` is false for a feature, which may be a threshold or a logarithm."""
    model = purity.harmless(trial)
    subclassing.calls_hooks(trial)
    purity.repeatable(trial, model)
    if isinstance(model, Decomposer):
        honesty.parts_add_up(trial, model)
        honesty.parts_are_causal(trial, model)
    else:
        honesty.forecasts_are_causal(trial, model)
        honesty.forecasts_add_up(trial, model)
        honesty.batches_agree(trial, model)
    if any_unit:
        purity.scales(trial, model)
    purity.forgets_questions(trial, model)
    purity.survives_saving(trial, model)
    subclassing.subclass_agrees(trial, model)
    hard_days.clock_changes(trial)
    hard_days.outage(trial, model)
