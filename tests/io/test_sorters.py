"""The files of Phy, CellExplorer, wave_clus and Neuroscope, and of other published sessions."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from helpers import write_kilosort
from scipy.io import savemat

from spikefold.errors import InputError
from spikefold.io.assemble import with_warnings
from spikefold.io.published import mizuseki, tampuu, vandermeer
from spikefold.io.survey import survey

TRAINS = [np.arange(1 + k / 50, 100, 0.25) for k in range(4)]
PHY = {"format": "phy", "path": ".", "sampling_rate": 30000}
TIMES = np.arange(3000) / 30
PATH = np.c_[100 + 80 * np.cos(TIMES), 100 + 80 * np.sin(TIMES)]


def cells(values):
    array = np.empty(len(values), dtype=object)
    array[:] = values
    return array


def labels(name, values):
    rows = "".join(f"{k}\t{value}\n" for k, value in enumerate(values))
    Path(f"cluster_{name}.tsv").write_text(f"cluster_id\t{name}\n{rows}")


def xml(bits=16, files="", name="a"):
    Path(f"{name}.xml").write_text(
        f"<parameters><acquisitionSystem><nBits>{bits}</nBits><nChannels>2</nChannels>"
        "<samplingRate>200</samplingRate></acquisitionSystem><fieldPotentials><lfpSamplingRate>"
        f"100</lfpSamplingRate></fieldPotentials><files>{files}</files></parameters>"
    )


@pytest.mark.parametrize("column", ["KSLabel", "quality", "bc_unitType"])
def test_unsorted_is_no_label(lab, column):
    write_kilosort(Path(), TRAINS)
    labels("group", ["unsorted"] * 3 + ["good"])
    labels(column, ["GOOD", "noise", "mua", "noise"])
    assert lab(spikes=PHY).units["quality"].tolist() == ["good", "noise", "mua", "good"]


@pytest.mark.parametrize(("column", "kept"), [("group", "group"), ("quality", "quality_")])
def test_a_number_is_no_label(lab, column, kept):
    write_kilosort(Path(), TRAINS)
    labels("group", ["unsorted"] * 4)
    labels("KSLabel", ["good", "noise", "mua", "good"])
    labels(column, [0, 0, 1, 1])
    units = lab(spikes=PHY).units
    assert units["quality"].tolist() == ["good", "noise", "mua", "good"]
    assert units[kept].tolist() == [0, 0, 1, 1]
    labels(column, [0, 0, 1, "noise"])  # curation has begun
    assert lab(spikes=PHY).units["quality"].tolist() == ["good", "noise", "mua", "noise"]


def test_a_compressed_raw_file_gives_no_length(lab):
    write_kilosort(Path(), TRAINS)
    Path("raw.cbin").write_bytes(bytes(6000))
    Path("params.py").write_text("dat_path = r'raw.cbin'\nn_channels_dat = 1\ndtype = 'int16'\n")
    np.testing.assert_allclose(lab(spikes=PHY).spike_times, TRAINS)


def save_v73(path, variables):
    """Structs, cells, texts and empty arrays as MATLAB's -v7.3 stores them."""

    def put(group, name, value):
        if isinstance(value, dict):
            node = group.create_group(name)
            for key, field in value.items():
                put(node, key, field)
            kind = "struct"
        elif isinstance(value, str):
            node, kind = (
                group.create_dataset(name, data=np.uint16([list(map(ord, value))]).T),
                "char",
            )
        elif value.dtype == object:
            pool = group.file.require_group("#refs#")
            references = [[put(pool, str(len(pool)), cell).ref] for cell in value]
            node, kind = group.create_dataset(name, data=references, dtype=h5py.ref_dtype), "cell"
        else:
            stored = np.atleast_2d(value).T if value.size else np.uint64(value.shape)
            node, kind = group.create_dataset(name, data=stored), "double"
            node.attrs.update({} if value.size else {"MATLAB_empty": 1})
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)


