import numpy as np
import PyEMD
import pytest
import vmdpy
from hypothesis import given
from hypothesis import strategies as st

import loadweave as lw
from loadweave.kernels import emd, vmd


@pytest.fixture(scope="module")
def signal(site):
    load = site.y.to_numpy()[:336]
    return (load - load.mean()) / load.std()


@pytest.mark.parametrize(
    ("options", "theirs"),
    [
        ({}, (0, 0, 1)),
        ({"tau": 0.1}, (0.1, 0, 1)),
        ({"dc": True}, (0, 1, 1)),
        ({"init": "zero"}, (0, 0, 0)),
    ],
)
def test_vmd_follows_vmdpy(signal, options, theirs):
    tau, dc, init = theirs
    modes, _, centres = vmdpy.VMD(signal, 2000, tau, 4, dc, init, 1e-7)
    order = np.argsort(centres[-1])
    result = vmd(signal, 4, tol=1e-7, **options)
    np.testing.assert_allclose(result.modes, modes[order], atol=0.005)
    np.testing.assert_allclose(result.frequencies, centres[-1, order], atol=1e-4)
    assert abs(result.iterations - len(centres)) <= 1


def test_a_random_start_is_seeded(signal):
    runs = [vmd(signal, 4, init="random", max_iter=3, random_state=s).modes for s in (1, 1, 2)]
    assert np.array_equal(runs[0], runs[1])
    assert not np.allclose(runs[0], runs[2])


@pytest.mark.parametrize("tol", [0.2, 1e-3])
@pytest.mark.parametrize("seed", range(4))
def test_emd_follows_pyemd(seed, tol):
    x = np.random.default_rng(seed).normal(size=300).cumsum()
    sifter = PyEMD.EMD(energy_ratio_thr=tol, std_thr=0, svar_thr=0)
    sifter.emd(x)
    modes, trend = sifter.get_imfs_and_residue()
    result = emd(x, 9, tol=tol)
    np.testing.assert_allclose(result.modes[: len(modes)], modes, atol=1e-6)
    np.testing.assert_allclose(result.remainder, trend, atol=1e-6)


@pytest.mark.parametrize("kernel", [vmd, emd])
class TestBoth:
    @given(st.lists(st.integers(-5, 5), min_size=6, max_size=101))
    def test_shape_sum_unit_and_input(self, kernel, values):
        x = np.array(values, float)
        result = kernel(x, 3)
        assert x.tolist() == values
        assert result.modes.shape == (3, len(x))
        np.testing.assert_allclose(result.modes.sum(axis=0) + result.remainder, x, atol=1e-9)
        np.testing.assert_allclose(kernel(x * 2**20, 3).modes / 2**20, result.modes, atol=1e-9)

    def test_two_tones_of_odd_length(self, kernel):
        tones = np.cos(np.outer([0.15, 1.1], np.arange(101)))
        modes = kernel(tones.sum(axis=0), 2).modes[:: 1 if kernel is vmd else -1]
        np.testing.assert_allclose(modes[:, 30:70], tones[:, 30:70], atol=0.15)

    @pytest.mark.parametrize("level", [0, 7])
    def test_a_constant(self, kernel, level):
        result = kernel(np.full(50, level), 3)
        np.testing.assert_allclose(result.modes[0] + result.remainder, level, atol=1e-9)
        np.testing.assert_allclose(result.modes[1:], 0, atol=1e-9)

    def test_threads_and_batches_change_nothing(self, kernel, signal):
        batch = np.lib.stride_tricks.sliding_window_view(signal, 301)
        one, two = (kernel(batch, 4, n_threads=n).modes for n in (1, 2))
        np.testing.assert_array_equal(one, two)
        np.testing.assert_array_equal(one[7], kernel(batch[7], 4).modes)

    def test_bad_signals(self, kernel):
        with pytest.raises(lw.InputError, match="too short for 10 modes"):
            kernel(np.ones(12), 10)
        with pytest.raises(lw.InputError, match="sample 2"):
            kernel([1, 2, np.nan, 4, 5], 1)
