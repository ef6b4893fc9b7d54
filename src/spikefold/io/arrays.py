"""Matrices in NPY, NPZ, MAT (v5 and v7.3) or text files. Sizes are checked before any is loaded."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from scipy import sparse

from spikefold.errors import InputError
from spikefold.io import hdf5, matlab
from spikefold.io.limits import VALUES, check_size, count_values
from spikefold.io.numpy_headers import npy_header, npz_headers
from spikefold.io.opening import reading
from spikefold.io.tables import read_matrix

BINARY = ".npy", ".npz", ".mat"


def read_npy(path: Path) -> np.ndarray:
    with reading(path), open(path, "rb") as file:
        shape, dtype = npy_header(file)
        check_size(path, count_values(shape, dtype), VALUES, "values")
        if dtype.hasobject:
            raise InputError(f"{path} holds pickled objects, which are never run. Save numbers.")
        return np.load(path, mmap_mode="r")


@dataclass
class _Stored:
    """A variable that is read on use, since files can be huge."""

    path: Path
    shape: tuple[int, ...]
    load: Callable[[], np.ndarray]

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        check_size(self.path, count_values(self.shape), VALUES, "values")
        with reading(self.path):
            return np.asarray(self.load(), dtype)


def variables(path: Path) -> dict[str, Any]:
    """Each numeric array of an NPZ or MAT file by its dotted path. MATLAB's rows stay rows."""
    with reading(path):
        if path.suffix.lower() == ".npz":
            return _npz_variables(path)
        if not h5py.is_hdf5(path):
            with matlab.opened(path) as stored:
                return dict(_flattened(stored))
    arrays = {}
    with hdf5.opened(path) as file:
        for prefix, group in hdf5.groups(file):
            if prefix.startswith("#") or "MATLAB_sparse" in group.attrs:
                continue
            for name, node in group.items():
                if node is not None and (shape := matlab.stored_shape(node)) is not None:
                    load = partial(_mat_matrix, path, f"{prefix}/{name}")
                    dotted = f"{prefix}/{name}".strip("/").replace("/", ".")
                    arrays[dotted] = _Stored(path, shape, load)
    return arrays


def _mat_matrix(path: Path, name: str) -> np.ndarray:
    with hdf5.opened(path) as file:
        return matlab.stored_matrix(file[name])


def _npz_variables(path: Path) -> dict[str, Any]:
    def load(name: str) -> np.ndarray:
        with np.load(path) as stored:
            return stored[name]

    headers = npz_headers(path)
    if {"format", "shape", "data"} <= set(headers):  # from scipy.sparse.save_npz
        check_size(path, sum(count_values(*h) for h in headers.values()), VALUES, "values")
        shape = tuple(load("shape").tolist())
        return {"data": _Stored(path, shape, lambda: _dense(sparse.load_npz(path)))}
    return {
        name: _Stored(path, shape, partial(load, name))
        for name, (shape, dtype) in headers.items()
        if dtype.kind in "iufb"
    }


def _dense(matrix: Any) -> np.ndarray:
    if hasattr(matrix, "check_format"):
        matrix.check_format()  # an index out of range would write past the array
    return matrix.toarray()


def _flattened(node: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in node.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif sparse.issparse(value) or (
            isinstance(value, np.ndarray) and value.dtype.kind in "iufb"
        ):
            yield prefix + name, value


def read_array(path: Path, variable: str | None = None) -> np.ndarray:
    """The named variable, or the file's only matrix."""
    if path.suffix.lower() not in BINARY:
        return read_matrix(path)
    if path.suffix.lower() == ".npy":
        array = read_npy(path)
    else:
        stored = variables(path)
        matrices = [name for name, value in stored.items() if sum(n > 1 for n in value.shape) == 2]
        matrices = matrices or list(stored)
        name = matrices[0] if len(matrices) == 1 else None
        if variable:
            name = variable.replace("/", ".").strip(".")
        if name not in stored:
            cause = (
                f"has no variable '{variable}'" if variable else f"holds {len(matrices)} matrices"
            )
            raise InputError(f"{path} {cause}. Set `variable` to one of: {', '.join(stored)}.")
        check_size(f"'{name}' in {path}", count_values(stored[name].shape), VALUES, "values")
        array = _dense(stored[name]) if sparse.issparse(stored[name]) else np.asarray(stored[name])
    if array.dtype.kind not in "iufb" or array.ndim == 0 or array.size == 0:
        raise InputError(
            f"{path} holds {array.dtype} values of shape {array.shape}. Save a matrix of numbers."
        )
    return array
