import numpy as np
import pytest

TIMES = np.arange(1000) / 10
PATH = np.c_[50 + 50 * np.cos(TIMES), 50 + 50 * np.sin(TIMES)]


@pytest.fixture
def warnings(lab):
    def read(trains=None, tracking=None, **source):
        if trains is not None:
            units = np.repeat(range(len(trains)), list(map(len, trains)))
            np.save("spikes.npy", np.c_[np.concatenate(trains), units])
        np.save("xy.npy", PATH)
        entry = {"format": "table", "path": "xy.npy", "sampling_rate": 10, "position": [0, 1]}
        return " ".join(lab(behavior=entry | (tracking or {}), **source).warnings)

    return read


@pytest.fixture
def trains(rng):
    return [np.sort(rng.uniform(0, 100, size)) for size in (300, 300, 500, 4000, 6000)]


@pytest.mark.parametrize(
    ("tracking", "message"),
    [
        ({"sampling_rate": 8}, "25 of its 125 s lie outside"),
        ({"sampling_rate": 12}, "17 of the spikes' 100 s lie outside"),
        ({"offset": 50}, "50 of its 100 s lie outside"),
        ({"length_unit": "m"}, "100 m wide"),
        ({"length_unit": "cm", "scale": 10}, "10 m wide"),
        ({"length_unit": "cm", "scale": 0.01}, "1 cm wide"),
    ],
)
def test_a_wrong_clock_or_unit(warnings, tracking, message):
    assert message in warnings(tracking=tracking)


@pytest.mark.parametrize(
    "epochs",
    [{"wake": [[0, 100]]}, {"maze": [[0, 100]]}, {"wake": [[0, 50]], "nrem": [[85, 100]]}],
)
def test_epochs_do_not_hide_a_wrong_rate(warnings, epochs):
    assert "the clocks differ" in warnings(tracking={"sampling_rate": 20}, epochs=epochs)
    assert warnings(epochs=epochs) == ""


def test_long_sleep_does_not_hide_a_wrong_rate(warnings, trains):
    epochs, long = {"wake": [[0, 100]], "nrem": [[100, 3000]]}, [30 * train for train in trains]
    assert "50 of the 100 s of 'wake'" in warnings(long, {"sampling_rate": 20}, epochs=epochs)


def test_sound_data_give_no_warning(warnings, trains, rng):
    assert warnings(trains, {"length_unit": "cm"}) == ""
    assert warnings([rng.permutation(train) for train in trains]) == ""
    assert warnings([train.round(2) for train in trains]) == ""
    assert warnings([3 * train for train in trains], epochs={"nrem": [[100, 300]]}) == ""
    bursts = rng.uniform(0, 100, 150)  # all units fire together, but not at the same instants
    assert warnings([np.sort(bursts + rng.normal(0, 0.01, (3, 150)), None) for _ in range(5)]) == ""


def test_units_that_share_their_spikes(warnings, trains, rng):
    copy = np.sort(np.r_[trains[1][::2] + 0.0002, rng.uniform(0, 100, 100)])
    assert "): 1 and 5. " in warnings([*trains, copy])


def test_counts_that_are_the_same(lab, rng):
    np.save("a.npy", rng.poisson(1, (200, 4))[:, [0, 1, 2, 3, 1]])
    recording = lab(spikes={"format": "counts", "path": "a.npy", "bin_size": 0.5})
    assert "1 and 4" in recording.warnings[0]


def test_times_that_start_again(warnings, trains):
    assert "5 of 5 units start again" in warnings([np.r_[t[::2], t[1::2]] for t in trains])
