"""Body parts from DeepLabCut and SLEAP, in CSV or HDF5."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import h5py
import numpy as np

from spikefold.errors import InputError
from spikefold.io import hdf5, plain_pickle
from spikefold.io.limits import ROWS, VALUES, check_size, count_values
from spikefold.io.tables import Table, read_table

# DeepLabCut's own `pcutoff`, and the threshold on peaks that SLEAP uses.
LEAST_LIKELIHOOD = {"deeplabcut": 0.6, "sleap": 0.2}
TITLES = {"deeplabcut": "DeepLabCut", "sleap": "SLEAP"}
COORDINATES, FRAMES = ("x", "y", "z", "likelihood"), ("", "", "frame")
Part = Mapping[str, np.ndarray]  # x, y and perhaps z and likelihood, a value for each frame
Loader = Callable[[], np.ndarray]


@dataclass
class _OnUse(Part):
    """A part that is parsed on use, so that a bad cell of another part does no harm."""

    loaders: dict[str, Loader]
    rows: np.ndarray | None = None

    def __getitem__(self, key: str) -> np.ndarray:
        values = self.loaders[key]()
        return values if self.rows is None else values[self.rows]

    def __iter__(self) -> Iterator[str]:
        return iter(self.loaders)

    def __len__(self) -> int:
        return len(self.loaders)


@dataclass
class Animal:
    frames: np.ndarray
    parts: Mapping[str, Part]

    def seen(self, names: Iterable[str]) -> np.ndarray:
        """The rows in which any of these parts was found."""
        known = [np.isfinite(self.parts[name]["x"]) for name in names if name in self.parts]
        return np.flatnonzero(np.any(known, axis=0)) if known else np.arange(0)


@dataclass
class Poses:
    """`format` is deeplabcut or sleap. An animal with no name is called ""."""

    format: str
    animals: dict[str, Animal]

    @property
    def parts(self) -> list[str]:
        return list(dict.fromkeys(name for a in self.animals.values() for name in a.parts))


def read_poses(
    path: Path, sheet: str | None = None, notes: list[str] | None = None
) -> Poses | None:
    """None if neither tracker wrote the file."""
    if not h5py.is_hdf5(path):
        return from_table(read_table(path, sheet, notes))
    with hdf5.opened(path) as file:
        if "tracks" in file and "node_names" in file:
            return _sleap_h5(file)
        if "pred_points" in file:
            raise InputError(f"{path} is a SLEAP project. Export its analysis HDF5 or CSV file.")
        frames = [group for _, group in hdf5.groups(file) if "pandas_type" in group.attrs]
        if len(frames) > 1:  # a file of tracklets holds its predictions as well
            frames = [group for group in frames if group.name == "/df_with_missing"]
        return _deeplabcut_h5(frames[0]) if frames else None


def table_format(table: Table) -> str | None:
    if _sleap_frames(table) and any(name.lower().endswith(".x") for name in table.header or []):
        return "sleap"
    return "deeplabcut" if deeplabcut_columns(table) else None


def _sleap_frames(table: Table) -> str | None:
    return next((n for n in table.header or [] if re.fullmatch("frame[ _]idx", n, re.I)), None)


def deeplabcut_columns(table: Table) -> list[tuple[str, ...]]:
    """Animal, part and coordinate of each column, from the rows of names; [] if there are none."""
    levels = [row for row in table.above if len(row) >= table.width and any(row)]
    if len(levels) < 2 or "coords" not in (coordinates := levels[-1][: table.width]):
        return []
    frames = coordinates.index("coords")
    unnamed = [""] * table.width
    animals = next((row for row in levels if row[frames].lower() == "individuals"), unnamed)
    columns, animal, part = list[tuple[str, ...]](), "", ""
    for place, coordinate in enumerate(coordinates):
        # A spreadsheet may have merged the repeated names.
        animal, part = animals[place] or animal, levels[-2][place] or part
        columns.append(FRAMES if place == frames else (animal, part, coordinate.lower()))
    return columns


def from_table(table: Table) -> Poses | None:
    numbers = cache(table.numbers)
    if names := deeplabcut_columns(table):
        columns = {
            name: partial(numbers, k) for k, name in enumerate(names) if name[2] in COORDINATES
        }
        return _deeplabcut(frame_numbers(table, names.index(FRAMES)), columns)
    if table_format(table) is None:
        return None
    header, frames = table.header or [], frame_numbers(table, _sleap_frames(table) or "")
    parts: dict[str, dict[str, Loader]] = {}
    for place, name in enumerate(header):
        part, _, coordinate = name.rpartition(".")
        if part and coordinate.lower() in ("x", "y", "score"):
            key = coordinate.lower().replace("score", "likelihood")
            parts.setdefault(part, {})[key] = partial(numbers, place)
    parts = {name: part for name, part in parts.items() if {"x", "y"} <= set(part)}
    named = "track" in map(str.lower, header)
    tracks = table.labels("track") if named else np.full(len(frames), "")
    animals = {}
    for track in dict.fromkeys(tracks):
        rows = np.flatnonzero(tracks == track)
        animals[str(track)] = Animal(
            frames[rows], {name: _OnUse(part, rows) for name, part in parts.items()}
        )
    return Poses("sleap", animals)


def frame_numbers(table: Table, column: str | int) -> np.ndarray:
    frames = table.numbers(column)
    if (wrong := ~((frames >= 0) & (frames == np.round(frames)))).any():
        raise InputError(
            f"{table.path}, line {table.lines[wrong.argmax()]}: the frame's number is missing or"
            " no whole number. Correct it, or remove the line."
        )
    return frames


def _deeplabcut(frames: np.ndarray, columns: Mapping[tuple[str, ...], Loader]) -> Poses | None:
    animals: dict[str, dict[str, _OnUse]] = {}
    for (animal, part, coordinate), load in columns.items():
        parts = animals.setdefault(animal, {})
        parts.setdefault(part, _OnUse({})).loaders[coordinate.lower()] = load
    if not all({"x", "y"} <= set(part) for parts in animals.values() for part in parts.values()):
        return None
    return Poses("deeplabcut", {name: Animal(frames, parts) for name, parts in animals.items()})


def _deeplabcut_h5(group: h5py.Group) -> Poses | None:
    """pandas' two layouts. `pandas.read_hdf` would run the pickles that name the columns."""
    path, names, blocks = group.file.filename, [], []
    arrays = [node for node in group.values() if isinstance(node, h5py.Dataset)]
    check_size(path, sum(count_values(a.shape, a.dtype) for a in arrays), VALUES, "values")
    if "table" in group:
        records = group["table"][()]
        frames = records["index"]
        for field in records.dtype.names[1:]:
            try:
                names += plain_pickle.parse(bytes(group["table"].attrs[f"{field}_kind"]))
            except ValueError as error:
                raise InputError(
                    f"{path} is not read, since {error}, and pickles are never run. Use"
                    " DeepLabCut's CSV file."
                ) from None
            blocks.append(records[field].reshape(len(frames), -1))
    else:
        frames = group["axis1"][()] if "axis1" in group else np.array([""])
        for block in range(int(group.attrs["nblocks"])):
            items = f"block{block}_items"
            levels = [
                [hdf5.text(name) for name in group[f"{items}_level{k}"][()][codes]]
                for k in range(int(group.attrs.get(f"{items}_nlevels", 0)))
                for codes in [group[f"{items}_label{k}"][()]]
            ]
            names += zip(*levels, strict=True)
            blocks.append(group[f"block{block}_values"][()])
    if not names or not all(isinstance(name, tuple) and len(name) in (3, 4) for name in names):
        return None
    if frames.dtype.kind not in "iu":
        raise InputError(f"{path} holds labelled images, not a video's frames. Give predictions.")
    keys = [(str(name[1]) if len(name) == 4 else "", *map(str, name[-2:])) for name in names]
    if len(set(keys)) < len(keys):
        raise InputError(f"{path} holds the predictions of several networks. Save one alone.")
    values = np.hstack(blocks).astype(float).T
    return _deeplabcut(
        frames.astype(float), {key: column.view for key, column in zip(keys, values, strict=True)}
    )


