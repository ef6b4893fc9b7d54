"""The report's sentences on nREM."""

from collections.abc import Iterator
from functools import partial

from spikefold.report.wording import (
    Findings,
    amount,
    answer,
    is_shown,
    listed,
    number,
    state,
    versus,
)

SHIFTS = "one half shifted in time"


def nrem(findings: Findings, paper: bool) -> Iterator[str]:
    one = partial(findings.one, "attractor", epoch="nrem")
    if (row := one("rate_from_radius_r2")) and paper:
        yield (
            f"In nREM the radius gives the population's rate with an R² of {amount(row)}. Both"
            " come from the same spikes, so this is no test."
        )
    elif row:
        opening = answer(
            row,
            "in nREM the ring's radius follows the firing rate",
            "in nREM the ring's radius does not clearly follow the firing rate",
        )
        yield (
            f"{opening} The radius of half the cells gives the rate of the others with an R² of"
            f" {amount(row)}, {versus(row, f'{SHIFTS} or a flat ring', 'better than with')}."
        )
    if row := one("angle_error_to_supervised"):
        opening = answer(
            row,
            "in nREM the ring's angle still codes a head direction",
            "in nREM the ring's angle does not clearly code a head direction",
        )
        yield (
            f"{opening} The unsupervised angle of half the cells differs from the supervised angle"
            f" of the others by {amount(row)}, {versus(row, SHIFTS, 'less than with')}."
        )
    if row := one("sweep_persistence"):
        yield (
            f"{answer(row, 'in nREM the angle sweeps', 'in nREM the angle does not clearly sweep')}"
            f" Successive turns correlate at {amount(row)}, {versus(row, 'the 0 of diffusion')}."
        )
    if row := one("sweep_fraction"):
        text = (
            f"Sustained fast movement takes {amount(row, True)} of nREM, at"
            f" {number(one('sweep_speed_ratio').value)} times the speed of waking. Cells that only"
            f" diffuse give {amount(one('sweep_fraction_control'), True)} and"
            f" {number(one('sweep_speed_ratio_control').value)} times."
        )
        if paper:
            text += (
                f" The share is {versus(row, 'that of permuted speeds', 'different from')}; that"
                " tests whether speed is coherent in time, and says nothing of direction."
            )
        yield text
    if rows := findings.each("attractor", "speed_timescale"):
        times = listed(f"{number(row.value)} s in {state(row.epoch)}" for row in rows)
        yield f"Speed on the manifold stays correlated for {times}."
    if row := one("lfp_correlation"):
        opening = answer(
            row,
            "movement in nREM follows the LFP's power",
            "movement in nREM does not clearly follow the LFP's power",
        )
        frequency = f" at {amount(one('lfp_correlation_frequency'))}" if is_shown(row) else ""
        yield (
            f"{opening} The strongest correlation is {amount(row)}{frequency},"
            f" {versus(row, 'shifts in time', 'stronger than with')}."
        )
