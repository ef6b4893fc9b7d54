import h5py
import numpy as np
import pandas as pd
import pytest
from helpers import write_kilosort
from scipy.io import savemat

from spikefold.binning import bin_spikes, select_units
from spikefold.errors import InputError
from spikefold.io.assemble import read_recording
from spikefold.io.survey import survey
from spikefold.pipeline.config import shared_settings

TRAINS = [np.arange(1 + k / 8, 100, 0.25 * (k + 1)) for k in range(6)]
COUNTS = np.random.default_rng(0).poisson(2, (50, 6))


def read(path, form, **keys):
    return read_recording({"spikes": {"format": form, "path": str(path), **keys}})


def assert_planted(recording, shift=0.0):
    assert len(recording.spike_times) == len(TRAINS)
    for found, train in zip(recording.spike_times, TRAINS, strict=True):
        np.testing.assert_allclose(found, train + shift, atol=1e-4)


@pytest.fixture
def phy(tmp_path):
    write_kilosort(tmp_path, TRAINS)
    return tmp_path


def change(path, function):
    np.save(path, function(np.load(path)))


def test_params_is_read_and_never_run(phy):
    (phy / "params.py").write_text(
        f"open({str(phy / 'ran')!r}, 'w')\nsample_rate = 30000.\ndtype = exit()\n"
    )
    assert_planted(read(phy, "phy"))
    assert not (phy / "ran").exists()
    with pytest.raises(InputError, match="sampled at 30000 Hz, and the config 20000"):
        read(phy, "phy", sampling_rate=20000)


def test_a_missing_sampling_rate_is_asked_for(phy):
    found = survey(phy)
    assert (found.units, found.spikes) == (
        6,
        sum(map(len, TRAINS)),
    ) and "sampling_rate must be given" in found.needs[0]
    with pytest.raises(InputError, match="Give its sampling_rate"):
        read(phy, "phy")


def test_columns_stray_files_and_partly_curated_labels(phy):
    for name in ("times", "clusters"):
        change(phy / f"spike_{name}.npy", lambda values: values[:, None])
    (phy / "notes.csv").write_text("not, a, table")
    (phy / "cluster_KSLabel.tsv").write_text("cluster_id\tKSLabel\n0\tgood\n1\tmua\n2\tgood\n")
    (phy / "cluster_group.tsv").write_text("cluster_id\tgroup\n2\tnoise\n99\tgood\n")
    recording = read(phy, "phy", sampling_rate=30000)
    assert_planted(recording)
    assert recording.units["quality"].tolist() == ["good", "mua", "noise"] + ["unsorted"] * 3


def test_stray_spikes_are_left_out_and_counted(phy):
    change(
        phy / "spike_times.npy", lambda t: np.r_[-5, t.astype(np.int64), 10**10].astype(np.uint64)
    )
    change(phy / "spike_clusters.npy", lambda c: np.r_[0, c, 0])
    (phy / "params.py").write_text(
        "dat_path = 'raw.bin'\nn_channels_dat = 1\ndtype = 'int16'\nsample_rate = 30000\n"
    )
    (phy / "raw.bin").write_bytes(bytes(2 * 30000 * 101))
    recording = read(phy, "phy")
    assert_planted(recording)
    assert "left out 2 spikes" in recording.notes[0]


@pytest.mark.parametrize("dtype", [np.uint64, np.int32])
def test_sample_numbers_past_31_bits(phy, dtype):
    start = 2**31 - 30000 * 50
    change(phy / "spike_times.npy", lambda t: (t + start).astype(dtype))
    assert_planted(read(phy, "phy", sampling_rate=30000), start / 30000)


def test_a_truncated_array_names_its_file(phy):
    (phy / "spike_times.npy").write_bytes((phy / "spike_times.npy").read_bytes()[:-100])
    with pytest.raises(InputError, match="spike_times.npy cannot be read.*copy it again"):
        read(phy, "phy", sampling_rate=30000)


