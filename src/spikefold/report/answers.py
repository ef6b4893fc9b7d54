"""Each question answered in sentences that are made from findings.tsv."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from spikefold.plotting.style import label

ALPHA = 0.05
METHODS = "pca", "isomap", "mind", "spud", "pgplvm"


class Findings:
    """The rows of one dataset and population."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.table = table

    def each(self, study: str, metric: str, **labels: str) -> list[Any]:
        rows = self.table[(self.table["study"] == study) & (self.table["metric"] == metric)]
        return [
            row for row in rows.itertuples() if all(getattr(row, k) == v for k, v in labels.items())
        ]

    def one(self, study: str, metric: str, **labels: str) -> Any:
        return next(iter(self.each(study, metric, **labels)), None)


def number(value: float) -> str:
    return (
        "unknown" if np.isnan(value) else f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    )


def amount(row: Any, percent: bool = False) -> str:
    """The value with its unit and, where it has one, its 95% interval."""
    show: Callable[[float], str] = (lambda v: f"{number(100 * v)}%") if percent else number
    text = f"{show(row.value)} {row.unit}".strip() if np.isfinite(row.value) else "unknown"
    return text + (
        f" (95% interval {show(row.ci_low)} to {show(row.ci_high)})"
        if np.isfinite(row.ci_low)
        else ""
    )


def versus(row: Any, null: str, better: str = "above") -> str:
    if np.isnan(row.p_value):
        return f"not tested against {null}"
    chance = "p < 0.001" if row.p_value < 0.001 else f"p = {row.p_value:.2g}"
    return f"{better if row.p_value <= ALPHA + 1e-9 else f'not clearly {better}'} {null} ({chance})"


def _state(epoch: str) -> str:
    return {"wake": "waking", "rem": "REM", "nrem": "nREM", "": "all epochs"}.get(
        epoch, f"'{epoch}'"
    )


def quality(found: Findings, paper: bool) -> Iterator[str]:
    if units := found.one("compare", "unit_count"):
        tracked = found.one("compare", "tracked_fraction")
        tail = f", with tracking in {amount(tracked, True)} of it." if tracked else "."
        yield (
            f"{amount(units)} are analysed over {amount(found.one('compare', 'duration'))} of"
            f" {_state(units.epoch)}{tail}"
        )
    elif units := found.one("geometry", "unit_count"):
        yield (
            f"{amount(units)} are analysed, with a mean rate of"
            f" {amount(found.one('geometry', 'mean_rate'))}."
        )
    for row in found.each("variability", "trial_count"):
        yield f"{amount(row)} trials are analysed."


def dimensions(found: Findings, paper: bool) -> Iterator[str]:
    for row in found.each("variability", "intrinsic_dimension"):
        null = found.one("variability", "intrinsic_dimension_null")
        yield (
            f"The dimensionality score peaks at {amount(row)}, and at {amount(null)} in"
            f" {null.n:.0f} Poisson models that only follow the behaviour."
        )
        held, linear = (
            found.one("variability", "reconstruction_score_held_out", method=m)
            for m in (row.method, "pca")
        )
        size = found.one("variability", "chosen_dimension")
        inside = found.one("variability", "reconstruction_score", method=row.method)
        yield (
            f"In {amount(size)} dimensions {label(row.method)} explains {amount(held, True)} of"
            f" held-out variance and PCA {number(100 * linear.value)}%; in sample it is"
            f" {number(100 * inside.value)}%."
        )
    for study in ("attractor", "geometry"):
        if rows := found.each(study, "correlation_dimension"):
            yield (
                "The correlation dimension is"
                f" {', '.join(f'{amount(r)} in {_state(r.epoch)}' for r in rows)}. It counts noise"
                " too, and has no interval or null."
            )
    for row in found.table[
        found.table["metric"].str.startswith("intrinsic_dimension_of_")
    ].itertuples():
        yield (
            f"On place cells of true dimension {row.metric.rpartition('_')[2]} the score peaks at"
            f" {amount(row)}."
        )


