"""The forward pass, for NumPy's arrays and torch's alike.

A causal transformer reads one token for each day, and finds days like the next by attention. A
second transformer has one token for each hour of that next day. It mixes the like days with plain
forecasts, corrects the mix, and spreads quantiles and a mean round the result.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from array_api_compat import array_namespace, device

from loadweave.kernels import mean_of_quantiles

from .inputs import DAY_INPUTS, DISTANCES, HOUR_INPUTS, MASKED, NUDGES, PLAIN_DAYS, NetworkInputs
from .operations import Array, linear, normalised, rectified, softmax
from .stretches import CONTEXT, REACH

Weights: TypeAlias = Mapping[str, Array]
LEVELS = (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99)
MEDIAN, MEAN = LEVELS.index(0.5), len(LEVELS)  # the mean follows the quantiles
_HEAD, _LIKES, _LIKE_KEY, _PER_HOUR = 32, 4, 16, 8
_ROLES = ("query", "key", "value")
_CANDIDATES, _CORRECTIONS = _LIKES + PLAIN_DAYS, 2 * _LIKES + NUDGES


def initial_weights(
    *, width: int, layers: int, hour_width: int, hour_layers: int, seed: int
) -> dict[str, np.ndarray]:
    """An untrained network. ``forward`` reads its size off the weights."""
    random, weights = np.random.default_rng(seed), {}

    def layer(name: str, inputs: int, outputs: int, gain: float = 1.0) -> None:
        weights[f"{name}.matrix"] = random.normal(0, gain / np.sqrt(2 * inputs), (inputs, outputs))
        weights[f"{name}.bias"] = np.zeros(outputs)

    def by_age(name: str, heads: int, ages: np.ndarray) -> None:
        weights[f"{name}.by_age"] = -np.geomspace(0.02, 0.4, heads)[:, None] * abs(ages) / 4

    def block(name: str, width: int, ages: np.ndarray) -> None:
        for role in _ROLES:
            layer(f"{name}.{role}", width, width)
        layer(f"{name}.attended", width, width, 0.3)
        layer(f"{name}.in", width, 2 * width)
        layer(f"{name}.out", 2 * width, width, 0.3)
        by_age(name, width // _HEAD, ages)

    days, hours = np.arange(CONTEXT + REACH), np.arange(-23, 24)
    layer("embed.in", DAY_INPUTS, 2 * width)
    layer("embed.out", 2 * width, width)
    for number in range(layers):
        block(str(number), width, days)
    layer("like.query", width, _LIKES * _LIKE_KEY)
    layer("like.key", width, _LIKES * _LIKE_KEY)
    layer("like.distances", width, _LIKES * DISTANCES, 0.1)
    by_age("like", _LIKES, days)
    layer("day.in", width + 48 * _LIKES, 2 * width)
    layer("day.out", 2 * width, hour_width + 24 * _PER_HOUR)
    layer("hour.in", _PER_HOUR + _CANDIDATES + 3 * _LIKES + HOUR_INPUTS, hour_width)
    layer("hour.in_noise", _CANDIDATES + _CORRECTIONS, hour_width)
    for number in range(hour_layers):
        block(f"hour{number}", hour_width, 3 * hours)
    layer("hour.mix", hour_width, _CANDIDATES, 0.01)
    layer("hour.slopes", hour_width, _CORRECTIONS, 0.01)
    layer("hour.widths", hour_width, len(LEVELS) - 1, 0.01)
    layer("hour.skew", hour_width, 1, 0.01)
    return {name: values.astype(np.float32) for name, values in weights.items()}


def forward(weights: Weights, inputs: NetworkInputs) -> Array:
    """Stretches × asked days × 24 × (``LEVELS`` and the mean), in each asked day's scale."""
    xp = array_namespace(inputs.days)
    day = xp.arange(inputs.days.shape[1], device=device(inputs.days))
    tokens = _two_layers(weights, "embed", inputs.days)
    for name in _blocks(weights, ""):
        bias = _by_age(weights, name, day[:, None] - day) + inputs.begun[:, None, None]
        tokens = _block(weights, name, tokens, bias)
    tokens = normalised(tokens)
    like, surprise, warmer = _like_days(weights, tokens, inputs)
    return _hours(weights, tokens[:, inputs.asked], like, surprise, warmer, inputs)


