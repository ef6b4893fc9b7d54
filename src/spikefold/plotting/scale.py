"""Manifolds to scale: a 3-D panel that its points fill, and scale bars."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import IdentityTransform
from mpl_toolkits.mplot3d import Axes3D, proj3d

from spikefold.plotting import style

LONGEST = 21  # points
ROUND = np.array([1, 2, 3, 5])
TRIPOD = 28, 34  # points: the corner that it takes
# Room to leave on the left or below, of which the least that clears the tripod is taken.
MARGINS = np.array([(0, 0), *(size * side for size in (8, 16, 24, 32) for side in np.eye(2))])


class Space(Axes3D):
    """A 3-D panel that takes all its room and is filled by its `clouds`, from any view."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        self.clouds: list[np.ndarray] = []
        super().__init__(*arguments, **options)

    def set_title(self, label: str, *arguments: Any, **options: Any) -> Any:
        return Axes.set_title(self, label, *arguments, **options)  # placed as on a flat panel

    def apply_aspect(self, position: Any = None) -> None:
        if not self.clouds:
            return
        points = np.vstack([*self.clouds, *(np.transpose(n.get_data_3d()) for n in self.lines)])
        points = points[np.isfinite(points).all(axis=1)]
        if not len(points):
            return
        flat = np.transpose(proj3d.proj_transform(*points.T, self.get_proj())[:2])
        low, span = flat.min(axis=0), np.maximum(np.ptp(flat, axis=0), 1e-9)
        room = self.bbox.size * 72 / self.figure.dpi
        has_tripod = any(isinstance(child, ScaleBars) for child in self.artists)
        free = np.maximum(room - MARGINS - 4, 1)
        scales = (free / span).min(axis=1)
        for choice in np.argsort(-scales, kind="stable"):
            scale = scales[choice]
            start = MARGINS[choice] + 2 + (free[choice] - scale * span) / 2
            if not has_tripod or (flat < low + (TRIPOD - start) / scale).all(axis=1).sum() < 3:
                break
        corner = low - start / scale
        self.viewLim.set_points(np.array([corner, corner + room / scale]))


class ScaleBars(Artist):
    """Arms of one round length along each axis. They follow the view and limits as drawn."""

    def __init__(self, axes: Any, unit: str, names: Sequence[str] | None = None) -> None:
        super().__init__()
        self.unit, self.is_solid = unit, axes.name == "3d"
        self.names = names or (("1", "2", "3") if self.is_solid else ("Dim. 1", "Dim. 2"))
        self.origin = np.array([0, 12.0] if self.is_solid else [0, 0.0])  # points from the corner

        def write(text: str, x: float, y: float, **look: Any) -> Any:
            place = {"xycoords": "axes fraction", "textcoords": "offset points"}
            return axes.annotate(text, (0, 0), (x, y), size=style.SMALL, **place, **look)

        self.length = write("1", 0, -2, va="top")
        if self.is_solid:
            self.tips = [write(name, 0, 0, ha="center", va="center") for name in self.names]
        else:
            write(self.names[1], -2, 0, ha="right", va="bottom", rotation=90)
        self.set(zorder=2.9, in_layout=False)  # drawn before the texts that it moves
        axes.add_artist(self)

    def draw(self, renderer: Any) -> None:
        axes: Any = self.axes
        point = axes.figure.dpi / 72
        ends = np.vstack([np.zeros(3), np.eye(3)])
        flat = np.transpose(proj3d.proj_transform(*ends.T, axes.M)) if self.is_solid else ends[:3]
        pixels = axes.transData.transform(flat[:, :2])
        arms = (pixels[1:] - pixels[0]) / point
        most = LONGEST / np.hypot(*arms.T).max()
        lengths = ROUND * 10 ** np.floor(np.log10(most))
        length = lengths[lengths <= most * (1 + 1e-9)][-1]
        arms *= length
        text = f"{length:g} {self.unit}"
        self.length.set_text(text if self.is_solid else f"{self.names[0]}, {text}")
        if self.is_solid:
            for tip, arm in zip(self.tips, arms, strict=True):
                tip.set_position(self.origin + arm * (1 + 4 / max(np.hypot(*arm), 1e-9)))
        path = np.stack([np.zeros_like(arms), arms], axis=1).reshape(-1, 2) + self.origin
        line = Line2D(*(axes.bbox.p0 + point * path).T, color=style.INK, linewidth=0.7)
        line.set(transform=IdentityTransform(), figure=axes.figure)
        line.draw(renderer)
