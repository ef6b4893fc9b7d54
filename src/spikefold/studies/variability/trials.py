"""Single trials of a sweep, rebuilt by manifolds that never saw them, and noise correlations."""

from dataclasses import replace

import numpy as np
import pandas as pd

from spikefold.activity import Activity
from spikefold.analysis import trials
from spikefold.analysis.poisson_model import expected_counts
from spikefold.analysis.resampling import Estimate, interval, p_value
from spikefold.pipeline.job import Job
from spikefold.segments import segment_slices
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
        job.finding(f"peak_{name}", Estimate(values.median(), n=values.count()), **labels)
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


def _peaks(real: np.ndarray, rebuilt: np.ndarray) -> pd.DataFrame:
    found = [trials.significant_peaks(curve) for curve in real]
    primary = trials.primary_peaks(found)
    matched = np.array(
        [
            trials.matched_peak(own, peak, trials.significant_peaks(curve))
            for own, peak, curve in zip(found, primary, rebuilt, strict=True)
        ]
    )
    table = {"trial": np.arange(1, len(real) + 1)}
    for prefix, index, curves in (("", primary, real), ("rebuilt_", matched, rebuilt)):
        table[f"{prefix}position"] = np.where(index >= 0, trials.GRID[index], np.nan)
        table[f"{prefix}amplitude"] = np.where(
            index >= 0, curves[np.arange(len(real)), index] / real.max(), np.nan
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
    """The noise correlations of the data, and of n shuffles.

    A slow trial is smoothed over less of the sweep than a fast one, in all cells alike. The
    paper leaves that in the residuals, and its shuffle takes it for noise correlation. Here the
    expected rates are smoothed as the data are, and the residuals are shuffled.
    """
    if paper:
        expected = expected_counts(rates, progress[:, None])
    warped = trials.warped_trials(rates if paper else rates - expected, progress, segments)
    # A trial's own values go through the warp as well, since interpolation smooths them.
    own = np.concatenate(
        [
            trials.warp(w, np.linspace(0, 1, len(w)), progress[run])
            for w, run in zip(warped, segment_slices(segments), strict=True)
        ]
    )
    base = expected if paper else 0
    null = [
        trials.noise_correlations(trials.shuffle_trials(warped, progress, segments, rng) - base)
        for _ in range(n)
    ]
    return trials.noise_correlations((rates if paper else own) - base), np.array(null)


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
    found, null = noise_test(
        rates, expected, progress, counts.segments, n, job.rng("noise"), job.as_published
    )
    size, sizes = np.abs(found).mean(), np.abs(null).mean(axis=1)
    job.finding(
        "noise_correlation",
        Estimate(size, p_value=p_value(size, sizes), n=len(found)),
        epoch=counts.epoch,
    )
    job.finding(
        "noise_correlation_shuffled",
        Estimate(sizes.mean(), *interval(sizes), n=n),
        epoch=counts.epoch,
    )
    job.table(
        "noise",
        {"source": "data", "correlation": found},
        {"source": "shuffled", "correlation": null[:5].ravel()},
    )
    job.table("noise_mean", {"source": "data", "size": size}, {"source": "shuffled", "size": sizes})
    among = np.corrcoef((rates - expected)[:, cells].T)
    return cells[list(np.unravel_index(np.nanargmin(among + 2 * np.eye(len(cells))), among.shape))]
