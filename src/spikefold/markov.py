"""Forward-backward smoothing over a grid or a graph of states, within segments of time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numba import njit

from spikefold.numba_cache import rebuild_when_damaged
from spikefold.parallel import chunks

BLOCK = 512  # bins in memory at a time
JUMP = 1e-4  # chance of a step to any state, so that a lost path is found again
LEAST_LOG = -40.0  # of a state against the likeliest; far below JUMP, and no float32 underflow
TAIL, TAIL_WIDTH = 0.1, 3.0  # the share of wide steps, and how much wider they are
MOST_DIAGONALS = 21  # of a small factor; with more, a matrix product is faster

LogLikelihood = Callable[[slice], np.ndarray]

rebuild_when_damaged()


@dataclass(frozen=True)
class Smoothed:
    """One block of bins, by state.

    `log_evidence` is that of each bin given those before it. `before.T @ after`, times the
    transition matrix, is the expected number of each transition within the block.
    """

    rows: slice
    posterior: np.ndarray
    log_evidence: np.ndarray
    before: np.ndarray
    after: np.ndarray


class Chain:
    """A Markov chain whose transition matrix is the Kronecker product of one or two factors.

    A step takes one axis at a time, along the factor's few diagonals, or as a matrix product if
    it has many. On a grid it therefore costs far less than the number of states squared.
    """

    def __init__(self, *factors: np.ndarray) -> None:
        self.n_states = int(np.prod([len(factor) for factor in factors]))
        self._forward = _operator([factor.T for factor in factors])
        self._backward = _operator(list(factors))

    def smooth(self, log_likelihood: LogLikelihood, starts: np.ndarray) -> Iterator[Smoothed]:
        """Each block's exact posterior, from the last to the first. `starts` flags new segments.

        A first sweep keeps only the message into each block, so memory is that of one block.
        """
        blocks = chunks(len(starts), BLOCK)
        messages = [np.ones(self.n_states, np.float32)]
        for rows in blocks[:-1]:
            message = messages[-1]
            if not starts[rows.stop]:
                likelihood = _scaled(log_likelihood(rows))[0]
                message = _filter(likelihood, starts[rows], message, *self._forward)[0][-1].copy()
            messages.append(message)
        future = np.ones(self.n_states, np.float32)
        for rows, message in zip(blocks[::-1], messages[::-1], strict=True):
            likelihood, peaks = _scaled(log_likelihood(rows))
            filtered, evidence = _filter(likelihood, starts[rows], message, *self._forward)
            posterior = _smooth(likelihood, starts[rows], filtered, future, *self._backward)
            yield Smoothed(rows, posterior, np.log(evidence) + peaks, filtered[:-1], likelihood[1:])


def gaussian_steps(size: int, width: float, circular: bool) -> np.ndarray:
    """Rows that sum to 1: a Gaussian of SD `width` states about each, cut at 4 SD."""
    apart = np.abs(np.arange(size)[:, None] - np.arange(size))
    if circular:
        apart = np.minimum(apart, size - apart)
    weights = np.exp(-0.5 * np.square(apart / width)) * (apart <= 4 * width)
    return weights / weights.sum(axis=1, keepdims=True)


def random_walk(size: int, step: float, circular: bool) -> np.ndarray:
    """Transitions along one axis: mostly of `step` states, now and then wider."""
    usual, wide = (gaussian_steps(size, width, circular) for width in (step, TAIL_WIDTH * step))
    return (1 - TAIL) * usual + TAIL * wide


def mean_places(
    posterior: np.ndarray, places: np.ndarray, circular: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The posterior's mean and SD on each axis; for angles, the circular ones."""
    if circular:
        resultant = posterior @ np.cos(places) + 1j * (posterior @ np.sin(places))
        spread = np.sqrt(-2 * np.log(np.clip(np.abs(resultant), 1e-12, 1)))
        return np.angle(resultant) % (2 * np.pi) % (2 * np.pi), spread  # -1e-17 wraps to 2 pi
    mean = posterior @ places
    return mean, np.sqrt(np.maximum(posterior @ np.square(places) - np.square(mean), 0))


def negative_binomial_terms(
    expected: np.ndarray, dispersion: float
) -> tuple[np.ndarray, np.ndarray]:
    """Slopes (state by cell) and offsets: log p = counts @ slopes.T + offsets + a constant.

    The variance of a count is its mean plus `dispersion` times the mean squared.
    """
    excess = np.log1p(dispersion * expected)
    return np.log(expected) - excess, -excess.sum(axis=1) / dispersion


def linear_log_likelihood(
    counts: np.ndarray, slopes: np.ndarray, offsets: np.ndarray
) -> LogLikelihood:
    # Centred, so that float32 keeps the differences between states when counts are large.
    centre = slopes.mean(axis=0)
    gains, offsets = (slopes - centre).T.astype(np.float32), offsets.astype(np.float32)

    def of_rows(rows: slice) -> np.ndarray:
        values = counts[rows].astype(np.float32, copy=False) @ gains
        values += offsets
        return values

    return of_rows


