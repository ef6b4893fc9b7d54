"""The PPCA forest: a model of where the next state lies, given this one (sections 1.2 and 1.7)."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from spikefold.parallel import chunks, map_threads

# No direction of a leaf may have less than this share of the data's mean variance, or a run
# of identical states (silence) would have infinite density.
VARIANCE_FLOOR = 1e-6


@dataclass(frozen=True)
class Tree:
    """`children` holds the left child (the right one follows it), or -1 for a leaf.

    Node i covers the training rows `order[spans[i, 0] : spans[i, 1]]`.
    """

    children: np.ndarray
    directions: np.ndarray
    thresholds: np.ndarray
    spans: np.ndarray
    order: np.ndarray

    def leaves_of(self, states: np.ndarray) -> np.ndarray:
        """The leaf of each state (Eq. 1)."""
        node = np.zeros(len(states), dtype=np.int64)
        while len(rows := np.flatnonzero(self.children[node] >= 0)):
            at = node[rows]
            right = np.einsum("ij,ij->i", states[rows], self.directions[at]) > self.thresholds[at]
            node[rows] = self.children[at] + right
        return node


def grow_tree(
    states: np.ndarray,
    successors: np.ndarray,
    leaf_size: int,
    n_directions: int,
    explained: float,
    seed: int,
) -> Tree:
    """Split along random directions while the successors' likelihood improves (Eq. 4)."""
    nodes = 2 * (len(states) // leaf_size) + 1
    directions = np.random.default_rng(seed).normal(size=(nodes, n_directions, states.shape[1]))
    directions /= np.linalg.norm(directions, axis=2, keepdims=True)
    return Tree(*_grow(states, successors, directions, leaf_size, explained, _floor(successors)))


def transition_log_densities(
    states: np.ndarray,
    successors: np.ndarray,
    landmarks: np.ndarray,
    seeds: np.ndarray,
    leaf_size: int,
    n_directions: int,
    explained: float,
) -> np.ndarray:
    """log p(landmark j | landmark i): the median over one tree per seed (Eq. 5)."""
    floor = _floor(successors)
    columns = np.ascontiguousarray(landmarks.T)

    def evaluate(seed: int) -> tuple[np.ndarray, np.ndarray]:
        tree = grow_tree(states, successors, leaf_size, n_directions, explained, seed)
        leaves, rows = np.unique(tree.leaves_of(landmarks), return_inverse=True)
        table = np.empty((len(leaves), len(landmarks)), dtype=np.float32)
        for row, (start, stop) in enumerate(tree.spans[leaves]):
            members = successors[tree.order[start:stop]]
            table[row] = ppca_log_density(members, columns, explained, floor)
        return table, rows

    forest = map_threads(evaluate, seeds)
    middle = [(len(forest) - 1) // 2, len(forest) // 2]

    def median(block: slice) -> np.ndarray:
        stacked = np.stack([table[rows[block]] for table, rows in forest])
        votes = np.ascontiguousarray(stacked.reshape(len(forest), -1).T)
        votes.sort(axis=1)
        return votes[:, middle].mean(axis=1).reshape(-1, len(landmarks))

    return np.concatenate(map_threads(median, chunks(len(landmarks), 2))).astype(np.float64)


def _floor(successors: np.ndarray) -> float:
    return VARIANCE_FLOOR * float(successors.var(axis=0).mean())


@njit(cache=True, nogil=True)
def _ppca_variances(
    ascending: np.ndarray, count: int, explained: float, floor: float
) -> tuple[np.ndarray, int]:
    """The model's variance along each eigenvector, and how many share the noise (Eqs. 17-19)."""
    size = len(ascending)
    variances = np.maximum(ascending, 0.0)
    total, rank = variances.sum(), 0
    for value in variances:
        rank += value > 1e-10 * total
    kept, held = 0, 0.0
    while kept < min(rank, count - 1) - 1 and held < explained * total:
        kept += 1
        held += variances[size - kept]
    variances[: size - kept] = (total - held) / (size - kept)
    return np.maximum(variances, floor), size - kept


def ppca_log_density(
    members: np.ndarray, columns: np.ndarray, explained: float, floor: float
) -> np.ndarray:
    """Log density of each column of `columns` under the PPCA fit to the rows of `members`."""
    count, size = members.shape
    mean = members.sum(axis=0) / count
    centred = members - mean
    values, vectors = np.linalg.eigh(centred.T @ centred / count)
    variances, _ = _ppca_variances(values, count, explained, floor)
    whiten = (vectors / np.sqrt(variances)).T
    scores = whiten @ columns
    scores -= (whiten @ mean)[:, None]
    volume = np.log(variances).sum() + size * np.log(2 * np.pi)
    return -0.5 * (np.einsum("ij,ij->j", scores, scores) + volume)


@njit(cache=True, nogil=True)
def ppca_log_likelihood(
    count: int, total: np.ndarray, scatter: np.ndarray, explained: float, floor: float
) -> float:
    """Eq. 15 at its maximum, from the points' count, sum and sum of outer products."""
    covariance = np.empty(scatter.shape)  # plain loops compile several times faster
    for i in range(len(total)):
        for j in range(len(total)):
            covariance[i, j] = (scatter[i, j] - total[i] * total[j] / count) / count
    values = np.linalg.eigvalsh(covariance)
    variances, cost = _ppca_variances(values, count, explained, floor)[0], 0.0
    for i in range(len(values)):
        cost += np.log(2 * np.pi * variances[i]) + values[i] / variances[i]
    return -0.5 * count * cost


@njit(cache=True, nogil=True, fastmath=True)
def _best_cut(
    successors: np.ndarray, rows: np.ndarray, heights: np.ndarray, total: np.ndarray, least: int
) -> int:
    """How many of the sorted rows go left, so that two means fit best (section 1.6.2)."""
    count, size = len(rows), len(total)
    running = np.zeros(size)
    best, cut = -1.0, 0
    for left in range(1, count - least + 1):
        point, share, between = successors[rows[left - 1]], left / count, 0.0
        for axis in range(size):
            running[axis] += point[axis]
            between += (running[axis] - share * total[axis]) ** 2
        between /= left * (count - left)
        if left >= least and between > best and heights[left] > heights[left - 1]:
            best, cut = between, left
    return cut


@njit(cache=True, nogil=True, fastmath=True)
def _heights(states: np.ndarray, rows: np.ndarray, direction: np.ndarray) -> np.ndarray:
    heights = np.empty(len(rows))
    for index in range(len(rows)):
        point, height = states[rows[index]], 0.0
        for axis in range(len(direction)):
            height += point[axis] * direction[axis]
        heights[index] = height
    return heights


@njit(cache=True, nogil=True)
def _moments(successors: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    members, total = np.empty((len(rows), successors.shape[1])), np.zeros(successors.shape[1])
    for index in range(len(rows)):
        for axis in range(len(total)):
            members[index, axis] = successors[rows[index], axis]
            total[axis] += members[index, axis]
    return total, members.T @ members


def _grow(
    states: np.ndarray,
    successors: np.ndarray,
    candidates: np.ndarray,
    leaf_size: int,
    explained: float,
    floor: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    order = np.arange(len(states))
    children = np.full(len(candidates), -1)
    directions, thresholds = np.zeros_like(candidates[:, 0]), np.zeros(len(candidates))
    spans = np.zeros((len(candidates), 2), dtype=np.int64)
    spans[0], used = (0, len(states)), 1
    root = _moments(successors, order)
    pending = [(0, *root, ppca_log_likelihood(len(states), *root, explained, floor))]
    while pending:
        node, total, scatter, best = pending.pop()
        start, stop = spans[node]
        rows, split = order[start:stop], None
        for direction in candidates[node]:
            heights = _heights(states, rows, direction)
            ranks = np.argsort(heights)
            ranked, heights = rows[ranks], heights[ranks]
            cut = _best_cut(successors, ranked, heights, total, leaf_size)
            if cut == 0:
                continue
            # Only the smaller side is summed; the other is what remains of the parent.
            small_left = 2 * cut <= len(rows)
            small = _moments(successors, ranked[:cut] if small_left else ranked[cut:])
            large = total - small[0], scatter - small[1]
            sides = (small, large) if small_left else (large, small)
            scores = [
                ppca_log_likelihood(count, *side, explained, floor)
                for count, side in zip((cut, len(rows) - cut), sides, strict=True)
            ]
            if sum(scores) > best:
                best, split = sum(scores), (ranked, cut, sides, scores)
                directions[node], thresholds[node] = direction, heights[cut - 1 : cut + 1].mean()
        if split is not None:
            order[start:stop], cut, sides, scores = split
            children[node] = used
            spans[used : used + 2] = (start, start + cut), (start + cut, stop)
            for side in (0, 1):
                if spans[used + side, 1] - spans[used + side, 0] >= 2 * leaf_size:
                    pending.append((used + side, sides[side][0], sides[side][1], scores[side]))
            used += 2
    return children[:used], directions[:used], thresholds[:used], spans[:used], order
