import numpy as np
import pandas as pd
import pytest
import torch
from torch import nn

import loadweave as lw

from ..catalogue import series
from ..own_components import Tiny

pytestmark = pytest.mark.filterwarnings("ignore::loadweave.InputWarning")


class Wraps(Tiny):
    """Tiny, with a function applied to its output."""

    def __init__(self, shape, change=lambda output: output):
        super().__init__(shape)
        self.change = change

    def forward(self, recent, ahead):
        return self.change(super().forward(recent, ahead))


class Yesterday(Tiny):
    def forward(self, recent, ahead):
        return recent[:, -24:, 0] + 0 * super().forward(recent, ahead)


class Steps(nn.Module):
    def __init__(self, shape, hidden=8):
        super().__init__()
        self.layers = nn.Sequential(nn.Linear(shape.known, hidden), nn.Linear(hidden, 1))

    def forward(self, recent, ahead):
        return self.layers(ahead).squeeze()


def changed(change, **options):
    return lw.Network(Wraps, arguments={"change": change}, epochs=2, **options)


def noisy(noise, days=300):
    """A synthetic daily cycle round 100, with noise."""
    return series(100 + 20 * np.sin(np.arange(24 * days) * np.pi / 12) + noise(24 * days))


def test_the_load_and_the_output_share_a_scale(site):
    forecast = lw.Network(Yesterday, epochs=1).fit(site.y).predict()
    np.testing.assert_allclose(forecast, site.y[-24:], rtol=1e-6)


def test_it_learns_from_what_is_known_ahead():
    price = series(np.random.default_rng(0).uniform(0, 10, 24 * 101))
    y = 100 - 3 * price
    preset = lw.GRU().fit(y[:-24], price.to_frame("price"))
    assert preset.feature_names_[-2:] == ["price", "price_1d"]
    assert abs(preset.predict() - y[-24:]).mean() < 1.5  # a blind forecast has 7.5


@pytest.mark.parametrize("kind", [lw.GRU, lw.TCN, lw.Transformer])
def test_a_preset_finds_a_known_cycle(kind):
    truth = noisy(np.zeros, 121)
    y = truth + np.random.default_rng(0).normal(0, 3, len(truth))
    assert abs(kind().fit(y[:-24]).predict() - truth[-24:]).mean() < 1.5


@pytest.mark.parametrize(("day", "hours"), [("2021-03-14", 23), ("2021-11-07", 25)])
def test_days_of_a_clock_change_follow_the_clock(day, hours):
    index = pd.date_range(end=day, periods=24 * 30, freq="h", tz="America/New_York")[:-1]
    forecast = lw.Network(Yesterday, epochs=1).fit(pd.Series(index.hour, index)).predict()
    assert len(forecast) == hours
    np.testing.assert_allclose(forecast, forecast.index.hour, atol=1e-4)


def test_parts_and_meters_are_channels(site):
    network = lw.Network(Tiny, meters=["office_1"], epochs=1)
    model = lw.PartsAsInputs(lw.Wavelet(level=1), network).fit(site.y, past=site.meters)
    assert model.forecaster_.shape_.channels == 2 + len(model.decomposer_.parts_)
    with pytest.raises(lw.InputError, match="past has no such column"):
        network.fit(site.y)


def test_the_loss_decides_between_mean_and_median():
    y = noisy(lambda size: np.random.default_rng(0).exponential(10, size))
    truth = noisy(np.zeros, 1).to_numpy()

    def excess(loss):
        model = lw.Network(Tiny, lookback="1D", loss=loss, patience=None, update_windows=0)
        result = lw.backtest(model, y, start=y.index[-24 * 40], refit=None)
        return (result.forecasts["forecast"].to_numpy().reshape(-1, 24) - truth).mean()

    assert excess("mse") == pytest.approx(10, abs=1)
    assert excess("mae") == pytest.approx(10 * np.log(2), abs=1)
    assert excess(nn.functional.mse_loss) == pytest.approx(excess("mse"), abs=1e-3)


class AllQuantiles(Tiny):
    def __init__(self, shape):
        super().__init__(shape)
        self.offsets = nn.Parameter(torch.zeros(len(shape.quantiles)))

    def forward(self, recent, ahead):
        return super().forward(recent, ahead)[..., None] + self.offsets


