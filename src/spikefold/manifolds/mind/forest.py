"""The PPCA forest: a model of where the next state lies, given this one (sections 1.2 and 1.7)."""

from functools import cache, partial

import numpy as np
from numba import njit

from spikefold.manifolds.mind import ppca
from spikefold.manifolds.mind.ppca import ppca_log_density as ppca_log_density
from spikefold.manifolds.mind.ppca import ppca_log_likelihood as ppca_log_likelihood
from spikefold.manifolds.mind.trees import Tree, grow_trees
from spikefold.parallel import chunks, map_threads
from spikefold.simd import greater, lesser, multiply

# No direction of a leaf may have less than this share of the data's mean variance, or a run
# of identical states (silence) would have infinite density.
VARIANCE_FLOOR = 1e-6
MOST_ERROR = 1e-3  # of a log density in single precision; a narrower leaf takes double
TREES_IN_STEP, COLUMNS = 25, 128


def grow_tree(
    states: np.ndarray,
    successors: np.ndarray,
    leaf_size: int,
    n_directions: int,
    explained: float,
    seed: int,
) -> Tree:
    """Split along random directions while the successors' likelihood improves (Eq. 4)."""
    settings = leaf_size, n_directions, explained, _floor(successors)
    return grow_trees(states, successors, *settings, [seed])[0]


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
    centre, floor = successors.mean(axis=0), _floor(successors)
    points = ppca.with_ones(successors - centre)
    grow = partial(grow_trees, states, points[:, :-1], leaf_size, n_directions, explained, floor)
    groups = map_threads(grow, (seeds[part] for part in chunks(len(seeds), TREES_IN_STEP)))
    trees = [tree for group in groups for tree in group]
    reached = map_threads(lambda t: np.unique(t.leaves_of(landmarks), return_inverse=True), trees)
    firsts = np.cumsum([0, *(len(leaves) for leaves, _ in reached)])
    leaf_rows = np.column_stack([rows for _, rows in reached]) + firsts[:-1]
    monomials = ppca.monomials(landmarks - centre)
    terms = np.empty((firsts[-1], len(monomials)), np.float32)  # leaf by monomial
    squares = np.square(monomials).mean(axis=1)

    def describe(number: int) -> tuple[np.ndarray, np.ndarray]:
        """Fill in a tree's terms, and return those that single precision would blur."""
        tree, leaves = trees[number], reached[number][0]
        ordered = points.take(tree.order, axis=0)
        members = (ordered[start:stop] for start, stop in tree.spans[leaves].tolist())
        own = ppca.log_density_terms(np.array([m.T.dot(m) for m in members]), explained, floor)
        errors = np.finfo(np.float32).eps * np.sqrt(np.square(own) @ squares)
        is_narrow = (errors > MOST_ERROR) | (not 1e-30 < floor < 1e20)
        terms[firsts[number] : firsts[number + 1]] = np.where(is_narrow[:, None], 0, own)
        return firsts[number] + np.flatnonzero(is_narrow), own[is_narrow]

    described = map_threads(describe, range(len(trees)))
    narrow, narrow_terms = map(np.concatenate, zip(*described, strict=True))

    def medians(columns: slice) -> np.ndarray:
        table = np.empty((len(terms), columns.stop - columns.start), np.float32)
        if len(narrow) < len(terms):
            multiply(terms, monomials[:, columns].astype(np.float32, order="C"), table)
        table[narrow] = narrow_terms @ monomials[:, columns]
        return median_of_rows(table, leaf_rows)

    return np.hstack(map_threads(medians, chunks(len(landmarks), COLUMNS)))


def median_of_rows(table: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """np.median(table[rows], axis=1), by a sorting network that takes many columns at once."""
    medians = np.empty((len(rows), table.shape[1]))
    votes = np.zeros((rows.shape[1], -(-table.shape[1] // 32) * 32), table.dtype)
    _medians(table, rows, _median_network(rows.shape[1]), votes, medians)
    return medians


@cache
def _median_network(size: int) -> np.ndarray:
    """Those exchanges of Batcher's odd-even merge sort on which the middle places depend."""
    pairs = [
        (low, low + gap)
        for level in range(size.bit_length())
        for gap in (2**power for power in range(level, -1, -1))
        for start in range(gap % 2**level, size - gap, 2 * gap)
        for low in range(start, min(start + gap, size - gap))
        if low >> (level + 1) == (low + gap) >> (level + 1)
    ]
    needed, kept = {(size - 1) // 2, size // 2}, []
    for pair in reversed(pairs):
        if needed.intersection(pair):
            needed.update(pair)
            kept.append(pair)
    return np.array(kept[::-1], np.uint32).reshape(-1, 2)


@njit(cache=True, nogil=True, fastmath=True)
def _medians(
    table: np.ndarray,
    rows: np.ndarray,
    pairs: np.ndarray,
    votes: np.ndarray,
    medians: np.ndarray,
) -> None:
    n_votes, width = len(votes), table.shape[1]
    for row in range(len(rows)):
        for vote in range(n_votes):
            source = rows[row, vote]
            for column in range(width):
                votes[vote, column] = table[source, column]
        for pair in range(len(pairs)):
            low, high = pairs[pair, 0], pairs[pair, 1]
            for column in range(votes.shape[1]):
                one, other = votes[low, column], votes[high, column]
                votes[low, column], votes[high, column] = lesser(one, other), greater(one, other)
        for column in range(width):
            middle = votes[(n_votes - 1) // 2, column] + votes[n_votes // 2, column]
            medians[row, column] = middle / 2


def _floor(successors: np.ndarray) -> float:
    return VARIANCE_FLOOR * float(successors.var(axis=0).mean())