def _sleap_h5(file: h5py.File) -> Poses:
    def in_order(name: str, axes: list[str]) -> np.ndarray:
        stored = axes if file.attrs.get("transpose", True) else [*axes[:0:-1], axes[0]]
        if "dims" in file[name].attrs:
            stored = json.loads(file[name].attrs["dims"])
        return hdf5.load(file[name]).astype(float).transpose([stored.index(a) for a in axes])

    points = in_order("tracks", ["track", "xy", "node", "frame"])
    nodes = list(map(hdf5.text, hdf5.load(file["node_names"], ROWS)))
    if points.shape[1:3] != (2, len(nodes)):
        raise InputError(
            f"the tracks of {file.filename} do not match its {len(nodes)} nodes. Export it again."
        )
    scores = np.full(points[:, 0].shape, np.nan)
    if "point_scores" in file:
        scores = in_order("point_scores", ["track", "node", "frame"])
    names = list(map(hdf5.text, hdf5.load(file["track_names"], ROWS)))
    if len(set(names)) != len(points):
        names = [f"track_{track}" for track in range(len(points))]
    frames, animals = np.arange(points.shape[-1], dtype=float), {}
    for name, (xs, ys), likelihoods in zip(names, points, scores, strict=True):
        columns = zip(nodes, xs, ys, likelihoods, strict=True)
        parts = {node: {"x": x, "y": y, "likelihood": p} for node, x, y, p in columns}
        animals[name] = Animal(frames, parts)
    return Poses("sleap", animals)