@pytest.mark.parametrize("module", [Tiny, AllQuantiles])
def test_quantiles_cover(module):
    y = noisy(lambda size: np.random.default_rng(0).normal(0, 4, size))
    model = lw.Network(module, lookback="1D", quantiles=[0.1, 0.9], update_windows=0)
    rows = lw.backtest(
        model, y, start=y.index[-24 * 60], refit=None, quantiles=[0.1, 0.9]
    ).forecasts
    assert (rows["actual"] < rows["q0.1"]).mean() == pytest.approx(0.1, abs=0.05)
    assert (rows["actual"] < rows["q0.9"]).mean() == pytest.approx(0.9, abs=0.05)
    with pytest.raises(lw.InputError, match=r"from 0\.1 to 0\.9"):
        model.set_params(epochs=1).fit(y).predict_quantiles()


@pytest.mark.parametrize("options", [{"loss": "quantile"}, {"loss": nn.functional.l1_loss}])
@pytest.mark.parametrize("task", [{}, {"horizon": "6h", "every": "1h"}], ids=["daily", "hourly"])
def test_other_settings_keep_the_laws(options, task):
    lw.check_component(lw.Network(Steps, epochs=2, max_samples=200, **options), **task)


def test_training_stops_early_and_keeps_the_best_epoch():
    y = series(np.random.default_rng(0).normal(100, 5, 24 * 60))
    model = lw.Network(Tiny, epochs=500, patience=3).fit(y)
    best = int(np.argmin(model.losses_))
    assert len(model.losses_) == best + 4 == len(model.training_losses_) + 1 < 100
    lines = lw.plots.losses(model).lines
    assert [list(line.get_ydata()) for line in lines[:2]] == [model.training_losses_, model.losses_]
    assert list(lines[2].get_xdata()) == [best]


def test_fine_tuning_follows_a_change_however_the_rows_arrive():
    X = series(np.random.default_rng(0).uniform(-5, 5, 24 * 200)).to_frame("price")
    y = 100 - X["price"] * np.where(np.arange(len(X)) < 2400, 3, 4)

    def fitted(**options):
        return lw.Network(Steps, learning_rate=0.02, **options).fit(y[:2400], X)

    at_once, by_half_days = fitted().update(y[:-24], X), fitted()
    for end in range(2400, len(y) - 23, 12):
        by_half_days.update(y[:end], X)
    assert at_once.predict().equals(by_half_days.predict())
    held = fitted(update_windows=0).update(y[:-24], X)
    assert abs(at_once.predict() - y[-24:]).mean() < abs(held.predict() - y[-24:]).mean() / 2


def test_a_module_that_mixes_its_batch_cannot_see_ahead():
    lw.check_component(lw.Network(Mixes, epochs=1))


class Mixes(Tiny):
    """It also has a random tensor that is no parameter, and dropout that never ends."""

    def __init__(self, shape):
        super().__init__(shape)
        self.noise = torch.randn(shape.width)

    def forward(self, recent, ahead):
        output = super().forward(recent - recent.mean(), ahead) + self.noise
        return nn.functional.dropout(output, 0.1)


def test_a_random_tensor_is_the_one_that_was_trained_with(site):
    made = []

    def module(shape):
        made.append(Mixes(shape))
        return made[-1]

    model = lw.Network(module, epochs=1, random_state=None).fit(site.y)
    assert torch.equal(made[0].noise, model.module_.noise)


def test_arguments_are_tuned_and_saved(site, tmp_path):
    model = lw.Tuned(lw.Network(Steps, epochs=1), {"module__hidden": [3, 5]}).fit(site.y)
    lw.save_model(model, tmp_path / "model.lw")
    with pytest.raises(lw.InputError, match="Steps, which is not part of loadweave"):
        lw.load_model(tmp_path / "model.lw")
    loaded = lw.load_model(tmp_path / "model.lw", trusted=[Steps])
    assert loaded.predict().equals(model.predict())
    hidden = loaded.forecaster_.module_.layers[0].out_features
    assert hidden == loaded.forecaster_.get_params()["module__hidden"] in (3, 5)


