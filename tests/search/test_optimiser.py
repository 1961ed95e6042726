"""Optimisers that are plain functions."""

from functools import partial

import numpy as np
import pytest
from scipy.optimize import differential_evolution, direct
from scipy.stats import loguniform

import loadweave as lw

from ..catalogue import series

FLAT = series(np.full(24 * 40, 7.0) + np.arange(24 * 40) % 2 * 1e-3)


class Guess(lw.Forecaster):
    def __init__(self, value=0.0, times=1, sign="minus"):
        self.value, self.times, self.sign = value, times, sign

    def _predict(self, history):
        return np.full(len(history.future), self.value * self.times + 9 * (self.sign == "minus"))


@pytest.mark.parametrize("optimiser", [partial(differential_evolution, seed=0, popsize=5), direct])
def test_it_finds_the_known_best_within_the_trials(optimiser):
    grid = {"value": (0.0, 20.0), "sign": ["minus", "plus"]}
    model = lw.Tuned(Guess(), grid, sampler=optimiser, n_trials=60).fit(FLAT)
    assert model.best_params_ == {"value": pytest.approx(7, abs=0.5), "sign": "plus"}
    assert len(model.trials_) <= 60


def corners(objective, bounds):
    for vector in (*np.transpose(bounds), *np.transpose(bounds)):
        objective(vector)


def test_whole_numbers_and_distributions_and_each_setting_once(tmp_path):
    grid = {"times": (1, 3), "value": loguniform(0.1, 10)}
    model = lw.Tuned(Guess(), grid, sampler=corners).fit(FLAT)
    assert model.trials_["times"].tolist() == [1, 3]
    assert model.trials_["value"].tolist() == pytest.approx([0.1, 10], rel=1e-3)


def test_a_decomposer_is_tuned_so_and_can_be_saved(site, tmp_path):
    tuned = lw.TunedDecomposer(lw.VMD(2), {"n_modes": (2, 3)}, sampler=corners).fit(site.y[:500])
    lw.save_model(tuned, tmp_path / "tuned.lw")
    assert lw.load_model(tmp_path / "tuned.lw").best_params_ == tuned.best_params_
    assert len(tuned.trials_) == 2


@pytest.mark.parametrize(
    ("optimiser", "message"),
    [(lambda f, bounds: f(np.zeros((5, 1))), "each member"), (lambda f, bounds: 0, "never called")],
)
def test_an_optimiser_that_calls_wrongly(optimiser, message):
    with pytest.raises(lw.InputError, match=message):
        lw.Tuned(Guess(), {"value": (0.0, 1.0)}, sampler=optimiser).fit(FLAT)
