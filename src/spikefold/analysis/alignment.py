"""One animal's decoder on another's manifold, after the best rotation (Nakai et al. 2024)."""

from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

from spikefold.analysis.folds import Fold, evenly
from spikefold.analysis.gaussian_process import GaussianProcess

GRID, REACH = 25, 2.4  # the decoder is tabulated on a cube of this many radii each way
ROTATIONS, SEARCHED, TRAINED = 1000, 300, 1200


def standardised(points: np.ndarray) -> np.ndarray:
    """Centred, with a root-mean-square radius of 1."""
    return (points - points.mean(axis=0)) / np.sqrt(points.var(axis=0).sum())


def mean_r2(true: np.ndarray, decoded: np.ndarray) -> np.ndarray:
    """R² of each axis, averaged; `decoded` may have leading axes."""
    return 1 - (
        np.square(true - decoded).mean(axis=-2) / np.maximum(true.var(axis=0), 1e-300)
    ).mean(axis=-1)


@cache
def _orientations() -> np.ndarray:
    """Isomap's axes have arbitrary signs, so reflections are searched too."""
    turns = Rotation.random(ROTATIONS, rng=np.random.default_rng(0)).as_matrix()
    return np.concatenate([turns, -turns])


class TransferredDecoder:
    """A Gaussian process from one 3-D manifold to position, both standardised."""

    def __init__(self, coordinates: np.ndarray, position: np.ndarray) -> None:
        rows = evenly(len(position), TRAINED)
        model = GaussianProcess().fit(standardised(coordinates)[rows], standardised(position)[rows])
        places = np.indices((GRID,) * 3).reshape(3, -1).T * (2 * REACH / (GRID - 1)) - REACH
        self._table = model.predict(places).reshape(GRID, GRID, GRID, -1)

    def _read(self, points: np.ndarray, order: int = 1) -> np.ndarray:
        index = np.moveaxis((points + REACH) * ((GRID - 1) / (2 * REACH)), -1, 0)
        if order == 0:
            return self._table[tuple(np.clip(index + 0.5, 0, GRID - 1).astype(np.int16))]
        return np.stack(
            [
                map_coordinates(axis, index, order=1, mode="nearest")
                for axis in np.moveaxis(self._table, -1, 0)
            ],
            axis=-1,
        )

    def score(
        self, coordinates: np.ndarray, position: np.ndarray, folds: list[Fold]
    ) -> tuple[float, float]:
        """R² on the time that chose the rotation, and on the held-out time."""
        points, true, scores = standardised(coordinates), standardised(position), []
        for train, test in folds:
            seen, known = (v[train[evenly(len(train), SEARCHED)]] for v in (points, true))
            start = _orientations()[mean_r2(known, self._read(seen @ _orientations(), 0)).argmax()]

            def turned(vector: np.ndarray, start: np.ndarray = start) -> np.ndarray:
                return start @ Rotation.from_rotvec(vector).as_matrix()

            best = minimize(
                lambda vector, x=seen, y=known: -mean_r2(y, self._read(x @ turned(vector))),
                np.zeros(3),
                method="Nelder-Mead",
                options={"initial_simplex": 0.2 * np.eye(4, 3, -1), "xatol": 0.01, "fatol": 1e-3},
            )
            scores.append(
                (-best.fun, mean_r2(true[test], self._read(points[test] @ turned(best.x))))
            )
        fitted, held_out = np.mean(scores, axis=0)
        return float(fitted), float(held_out)


def in_frame_of(position: np.ndarray, other: np.ndarray) -> np.ndarray:
    """`position` turned to lie on the same maze as `other`, since cameras hang differently.

    A square arena fits every way, so a turn must clearly beat leaving it alone.
    """

    def visited(points: np.ndarray) -> np.ndarray:
        image = gaussian_filter(np.histogramdd(points, 24, [(-2, 2)] * 2)[0], 0.7) ** 0.5
        return image.ravel() / max(np.linalg.norm(image), 1e-12)

    own, goal = standardised(position), visited(standardised(other))
    turns = [
        Rotation.from_euler("z", angle, degrees=True).as_matrix()[:2, :2] * [flip, 1]
        for flip in (1, -1)
        for angle in range(0, 360, 5)
    ]
    overlap = np.array([visited(own @ turn) @ goal for turn in turns])
    return own @ turns[overlap.argmax() if overlap.max() > overlap[0] + 0.05 else 0]
