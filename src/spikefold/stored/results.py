"""A results folder, by the names in its config. The findings say what is current."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import pandas as pd

from spikefold.errors import InputError
from spikefold.io.results import read_result
from spikefold.io.store import load_recording
from spikefold.pipeline.paths import folder_name
from spikefold.recording import Recording
from spikefold.stored import MANIFOLDS
from spikefold.stored.files import Files, existing
from spikefold.stored.manifold import Manifold

Item = TypeVar("Item")
MOST_LISTED = 20


class NotInResults(InputError, KeyError):
    """The message lists what there is."""

    def __str__(self) -> str:
        return str(self.args[0])  # a KeyError would print it in quotes


def open_results(folder: str | Path = "results") -> "Results":
    """Open what a run wrote. `folder` is `results`, or the folder that holds it."""
    given = Path(folder).expanduser().resolve()
    for candidate in (given, given / "results"):
        if (candidate / "findings.tsv").is_file():
            return Results(candidate)
    raise InputError(
        f"there is no findings.tsv in {given} or in its results/. Give the results folder of a"
        " finished run."
    )


class Named(Mapping[str, Item]):
    """Datasets or groups by name. `failed` gives the cause for each one that is absent."""

    def __init__(self, kind: str, items: dict[str, Item], failed: dict[str, str]) -> None:
        self._kind, self._items, self._failed = kind, items, failed

    def __getitem__(self, name: str) -> Item:
        if name in self._items:
            return self._items[name]
        if name in self._failed:
            raise NotInResults(f"the {self._kind} {name!r} failed: {self._failed[name]}")
        raise NotInResults(f"there is no {self._kind} {name!r}. There are: {_listed(list(self))}.")

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return f"<{self._kind}s: {_listed(list(self))}>"

    def _ipython_key_completions_(self) -> list[str]:
        return list(self)


class Results(Named["Dataset"]):
    """Datasets by name, with `findings`, `notes`, `failures` and `groups`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.findings = read_result(folder / "findings.tsv")
        self.notes = read_result(existing(folder / "notes.tsv"))
        self.failures = pd.DataFrame(columns=["dataset", "kind", "step", "cause", "log"])
        if (folder / "failures.tsv").is_file():  # the first release stopped at a failure
            self.failures = read_result(folder / "failures.tsv")
        datasets, groups = {}, {}
        studies = pd.concat([self.findings, self.notes]).groupby("dataset", sort=False)["study"]
        for name, of_name in studies.agg(set).items():
            as_dataset = folder / folder_name(str(name))
            as_group = folder / "groups" / as_dataset.name
            if as_group.is_dir() and ("groups" in of_name or not as_dataset.is_dir()):
                groups[str(name)] = Group(str(name), as_group, self)
            else:
                datasets[str(name)] = Dataset(str(name), as_dataset, self)
        super().__init__("dataset", datasets, self._causes("dataset"))
        self.datasets = Named("dataset", datasets, self._causes("dataset"))
        self.groups = Named("group", groups, self._causes("group"))

    def _causes(self, kind: str) -> dict[str, str]:
        failed = self.failures[self.failures["kind"] == kind]
        return dict(zip(failed["dataset"], failed["cause"], strict=True))

    def __repr__(self) -> str:
        failed = [*self._causes("dataset"), *self._causes("group")]
        parts = {"datasets": list(self), "groups": list(self.groups), "failed": failed}
        lines = [f"  {title}: {_listed(names)}" for title, names in parts.items() if names]
        size = f"{len(self.findings):,} findings, {len(self.notes):,} notes"
        return "\n".join([f"Results in {self.folder}: {size}", *lines])


class _Entry:
    def __init__(self, name: str, folder: Path, results: Results) -> None:
        self.name, self.folder, self._results = name, folder, results

    @cached_property
    def findings(self) -> pd.DataFrame:
        return self._rows(self._results.findings)

    @cached_property
    def notes(self) -> pd.DataFrame:
        return self._rows(self._results.notes)

    def _rows(self, table: pd.DataFrame) -> pd.DataFrame:
        return table[table["dataset"] == self.name].reset_index(drop=True)


class Group(_Entry):
    """A comparison across recordings: its `findings`, `notes` and `members`."""

    @cached_property
    def members(self) -> pd.DataFrame:
        """A row for each dataset."""
        return read_result(existing(self.folder / "sessions.members.tsv"))

    def __repr__(self) -> str:
        return f"<Group {self.name!r}: {len(self.findings):,} findings>"


class Dataset(_Entry):
    """One recording: its `findings`, `notes`, `recording`, `populations` and `manifolds`."""

    def __init__(self, name: str, folder: Path, results: Results) -> None:
        super().__init__(name, folder, results)
        self._opened: dict[tuple[str, str], list[Manifold]] = {}

    @cached_property
    def recording(self) -> Recording:
        return load_recording(existing(self.folder / "recording.nwb"))

    @property
    def populations(self) -> list[str]:
        return [name for name in self.findings["population"].unique() if name]

    @property
    def studies(self) -> list[str]:
        return [name for name in self.findings["study"].unique() if name != "data"]

    @property
    def manifolds(self) -> list[Manifold]:
        """Those of every study and population."""
        return self._of(None, None)

    def manifold(
        self, method: str | None = None, study: str | None = None, population: str | None = None
    ) -> Manifold:
        """The one that matches. If several studies have the method, that of compare is meant."""
        matches = [fit for fit in self._of(study, population) if method in (None, fit.method)]
        if method is not None:
            matches = [fit for fit in matches if fit.study == "compare"] or matches
        if len(matches) == 1:
            return matches[0]
        wanted = {"method": method, "study": study, "population": population}
        asked = ", ".join(f"{key}={value!r}" for key, value in wanted.items() if value is not None)
        choices = "".join(f"\n  {fit}" for fit in matches or self.manifolds)
        raise NotInResults(
            f"{self.name!r} has {len(matches) or 'no'} manifolds"
            + (f" with {asked}." if asked else ".")
            + (f" Choose among:{choices}" if choices else " Its studies store no coordinates.")
        )

    def _of(self, study: str | None, population: str | None) -> list[Manifold]:
        analysed = set(zip(self.findings["study"], self.findings["population"], strict=True))
        fits = []
        for name in self.populations if population is None else [population]:
            files = Files(self.folder, name)
            for key, read in MANIFOLDS.items():
                if name and (key, name) in analysed and study in (None, key):
                    if (key, name) not in self._opened:
                        self._opened[key, name] = read(files)
                    fits += self._opened[key, name]
        return fits

    def __repr__(self) -> str:
        title = f"Dataset {self.name!r}: {len(self.findings):,} findings, {len(self.notes):,} notes"
        try:
            lines = list(map(repr, self.manifolds))
        except InputError as error:
            lines = [str(error)]
        return "\n  ".join([title, *lines])


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - MOST_LISTED} more" if len(names) > MOST_LISTED else ""
    return ", ".join(map(repr, names[:MOST_LISTED])) + more if names else "none"
