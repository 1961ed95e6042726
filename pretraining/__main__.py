"""Train the network from nothing. Run the same command again to go on from its checkpoint."""

from __future__ import annotations

import argparse
import time
from pathlib import Path

import numpy as np
import torch

from loadweave.forecasters.pretrained.loss import Batch, loss, random_batch
from loadweave.forecasters.pretrained.network import initial_weights
from loadweave.io.atomic import replacing

from . import corpus
from .variation import Sampler

BATCH, WARM_UP, SAVE_EVERY = 32, 100, 500
WEIGHT_DECAY = 0.2  # so strong that one sight of a series is forgotten before the next few


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m pretraining", description=__doc__)
    parser.add_argument("folder", type=Path, help="for the checkpoint and weights.npz")
    parser.add_argument("--steps", type=int, default=10_000)
    parser.add_argument("--width", type=int, default=96)
    parser.add_argument("--layers", type=int, default=3)
    parser.add_argument("--rate", type=float, default=3e-3)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--leave-out", choices=["design", "first", "second"], default="first")
    parser.add_argument("--float32", action="store_true", help="for a CPU that is slow in bfloat16")
    return parser.parse_args()


def optimisers(weights: dict[str, torch.Tensor]) -> list[torch.optim.Optimizer]:
    """Muon for the large matrices, and AdamW for the rest."""
    large = {name for name in weights if name.endswith(".matrix") and not name.startswith("hour")}
    matrices = [values for name, values in weights.items() if name in large]
    others = [values for name, values in weights.items() if name not in large]
    return [
        torch.optim.Muon(matrices, weight_decay=WEIGHT_DECAY, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0, fused=True),
    ]


def quick_loss(weights: dict[str, torch.Tensor], batch: Batch) -> torch.Tensor:
    """The loss, with the hidden layers in bfloat16."""
    return loss({name: values.bfloat16() for name, values in weights.items()}, batch)


def train(folder: Path, settings: dict) -> None:
    sampler = Sampler([each for each in corpus.meters() if not each.is_in(settings["leave_out"])])
    start = initial_weights(settings["width"], settings["layers"], settings["seed"])
    weights = {name: torch.tensor(values, requires_grad=True) for name, values in start.items()}
    steppers, checkpoint = optimisers(weights), folder / "checkpoint.pt"
    done, seconds = 0, 0.0
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        if saved["settings"] != settings:
            raise SystemExit(f"{folder} holds a run with {saved['settings']}. Pass another folder.")
        done, seconds = saved["step"], saved["seconds"]
        for name, values in weights.items():
            values.data.copy_(saved["weights"][name])
        for stepper, state in zip(steppers, saved["optimisers"], strict=True):
            stepper.load_state_dict(state)

    objective = loss if settings["float32"] else quick_loss
    steps, losses, began = settings["steps"], [], time.process_time() - seconds
    for step in range(done + 1, steps + 1):
        random = np.random.default_rng([settings["seed"], step])
        value = objective(
            weights, random_batch(sampler.draw(BATCH, random), random).on(torch, "cpu")
        )
        value.backward()
        sound = torch.nn.utils.clip_grad_norm_(weights.values(), 1.0).isfinite()
        for stepper in steppers:
            rate = settings["rate"] * min(step / WARM_UP, 1, (1 - step / steps) / 0.7 + 0.005)
            stepper.param_groups[0]["lr"] = rate
            if sound:
                stepper.step()
            stepper.zero_grad()
        losses.append(value.item())
        if step % SAVE_EVERY == 0 or step == steps:
            seconds = time.process_time() - began
            print(f"step {step}: loss {np.mean(losses):.4f}, {seconds:.0f} CPU seconds", flush=True)
            losses.clear()
            state = {"settings": settings, "step": step, "seconds": seconds, "weights": weights}
            with replacing(checkpoint) as path:
                torch.save(state | {"optimisers": [each.state_dict() for each in steppers]}, path)
            halves = {name: values.detach().half().numpy() for name, values in weights.items()}
            with replacing(folder / "weights.npz") as path:
                np.savez_compressed(path, **halves)


if __name__ == "__main__":
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    chosen = vars(options())
    chosen["folder"].mkdir(parents=True, exist_ok=True)
    train(chosen.pop("folder"), chosen)
