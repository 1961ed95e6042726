"""DLinear and PatchTST, and the stride of training windows."""

import pytest
import torch

import loadweave as lw
from loadweave.forecasters.networks import univariate
from loadweave.forecasters.networks.shape import Shape

SHAPE = Shape(lookback=168, channels=1, width=24, known=0)


def assert_alike(ours, theirs):
    recent = torch.randn(5, 168, 1, generator=torch.Generator().manual_seed(0)).cumsum(1)
    expected = theirs.eval()({"insample_y": recent})[:, :, 0]
    torch.testing.assert_close(ours.eval()(recent, None), expected, atol=1e-4, rtol=1e-4)
    sizes = [sum(w.numel() for w in m.parameters() if w.requires_grad) for m in (ours, theirs)]
    assert sizes[0] == sizes[1]


@pytest.fixture
def reference():
    return pytest.importorskip("neuralforecast.models", reason="it is in the benchmarks extra")


def test_dlinear_equals_neuralforecasts(reference):
    ours, theirs = univariate.DLinear(SHAPE), reference.DLinear(24, 168)
    ours.of_trend, ours.of_rest = theirs.linear_trend, theirs.linear_season
    assert_alike(ours, theirs)


def test_patchtst_equals_neuralforecasts(reference):
    ours = univariate.PatchTST(SHAPE)
    theirs = reference.PatchTST(24, 168, n_heads=4, hidden_size=16, linear_hidden_size=32)
    encoder = theirs.model.backbone
    ours.embed, ours.position, ours.head = encoder.W_P, encoder.W_pos, theirs.model.head.linear
    for block, layer in zip(ours.blocks, encoder.encoder.layers, strict=True):
        roles = layer.self_attn.W_Q, layer.self_attn.W_K, layer.self_attn.W_V
        block.roles.weight.data = torch.cat([each.weight for each in roles])
        block.roles.bias.data = torch.cat([each.bias for each in roles])
        block.attended = layer.self_attn.to_out[0]
        block.wider, block.narrower = layer.ff[0], layer.ff[3]
    assert_alike(ours, theirs)


def test_dlinear_learns_a_week(site):
    forecast = lw.DLinear(epochs=8).fit(site.y[:-48]).predict()
    assert lw.metrics.mape(site.y[-48:-24], forecast) < 8


@pytest.mark.parametrize(("stride", "per_day"), [(None, 1), ("6h", 4), (1, 24)])
def test_the_stride_sets_how_many_windows_are_trained_on(site, stride, per_day):
    seen = []

    def loss(output, target):
        seen.append(len(output))
        return (output - target).abs().mean()

    options = {"lookback": "1D", "epochs": 1, "patience": None, "batch_size": 1000, "loss": loss}
    lw.DLinear(stride=stride, **options).fit(site.y[: 24 * 12])
    assert sum(seen) == 11 * per_day  # a window that the load's end cuts short counts too
