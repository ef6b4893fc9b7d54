"""MAT files of any version as nested mappings, with sizes checked before anything is loaded."""

import math
import struct
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import h5py
import numpy as np
from scipy import sparse
from scipy.io import loadmat, whosmat
from scipy.io.matlab import matfile_version

from spikefold.io import hdf5
from spikefold.io.limits import ROWS, VALUES, check_size, count_values
from spikefold.io.opening import reading

_MATRIX, _COMPRESSED = 14, 15  # types of element
_CONTAINERS, _SPARSE, _OPAQUE = (1, 2, 3), 5, 17  # classes of matrix
_BLOCK = 1 << 20


@contextmanager
def opened(path: Path) -> Iterator[Mapping[str, Any]]:
    """The variables, as `loadmat` gives them with `simplify_cells`. Those of v7.3 load on use."""
    if h5py.is_hdf5(path):
        with hdf5.opened(path) as file:
            yield _Struct(file, _Budget(path))
    else:
        with reading(path):
            check_declared(path)
            yield loadmat(path, simplify_cells=True)


def check_declared(path: Path) -> None:
    """`whosmat` sees only the top level, where a struct counts as one value."""
    budget = _Budget(path)
    with open(path, "rb") as file:
        if matfile_version(file)[0] == 0:
            budget.spend(sum(count_values(shape) for _, shape, _ in whosmat(path)))
            return
        file.seek(126)
        order = "<" if file.read(2) == b"IM" else ">"
        while len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(f"{order}II", tag)
            start = file.tell()
            if kind != _COMPRESSED:
                file.seek(start - 8)
            blocks = _inflated(file, size) if kind == _COMPRESSED else _blocks(file, size + 8)
            _count_matrices(_Stream(blocks), order, budget)
            file.seek(start + size)


class _Budget:
    def __init__(self, path: Path) -> None:
        self.path, self.values = path, 0

    def spend(self, values: int) -> None:
        self.values += values
        check_size(self.path, self.values, VALUES, "values")


def _blocks(file: IO[bytes], size: int) -> Iterator[bytes]:
    while size > 0 and (block := file.read(min(size, _BLOCK))):
        size -= len(block)
        yield block


def _inflated(file: IO[bytes], size: int) -> Iterator[bytes]:
    inflater = zlib.decompressobj()
    for block in _blocks(file, size):
        while block:
            yield inflater.decompress(block, _BLOCK)
            block = b"" if inflater.eof else inflater.unconsumed_tail
    yield inflater.flush()


class _Stream:
    def __init__(self, blocks: Iterator[bytes]) -> None:
        self.blocks, self.held = blocks, memoryview(b"")

    def take(self, size: int) -> bytes:
        """Move on by `size` bytes, and give the first few hundred of them."""
        head = b""
        while size > len(self.held):
            head += self.held[: 256 - len(head)]
            size -= len(self.held)
            if (block := next(self.blocks, None)) is None:
                self.held = memoryview(b"")
                return head
            self.held = memoryview(block)
        head += self.held[: min(size, 256 - len(head))]
        self.held = self.held[size:]
        return head


def _count_matrices(stream: _Stream, order: str, budget: _Budget) -> None:
    """A matrix is a run of elements: flags, dimensions, name, then values or inner matrices."""

    def content(tag: bytes) -> bytes:
        kind, size = struct.unpack(f"{order}II", tag)
        if kind >> 16:  # up to four bytes are packed into the tag
            return tag[4 : 4 + (kind >> 16)]
        return stream.take(size + -size % 8)[:size]

    while len(tag := stream.take(8)) == 8:
        kind, size = struct.unpack(f"{order}II", tag)
        if kind != _MATRIX:
            content(tag)
        elif size:
            flags, filled = struct.unpack(f"{order}II", content(stream.take(8)))
            if flags & 0xFF == _OPAQUE:
                continue
            shape = np.frombuffer(content(stream.take(8)), f"{order}u4").tolist()
            if flags & 0xFF in _CONTAINERS:
                check_size(budget.path, math.prod(shape), ROWS, "cells in one array")
            budget.spend(filled + shape[-1] if flags & 0xFF == _SPARSE else math.prod(shape))


class _Struct(Mapping[str, Any]):
    def __init__(self, group: h5py.Group, budget: _Budget) -> None:
        self.group, self.budget = group, budget

    def __getitem__(self, name: str) -> Any:
        return _value(self.group[name], self.budget)

    def __contains__(self, name: object) -> bool:
        return name in self.group

    def __iter__(self) -> Iterator[str]:
        return (name for name in self.group if not name.startswith("#"))

    def __len__(self) -> int:
        return sum(1 for _ in self)


def stored_shape(node: Any) -> tuple[int, ...] | None:
    """The shape of a v7.3 matrix of numbers, as MATLAB sees it; None for anything else."""
    if "MATLAB_sparse" in node.attrs:
        return int(node.attrs["MATLAB_sparse"]), len(node["jc"]) - 1
    if not isinstance(node, h5py.Dataset) or node.dtype.kind not in "iufb":
        return None
    if hdf5.text(node.attrs.get("MATLAB_class", "")) in ("char", "cell", "struct"):
        return None
    # An empty array's dataset holds its size, which must not be taken for values.
    return (0, 0) if node.attrs.get("MATLAB_empty") else node.shape[::-1]


def stored_matrix(node: Any) -> np.ndarray:
    shape = stored_shape(node) or ()
    check_size(f"{node.name} in {node.file.filename}", count_values(shape), VALUES, "values")
    if 0 in shape or ("MATLAB_sparse" in node.attrs and "data" not in node):
        return np.zeros(shape)
    if "MATLAB_sparse" in node.attrs:
        values, rows, starts = (hdf5.load(node[name]) for name in ("data", "ir", "jc"))
        matrix = sparse.csc_array((values, rows.astype(np.int64), starts.astype(np.int64)), shape)
        matrix.check_format()
        return matrix.toarray()
    return np.asarray(node[()]).T


def _value(node: Any, budget: _Budget) -> Any:
    if (shape := stored_shape(node)) is not None:
        budget.spend(count_values(shape))
        return np.empty(0) if 0 in shape else stored_matrix(node).squeeze()[()]
    if isinstance(node, h5py.Group):
        fields = _Struct(node, budget)
        # Each field of an array of structs is a bare list of references.
        if len(node) and all(_is_bare(child) for child in node.values()):
            columns = {name: fields[name] for name in fields}
            rows = zip(*columns.values(), strict=True)
            return [dict(zip(columns, row, strict=True)) for row in rows]
        return fields
    if node.attrs.get("MATLAB_empty"):
        return np.empty(0)
    budget.spend(count_values(node.shape))
    if h5py.check_ref_dtype(node.dtype):
        references = hdf5.load(node, ROWS).ravel()
        cells = np.empty(len(references), dtype=object)
        for place, reference in enumerate(references):
            cells[place] = _value(node.file[reference], budget)
        return cells[0] if len(cells) == 1 and not _is_bare(node) else cells
    if node.dtype.kind == "u":
        return node[()].T.astype("<u2").tobytes().decode("utf-16-le", errors="replace")
    return node[()]


def _is_bare(node: Any) -> bool:
    references = isinstance(node, h5py.Dataset) and h5py.check_ref_dtype(node.dtype)
    return bool(references) and "MATLAB_class" not in node.attrs
