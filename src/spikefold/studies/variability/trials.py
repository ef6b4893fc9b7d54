"""Single trials of a sweep, rebuilt by manifolds that never saw them, and noise correlations."""

from dataclasses import replace

import numpy as np
import pandas as pd

from spikefold.activity import Activity
from spikefold.analysis import noise, trials
from spikefold.analysis.poisson_model import expected_counts
from spikefold.analysis.resampling import Estimate, interval
from spikefold.pipeline.job import Job
from spikefold.studies.inputs import columns
from spikefold.studies.variability.manifold import Manifolds

SPIKES, FEWEST_CELLS = 5, 10


def progress_of(values: np.ndarray, segments: np.ndarray) -> np.ndarray:
    """The swept variable from 0 to 1, with holes in its tracking bridged within each trial."""
    progress = (values - np.nanmin(values)) / (np.nanmax(values) - np.nanmin(values))
    return (
        pd.Series(progress)
        .groupby(segments)
        .transform(lambda s: s.interpolate(limit_direction="both"))
        .to_numpy()
    )


def describe(job: Job) -> None:
    counts, main = Activity.load(job.inputs["counts"]), Manifolds(job)
    stored, variable = np.load(job.inputs["coordinates"]), np.load(job.inputs["variable"])
    progress = progress_of(variable["sign"] * variable["values"][:, 0], counts.segments)
    rates, labels = main.rates(counts).values, {"method": main.name, "epoch": counts.epoch}
    real, rebuilt = (
        trials.trial_curves(v, progress, counts.segments)
        for v in (rates, stored["rebuilt_held_out"])
    )
    cells = np.flatnonzero(counts.values.sum(axis=0) >= SPIKES * len(real))
    if len(cells) < FEWEST_CELLS:
        cells = np.argsort(-rates.max(axis=0), kind="stable")[:FEWEST_CELLS]
    peaks = pd.concat(
        [_peaks(real[:, :, c], rebuilt[:, :, c]).assign(cell=counts.units[c]) for c in cells]
    )
    job.table("trials", peaks)
    summary = {}
    for name in ("position", "amplitude"):
        summary[f"{name}_range"] = peaks.groupby("cell")[name].agg(
            lambda v: trials.interdecile_range(v.dropna())
        )
        for guess, other in (
            ("error", peaks[f"rebuilt_{name}"]),
            ("error_of_median", peaks.groupby("cell")[name].transform("median")),
        ):
            # Both errors are taken on the same trials.
            gap = (peaks[name] - other).abs().where(peaks["rebuilt_position"].notna())
            summary[f"{name}_{guess}"] = gap.groupby(peaks["cell"]).mean()
    job.table("trials_cells", pd.DataFrame(summary).reset_index())
    for name, values in summary.items():
        job.finding(f"peak_{name}", _mean(job, name, values.dropna().to_numpy()), **labels)
    job.finding(
        "peaks_matched", Estimate(peaks["rebuilt_position"].notna().mean(), n=len(peaks)), **labels
    )

    expected = main.rates(
        replace(counts, values=expected_counts(counts.values, progress[:, None]))
    ).values
    pair = _noise(job, counts, rates, expected, progress, cells)
    trial, place = np.indices(real.shape[:2]).reshape(2, -1)
    where = {"trial": trial + 1, "progress": trials.GRID[place]}
    job.table(
        "trials_curves",
        *(
            {
                "cell": counts.units[c],
                **where,
                "rate_hz": real[..., c].ravel(),
                "rebuilt_hz": rebuilt[..., c].ravel(),
            }
            for c in pair
        ),
    )
    path = {"trial": np.unique(counts.segments, return_inverse=True)[1] + 1} | columns(
        "dimension", stored[f"{main.name}_{stored['chosen']}"][:, :2]
    )
    job.table(
        "trials_paths",
        *({"cell": counts.units[c], "rebuilt_hz": stored["rebuilt"][:, c]} | path for c in pair),
    )


def _mean(job: Job, name: str, values: np.ndarray) -> Estimate:
    """The mean over cells, with an interval from resampling them."""
    if len(values) < 2:
        return Estimate(values.mean() if len(values) else np.nan, n=len(values))
    draws = job.rng(name).choice(values, (job.settings["validation"]["resamples"], len(values)))
    return Estimate(values.mean(), *interval(draws.mean(axis=1)), n=len(values))


def _peaks(real: np.ndarray, rebuilt: np.ndarray) -> pd.DataFrame:
    peaks = [trials.significant_peaks(curve) for curve in real]
    primary = trials.primary_peaks(peaks)
    matched = np.array(
        [
            trials.matched_peak(in_trial, peak, trials.significant_peaks(curve))
            for in_trial, peak, curve in zip(peaks, primary, rebuilt, strict=True)
        ]
    )
    table = {"trial": np.arange(1, len(real) + 1)}
    for prefix, index, curves in (("", primary, real), ("rebuilt_", matched, rebuilt)):
        table[f"{prefix}position"] = np.where(index >= 0, trials.GRID[index], np.nan)
        table[f"{prefix}amplitude"] = np.where(
            index >= 0, curves[np.arange(len(real)), index] / np.nanmax(real), np.nan
        )
    return pd.DataFrame(table)


def noise_test(
    rates: np.ndarray,
    expected: np.ndarray,
    progress: np.ndarray,
    segments: np.ndarray,
    n: int,
    rng: np.random.Generator,
    paper: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """The noise correlations of the data and of n shuffles, for rates at the default smoothing."""
    if paper:
        test = noise.any_trial_test(rates, progress, segments, n, rng)
    else:
        test = noise.adjacent_trial_test(rates, expected, progress, segments, 3.0, n, rng)
    return test.correlations, test.shuffled


def _noise(
    job: Job,
    counts: Activity,
    rates: np.ndarray,
    expected: np.ndarray,
    progress: np.ndarray,
    cells: np.ndarray,
) -> np.ndarray:
    """Write the test, and return the two of `cells` whose noise is most opposed."""
    n = job.settings["variability"]["noise_shuffles"]
    smoothing = job.settings["activity"]["smoothing"] / counts.bin_size
    adjacent = noise.adjacent_trial_test(
        rates, expected, progress, counts.segments, smoothing, n, job.rng("noise")
    )
    published = noise.any_trial_test(rates, progress, counts.segments, n, job.rng("noise"))
    test = published if job.as_published else adjacent
    size, sizes = np.abs(test.correlations).mean(), np.abs(test.shuffled).mean(axis=1)
    job.tested(
        "noise_correlation",
        Estimate(size, n=len(test.correlations)),
        (adjacent.p_value, published.p_value),
        epoch=counts.epoch,
    )
    job.finding(
        "noise_correlation_shuffled",
        Estimate(sizes.mean(), *interval(sizes), n=n),
        epoch=counts.epoch,
    )
    job.table(
        "noise",
        {"source": "data", "correlation": test.correlations},
        {"source": "shuffled", "correlation": test.shuffled[:5].ravel()},
    )
    job.table("noise_mean", {"source": "data", "size": size}, {"source": "shuffled", "size": sizes})
    among = np.corrcoef((rates - expected)[:, cells].T)
    return cells[list(np.unravel_index(np.nanargmin(among + 2 * np.eye(len(cells))), among.shape))]