def widened(table: np.ndarray, error: np.ndarray | float) -> np.ndarray:
    """(``LEVELS`` and the mean) × any shape, with a further normal error of this standard size."""
    from scipy.special import ndtri

    scores = ndtri(LEVELS).reshape(-1, *[1] * (table.ndim - 1))
    spread = np.sign(scores) * np.hypot(table[:MEAN] - table[MEDIAN], scores * error)
    return np.concatenate([table[MEDIAN] + spread, table[MEAN:]])


def _blocks(weights: Weights, prefix: str) -> list[str]:
    names = (f"{prefix}{number}" for number in range(len(weights)))
    return [name for name in names if f"{name}.by_age" in weights]


def _linear(weights: Weights, name: str, x: Array) -> Array:
    return linear(x, weights[f"{name}.matrix"], weights[f"{name}.bias"])


def _two_layers(weights: Weights, name: str, x: Array) -> Array:
    return _linear(weights, f"{name}.out", rectified(_linear(weights, f"{name}.in", x)))


def _heads(x: Array, size: int) -> Array:
    """Sequences × heads × tokens × size."""
    return x.reshape(*x.shape[:2], -1, size).swapaxes(1, 2)


def _by_age(weights: Weights, name: str, age: Array) -> Array:
    """What each head adds to a day's score. A day whose ``age`` is below zero gets no share."""
    xp, by_age = array_namespace(age), weights[f"{name}.by_age"]
    return 4 * by_age[:, abs(age)] + xp.astype(age < 0, by_age.dtype) * (2 * MASKED)


def _attention(query: Array, key: Array, bias: Array) -> Array:
    return softmax((query / key.shape[-1] ** 0.5) @ key.swapaxes(-1, -2) + bias, -1)


def _block(weights: Weights, name: str, tokens: Array, bias: Array) -> Array:
    x = normalised(tokens)
    query, key, value = (_heads(_linear(weights, f"{name}.{each}", x), _HEAD) for each in _ROLES)
    attended = (_attention(query, key, bias) @ value).swapaxes(1, 2).reshape(tokens.shape)
    tokens = tokens + _linear(weights, f"{name}.attended", attended)
    return tokens + _two_layers(weights, name, normalised(tokens))


def _like_days(
    weights: Weights, tokens: Array, inputs: NetworkInputs
) -> tuple[Array, Array, Array]:
    """For each head, a mean of days like the next, as stretches × asked × heads × 24.

    It gives their load; how far today's lay above that of the days before them; and how much
    warmer the next day is than they were.
    """
    xp, asked, own = array_namespace(tokens), inputs.asked, tokens[:, inputs.asked]
    query = _heads(_linear(weights, "like.query", own), _LIKE_KEY)
    key = _heads(_linear(weights, "like.key", tokens), _LIKE_KEY)
    age = asked[:, None] - xp.arange(tokens.shape[1], device=device(tokens))
    heed = _linear(weights, "like.distances", own).reshape(*own.shape[:2], _LIKES, DISTANCES)
    bias = _by_age(weights, "like", age) + inputs.read[:, None, None]
    share = _attention(query, key, bias - (heed @ inputs.distances).swapaxes(1, 2))
    warmth = (share @ inputs.degrees[:, None, :-1]).swapaxes(1, 2)
    share = share.swapaxes(1, 2)

    # Only a day with a reading can stand for the day before a like day.
    before = xp.concat([share[..., 1:], xp.zeros_like(share[..., :1])], axis=-1)
    before = before * (inputs.read == 0)[:, None, None]
    like, led_up = share @ inputs.earlier, before @ inputs.earlier
    surprise = inputs.plain[:, :, :1] * xp.sum(before, axis=-1, keepdims=True) - led_up
    return like, surprise, 2 * (inputs.degrees[:, asked + 1, None] - warmth)


