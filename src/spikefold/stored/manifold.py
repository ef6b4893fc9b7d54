"""Fitted coordinates with their times."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from spikefold.activity import Activity
from spikefold.errors import InputError
from spikefold.method_catalog import built_in
from spikefold.segments import as_intervals, label_runs, segment_slices
from spikefold.stored.files import existing

EDGE = 2e-6  # s; pynapple wants more than a microsecond between intervals


@dataclass(kw_only=True, eq=False, repr=False)
class Trajectory:
    """`coordinates` is bins by dimensions, in radians if `circular`.

    `times` are the bins' centres in s, and `segments` labels unbroken stretches.
    """

    coordinates: np.ndarray
    times: np.ndarray
    segments: np.ndarray
    bin_size: float
    circular: bool = False

    def __post_init__(self) -> None:
        if len(self.coordinates) != len(self.times):
            raise InputError(
                f"{len(self.coordinates)} stored coordinates do not match {len(self.times)} times,"
                " so they are from different runs. Run the workflow to its end."
            )

    @property
    def intervals(self) -> np.ndarray:
        """The time that the bins cover, as (start, stop) rows."""
        reach = (self.bin_size / 2 - EDGE) * np.array([-1, 1])
        runs = segment_slices(self.segments)
        return as_intervals([self.times[[run.start, run.stop - 1]] + reach for run in runs])

    def to_pynapple(self) -> Any:
        """A `TsdFrame` whose time support leaves out the gaps.

        Rows are in time order, so those of trials whose windows overlap are interleaved.
        """
        try:
            import pynapple as nap
        except ModuleNotFoundError as error:
            if error.name != "pynapple":
                raise
            raise ModuleNotFoundError(
                "pynapple is not installed. Install it, or spikefold's extra `pynapple`."
            ) from None
        order = np.argsort(self.times, kind="stable")
        name = "angle" if self.circular else "dimension"
        return nap.TsdFrame(
            self.times[order],
            self.coordinates[order],
            time_support=nap.IntervalSet(*self.intervals.T),
            columns=[f"{name}_{n + 1}" for n in range(self.coordinates.shape[1])],
        )

    def __repr__(self) -> str:
        return f"<Trajectory: {self._size()}>"

    def _size(self) -> str:
        n_bins, n_dimensions = self.coordinates.shape
        kind = "angle" if self.circular else "dimension"
        plural = "" if n_dimensions == 1 else "s"
        return f"{n_dimensions} {kind}{plural}, {n_bins:,} bins of {self.bin_size:g} s"


@dataclass(kw_only=True, eq=False, repr=False)
class Manifold(Trajectory):
    """One fit of one study. `label` is its title, and `about` says which time it covers.

    `counts` are those of its bins and cells. A `point_cloud`, if any, is the space through
    which the coordinate runs, along `curve`. `overlays` are other times in the same coordinates.
    `trials` gives each bin's `trial`, `label` and `time_from_event`.
    """

    study: str
    method: str
    population: str
    label: str
    about: str
    counts: Activity | None = None
    point_cloud: np.ndarray | None = None
    curve: np.ndarray | None = None
    overlays: dict[str, Trajectory] = field(default_factory=dict)
    trials: pd.DataFrame | None = None
    model_path: Path | None = None

    @classmethod
    def on_bins_of(cls, counts: Activity, **fields: Any) -> Self:
        return cls(
            counts=counts,
            times=counts.times,
            segments=counts.segments,
            bin_size=counts.bin_size,
            **fields,
        )

    @cached_property
    def model(self) -> Any:
        """The fitted estimator."""
        from spikefold.io.models import load_model  # scikit-learn takes a second to import

        if self.model_path is None:
            raise InputError(
                f"the {self.study} study stores no model for '{self.method}'. Use its coordinates,"
                " or a method of the compare study."
            )
        return load_model(existing(self.model_path))

    def __repr__(self) -> str:
        overlays = "".join(f"; overlay {name!r}" for name in self.overlays)
        names = f"{self.method!r}, study={self.study!r}, population={self.population!r}"
        return f"<Manifold {names}: {self._size()}{overlays}>"


def unbroken(times: np.ndarray, bin_size: float) -> np.ndarray:
    """Segments for bins whose own were not stored."""
    return label_runs(np.diff(times) > 1.01 * bin_size + 2e-7 * np.abs(times[1:]))


def label_of(method: str) -> str:
    return built_in()[method].label if method in built_in() else method