def shape(found: Findings, paper: bool) -> Iterator[str]:
    for study in ("attractor", "geometry", "controls"):
        for row in found.each(study, "robust_loops"):
            voids, shuffled, longest = (
                found.one(study, m, epoch=row.epoch)
                for m in ("robust_voids", "robust_loops_shuffled", "longest_loop")
            )
            holes = " and ".join(
                f"{r.value:.0f} robust {name}{'s' * int(r.value != 1)}"
                for r, name in ((row, "loop"), (voids, "void"))
            )
            # A wide sheet beats its shuffles too, so alone this test shows no hole.
            apart = ", but stands out too little among its own bars" * (
                row.value == 0 and longest.p_value <= ALPHA + 1e-9
            )
            yield (
                f"In {_state(row.epoch)} the cloud has {holes}, from {row.n:.0f} points; shuffled"
                f" cells give {amount(shuffled)} such loops. Its longest loop is"
                f" {versus(longest, 'theirs', 'longer than')}{apart}."
            )
    for row in found.each("replay", "manifold_count"):
        yield (
            f"Running activity lies on {amount(row)} well-separated"
            f" manifold{'s' * int(row.value != 1)}."
        )


def encoded(found: Findings, paper: bool) -> Iterator[str]:
    shifted = "behaviour shifted in time"
    if raw := found.one("compare", "decoding_error", method="raw_rates"):
        yield (
            f"Behaviour is decoded from all rates with a median error of {amount(raw)},"
            f" {versus(raw, shifted, 'better than')}; chance is"
            f" {amount(found.one('compare', 'decoding_error', method='chance'))}."
        )
    if blind := found.one("attractor", "angle_rmse", method="spud"):
        left = [
            number(100 * found.one("attractor", f"residual_covariance_{name}").value)
            for name in ("blind", "measured", "peer")
        ]
        yield (
            f"The blind angle follows head direction to {amount(blind)},"
            f" {versus(blind, shifted, 'better than')}. It leaves {left[0]}% of the covariance, the"
            f" measured angle {left[1]}%, and an angle read from the other cells {left[2]}%."
        )
    for row in (r for r in found.each("variability", "decoding_error") if r.method != "raw_rates"):
        yield (
            f"From the chosen manifold the error is {amount(row)},"
            f" {versus(row, shifted, 'better than')}."
        )
    for row in found.each("variability", "noise_correlation"):
        yield (
            f"The mean absolute noise correlation is {amount(row)},"
            f" {versus(row, 'shuffled trials')}, which give"
            f" {amount(found.one('variability', 'noise_correlation_shuffled'))}."
        )
    for row in found.each("variability", "mean_abs_lag"):
        lead, lag = (found.one("variability", f"{name}_fraction") for name in ("lead", "lag"))
        times = (
            f"It leads significantly at {amount(lead, True)} of times and lags at"
            f" {amount(lag, True)}."
            if np.isfinite(lead.value)
            else "There were too few surrogates to test single times."
        )
        yield (
            f"The decoded position runs {amount(row)} ahead or behind on average,"
            f" {versus(row, 'the Poisson model', 'more than')}, which gives"
            f" {amount(found.one('variability', 'mean_abs_lag_null'))}. {times}"
        )
    for row in found.each("replay", "runs_above_all_circular"):
        yield (
            f"{amount(row)} of {row.n:.0f} held-out runs fit the model better than all their"
            f" circular shuffles (median z {amount(found.one('replay', 'run_z_circular'))})."
        )
    for row in found.each("geometry", "position_r2"):
        yield (
            f"The 3-D manifold gives position with R² {amount(row)}, {versus(row, shifted)}, and"
            f" speed with R² {amount(found.one('geometry', 'speed_r2'))}."
        )
    for row in found.each("geometry", "choice_accuracy"):
        yield (
            f"It calls the coming choice on {amount(row, True)} of {row.n:.0f} trials,"
            f" {versus(row, 'permuted choices')}."
        )


def best_method(found: Findings, paper: bool) -> Iterator[str]:
    for metric, sign, text in (
        ("decoding_error", 1, "decodes with the least error"),
        ("distance_correlation", -1, "keeps distances best"),
    ):
        rows = sorted(
            (r for r in found.each("compare", metric) if r.method in METHODS),
            key=lambda r: sign * r.value,
        )
        if rows:
            close = [
                label(r.method)
                for r in rows[1:]
                if r.ci_low <= rows[0].ci_high and r.ci_high >= rows[0].ci_low
            ]
            rivals = (
                f"; the intervals of {', '.join(close)} overlap it"
                if close
                else "; no other interval overlaps it" * (len(rows) > 1)
            )
            yield f"{label(rows[0].method)} {text}: {amount(rows[0])}{rivals}."
    for row in found.each("compare", "decoding_error", method="bayesian"):
        yield f"A Bayesian decoder that is given the behaviour reaches {amount(row)}."


