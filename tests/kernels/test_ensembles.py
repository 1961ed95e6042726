import numpy as np
import PyEMD
import pytest

import loadweave as lw
from loadweave.kernels import ceemdan

LOAD = lw.datasets.make_campus(days=14).y.to_numpy()
SIGNALS = {
    "load": LOAD - LOAD.mean(),
    "walk": np.random.default_rng(0).normal(size=150).cumsum(),
    "short": np.random.default_rng(1).normal(size=40),
}


def sifter():
    return PyEMD.EMD(energy_ratio_thr=1e-3, std_thr=0, svar_thr=0)


@pytest.mark.parametrize("noise", [0.005, 0.2])
@pytest.mark.parametrize("name", SIGNALS)
def test_it_equals_pyemd_given_the_same_noise(name, noise):
    x = SIGNALS[name]
    reference = PyEMD.CEEMDAN(6, noise, sifter(), parallel=False, seed=3)
    theirs = reference(x, max_imf=7)
    ours = ceemdan(x, 7, trials=6, noise=noise, random_state=3)
    count = len(theirs) - 1
    np.testing.assert_allclose(ours.modes[:count], theirs[:-1], atol=1e-8 * x.std())
    np.testing.assert_allclose(ours.remainder, theirs[-1], atol=1e-8 * x.std())
    assert not ours.modes[count:].any()


def test_the_improved_variant_follows_its_equations():
    """Colominas et al. (2014), with PyEMD's sifting."""
    x = SIGNALS["load"]
    noises = [sifter()(each) for each in np.random.RandomState(0).normal(size=(5, len(x)))]
    rest, modes = x, []
    for k in range(4):
        betas = [0.2 * rest.std() / (noise[0].std() if k == 0 else 1) for noise in noises]
        noisy = [rest + beta * noise[k] for beta, noise in zip(betas, noises, strict=True)]
        mean = np.mean([each - sifter()(each, max_imf=1)[0] for each in noisy], axis=0)
        modes.append(rest - mean)
        rest = mean
    np.testing.assert_allclose(ceemdan(x, 4, trials=5, improved=True).modes, modes, atol=1e-7)


@pytest.mark.parametrize("improved", [False, True])
def test_a_signals_modes_depend_on_it_and_the_seed_alone(improved):
    batch = np.vstack([LOAD.reshape(4, -1), np.full(84, 7.0), np.zeros(84)])
    together = ceemdan(batch, 3, improved=improved, n_threads=2).modes
    for signal, modes in zip(batch, together, strict=True):
        np.testing.assert_array_equal(ceemdan(signal, 3, improved=improved).modes, modes)
    assert not together[4:].any()
    assert not np.allclose(ceemdan(batch, 3, improved=improved, random_state=1).modes, together)


@pytest.mark.parametrize("options", [{"trials": 0}, {"noise": -1}, {"tol": "a"}])
def test_a_bad_setting_is_named(options):
    with pytest.raises(lw.InputError, match=next(iter(options))):
        ceemdan(LOAD, 3, **options)
