"""The networks beside neuralforecast's NHITS, and what Network adds to a bare torch loop.

python -m benchmarks.networks [accuracy] [cost] [overhead]
"""

from __future__ import annotations

import logging
import sys
import time

import numpy as np
import pandas as pd
import torch

import loadweave as lw
from loadweave.forecasters.networks import architectures

from . import tasks
from .report import publish, timed

TOPIC = "networks"
DATA = ("nyc", "isone", "vic_elec")
SEEDS = (0, 1, 2)


class NHITS(lw.Forecaster):
    """neuralforecast's NHITS on a week of load, with the calendar and X, passed and to come."""

    def __init__(self, scaler="identity", learning_rate=1e-3, random_state=0):
        self.scaler = scaler
        self.learning_rate = learning_rate
        self.random_state = random_state

    def _frame(self, history, start, stop):
        rows = np.arange(start, stop)
        steps = lw.toolkit.Windows(
            history.grid, history.task.horizon, rows[:1], rows[:1], rows[-1:] + 1
        )
        calendar = lw.features.Time(("hour", "weekday", "day_types", "day_of_year"), cyclic=True)
        columns = calendar.compute_many(history, steps)
        columns |= {name: lw.toolkit.take(column, rows) for name, column in history.ahead.items()}
        frame = pd.DataFrame(columns, dtype=float).ffill().bfill()
        if not hasattr(self, "mean_"):
            self.mean_, self.deviation_ = frame.mean(), frame.std()
        frame = (frame - self.mean_) / self.deviation_
        load = lw.toolkit.take(history.filled, rows)
        return frame.assign(unique_id=0, ds=rows, y=load)

    def _fit(self, history):
        from neuralforecast import NeuralForecast, models

        logging.disable(logging.WARNING)
        frame, per_day = self._frame(history, history.first, len(history)), history.grid.per_day
        self.centre_, self.scale_ = frame["y"].mean(), frame["y"].std()
        model = models.NHITS(
            h=per_day + per_day // 24,  # to cover a day of 25 hours
            input_size=7 * per_day,
            futr_exog_list=list(self.mean_.index),
            scaler_type=self.scaler,
            learning_rate=self.learning_rate,
            windows_batch_size=64,  # its 1,024 take over ten times as long on a CPU
            random_seed=self.random_state,
            enable_progress_bar=False,
            enable_model_summary=False,
            logger=False,
        )
        self.model_ = NeuralForecast([model], freq=1)
        self.model_.fit(frame.assign(y=(frame["y"] - self.centre_) / self.scale_))

    def _predict_many(self, history, windows):
        """Each window is a series of its own, so that one call answers them all."""
        model, passed, coming = self.model_.models[0], [], []
        for origin in windows.origin:
            frame = self._frame(history, origin - model.input_size, origin + model.h)
            frame = frame.assign(unique_id=origin, y=(frame["y"] - self.centre_) / self.scale_)
            passed.append(frame[: model.input_size])
            coming.append(frame[model.input_size :].drop(columns="y"))
        answer = self.model_.predict(pd.concat(passed), futr_df=pd.concat(coming))
        table = answer["NHITS"].to_numpy().reshape(len(windows), -1)
        return table[windows.window_index, windows.offset] * self.scale_ + self.centre_


KINDS = (lw.GRU, lw.TCN, lw.Transformer, lw.LSTM, NHITS)


def accuracy() -> None:
    torch.set_num_threads(1)
    table = {}
    for name in DATA:
        task = tasks.load(name)
        naive = task.backtest(lw.SeasonalNaive(), refit=None).scores()["mape"].iloc[0]
        table[name] = {"SeasonalNaive": f"{naive:.2f}"}
        for kind in KINDS:
            results = [task.backtest(kind(random_state=seed), refit=None) for seed in SEEDS]
            mape = [result.scores()["mape"].iloc[0] for result in results]
            table[name][kind.__name__] = f"{np.mean(mape):.2f} ({min(mape):.2f} to {max(mape):.2f})"
            print(name, table[name], flush=True)
    publish(TOPIC, "accuracy", pd.DataFrame(table))


def cost() -> None:
    import neuralforecast  # noqa: F401  # so that its import is not timed

    torch.set_num_threads(1)
    task, seconds = tasks.load("nyc"), {}
    for kind in KINDS:
        start = time.process_time()
        task.backtest(kind(), refit=None)
        seconds[kind.__name__] = time.process_time() - start
    table = pd.DataFrame({"CPU time (s)": seconds})
    table["over NHITS's"] = table["CPU time (s)"] / seconds["NHITS"]
    publish(TOPIC, "cost", table)


class Tiny(torch.nn.Module):
    def __init__(self, shape):
        super().__init__()
        self.linear = torch.nn.Linear(shape.lookback * shape.channels, shape.width)

    def forward(self, recent, ahead):
        return self.linear(recent.flatten(1))


def bare_loop(model: lw.Network, recent, ahead, target) -> None:
    module = model.module(model.shape_)
    optimiser = torch.optim.AdamW(module.parameters(), model.learning_rate, fused=True)
    for _ in range(model.epochs):
        for rows in torch.randperm(len(target)).tensor_split(len(target) // model.batch_size):
            optimiser.zero_grad()
            torch.nn.functional.l1_loss(module(recent[rows], ahead[rows]), target[rows]).backward()
            optimiser.step()


def overhead() -> None:
    """All of fit, from pandas on, against the loop alone on tensors of the same sizes."""
    torch.set_num_threads(1)
    task, rows = tasks.load("nyc"), {}
    y = task.y[: f"{task.year - 1}-12-31"]
    for module in (Tiny, architectures.GRU, architectures.TCN, architectures.Transformer):
        epochs = 60 if module is Tiny else 5  # some seconds of training each
        model = lw.Network(module, epochs=epochs, patience=None).fit(
            y, task.X, calendar=task.calendar
        )
        shape, count = model.shape_, len(model.history_.schedule.past(warmup=model.shape_.lookback))
        tensors = [
            torch.randn(count, shape.lookback, shape.channels),
            torch.randn(count, shape.width, shape.known),
            torch.randn(count, shape.width),
        ]
        pairs = [
            (
                timed(model.fit, y, task.X, calendar=task.calendar)[1],
                timed(bare_loop, model, *tensors)[1],
            )
            for _ in range(3)
        ]
        ours, bare = np.min(pairs, axis=0)
        rows[module.__name__] = {"fit (s)": ours, "bare loop (s)": bare, "ratio": ours / bare}
    publish(TOPIC, "overhead", pd.DataFrame(rows).T)


if __name__ == "__main__":
    parts = {"accuracy": accuracy, "cost": cost, "overhead": overhead}
    for part in sys.argv[1:] or parts:
        parts[part]()
