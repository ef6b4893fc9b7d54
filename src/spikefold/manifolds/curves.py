"""Geometry of piecewise linear curves: projection, the SPUD cost, and the order of knots."""

import numpy as np
from numba import njit

from spikefold.simd import lesser


def vertices(knots: np.ndarray, closed: bool) -> np.ndarray:
    """The knots, with the first repeated at the end of a closed curve."""
    return np.vstack([knots, knots[:1]]) if closed else knots


@njit(cache=True, nogil=True, fastmath=True)
def project(points: np.ndarray, path: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each point's nearest segment, the fraction along it, and the distance to it."""
    size, columns = len(points), np.empty(points.shape[::-1])  # loops over points vectorise
    for row in range(size):
        for axis in range(points.shape[1]):
            columns[axis, row] = points[row, axis]
    segment, fraction, best = np.zeros(size, np.int64), np.zeros(size), np.full(size, 1e300)
    along, squared = np.empty(size), np.empty(size)
    for index in range(len(path) - 1):
        for row in range(size):
            along[row] = squared[row] = 0.0
        length = 1e-300
        for axis in range(path.shape[1]):
            start, step = path[index, axis], path[index + 1, axis] - path[index, axis]
            length += step * step
            for row in range(size):
                along[row] += (columns[axis, row] - start) * step
        for row in range(size):
            along[row] = min(max(along[row], 0.0), length) / length
        for axis in range(path.shape[1]):
            start, step = path[index, axis], path[index + 1, axis] - path[index, axis]
            for row in range(size):
                squared[row] += (columns[axis, row] - start - along[row] * step) ** 2
        for row in range(size):
            closer = squared[row] < best[row]  # as a factor, since a choice would be a masked store
            segment[row] += closer * (index - segment[row])
            fraction[row] = closer * along[row] + (1 - closer) * fraction[row]
            best[row] = lesser(best[row], squared[row])
    for row in range(size):
        best[row] = np.sqrt(best[row])
    return segment, fraction, best


@njit(cache=True, nogil=True, fastmath=True)
def distance_and_gradient(points: np.ndarray, path: np.ndarray) -> tuple[float, np.ndarray]:
    """Mean distance from the points to the path, and its gradient by vertex."""
    segment, fraction, distance = project(points, path)
    gradient = np.zeros(path.shape)
    for row in range(len(points)):
        index, t = segment[row], fraction[row]
        inverse = 1.0 / (distance[row] + 1e-12)
        for axis in range(path.shape[1]):
            foot = (1 - t) * path[index, axis] + t * path[index + 1, axis]
            pull = (foot - points[row, axis]) * inverse
            gradient[index, axis] += (1 - t) * pull
            gradient[index + 1, axis] += t * pull
    return distance.mean(), gradient / len(points)


def segment_lengths(path: np.ndarray) -> np.ndarray:
    return np.linalg.norm(np.diff(path, axis=0), axis=1)


def log_cost(flat: np.ndarray, points: np.ndarray, closed: bool) -> tuple[float, np.ndarray]:
    """log(mean distance x curve length) and its gradient, for flattened knots."""
    path = vertices(flat.reshape(-1, points.shape[1]), closed)
    distance, gradient = distance_and_gradient(points, path)
    distance += 1e-12
    lengths = segment_lengths(path) + 1e-12
    tangents = np.diff(path, axis=0) / (lengths[:, None] * lengths.sum())
    gradient /= distance
    gradient[1:] += tangents
    gradient[:-1] -= tangents
    if closed:
        gradient[0] += gradient[-1]
    return float(np.log(distance * lengths.sum())), gradient.ravel()[: flat.size]


def shortest_tour(knots: np.ndarray, closed: bool) -> np.ndarray:
    """A short order of the knots: the best 2-opt tour from a greedy start at each knot."""
    costs = np.linalg.norm(knots[:, None] - knots[None], axis=2)
    if closed:
        return _two_opt(costs)
    # An extra stop at no distance from any knot turns the tour into a path with free ends.
    tour = _two_opt(np.pad(costs, (0, 1)))
    return np.roll(tour, -int(tour.argmax()))[1:]


@njit(cache=True, nogil=True)
def _two_opt(costs: np.ndarray) -> np.ndarray:
    size = len(costs)
    best, shortest = np.arange(size), np.inf
    for start in range(size):
        tour = np.arange(size)
        tour[0], tour[start] = start, 0
        for i in range(1, size):
            for j in range(i + 1, size):
                if costs[tour[i - 1], tour[j]] < costs[tour[i - 1], tour[i]]:
                    tour[i], tour[j] = tour[j], tour[i]
        improved = True
        while improved:
            improved = False
            for i in range(size - 1):
                for j in range(i + 2, size):
                    a, b, c, d = tour[i], tour[i + 1], tour[j], tour[(j + 1) % size]
                    if costs[a, c] + costs[b, d] < (costs[a, b] + costs[c, d]) * (1 - 1e-12):
                        for k in range((j - i) // 2):
                            tour[i + 1 + k], tour[j - k] = tour[j - k], tour[i + 1 + k]
                        improved = True
        length = 0.0
        for i in range(size):
            length += costs[tour[i - 1], tour[i]]
        if length < shortest:
            best, shortest = tour, length
    return best
