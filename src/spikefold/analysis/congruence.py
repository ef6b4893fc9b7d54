"""How well new trajectories agree with learned manifolds (Luo et al. 2024, section 3.3)."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from spikefold.analysis.resampling import shift_cells

NEIGHBORS = 6
RESIDUAL, BRIDGING = 0.03, 0.05  # shares of the points
SHUFFLES = "cell", "circular", "time"


def manifold_labels(points: np.ndarray) -> np.ndarray:
    """Each point's well-separated manifold, numbered by first appearance.

    The most isolated points are set aside first, since a few of them can join two manifolds. Then
    K grows until the neighbour graph has no residual piece and keeps its count while K doubles.
    """
    spacing = KDTree(points).query(points, min(NEIGHBORS + 1, len(points)))[0][:, -1]
    core = points[spacing <= np.quantile(spacing, 1 - BRIDGING)]
    search, labels = KDTree(core), np.zeros(len(core), dtype=int)

    def pieces(k: int) -> np.ndarray:
        heads = search.query(core, k + 1)[1].ravel()
        edges = np.ones(len(heads)), (np.repeat(np.arange(len(core)), k + 1), heads)
        return connected_components(csr_array(edges, shape=(len(core),) * 2), directed=False)[1]

    k = NEIGHBORS
    while 2 * k < len(core):
        own = pieces(k)
        if np.bincount(own).min() >= RESIDUAL * len(core) and pieces(2 * k).max() == own.max():
            labels = own
            break
        k += 1 + k // 8
    return labels[search.query(points)[1]]


@dataclass(frozen=True)
class Congruence:
    """A value per trajectory. `weights` is trajectories by training points (Eq. 22)."""

    weights: csr_array
    neighbor_distance: np.ndarray
    step_distance: np.ndarray

    @property
    def consistency(self) -> np.ndarray:
        return self.weights.sum(axis=1)

    def shares(self, labels: np.ndarray) -> np.ndarray:
        """Trajectories by sorted label: the share of consistency from those training points."""
        return self.weights @ (labels[:, None] == np.unique(labels)) / self.consistency[:, None]


def within_spread(points: np.ndarray, labels: np.ndarray) -> float:
    """The root of Eq. 23: the SD of the points around their own manifold's centre."""
    variances = [points[labels == k].var(axis=0).sum() for k in range(labels.max() + 1)]
    return float(np.sqrt(np.average(variances, weights=np.bincount(labels))))


def congruence(
    path: np.ndarray, owner: np.ndarray, training: np.ndarray, spread: float
) -> Congruence:
    """`owner` numbers each row's trajectory, 0, 1, 2, ... in order."""
    distances, neighbors = KDTree(training).query(path, NEIGHBORS)
    sizes, keys = np.bincount(owner), (owner[:, None] * len(training) + neighbors).ravel()
    order = np.argsort(distances.ravel(), kind="stable")
    keys, first = np.unique(keys[order], return_index=True)
    weights = 1 / (1 + distances.ravel()[order][first] / (0.2 * spread))
    steps = np.linalg.norm(np.diff(path, axis=0), axis=1) * (np.diff(owner) == 0)
    return Congruence(
        csr_array((weights, np.divmod(keys, len(training))), shape=(len(sizes), len(training))),
        np.bincount(owner, distances.mean(axis=1)) / sizes,
        np.bincount(owner[1:], steps, len(sizes)) / np.maximum(sizes - 1, 1),
    )


def surrogates(counts: np.ndarray, kind: str, n: int, rng: np.random.Generator) -> np.ndarray:
    """n shuffles of one stretch of time-by-cell counts, stacked in time.

    Beside the paper's `SHUFFLES` there is "spikes", which deals the spikes' cell labels again.
    It keeps both each cell's count and each bin's.
    """
    bins, cells = counts.shape
    if kind == "spikes":
        spike_bins, labels = np.divmod(
            np.repeat(np.arange(counts.size), counts.ravel().astype(int)), cells
        )
        rows = spike_bins + bins * np.arange(n)[:, None]
        entries = rows * cells + rng.permuted(np.tile(labels, (n, 1)), axis=1)
        dealt = np.bincount(entries.ravel(), minlength=n * counts.size)
        return dealt.reshape(-1, cells).astype(counts.dtype)
    if kind == "circular":
        return shift_cells(np.tile(counts, (n, 1)), np.repeat(np.arange(n), bins), rng)
    if kind == "time":
        return counts[rng.permuted(np.tile(np.arange(bins), (n, 1)), axis=1).ravel()]
    orders = rng.permuted(np.tile(np.arange(cells), (n, 1)), axis=1)
    return counts[:, orders].transpose(1, 0, 2).reshape(-1, cells)


def matched_p_value(passed: np.ndarray, controls_passed: np.ndarray, n_controls: int) -> float:
    """Whether more items pass than their own controls; with one each, McNemar's exact test.

    Under the null an item is as likely as each of its controls to be among those that pass.
    """
    chances = (passed + controls_passed) / (n_controls + 1)
    distribution = np.ones(1)
    for chance in chances[chances > 0]:
        distribution = np.convolve(distribution, [1 - chance, chance])
    return float(min(distribution[passed.sum() :].sum(), 1))


def modified_z(value: float, null: np.ndarray) -> float:
    """Distance from the median in raw median absolute deviations; NaN if the null never varies."""
    deviation = np.median(np.abs(null - np.median(null)))
    return float((value - np.median(null)) / deviation) if deviation > 1e-6 else np.nan
