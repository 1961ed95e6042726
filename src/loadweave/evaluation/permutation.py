"""Conditional permutation importance (Strobl et al. 2008, doi:10.1186/1471-2105-9-307)."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..core.checks import check_count, check_range, check_seed
from ..core.data.validate import as_numbers
from ..core.errors import InputError


def importance(
    y: pd.Series,
    X: pd.DataFrame,
    *,
    conditional: bool = True,
    threshold: float = 0.2,
    n_trees: int = 100,
    random_state: int | None = 0,
) -> pd.DataFrame:
    """Rank inputs by how much a forest's error grows when each is shuffled.

    A plain shuffle credits an input that merely resembles a useful one. The conditional form
    shuffles only among rows that a tree's cuts on the related inputs put in the same cell.

    Parameters
    ----------
    y : pandas.Series
        What is to be explained: a load, or a model's errors.
    X : pandas.DataFrame
        The candidates. Rows are matched by index, and those with a gap are left out.
    conditional : bool
        Whether to condition on related inputs.
    threshold : float
        The rank correlation above which two inputs count as related.
    n_trees : int
    random_state : int or None

    Returns
    -------
    pandas.DataFrame
        A row per input, greatest first: ``importance``, the rise in out-of-bag squared error
        as a share of ``y``'s variance, and its standard error ``std_error`` over the trees.

    Examples
    --------
    >>> X = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 2)), columns=["a", "b"])
    >>> lw.importance(3 * X["b"], X).index.tolist()
    ['b', 'a']
    """
    from sklearn.tree import DecisionTreeRegressor

    if not isinstance(y, pd.Series) or not isinstance(X, pd.DataFrame) or not X.shape[1]:
        raise InputError("importance takes a Series to explain, then a DataFrame of inputs.")
    check_range("threshold", threshold, 0, 1)
    target, table = y.align(X, join="inner", axis=0)
    data = np.column_stack(
        [as_numbers(target, "y"), *(as_numbers(c, f"X[{n!r}]") for n, c in table.items())]
    )
    data = data[np.isfinite(data).all(axis=1)]
    if len(data) < 20:
        raise InputError(f"y and X share {len(data)} complete rows. Pass at least 20.")
    spread = data.std(axis=0)
    data = (data - data.mean(axis=0)) / np.where(spread > 0, spread, 1)
    values, inputs = data[:, 0], data[:, 1:].astype(np.float32)
    related = (pd.DataFrame(inputs).corr("spearman").abs() > threshold).to_numpy() & conditional
    related &= ~np.eye(X.shape[1], dtype=bool)

    rng = np.random.default_rng(check_seed(random_state))
    rises = np.empty((check_count("n_trees", n_trees, 2), X.shape[1]))
    for rise in rises:
        order = rng.permutation(len(data))
        inside, outside = np.split(order[:8000], [int(0.632 * min(len(data), 8000))])
        tree = DecisionTreeRegressor(
            max_features=0.5,
            max_leaf_nodes=32,
            min_samples_leaf=5,
            random_state=rng.integers(2**31),
        ).fit(inputs[inside], values[inside])
        held, truth = inputs[outside], values[outside]
        error = np.mean((tree.predict(held) - truth) ** 2)
        for column in range(X.shape[1]):
            cells = _cells(tree.tree_, held, np.flatnonzero(related[column]))
            shuffled = held.copy()
            within = np.lexsort((rng.random(len(held)), cells))
            shuffled[np.argsort(cells, kind="stable"), column] = held[within, column]
            rise[column] = np.mean((tree.predict(shuffled) - truth) ** 2) - error
    result = {"importance": rises.mean(axis=0), "std_error": rises.std(axis=0) / n_trees**0.5}
    return pd.DataFrame(result, X.columns).sort_values("importance", ascending=False)


def _cells(tree: Any, inputs: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Number the cells of the grid that a tree's cuts on ``columns`` make."""
    cells = np.zeros(len(inputs), np.int64)
    for column in columns:
        cuts = np.unique(tree.threshold[tree.feature == column])
        cells = pd.factorize(cells * (len(cuts) + 1) + np.searchsorted(cuts, inputs[:, column]))[0]
    return cells
