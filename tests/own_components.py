"""Components as a user writes them. ``Stack``, ``Direct`` and ``Tiny`` are the manual's."""

import numpy as np
import scipy.optimize
import torch
from sklearn.linear_model import Ridge

import loadweave as lw


class Stack(lw.Combiner):
    def __init__(self, members):
        self.members = members

    def _members(self):
        return self.members

    def _fit_combination(self, forecasts, actual):
        self.weights_ = scipy.optimize.nnls(forecasts, actual)[0]

    def _combine(self, forecasts, history):
        return forecasts @ self.weights_


class Direct(lw.Forecaster):
    def _fit(self, history):
        samples = history.samples(lookback="7D")
        self.model_ = Ridge().fit(samples.recent, samples.target)

    def _predict(self, history):
        now = history.current(lookback="7D")
        return now.on_future(self.model_.predict(now.recent)[0])


class Column(lw.Forecaster):
    def __init__(self, name):
        self.name = name

    def _tags(self):
        return lw.Tags(keeps_sign=False)

    def _predict(self, history):
        return history.X[self.name][history.future]


class LastValue(lw.Forecaster):
    def _predict(self, history):
        return np.full(len(history.future), history.y.dropna().iloc[-1])


class Remembers(lw.Forecaster):
    """It is perfect in sample, and says 1 out of it."""

    def _fit(self, history):
        self.y_ = history.y

    def _predict(self, history):
        return self.y_.reindex(history.future).fillna(1)


class UsualAtHour(lw.Feature):
    is_load = True

    def fit(self, history):
        self.profile_ = history.y.groupby(history.y.index.hour).median()
        return self

    def compute(self, history):
        return {"usual": self.profile_[history.future.hour].to_numpy()}


class Tiny(torch.nn.Module):
    def __init__(self, shape):
        super().__init__()
        self.linear = torch.nn.Linear(shape.lookback * shape.channels, shape.width)

    def forward(self, recent, ahead):
        return self.linear(recent.flatten(1))