def torch_state():
    flags = torch.is_grad_enabled(), torch.is_inference_mode_enabled()
    defaults = torch.get_default_dtype(), torch.get_default_device(), torch.get_num_threads()
    return flags, defaults, torch.get_rng_state().tolist()


@pytest.fixture
def doubles():
    yield lambda: torch.set_default_dtype(torch.float64)
    torch.set_default_dtype(torch.float32)


@pytest.mark.parametrize("kind", [lw.LSTM, lw.MLP, lw.ANN, lw.GRU, lw.TCN, lw.Transformer])
@pytest.mark.parametrize(
    "mode",
    [
        torch.no_grad,
        torch.inference_mode,
        lambda: torch.autocast("cpu"),
        lambda: torch.device("meta"),
    ],
    ids=["no_grad", "inference", "autocast", "device"],
)
def test_torchs_global_state_neither_matters_nor_changes(site, doubles, kind, mode):
    def forecast():
        return kind(epochs=2).fit(site.y[:600]).update(site.y[:624]).predict()

    plain = forecast()
    doubles()
    with mode():
        before = torch_state()
        np.testing.assert_allclose(forecast(), plain, rtol=1e-6)
        assert torch_state() == before


def test_seeds_differ(site):
    first, second = (lw.GRU(epochs=1, random_state=n).fit(site.y).predict() for n in (0, 1))
    assert not first.equals(second)


def test_epochs_show_on_the_progress_bar(site, capsys):
    lw.GRU(epochs=3).fit(site.y, progress=True)
    assert "0/3" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (changed(lambda output: output[..., None]), r"batch × width, here \(\d+, 24\).*24, 1\)"),
        (changed(lambda output: output[:, :1]), "shape.width"),
        (changed(lambda output: (output, None)), "gave a tuple"),
        (changed(torch.log), "NaN in epoch 1"),
        (changed(torch.log, patience=None), "NaN in epoch 1"),
        (lw.MLP(learning_rate=1e30), "loss turned to"),
        (lw.Network(nn.Linear(1, 1)), r"Network\(Linear\), and not an instance"),
        (lw.Network(nn.Identity), "with parameters"),
        (lw.GRU(loss="l2"), "'mse', 'huber', 'quantile'"),
        (lw.GRU(loss="mse", quantiles=[0.1]), "loss='quantile'"),
        (lw.GRU(device="abacus"), "Try 'cpu'"),
        (lw.GRU(lookback="100D"), "Too little history"),
    ],
)
def test_a_fault_is_named(site, model, message):
    with pytest.raises(lw.InputError, match=message):
        model.fit(site.y)


class Lazy(nn.Module):
    def __init__(self, shape):
        super().__init__()
        self.layers = nn.Sequential(nn.LazyLinear(4), nn.ReLU(), nn.LazyLinear(1))

    def forward(self, recent, ahead):
        return self.layers(ahead)[..., 0]


class Complex(Tiny):
    def __init__(self, shape):
        super().__init__(shape)
        self.turn = nn.Parameter(torch.ones(1, dtype=torch.cfloat))

    def forward(self, recent, ahead):
        return (super().forward(recent, ahead) * self.turn).real


@pytest.mark.parametrize("module", [Lazy, Complex])
def test_lazy_and_complex_parameters_train_and_are_saved(site, module, tmp_path):
    model = lw.Network(module, epochs=3, random_state=0).fit(site.y)
    assert model.training_losses_[-1] < model.training_losses_[0]
    lw.save_model(model, tmp_path / "model.lw")
    opened = lw.load_model(tmp_path / "model.lw", trusted=[module])
    pd.testing.assert_series_equal(opened.predict(), model.predict())


@pytest.mark.parametrize("name", ["MLP", "LSTM", "GRU"])
def test_a_model_opens_on_the_cpu_where_its_device_is_missing(site, name, tmp_path):
    model = getattr(lw, name)(epochs=1).fit(site.y)
    expected, model.device = model.predict(), "cuda:99"  # as a fit there leaves it
    lw.save_model(model, tmp_path / "model.lw")
    with pytest.warns(lw.InputWarning, match="runs on the CPU"):
        opened = lw.load_model(tmp_path / "model.lw")
    pd.testing.assert_series_equal(opened.predict(), expected)
