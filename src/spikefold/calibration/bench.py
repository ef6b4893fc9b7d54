"""The workflow's own steps on one recording, in this process and in a scratch folder."""

from pathlib import Path
from typing import Any

import pandas as pd

from spikefold.io.save import save_recording
from spikefold.pipeline.job import Job, execute
from spikefold.recording import Recording


class _Files(dict[str, Path]):
    """Gives a file to any output that a step asks for."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def __missing__(self, name: str) -> Path:
        return self.setdefault(name, self.folder / f"{name}.npz")


class Bench:
    """Each step sees the outputs of those before it, under their names."""

    def __init__(
        self, folder: Path, recording: Recording, settings: dict[str, Any], population: str = "all"
    ) -> None:
        self.folder, self.settings, self.population = folder, settings, population
        self.files: dict[str, Any] = {"recording": folder / "recording.nwb"}
        self.findings: list[dict[str, Any]] = []
        self.notes: list[dict[str, str]] = []
        save_recording(recording, self.files["recording"])
        self.run("data.counts.count")

    def job(self, step: str, **names: Any) -> Job:
        names |= {"dataset": "bench", "population": self.population}
        return Job(
            f"spikefold.studies.{step}",
            names,
            self.settings,
            self.files,
            _Files(self.folder),
            self.findings,
            self.notes,
        )

    def run(self, *steps: str, **names: Any) -> None:
        for step in steps:
            execute(job := self.job(step, **names))
            # A step with parts is read back as a list of them.
            self.files |= {
                name: [path] if "part" in names else path for name, path in job.outputs.items()
            }

    def found(self, metric: str, **labels: str) -> pd.Series:
        """The latest finding of this metric and these labels."""
        rows = [r for r in self.findings if r["metric"] == metric and labels.items() <= r.items()]
        return pd.Series(rows[-1])