def test_neuroscope(tmp_path):
    samples = np.concatenate([[3.0, 4.0], *TRAINS]) * 20000
    clusters = np.repeat(range(8), [1, 1, *map(len, TRAINS)])
    np.savetxt(tmp_path / "a.res.1", np.sort(samples), "%d")
    np.savetxt(tmp_path / "a.clu.1", np.r_[8, clusters[samples.argsort()]], "%d")
    (tmp_path / "a.xml").write_text(
        "<p><acquisitionSystem><samplingRate>20000</samplingRate></acquisitionSystem></p>"
    )
    assert_planted(read(tmp_path, "neuroscope"))
    assert survey(tmp_path / "a.xml").spikes == len(samples) - 2
    np.savetxt(tmp_path / "a.clu.1", np.r_[8, clusters[:50]], "%d")
    with pytest.raises(InputError, match="a.clu.1 labels 50"):
        read(tmp_path, "neuroscope")


def spike_table(path, factor=1):
    parts = [
        pd.DataFrame({"Time": t * factor, "Unit": k, "area": "ab"[k % 2], "depth": 100 * k})
        for k, t in enumerate(TRAINS)
    ]
    pd.concat(parts).sort_values("Time").to_csv(path, index=False)
    return path


def test_a_table_with_its_own_clock_and_populations(tmp_path):
    recording = read(
        spike_table(tmp_path / "a.csv", 1000), "table", time_unit="ms", offset=2, populations="area"
    )
    assert_planted(recording, 2)
    assert recording.population("b").tolist() == [1, 3, 5]
    with pytest.raises(InputError, match="probably not in seconds"):
        read(spike_table(tmp_path / "a.csv", 1e6), "table")


@pytest.mark.parametrize(
    ("rule", "kept"),
    [
        ({"select": {"area": "A"}}, "024"),
        ({"select": {"unit": [1, 2, 5]}}, "125"),
        ({"select": {"depth": {"max": 250}}}, "012"),
        ({"min_rate": 0.9, "max_rate": 3}, "123"),
    ],
)
def test_units_are_chosen_by_any_column(tmp_path, rule, kept):
    recording = read(spike_table(tmp_path / "a.csv"), "table")
    counts, limits = (
        bin_spikes(recording, recording.epoch("wake"), 1.0),
        shared_settings({})["units"] | rule,
    )
    assert (
        "".join(
            select_units(recording, counts, "all", limits | {"min_count": 3}).query("kept")["unit"]
        )
        == kept
    )
    with pytest.raises(InputError, match="keeps 3 of 6 units"):
        select_units(recording, counts, "all", limits)


def save_v73(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["data/counts"], file["data/other"] = COUNTS.T, np.ones((3, 3))


@pytest.mark.parametrize(
    ("name", "save", "keys"),
    [
        ("a.npy", lambda p: np.save(p, COUNTS), {}),
        ("a.npy", lambda p: np.save(p, COUNTS.T), {"layout": "units_by_bins"}),
        ("a.npz", lambda p: np.savez(p, counts=COUNTS, rate=5), {}),
        ("a.txt", lambda p: np.savetxt(p, COUNTS), {}),
        ("a.csv", lambda p: pd.DataFrame(COUNTS).to_csv(p), {"skip_columns": 1}),
        (
            "a.mat",
            lambda p: savemat(p, {"data": {"counts": COUNTS, "b": np.eye(3)}}),
            {"variable": "data.counts"},
        ),
        ("a.mat", save_v73, {"variable": "data.counts"}),
    ],
)
def test_count_matrices(tmp_path, name, save, keys):
    save(tmp_path / name)
    recording = read(tmp_path / name, "counts", bin_size=0.2, **keys)
    np.testing.assert_array_equal(recording.binned.counts, COUNTS)
    np.testing.assert_allclose(recording.epoch("wake"), [[0, 10]])


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (COUNTS / 3, "not rates"),
        (COUNTS.T, "units_by_bins"),
        (np.c_[range(50), COUNTS], "skip_columns"),
        (COUNTS - 1, "negative"),
    ],
)
def test_a_matrix_that_is_no_counts(tmp_path, matrix, message):
    np.save(tmp_path / "a.npy", matrix)
    with pytest.raises(InputError, match=f"a.npy.*{message}"):
        read(tmp_path / "a.npy", "counts", bin_size=0.2)


def test_an_enormous_matrix_is_refused_before_it_is_loaded(tmp_path):
    with h5py.File(tmp_path / "a.mat", "w") as file:
        file.create_dataset("counts", (10**5, 10**6), "f8", chunks=(10, 10))
    with pytest.raises(InputError, match="the limit is"):
        read(tmp_path / "a.mat", "counts", bin_size=0.2)
