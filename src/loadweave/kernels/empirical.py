"""Sifting for EMD and CEEMDAN: cubic envelopes, with the extrema mirrored at both ends."""

from __future__ import annotations

import numpy as np

from .compiler import compiled

_MIRRORED = 4  # extrema past each end: two maxima and two minima


@compiled
def _extrema(x: np.ndarray, at: np.ndarray) -> int:
    """Put the turning points, which alternate in kind, in ``at``, and count them."""
    flat = count = 0
    for i in range(len(x) - 1):
        flat += x[i + 1] == x[i]
    if not flat:
        # Turns are marked in a vector loop, and the marks are then read eight at a time.
        turns = np.zeros(len(x) // 8 * 8 + 8, np.uint8)
        for i in range(len(x) - 2):
            turns[i + 1] = (x[i + 2] > x[i + 1]) != (x[i + 1] > x[i])
        for block, marks in enumerate(turns.view(np.uint64)):
            if marks:
                for j in range(8):  # without branches, as turns cannot be predicted
                    at[np.uint64(count)] = 8 * block + j
                    count += turns[np.uint64(8 * block + j)]
        return count
    direction = since = 0
    for i in range(len(x) - 1):
        if x[i + 1] != x[i]:
            slope = 1 if x[i + 1] > x[i] else -1
            if slope == -direction:
                at[count] = round((since + i) / 2)  # the middle of a plateau
                count += 1
            direction, since = slope, i + 1
    return count


@compiled
def _crossings(x: np.ndarray) -> int:
    count = int(x[0] == 0)
    for i in range(1, len(x)):
        count += (x[i - 1] * x[i] < 0) + ((x[i] == 0) & (x[i - 1] != 0))
    return count


@compiled
def _mirror(x: np.ndarray, at: np.ndarray, edge: int) -> tuple[int, int, int]:
    """How to continue the extrema ``at``, listed from ``edge`` inwards, past that edge.

    Gives the axis of reflection, and the range of extrema to reflect; -1 is the edge itself.
    """
    if (x[edge] - x[at[1]]) * (x[at[0]] - x[at[1]]) <= 0:
        return edge, -1, _MIRRORED - 1  # the edge lies outside the envelopes, so it is a turn
    stop = min(len(at), _MIRRORED + 1)
    if abs(at[stop - 2] - at[0]) >= abs(at[0] - edge):
        return at[0], 1, stop
    return edge, 0, min(len(at), _MIRRORED)


@compiled
def _knots(x: np.ndarray, at: np.ndarray, kind: int, times: np.ndarray, values: np.ndarray) -> int:
    """The knots of the envelope through every other extremum, from the ``kind``-th."""
    count, last = 0, len(x) - 1
    axis, start, stop = _mirror(x, at, 0)
    for j in range(stop - 1, start - 1, -1):
        if (j - kind) % 2 == 0:
            source = at[j] if j >= 0 else 0
            times[count], values[count] = 2 * axis - source, x[source]
            count += 1
    for j in range(kind, len(at), 2):
        times[count], values[count] = at[j], x[np.uint64(at[j])]
        count += 1
    axis, start, stop = _mirror(x, at[::-1], last)
    for j in range(start, stop):
        if (len(at) - 1 - j - kind) % 2 == 0:
            source = at[len(at) - 1 - j] if j >= 0 else last
            times[count], values[count] = 2 * axis - source, x[source]
            count += 1
    return count


@compiled
def _spline(times: np.ndarray, values: np.ndarray, work: np.ndarray) -> None:
    """Leave each piece's linear, square and cubic coefficient in ``work[:3]``.

    The spline is not-a-knot, or natural through three knots.
    """
    n = len(times)
    slope, secant, upper, inverse = work[0], work[1], work[2], work[3]
    for i in range(n - 1):
        inverse[i] = 1.0 / (times[i + 1] - times[i])
        secant[i] = (values[i + 1] - values[i]) * inverse[i]
    upper[0], slope[0] = 0.5, 1.5 * secant[0]
    tie, end = 0.5, 1.5 * secant[n - 2]
    if n > 3:
        a, b = times[1] - times[0], times[2] - times[1]
        upper[0] = (a + b) / b
        slope[0] = ((3 * a + 2 * b) * b * secant[0] + a * a * secant[1]) / ((a + b) * b)
        a, b = times[n - 1] - times[n - 2], times[n - 2] - times[n - 3]
        tie = (a + b) / b
        end = ((3 * a + 2 * b) * b * secant[n - 2] + a * a * secant[n - 3]) / ((a + b) * b)
    factor, value = upper[0], slope[0]
    for i in range(1, n - 1):
        before, after = times[i] - times[i - 1], times[i + 1] - times[i]
        pivot = 1.0 / (2 * (before + after) - after * factor)
        value = (3 * (after * secant[i - 1] + before * secant[i]) - after * value) * pivot
        factor = before * pivot
        upper[i], slope[i] = factor, value
    value = slope[n - 1] = (end - tie * value) / (1 - tie * factor)
    for i in range(n - 2, -1, -1):
        value = slope[i] = slope[i] - upper[i] * value
    for i in range(n - 1):
        bend = (slope[i] + slope[i + 1] - 2 * secant[i]) * inverse[i]
        work[1, i] = (secant[i] - slope[i]) * inverse[i] - bend
        work[2, i] = bend * inverse[i]


@compiled
def _evaluate(times: np.ndarray, values: np.ndarray, work: np.ndarray, out: np.ndarray) -> None:
    """Evaluate a spline at each sample. ``out`` has eight spare places at its end.

    Pieces are written in whole blocks, each over the excess of the one before, which spares
    the loops their remainders.
    """
    samples, pieces, ramp = len(out) - 8, len(times) - 1, work[8]
    for piece in range(pieces):
        start = max(int(times[piece]), 0) if piece else 0
        stop = min(int(times[piece + 1]), samples) if piece < pieces - 1 else samples
        if start >= stop:
            continue
        a, b, c, d = values[piece], work[0, piece], work[1, piece], work[2, piece]
        offset, first = start - times[piece], np.uint64(start)
        for j in range(4):
            t = offset + j
            out[first + np.uint64(j)] = a + t * (b + t * (c + t * d))
        if stop - start > 4:
            for j in range((stop - start + 7) // 8 * 8):
                t = offset + ramp[j]
                out[first + np.uint64(j)] = a + t * (b + t * (c + t * d))


@compiled
def _sift(
    x: np.ndarray, at: np.ndarray, work: np.ndarray, tol: float, max_sifts: int
) -> tuple[int, bool]:
    """Sift ``x`` into a mode in place. Gives the sifts, and whether ``x`` held a mode."""
    count = _extrema(x, at)
    for sift in range(max_sifts):
        if count < 3:
            return sift, False
        wrong_side = 0
        for kind in range(2):
            size = _knots(x, at[:count], kind, work[4], work[5])
            times, values = work[4, :size], work[5, :size]
            sign = 1.0 if x[at[kind]] > x[at[kind + 1]] else -1.0
            for i in range(size):
                wrong_side += sign * values[i] < 0
            _spline(times, values, work)
            _evaluate(times, values, work, work[6 + kind, : len(x) + 8])
        removed = energy = 0.0
        first, second = work[6], work[7]
        for i in range(len(x)):
            mean = 0.5 * (first[i] + second[i])
            removed += mean * mean
            energy += x[i] * x[i]
            x[i] -= mean
        count = _extrema(x, at)
        if not wrong_side and removed < tol * energy and abs(count - _crossings(x)) < 2:
            return sift + 1, True
    return max_sifts, count > 2


@compiled
def _room(samples: int) -> tuple[np.ndarray, np.ndarray]:
    """Space for the extrema, and for the work of a sift."""
    work = np.empty((9, samples + 16))
    # Rows 0 to 3 are for the spline, 4 and 5 hold knots, 6 and 7 the envelopes, and 8 counts.
    for i in range(samples + 16):
        work[8, i] = i
    return np.empty(samples, np.int64), work


@compiled
def sift_all(
    signals: np.ndarray, modes: np.ndarray, sifts: np.ndarray, tol: float, max_sifts: int
) -> None:
    """Fill ``modes``, which holds zeros. ``signals`` is used up."""
    samples = signals.shape[1]
    at, work = _room(samples)
    for row in range(len(signals)):
        rest = signals[row]
        noise = 1e-12 * np.abs(rest).max()
        for mode in modes[row]:
            if rest.max() - rest.min() <= noise:
                break
            for i in range(samples):
                mode[i] = rest[i]
            count, found = _sift(mode, at, work, tol, max_sifts)
            sifts[row] += count
            if not found:
                mode[:] = 0.0
                break
            rest -= mode


@compiled
def sift_ensembles(
    signals: np.ndarray,
    noises: np.ndarray,
    modes: np.ndarray,
    sifts: np.ndarray,
    strength: float,
    tol: float,
    max_sifts: int,
    improved: bool,
) -> None:
    """CEEMDAN: fill ``modes``, which holds zeros. ``signals`` has unit variance, and is used up.

    ``noises`` is modes × trials × samples: what each stage adds, before ``strength``.
    """
    _, trials, samples = noises.shape
    at, work = _room(samples)
    trial, total = np.empty(samples), np.empty(samples)
    for row in range(len(signals)):
        rest = signals[row]
        for stage in range(len(noises)):
            trial[:] = rest
            if stage and _is_spent(trial, at, work, tol, max_sifts):
                break
            size = strength * rest.std()
            total[:] = 0.0
            for noise in noises[stage]:
                for i in range(samples):
                    trial[i] = rest[i] + size * noise[i]
                count, found = _sift(trial, at, work, tol, max_sifts)
                sifts[row] += count
                # The mode is the signal less the trials' local means, which still hold noise.
                # Only the plain first mode is the mean of the trials' own first modes.
                kept, added = 1.0 * found, size * (improved or stage > 0)
                for i in range(samples):
                    total[i] += kept * trial[i] - added * noise[i]
            for i in range(samples):
                modes[row, stage, i] = total[i] / trials
                rest[i] -= total[i] / trials


@compiled
def _is_spent(rest: np.ndarray, at: np.ndarray, work: np.ndarray, tol: float, most: int) -> bool:
    """Whether what is left is negligible, by PyEMD's limits, or holds no mode. It is used up."""
    if rest.max() - rest.min() < 0.01 or np.abs(rest).sum() < 0.05:
        return True
    return not _sift(rest, at, work, tol, most)[1]
