"""Leads, lags and detours, against surrogates that code the present position."""

from functools import partial

import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control

from spikefold.analysis import deviations
from spikefold.analysis.resampling import Estimate, block_bootstrap, equal_blocks, interval, p_value
from spikefold.claims import ALPHA
from spikefold.pipeline.job import Job
from spikefold.studies.inputs import columns
from spikefold.studies.variability.departures import missed_field, relate_errors
from spikefold.studies.variability.readout import BAND, PAPER_FOLDS, Readout

RESOLVED = 0.02  # share of times; a test that needs more than this cannot say "none"
SUSTAINED = 1.0  # s, the SD over which lags are smoothed for the test of single times
METRICS = "mean_abs_lag", "detour_fraction", "lead_fraction", "lag_fraction"


def describe(job: Job) -> None:
    readout, stored = Readout.load(job), np.load(job.inputs["coordinates"])
    counts, rows, method = readout.counts, readout.rows, readout.manifolds.name
    labels, rates = (
        {"method": method, "epoch": counts.epoch},
        readout.manifolds.rates(counts).values,
    )
    coordinates = stored[f"{method}_{stored['chosen']}"]
    missed_field(job, readout, rates, coordinates)
    decoded, std = readout.posterior(counts)
    if why := readout.why_unusable(decoded):
        job.withhold(why, *METRICS, **labels)
        job.skip("deviations", why)
        return job.skip("departures", why)
    if job.as_published:
        decoded, std = readout.cross_validate(coordinates[rows], PAPER_FOLDS)

    parts = [np.load(path) for path in job.inputs["lags"]]
    order = np.argsort(np.concatenate([part["numbers"] for part in parts]))
    null_lags, null_detours, null_long, scales = (
        np.concatenate([part[name] for part in parts])[order]
        for name in ("lags", "detours", "long_detours", "scales")
    )
    observed = readout.deviations(decoded, std)
    sizes = np.abs(observed.lag[np.isfinite(observed.lag)])
    null_sizes = pd.DataFrame(np.abs(null_lags), dtype=float).mean(axis=1).dropna().to_numpy()
    long = readout.lasting_detours(observed)
    overall = p_value(sizes.mean(), null_sizes)
    # The paper marks detours, and tests them against nothing.
    detours = np.nan if job.as_published else p_value(long.mean(), null_long)
    _compare(job, "mean_abs_lag", sizes, null_sizes, overall, unit="s", **labels)
    _compare(job, "detour_fraction", observed.detour, null_detours, detours, **labels)
    _compare(job, "lasting_detour_fraction", long, null_long, np.nan, **labels)
    if not job.as_published:
        if np.isfinite([overall, detours]).all():  # the two are one family
            overall = false_discovery_control([overall, detours])[0]
        scale = Estimate(scales.mean(), *interval(scales), n=len(scales))
        job.finding("surrogate_error_scale", scale, **labels)

    rebuilt = stored["rebuilt" if job.as_published else "rebuilt_held_out"]
    low, high = pd.DataFrame(null_lags).quantile([0.025, 0.975]).to_numpy()
    table = pd.DataFrame(
        {
            "time": counts.times[rows],
            "segment": readout.segments,
            "unit": str(np.load(job.inputs["variable"])["unit"]),
            **columns("true", readout.position[rows]),
            **columns("decoded", decoded),
            **columns("null_decoded", parts[0]["example"]),
            **_single_times(job, readout, observed, null_lags, overall, labels),
            "null_low": low,
            "null_high": high,
            "decoding_error": np.linalg.norm(decoded - readout.position[rows], axis=1),
            "reconstruction_error": np.linalg.norm(rates - rebuilt, axis=1)[rows],
            "null_mean": pd.DataFrame(null_lags).mean().to_numpy(),
            "null": "poisson" if job.as_published else "matched",
        }
    )
    job.table("deviations", table)
    _distributions(job, observed.lag, null_lags, readout.step)
    relate_errors(job, table, labels)


def _compare(
    job: Job, metric: str, values: np.ndarray, null: np.ndarray, chance: float, **labels: str
) -> None:
    """Record the mean of `values` beside the surrogates' means."""
    draws = job.settings["validation"]["resamples"], job.rng("deviations", metric)
    bounds = block_bootstrap(partial(_mean, values), equal_blocks(len(values), 40), *draws)
    job.finding(metric, Estimate(values.mean(), *bounds, chance, len(values)), **labels)
    job.finding(f"{metric}_null", Estimate(null.mean(), *interval(null), n=len(null)), **labels)


def _single_times(
    job: Job,
    readout: Readout,
    observed: deviations.Deviations,
    null: np.ndarray,
    overall: float,
    labels: dict[str, str],
) -> dict[str, np.ndarray | bool]:
    """Each time's lag, test and label. `overall` is the q-value of the mean absolute lag."""
    lag, matched = observed.lag, np.isfinite(observed.lag)
    if job.as_published:
        p_values = deviations.lag_p_values(lag, null)
    else:
        p_values = deviations.pooled_lag_p_values(
            lag, null, readout.segments, SUSTAINED / readout.step
        )
    q_values = deviations.storey_q_values(p_values)
    # Neighbouring times err together, so one stray episode could pass the FDR by itself.
    significant = (q_values < deviations.FDR) & (job.as_published or overall <= ALPHA + 1e-9)
    needed = deviations.least_detectable_share(len(null))
    unreachable = job.as_published and not significant.any() and needed > RESOLVED
    if unreachable:
        job.note(
            "leads and lags",
            f"Significance is out of reach: with {len(null)} surrogates, {min(needed, 1):.0%} of"
            " all times would have to beat every one. This is no evidence that there are no leads"
            " or lags. Raise variability.surrogates to 1000 or more.",
            "warning",
        )
    kind = np.select(
        [significant & (lag > 0), significant & (lag < 0), observed.detour],
        ["lead", "lag", "detour"],
        "",
    )
    for name in ("lead", "lag"):
        share = np.nan if unreachable else np.mean(kind[matched] == name)
        job.finding(f"{name}_fraction", Estimate(share, n=matched.sum()), **labels)
    return {
        "lag": lag,
        "p_value": p_values,
        "q_value": q_values,
        "label": kind,
        "reachable": not unreachable,
    }


def _mean(values: np.ndarray, rows: np.ndarray) -> float:
    return float(values[rows].mean())


def _distributions(job: Job, lag: np.ndarray, null: np.ndarray, step: float) -> None:
    grid, width = np.linspace(-BAND, BAND, 201), deviations.best_bandwidth(lag, step)
    tables = []
    for source, sets in (("data", lag[None]), ("null", null)):
        density = [deviations.lag_density(row, grid, width) for row in sets]
        cumulative = [
            np.searchsorted(np.sort(row), grid + 1e-4) / max(np.isfinite(row).sum(), 1)
            for row in sets
        ]
        for name, curves in (("density", density), ("cumulative", cumulative)):
            low, high = np.percentile(curves, [2.5, 97.5], axis=0)
            tables.append(
                {
                    "source": source,
                    "curve": name,
                    "lag": grid,
                    "value": np.mean(curves, axis=0),
                    "ci_low": low,
                    "ci_high": high,
                }
            )
    job.table("deviations_distribution", *tables)
