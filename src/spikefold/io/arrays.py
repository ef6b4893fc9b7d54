"""Matrices in NPY, NPZ, MAT (v5 and v7.3) or text files. Sizes are checked before any is loaded."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from scipy import sparse
from scipy.io import loadmat, whosmat
from scipy.io.matlab import MatReadError

from spikefold.errors import InputError
from spikefold.io.limits import VALUES, check_size
from spikefold.io.tables import read_matrix

BINARY = ".npy", ".npz", ".mat"


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn a library's complaint about a damaged file into ours."""
    try:
        yield
    except InputError:
        raise
    except (
        OSError,
        ValueError,
        EOFError,
        IndexError,
        TypeError,
        MatReadError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise InputError(
            f"{path} cannot be read ({error}). It may be cut short or of another format: copy it "
            "again, and check `format`."
        ) from None


def read_npy(path: Path) -> np.ndarray:
    with reading(path):
        array = np.load(path, mmap_mode="r")
    check_size(path, array.size, VALUES, "values")
    return array


def variables(path: Path) -> dict[str, Any]:
    """Each numeric array of an NPZ or MAT file by its dotted path. MATLAB's rows stay rows."""
    with reading(path):
        if path.suffix.lower() == ".npz":
            with zipfile.ZipFile(path) as archive:
                check_size(path, sum(m.file_size for m in archive.infolist()), 8 * VALUES, "bytes")
            with np.load(path) as stored:
                return dict(stored)
        if not h5py.is_hdf5(path):
            check_size(path, sum(np.prod(shape) for _, shape, _ in whosmat(path)), VALUES, "values")
            return dict(_flattened(loadmat(path, simplify_cells=True)))
        found: dict[str, Any] = {}

        def visit(name: str, node: Any) -> None:
            if isinstance(node, h5py.Dataset) and node.dtype.kind in "iuf" and name[0] != "#":
                found[name.replace("/", ".")] = _Stored(path, name, node.shape[::-1])

        with h5py.File(path, "r", locking=False) as file:
            file.visititems(visit)
        return found


class _Stored:
    """A v7.3 variable, read on use since such files can be huge."""

    def __init__(self, path: Path, name: str, shape: tuple[int, ...]) -> None:
        self.path, self.name, self.shape = path, name, shape

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        check_size(self.path, np.prod(self.shape, dtype=float), VALUES, "values")
        with reading(self.path), h5py.File(self.path, "r", locking=False) as file:
            return np.asarray(file[self.name][()].T, dtype)


def _flattened(node: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in node.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif sparse.issparse(value) or (
            isinstance(value, np.ndarray) and value.dtype.kind in "iuf"
        ):
            yield prefix + name, value


def read_array(path: Path, variable: str | None = None) -> np.ndarray:
    """The named variable, or the file's only matrix."""
    if path.suffix.lower() not in BINARY:
        return read_matrix(path)
    if path.suffix.lower() == ".npy":
        array = read_npy(path)
    else:
        found = variables(path)
        matrices = [name for name, value in found.items() if sum(n > 1 for n in value.shape) == 2]
        name = (
            variable.replace("/", ".").strip(".")
            if variable
            else matrices[0]
            if len(matrices) == 1
            else None
        )
        if name not in found:
            cause = (
                f"has no variable '{variable}'" if variable else f"holds {len(matrices)} matrices"
            )
            raise InputError(f"{path} {cause}. Set `variable` to one of: {', '.join(found)}.")
        array = found[name].toarray() if sparse.issparse(found[name]) else np.asarray(found[name])
    if array.dtype.kind not in "iufb":
        raise InputError(f"{path} holds {array.dtype} values. Save plain numbers.")
    return array
