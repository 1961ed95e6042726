import loadweave as lw


def test_the_three_labels(circuits):
    model = lw.Submeters(clusters="pattern").fit(circuits.sum(axis=1), past=circuits)
    groups = {label: set(names) for label, names in model.clusters_.items()}
    assert groups == {
        "regular": set(circuits.filter(like="office")),
        "on_off": {"pump_0", "pump_1"},
        "irregular": {"lift", "spare", "relay"},
    }
    assert model.parts_ == ["regular", "on_off", "irregular", "remainder"]