def find_part(path: Path, parts: list[str], name: str | int) -> tuple[str, str | None]:
    """The body part, and the coordinate if the name ends in one, as nose_x and nose.x do."""
    split = re.fullmatch(r"(.+)[._](x|y|z|likelihood|score)", str(name))
    for part, coordinate in [(str(name), None), *([(split[1], split[2])] if split else [])]:
        alike = [known for known in parts if known.casefold() == part.casefold()]
        if part in alike or len(alike) == 1:
            coordinate = coordinate and coordinate.replace("score", "likelihood")
            return part if part in alike else alike[0], coordinate
    raise InputError(f"{path} has no body part '{name}'. Choose among: {', '.join(parts)}.")


def one_animal(
    path: Path, poses: Poses, parts: list[str], chosen: list[str], notes: list[str]
) -> Animal:
    """The `chosen` tracks, or all that have these parts. Tracks that take turns are joined."""
    names = [name for name, animal in poses.animals.items() if len(animal.seen(parts))]
    if unknown := [name for name in chosen if name not in poses.animals]:
        raise InputError(
            f"{path} has no animal '{unknown[0]}'. Choose among: {', '.join(poses.animals)}."
        )
    tracks = [poses.animals[name] for name in chosen or names]
    if not tracks or not all(set(parts) <= set(track.parts) for track in tracks):
        raise InputError(
            f"{path} has no animal in which {', '.join(parts)} were found. Check `animal` and the"
            " body parts."
        )
    seen = [track.seen(parts) for track in tracks]
    frames = np.concatenate([t.frames[rows] for t, rows in zip(tracks, seen, strict=True)])
    if repeats := len(frames) - len(np.unique(frames)):
        raise InputError(
            f"{path} has several animals at once ({repeats} frames repeat). "
            + (
                f"Set `animal` to one of: {', '.join(names)}."
                if len(tracks) > 1
                else "Track them, so that each has a name, and export the file again."
            )
        )
    if len(tracks) > 1:
        notes.append(f"{path}: {len(tracks)} tracks that share no frame are taken as one animal.")
    every = np.unique(np.concatenate([track.frames for track in tracks]))
    joined = {p: {key: np.full(len(every), np.nan) for key in tracks[0].parts[p]} for p in parts}
    for track, rows in zip(tracks, seen, strict=True):
        places = np.searchsorted(every, track.frames[rows])
        for part, coordinates in joined.items():
            for key, values in coordinates.items():
                values[places] = track.parts[part][key][rows]
    return Animal(every, joined)
