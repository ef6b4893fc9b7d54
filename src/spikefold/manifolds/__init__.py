"""Manifold estimators with scikit-learn's interface. Arrays are time by cell.

Names load on first use, so a job imports and depends on only the method that it runs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from spikefold.manifolds.isomap import Isomap
    from spikefold.manifolds.lattice.estimator import Lattice
    from spikefold.manifolds.mind.estimator import MIND
    from spikefold.manifolds.pca import PCA
    from spikefold.manifolds.pgplvm.estimator import PGPLVM
    from spikefold.manifolds.spud import SPUD

__all__ = ["MIND", "PCA", "PGPLVM", "SPUD", "Isomap", "Lattice"]

_MODULES = {
    "Isomap": "isomap",
    "Lattice": "lattice.estimator",
    "MIND": "mind.estimator",
    "PCA": "pca",
    "PGPLVM": "pgplvm.estimator",
    "SPUD": "spud",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
