"""The spiking ring attractor under the inputs of each state. Only its inputs differ."""

from dataclasses import asdict

import numpy as np

from spikefold.activity import smooth
from spikefold.analysis import dynamics
from spikefold.analysis.folds import evenly
from spikefold.analysis.resampling import Estimate, interval
from spikefold.io.results import read_result
from spikefold.manifolds.isomap import Isomap
from spikefold.pipeline.job import Job
from spikefold.simulate.paths import correlated_noise, head_turns
from spikefold.simulate.ring_network import N_CELLS, run_network
from spikefold.studies.inputs import columns

STEP, MERGE = 0.02, 5  # s for which an input holds; steps in an analysed bin
VELOCITY_NOISE = 8.5  # rad/s, the paper's
VELOCITY_MEMORY = 0.2  # s, the paper's for nREM
LOWEST_GAIN, POOLS = 0.15, 32


def simulate(job: Job) -> None:
    rng = job.rng("network")
    size = round(job.settings["attractor"]["network_duration"] / STEP / MERGE) * MERGE
    still, full = np.zeros(size), np.ones(size)
    turning = np.gradient(np.unwrap(head_turns(rng, size, STEP)), STEP)
    gain = np.clip(0.5 + 0.35 * correlated_noise(rng, size, STEP, 1.0), LOWEST_GAIN, 1)
    inputs = {
        "waking": (turning, full),
        "REM, no input": (still, full),
        "REM, velocity noise": (VELOCITY_NOISE * rng.normal(size=size), full),
        "nREM, varying gain": (VELOCITY_NOISE * rng.normal(size=size), gain),
        "nREM, correlated velocity": (
            VELOCITY_NOISE * correlated_noise(rng, size, STEP, VELOCITY_MEMORY),
            gain,
        ),
    }
    metrics = {"REM, no input": "", "REM, velocity noise": "_with_noise"}
    metrics |= {"nREM, varying gain": "_control", "nREM, correlated velocity": ""}
    lags, segments = np.arange(21) * STEP * MERGE, np.zeros(size // MERGE, int)
    curves, clouds, rasters, constants = [], [], [], []
    runs = {name: run_network(*drive, STEP, job.seed(name)) for name, drive in inputs.items()}
    grouped = [r.counts.reshape(-1, MERGE, POOLS, N_CELLS // POOLS).sum(1) for r in runs.values()]
    # The embedding sees one cell of each group, as a probe would. Rasters show the groups' means.
    sampled, pooled = [c[:, :, 0] for c in grouped], [c.sum(axis=2) for c in grouped]
    rates = [np.sqrt(smooth(counts, segments, 1))[evenly(len(counts), 2000)] for counts in sampled]
    for epoch, counts in (("wake", sampled[0]), ("nrem", sampled[-1])):
        job.finding("simulated_network_rate", counts.mean() / (STEP * MERGE), "Hz", epoch=epoch)
    together = Isomap(3, 10, n_landmarks=150, random_state=0).fit_transform(np.vstack(rates))
    for (name, run), counts, cloud in zip(
        runs.items(), pooled, np.split(together, len(runs)), strict=True
    ):
        angle = run.angle[MERGE - 1 :: MERGE]
        clouds.append(
            {"state": name, "angle": angle[evenly(len(counts), 2000)]} | columns("dimension", cloud)
        )
        row, pool = np.indices((200, POOLS)).reshape(2, -1)
        place = {"time": row * STEP * MERGE, "angle": (pool + 0.5) * 2 * np.pi / POOLS}
        rasters.append(
            {
                "state": name,
                **place,
                "rate_hz": counts[row, pool] / (STEP * MERGE * N_CELLS / POOLS),
            }
        )
        squared = dynamics.squared_changes(angle[:, None], segments, len(lags) - 1, True)
        draws = dynamics.resampled_means(squared, job.settings["validation"]["resamples"], rng)
        curves.append({"state": name, "lag": lags} | dynamics.summarised(draws))
        if name.startswith("nREM"):
            turns = dynamics.velocity_products(angle[:, None], segments, 1, True)
            products = dynamics.resampled_means(turns, len(draws) - 1, rng)
            memory = products[:, 1] / products[:, 0]  # each resample has its own variance
            job.finding(
                f"simulated_network_persistence{metrics[name]}",
                Estimate(memory[0], *interval(memory[1:])),
                epoch="nrem",
            )
        elif name in metrics:
            slope = dynamics.diffusion_constant(draws, lags, (0.1, 0.5))
            job.finding(f"simulated_network_diffusion{metrics[name]}", slope, "rad²/s", epoch="rem")
            constants.append({"state": f"Model: {name}"} | asdict(slope))
    measured = read_result(job.inputs["diffusion"])
    if "skipped" not in measured:
        constants.append(
            {"state": "This recording: REM"} | measured.iloc[0][list(asdict(slope))].to_dict()
        )
    for name, tables in {
        "": constants,
        "_change": curves,
        "_cloud": clouds,
        "_rates": rasters,
    }.items():
        job.table(f"network{name}", *tables)
