"""Holes are decided over several views, and a split vote is reported as one."""

import numpy as np
import pandas as pd
import pytest
from helpers import bench, ring
from scipy.stats import chi

from spikefold.activity import Activity
from spikefold.analysis.topology import Consensus, rips_barcode, robust_count
from spikefold.calibration.frame import Run
from spikefold.calibration.geometry import voids
from spikefold.claims import judge
from spikefold.io.results import FINDING_COLUMNS, read_result
from spikefold.pipeline.job import Job
from spikefold.plotting import panels, shapes
from spikefold.recording import BinnedCounts, Recording, Signal, unit_table
from spikefold.report.shapes import holes
from spikefold.report.wording import Findings
from spikefold.simulate.paths import correlated_noise
from spikefold.studies import barcodes
from spikefold.studies.geometry.session import Session
from spikefold.studies.views import View, varied_views

BUDGET = {"filter": "relative", "loop_points": 100, "void_points": 10}


def activity(values, segments=None):
    size = len(values)
    segments = np.zeros(size, int) if segments is None else segments
    times = 0.1 * (np.arange(size) + 0.5) + 10 * segments
    units = np.arange(values.shape[1]).astype(str)
    return Activity(values, times, segments, np.full(size, ""), units, 0.1, "wake")


@pytest.mark.parametrize("seed", range(5))
def test_views_count_each_window_within_its_segment(seed):
    rng = np.random.default_rng(seed)
    segments = np.repeat(np.arange(9), rng.permutation([3, 11, 15, *rng.integers(150, 300, 6)]))
    fine = activity(rng.poisson(2, (len(segments), 3)), segments)
    views = list(varied_views(fine, 1.0, 12, rng))
    assert len({(view.counts.bin_size, view.offset) for view in views}) == 12
    assert sorted({view.counts.bin_size for view in views}) == pytest.approx([0.8, 1, 1.2])
    for view in views:
        counts = view.counts
        inside = np.abs(counts.times[:, None] - fine.times) < counts.bin_size / 2
        assert set(inside.sum(axis=1)) == {round(counts.bin_size / 0.1)}
        assert inside.sum(axis=0).max() == 1
        np.testing.assert_array_equal(counts.values, inside @ fine.values)
        longest = np.bincount(segments).argmax()
        first, start = (part.times[part.segments == longest][0] for part in (counts, fine))
        assert first - counts.bin_size / 2 == pytest.approx(start - 0.05 + view.offset)
        assert len(view.rows) / len(counts.times) == pytest.approx(0.8, abs=0.05)


