"""How fast the angle wanders in REM, beside how it moves in waking."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from spikefold.activity import Activity
from spikefold.analysis import dynamics, split_half
from spikefold.pipeline.job import Job
from spikefold.studies.attractor.ring import Ring
from spikefold.studies.inputs import columns

LABELS = {"epoch": "rem", "method": "spud"}
METRICS = [f"diffusion_{name}{end}" for name in ("constant", "bias") for end in ("", "_paper")]
PAPER_WINDOW, WINDOW, LONGEST_LAG = 0.2, 0.8, 2.0  # s
WRAPS = 5.0  # rad²/s, above which changes within the paper's window wrap round the circle


def describe(job: Job, ring: Ring, states: dict[str, tuple[Activity, np.ndarray]]) -> None:
    """`states` holds the counts and embedded points of each epoch that has a ring."""
    size, n = ring.wake.bin_size, job.settings["validation"]["resamples"]
    count = max(round(LONGEST_LAG / size), 2)
    lags = np.arange(count + 1) * size
    paths = {
        (epoch, "blind"): (counts, ring.angle(points)) for epoch, (counts, points) in states.items()
    }
    paths[ring.wake.epoch, "measured"] = ring.test, ring.measured(ring.test)
    curves, memory = [], []
    for (epoch, source), (counts, angle) in paths.items():
        about, rng = {"epoch": epoch, "source": source, "lag": lags}, job.rng(epoch, source)
        course = angle[:, None], counts.segments, count, True
        squared = dynamics.resampled_means(dynamics.squared_changes(*course), n, rng)
        curves.append(about | dynamics.summarised(squared))
        products = dynamics.resampled_means(dynamics.velocity_products(*course), n, rng)
        memory.append(about | dynamics.summarised(products / products[:, :1]))
        if epoch == "rem":
            curves += _constants(job, ring, counts, squared, lags)
    job.table("diffusion", *curves)
    job.table("diffusion_velocity", *memory)
    job.table(
        "diffusion_paths",
        *(
            {"epoch": epoch, "segment": counts.segments} | columns("dimension", points[:, :2])
            for epoch, (counts, points) in states.items()
        ),
    )


def _constants(
    job: Job, ring: Ring, rem: Activity, squared: np.ndarray, lags: np.ndarray
) -> list[dict[str, Any]]:
    """Report both estimates. Return the curve that the default one fits, if there is one."""
    n, size = job.settings["validation"]["resamples"], rem.bin_size
    first, second = ring.halves(rem.values)
    longest = max(round(WINDOW / size), 2)
    unwrapped = split_half.unwrapped_changes(
        first, second, rem.segments, longest, n, job.rng("diffusion")
    )
    fitted = lags[1 : unwrapped.shape[1] + 1]
    if len(fitted) < 2 and not job.as_published:
        why = (
            f"The angle is lost within two bins of {size:g} s, so its diffusion cannot be"
            " measured. Use a smaller activity.bin_size."
        )
        job.withhold(why, *METRICS, **LABELS)
        job.skip("diffusion_constant", why)
        return []
    fits = {"paper": (squared, lags, (0, max(PAPER_WINDOW, size)))}
    if job.as_published:
        fits = {"default": fits["paper"], **fits}
    else:
        fits = {"default": (unwrapped, fitted, (fitted[0], fitted[-1])), **fits}
    rows = []
    for name, (curves, at, window) in fits.items():
        suffix = "_paper" if name == "paper" else ""
        slope = replace(dynamics.diffusion_constant(curves, at, window), n=len(rem.times))
        job.finding(f"diffusion_constant{suffix}", slope, "rad²/s", **LABELS)
        smoothing = job.settings["activity"]["smoothing"] if curves is squared else 0
        unit = np.tile(dynamics.smoothed_diffusion(at, smoothing), (2, 1))
        bias = dynamics.diffusion_constant(unit, at, window).value
        job.finding(f"diffusion_bias{suffix}", bias, **LABELS)
        rows.append(
            {"estimate": name, "start": window[0], "stop": window[1], **asdict(slope), "bias": bias}
        )
    job.table("diffusion_constant", *rows)
    if len(fitted) < 2 or (rate := unwrapped[0, 1] / size) > WRAPS:
        text = "The angle moves so fast that its changes wrap round the circle"
        job.note("diffusion", f"{text}, and the paper's estimate is too low.", "warning")
    if len(fitted) < 2:
        return []
    curve = dynamics.summarised(unwrapped + rate * size)  # so that it starts from 0 at no lag
    return [{"epoch": "rem", "source": "unwrapped", "lag": fitted, **curve}]
