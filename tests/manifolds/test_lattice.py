import tracemalloc
from functools import reduce

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import hidden_markov
from scipy.ndimage import gaussian_filter1d
from scipy.stats import nbinom
from sklearn.neighbors import KNeighborsRegressor

from spikefold import markov
from spikefold.analysis.circular import on_circles
from spikefold.errors import InputError
from spikefold.manifolds import Lattice
from spikefold.manifolds.lattice.layouts import GRIDS
from spikefold.markov import JUMP, Chain, random_walk
from spikefold.methods.lattice import cautions


def planted(shape, seed=0, length=3000, n_cells=40, bursts=False):
    """Counts of cells with fields on the shape, and the path (0 to 1 on each axis)."""
    rng, (n_axes, circular) = np.random.default_rng(seed), GRIDS[shape]
    path = np.cumsum(gaussian_filter1d(rng.normal(0, 0.06, (length, n_axes)), 3, axis=0), axis=0)
    path = path % 1 if circular else np.abs(path % 2 - 1)
    apart = np.abs(path[:, None] - rng.random((n_cells, n_axes)))
    apart = np.minimum(apart, 1 - apart) if circular else apart
    rates = 0.03 + 2 * np.exp(-0.5 * np.square(apart / (0.07 * n_axes)).sum(axis=2))
    if bursts:
        drift = np.exp(0.3 * np.sin(np.arange(length)[:, None] / 400 + rng.uniform(0, 7, n_cells)))
        rates *= drift * rng.gamma(0.5, 2, rates.shape)
    return rng.poisson(rates), path


def with_jumps(transitions):
    return (1 - JUMP) * transitions + JUMP / len(transitions)


@settings(max_examples=20)
@given(st.sampled_from(["line", "ring", "sheet", "torus", "graph"]), st.integers(0, 2**31))
def test_smoothing_in_blocks_agrees_with_the_plain_sums(shape, seed):
    rng = np.random.default_rng(seed)
    if shape == "graph":
        factors = [rng.dirichlet(np.full(19, 0.3), 19)]
    else:
        n_axes, circular = GRIDS[shape]
        sizes = rng.integers(3, 90 if n_axes == 1 else 20, n_axes)
        factors = [random_walk(size, rng.uniform(0.3, 0.7), circular) for size in sizes]
    transitions, length = reduce(np.kron, factors), rng.integers(1, 40)
    evidence = rng.normal(0, 3, (length, len(transitions)))
    starts = np.r_[True, rng.random(length - 1) < 0.1]
    posterior, total, flow = hidden_markov(evidence, with_jumps(transitions), starts)
    for block, most_diagonals in ((7, 3), (1, 0), (40, 0)):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(markov, "BLOCK", block)
            patch.setattr(markov, "MOST_DIAGONALS", most_diagonals)
            parts = list(Chain(*factors).smooth(lambda rows: evidence[rows], starts))[::-1]
        np.testing.assert_allclose(np.vstack([p.posterior for p in parts]), posterior, atol=2e-4)
        assert sum(p.log_evidence.sum() for p in parts) == pytest.approx(total, abs=1e-3)
    jumps = flow * (JUMP / len(flow)) / with_jumps(transitions)
    counted = parts[0].before.T @ parts[0].after * transitions
    np.testing.assert_allclose(counted, flow - jumps, atol=2e-3)


def test_the_likelihood_of_new_counts_is_that_of_negative_binomials():
    counts = planted("ring", length=700, n_cells=8)[0]
    model = Lattice("ring", size=12, shared_gain=False, random_state=0).fit(counts[:600])
    shape, new = 1 / model.dispersion_, counts[600:]
    evidence = nbinom.logpmf(new[:, None], shape, shape / (shape + model.rates_)).sum(axis=2)
    transitions = with_jumps(random_walk(12, model.step_, True))
    starts = np.arange(100) % 50 == 0
    times = np.arange(100) + 9 * (np.arange(100) >= 50)
    total = hidden_markov(evidence, transitions, starts)[1]
    assert model.score(new, times=times) * 100 == pytest.approx(total, rel=1e-4)
    posterior = hidden_markov(model.weight_ * evidence, transitions, starts)[0]
    np.testing.assert_allclose(model.predict_proba(new, times=times), posterior, atol=1e-4)


@pytest.mark.parametrize("shape", [*GRIDS, "graph"])
def test_every_round_raises_the_objective(shape):
    counts = planted("sheet", length=900, n_cells=20, bursts=True)[0]
    size = 8 if shape in ("sheet", "torus") else 30
    rises = np.diff(
        Lattice(shape, size=size, n_iterations=10, random_state=0).fit(counts).objective_
    )
    assert rises.min() > -0.01 and rises.sum() > 0.5


