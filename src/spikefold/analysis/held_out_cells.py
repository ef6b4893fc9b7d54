"""How well coordinates predict cells that the fit never saw, in time that it never saw."""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from spikefold.analysis.folds import evenly
from spikefold.analysis.resampling import equal_blocks
from spikefold.kernels import squared_distances

CENTRES = 500  # training points around which the counts are pooled
WIDTHS = 2.0 ** np.arange(-5, 0.6, 0.5)  # of the kernel, in radii of the point cloud
IMAGINED_BINS = 1, 10, 100  # at a cell's mean, in every prediction
BLOCKS, FOLDS = 12, 3


def bits_gained(
    train: np.ndarray, train_counts: np.ndarray, test: np.ndarray, test_counts: np.ndarray
) -> np.ndarray:
    """Per test bin: the Poisson log2 likelihood above that of each cell's mean training count.

    The prediction is a kernel average of training counts over the coordinates. Its width and
    shrinkage are those that predict best across blocks of the training time.
    """
    centres = train[evenly(len(train), CENTRES)]
    tree, radius = KDTree(centres), np.sqrt(train.var(axis=0).sum()) or 1.0
    nearest, apart = tree.query(train)[1], squared_distances(centres, centres) / radius**2
    folds = equal_blocks(len(train), BLOCKS) % FOLDS
    totals = [
        _pooled(nearest[folds == fold], train_counts[folds == fold], len(centres))
        for fold in range(FOLDS)
    ]
    whole = np.sum(totals, axis=0)
    mean = (whole[:, :-1].sum(axis=0) + 0.5) / len(train)

    def expected(sums: np.ndarray, imagined: float) -> np.ndarray:
        return (sums[:, :-1] + imagined * mean) / (sums[:, -1:] + imagined)

    scores = np.zeros((len(WIDTHS), len(IMAGINED_BINS)))
    for row, width in enumerate(WIDTHS):
        kernel = np.exp(-0.5 * apart / width**2)
        for part in totals:
            sums = kernel @ (whole - part)
            for column, imagined in enumerate(IMAGINED_BINS):
                rates = expected(sums, imagined)
                scores[row, column] += (part[:, :-1] * np.log(rates) - part[:, -1:] * rates).sum()
    row, column = divmod(int(scores.argmax()), len(IMAGINED_BINS))
    sums = np.exp(-0.5 * apart / WIDTHS[row] ** 2) @ whole
    rates = expected(sums, IMAGINED_BINS[column])[tree.query(test)[1]]
    return (test_counts * np.log(rates / mean) - rates + mean).sum(axis=1) / np.log(2)


def _pooled(labels: np.ndarray, counts: np.ndarray, size: int) -> np.ndarray:
    """Label by cell: the spikes; and in a last column, the bins."""
    members = csr_array(
        (np.ones(len(labels)), (labels, np.arange(len(labels)))), (size, len(labels))
    )
    return members @ np.c_[counts, np.ones(len(labels))]
