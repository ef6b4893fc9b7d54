"""Decoding across animals, regions and tasks, after aligning the manifolds."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from spikefold.analysis.alignment import TransferredDecoder, in_frame_of, mean_r2
from spikefold.analysis.resampling import Estimate, shift_cells
from spikefold.pipeline.job import Job, log
from spikefold.studies.geometry.decoding import held_out
from spikefold.studies.geometry.session import embed, halves


@dataclass
class Member:
    about: dict[str, str]
    times: np.ndarray
    position: np.ndarray
    coordinates: np.ndarray
    counts: np.ndarray

    @property
    def name(self) -> str:
        return f"{self.about['recording']}: {self.about['population']}"


def relation(source: Member, target: Member) -> str | None:
    """What differs, if it is just one thing beside the animal.

    Across tasks the maze is the target and never the source, as in Nakai et al.'s Fig. 7.
    """
    if source.about["task"] == "choice_maze" != target.about["task"]:
        return None
    differs = [key for key in ("population", "task") if source.about[key] != target.about[key]]
    if not differs:
        return "animals" if source.about["subject"] != target.about["subject"] else None
    return {"population": "regions", "task": "tasks"}[differs[0]] if len(differs) == 1 else None


def _members(job: Job) -> list[Member]:
    members = []
    for about, path in zip(job.settings["members"], job.inputs["manifolds"], strict=True):
        stored = np.load(path)
        known = np.isfinite(stored["position"]).all(axis=1)
        for number, name in enumerate(stored["populations"]):
            arrays = (
                stored[key][known]
                for key in ("times", "position", f"coordinates_{number}", f"counts_{number}")
            )
            members.append(Member(about | {"population": str(name)}, *arrays))
    return members


def transfer(job: Job) -> None:
    own, rows, usable = job.settings["geometry"], [], []
    for member in _members(job):
        decoded = held_out(
            member.coordinates,
            member.position,
            halves(job, member.times),
            job.settings["validation"]["decoder_samples"],
        )
        if (score := float(mean_r2(member.position, decoded))) >= own["min_r2"]:
            usable.append((member, score))
        else:
            job.note(
                "alignment",
                f"{member.name} is left out: its own R² is {score:.2f}, below geometry.min_r2.",
                "skipped",
            )
    pairs: list[dict[str, Any]] = []
    for source, _ in usable:
        targets = [(t, kind) for t, _ in usable if (kind := relation(source, t))]
        rng = job.rng(source.name)
        for shuffle in range(
            1 + own["transfer_shuffles"] * any(kind == "animals" for _, kind in targets)
            if targets
            else 0
        ):
            cloud = (
                embed(shift_cells(np.sqrt(source.counts), np.zeros(len(source.times)), rng), own)
                if shuffle
                else source.coordinates
            )
            decoder = TransferredDecoder(cloud, source.position)
            for target, kind in (pair for pair in targets if pair[1] == "animals" or not shuffle):
                position = (
                    target.position
                    if kind == "tasks"
                    else in_frame_of(target.position, source.position)
                )
                fitted, score = decoder.score(
                    target.coordinates, position, halves(job, target.times)
                )
                other = source.about["subject"] != target.about["subject"]
                pairs.append(
                    {
                        "target": target.name,
                        "source": source.name,
                        "across": "shuffled" if shuffle else kind,
                        "shuffle": shuffle,
                        "other_animal": other,
                        "fitted": fitted,
                        "value": score,
                    }
                )
        log.info("aligned to %s", source.name)
    if not pairs:
        return job.skip(
            "alignment", "No two usable populations differ in just animal, region or task."
        )
    table = pd.DataFrame(pairs)
    job.table("alignment_pairs", table)
    # The best source is chosen on the time that chose the rotation, never on the scored time.
    best = (
        table.sort_values(["other_animal", "fitted"], kind="stable")
        .groupby(["target", "across", "shuffle"])
        .tail(1)
    )
    if len(own_animal := best["target"][~best["other_animal"]].unique()):
        text = "no other animal could be the source across regions or tasks, so the same one was"
        job.note("alignment", f"For {', '.join(own_animal)}, {text}.")
    for member, score in usable:
        found = best[best["target"] == member.name].groupby("across")["value"].mean()
        rows += [
            member.about | {"across": kind, "value": value, "similarity": value / score}
            for kind, value in [("self", score), *found.items()]
        ]
    table = pd.DataFrame(rows)
    job.table("alignment", table)
    for (population, kind), part in table.query("across != 'self'").groupby(
        ["population", "across"]
    ):
        if (on_maze := part["task"] == "choice_maze").any():
            part = part[on_maze]  # noqa: PLW2901
        labels = {"population": str(population), "method": "isomap"}
        tail = "" if kind == "animals" else f"_{kind}"
        job.finding(
            f"structural_similarity{tail}",
            Estimate(part["similarity"].mean(), n=len(part)),
            **labels,
        )
        job.finding(f"transferred_r2{tail}", Estimate(part["value"].mean(), n=len(part)), **labels)
