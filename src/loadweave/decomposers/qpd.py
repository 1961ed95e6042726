"""Decomposition into time-invariant profiles by quadratic programming."""

from __future__ import annotations

import numpy as np

from loadweave.core import Columns, Decomposer, History, Tags, TooLittleHistory
from loadweave.decomposers.meters import Clusters, day_slots, find_clusters, monthly_load
from loadweave.features.meters import months
from loadweave.kernels import group_means
from loadweave.toolkit import State, check_range


class QPD(Decomposer):
    """Split a total among clusters by one fixed daily profile for each.

    Each month's mean profile of the total is taken to be the sum of the clusters' profiles,
    weighted by their energies in that month. Least squares finds profiles that are not
    negative and have a mean of 1. ``predict`` reads no meter. The parts are named as in ``CLD``.
    It is the rival of that method in Park et al. (2019).

    Parameters
    ----------
    clusters, min_share
        As in ``CLD``.
    shrinkage : float
        The pull of each profile towards the total's. It decides where the months are too
        few or too alike to tell the clusters apart.

    Attributes
    ----------
    clusters_ : dict
    profiles_ : numpy.ndarray
        Clusters × 48: the hours of a workday, then of a day off. On daily data, weekdays.
    """

    exact = True

    _saved = State(clusters="clusters_", profiles="profiles_", shares="shares_")

    def __init__(
        self, *, clusters: Clusters = 2, min_share: float = 0.0, shrinkage: float = 0.1
    ) -> None:
        self.clusters = clusters
        self.min_share = min_share
        self.shrinkage = shrinkage

    def _tags(self) -> Tags:
        return Tags(reads=("past",), causal=True)

    def _fit(self, history: History) -> None:
        from scipy.optimize import nnls

        pull = check_range("shrinkage", self.shrinkage, 1e-12) ** 0.5
        self.clusters_ = find_clusters(history, self.clusters, self.min_share, self)
        monthly = monthly_load(history).abs().dropna(how="all")
        monthly = monthly.fillna(monthly.mean())
        energy = np.array([monthly[names].sum(axis=1) for names in self.clusters_.values()]).T
        if not energy.any():
            raise TooLittleHistory(
                "Too little history: QPD needs a month's energy of the meters in past."
            )
        energy /= energy.sum(axis=1).mean()

        slots, size = day_slots(history)
        load = abs(history.load) / (np.nanmean(abs(history.load)) or 1)
        overall = np.nan_to_num(group_means(load, slots, size), nan=1)
        count = len(self.clusters_)
        equations = [pull * np.eye(count * size)]
        values = [pull * np.tile(overall, count)]
        for month, weights in zip(monthly.index, energy, strict=True):
            rows = (months(history) == month) | (month < 0)
            profile = group_means(load[rows], slots[rows], size)
            equations.append(np.kron(weights, np.eye(size))[np.isfinite(profile)])
            values.append(profile[np.isfinite(profile)])
        firm = 1e4  # the weight that turns "the mean is 1" from a wish into a constraint
        equations.append(firm * np.kron(np.eye(count), np.bincount(slots, None, size) / len(slots)))
        values.append(np.full(count, firm))
        solution, _ = nnls(np.vstack(equations), np.concatenate(values), maxiter=100 * count * size)
        self.profiles_ = solution.reshape(count, size)
        loads = energy.mean(axis=0)[:, None] * self.profiles_ + 1e-12
        self.shares_ = loads / loads.sum(axis=0)

    def _predict(self, history: History) -> Columns:
        parts = self.shares_[:, day_slots(history)[0]] * history.load
        return dict(zip(self.clusters_, parts, strict=True))