def _scaled(log_likelihood: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Likelihoods as shares of each bin's largest, and the logarithm of that."""
    values = np.ascontiguousarray(log_likelihood, dtype=np.float32)
    peaks = values[np.arange(len(values)), values.argmax(axis=1)]  # faster than max
    relative = _below(values, peaks)
    return np.exp(relative, out=relative), peaks


def _operator(factors: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """What `_apply` needs to multiply a vector by the Kronecker product of the factors.

    That is the factors themselves, or each one's diagonals in the flat vector with their shifts.
    """
    shape = [len(factor) for factor in factors]
    places, diagonals, shifts = np.indices(shape).reshape(len(shape), -1), [], []
    for axis, (factor, place) in enumerate(zip(factors, places, strict=True)):
        most = max(MOST_DIAGONALS, len(factor) / 4)
        is_full = np.count_nonzero(factor) > most * len(factor)
        if is_full or len(offsets := np.unique(np.subtract(*np.nonzero(factor)[::-1]))) > most:
            second = factors[1].T if len(factors) == 2 else np.empty((0, 0))
            first, second = (np.array(f, np.float32, order="C") for f in (factors[0], second))
            return first, second, np.empty((0, 0), np.int64)
        sources = place + offsets[:, None]
        inside = (sources >= 0) & (sources < len(factor))
        diagonals.append(np.where(inside, factor[place, sources % len(factor)], 0))
        shifts.append(offsets * (shape[1] if axis + 1 < len(shape) else 1))
    table = np.zeros((len(shape), max(map(len, shifts))), np.int64)
    weights = np.zeros((*table.shape, places.shape[1]), np.float32)
    for axis, offsets in enumerate(shifts):
        table[axis, : len(offsets)], weights[axis, : len(offsets)] = offsets, diagonals[axis]
    return weights.reshape(table.size, -1), np.empty((0, 0), np.float32), table


@njit(cache=True, nogil=True, fastmath=True)
def _below(values: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    relative, least = np.empty_like(values), np.float32(LEAST_LOG)
    for time in range(len(values)):
        peak = peaks[time]
        for state in range(values.shape[1]):
            relative[time, state] = max(values[time, state] - peak, least)
    return relative


@njit(cache=True, nogil=True, fastmath=True, inline="always")
def _multiply(vector: np.ndarray, factor: np.floating) -> None:
    """As `*=`, which Numba does not turn into vector instructions."""
    for index in range(len(vector)):
        vector[index] *= factor


@njit(cache=True, nogil=True, fastmath=True)
def _along_diagonals(
    vector: np.ndarray, weights: np.ndarray, shifts: np.ndarray, axis: int, out: np.ndarray
) -> None:
    """Unsigned indices spare the test for negative ones, which would stop vector instructions."""
    out[:] = 0
    for number in range(shifts.shape[1]):
        shift, row = shifts[axis, number], np.uint64(axis * shifts.shape[1] + number)
        target, source = np.uint64(max(0, -shift)), np.uint64(max(0, shift))
        for index in range(np.uint64(len(out) - abs(shift))):
            out[target + index] += weights[row, target + index] * vector[source + index]


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy", inline="always")
def _apply(
    vector: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    shifts: np.ndarray,
    scratch: np.ndarray,
    out: np.ndarray,
) -> None:
    if len(shifts) == 2:
        _along_diagonals(vector, first, shifts, 0, scratch)
        _along_diagonals(scratch, first, shifts, 1, out)
    elif len(shifts) == 1:
        _along_diagonals(vector, first, shifts, 0, out)
    elif len(second):
        shape = len(first), len(second)
        np.dot(first, vector.reshape(shape), scratch.reshape(shape))
        np.dot(scratch.reshape(shape), second, out.reshape(shape))
    else:
        np.dot(first, vector, out)


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _filter(
    likelihood: np.ndarray,
    starts: np.ndarray,
    previous: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    shifts: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    length, size = likelihood.shape
    filtered, evidence = np.empty_like(likelihood), np.empty(length)
    scratch = np.empty(size, np.float32)
    stay, jump = np.float32(1 - JUMP), np.float32(JUMP / size)
    for time in range(length):
        now, seen = filtered[time], likelihood[time]
        if starts[time]:
            now[:] = 1 / size
        else:
            _apply(previous, first, second, shifts, scratch, now)
        total = np.float32(0)
        for state in range(size):
            product = (stay * now[state] + jump) * seen[state]
            now[state] = product
            total += product
        _multiply(now, np.float32(1) / total)
        evidence[time], previous = total, now
    return filtered, evidence


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _smooth(
    likelihood: np.ndarray,
    starts: np.ndarray,
    filtered: np.ndarray,
    future: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    shifts: np.ndarray,
) -> np.ndarray:
    """The posterior. `future` moves on to the block before, and `likelihood` becomes `after`."""
    length, size = likelihood.shape
    posterior, scratch = np.empty_like(likelihood), np.empty(size, np.float32)
    stay, jump = np.float32(1 - JUMP), np.float32(JUMP / size)
    for time in range(length - 1, -1, -1):
        now, past, ahead = posterior[time], filtered[time], likelihood[time]
        total, mass = np.float32(0), np.float32(0)
        for state in range(size):
            product = past[state] * future[state]
            now[state] = product
            total += product
        for state in range(size):
            product = ahead[state] * future[state]
            ahead[state] = product
            mass += product
        _multiply(now, np.float32(1) / total)
        if time + 1 < length:
            _multiply(likelihood[time + 1], stay / total)
        if starts[time]:
            ahead[:], future[:] = 0, 1
            continue
        _multiply(ahead, np.float32(1) / mass)
        _apply(ahead, first, second, shifts, scratch, future)
        for state in range(size):
            future[state] = stay * future[state] + jump
    return posterior
