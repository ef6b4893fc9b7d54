"""The files of one population in a results folder."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from zipfile import BadZipFile

import numpy as np
import pandas as pd

from spikefold.activity import Activity
from spikefold.errors import InputError
from spikefold.io.results import read_result
from spikefold.pipeline.paths import slug


@dataclass(frozen=True)
class Files:
    """`folder` is the dataset's."""

    folder: Path
    population: str

    @cached_property
    def counts(self) -> Activity:
        """Those of the main epoch."""
        return self.activity("counts")

    def activity(self, name: str) -> Activity:
        self.arrays(name, "times")  # says what is wrong with a damaged file
        return Activity.load(self._work(name))

    def array_names(self, name: str) -> list[str]:
        with self._open(name) as stored:
            return stored.files

    def arrays(self, name: str, *keys: str) -> dict[str, np.ndarray]:
        """Those of the `keys` that the file has."""
        with self._open(name) as stored:
            return {key: stored[key] for key in keys if key in stored}

    def model(self, name: str) -> Path:
        return self.folder / "models" / f"{name}_{slug(self.population)}.npz"

    def summary(self, step: str) -> Path:
        return self._work(step).with_suffix(".json")

    def table_path(self, study: str, name: str, part: str = "") -> Path:
        suffix = f".{part}.tsv" if part else ".tsv"
        return self.folder / study / f"{name}_{slug(self.population)}{suffix}"

    def table(self, study: str, name: str, part: str = "") -> pd.DataFrame:
        """It is empty if the study skipped it."""
        return _unless_skipped(self.table_path(study, name, part))

    def shared_table(self, study: str, name: str) -> pd.DataFrame:
        """The population's rows of a table that serves all populations."""
        table = _unless_skipped(self.folder / study / f"{name}.tsv")
        return table if table.empty else table[table["population"] == self.population]

    def _work(self, name: str) -> Path:
        return self.folder / "work" / f"{slug(self.population)}.{name}.npz"

    def _open(self, name: str) -> np.lib.npyio.NpzFile:
        path = existing(self._work(name))
        try:
            return np.load(path)
        except (OSError, ValueError, EOFError, BadZipFile) as error:
            raise InputError(
                f"{path} is damaged ({error}). Delete it and run the workflow again."
            ) from None


def existing(path: Path) -> Path:
    if not path.is_file():
        raise InputError(
            f"{path} is missing. Copy the whole results folder, or run the workflow again."
        )
    return path


def dimensions(table: pd.DataFrame) -> np.ndarray:
    return table.filter(regex=r"^dimension_\d+$").to_numpy(dtype=float)


def _unless_skipped(path: Path) -> pd.DataFrame:
    table = read_result(existing(path))
    return pd.DataFrame() if list(table) == ["skipped"] else table
