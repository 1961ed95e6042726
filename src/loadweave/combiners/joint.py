"""One model that reads all the parts and forecasts all of them."""

from __future__ import annotations

import numpy as np

from loadweave.combiners import PartsAsInputs
from loadweave.core import Forecaster, History, InputError, Tags
from loadweave.toolkit import Windows, decompose, get_tags


class Joint(PartsAsInputs):
    """Decompose the load, and have one model forecast every part from all of them.

    The forecast is the sum, and ``predict_parts`` gives each part's. Beside its own features the
    model reads each part's last value, and its values a day and a week before. ``Hybrid`` has a
    model for each part instead, and ``PartsAsInputs`` one that learns only the total.

    A scikit-learn regressor gets an output for each part. A ``Network`` gets the parts as channels
    of ``recent``, and their windows end to end as its ``shape.width``, so any module will do.
    ``Boosting``, ``SVR`` and the like get a row for each step and part.

    Parameters
    ----------
    decomposer : Decomposer
    forecaster : Regression or Network
        Or a subclass of one, or any class with ``Tags(joint=True)``.
    random_state : int, optional
        If given, it seeds the children.

    Examples
    --------
    >>> y = lw.datasets.make_campus(days=70).y
    >>> lw.Joint(lw.VMD(2), lw.Regression()).fit(y).predict_parts().columns.tolist()
    ['mode_1', 'mode_2', 'remainder']
    """

    def _tags(self) -> Tags:
        """Declared again, as it holds for the hooks below too."""
        return super()._tags()

    def _fit(self, history: History) -> None:
        if isinstance(self.forecaster, Forecaster) and not get_tags(self.forecaster).joint:
            raise InputError(
                "Joint needs a Regression or a Network as its forecaster, and "
                f"{type(self.forecaster).__name__} cannot forecast several parts at once. Put it "
                "in Hybrid or PartsAsInputs instead. A wrapper such as Conformal goes round Joint."
            )
        super()._fit(history)

    def _member_histories(self, history: History) -> dict[str, History]:
        parts, labels = decompose(self.decomposer_, history)
        return {"forecaster": history.replace(X=labels, past=parts, shared=parts, targets=parts)}

    def _combine_many(
        self, forecasts: np.ndarray, history: History, windows: Windows
    ) -> np.ndarray:
        """Written again here, to vouch that the parts can be made once for many windows."""
        return forecasts[:, 0]
