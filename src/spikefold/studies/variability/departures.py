"""Whether activity leaves the manifold when it leaves the animal's position."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from spikefold.analysis import time_series
from spikefold.analysis.poisson_model import expected_counts
from spikefold.analysis.resampling import interval
from spikefold.pipeline.job import Job
from spikefold.segments import segment_slices
from spikefold.studies.inputs import columns
from spikefold.studies.variability.readout import Readout

GROUPS = 7


def relate_errors(job: Job, table: pd.DataFrame, labels: dict[str, str]) -> None:
    """Reconstruction error against decoding error and lag (section 17.7)."""
    n, rng, tests, medians = 10 * job.settings["validation"]["resamples"], job.rng("errors"), [], []
    for name, values in (
        ("decoding_error", table["decoding_error"]),
        ("abs_lag", table["lag"].abs()),
    ):
        x, y = values.dropna().to_numpy(), table["reconstruction_error"][values.notna()].to_numpy()
        if len(x) < 100 or np.ptp(x) == 0:
            return job.skip("departures", "Too few times have a lag that is known and varies.")
        length = time_series.block_length(x, y)
        correlation = time_series.block_correlation(x, y, length, n, rng)
        job.finding(f"reconstruction_error_by_{name}", correlation, **labels)
        roots = pd.DataFrame(
            [time_series.unit_root_p_values(v, lags) for v in (x, y) for lags in (1, 5, 20)]
        ).max()
        if roots.max() > 0.05:
            job.note(
                name,
                "The errors may not be stationary, so their bootstrap interval may be too narrow.",
                "warning",
            )
        tests.append(
            {
                "variable": name,
                "block": length,
                **asdict(correlation),
                **roots.add_suffix("_p_value"),
            }
        )
        # Even steps leave room for each distribution; the last takes the long tail.
        edges = np.linspace(0, np.quantile(x, 0.98) or x.max(), GROUPS + 1)
        part = np.minimum(np.searchsorted(edges, x + 1e-6) - 1, GROUPS - 1)
        resamples = (
            time_series.block_starts(len(x), length, 200, rng)[..., None] + np.arange(length)
        ).reshape(200, -1)
        for k in np.unique(part):
            low, high = interval(
                [np.median(drawn) for r in resamples if len(drawn := y[r][part[r] == k])]
            )
            medians.append(
                {
                    "variable": name,
                    "place": (edges[k] + edges[k + 1]) / 2,
                    "value": np.median(y[part == k]),
                    "ci_low": low,
                    "ci_high": high,
                    "start": x[part == k].min() - 1e-4,
                }
            )
    job.table("departures", *tests)
    job.table("departures_medians", *medians)


def missed_field(job: Job, readout: Readout, rates: np.ndarray, coordinates: np.ndarray) -> None:
    """The two passes through one field that differ most in firing. It is an example, not a test."""
    if coordinates.shape[1] < 3:
        return job.skip("missed_field", "The chosen manifold has no third dimension.")
    counts, position = readout.counts, readout.position
    expected = expected_counts(counts.values, position) / counts.bin_size
    options = []
    for cell in np.argsort(-expected.std(axis=0))[:10]:
        inside = np.where(
            expected[:, cell] > 0.5 * np.percentile(expected[:, cell], 99.5), counts.segments, -1
        )
        passes = [
            r
            for r in segment_slices(inside)
            if inside[r.start] >= 0 and 1 <= (r.stop - r.start) * counts.bin_size <= 6
        ]
        if len(passes) >= 2:
            gains = np.array([np.mean(rates[r, cell] - expected[r, cell]) for r in passes])
            options.append((np.ptp(gains), cell, passes[gains.argmin()], passes[gains.argmax()]))
    if not options:
        return job.skip("missed_field", "No field is crossed twice.")
    _, cell, *passes = max(options, key=lambda option: option[0])
    label, margin = np.full(len(rates), "", dtype=object), round(1.5 / counts.bin_size)
    for name, run in zip(("missed", "hit"), passes, strict=True):
        label[max(run.start - margin, 0) : run.stop + margin] = name
    # The third axis is the one that position explains least.
    known = np.isfinite(position).all(axis=1)
    axes = np.linalg.svd((coordinates - coordinates.mean(axis=0))[known].T @ position[known])[0]
    about = {
        "cell": counts.units[cell],
        "time": counts.times,
        "label": label,
        "rate_hz": rates[:, cell],
        "expected_hz": expected[:, cell],
    }
    job.table(
        "missed_field",
        about | columns("position", position) | columns("dimension", (coordinates @ axes)[:, :3]),
    )
