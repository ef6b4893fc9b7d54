"""The blind angle against the measured one, and what each explains, on held-out waking."""

from dataclasses import replace

import numpy as np

from spikefold.analysis import decoding, encoding
from spikefold.analysis.decoding import Target
from spikefold.analysis.folds import evenly
from spikefold.analysis.resampling import Estimate
from spikefold.pipeline.job import Job
from spikefold.studies.attractor.ring import Ring
from spikefold.studies.inputs import columns

MODELS, ANGLES = ("poisson", "overdispersed"), ("measured", "blind", "peer")
ENCODING_METRICS = [
    "tuning_variance_captured",
    "ring_thickness_ratio",
    *(f"variance_explained_{model}_{name}" for model in MODELS for name in ANGLES),
    *(f"residual_covariance_{name}" for name in ANGLES),
    *(f"cells_better_explained_{model}" for model in MODELS),
]


def decode(job: Job) -> None:
    ring = Ring(job)
    points = ring.test_points
    angles = {"blind": ring.angle(points), "measured": ring.measured(ring.test)}
    angles["supervised"] = ring.supervised(ring.test)
    when = {"time": ring.test.times, "segment": ring.test.segments}
    job.table("ring", when | angles | columns("dimension", points[:, :3]))
    cloud = ring.isomap.embedding_[evenly(len(ring.isomap.embedding_), 5000)]
    job.table("ring_cloud", columns("dimension", cloud[:, :3]) | {"blind": ring.angle(cloud)})
    along = np.linspace(0, 2 * np.pi, 241)
    spline = ring.spud.inverse_transform(along)[:, :3]
    job.table("ring_spline", columns("dimension", spline) | {"blind": ring.align(along)})
    job.table("ring_knots", columns("dimension", ring.spud.knots_[:, :3]))

    known = np.isfinite(angles["measured"])
    targets = {k: Target(v[known, None], np.full(known.sum(), ""), True) for k, v in angles.items()}
    draws = np.zeros(known.sum(), int), job.settings["validation"]["resamples"], job.rng("rmse")
    for metric, method, first, second in (
        ("angle_rmse", "spud", "measured", "blind"),
        ("angle_rmse_to_supervised", "spud", "supervised", "blind"),
        ("angle_rmse", "bayesian", "measured", "supervised"),
    ):
        rmse = decoding.scores(targets[first], targets[second], *draws)["rmse"]
        if first != "measured":  # both angles come from the same spikes, so shifts are no null
            rmse = replace(rmse, p_value=np.nan)
        job.finding(metric, rmse, "rad", method=method, epoch=ring.wake.epoch)
    labels = {"method": "spud", "epoch": ring.wake.epoch}
    if why := ring.why_absent(ring.test):
        job.withhold(why, *ENCODING_METRICS, **labels)
        return job.skip("encoding", why)
    _tuning(job, ring)
    _explained(job, ring, angles, known)
    _surrogate(job, ring, points, angles["blind"])


def _tuning(job: Job, ring: Ring) -> None:
    blind, measured = ring.blind_tuning.flat, ring.supervised_tuning.flat
    spread = np.where(measured.var(axis=0) > 0, measured.var(axis=0), np.nan)
    captured = 1 - np.square(blind - measured).mean(axis=0) / spread
    score = Estimate(np.nanmedian(captured), n=len(captured))
    job.finding("tuning_variance_captured", score, method="spud", epoch=ring.wake.epoch)
    grid, size = ring.blind_tuning.centres[:, 0], ring.wake.bin_size
    cells = zip(ring.wake.units, blind.T / size, measured.T / size, captured, strict=True)
    names = "cell", "blind_hz", "measured_hz", "variance_captured"
    job.table(
        "encoding_tuning", *({"angle": grid, **dict(zip(names, c, strict=True))} for c in cells)
    )


