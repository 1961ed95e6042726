"""Train the network from nothing. Run the same command again to go on from its checkpoint."""

from __future__ import annotations

import argparse
import time
from pathlib import Path
from typing import Any

import numpy as np
import torch

from loadweave.forecasters.pretrained.loss import Batch, random_batch
from loadweave.forecasters.pretrained.network import initial_weights
from loadweave.forecasters.pretrained.training import descend
from loadweave.io.atomic import replacing

from . import corpus
from .muon import Muon
from .scores import read_weights
from .simulator.chance import Dice
from .variation import Sampler

WARM_UP, SAVE_EVERY = 200, 1000
WEIGHT_DECAY = 0.1  # so strong that one sight of a real series is soon forgotten
WITH_COLUMNS, SCORED_DAYS = 0.45, 24  # the share of the batches; and the days of each stretch
SIZE = ("width", "layers", "hour_width", "hour_layers")


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m pretraining", description=__doc__)
    parser.add_argument("folder", type=Path, help="for the checkpoint and weights.npz")
    parser.add_argument("--steps", type=int, default=30_000)
    parser.add_argument("--batch", type=int, default=96)
    for name, size in zip(SIZE, (128, 3, 96, 3), strict=True):
        parser.add_argument(f"--{name.replace('_', '-')}", type=int, default=size)
    parser.add_argument("--rate", type=float, default=2e-3)
    parser.add_argument("--real", type=float, default=0.42, help="the share of real loads")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--leave-out", choices=["design", "first", "second"], default="first")
    parser.add_argument("--start-from", help="a weights.npz, in place of random weights")
    parser.add_argument("--device", default="cpu", help="such as cuda")
    parser.add_argument("--bfloat16", action="store_true", help="faster, where the device has it")
    parser.add_argument("--workers", type=int, default=1, help="processes that draw the batches")
    parser.add_argument("--minutes", type=float, default=np.inf, help="save and stop after so many")
    return parser.parse_args()


class Batches(torch.utils.data.Dataset):
    """The batch of each step, which is the same whichever process draws it."""

    def __init__(self, settings: dict[str, Any]) -> None:
        meters = [each for each in corpus.meters() if not each.is_in(settings["leave_out"])]
        self.sampler = Sampler(meters, settings["real"])
        self.size, self.seed = settings["batch"], settings["seed"]

    def __getitem__(self, step: int) -> Batch:
        dice = Dice(np.random.PCG64([self.seed, step]))
        stretches = self.sampler.draw(self.size, dice, with_columns=dice.chance(WITH_COLUMNS))
        return random_batch(stretches, SCORED_DAYS, dice)


def optimisers(weights: dict[str, torch.Tensor]) -> list[torch.optim.Optimizer]:
    """Muon for the large matrices, and AdamW for the rest."""
    outputs = ("hour.mix", "hour.slopes", "hour.widths", "hour.skew", "like.distances")
    large = {name for name in weights if name.endswith(".matrix") and not name.startswith(outputs)}
    matrices = [values for name, values in weights.items() if name in large]
    others = [values for name, values in weights.items() if name not in large]
    return [
        Muon(matrices, WEIGHT_DECAY),
        torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0, fused=True),
    ]


def save(folder: Path, state: dict[str, Any], steppers: list[torch.optim.Optimizer]) -> None:
    with replacing(folder / "checkpoint.pt") as path:
        torch.save(state | {"optimisers": [each.state_dict() for each in steppers]}, path)
    halves = {name: each.detach().half().cpu().numpy() for name, each in state["weights"].items()}
    with replacing(folder / "weights.npz") as path:
        np.savez_compressed(path, **halves)


def train(
    folder: Path,
    settings: dict[str, Any],
    device: str = "cpu",
    workers: int = 0,
    minutes: float = np.inf,
) -> None:
    began, done, steps = time.monotonic(), 0, settings["steps"]
    if settings.get("start_from"):
        start = read_weights(settings["start_from"])
    else:
        start = initial_weights(**{name: settings[name] for name in (*SIZE, "seed")})
    weights = {
        n: torch.tensor(each, device=device, requires_grad=True) for n, each in start.items()
    }
    steppers = optimisers(weights)
    if (folder / "checkpoint.pt").exists():
        saved = torch.load(folder / "checkpoint.pt", map_location=device)
        if saved["settings"] != settings:
            raise SystemExit(f"{folder} holds a run with {saved['settings']}. Pass another folder.")
        done = saved["step"]
        for name, values in weights.items():
            values.data.copy_(saved["weights"][name])
        for stepper, state in zip(steppers, saved["optimisers"], strict=True):
            stepper.load_state_dict(state)

    to_do, losses = range(done + 1, steps + 1), []
    batches = torch.utils.data.DataLoader(
        Batches(settings), None, sampler=to_do, num_workers=workers, pin_memory=device != "cpu"
    )
    rates = (settings["rate"] * min(n / WARM_UP, 1, (1 - n / steps) / 0.7 + 0.005) for n in to_do)
    for step, value in zip(to_do, descend(weights, steppers, batches, rates), strict=True):
        losses.append(value.item())
        seconds = time.monotonic() - began
        if step % SAVE_EVERY == 0 or step == steps or seconds > 60 * minutes:
            print(f"step {step}: loss {np.mean(losses):.4f}, {seconds:.0f} s", flush=True)
            losses.clear()
            save(folder, {"settings": settings, "step": step, "weights": weights}, steppers)
            if seconds > 60 * minutes:
                return


if __name__ == "__main__":
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.set_float32_matmul_precision("high")
    chosen = vars(options())
    chosen["folder"].mkdir(parents=True, exist_ok=True)
    how = {name: chosen.pop(name) for name in ("device", "workers", "minutes")}
    # A cache of the rounded weights would outlive the step that changes them.
    with torch.autocast(how["device"], torch.bfloat16, chosen.pop("bfloat16"), cache_enabled=False):
        train(chosen.pop("folder"), chosen, **how)
