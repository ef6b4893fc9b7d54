"""Compiled kernels: the likelihood of one count, and Newton's method on trajectories.

They share a file because numba's cache does not notice a change in a callee's file.

A count y is Poisson with log rate f ~ N(mu, noise) (Eq. 13). The mode of Eq. 14 has a closed
form in Wright's omega function: with w = omega(mu + log(noise) + noise y), the rate is
w / noise and Eq. 15 is  y mu + noise y²/2 - (w + w²/2) / noise - log(1 + w) / 2 - log y!.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from scipy.special import wrightomega

LOW, HIGH, DENSITY = -24.0, 40.0, 32
FAINTEST = -40.0  # log of a kernel value
LN_2, LOG2_E = np.log(2), np.log2(np.e)
LONGEST_STEP = 0.7  # tuning-curve length scales
EVALUATED = 128  # bins at a time, whose terms then stay in the cache
SETTLED = 1e-4  # a squared shift, in length scales plus in SDs of the bin's likelihood


def _cubic_table() -> np.ndarray:
    value = wrightomega(np.arange(LOW * DENSITY, HIGH * DENSITY + 2) / DENSITY).real
    slope, rise = value / (1 + value) / DENSITY, np.diff(value)
    left, right = slope[:-1], slope[1:]
    return np.column_stack([value[:-1], left, 3 * rise - 2 * left - right, left + right - 2 * rise])


_TABLE = _cubic_table()


class Tuning(NamedTuple):
    """Tuning curves laid out for `evaluate`, which computes them in the precision of `weights`."""

    centres: np.ndarray  # dimensions by centres
    weights: np.ndarray  # centres by cells
    transposed: np.ndarray  # a copy, since BLAS is slow on a small transposed view
    offsets: np.ndarray
    noise: float


class Expansions(NamedTuple):
    """The result of `evaluate` at `places`: each bin's likelihood to second order."""

    places: np.ndarray
    values: np.ndarray
    gradient: np.ndarray
    curvature: np.ndarray


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy", inline="always")
def _exp(x: float) -> float:
    """Good to 1e-11, and with no library call, so that a loop over it is vectorised."""
    twos = np.floor(x * LOG2_E + 0.5)
    t = x - twos * LN_2
    high = 1 / 120 + t * (1 / 720 + t * (1 / 5040 + t * (1 / 40320 + t / 362880)))
    series = 1 + t * (1 + t * (1 / 2 + t * (1 / 6 + t * (1 / 24 + t * high))))
    return series * np.int64((np.int32(twos) + 1023) << 52).view(np.float64)


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _omega(z: np.ndarray, w: np.ndarray) -> None:
    """Fill `w`. The table is read with no branch, and the rare values beyond it are mended."""
    beyond = 0
    for n in range(len(z)):
        w[n] = (min(max(z[n], LOW), HIGH) - LOW) * DENSITY
        beyond += (z[n] < LOW) | (z[n] > HIGH)
    for n in range(len(z)):
        row = min(np.uint32(w[n]), np.uint32(len(_TABLE) - 1))  # in bounds even for NaN
        t = w[n] - row
        w[n] = _TABLE[row, 0] + t * (_TABLE[row, 1] + t * (_TABLE[row, 2] + t * _TABLE[row, 3]))
    for n in range(len(z) if beyond else 0):
        if z[n] < LOW:
            w[n] = np.exp(z[n])
        elif z[n] > HIGH:
            w[n] = z[n] - np.log(z[n])
            for _ in range(2):
                w[n] *= (1 + z[n] - np.log(w[n])) / (1 + w[n])


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def scaled_rates(counts: np.ndarray, log_rates: np.ndarray, noise: float) -> np.ndarray:
    """w for each entry of two matrices: the likeliest rate, times `noise`."""
    result, z, shift = np.empty(counts.shape), np.empty(counts.shape[1]), np.log(noise)
    for row in range(len(counts)):
        for cell in range(len(z)):
            z[cell] = log_rates[row, cell] + shift + noise * counts[row, cell]
        _omega(z, result[row])
    return result


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def mode_terms(
    counts: np.ndarray, log_rates: np.ndarray, noise: float, log_factorials: np.ndarray, whole: bool
) -> np.ndarray:
    """Eq. 15 for each entry of two matrices; its term in log(1 + w) only if `whole`."""
    result, inverse = scaled_rates(counts, log_rates, noise), 1 / noise
    for row in range(len(counts)):
        for cell in range(counts.shape[1]):
            y, w = counts[row, cell], result[row, cell]
            fit = y * (log_rates[row, cell] + 0.5 * noise * y) - w * (1 + 0.5 * w) * inverse
            fit -= log_factorials[int(y)] if y == int(y) else math.lgamma(y + 1)
            result[row, cell] = fit - (0.5 * np.log(1 + w) if whole else 0)
    return result


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def evaluate(
    path: np.ndarray, counts: np.ndarray, model: Tuning, exact: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each bin, Eq. 15 without its constants, its gradient, and a positive curvature block.

    The curvature is the Hessian's if `exact` and that is positive, else Gauss-Newton's.
    """
    centres, weights, transposed, offsets, noise = model
    (bins, size), (count, cells) = path.shape, weights.shape
    stack = np.empty((bins, size + 1, count), weights.dtype)  # the kernel, then its slopes
    away, squared = np.empty((bins, size, count), weights.dtype), np.zeros(count)
    for t in range(bins):
        for p in range(size):
            here = path[t, p]
            for m in range(count):
                away[t, p, m] = centres[p, m] - here
                squared[m] += (centres[p, m] - here) ** 2
        for m in range(count):
            # Smaller values would be subnormal in single precision, which is very slow.
            stack[t, 0, m], squared[m] = _exp(max(-0.5 * squared[m], FAINTEST)), 0
        for p in range(size):
            kernel, slope = stack[t, 0], stack[t, p + 1]
            for m in range(count):
                slope[m] = kernel[m] * away[t, p, m]
    tuning = (stack.reshape(-1, count) @ weights).reshape(bins, size + 1, cells)
    values, shift, inverse = np.empty(bins), np.log(noise), 1 / noise
    gradient, curvature = np.empty((bins, size)), np.empty((bins, size, size))
    pull, bend = np.empty((bins, cells), weights.dtype), np.empty(cells, weights.dtype)
    z, w = np.empty(cells), np.empty(cells)
    for t in range(bins):
        for n in range(cells):
            z[n] = tuning[t, 0, n] + offsets[n] + shift + noise * counts[t, n]
        _omega(z, w)
        value = -0.5 * _sum_of_log1p(w)
        for n in range(cells):
            value += counts[t, n] * tuning[t, 0, n] - w[n] * (1 + 0.5 * w[n]) * inverse
        for n in range(cells):
            rest = 1 / (1 + w[n])
            pull[t, n] = counts[t, n] - w[n] * inverse - 0.5 * w[n] * rest * rest
            bend[n] = w[n] * rest * (inverse + 0.5 * (1 - w[n]) * rest * rest * rest)
        values[t] = value
        for p in range(size):
            total = weights.dtype.type(0)
            for n in range(cells):
                total += pull[t, n] * tuning[t, p + 1, n]
            gradient[t, p] = total
            for q in range(p + 1):
                total = weights.dtype.type(0)
                for n in range(cells):
                    total += bend[n] * tuning[t, p + 1, n] * tuning[t, q + 1, n]
                curvature[t, p, q] = curvature[t, q, p] = total
    if exact:
        _add_second_order(away, stack, pull @ transposed, curvature)
    return values, gradient, curvature


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _sum_of_log1p(w: np.ndarray) -> float:
    """One logarithm serves every cell, unless the product could overflow."""
    total, product = 0.0, 1.0
    for n in range(len(w)):
        total += w[n]
    if total < 700:
        for n in range(len(w)):
            product *= 1 + w[n]
        return np.log(product)
    total = 0.0
    for n in range(len(w)):
        total += np.log1p(w[n])
    return total


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _add_second_order(
    away: np.ndarray, stack: np.ndarray, load: np.ndarray, blocks: np.ndarray
) -> None:
    bins, size, count = away.shape
    full, scratch = np.empty((size, size)), np.empty((size, size))
    for t in range(bins):
        level = load.dtype.type(0)
        for m in range(count):
            level += load[t, m] * stack[t, 0, m]
        for p in range(size):
            for q in range(p + 1):
                total = level if p == q else load.dtype.type(0)
                for m in range(count):
                    total -= load[t, m] * stack[t, p + 1, m] * away[t, q, m]
                full[p, q] = full[q, p] = scratch[p, q] = scratch[q, p] = blocks[t, p, q] + total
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


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy", inline="always")
def _renew(known: Expansions, path: np.ndarray, counts: np.ndarray, model: Tuning) -> None:
    """Evaluate again just the bins that have left their places. Most settle in a few steps."""
    bins, size = path.shape
    moved, count = np.empty(bins, np.int64), 0
    for t in range(bins):
        squared = 0.0
        for p in range(size):
            shift = path[t, p] - known.places[t, p]
            squared += shift * shift
            for q in range(size):
                squared += shift * known.curvature[t, p, q] * (path[t, q] - known.places[t, q])
        if squared > SETTLED:
            moved[count], count = t, count + 1
    # For a literal, numba would compile `evaluate` a second time.
    exact: Any = np.bool_(True)
    for first in range(0, count, EVALUATED):
        rows = moved[first : min(first + EVALUATED, count)]
        places, own = np.empty((len(rows), size)), np.empty((len(rows), counts.shape[1]))
        for k in range(len(rows)):
            for p in range(size):
                places[k, p] = known.places[rows[k], p] = path[rows[k], p]
            for n in range(counts.shape[1]):
                own[k, n] = counts[rows[k], n]
        values, gradient, curvature = evaluate(places, own, model, exact)
        for k in range(len(rows)):
            known.values[rows[k]] = values[k]
            for p in range(size):
                known.gradient[rows[k], p] = gradient[k, p]
                for q in range(size):
                    known.curvature[rows[k], p, q] = curvature[k, p, q]


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _expand(known: Expansions, path: np.ndarray) -> tuple[float, np.ndarray]:
    """The value and gradient of the expansions at `path`."""
    value, gradient = known.values.sum(), known.gradient.copy()
    for t in range(len(path)):
        for p in range(path.shape[1]):
            for q in range(path.shape[1]):
                gradient[t, p] -= known.curvature[t, p, q] * (path[t, q] - known.places[t, q])
            mean = 0.5 * (gradient[t, p] + known.gradient[t, p])
            value += mean * (path[t, p] - known.places[t, p])
    return value, gradient


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def climb(
    path: np.ndarray,
    counts: np.ndarray,
    model: Tuning,
    diagonal: np.ndarray,
    links: np.ndarray,
    tilt: np.ndarray,
    steps: int,
    tolerance: float,
) -> None:
    """Move one trajectory, in place, up Eq. 15 plus its log prior plus `tilt` . path."""
    trial, step = path.copy(), np.zeros_like(path)
    best, reach = -1e300, 1.0
    (bins, size), nowhere = path.shape, np.full(path.shape, 1e9)
    known = Expansions(nowhere, np.empty(bins), step.copy(), np.zeros((bins, size, size)))
    for _ in range(steps + 1):
        _renew(known, trial, counts, model)
        value, gradient = _expand(known, trial)
        value += _add_prior(trial, diagonal, links, tilt, gradient)
        if value >= best:
            for t in range(len(path)):
                for p in range(path.shape[1]):
                    path[t, p] = trial[t, p]
            best, reach = value, min(1.0, 2 * reach)
            blocks = known.curvature.copy()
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
