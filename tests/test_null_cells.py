"""The families of cells, and the recordings in which there is nothing to find."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import bench
from sklearn.linear_model import Ridge
from sklearn.model_selection import cross_val_score

from spikefold.analysis.poisson_model import expected_counts
from spikefold.binning import bin_spikes
from spikefold.io.store import load_recording
from spikefold.recording import BinnedCounts, Recording, unit_table
from spikefold.segments import interval_index
from spikefold.simulate import open_field
from spikefold.simulate.controls import deal_spikes, shift_recording
from spikefold.simulate.firing import FAMILIES, Firing
from spikefold.studies import null_check

SPEED = np.tile(np.repeat([5.0, 25.0], 100), 200)


def counts_of(family, bin_size):
    trains = Firing(family, 0).spikes(
        np.random.default_rng(0), np.full((40000, 20), 10.0), 0, speed=SPEED
    )
    return np.column_stack([np.histogram(t, np.arange(0, 801, bin_size))[0] for t in trains])


@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_keeps_the_rate_and_departs_in_its_own_way(family):
    fast, slow = counts_of(family, 0.25)[:3200], counts_of(family, 20)
    assert fast.mean() == pytest.approx(2.5, rel=0.1)
    assert (np.mean(fast.var(axis=0) / fast.mean(axis=0)) > 1.2) == (family != "poisson")
    assert (np.corrcoef(fast.T)[np.triu_indices(20, 1)].mean() > 0.05) == (
        family in ("shared_gain", "speed")
    )
    lasting = np.mean([np.corrcoef(cell[1:], cell[:-1])[0, 1] for cell in slow.T])
    assert (lasting > 0.4) == (family == "drift")


@pytest.mark.parametrize("seed", range(5))
def test_a_shift_keeps_each_cells_spikes_in_each_epoch_and_parts_the_cells(seed):
    rng = np.random.default_rng(seed)
    epochs = {"task": [[5, 40], [50, 90]], "trials": [[10, 20], [55, 70]], "rest": [[100, 150]]}
    train = rng.uniform(0, 160, 800)
    recording = Recording(unit_table(2), epochs, [train, train])
    first, second = shift_recording(recording, rng).spike_times
    assert len(first) == len(second) == 800
    assert not len(np.intersect1d(first, second))
    for intervals in recording.epochs.values():
        inside = [np.sum(interval_index(t, intervals) >= 0) for t in (train, first, second)]
        assert len(set(inside)) == 1

    times = np.arange(160) + 0.5
    counts = np.repeat(rng.poisson(5, (160, 1)), 6, axis=1)
    binned = replace(
        recording, units=unit_table(6), spike_times=None, binned=BinnedCounts(counts, times, 1)
    )
    shifted = shift_recording(binned, rng).binned.counts
    assert np.corrcoef(shifted.T)[np.triu_indices(6, 1)].mean() < 0.3
    for intervals in recording.epochs.values():
        rows = interval_index(times, intervals) >= 0
        assert (np.sort(shifted[rows], axis=0) == np.sort(counts[rows], axis=0)).all()


def stored_as_counts(recording, bin_size):
    counts = bin_spikes(recording, recording.epoch("wake"), bin_size)
    binned = BinnedCounts(counts.values, counts.times, bin_size)
    return replace(recording, spike_times=None, binned=binned)


@pytest.mark.parametrize("stored", [False, True])
def test_dealt_spikes_keep_each_cells_total_and_the_population_rate(rng, stored):
    recording = open_field.simulate(0, 12, 60)
    recording = stored_as_counts(recording, 0.1) if stored else recording
    real, dealt = (
        bin_spikes(r, r.epoch("wake"), 1).values for r in (recording, deal_spikes(recording, rng))
    )
    for axis in (0, 1):
        assert (real.sum(axis=axis) == dealt.sum(axis=axis)).all()
    assert dealt.var(axis=0).sum() < 0.5 * real.var(axis=0).sum()


@pytest.mark.parametrize("stored", [False, True])
def test_matched_surrogates_keep_the_tuning_and_lose_a_hidden_variable(tmp_path, stored):
    recording = open_field.simulate(0, 30, 400, deviations=False)
    recording = stored_as_counts(recording, 0.1) if stored else recording
    study = bench(tmp_path, recording, "open_field")
    (tmp_path / "null").mkdir()
    null_check.store(
        replace(
            study.job("null_check.store", null="matched"),
            outputs={"recording": tmp_path / "null" / "recording.nwb"},
        )
    )
    matched = load_recording(tmp_path / "null" / "recording.nwb")

    def explained(source, name):
        counts = bin_spikes(source, source.epoch("wake"), 0.2)
        variable = source.behavior[name].at(counts.times)
        residual = counts.values - expected_counts(counts.values, position)
        return cross_val_score(
            Ridge(), counts.values if name == "position" else residual, variable
        ).mean()

    position = recording.behavior["position"].at(np.arange(2000) * 0.2 + 0.1)
    assert explained(matched, "position") > 0.7 * explained(recording, "position") > 0.1
    assert explained(recording, "true_hidden") > 0.2 > 0.05 > explained(matched, "true_hidden")
