"""Compiled kernels: the likelihood of one count, and Newton's method on trajectories.

They share a file because numba's cache does not notice a change in a callee's file.

A count y is Poisson with log rate f ~ N(mu, noise) (Eq. 13). The mode of Eq. 14 has a closed
form in Wright's omega function: with w = omega(mu + log(noise) + noise y), the rate is
w / noise and Eq. 15 is  y mu + noise y²/2 - (w + w²/2) / noise - log(1 + w) / 2 - log y!.
"""

from typing import Any

import numpy as np
from numba import njit
from scipy.special import wrightomega

LOW, HIGH, DENSITY = -24.0, 40.0, 32
FAINTEST = -40.0  # log of a kernel value
LONGEST_STEP = 0.7  # tuning-curve length scales


def _cubic_table() -> np.ndarray:
    value = wrightomega(np.arange(LOW * DENSITY, HIGH * DENSITY + 2) / DENSITY).real
    slope, rise = value / (1 + value) / DENSITY, np.diff(value)
    left, right = slope[:-1], slope[1:]
    return np.column_stack([value[:-1], left, 3 * rise - 2 * left - right, left + right - 2 * rise])


_TABLE = _cubic_table()


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy", inline="always")
def _omega(z: float) -> float:
    if z < LOW:
        return np.exp(z)
    if z < HIGH:
        place = (z - LOW) * DENSITY
        row = int(place)
        t = place - row
        return _TABLE[row, 0] + t * (_TABLE[row, 1] + t * (_TABLE[row, 2] + t * _TABLE[row, 3]))
    w = z - np.log(z)
    for _ in range(2):
        w *= (1 + z - np.log(w)) / (1 + w)
    return w


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def scaled_rates(counts: np.ndarray, log_rates: np.ndarray, noise: float) -> np.ndarray:
    """w for each entry of two matrices: the likeliest rate, times `noise`."""
    result, shift = np.empty(counts.shape), np.log(noise)
    for row in range(counts.shape[0]):
        for cell in range(counts.shape[1]):
            result[row, cell] = _omega(log_rates[row, cell] + shift + noise * counts[row, cell])
    return result


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def evaluate(
    path: np.ndarray,
    counts: np.ndarray,
    centres: np.ndarray,
    weights: np.ndarray,
    offsets: np.ndarray,
    noise: float,
    exact: bool,
) -> tuple[float, np.ndarray, np.ndarray]:
    """Eq. 15 without its constants, its gradient, and a positive curvature block per bin.

    The curvature is the Hessian's if `exact` and that is positive, else Gauss-Newton's.
    The tuning curves are computed in the precision of `weights`.
    """
    bins, size = path.shape
    cells, count = counts.shape[1], len(centres)
    stack = np.zeros((bins, size + 1, count), weights.dtype)  # the kernel, then its slopes
    away = np.empty((bins, size, count), weights.dtype)
    for t in range(bins):
        for p in range(size):
            for m in range(count):
                away[t, p, m] = centres[m, p] - path[t, p]
            for m in range(count):
                stack[t, 0, m] -= 0.5 * away[t, p, m] * away[t, p, m]
        for m in range(count):
            # Smaller values would be subnormal in single precision, which is very slow.
            stack[t, 0, m] = np.exp(stack[t, 0, m]) if stack[t, 0, m] > FAINTEST else 0
        for p in range(size):
            for m in range(count):
                stack[t, p + 1, m] = stack[t, 0, m] * away[t, p, m]
    tuning = (stack.reshape(-1, count) @ weights).reshape(bins, size + 1, cells)
    value, shift = 0.0, np.log(noise)
    gradient, curvature = np.empty((bins, size)), np.empty((bins, size, size))
    pull, bend, w = np.empty((bins, cells), weights.dtype), np.empty(cells), np.empty(cells)
    for t in range(bins):
        product = 1.0  # one logarithm serves many cells
        for n in range(cells):
            w[n] = _omega(tuning[t, 0, n] + offsets[n] + shift + noise * counts[t, n])
            product *= 1 + w[n]
            if product > 1e200:
                value, product = value - 0.5 * np.log(product), 1.0
        value -= 0.5 * np.log(product)
        for n in range(cells):
            value += counts[t, n] * tuning[t, 0, n] - w[n] * (1 + 0.5 * w[n]) / noise
            rest = 1 / (1 + w[n])
            pull[t, n] = counts[t, n] - w[n] / noise - 0.5 * w[n] * rest * rest
            bend[n] = w[n] * rest * (1 / noise + 0.5 * (1 - w[n]) * rest * rest * rest)
        for p in range(size):
            total = 0.0
            for n in range(cells):
                total += pull[t, n] * tuning[t, p + 1, n]
            gradient[t, p] = total
            for q in range(p + 1):
                total = 0.0
                for n in range(cells):
                    total += bend[n] * tuning[t, p + 1, n] * tuning[t, q + 1, n]
                curvature[t, p, q] = curvature[t, q, p] = total
    if exact:
        _add_second_order(away, stack, pull @ weights.T, curvature)
    return value, gradient, curvature


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _add_second_order(
    away: np.ndarray, stack: np.ndarray, load: np.ndarray, blocks: np.ndarray
) -> None:
    bins, size, count = away.shape
    full, scratch = np.empty((size, size)), np.empty((size, size))
    for t in range(bins):
        level = 0.0
        for m in range(count):
            level += load[t, m] * stack[t, 0, m]
        for p in range(size):
            for q in range(p + 1):
                total = blocks[t, p, q] + (p == q) * level
                for m in range(count):
                    total -= load[t, m] * stack[t, p + 1, m] * away[t, q, m]
                full[p, q] = full[q, p] = scratch[p, q] = scratch[q, p] = total
        if _invert(scratch):
            for p in range(size):
                for q in range(size):
                    blocks[t, p, q] = full[p, q]


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _invert(block: np.ndarray) -> bool:
    """Gauss-Jordan in place; False if the block is not positive definite."""
    size = len(block)
    for k in range(size):
        if block[k, k] <= 0:
            return False
        pivot, block[k, k] = 1 / block[k, k], 1.0
        for j in range(size):
            block[k, j] *= pivot
        for i in range(size):
            if i != k:
                factor, block[i, k] = block[i, k], 0.0
                for j in range(size):
                    block[i, j] -= factor * block[k, j]
    return True


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def eliminate(blocks: np.ndarray, diagonal: np.ndarray, links: np.ndarray) -> None:
    """Replace each curvature block by the inverse of its pivot in the block-tridiagonal system.

    The prior's precision has `diagonal`, and -links[t] between bins t - 1 and t.
    """
    size = blocks.shape[1]
    for t in range(len(blocks)):
        for p in range(size):
            blocks[t, p, p] += diagonal[t]
            for q in range(size if t else 0):
                blocks[t, p, q] -= links[t] ** 2 * blocks[t - 1, p, q]
        _invert(blocks[t])


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def solve(inverses: np.ndarray, links: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    """The Newton step, from the result of `eliminate`."""
    bins, size = gradient.shape
    step = np.zeros((bins, size))
    for t in range(bins):
        for q in range(size):
            load = gradient[t, q] + (links[t] * step[t - 1, q] if t else 0.0)
            for p in range(size):
                step[t, p] += inverses[t, p, q] * load
    for t in range(bins - 2, -1, -1):
        for p in range(size):
            for q in range(size):
                step[t, p] += links[t + 1] * inverses[t, p, q] * step[t + 1, q]
    return step


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def posterior_moments(inverses: np.ndarray, links: np.ndarray) -> np.ndarray:
    """Traces of each bin's covariance with itself (row 0) and with the bin before (row 1)."""
    bins, size = inverses.shape[:2]
    traces, later, cross = np.zeros((2, bins)), np.zeros((size, size)), np.zeros((size, size))
    for t in range(bins - 1, -1, -1):
        link = links[t + 1] if t + 1 < bins else 0.0
        for p in range(size):
            for q in range(size):
                cross[p, q] = 0.0
                for k in range(size):
                    cross[p, q] += link * inverses[t, p, k] * later[k, q]
        for p in range(size):
            for q in range(size):
                later[p, q] = inverses[t, p, q]
                for k in range(size):
                    later[p, q] += link * cross[p, k] * inverses[t, k, q]
            traces[0, t] += later[p, p]
            if t + 1 < bins:
                traces[1, t + 1] += cross[p, p]
    return traces


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _add_prior(
    path: np.ndarray, diagonal: np.ndarray, links: np.ndarray, tilt: np.ndarray, slope: np.ndarray
) -> float:
    value = 0.0
    for t in range(len(path)):
        for p in range(path.shape[1]):
            force = -diagonal[t] * path[t, p]
            if t:
                force += links[t] * path[t - 1, p]
            if t + 1 < len(path):
                force += links[t + 1] * path[t + 1, p]
            slope[t, p] += force + tilt[t, p]
            value += path[t, p] * (0.5 * force + tilt[t, p])
    return value


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def climb(
    path: np.ndarray,
    counts: np.ndarray,
    centres: np.ndarray,
    weights: np.ndarray,
    offsets: np.ndarray,
    noise: float,
    diagonal: np.ndarray,
    links: np.ndarray,
    tilt: np.ndarray,
    steps: int,
    tolerance: float,
) -> None:
    """Move one trajectory, in place, up Eq. 15 plus its log prior plus `tilt` . path."""
    trial, step = path.copy(), np.zeros_like(path)
    best, reach = -1e300, 1.0
    # For a literal, numba would compile `evaluate` a second time.
    exact: Any = np.bool_(True)
    for _ in range(steps + 1):
        value, gradient, blocks = evaluate(trial, counts, centres, weights, offsets, noise, exact)
        value += _add_prior(trial, diagonal, links, tilt, gradient)
        if value >= best:
            for t in range(len(path)):
                for p in range(path.shape[1]):
                    path[t, p] = trial[t, p]
            best, reach = value, min(1.0, 2 * reach)
            eliminate(blocks, diagonal, links)
            step = solve(blocks, links, gradient)
            if np.vdot(step.ravel(), gradient.ravel()) < tolerance:
                return
        else:
            reach /= 4
        # A bin with a long step is held back alone. That can turn the step downhill, so after
        # repeated failure the whole step is shortened instead.
        for t in range(len(path)):
            length = 1e-300
            for p in range(path.shape[1]):
                length += step[t, p] ** 2
            share = reach if reach < 0.2 else reach * min(1.0, LONGEST_STEP / np.sqrt(length))
            for p in range(path.shape[1]):
                trial[t, p] = path[t, p] + share * step[t, p]


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def likeliest_places(
    scores: np.ndarray, places: np.ndarray, keep: np.ndarray, variance: np.ndarray
) -> np.ndarray:
    """Viterbi's path through `places`; `scores` (float32, bins by places) is overwritten.

    Bin t is Gaussian around keep[t] times the place before, with variance[t].
    """
    bins, count = scores.shape
    cost, best = np.empty((count, count), np.float32), np.empty(count, np.float32)
    made = -1.0
    for t in range(bins):
        if keep[t] == 0:
            for j in range(count):
                scores[t, j] -= _step_cost(places, j, j, 0.0, variance[t])
            continue
        if abs(keep[t] - made) > 1e-6:
            made = keep[t]
            for i in range(count):
                for j in range(count):
                    cost[i, j] = _step_cost(places, i, j, keep[t], variance[t])
        best[:] = -1e30
        top = scores[t - 1].max()
        before, last = scores[t - 1] - top, count - 1
        for a in range(0, count, 4):  # four rows to a store of `best` is three times as fast
            b, c, d = min(a + 1, last), min(a + 2, last), min(a + 3, last)
            sa, sb, sc, sd = before[a], before[b], before[c], before[d]
            for j in range(count):
                pair = max(sa - cost[a, j], sb - cost[b, j])
                best[j] = max(max(pair, max(sc - cost[c, j], sd - cost[d, j])), best[j])
        for j in range(count):
            scores[t, j] += best[j]
    chosen = np.empty(bins, np.int64)
    for t in range(bins - 1, -1, -1):
        if t + 1 < bins and keep[t + 1] > 0:
            for i in range(count):
                scores[t, i] -= _step_cost(places, i, chosen[t + 1], keep[t + 1], variance[t + 1])
        chosen[t] = scores[t].argmax()
    return chosen


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy", inline="always")
def _step_cost(places: np.ndarray, i: int, j: int, keep: float, variance: float) -> float:
    squared = 0.0
    for p in range(places.shape[1]):
        squared += (places[j, p] - keep * places[i, p]) ** 2
    return 0.5 * squared / variance