def test_trials_of_one_bin_each_keep_it_in_every_view(rng):
    fine = activity(np.ones((1000, 2), int), np.arange(1000) // 10)
    assert {len(view.counts.times) for view in varied_views(fine, 1.0, 12, rng)} == {100}


@pytest.mark.parametrize(
    ("counts", "count", "is_clear"),
    [
        ([1] * 9 + [0] * 3, 1, True),
        ([1] * 8 + [0] * 4, 0, False),
        ([1] * 3 + [0] * 9, 0, True),
        ([1] * 6 + [2] * 6, 1, False),
        ([2] * 10 + [0, 5], 2, True),
        ([2], 2, True),
    ],
)
def test_three_quarters_of_the_views_decide(counts, count, is_clear):
    vote = Consensus(counts)
    assert (vote.count, vote.is_clear) == (count, is_clear)
    assert vote.agreement == counts.count(count) / len(counts)


def ring_counts(rng, gain):
    angle, preferred = rng.uniform(0, 2 * np.pi, (len(gain), 1)), np.arange(16) * np.pi / 8
    return rng.poisson(0.5 + 12 * gain[:, None] * np.exp(3 * (np.cos(angle - preferred) - 1)))


def test_averaging_lengthens_a_noisy_rings_lead_and_leaves_a_cone_filled(rng):
    nulls = [rips_barcode(0.01 * rng.random((30, 2)), {1: 30})]
    gains = []
    for _ in range(4):
        counts = ring_counts(rng, rng.lognormal(0, 0.6, 700))
        averaged = barcodes.averaged_barcode(counts, BUDGET)
        plain = barcodes.exact_barcode(barcodes.embedded_counts(counts), BUDGET)
        gains.append(np.divide(*averaged.lifetimes(1)[:2]) / np.divide(*plain.lifetimes(1)[:2]))
        cone = barcodes.averaged_barcode(ring_counts(rng, rng.random(700) ** 2), BUDGET)
        assert (robust_count(averaged, nulls, 1), robust_count(cone, nulls, 1)) == (1, 0)
    assert np.median(gains) > 1.2


@pytest.mark.parametrize(
    ("rings", "value", "verdict", "sentence", "title"),
    [
        ([1, 1, 1, 0], 1, "shown", "3 agree on loops", "1 loop\nin 3 of"),
        ([0, 0, 0, 0], 0, "not shown", "shows no persistent loop", "0 loops\nin 4 of 4"),
        ([1, 0, 1, 0], 0, "unclear", "unclear whether there is a persistent loop", "unclear"),
        ([1, 2, 1, 2], 1, "shown", "1 in 2 of 4, 2 in 2 of 4", "at least 1 loop\nin 4 of 4"),
    ],
)
def test_the_vote_reaches_findings_report_and_figure(rng, rings, value, verdict, sentence, title):
    def cloud(n_rings):
        parts = [np.tile(ring(rng, 120, 0.02)[0], 3) + 4 * k for k in range(n_rings)]
        return np.vstack(parts) if parts else np.tile(rng.random((120, 1)), 9)

    def barcode(view):
        # Shifted columns are no longer copies of each other, and so lose their shape.
        points = view.counts.values
        return rips_barcode(points[:, :3] * (points[:, :3] == points[:, 3:6]), {1: 60, 2: 10})

    views = [View(activity(points), np.arange(len(points))) for points in map(cloud, rings)]
    settings = {"seed": 0, "statistics": "default", "topology": {"shuffles": 19}}
    job = Job("spikefold.studies.attractor.topology", {}, settings, {}, {})
    tables = barcodes.judge_views(job, views, barcode)
    findings = Findings(judge(pd.DataFrame(job.findings, columns=FINDING_COLUMNS)))
    loops = findings.one("attractor", "robust_loops")
    assert (loops.value, loops.verdict) == (value, verdict)
    assert findings.one("attractor", "robust_loops_agreement").value == rings.count(value) / 4
    assert sentence in next(holes(findings, "attractor"))
    bars, votes = (pd.concat(map(pd.DataFrame, tables[k])) for k in ("topology", "topology_views"))
    _, row = panels.grid(1, 3, 1.5)
    shapes.barcodes(row, bars, "red", votes)
    assert title in row[1].get_title()


def test_one_array_is_judged_and_drawn_as_released(rng):
    def barcode(points):
        return barcodes.exact_barcode(points, own=BUDGET | {"loop_points": 40})

    values = ring_counts(rng, np.full(150, 5))
    settings = {"seed": 0, "statistics": "default", "topology": {"shuffles": 3}}
    job = Job("spikefold.studies.attractor.topology", {}, settings, {}, {})
    bars, shuffles = barcodes.judge(job, values=values, barcode=barcode, epoch="rem")
    assert [part["robust"].sum() for part in bars] == [0, 1, 0]
    assert {row["epoch"] for row in job.findings} == {"rem"}
    nulls = barcodes.shuffled_barcodes(values, barcode, 4, job.rng("barcode", "rem"))
    assert shuffles[1]["longest"] == [null.longest(1) for null in nulls[1:]]
    _, row = panels.grid(1, 3, 1.5)
    shapes.barcodes(row, pd.concat(map(pd.DataFrame, bars)), "red")
    assert row[1].get_title() == "H1: 1 persistent"


def solid_ball(folder, rng, n_bins=1500, bin_size=0.512):
    """Cells tuned to a point that wanders within a ball, stored as counts."""
    path = np.column_stack([correlated_noise(rng, n_bins, bin_size, 3) for _ in range(3)])
    centres = rng.normal(size=(40, 3))
    for points in (path, centres):
        radius = np.linalg.norm(points, axis=1, keepdims=True)
        points *= np.cbrt(chi.cdf(radius, 3)) / radius
    rates = 1 + 22 * np.exp(-2 * np.square(path[:, None] - centres).sum(axis=2))
    times = bin_size * (np.arange(n_bins) + 0.5)
    recording = Recording(
        units=unit_table(40),
        binned=BinnedCounts(rng.poisson(rates * bin_size), times, bin_size),
        epochs={"wake": np.array([[0, n_bins * bin_size]])},
        behavior={"position": Signal(times, 50 * path[:, :2], "cm")},
    )
    options = {"topology": {"views": 4, "shuffles": 2}, "activity": {"bin_size": bin_size}}
    study = bench(folder, recording, "open_field", **options)
    study.files["counts"] = [study.files["counts"]]
    return study


def test_quick_moves_over_a_sphere_do_not_split_its_void(tmp_path):
    class Brief(Run):
        def settings(self, task, **changes):
            return super().settings(task, **changes, topology={"views": 4, "shuffles": 2})

    study = voids(Brief(104, True, tmp_path, "shared_gain"))
    assert study.found("robust_voids")["value"] == 1


def test_gaps_in_a_solid_ball_are_no_voids_though_they_beat_the_shuffles(tmp_path, rng):
    study = solid_ball(tmp_path, rng)
    study.run("geometry.shape.describe")
    views, shuffles = (
        read_result(study.files[f"topology_{name}"]).query("homology == 2")
        for name in ("views", "shuffles")
    )
    assert views["longest"].max() > 2 * shuffles["longest"].max()
    assert not views["holes"].any()
    assert any("differ only in their subsample" in note["text"] for note in study.notes)


def test_a_session_embeds_a_plain_array_as_released(tmp_path, rng):
    session = Session(solid_ball(tmp_path, rng, 200).job("geometry.shape.describe"))
    assert session.smooth_cloud(values=session.counts["all"].values).shape == (200, 3)
