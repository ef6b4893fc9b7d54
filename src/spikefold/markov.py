"""Forward-backward smoothing over a grid or a graph of states, within segments of time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numba import njit

from spikefold.numba_cache import rebuild_when_damaged
from spikefold.parallel import chunks
from spikefold.simd import ROWS, greater, multiply, times_counts

BLOCK = 512  # bins in memory at a time, for each lane
JUMP = 1e-4  # chance of a step to any state, so that a lost path is found again
LEAST_LOG = -40.0  # of a state against the likeliest; far below JUMP, and no float32 underflow
TAIL, TAIL_WIDTH = 0.1, 3.0  # the share of wide steps, and how much wider they are
MOST_DIAGONALS = 0.1  # for each state; with more, a matrix product is faster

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

    A step takes one axis at a time, so on a grid it costs far less than the number of states
    squared. A single full factor is read once for a step of several segments, each in its lane.
    """

    def __init__(self, *factors: np.ndarray) -> None:
        self.n_states = int(np.prod([len(factor) for factor in factors]))
        self._forward = _operator([factor.T for factor in factors])
        self._backward = _operator(list(factors))
        is_full = len(factors) == 1 and not self._forward[2].size
        self._n_lanes = ROWS if is_full else 1
        self.block = BLOCK * self._n_lanes

    def smooth(self, log_likelihood: LogLikelihood, starts: np.ndarray) -> Iterator[Smoothed]:
        """Each block's exact posterior, from the last to the first. `starts` flags new segments.

        A first sweep keeps only the message into each block, so memory is that of one block.
        """
        blocks = chunks(len(starts), self.block)
        messages = [np.ones(self.n_states, np.float32)]
        for rows in blocks[:-1]:
            message = messages[-1]
            if not starts[rows.stop]:  # only the block's last segment goes on
                last = slice(rows.start + np.flatnonzero(starts[rows]).max(initial=0), rows.stop)
                likelihood = self._scaled(log_likelihood, last)[0]
                arguments = likelihood, starts[last], _lanes(starts[last], 1), message
                message = _filter(*arguments, *self._forward)[0][-1].copy()
            messages.append(message)
        future = np.ones(self.n_states, np.float32)
        for rows, message in zip(blocks[::-1], messages[::-1], strict=True):
            likelihood, peaks = self._scaled(log_likelihood, rows)
            block = likelihood, starts[rows], _lanes(starts[rows], self._n_lanes)
            filtered, evidence = _filter(*block, message, *self._forward)
            posterior = _smooth(*block, filtered, future, *self._backward)
            yield Smoothed(rows, posterior, np.log(evidence) + peaks, filtered[:-1], likelihood[1:])

    def _scaled(self, log_likelihood: LogLikelihood, rows: slice) -> tuple[np.ndarray, np.ndarray]:
        """Likelihoods as shares of each bin's largest, and the logarithm of that."""
        shares = np.empty((rows.stop - rows.start, self.n_states), np.float32)
        peaks = np.empty(len(shares), np.float32)
        for part in chunks(len(shares), BLOCK):
            values = log_likelihood(slice(rows.start + part.start, rows.start + part.stop))
            _below_peaks(np.ascontiguousarray(values, np.float32), shares[part], peaks[part])
            np.exp(shares[part], out=shares[part])
        return shares, peaks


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
    gains, offsets = (slopes - centre).T.astype(np.float32, order="C"), offsets.astype(np.float32)

    def of_rows(rows: slice) -> np.ndarray:
        values = times_counts(counts[rows].astype(np.float32, copy=False), gains)
        values += offsets
        return values

    return of_rows


def _lanes(starts: np.ndarray, most: int) -> np.ndarray:
    """The first bin and the length of runs of whole segments, of like length, longest first."""
    edges = np.array([0, len(starts)])
    if most > 1:
        possible = np.r_[0, np.flatnonzero(starts), len(starts)]
        edges = np.unique(
            possible[np.searchsorted(possible, np.linspace(0, len(starts), most + 1))]
        )
    lengths = edges[1:] - edges[:-1]
    return np.array([edges[:-1], lengths]).take(np.argsort(-lengths, kind="stable"), axis=1)