def _hours(
    weights: Weights,
    tokens: Array,
    like: Array,
    surprise: Array,
    warmer: Array,
    inputs: NetworkInputs,
) -> Array:
    xp, shape = array_namespace(tokens), tokens.shape[:2]
    clues = xp.concat([xp.tanh(surprise / 2) * 4, warmer], axis=2)
    day = _two_layers(weights, "day", xp.concat([tokens, clues.reshape(*shape, -1)], axis=-1))
    whole_day, own = day[..., None, : -24 * _PER_HOUR], day[..., -24 * _PER_HOUR :]

    def at_the_last_hour(values: Array) -> Array:
        return xp.broadcast_to(values[:, :, :_LIKES, -1:], like.shape)

    candidates = xp.concat([like, inputs.plain], axis=2)
    corrections = xp.concat([surprise, at_the_last_hour(surprise), inputs.nudges], axis=2)
    apart = candidates - xp.mean(like, axis=2, keepdims=True)
    known = [own.reshape(*shape, _PER_HOUR, 24), 2 * xp.tanh(apart), clues]
    known += [at_the_last_hour(clues), inputs.hours]
    # A grid's candidates differ by little, so they are also given in units of its usual error.
    in_noise = xp.asinh(xp.concat([apart, corrections], axis=2) / inputs.noise[..., None])

    # From here on, arrays are stretches × asked × 24 × channels.
    hidden = _linear(weights, "hour.in", xp.concat(known, axis=2).swapaxes(2, 3)) + whole_day
    hidden = rectified(hidden + _linear(weights, "hour.in_noise", in_noise.swapaxes(2, 3)))
    hidden = _across_hours(weights, hidden)
    mix, slopes, widths, skew = (
        _linear(weights, f"hour.{name}", hidden) for name in ("mix", "slopes", "widths", "skew")
    )
    median = xp.sum(softmax(mix, -1) * candidates.swapaxes(2, 3), axis=-1) + inputs.weather
    median = median + xp.sum(slopes * corrections.swapaxes(2, 3), axis=-1) / 3
    return median[..., None] + _spread(widths, skew)


def _across_hours(weights: Weights, hidden: Array) -> Array:
    xp, tokens = array_namespace(hidden), hidden.reshape(-1, *hidden.shape[2:])
    hour = xp.arange(24, device=device(hidden))
    for name in _blocks(weights, "hour"):
        bias = 4 * weights[f"{name}.by_age"][:, 23 + hour[:, None] - hour]
        tokens = _block(weights, name, tokens, bias)
    return tokens.reshape(hidden.shape)


def _from_steps() -> np.ndarray:
    """Steps × (``LEVELS`` and their mean): how the steps between levels add up from the median."""
    step, level = np.arange(len(LEVELS) - 1)[:, None], np.arange(len(LEVELS))
    between = 1.0 * ((step >= MEDIAN) & (step < level)) - 1.0 * ((step < MEDIAN) & (step >= level))
    return np.column_stack([between, mean_of_quantiles(between, LEVELS)]).astype(np.float32)


_FROM_STEPS = _from_steps()


def _spread(widths: Array, skew: Array) -> Array:
    """Distances from the median. The quantiles' are sums of steps above zero: none can cross.

    The mean is the area under them, moved by ``skew`` for what lies between and beyond them.
    """
    xp = array_namespace(widths)
    steps = xp.exp(8 * xp.tanh((widths - 2) / 8))
    table = steps @ xp.asarray(_FROM_STEPS, device=device(steps))
    moved = xp.tanh(skew) * xp.sum(steps, axis=-1, keepdims=True) / 20
    return xp.concat([table[..., :MEAN], table[..., MEAN:] + moved], axis=-1)
