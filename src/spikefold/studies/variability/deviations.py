"""Leads, lags and detours against the Poisson model, and whether they leave the manifold."""

from dataclasses import asdict
from functools import partial

import numpy as np
import pandas as pd

from spikefold.analysis import deviations, time_series
from spikefold.analysis.poisson_model import expected_counts
from spikefold.analysis.resampling import Estimate, block_bootstrap, equal_blocks, interval, p_value
from spikefold.pipeline.job import Job
from spikefold.segments import segment_slices
from spikefold.studies.inputs import columns
from spikefold.studies.variability.readout import BAND, Readout

RESOLVED = 0.02  # share of times; a test that needs more than this cannot say "none"


def describe(job: Job) -> None:
    readout, parts = Readout.load(job), [np.load(path) for path in job.inputs["lags"]]
    order = np.argsort(np.concatenate([part["numbers"] for part in parts]))
    null, detours = (
        np.concatenate([part[name] for part in parts])[order] for name in ("lags", "detours")
    )
    counts, rows, stored = readout.counts, readout.rows, np.load(job.inputs["coordinates"])
    decoded, found = readout.decode(counts)
    lag, matched = found.lag, np.isfinite(found.lag)
    labels = {"method": readout.manifolds.name, "epoch": counts.epoch}
    draws = job.settings["validation"]["resamples"], job.rng("deviations")
    for metric, values, others, unit in (
        ("mean_abs_lag", np.abs(lag[matched]), np.nanmean(np.abs(null), axis=1), "s"),
        ("detour_fraction", found.detour, detours, ""),
    ):
        bounds = block_bootstrap(partial(_mean, values), equal_blocks(len(values), 40), *draws)
        job.finding(
            metric,
            Estimate(values.mean(), *bounds, p_value(values.mean(), others), len(values)),
            unit,
            **labels,
        )
        job.finding(
            f"{metric}_null",
            Estimate(others.mean(), *interval(others), n=len(others)),
            unit,
            **labels,
        )

    chance = deviations.lag_p_values(lag, null)
    q_values = deviations.storey_q_values(chance)
    significant, needed = q_values < deviations.FDR, deviations.least_detectable_share(len(null))
    unreachable = not significant.any() and needed > RESOLVED
    if unreachable:
        job.note(
            "leads and lags",
            f"Significance is out of reach: with {len(null)} surrogates, {min(needed, 1):.0%} of"
            " all times would have to beat every one. This is no evidence that there are no leads"
            " or lags. Raise variability.surrogates to 1000 or more.",
            "warning",
        )
    kind = np.select(
        [significant & (lag > 0), significant & (lag < 0), found.detour],
        ["lead", "lag", "detour"],
        "",
    )
    for name in ("lead", "lag"):
        share = np.nan if unreachable else np.mean(kind[matched] == name)
        job.finding(f"{name}_fraction", Estimate(share, n=matched.sum()), **labels)

    rates = readout.manifolds.rates(counts).values
    table = pd.DataFrame(
        {
            "time": counts.times[rows],
            "segment": readout.segments,
            "unit": str(np.load(job.inputs["variable"])["unit"]),
        }
        | columns("true", readout.position[rows])
        | columns("decoded", decoded)
        | columns("null_decoded", parts[0]["example"])
        | {
            "lag": lag,
            "p_value": chance,
            "q_value": q_values,
            "label": kind,
            "reachable": not unreachable,
        }
        | dict(
            zip(
                ("null_low", "null_high"),
                pd.DataFrame(null).quantile([0.025, 0.975]).to_numpy(),
                strict=True,
            )
        )
        | {"decoding_error": np.linalg.norm(decoded - readout.position[rows], axis=1)}
        | {"reconstruction_error": np.linalg.norm(rates - stored["rebuilt_held_out"], axis=1)[rows]}
    )
    job.table("deviations", table)
    _distributions(job, lag, null, readout.step)
    _errors(job, table, labels)
    _missed_field(job, readout, rates, stored[f"{readout.manifolds.name}_{stored['chosen']}"])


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


def _errors(job: Job, table: pd.DataFrame, labels: dict[str, str]) -> None:
    n, rng, tests, medians = 10 * job.settings["validation"]["resamples"], job.rng("errors"), [], []
    for name, values in (
        ("decoding_error", table["decoding_error"]),
        ("abs_lag", table["lag"].abs()),
    ):
        x, y = values.dropna().to_numpy(), table["reconstruction_error"][values.notna()].to_numpy()
        if len(x) < 100 or np.ptp(x) == 0:
            return job.skip("departures", "Too few times have a lag that is known and varies.")
        length = time_series.block_length(x, y)
        found = time_series.block_correlation(x, y, length, n, rng)
        job.finding(f"reconstruction_error_by_{name}", found, **labels)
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
            {"variable": name, "block": length}
            | asdict(found)
            | {f"{k}_p_value": v for k, v in roots.items()}
        )
        edges = np.unique(np.quantile(x, np.linspace(0, 1, 9)))
        part = np.clip(np.searchsorted(edges, x, "right") - 1, 0, len(edges) - 2)
        resamples = (
            time_series.block_starts(len(x), length, 200, rng)[..., None] + np.arange(length)
        ).reshape(200, -1)
        for k in np.unique(part):
            low, high = interval(
                [np.median(own) for r in resamples if len(own := y[r][part[r] == k])]
            )
            medians.append(
                {
                    "variable": name,
                    "place": np.median(x[part == k]),
                    "value": np.median(y[part == k]),
                    "ci_low": low,
                    "ci_high": high,
                }
            )
    job.table("departures", *tests)
    job.table("departures_medians", *medians)


def _missed_field(job: Job, readout: Readout, rates: np.ndarray, coordinates: np.ndarray) -> None:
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
