"""The saved models whose forecasts have moved since their release, and what they give today.

Every saved model is held to its digits: to those in ``moved.json`` if it is there, and otherwise to
those of its release. When a change is meant to move some, run ``python -m tests.promises.moved``,
and say why in the commit.
"""

import json
import tempfile
import warnings

import numpy as np

import loadweave as lw

from . import cases, portfolios, saved_models, single_meters

FILES = sorted(cases.MODELS.glob("format_*/**/*.lw"))
MOVED = cases.MODELS / "moved.json"


def label(file):
    return "-".join(file.relative_to(cases.MODELS).with_suffix("").parts)


def released(file):
    return json.loads((file.parent / "expected.json").read_text())[file.stem]


def outputs(file, model):
    if file.parent.name == "single_meters":
        return single_meters.outputs(file.stem, model)
    if file.parent.name in ("cases", "resaved"):
        return cases.outputs(file.stem, model)
    return saved_models.outputs(model)


def as_medians(model):
    """Have a loaded model give what its kind gave before forecasts were means."""
    for each in model.components().values():
        if hasattr(each, "point"):
            each.point = None if isinstance(each, lw.Conformal) else "median"
    return model


def is_same(found, expected, model):
    """Networks run in single precision."""
    networks = (lw.ANN, lw.Chronos, lw.LSTM, lw.MLP, lw.Network, lw.Pretrained)
    has_network = any(isinstance(each, networks) for each in model.components().values())
    return np.allclose(found, expected, rtol=1e-4 if has_network else 1e-6, atol=1e-6)


if __name__ == "__main__":
    warnings.simplefilter("ignore", lw.InputWarning)
    lines = []
    for file in FILES:
        model = lw.load_model(file, trusted=cases.TRUSTED)
        found, expected = outputs(file, model), released(file)
        if not is_same(found, expected, model):
            medians = outputs(file, as_medians(lw.load_model(file, trusted=cases.TRUSTED)))
            own, rest = (np.max(abs(e / expected - 1)) for e in (found, medians))
            print(f"{label(file)} has moved by {own:.2%}, and as a median by {rest:.2%}")
            lines.append(f"{json.dumps(label(file))}: {json.dumps(found.round(9).tolist())}")
    for name in portfolios.CASES:
        with tempfile.TemporaryDirectory() as folder:
            forecasts = portfolios.outputs(name, portfolios.opened(name, folder))["forecast"]
        lines.append(f'"portfolios-{name}": {json.dumps(forecasts)}')
    MOVED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
