"""Place cells in a space of any dimension (Low et al. 2018, section 9)."""

import numpy as np

from spikefold.simulate.spiking import bumps


def ball_path(
    rng: np.random.Generator, dimension: int, size: int, step: float = 0.03
) -> np.ndarray:
    """A smooth walk that fills the unit ball evenly: it turns at random and bounces."""
    path = np.empty((size, dimension))
    place = np.zeros(dimension)
    heading = rng.normal(size=dimension)
    for row, push in enumerate(rng.normal(size=(size, dimension))):
        heading = 0.97 * heading + 0.243 * push
        if np.linalg.norm(ahead := place + step * heading) > 1:
            heading -= 2 * (heading @ ahead) * ahead / (ahead @ ahead)
        else:
            place = ahead
        path[row] = place
    return path


def points_in_a_ball(rng: np.random.Generator, dimension: int, size: int) -> np.ndarray:
    points = rng.normal(size=(size, dimension))
    return points * (rng.random(size) ** (1 / dimension) / np.linalg.norm(points, axis=1))[:, None]


def place_cell_rates(
    dimension: int, size: int, n_cells: int, seed: int, width: float = 0.5
) -> np.ndarray:
    """Time by cell, with peaks of 1. The paper's idealised cells have a `width` of 0.5."""
    rng = np.random.default_rng(seed)
    centres = points_in_a_ball(rng, dimension, n_cells)
    corners = rng.permutation(np.indices((2,) * dimension).reshape(dimension, -1).T - 0.5)[:n_cells]
    centres[: len(corners)] = corners
    return bumps(ball_path(rng, dimension, size), centres, np.full(n_cells, width))


def matched_rates(dimension: int, like: np.ndarray, seed: int) -> np.ndarray:
    """As many cells and samples as time-by-cell `like`, each with its peak and mean rate."""
    rng = np.random.default_rng(seed)
    path = ball_path(rng, dimension, len(like))
    centres = points_in_a_ball(rng, dimension, like.shape[1])
    peaks, (low, high) = like.max(axis=0), np.outer([0.0, 2.0], np.ones(like.shape[1]))
    for _ in range(12):
        widths = (low + high) / 2
        wide = peaks * bumps(path[:: len(path) // 2000 + 1], centres, widths).mean(
            axis=0
        ) > like.mean(axis=0)
        low, high = np.where(wide, low, widths), np.where(wide, widths, high)
    return peaks * bumps(path, centres, widths)
