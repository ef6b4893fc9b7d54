"""What the readers of HDF5 share. No lock is taken, as many cluster file systems have none."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from spikefold.errors import InputError
from spikefold.io.limits import VALUES, check_size, count_values
from spikefold.io.opening import reading


@contextmanager
def opened(path: Path) -> Iterator[h5py.File]:
    with reading(path), h5py.File(path, "r", locking=False) as file:
        yield file


def check(dataset: h5py.Dataset, most: float = VALUES) -> None:
    size = count_values(dataset.shape, dataset.dtype)
    check_size(f"{dataset.name} in {dataset.file.filename}", size, most, "values")


def load(dataset: h5py.Dataset, most: float = VALUES) -> np.ndarray:
    """All its values, if its header declares no more than `most`."""
    check(dataset, most)
    return np.asarray(dataset[()])


def text(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def member(group: h5py.Group, name: str) -> Any:
    """None if there is none. A link that leads nowhere is an error."""
    node, link = group.get(name), group.get(name, getlink=True)
    if node is None and isinstance(link, h5py.ExternalLink):
        raise InputError(
            f"{group.file.filename} takes '{name}' from the file {link.filename}, which is missing"
            " or lacks it. Put that file beside this one."
        )
    if node is None and link is not None:
        raise InputError(f"'{name}' in {group.file.filename} is a broken link. Write it again.")
    return node


def groups(file: h5py.File) -> Iterator[tuple[str, h5py.Group]]:
    """Every group under each of its paths. Unlike `visit`, this follows links."""
    pending: list[tuple[str, h5py.Group, tuple[h5py.Group, ...]]] = [("", file["/"], ())]
    for path, group, parents in pending:
        yield path, group
        # A linked group is not searched further within its file, so links cannot multiply.
        for name in group:
            node = group.get(name)
            if not isinstance(node, h5py.Group) or node in parents or name == "specifications":
                continue
            if isinstance(group.get(name, getlink=True), h5py.SoftLink):
                yield f"{path}/{name}".lstrip("/"), node
            elif len(parents) < 20:
                pending.append((f"{path}/{name}".lstrip("/"), node, (*parents, group)))
