"""Any scikit-learn regressor as a forecaster."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn import utils

from loadweave.core import Columns, Forecaster, History, InputError, Tags, fitted_attribute
from loadweave.features import Feature, PartTargets
from loadweave.features.design_matrix import DesignMatrix
from loadweave.features.regressors import check_regressor, fit_regressor
from loadweave.toolkit import State, Windows, check_count, check_seed

# Their time and memory grow with the square of the sample, or faster.
_KERNEL_SAMPLES = {
    "GaussianProcessRegressor": 1500,
    "KernelRidge": 4000,
    "SVR": 4000,
    "NuSVR": 4000,
}
_SAMPLES = 150_000
_LOOKS = 3  # at each step, where long windows overlap; more add little
_LEAST_WINDOWS = 100  # however long they are: a few origins teach only their own levels


class Regression(Forecaster):
    """One regressor for all leads, with a row of features for each step forecast.

    For a learner that is not scikit-learn's, subclass it and write ``_train(inputs, target)``
    and ``_apply(inputs)``, on arrays with no NaN.

    Parameters
    ----------
    estimator : scikit-learn regressor or pipeline, optional
        It is given a DataFrame with no NaN. By default, a ridge regression.
    features : list of Feature, optional
        By default: recent and lagged load, the calendar, every column of ``X``,
        ``OtherForecasts``, ``LongRun`` and any parts that a combiner shares.
    baseline : Feature, "auto" or None
        The regressor learns the load less this, and inputs that are loads are taken relative
        to it, so that a tree can follow a level that it has not seen. ``"auto"`` is
        ``features.Level(long_run=True)`` with the default features, and nothing with your own.
    standardise : bool
        Give the regressor inputs and a target of zero mean and unit variance. This is left
        out for a regressor that declares a need for positive values.
    max_samples : int, optional
        The most rows to train on, drawn at random. By default 150,000, or a few thousand for
        kernel methods.
    random_state : int or None
        For the draw, and for a regressor that has no seed of its own.

    Attributes
    ----------
    estimator_ : scikit-learn regressor
        The fitted copy. With no ``estimator``, a linear one with the ridge's coefficients.
    feature_names_ : list of str

    Examples
    --------
    >>> from sklearn.linear_model import LinearRegression
    >>> y = pd.Series(range(30), pd.date_range("2024-01-01", periods=30))
    >>> model = lw.Regression(LinearRegression(), [lw.features.Lags([1])]).fit(y)
    >>> model.predict().round(6).tolist()
    [30.0]
    """

    estimator: Any = None
    standardise: bool = True
    joint_: PartTargets | None = None  # inside a Joint
    _saved = State(
        design="design_",
        joint="joint_",
        estimator="estimator_",
        coefficients="coefficients_",
        intercept="intercept_",
    )

    def __init__(
        self,
        estimator: Any = None,
        features: Sequence[Feature] | None = None,
        *,
        baseline: Feature | str | None = "auto",
        standardise: bool = True,
        max_samples: int | None = None,
        random_state: int | None = 0,
    ) -> None:
        self.estimator = estimator
        self.features = features
        self.baseline = baseline
        self.standardise = standardise
        self.max_samples = max_samples
        self.random_state = random_state

    @property
    def feature_names_(self) -> list[str]:
        added = [] if self.joint_ is None else self.joint_.columns(stacked=self._one_output)
        return self.design_.names + added

    @property
    def _one_output(self) -> bool:
        """A subclass's own learner is written for one target."""
        return type(self)._train is not Regression._train

    def _ranked(self, gains: np.ndarray) -> pd.Series:
        shares = pd.Series(gains / (gains.sum() or 1), self.feature_names_, name="importance")
        return shares.sort_values(ascending=False)

    def _inner(self) -> list[Any]:
        """The regressor, and all that it holds."""
        if self.estimator is None:
            return []
        check_regressor("estimator", self.estimator)
        held = [self.estimator, *self.estimator.get_params().values()]
        return [each for each in held if hasattr(each, "__sklearn_tags__")]

    def _tags(self) -> Tags:
        return Tags(
            reads=self.design_.reads if hasattr(self, "design_") else (),
            lookback=lambda history: self.design_.lookback(history),
            time_of_day="pooled",
            joint=True,
            recursive=True,
        )

    def _fit(self, history: History) -> None:
        inner = self._inner()
        limit = min([_SAMPLES, *(_KERNEL_SAMPLES.get(type(e).__name__, _SAMPLES) for e in inner)])
        if self.max_samples is not None:
            limit = check_count("max_samples", self.max_samples, 2)
        tags = [utils.get_tags(each) for each in inner]
        raw = not self.standardise or any(
            t.target_tags.positive_only or t.input_tags.positive_only for t in tags
        )
        baseline = None if raw and isinstance(self.baseline, str) else self.baseline
        self.design_ = DesignMatrix(self.features, baseline, standardise=not raw)

        task = history.task
        history.schedule.require(task.reach + 2 * history.grid.per_day, self)
        windows = self.design_.training_windows(history)
        useful = windows.count(np.isfinite(history.actual(windows))) > 0
        # Many windows with a few rows each teach more than a few whole windows.
        computed = 2 * _SAMPLES
        if task.width > _LOOKS * history.grid.per_day:
            looks = _LOOKS * (len(history) - history.first)
            computed = min(computed, max(looks, _LEAST_WINDOWS * task.width))
        if history.targets and self._one_output:
            computed //= len(history.targets)
        windows = windows[useful].thinned(min(limit, max(limit, computed) // task.width))
        inputs, target, level = self.design_.fit(history, windows)
        self.joint_ = None
        if history.targets:
            self.joint_ = PartTargets(self.design_, history, windows, level)
            inputs = self._joint_inputs(history, windows, inputs, level)
            target = self.joint_.targets(history, windows, level)
            target = target.ravel() if self._one_output else target
        rows = np.flatnonzero(np.isfinite(target).reshape(len(target), -1).all(axis=1))
        if len(rows) > limit:
            rows = np.sort(
                np.random.default_rng(check_seed(self.random_state)).permutation(rows)[:limit]
            )
        if not inputs.shape[1]:
            raise InputError("The data supplies none of the features. Pass X, or other features.")
        self._train(inputs[rows], target[rows])

    @fitted_attribute
    def estimator_(self) -> Any:
        from sklearn.linear_model import LinearRegression

        linear = LinearRegression()
        linear.coef_, linear.intercept_ = self.coefficients_.T, np.array(self.intercept_)
        linear.feature_names_in_ = np.array(self.feature_names_, object)
        linear.n_features_in_ = len(self.feature_names_)
        return linear

    def _train(self, inputs: np.ndarray, target: np.ndarray) -> None:
        if self.estimator is None:
            self.coefficients_ = ridge(inputs - inputs.mean(axis=0), target)
            self.intercept_ = np.mean(target - inputs @ self.coefficients_, axis=0).tolist()
            return
        estimator, table = self.estimator, pd.DataFrame(inputs, columns=self.feature_names_)
        if target.ndim == 2 and not _has_many_outputs(estimator):
            from sklearn.multioutput import MultiOutputRegressor

            estimator = MultiOutputRegressor(estimator)
        try:
            self.estimator_ = fit_regressor(estimator, table, target, self.random_state)
        except ValueError as error:
            raise InputError(
                f"{type(self.estimator).__name__} refused the features {self.feature_names_}: "
                f"{error} If it needs values in their own units, pass standardise=False."
            ) from error

    def _apply(self, inputs: np.ndarray) -> np.ndarray:
        if self.estimator is None:
            return inputs @ self.coefficients_ + self.intercept_
        return np.ravel(self.estimator_.predict(pd.DataFrame(inputs, columns=self.feature_names_)))

    def _predict_many(self, history: History, windows: Windows) -> np.ndarray:
        history.schedule.require(self.design_.least_steps(history), self)
        if self.joint_ is not None:
            return np.sum(list(self._parts(history, windows).values()), axis=0)
        inputs, level = self.design_.inputs(history, windows)
        return self.design_.restore(self._apply(inputs), level)

    def _predict_parts(self, history: History) -> Columns:
        return {} if self.joint_ is None else self._parts(history, history.window)

    def _parts(self, history: History, windows: Windows) -> Columns:
        assert self.joint_ is not None
        inputs, level = self.design_.inputs(history, windows)
        outputs = self._apply(self._joint_inputs(history, windows, inputs, level))
        return self.joint_.restore(np.reshape(outputs, (len(level), -1)), level)

    def _joint_inputs(
        self, history: History, windows: Windows, inputs: np.ndarray, level: np.ndarray
    ) -> np.ndarray:
        assert self.joint_ is not None
        table = self.joint_.inputs(history, windows, level, inputs, stacked=self._one_output)
        return table.reshape(-1, table.shape[-1])


def _has_many_outputs(estimator: Any) -> bool:
    return (
        hasattr(estimator, "__sklearn_tags__")
        and utils.get_tags(estimator).target_tags.multi_output
    )


def ridge(rows: np.ndarray, target: np.ndarray) -> np.ndarray:
    known = np.isfinite(target).reshape(len(target), -1).all(axis=1)
    rows, target = rows[known], target[known]
    penalty = 1 + 1e-4 * len(rows)
    return np.linalg.solve(rows.T @ rows + penalty * np.eye(rows.shape[1]), rows.T @ target)
