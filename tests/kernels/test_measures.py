import antropy
import numpy as np
import pytest

import loadweave as lw
from loadweave.kernels import mean_frequency, sample_entropy

T = np.arange(900)
NOISE = np.random.default_rng(0).normal(size=900)


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize("x", [NOISE, NOISE.cumsum(), np.sin(T / 4) + NOISE / 9])
def test_sample_entropy_is_antropys(x, order):
    assert sample_entropy(x, order=order) == pytest.approx(antropy.sample_entropy(x, order))


def test_awkward_signals_have_finite_measures():
    assert sample_entropy(np.ones(9)) == mean_frequency(np.ones(9)) == 0
    assert sample_entropy([1, 2, 4, 8, 16, np.nan], tolerance=0) == np.log(3)
    with pytest.raises(lw.InputError, match="finite samples"):
        sample_entropy([np.nan] * 9)


def test_mean_frequency_weighs_by_power():
    x = 50 + 2 * np.sin(2 * np.pi * 0.1 * T) + np.sin(2 * np.pi * 0.3 * T)
    assert mean_frequency(x) == pytest.approx((4 * 0.1 + 0.3) / 5)
