"""Measuring what look-ahead adds to a decomposition's score."""

from __future__ import annotations

from typing import Any

import pandas as pd
from sklearn.base import clone

from ..core.assemble import make_history
from ..core.decomposer import Decomposer, fit_only
from ..core.errors import InputError
from ..core.forecaster import Forecaster
from ..core.history import History
from ..core.parallel import public_call
from .backtesting import backtest, position_of

LEAKY = "whole series decomposed first (not achievable)"
HONEST = "honest"
PLAIN = "no decomposition"


class _Foreseen(Decomposer):
    """Serves parts that were worked out from the whole series. It breaks law 1 on purpose."""

    def __init__(self, parts: pd.DataFrame, exact: bool) -> None:
        self.parts = parts
        self.exact = exact

    def _predict(self, history: History) -> pd.DataFrame:
        return self.parts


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
    """Score a hybrid as papers often do, as it would do in use, and with no decomposition.

    Parameters
    ----------
    hybrid : Hybrid or PartsAsInputs
        Its decomposer must have a whole-series form: ``Wavelet``, any ``WindowDecomposer``, or one
        with a ``_whole(history)`` hook.
    y, X, past, start, refit, **options
        As in ``backtest``, except that models are fitted once by default.
    plain : Forecaster, optional
        The model with no decomposition. By default, the hybrid's ``forecaster``.

    Returns
    -------
    pandas.DataFrame
        Three rows of scores. The first has seen the test period, and is labelled as not
        achievable. The honest row has the ``p_value`` of its difference from no decomposition,
        and whether that is ``significant``.
    """
    decomposer = getattr(hybrid, "decomposer", None)
    if not isinstance(decomposer, Decomposer) or type(decomposer)._whole is Decomposer._whole:
        raise InputError(
            "The audit needs a Hybrid whose decomposer has a whole-series form: VMD, EMD, "
            f"Wavelet, a WindowDecomposer, or your own with _whole(history). It got "
            f" {decomposer or hybrid!r}."
        )
    plain = hybrid.forecaster if plain is None else plain
    if plain is None:
        raise InputError("The hybrid has no common forecaster. Pass plain, the model to compare.")
    with public_call():
        history = make_history(y, X, past, calendar=options.get("calendar"))
        cut = min(position_of(history.grid, start, "start"), len(history))
        fitted = clone(decomposer)
        fit_only(fitted, history.until(cut))
        parts = fitted._whole(history.until(len(history)))
        foreseen = _Foreseen(pd.DataFrame(parts, history.y.index), fitted.exact)
        models = {
            LEAKY: clone(hybrid).set_params(decomposer=foreseen),
            HONEST: hybrid,
            PLAIN: plain,
        }
        result = backtest(models, y, X, past, start=start, refit=refit, **options)
        table, test = result.scores(), result.compare(HONEST, PLAIN)
    table["achievable"] = table.index != LEAKY
    table["p_value"] = pd.Series({HONEST: test.p_value})
    table["significant"] = pd.Series({HONEST: test.significant}, dtype="boolean")
    return table
