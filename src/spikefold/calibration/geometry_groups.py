"""Scenarios for the tests across recordings.

Analysing a group takes as long as many single recordings. So each family has a pool of
recordings, analysed once, and a run deals them at random to the sides of a group. Its rates
hold given that pool.
"""

import json
import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from spikefold.calibration.bench import Bench
from spikefold.calibration.frame import ALL_FAMILIES, SHIFTED, Check, Run, Scenario
from spikefold.claims import ALPHA, claim_of
from spikefold.io.results import read_result
from spikefold.recording import Recording
from spikefold.seeds import derive_seed
from spikefold.simulate import two_regions
from spikefold.simulate.firing import FAMILIES

DEALT = "dealt"  # real cells as they are, dealt at random to two regions
ANIMALS, RUNS_PER_POOL = 6, 30
REGIONS = list(two_regions.REGIONS)
TABLES = ["accuracy", "variants", "choice", "peers", "shape_dissimilarity"]
TABLES += ["rate_maps_correlation", "ripples_segments"]
# Names that a null run swaps at random in each recording, so that they mean nothing.
ALIKE = {
    "shape_dissimilarity": ["sphere", "figure-8", "bent figure-8"],
    "variants": ["data", "pca"],
}
# Little effort in each recording adds noise to its point, which no group test is told of.
GEOMETRY = {
    "cell_counts": [4, 6],
    "repeats": 1,
    "peer_cells": 2,
    "choice_folds": 2,
    "choice_shuffles": 0,
    "min_ripples": 40,
    "ripple_repeats": 1,
    "places": {"box": [0, 0.05], "choice": [0.25, 0.4], "arm": [0.4, 0.5]},
}


def _recording(run: Run) -> Recording:
    if run.planted:
        return two_regions.simulate(run.seed, cells=run.family, favoured=0.5, planners=["dense"])
    if run.family in FAMILIES:
        return two_regions.simulate(
            run.seed, 12, 220, identical=True, cells=run.family, n_ripples=50
        )
    take = run.shifted if run.family == SHIFTED else run.real
    recording = take("wtrack_er1", "wtrack_js15", seconds=220, n_cells=24)
    regions = run.rng.permutation(np.resize(REGIONS, len(recording.units)))
    return replace(recording, units=recording.units.assign(population=regions))


@cache
def _member(family: str, planted: bool, number: int, mirror: Path | None) -> dict[str, str]:
    """The text of each file that the study's steps hand to a group."""
    with TemporaryDirectory() as folder:
        seed = derive_seed(0, "geometry", family, int(planted), number)
        run = Run(seed, planted, Path(folder), family, number, mirror)
        settings = run.settings(
            "choice_maze",
            populations=REGIONS,
            geometry=GEOMETRY | {"min_cells": 6},
            topology={"shuffles": 2, "views": 4},
            validation={"resamples": 39, "decoder_samples": 150},
        )
        bench = Bench(run.folder, _recording(run), settings, REGIONS[0])
        first = bench.files["counts"].rename(run.folder / "first.npz")
        bench.population = REGIONS[1]
        bench.run("data.counts.count")
        bench.files["counts"] = [first, bench.files["counts"]]
        bench.run(
            "geometry.shape.describe", "geometry.decoding.decode", "geometry.ripples.describe"
        )
        texts = {name: bench.files[name].read_text() for name in TABLES if name in bench.files}
    return texts | {"summaries": json.dumps({"findings": bench.findings}, default=float)}


def _renamed(text: str, names: list[str], new_names: Any) -> str:
    pattern = "|".join(rf'(?<![^\t\n"]){re.escape(name)}(?=[\t\n"])' for name in names)
    return re.sub(pattern, lambda match: new_names[names.index(match[0])], text)


class GroupBench(Bench):
    """A bench whose inputs are the files of several recordings."""

    def __init__(self, run: Run, members: list[dict[str, str]], by: str) -> None:
        self.folder, self.population, self.findings, self.notes = run.folder, "", [], []
        about = [
            {"recording": f"rat{k}", "subject": f"rat{k}", "task": "choice_maze"}
            for k in range(len(members))
        ]
        for number, member in enumerate(about):
            member["condition"] = "ab"[number % 2] if by == "condition" else ""
        self.settings = run.settings("choice_maze") | {"by": by, "members": about}
        self.files = {"alignment": self._write("alignment", None)}
        for name in [*TABLES, "summaries"]:
            self.files[name] = [
                self._write(f"{name}{k}", texts.get(name), f"rat{k}")
                for k, texts in enumerate(members)
            ]

    def _write(self, name: str, text: str | None, recording: str = "") -> Path:
        path = self.folder / f"{name}.txt"
        path.write_text((text or "skipped\nnot made\n").replace('"bench"', f'"{recording}"'))
        return path


