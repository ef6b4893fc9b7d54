"""Values on an even grid."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.image import AxesImage

from spikefold.plotting.panels import Axes


def heatmap(axes: Axes, table: pd.DataFrame, **look: Any) -> AxesImage:
    """The columns and index are the bins' centres. A PDF takes an image far sooner than a mesh."""
    extent = []
    for centres in (table.columns, table.index):
        half = np.ptp(centres.to_numpy(float)) / (2 * len(centres) - 2) if len(centres) > 1 else 0.5
        extent += [centres[0] - half, centres[-1] + half]
    place = {"extent": extent, "origin": "lower", "aspect": "auto", "interpolation": "none"}
    return axes.imshow(table.to_numpy(float), **place, **look)
