"""Trees that split states along random directions while their successors' likelihood improves.

Several grow in step, a node of each at a time, so that their small sorts and eigenvalue problems
become large ones (section 1.6).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numba import njit

from spikefold.manifolds.mind import ppca
from spikefold.simd import prefetch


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
        node, rows = np.zeros(len(states), dtype=np.int64), np.arange(len(states))
        while len(rows := rows[self.children[node[rows]] >= 0]):
            at = node[rows]
            heights = np.einsum("ij,ij->i", states.take(rows, 0), self.directions.take(at, 0))
            node[rows] = self.children[at] + (heights > self.thresholds[at])
        return node


def grow_trees(
    states: np.ndarray,
    successors: np.ndarray,
    leaf_size: int,
    n_directions: int,
    explained: float,
    floor: float,
    seeds: Sequence[int] | np.ndarray,
) -> list[Tree]:
    """A tree for each seed (Eq. 4). No variance of a leaf is below `floor`."""
    states, points = np.ascontiguousarray(states, float), ppca.with_ones(successors)
    shape = len(seeds), 2 * (len(states) // leaf_size) + 1
    size = shape[1], n_directions, states.shape[1]
    candidates = np.array([np.random.default_rng(seed).normal(size=size) for seed in seeds])
    candidates /= np.linalg.norm(candidates, axis=3, keepdims=True)
    orders = np.tile(np.arange(len(states)), (len(seeds), 1))
    children, spans = np.full(shape, -1), np.zeros((*shape, 2), np.int64)
    directions, thresholds = np.zeros((*shape, states.shape[1])), np.zeros(shape)
    spans[:, 0, 1], used = len(states), np.ones(len(seeds), int)
    reach = float(np.linalg.norm(states, axis=1).max()) or 1.0
    root = points.T @ points
    pending = [[(0, root, ppca.log_likelihoods(root[None], explained, floor)[0])] for _ in seeds]
    while len(trees := np.flatnonzero([len(stack) for stack in pending])):
        nodes, moments, before = map(np.array, zip(*(pending[t].pop() for t in trees), strict=True))
        tried, bounds = candidates[trees, nodes], spans[trees, nodes]
        rows = [orders[tree, start:stop] for tree, (start, stop) in zip(trees, bounds, strict=True)]
        ranked, firsts, cuts, sides = _split(states, points, rows, moments, tried, reach, leaf_size)
        scores = np.full((*cuts.shape, 2), -np.inf)
        if (possible := cuts > 0).any():
            sets = sides[possible].reshape(-1, *root.shape)
            scores[possible] = ppca.log_likelihoods(sets, explained, floor).reshape(-1, 2)
        after = scores.sum(axis=2)
        # Two directions can part the rows alike, and rounding should not choose between them.
        best = np.argmax(after >= after.max(axis=1, keepdims=True) - 1e-6, axis=1)
        split = np.flatnonzero(after.max(axis=1) > before)
        chosen, at = (split, best[split]), (trees[split], nodes[split])
        beside = ranked[(firsts + cuts)[chosen][:, None] - [1, 0]]
        directions[at], children[at] = tried[chosen], used[at[0]]
        thresholds[at] = np.einsum("nka,na->n", states[beside], tried[chosen]) / 2
        for number, choice, tree in np.column_stack([*chosen, at[0]]).tolist():
            first, (start, stop) = firsts[number, choice], bounds[number].tolist()
            rows[number][:] = ranked[first : first + stop - start]
            middle, left = start + cuts[number, choice], used[tree]
            for side, span in enumerate([(start, middle), (middle, stop)]):
                spans[tree, left + side] = span
                if span[1] - span[0] >= 2 * leaf_size:
                    part = number, choice, side
                    pending[tree].append((left + side, sides[part].copy(), scores[part]))
        used[at[0]] += 2
    return [
        Tree(children[t, :n], directions[t, :n], thresholds[t, :n], spans[t, :n], orders[t])
        for t, n in enumerate(used)
    ]


def _split(
    states: np.ndarray,
    points: np.ndarray,
    rows: list[np.ndarray],
    moments: np.ndarray,
    directions: np.ndarray,
    reach: float,
    leaf_size: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Rank each node's rows along each of its directions, and cut them where two means fit best.

    Returns all ranked rows; and by node and direction, the first of them, the number that go
    left (0 if none can), and the moments of both sides.
    """
    shape = directions.shape[:2]
    sizes = np.repeat([len(each) for each in rows], shape[1]).reshape(shape)
    firsts = np.cumsum(sizes).reshape(shape) - sizes
    # One sort ranks them all: a key's bits hold the node and direction, the height, and the row.
    row_bits, top_bits = len(states).bit_length(), 62 - sizes.size.bit_length()
    scaled = directions * (2.0 ** (top_bits - row_bits - 2) / reach)
    keys = np.empty(sizes.sum(), np.int64)
    _height_keys(states, np.concatenate(rows), scaled, firsts, sizes, row_bits, top_bits, keys)
    keys.sort()
    ranked, heights = keys & (2**row_bits - 1), keys >> row_bits
    cuts, sides = np.zeros(shape, np.int64), np.empty((*shape, 2, *moments.shape[1:]))
    work = np.empty((sizes.max() // 2 + 1, points.shape[1]))
    _best_cuts(points, ranked, heights, firsts, sizes, moments, leaf_size, work, cuts, sides)
    return ranked, firsts, cuts, sides


@njit(cache=True, nogil=True, inline="always")
def _ask_for(points: np.ndarray, rows: np.ndarray, now: int) -> None:
    """Four rows that will soon be needed. They lie anywhere, so the processor cannot guess them."""
    for later in range(now + 12, min(now + 16, len(rows))):
        for axis in range(0, points.shape[1] + 7, 8):
            prefetch(points, rows[later], axis)


@njit(cache=True, nogil=True, fastmath={"contract"})
def _height_keys(
    states: np.ndarray,
    rows: np.ndarray,
    directions: np.ndarray,
    firsts: np.ndarray,
    sizes: np.ndarray,
    row_bits: int,
    top_bits: int,
    keys: np.ndarray,
) -> None:
    n_nodes, n_directions, n_axes = directions.shape
    for node in range(n_nodes):
        start, last = firsts[node, 0] // n_directions, sizes[node, 0] - 1
        for index in range(0, last + 1, 4):  # a loop over so few axes pays only for several rows
            places = index, min(index + 1, last), min(index + 2, last), min(index + 3, last)
            a, b = rows[start + places[0]], rows[start + places[1]]
            c, d = rows[start + places[2]], rows[start + places[3]]
            _ask_for(states, rows, start + index)
            for number in range(n_directions):
                ha = hb = hc = hd = 0.0
                for axis in range(n_axes):
                    weight = directions[node, number, axis]
                    ha, hb = ha + states[a, axis] * weight, hb + states[b, axis] * weight
                    hc, hd = hc + states[c, axis] * weight, hd + states[d, axis] * weight
                first = firsts[node, number]
                middle = (2 * (node * n_directions + number) + 1) << (top_bits - 1)
                keys[first + places[0]] = middle + (np.int64(ha) << row_bits) + a
                keys[first + places[1]] = middle + (np.int64(hb) << row_bits) + b
                keys[first + places[2]] = middle + (np.int64(hc) << row_bits) + c
                keys[first + places[3]] = middle + (np.int64(hd) << row_bits) + d


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _best_cuts(
    points: np.ndarray,
    ranked: np.ndarray,
    heights: np.ndarray,
    firsts: np.ndarray,
    sizes: np.ndarray,
    moments: np.ndarray,
    least: int,
    work: np.ndarray,
    cuts: np.ndarray,
    sides: np.ndarray,
) -> None:
    width = points.shape[1]
    running, mean = np.empty(width), np.empty(width)
    for node in range(len(cuts)):
        for number in range(cuts.shape[1]):
            first, count = firsts[node, number], sizes[node, number]
            for axis in range(width):  # the sum so far, about the mean
                running[axis], mean[axis] = 0.0, moments[node, width - 1, axis] / count
            best, cut, last = -1.0, 0, first + count - 1
            for done in range(0, count - least, 4):  # four rows at a time, as for the heights
                a, b = ranked[first + done], ranked[min(first + done + 1, last)]
                c, d = ranked[min(first + done + 2, last)], ranked[min(first + done + 3, last)]
                _ask_for(points, ranked, first + done)
                sa = sb = sc = sd = 0.0
                for axis in range(width):
                    ra = running[axis] + (points[a, axis] - mean[axis])
                    rb = ra + (points[b, axis] - mean[axis])
                    rc = rb + (points[c, axis] - mean[axis])
                    running[axis] = rd = rc + (points[d, axis] - mean[axis])
                    sa, sb, sc, sd = sa + ra * ra, sb + rb * rb, sc + rc * rc, sd + rd * rd
                left = done
                for squares in (sa, sb, sc, sd):
                    left += 1
                    if (
                        squares > best * (left * (count - left))
                        and least <= left <= count - least
                        and heights[first + left] > heights[first + left - 1]
                    ):
                        best, cut = squares / (left * (count - left)), left
            if cut == 0:
                continue
            # Only the smaller side is summed; the other is what remains of the parent.
            small, cuts[node, number] = int(2 * cut > count), cut
            members = work[: min(cut, count - cut)]
            for index in range(len(members)):
                row = ranked[first + small * cut + index]
                for axis in range(width):
                    members[index, axis] = points[row, axis]
            summed, rest = sides[node, number, small], sides[node, number, 1 - small]
            np.dot(members.T, members, summed)
            for i in range(width):
                for j in range(width):
                    rest[i, j] = moments[node, i, j] - summed[i, j]