@pytest.mark.parametrize("save", [savemat, save_v73])
@pytest.mark.parametrize("metrics", [False, True])
def test_cellexplorer(lab, save, metrics):
    trains = [*TRAINS[:2], np.array([50.0]), np.empty(0)]
    fields = {"UID": np.array([3.0, 5, 8, 9]), "brainRegion": cells(["CA1", "CA3"] * 2)}
    fields["tags"] = {"Bad": np.array([2.0])}
    times = {"times": cells(trains)}
    save(
        "a.mat",
        {"cell_metrics": fields | {"spikes": times}} if metrics else {"spikes": fields | times},
    )
    recording = lab(spikes=survey(Path("a.mat")).entry["spikes"] | {"populations": "brainRegion"})
    np.testing.assert_equal(recording.spike_times, trains)
    assert recording.units["unit"].tolist() == ["3", "5", "8", "9"]
    assert recording.population("CA3").tolist() == [1, 3]
    assert recording.units["quality"].tolist() == ["good", "noise", "good", "good"]


def test_wave_clus(lab):
    for channel, trains in (("ch1", TRAINS[:2]), ("ch2", TRAINS[2:])):
        rows = [[k, 1000 * time] for k, train in enumerate([[7.0], *trains]) for time in train]
        savemat(f"times_{channel}.mat", {"cluster_class": rows}, do_compression=True)
    recording = lab(**survey(Path()).entry)
    np.testing.assert_allclose(recording.spike_times, TRAINS)
    assert recording.units["unit"].tolist() == ["ch1.1", "ch1.2", "ch2.1", "ch2.2"]
    table = {"format": "table", "path": "times_ch1.mat", "variable": "cluster_class"}
    recording = lab(spikes=table | {"time": 1, "unit": 0, "time_unit": "ms"})
    np.testing.assert_allclose(recording.spike_times[1:], TRAINS[:2])
    assert "cluster 0 is no unit" in recording.warnings[0]


def test_an_empty_array_of_v73_is_not_its_size(lab):
    states = {"REMstate": np.empty((0, 2)), "NREMstate": np.array([[50.0, 60], [70, 80]])}
    save_v73("a.mat", {"SleepState": {"ints": states}})
    epochs = lab(states={"format": "buzcode", "path": "a.mat"}).epochs
    assert "rem" not in epochs and epochs["nrem"].tolist() == [[50, 60], [70, 80]]


@pytest.mark.parametrize(("name", "bits", "rate"), [("a.eeg", 32, 100), ("a.dat", 12, 200)])
def test_the_xml_file_gives_a_signals_type_and_rate(lab, name, bits, rate):
    xml(bits)
    np.tile([5, 7], 100 * rate).astype("i4" if bits == 32 else "i2").tofile(name)
    lfp = lab(lfp={"format": "binary", "path": name, "channel": 1}).lfp
    assert set(lfp.values[:, 0]) == {7} and lfp.times[-1] == pytest.approx(100 - 1 / rate)


@pytest.mark.parametrize(
    "columns", [[PATH], [PATH, -np.ones((3000, 2))], [-np.ones((3000, 2)), PATH]]
)
def test_one_led_at_the_rate_of_the_xml_file(lab, columns):
    xml(files="<file><extension>whl</extension><samplingRate>30</samplingRate></file>")
    np.savetxt("a.whl", np.hstack(columns), "%.4f", "\t")
    behavior = lab(behavior={"format": "whl", "path": "a.whl"}).behavior
    assert list(behavior) == ["position"]
    position = behavior["position"]
    np.testing.assert_allclose(
        np.c_[position.times, position.values], np.c_[TIMES, PATH], atol=1e-4
    )


def test_events_with_labels_and_on_two_channels(lab):
    Path("a.evt").write_text(
        "0 beginning of r-01-sleep\n40000 end of r-01-sleep\n"
        "40000 beginning of r-02-maze\n90000 end of r-02-maze\n"
    )
    Path("b.evt").write_text(
        "1000 Ripple start 23\n1020 Ripple start 41\n1030 Ripple peak 41\n1040 Ripple stop 41\n"
        "1050 Ripple peak 23\n1060 Ripple stop 23\n"
    )
    recording = lab(
        epochs={"wake": {"format": "evt", "path": "a.evt", "label": "r-02-maze"}},
        events={"ripples": {"format": "evt", "path": "b.evt"}},
    )
    assert recording.epochs["wake"].tolist() == [[40, 90]]
    ripples = recording.events["ripples"][["start", "peak", "stop"]]
    np.testing.assert_allclose(ripples, [[1, 1.05, 1.06], [1.02, 1.03, 1.04]])