def groups(run: Run) -> Bench:
    """Two regions of each animal; in every other null run, two conditions of three animals."""
    rng, members = run.rng, []
    by = "condition" if run.number % 2 and not run.planted else "population"
    # Planted runs swap no names, and differ only in the animals that they draw.
    pool, animals = (12, 8) if run.planted else (ANIMALS, ANIMALS)
    for k in rng.permutation(pool)[:animals].tolist():
        family = FAMILIES[k % len(FAMILIES)] if run.planted else run.family
        number = k + pool * (run.number // RUNS_PER_POOL)
        texts = dict(_member(family, run.planted, number, run.mirror))
        if not run.planted:
            regions = rng.permutation(REGIONS)
            texts = {name: _renamed(text, REGIONS, regions) for name, text in texts.items()}
            for name, names in ALIKE.items():
                texts[name] = _renamed(texts[name], names, rng.permutation(names))
        members.append(texts)
    bench = GroupBench(run, members, by)
    bench.run("geometry.groups.compare")
    return bench


def _in_table(metric: str, test: str) -> Callable[[Bench], float]:
    """The share rejected among these rows of statistics.tests.tsv, which are no findings."""

    def share(bench: Bench) -> float:
        tests = read_result(bench.files["tests"]).dropna(subset="p_value")
        rows = tests["metric"].str.contains(metric) & tests["test"].str.contains(test)
        return float((tests["p_value"][rows] <= ALPHA).mean())

    return share


def _in_family(metric: str) -> Callable[[Bench], float]:
    """The share rejected among the findings of this claim, some of which match a later glob."""

    def share(bench: Bench) -> float:
        claim = claim_of("geometry", metric)
        rows = [row for row in bench.findings if claim_of("geometry", row["metric"]) is claim]
        chances = [row["p_value"] for row in rows if np.isfinite(row["p_value"])]
        return float(np.mean(np.array(chances) <= ALPHA)) if chances else np.nan

    return share


def _table_check(name: str, metric: str, test: str, effect: str = "") -> Check:
    return Check(name, share=_in_table(metric, test), effect=effect)


SHAPE, DECODING, CHOICE, SLEEP = (
    f"difference in {family}" for family in ("shape", "decoding", "choice", "sleep")
)
BY_PLACE = "difference at any place"
REGIONS_DIFFER = "fields of 5 Hz and 10 cm against 22 Hz and 20 cm, eight animals"
ONE_PLANS = "only one region tells the coming turn, eight animals"
FAVOURED = "half of one region's ripples show one place, eight animals"
SCENARIOS = [
    Scenario(
        "groups",
        "groups",
        groups,
        null=[
            Check("difference_*", name=SHAPE, share=_in_family("difference_*")),
            Check("difference_*_r2*", name=DECODING),
            Check("difference_choice_*", name=CHOICE),
            # The W-tracks have no sleep.
            Check("difference_*ripple*", name=SLEEP, families=FAMILIES),
            Check("difference_*_by_cells", name="two-way ANOVA"),
            Check("difference_*_correlation_by_progress", name=BY_PLACE),
            _table_check("two-way ANOVA, interaction", "", "interaction"),
            _table_check("repeated-measures ANOVA", "model shape", "repeated"),
            _table_check("paired t", "by method", "paired"),
        ],
        planted=[
            Check("difference_population_vector_correlation", name=SHAPE, effect=REGIONS_DIFFER),
            Check("difference_position_r2", name=DECODING, effect=REGIONS_DIFFER),
            Check("difference_choice_accuracy", name=CHOICE, effect=ONE_PLANS),
            Check("difference_ripple_share_choice", name=SLEEP, effect=FAVOURED),
            Check("difference_position_r2_by_cells", name="two-way ANOVA", effect=REGIONS_DIFFER),
            Check("difference_*_correlation_by_progress", name=BY_PLACE, effect=REGIONS_DIFFER),
            _table_check("two-way ANOVA, interaction", "of ripples", "interaction", FAVOURED),
            _table_check("repeated-measures ANOVA", "model shape", "repeated", "a figure-8"),
            _table_check("paired t", "position_r2 by spikes", "paired", "a tenth of the spikes"),
        ],
        families=(*ALL_FAMILIES, DEALT),
        repeats=0.75,
        shares_fits=True,
    )
]