@pytest.mark.parametrize(
    ("code", "shape"), [*zip(GRIDS, GRIDS, strict=True), ("line", "graph"), ("ring", "graph")]
)
def test_a_planted_code_of_bursting_and_drifting_cells_is_recovered(code, shape):
    counts, path = planted(code, bursts=True, n_cells=30 * GRIDS[code][0])
    model = Lattice(shape, random_state=0).fit(counts[:2400])
    seen, new = model.embedding_, model.transform(counts[2400:])
    assert new.shape == (600, GRIDS.get(shape, (3,))[0])
    if model.circular:
        seen, new = on_circles(seen), on_circles(new)
    true = on_circles(2 * np.pi * path) if GRIDS[code][1] else path
    if shape == "graph":
        read = KNeighborsRegressor(20).fit(seen, true[:2400]).predict(new)
    else:  # a linear map leaves no room for a fold or a twist
        read = (
            np.c_[new, np.ones(600)] @ np.linalg.lstsq(np.c_[seen, np.ones(2400)], true[:2400])[0]
        )
    assert np.square(read - true[2400:]).mean() < 0.2 * true.var(axis=0).mean()
    assert 1 < model.dispersion_ < 4
    rebuilt = model.inverse_transform(model.transform(counts[2400:]))
    assert np.corrcoef(rebuilt.ravel(), counts[2400:].ravel())[0, 1] > 0.35


def test_the_spread_grows_in_silence_and_nothing_crosses_a_segment():
    counts = planted("ring", length=1200, n_cells=30)[0]
    model = Lattice("ring", random_state=0).fit(counts)
    assert model.dispersion_ < 0.3
    new, segments = counts[:100].copy(), np.arange(100) // 50
    before = model.infer(new, segments=segments)
    new[50:] = 0
    after = model.infer(new, segments=segments)
    np.testing.assert_allclose(after.coordinates[:50], before.coordinates[:50], atol=1e-5)
    assert after.coordinates.min() >= 0 and after.coordinates.max() < 2 * np.pi
    alone = model.infer(new[50:51]).spread
    assert alone[0, 0] > 2 * np.median(before.spread)


def test_a_change_of_the_shared_gain_moves_the_path_less_if_it_is_allowed_for():
    counts, path = planted("line", n_cells=12)
    rng = np.random.default_rng(0)
    counts += rng.poisson(path, counts.shape)  # the overall rate now hints at the place
    model = Lattice("line", random_state=0).fit(counts)
    moved = [
        model.set_params(shared_gain=allowed).transform(rng.binomial(counts, 0.5))
        - model.transform(counts)
        for allowed in (True, False)
    ]
    assert np.abs(moved[0]).mean() < 0.8 * np.abs(moved[1]).mean()


def test_the_step_follows_the_speed_of_the_path():
    counts = planted("ring", length=6000, n_cells=30)[0]
    slow, fast = (Lattice("ring", size=40, random_state=0).fit(c) for c in (counts, counts[::4]))
    assert fast.step_ > 1.8 * slow.step_


def test_units_that_come_and_go_are_warned_of_and_do_not_set_the_timescale(rng):
    counts = planted("line", n_cells=15)[0]
    present = np.c_[np.arange(3000) < 1700, np.arange(3000) > 1000]
    stable, drifting = (
        Lattice("line", size=20, n_iterations=1, random_state=0).fit(cells)
        for cells in (counts, np.c_[counts, rng.poisson(4 * present)])
    )
    assert drifting.timescale_ < 1.5 * stable.timescale_
    assert cautions(stable) == [] and "come or go" in cautions(drifting)[0]


def test_memory_does_not_grow_with_bins_times_states():
    counts = planted("sheet", length=20_000, n_cells=5)[0]
    model = Lattice(size=24, step=1, smoothness=1, weight=1, n_iterations=1).fit(counts[:300])
    tracemalloc.start()
    model.transform(counts)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000 * 24**2 * 4 / 2


def test_wrong_arguments_are_refused_with_a_remedy():
    counts = planted("line", length=200, n_cells=6)[0]
    for arguments, message in [
        ({"shape": "circle"}, "Use one of line, ring"),
        ({"shape": "graph", "step": 1}, "takes no step"),
        ({"size": 500}, "Lower it"),
        ({"weight": 2}, "at most 1"),
    ]:
        with pytest.raises(InputError, match=message):
            Lattice(**arguments).fit(counts)
    with pytest.raises(InputError, match="Negative values"):
        Lattice().fit(counts - 1)
    model = Lattice("line", size=8).fit(counts, times=np.arange(200) * 0.2)
    with pytest.raises(InputError, match="Bin the spikes alike"):
        model.transform(counts, times=np.arange(200) * 0.02)
