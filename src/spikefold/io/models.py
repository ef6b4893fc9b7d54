"""Fitted estimators as plain arrays. Loading one runs no stored code."""

import json
import zlib
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
from scipy.sparse import csr_array
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from spikefold import manifolds
from spikefold.errors import InputError
from spikefold.io.limits import VALUES, check_size, count_values
from spikefold.io.numpy_headers import npz_headers

FORMAT_VERSION = 2
NAMES = "feature_names_in_"
# Since format 2 a model holds its graph, and not the distances along it, which are far larger.
GRAPH, GRAPH_PARTS = "graph_", ("data", "indices", "indptr")
FROM_GRAPH = "geodesics_", "distances_"


def save_model(model: Any, path: str | Path) -> None:
    """Write an estimator of `spikefold.manifolds`, or a Pipeline of them, to an .npz file."""
    steps = model.steps if isinstance(model, Pipeline) else [("", model)]
    arrays: dict[str, Any] = {}
    described = []
    for number, (name, step) in enumerate(steps):
        if type(step).__name__ not in manifolds.__all__:
            raise InputError(f"{type(step).__name__} cannot be saved. Give a manifold estimator.")
        check_is_fitted(step)
        fitted = {k: v for k, v in vars(step).items() if k.endswith("_") and k[0] != "_"}
        if NAMES in fitted:  # an array of objects would need a pickle
            fitted[NAMES] = fitted[NAMES].astype(str)
        if GRAPH in fitted:
            graph = fitted.pop(GRAPH)
            fitted = {k: v for k, v in fitted.items() if k not in FROM_GRAPH}
            fitted |= {f"{GRAPH}{part}": getattr(graph, part) for part in GRAPH_PARTS}
        arrays |= {f"{number}.{k}": v for k, v in fitted.items() if isinstance(v, np.ndarray)}
        described.append(
            {
                "name": name,
                "class": type(step).__name__,
                "parameters": step.get_params(),
                "fitted": {k: v for k, v in fitted.items() if not isinstance(v, np.ndarray)},
            }
        )
    _write(path, described, arrays)


def save_placeholder(model: Any, path: str | Path) -> None:
    """Record only the class of another package's estimator, which plain arrays cannot hold."""
    _write(path, [{"class": type(model).__name__, "placeholder": True}], {})


def _write(path: str | Path, described: list[dict[str, Any]], arrays: dict[str, Any]) -> None:
    arrays |= {"format_version": FORMAT_VERSION, "index": json.dumps(described, default=_plain)}
    with open(path, "wb") as file:
        np.savez_compressed(file, allow_pickle=False, **arrays)


def load_model(path: str | Path) -> Any:
    try:
        declared = sum(count_values(*header) for header in npz_headers(Path(path)).values())
        check_size(path, declared, VALUES, "values")
        with np.load(path) as stored:
            arrays = dict(stored)
        version, described = int(arrays["format_version"]), json.loads(str(arrays["index"]))
    except (OSError, ValueError, KeyError, TypeError, EOFError, BadZipFile, zlib.error) as error:
        raise InputError(f"{path} is not a whole saved model ({error}). Fit it again.") from None
    if version > FORMAT_VERSION:
        raise InputError(f"{path} has the newer format {version}. Upgrade spikefold.")
    steps = []
    for number, entry in enumerate(described):
        if entry.get("placeholder"):
            raise InputError(
                f"{path} only records that a {entry['class']} was fitted, since storing it would"
                " need a pickle. Take its coordinates from the manifolds table, or fit it again."
            )
        if entry["class"] not in manifolds.__all__:
            raise InputError(f"{path} holds an unknown {entry['class']}. Upgrade spikefold.")
        step = getattr(manifolds, entry["class"])(**entry["parameters"])
        vars(step).update(
            {k: tuple(v) if type(v) is list else v for k, v in entry["fitted"].items()}
        )
        prefix = f"{number}."
        vars(step).update({k[len(prefix) :]: v for k, v in arrays.items() if k.startswith(prefix)})
        if hasattr(step, NAMES):
            step.feature_names_in_ = step.feature_names_in_.astype(object)
        if hasattr(step, f"{GRAPH}data"):
            step.graph_ = _graph(path, *(vars(step).pop(f"{GRAPH}{p}", ()) for p in GRAPH_PARTS))
        steps.append((entry["name"], step))
    return Pipeline(steps) if steps[0][0] else steps[0][1]


def _graph(path: str | Path, lengths: Any, heads: Any, pointers: Any) -> csr_array:
    """Checked, since compiled code follows its edges blindly."""
    try:
        graph = csr_array((lengths, heads, pointers), shape=(len(pointers) - 1,) * 2)
        graph.check_format()
        if not np.all(graph.data >= 0):
            raise ValueError("an edge has no length")
    except ValueError as error:
        raise InputError(f"{path} holds a damaged graph ({error}). Fit it again.") from None
    return graph


def _plain(value: Any) -> Any:
    # A RandomState has done its work once the model is fitted.
    return None if isinstance(value, np.random.RandomState) else value.item()
