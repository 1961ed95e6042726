"""Measuring what look-ahead adds to a decomposition's score."""

from __future__ import annotations

from typing import Any

import pandas as pd
from sklearn.base import clone

from ..core.base.forecaster import Forecaster
from ..core.data.build import make_history
from ..core.engine.fitting import fit
from ..core.engine.parallel import public_call
from ..core.engine.window_cache import sharing
from ..core.errors import InputError, warn
from ..jobs import in_this_process
from ..look_ahead import LookAhead
from .backtesting import backtest, named
from .leaks import leaking_columns, refuse_looked_up_parts
from .undecomposed import undecomposed

LEAKY = "whole series decomposed first (not achievable)"
HONEST = "honest"
PLAIN = "no decomposition"
_VERDICT = "verdict"


class Audit(pd.DataFrame):
    """A DataFrame that is printed whole, whatever the terminal's width."""

    def __repr__(self) -> str:
        scores = self.drop(columns=_VERDICT, errors="ignore").to_string(
            float_format="{:.3f}".format
        )
        verdicts = [f"{name}: {text}" for name, text in self.get(_VERDICT, {}).items() if text]
        return "\n".join([scores, "", *verdicts])

    def _repr_html_(self) -> str:
        return self.to_html(float_format="{:.3f}".format, na_rep="")


def audit_lookahead(
    hybrid: Forecaster,
    y: pd.Series,
    X: pd.DataFrame | None = None,
    past: pd.DataFrame | None = None,
    *,
    start: Any,
    plain: Forecaster | None = None,
    refit: Any = None,
    **options: Any,
) -> pd.DataFrame:
    """Score a pipeline as papers often do, as it would do in use, and with no decomposition.

    It refuses parts that were worked out beforehand, and columns of ``X`` that give the load away.

    Parameters
    ----------
    hybrid : Forecaster
        Any pipeline with decomposers in it, however they are wrapped or nested. For the first
        score each sees the whole series: a ``WindowDecomposer`` as one array, one with a
        ``_whole(history)`` hook through that, and any other by being fitted on it.
    y, X, past, start, refit, **options
        As in ``backtest``, except that models are fitted once by default.
    plain : Forecaster, optional
        The model with no decomposition. By default the same pipeline, with each ``Hybrid`` or
        ``PartsAsInputs`` replaced by its ``forecaster``.

    Returns
    -------
    pandas.DataFrame
        Three rows of scores. The first has seen the test period, and is labelled as not
        achievable. The honest row has the ``p_value`` of its difference from no decomposition,
        and whether that is ``significant``. The ``change`` is that in MAE from no decomposition,
        in %, and the ``verdict`` puts it in words.
    """
    named({HONEST: hybrid})
    plain = undecomposed(hybrid) if plain is None else plain
    options |= {"start": start, "refit": refit}
    with public_call(), sharing():
        task = {key: options[key] for key in ("horizon", "gap", "calendar") if key in options}
        history = make_history(y, X, past, **task)
        if leaks := leaking_columns(history):
            raise InputError(
                f"No score here would be honest: {leaks[0]}. Drop that. A meter's own readings go "
                "in past, and a filter in a WindowDecomposer."
            )
        refuse_looked_up_parts(hybrid, history)
        look_ahead = LookAhead(history)
        seeing = look_ahead.wrap(hybrid)
        look_ahead.rehearse = lambda: fit(clone(seeing), history)
        with in_this_process():
            leaky = backtest({LEAKY: seeing}, y, X, past, **options)
        if not look_ahead.used:
            raise InputError(f"{hybrid!r} holds no decomposer, so there is nothing to audit.")
        if names := ", ".join(sorted(look_ahead.peeking)):
            warn(
                f"The parts of {names} change when later rows arrive, "
                "so they look different in training and in use. Subclass WindowDecomposer to mend "
                "that."
            )
        result = backtest({HONEST: hybrid, PLAIN: plain}, y, X, past, **options)
        table, test = pd.concat([leaky.scores(), result.scores()]), result.compare(HONEST, PLAIN)
    table["achievable"] = table.index != LEAKY
    table["p_value"] = pd.Series({HONEST: test.p_value})
    table["significant"] = pd.Series({HONEST: test.significant}, dtype="boolean")
    table["change"] = 100 * (table["mae"] / table["mae"][PLAIN] - 1)
    chance = "significant" if test.significant else "not significant"
    table[_VERDICT] = [
        f"{_in_words(table['change'][LEAKY])}, by seeing the future",
        f"{_in_words(table['change'][HONEST])} ({chance}, p = {test.p_value:.2g})",
        "",
    ]
    return Audit(table)


def _in_words(change: float) -> str:
    if not abs(change) > 0:
        return f"the same MAE as with {PLAIN}"
    return f"MAE {abs(change):.1f}% {'worse' if change > 0 else 'better'} than with {PLAIN}"