def sleep(found: Findings, paper: bool) -> Iterator[str]:
    for row in found.each("attractor", "diffusion_constant"):
        yield (
            f"In REM the angle diffuses at {amount(row)}; the fit to the first 200 ms gives"
            f" {number(found.one('attractor', 'diffusion_constant_paper').value)}."
        )
    for metric, text, null, percent in (
        (
            "flux_ratio",
            "Flux off the ring over flux on it is",
            "a noisy ring that attracts nothing",
            False,
        ),
        (
            "sweep_fraction",
            "The share of nREM in sweeps is",
            "a diffusing angle with the same spike totals",
            True,
        ),
    ):
        for row in found.each("attractor", metric):
            test = (
                versus(row, "the paper's shuffle", "different from")
                if paper
                else versus(row, "the control")
            )
            yield (
                f"{text} {amount(row, percent)}, {test}; {null} gives"
                f" {amount(found.one('attractor', f'{metric}_control'), percent)}."
            )
    for row in found.each("attractor", "sweep_persistence"):
        yield (
            f"Successive turns of the angle in nREM correlate by {amount(row)},"
            f" {versus(row, 'the 0 of diffusion')}. This is the sharper test of sweeps."
        )
    for row in found.each("replay", "replay_fraction"):
        control = found.one("replay", "replay_false_positive_rate", epoch=row.epoch)
        yield (
            f"In {_state(row.epoch)}, {amount(row, True)} of {row.n:.0f} bursts are replay,"
            f" {versus(row, 'the same bursts with shuffled cells')}, of which"
            f" {number(100 * control.value)}% pass."
        )
    for row in found.each("geometry", "ripple_count"):
        yield f"{amount(row)} were found in {_state(row.epoch)}."
    for row in found.each("geometry", "ripple_distance"):
        yield (
            f"Sleep events lie {amount(row)} from the waking manifold. The paper has no null for"
            " this; it compares regions."
        )


def across(found: Findings, paper: bool) -> Iterator[str]:
    for row in found.each("geometry", "structural_similarity"):
        control = found.one("geometry", "structural_similarity_shuffled")
        yield (
            f"Another animal's decoder reaches {amount(row, True)} of a manifold's own R², over"
            f" {row.n:.0f} recordings"
            + (
                f"; one trained on shifted cells reaches {amount(control, True)}."
                if control
                else "."
            )
        )
    tests = found.table[found.table["metric"].str.startswith("difference_")]
    if len(tests):
        clear = [
            f"{r.metric.removeprefix('difference_').replace('_', ' ')} (t ="
            f" {amount(r).removesuffix(' t')}, p = {r.p_value:.2g})"
            for r in tests.itertuples()
            if r.p_value <= ALPHA
        ]
        yield (
            f"{len(clear)} of {len(tests)} measures differ, with no correction for their number"
            + (f": {'; '.join(clear)}." if clear else ".")
        )


Answer = Callable[[Findings, bool], Iterator[str]]
# The question, its sentences, and its figures with the most telling first.
QUESTIONS: list[tuple[str, Answer, str]] = [
    ("Data quality", quality, "compare/quality replay/running geometry/rate_maps"),
    (
        "How many dimensions?",
        dimensions,
        "variability/dimension geometry/manifolds controls/known_dimensions",
    ),
    (
        "Which shape?",
        shape,
        (
            "attractor/topology geometry/topology controls/topology replay/manifold"
            " compare/manifolds geometry/shape controls/place_and_grid"
        ),
    ),
    (
        "What is encoded?",
        encoded,
        (
            "attractor/ring variability/content geometry/decoded compare/decoded attractor/encoding"
            " variability/fields variability/stability variability/trials variability/noise"
            " variability/deviations variability/departures variability/missed_field replay/runs"
            " geometry/accuracy geometry/variants geometry/choice geometry/peers"
        ),
    ),
    ("Which method does best?", best_method, "compare/scoreboard"),
    (
        "What happens in sleep?",
        sleep,
        (
            "attractor/diffusion replay/bursts geometry/ripples attractor/rem attractor/flux "
            "attractor/nrem attractor/sweeps attractor/lfp attractor/network replay/bin_size "
            "replay/examples replay/timeline geometry/peri_ripple"
        ),
    ),
    (
        "What differs between recordings?",
        across,
        "geometry/differences geometry/alignment geometry/curves geometry/levels",
    ),
]