@pytest.mark.parametrize("pixels", [1, 3])
def test_another_session_of_van_der_meer(lab, pixels):
    savemat("Spikes.mat", {"S": {"t": cells(TRAINS), "label": cells(list("abcd"))}})
    savemat("pos.mat", {"pos": {"tvec": TIMES, "data": pixels * PATH.T}})
    keys = {"task": [5, 95], "realTrackDims": [139, 185], "convFact": [3, 3]}
    savemat("ExpKeys.mat", {"ExpKeys": keys})
    trials = {"trial_iv_L": {"tstart": 10, "tend": 20}}
    savemat("metadata.mat", {"metadata": {"taskvars": trials}})
    files = list(Path().glob("*.mat"))
    with pytest.raises(InputError, match="metadata.mat has no metadata.taskvars.trial_iv_R"):
        vandermeer.read(files)
    trials["trial_iv_R"] = {"tstart": [30, 50], "tend": [40, 60]}
    savemat("metadata.mat", {"metadata": {"taskvars": trials}})
    recording = vandermeer.read(files)
    np.testing.assert_allclose(recording.behavior["position"].values, PATH)
    assert recording.events["trials"]["label"].tolist() == ["left", "right", "right"]
    assert "no prerecord" in " ".join(recording.notes)
    savemat("ExpKeys.mat", {"ExpKeys": {"task": [5, 95]}})
    assert "gives no unit" in with_warnings(vandermeer.read(files)).warnings[0]
    savemat("pos.mat", {"pos": {"tvec": TIMES, "data": PATH.T / 100, "units": "m"}})
    np.testing.assert_allclose(vandermeer.read(files).behavior["position"].values, PATH)


def test_tampuus_overlapping_windows_are_refused(lab, rng):
    def session(window):
        files = [Path(f"R1_1x{window}_at5_step200_{kind}.dat") for kind in ("feat", "pos")]
        np.savetxt(files[0], rng.poisson(1, (3000, 4)), "%d")
        np.savetxt(files[1], PATH)
        return files

    assert tampuu.read(session(200)).epochs["wake"][0] == pytest.approx([0, 600])
    with pytest.raises(InputError, match="windows of 1400 ms"):
        tampuu.read(session(1400))


def test_another_rat_of_mizuseki_gets_no_guessed_regions(lab):
    xml(name="ec016.1")
    np.savetxt("ec016.1.res.9", 200 * TRAINS[0], "%d")
    np.savetxt("ec016.1.clu.9", [3] + [2] * len(TRAINS[0]), "%d")
    np.savetxt("ec016.1.whl", np.c_[PATH, PATH])
    recording = mizuseki.read(list(Path().glob("ec016*")))
    assert recording.units[["unit", "population"]].to_numpy().tolist() == [["9.2", "all"]]
    assert "regions of ec016.1 are not known" in recording.notes[-1]


def test_the_videos_rate_is_that_of_a_whl_file(lab):
    np.savetxt("a.whl", PATH)
    Path("a.xml").write_text(
        "<parameters><video><samplingRate>30</samplingRate></video></parameters>"
    )
    times = lab(behavior={"format": "whl", "path": "a.whl"}).behavior["position"].times
    np.testing.assert_allclose(times, np.arange(len(PATH)) / 30)


@pytest.mark.parametrize(
    ("text", "events"),
    [
        ("1000 RippleStart|1500 RipplePeak|2000 RippleStop", [[1, 2, "Ripple"]]),
        ("1000 Start box start|2000 Start box stop", [[1, 2, "Start box"]]),
        ("1000 dead end start|2000 dead end stop", [[1, 2, "dead end"]]),
        ("1000 start dead end|2000 stop dead end", [[1, 2, "dead end"]]),
        ("1500 rip peak|1000 rip start|2000 rip stop", [[1, 2, "rip"]]),
        ("1000 rip peak|2000 rip peak", [[1, 1, "rip peak"], [2, 2, "rip peak"]]),
        ("1000 Weekend|2000 Stopper", [[1, 1, "Weekend"], [2, 2, "Stopper"]]),
        ("1 rip start|2 rip stop|3 rip start", "line 3: 'rip start' begins an event with no stop"),
        ("1 start box start|2 start box stop|3 end box start|4 end box stop", "two ways"),
    ],
)
def test_the_marks_of_an_evt_file(lab, text, events):
    Path("a.evt").write_text(text.replace("|", "\n"))
    entry = {"format": "evt", "path": "a.evt"}
    if isinstance(events, str):
        with pytest.raises(InputError, match=events):
            lab(trials=entry)
    else:
        found = lab(trials=entry).events["trials"]
        assert found[["start", "stop", "label"]].to_numpy().tolist() == events