def _explained(job: Job, ring: Ring, angles: dict[str, np.ndarray], known: np.ndarray) -> None:
    """A blind angle that is read from a cell's own spikes also explains that cell's noise.

    So `peer` reads it from the other cells, and that is the default in the test.
    """
    parts = ring.train, ring.test
    smoothed = [ring.smoothed(part).values for part in parts]
    peer = [encoding.peer_angles(values, ring.blind_tuning) for values in smoothed]
    pairs = {
        "measured": (ring.measured(ring.train), angles["measured"][known]),
        "blind": (ring.train_angle, angles["blind"][known]),
        "peer": (peer[0], peer[1][known]),
    }
    labels = {"method": "spud", "epoch": ring.wake.epoch}
    counts, rates = ring.test.values[known], smoothed[1][known] / ring.wake.bin_size
    first = np.repeat(ring.wake.units, counts.shape[1])
    second = np.tile(ring.wake.units, counts.shape[1])
    covariances = [{"given": "nothing", "covariance": np.cov(rates.T).ravel(), "share": 1.0}]
    explained, excess = {}, {}
    for name, (seen, new) in pairs.items():
        expected = encoding.conditional_means(ring.train.values, seen, new)
        fano = encoding.overdispersion(
            ring.train.values, ring.train_angle if name == "peer" else seen
        )
        for model, dispersion in (("poisson", 1.0), ("overdispersed", fano)):
            explained[model, name] = encoding.variance_explained(counts, expected, dispersion)
            excess[model, name] = encoding.excess_variance(counts, expected, dispersion)
            mean = Estimate(np.nanmean(explained[model, name]), n=counts.shape[1])
            job.finding(f"variance_explained_{model}_{name}", mean, **labels)
        expected = encoding.conditional_means(smoothed[0] / ring.wake.bin_size, seen, new)
        share = encoding.residual_share(rates, expected)
        job.finding(f"residual_covariance_{name}", Estimate(share, n=len(rates)), **labels)
        residual = np.cov((rates - expected).T).ravel()
        covariances.append({"given": name, "covariance": residual, "share": share})
    job.table(
        "encoding_covariance", *({"source": first, "target": second} | c for c in covariances)
    )
    tested, tables = "blind" if job.as_published else "peer", []
    for model in MODELS:
        shares = {name: explained[model, name] for name in pairs}
        tests = {
            name: encoding.sign_test(excess[model, "measured"], excess[model, name], tail)
            for name, tail in (("peer", "greater"), ("blind", "two-sided"))
        }
        wins, cells, chance = tests[tested]
        job.tested(
            f"cells_better_explained_{model}",
            Estimate(wins, n=cells),
            (tests["peer"][2], tests["blind"][2]),
            **labels,
        )
        tables.append(
            {"model": model, "cell": ring.wake.units, **shares, "tested": tested, "p_value": chance}
        )
    job.table("encoding", *tables)


def _surrogate(job: Job, ring: Ring, points: np.ndarray, blind: np.ndarray) -> None:
    """Cells that share nothing but the angle, at the rates' own smoothing."""
    train = ring.smoothed(ring.train)
    drawn = encoding.independent_cells(train.values, ring.train_angle, blind, job.rng("surrogate"))
    rates = replace(ring.test, values=np.maximum(drawn, 0)).rates(
        0, job.settings["activity"]["sqrt"]
    )
    clouds = {"data": points, "independent": ring.isomap.transform(rates.values)}
    away = {name: np.linalg.norm(c - ring.nearest(c), axis=1) for name, c in clouds.items()}
    ratio = Estimate(np.median(away["data"]) / np.median(away["independent"]), n=len(points))
    job.finding("ring_thickness_ratio", ratio, method="spud", epoch=ring.wake.epoch)
    job.table(
        "encoding_surrogate",
        *(
            {"source": n, "distance": away[n]} | columns("dimension", c[:, :3])
            for n, c in clouds.items()
        ),
    )
