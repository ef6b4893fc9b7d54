"""A scenario runs a study's own steps on a whole recording; its checks read the findings."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spikefold.calibration.bench import Bench
from spikefold.calibration.imaging import with_real_cells
from spikefold.calibration.real_cells import piece_of
from spikefold.claims import claim_of, judge, passes
from spikefold.errors import InputError
from spikefold.io.results import FINDING_COLUMNS
from spikefold.pipeline.config import merged, shared_settings
from spikefold.recording import Recording
from spikefold.simulate.calcium import imaged
from spikefold.simulate.controls import shift_recording
from spikefold.simulate.firing import FAMILIES

DEFAULT, PAPER = "default", "paper"
SHIFTED = "shifted"
ALL_FAMILIES = (*FAMILIES, SHIFTED)
CALCIUM, SHIFTED_CALCIUM = IMAGED = "calcium", "shifted_calcium"
SIMULATED = (*FAMILIES, CALCIUM)
EVERY_SIGNAL = (*ALL_FAMILIES, *IMAGED)
DECAYS = 1.6, 0.8, 0.4  # s, of the indicator in successive runs


@dataclass(frozen=True)
class Run:
    """One recording to make. `number` counts the runs of its family."""

    seed: int
    planted: bool
    folder: Path
    family: str = "poisson"
    number: int = 0
    mirror: Path | None = None

    @property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng([self.seed, 1])

    @property
    def cells(self) -> str:
        """How the simulated cells fire. Those that are imaged fire as Poisson cells do."""
        return "poisson" if self.family in IMAGED else self.family

    def bench(
        self, recording: Recording, settings: dict[str, Any], population: str = "all"
    ) -> Bench:
        """The recording, seen as this family sees it, with its units chosen."""
        rng = np.random.default_rng([self.seed, 6])
        if self.family == CALCIUM:
            recording = imaged(recording, rng, DECAYS[self.number % len(DECAYS)])
        elif self.family == SHIFTED_CALCIUM:
            recording = with_real_cells(recording, self.number, self._mirror(), rng)
        return Bench(self.folder, recording, settings, population)

    def _mirror(self) -> Path:
        if self.mirror is None:
            raise InputError("this family needs the public recordings. Set `mirror`.")
        return self.mirror

    def settings(self, task: str, **changes: Any) -> dict[str, Any]:
        config = {"seed": self.seed, "validation": {"resamples": 99}}
        if self.family in IMAGED:
            changes["traces"] = {}  # for the defaults of imaging
        return merged(
            {"task": task, "populations": ["all"]}, shared_settings(config, task, changes)
        )

    def real(
        self, *names: str, seconds: float | None = None, n_cells: int | None = None
    ) -> Recording:
        """A random piece of a public recording; successive runs take the `names` in turn."""
        rng = np.random.default_rng([self.seed, 4])
        return piece_of(names[self.number % len(names)], self._mirror(), rng, seconds, n_cells)

    def shifted(
        self, *names: str, seconds: float | None = None, n_cells: int | None = None
    ) -> Recording:
        """As `real`, with each cell shifted in time on its own."""
        recording = self.real(*names, seconds=seconds, n_cells=n_cells)
        return shift_recording(recording, np.random.default_rng([self.seed, 5]))


class Check:
    """The findings of `metric` (a glob) with these `labels`; several count as a share.

    `effect` says what was planted. `families` narrows the scenario's. `share` gives the share
    of single items (bursts, times) that were rejected, or NaN if none was judged. `name` is
    the row of the table, in which checks of one name and study pool. `is_published` is false
    where the paper leaves open how it tested, so that `statistics: paper` is our guess.
    """

    def __init__(
        self,
        metric: str,
        *,
        name: str = "",
        effect: str = "",
        families: Sequence[str] | None = None,
        share: Callable[[Bench], float] | None = None,
        version: str = DEFAULT,
        is_published: bool = True,
        **labels: str,
    ) -> None:
        self.metric, self.name, self.effect = metric, name or metric, effect
        self.families, self.share, self.version, self.labels = families, share, version, labels
        self.is_published = is_published

    def outcomes(self, bench: Bench, findings: pd.DataFrame, planted: bool) -> dict[str, float]:
        """The share rejected, by version; NaN where the claim was withheld or not made.

        A null is held to its raw p-value, and a planted effect to its q-value.
        """
        if self.share:
            return {self.version: float(self.share(bench))}
        verdicts: dict[str, list[bool | None]] = {self.version: []}
        for row, raw in zip(findings.itertuples(), bench.findings, strict=True):
            if fnmatchcase(raw["metric"], self.metric) and self.labels.items() <= raw.items():
                claim = claim_of(raw["study"], raw["metric"])
                chance = row.q_value if planted else row.p_value
                # A baseline that has no test is no miss, and no sound null either.
                if row.verdict and row.method != "chance":
                    verdicts[self.version].append(passes(claim, row.value, chance))
                if "p_values" in raw and self.version == DEFAULT and self.is_published:
                    published = passes(None, row.value, raw["p_values"][PAPER])
                    if published is not None:
                        verdicts.setdefault(PAPER, []).append(published)
        return {
            version: float(np.mean([bool(v) for v in made])) if set(made) - {None} else np.nan
            for version, made in verdicts.items()
        }


@dataclass(frozen=True)
class Scenario:
    """`topic` is its name in the setting `calibration.scenarios`; `repeats` scales the runs.

    A family that is not simulated, such as `shifted`, is taken to need the public recordings.
    If it `shares_fits`, one job makes all null runs of a family, and one all planted runs.
    """

    name: str
    topic: str
    analyse: Callable[[Run], Bench]
    null: Sequence[Check]
    planted: Sequence[Check]
    families: Sequence[str] = ALL_FAMILIES
    planted_families: Sequence[str] | None = None
    repeats: float = 1
    shares_fits: bool = False

    @property
    def study(self) -> str:
        return self.analyse.__module__.rpartition(".")[2].partition("_")[0]

    def runs(self, null_runs: int, planted_runs: int) -> list[tuple[bool, str, int]]:
        """(planted, family, number): `null_runs` in each family, `planted_runs` dealt round.

        Power on calcium events is given apart, from a third as many further runs.
        """
        n_null = max(1, round(null_runs * self.repeats)) if self.null else 0
        n_planted = max(1, round(planted_runs * self.repeats)) if self.planted else 0
        dealt = self.planted_families or [f for f in self.families if f in FAMILIES]
        null = [(False, family, k) for k in range(n_null) for family in self.families]
        planted = [(True, dealt[k % len(dealt)], k // len(dealt)) for k in range(n_planted)]
        n_imaged = n_planted // 3 if CALCIUM in self.families else 0
        return null + planted + [(True, CALCIUM, k) for k in range(n_imaged)]

    def trial(self, run: Run) -> Iterator[dict[str, Any]]:
        """A row for each check and version."""
        bench = self.analyse(run)
        findings = judge(pd.DataFrame(bench.findings, columns=FINDING_COLUMNS))
        signal = " (calcium)" if run.planted and run.family == CALCIUM else ""
        for check in self.planted if run.planted else self.null:
            if check.families is not None and run.family not in check.families:
                continue
            for version, rejected in check.outcomes(bench, findings, run.planted).items():
                if version == PAPER and run.family in IMAGED:  # the papers are about spikes
                    continue
                yield {
                    "scenario": self.topic,
                    "planted": run.planted,
                    "run": run.number,
                    "test": check.name + signal,
                    "version": version,
                    "rejected": np.nan_to_num(rejected),
                    "study": self.study,
                    "design": self.name,
                    "family": run.family,
                    "withheld": bool(np.isnan(rejected)),
                    "effect": check.effect,
                }
