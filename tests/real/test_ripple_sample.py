"""A real LFP whose events are largely broadband, and mostly near the threshold."""

import pytest
from lfp_faults import detect, mean_score
from scipy.io import loadmat

pytestmark = pytest.mark.real
RATE = 2000


@pytest.fixture(scope="module")
def values(mirror):
    path = mirror / "samples/ripple_lfp/lfp_data_example.mat"
    return loadmat(path, squeeze_me=True)["data_low"].astype(float)


def test_the_clean_lfp_has_no_artefacts(values):
    result = detect(values, RATE)
    assert (len(result.events), result.artefacts) == (26, 0)


@pytest.mark.parametrize(
    "fault", [("glitch", 1, 15), ("glitch", 20, 15), ("glitch", 20, 25), ("muscle", 5, 4)]
)
def test_artefacts_hide_few_ripples_and_add_few(rng, values, fault):
    kept, added, seconds = mean_score(rng, values, RATE, *fault, placements=10)
    assert kept >= 0.85 and added <= 2
    assert seconds > 0.08 * fault[1]
