import numpy as np
import pytest

from spikefold.activity import smooth
from spikefold.analysis.surrogates import MatchedSurrogates
from spikefold.simulate.paths import correlated_noise, foraging, head_turns
from spikefold.simulate.spiking import bumps, spread_out

SIZE, CELLS, BIN = 3000, 24, 0.2
SEGMENTS = np.zeros(SIZE, int)


def place_cells(rng):
    position = foraging(rng, SIZE, BIN, 100)
    fields = bumps(position, 100 * spread_out(rng, CELLS, 2), np.full(CELLS, 18))
    return position, 0.05 + 3 * fields


def gains(rng, columns, spread=0.6):
    noise = np.column_stack([correlated_noise(rng, SIZE, BIN, 1.5) for _ in range(columns)])
    return np.exp(spread * noise - spread**2 / 2)


def excess(counts, mean, seconds):
    """Variance around the true tuning, in units of a Poisson cell's."""
    residual = smooth(counts - mean, SEGMENTS, seconds / BIN)
    return np.median(residual.var(axis=0) / mean.mean(axis=0))


@pytest.mark.parametrize("kind", ["poisson", "doublets", "overdispersed"])
@pytest.mark.parametrize("seconds", [0, 1])
def test_private_noise_is_matched_at_each_timescale(kind, seconds):
    rng = np.random.default_rng(0)
    position, mean = place_cells(rng)
    counts = {
        "poisson": rng.poisson(mean),
        "doublets": 2 * rng.poisson(mean / 2),
        "overdispersed": rng.poisson(mean * gains(rng, CELLS)),
    }[kind]
    drawn = MatchedSurrogates.fit(counts, position, SEGMENTS, BIN).draw(rng)
    assert drawn.mean() == pytest.approx(counts.mean(), rel=0.05)
    assert 0.8 < excess(drawn, mean, seconds) / excess(counts, mean, seconds) < 1.4


def test_speed_dependence_is_kept():
    rng = np.random.default_rng(1)
    position, mean = place_cells(rng)
    speed = np.linalg.norm(np.gradient(position, axis=0), axis=1)
    counts = rng.poisson(mean * (speed / speed.mean())[:, None])
    drawn, fast = MatchedSurrogates.fit(counts, position, SEGMENTS, BIN).draw(rng), speed > 3
    ratios = [values[fast].mean() / values[~fast].mean() for values in (drawn, counts)]
    assert ratios[0] == pytest.approx(ratios[1], rel=0.12) and ratios[0] > 1.8


def test_a_shared_gain_is_left_out_unless_it_is_asked_for():
    rng = np.random.default_rng(2)
    position, mean = place_cells(rng)
    gain = gains(rng, 1)
    model = MatchedSurrogates.fit(rng.poisson(mean * gain), position, SEGMENTS, BIN)
    without, kept = (
        np.corrcoef(model.draw(rng, keep).sum(axis=1) / mean.sum(axis=1), gain[:, 0])[0, 1]
        for keep in (False, True)
    )
    assert without < 0.4 and kept > 0.7
    assert np.median(model.gain_variance) < 0.05


def test_angles_gaps_and_silent_cells():
    rng = np.random.default_rng(3)
    angle = head_turns(rng, SIZE, BIN)
    mean = np.column_stack([np.exp(2 * np.cos(angle) - 1), np.ones(SIZE), np.zeros(SIZE)])
    counts = rng.poisson(mean)
    angle[100:200] = np.nan
    model = MatchedSurrogates.fit(counts, angle, np.arange(SIZE) // 70, BIN, circular=True)
    assert np.corrcoef(model.tuning[200:, 0], mean[200:, 0])[0, 1] > 0.98
    assert model.tuning[:, 1].std() < 0.08
    assert not model.draw(rng)[:, 2].any()