def _operator(factors: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """What `_apply` needs to multiply a vector by the Kronecker product of the factors.

    That is the factors themselves, or a single one's few diagonals with their shifts.
    """
    factor, nothing = factors[0], np.empty((0, 0))
    first, second = (factor, factors[1].T) if factors[1:] else (factor.T, nothing)
    shifts, most = np.empty(0, np.int64), MOST_DIAGONALS * len(factor)
    if len(factors) == 1 and np.count_nonzero(factor) < most * len(factor):
        offsets, place = np.unique(np.subtract(*np.nonzero(factor)[::-1])), np.arange(len(factor))
        if len(offsets) < most:
            first, shifts = factor[place, (place + offsets[:, None]) % len(factor)], offsets
    return np.array(first, np.float32, order="C"), np.array(second, np.float32, order="C"), shifts


@njit(cache=True, nogil=True, fastmath=True)
def _below_peaks(values: np.ndarray, relative: np.ndarray, peaks: np.ndarray) -> None:
    for time in range(len(values)):
        peak = values[time, 0]
        for state in range(values.shape[1]):
            peak = greater(peak, values[time, state])
        for state in range(values.shape[1]):
            relative[time, state] = greater(values[time, state] - peak, np.float32(LEAST_LOG))
        peaks[time] = peak


@njit(cache=True, nogil=True, fastmath=True)
def _apply(
    vectors: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    shifts: np.ndarray,
    scratch: np.ndarray,
    out: np.ndarray,
) -> None:
    """Only a single full factor comes with more than one vector."""
    size = out.shape[1]
    if len(second):
        multiply(first, vectors.reshape(scratch.shape), scratch)
        multiply(scratch, second, out.reshape(scratch.shape))
    elif len(shifts):
        for state in range(size):
            out[0, state] = 0
        for number, shift in enumerate(shifts):
            # Unsigned indices spare the test for negative ones, which stops vector instructions.
            target, source = np.uint64(max(0, -shift)), np.uint64(max(0, shift))
            for index in range(np.uint64(size - abs(shift))):
                out[0, target + index] += first[number, target + index] * vectors[0, source + index]
    else:
        multiply(vectors, first, out)


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _filter(
    likelihood: np.ndarray,
    starts: np.ndarray,
    lanes: np.ndarray,
    message: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    shifts: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    (length, size), n_lanes = likelihood.shape, lanes.shape[1]
    filtered, evidence = np.empty_like(likelihood), np.empty(length)
    last, now = np.empty((n_lanes, size), np.float32), np.empty((n_lanes, size), np.float32)
    scratch = np.empty((len(first), len(second)), np.float32)
    for lane in range(n_lanes):
        for state in range(size):
            last[lane, state] = message[state]
    for step in range(lanes[1, 0]):
        while lanes[1, n_lanes - 1] <= step:
            n_lanes -= 1
        _apply(last[:n_lanes], first, second, shifts, scratch, now[:n_lanes])
        for lane in range(n_lanes):
            time, total = lanes[0, lane] + step, np.float32(0)
            stay = np.float32(0 if starts[time] else 1 - JUMP)
            jump = np.float32((1 if starts[time] else JUMP) / size)
            for state in range(size):
                last[lane, state] = (stay * now[lane, state] + jump) * likelihood[time, state]
            # A loop that also stores adds in another order when its arrays lie close in memory.
            for state in range(size):
                total += last[lane, state]
            evidence[time], scale = total, np.float32(1) / total
            for state in range(size):
                filtered[time, state] = last[lane, state] = last[lane, state] * scale
    return filtered, evidence


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _smooth(
    likelihood: np.ndarray,
    starts: np.ndarray,
    lanes: np.ndarray,
    filtered: np.ndarray,
    message: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    shifts: np.ndarray,
) -> np.ndarray:
    """The posterior. `message` moves on to the block before, and `likelihood` becomes `after`."""
    (length, size), n_lanes = likelihood.shape, lanes.shape[1]
    posterior, scratch = np.empty_like(likelihood), np.empty((len(first), len(second)), np.float32)
    future, ahead = np.empty((n_lanes, size), np.float32), np.empty((n_lanes, size), np.float32)
    for lane in range(n_lanes):
        for state in range(size):
            future[lane, state] = message[state] if lanes[0, lane] + lanes[1, lane] == length else 1
    for step in range(lanes[1, 0]):
        while lanes[1, n_lanes - 1] <= step:
            n_lanes -= 1
        for lane in range(n_lanes):
            time = lanes[0, lane] + lanes[1, lane] - 1 - step
            total, mass = np.float32(0), np.float32(0)
            for state in range(size):
                total += filtered[time, state] * future[lane, state]
                mass += likelihood[time, state] * future[lane, state]
            scale, share = np.float32(1) / total, np.float32(0 if starts[time] else 1 / mass)
            for state in range(size):
                posterior[time, state] = filtered[time, state] * future[lane, state] * scale
            if step:
                scale *= np.float32(1 - JUMP)
                for state in range(size):
                    likelihood[time + 1, state] = ahead[lane, state] * scale
            for state in range(size):
                ahead[lane, state] = likelihood[time, state] * future[lane, state] * share
            if step + 1 == lanes[1, lane]:
                for state in range(size):
                    likelihood[time, state] = 0
        _apply(ahead[:n_lanes], first, second, shifts, scratch, future[:n_lanes])
        for lane in range(n_lanes):
            time = lanes[0, lane] + lanes[1, lane] - 1 - step
            stay, jump = np.float32(1 - JUMP), np.float32(1 if starts[time] else JUMP / size)
            for state in range(size):
                future[lane, state] = stay * future[lane, state] + jump
            for state in range(0 if time else size):
                message[state] = future[lane, state]
    return posterior
