import numpy as np
import pytest
import torch

import loadweave as lw


@pytest.mark.parametrize("weigh_parts", [True, False])
def test_eq_4_weighs_what_both_lstms_read(site, monkeypatch, weigh_parts):
    """Inputs are standardised and then weighed, so their spread is their weight."""
    seen, forward = [], torch.nn.LSTM.forward

    def spy(self, inputs, *state):
        seen.append(inputs.flatten(0, 1).std(dim=0).detach().numpy())
        return forward(self, inputs, *state)

    monkeypatch.setattr(torch.nn.LSTM, "forward", spy)
    meters = site.meters[["office_1"]].assign(faint=lambda table: table["office_1"] / 9)
    network = lw.LSTM(
        features=[lw.features.WeeklyDecay(of="both")],
        weigh_parts=weigh_parts,
        epochs=1,
        patience=None,
        batch_size=1000,
    )
    split = lw.Submeters(clusters={"strong": ["office_1"], "faint": ["faint"]})
    lw.PartsAsInputs(split, network).fit(meters.sum(axis=1), past=meters)
    for spreads in seen[:2]:
        np.testing.assert_allclose(spreads[:3], [1, 0.9, 0.1] if weigh_parts else 1, rtol=0.05)
