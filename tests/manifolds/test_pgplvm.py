from itertools import product

import numpy as np
import pytest
from helpers import finite_differences
from oracles import ExactTrajectories, count_mode
from scipy.special import gammaln
from scipy.stats import multivariate_normal, norm, poisson

from spikefold.analysis.congruence import surrogates
from spikefold.analysis.similarity import distance_correlation
from spikefold.errors import InputError
from spikefold.manifolds import PGPLVM
from spikefold.manifolds.pgplvm import compiled, trajectories, viterbi
from spikefold.manifolds.pgplvm.prior import Prior, fit_prior
from spikefold.manifolds.pgplvm.tuning import Curves, Laplace, count_log_likelihood
from spikefold.simulate.paths import correlated_noise, shuttling
from spikefold.simulate.spiking import bumps


@pytest.fixture(scope="module")
def track():
    """A model of the first 400 bins, all counts, their rates and the position."""
    rng = np.random.default_rng(0)
    position = shuttling(rng, 600, 0.5, 200)[:, None]
    rates = 0.05 + 6 * bumps(position, np.linspace(0, 200, 30)[:, None], np.full(30, 15))
    counts = rng.poisson(rates)
    model = PGPLVM(n_components=2, n_iterations=12, random_state=0)
    return model.fit(counts[:400], times=0.5 * np.arange(400)), counts, rates, position


def test_recovers_the_path_and_tuning_of_new_data(track):
    model, counts, rates, position = track
    path = model.transform(counts[400:], times=0.5 * np.arange(200))
    assert distance_correlation(path, position[400:]) > 0.9
    assert np.corrcoef(model.inverse_transform(path).ravel(), rates[400:].ravel())[0, 1] > 0.95


@pytest.mark.parametrize("kind", ["circular", "time", "cell"])
def test_batched_inference_reaches_the_likelihood_of_lbfgs_on_the_exact_kernel(track, rng, kind):
    model, oracle = track[0], ExactTrajectories(track[0])
    counts = surrogates(track[1][420:430], kind, 20, rng)
    found = model.infer(counts, segments=np.arange(200) // 10)
    gains = [
        oracle.objective(path, own)[0] - oracle.objective(oracle.infer(start, own), own)[0]
        for start, path, own in zip(
            *(np.split(v, 20) for v in (found.start, found.path, counts)), strict=True
        )
    ]
    # Either may end on another local peak; most must share one.
    assert abs(np.median(gains)) < 0.01 and np.mean(np.array(gains) > -0.01) >= 0.7


@pytest.mark.parametrize("scale", [1.0, 0.2])
def test_the_reported_log_likelihood_is_the_papers_joint_density(track, scale):
    """Eqs. 17 to 20 from SciPy's distributions. Every replay verdict rests on this number."""
    model, counts = track[0], track[1][400:412]
    found = model.infer(counts, rate_scale=scale)
    mean, times = np.log(scale * model.inverse_transform(found.path)), 0.5 * np.arange(12)
    mode = count_mode(counts, mean, model.noise)
    cells = poisson.logpmf(counts, np.exp(mode)) + norm.logpdf(mode, mean, np.sqrt(model.noise))
    kernel = model.variance_ * np.exp(-np.abs(times[:, None] - times) / model.timescale_)
    prior = multivariate_normal(cov=kernel).logpdf(found.path.T)
    assert found.log_likelihood == pytest.approx([cells.sum() + prior.sum()], abs=1e-4)


def test_the_oracles_own_gradient(track):
    oracle, path, counts = ExactTrajectories(track[0]), track[0].embedding_[:4], track[1][:4]
    expected = finite_differences(lambda p: oracle.objective(p, counts)[0], path, 1e-4)
    np.testing.assert_allclose(oracle.objective(path, counts)[1], expected, atol=1e-3)


def test_a_trajectory_does_not_depend_on_its_batch(track):
    model, counts = track[0], track[1][400:440]
    together = model.infer(counts, segments=np.arange(40) // 10).log_likelihood
    np.testing.assert_allclose(
        together, [model.infer(c).log_likelihood[0] for c in np.split(counts, 4)]
    )


def test_rates_far_from_the_manifold_stay_near_each_cells_own(track):
    assert track[0].inverse_transform(np.full((1, 2), 100)).max() < track[1].mean(axis=0).max()


def test_the_closed_form_of_a_counts_likelihood():
    counts, mean = np.meshgrid([0.0, 1, 5, 40, 300], np.linspace(-30, 6, 50))
    mode = count_mode(counts, mean, 0.43)
    peak = counts * mode - np.exp(mode) - gammaln(counts + 1) - (mode - mean) ** 2 / 0.86
    expected = peak - 0.5 * np.log1p(0.43 * np.exp(mode))
    np.testing.assert_allclose(count_log_likelihood(counts, mean, 0.43), expected, atol=1e-5)


@pytest.mark.parametrize("gain", [1, 500])
def test_the_likelihood_and_gradient_along_a_trajectory(track, rng, gain):
    """The larger gain leaves the table of omega, and would overflow a product over cells."""
    model, counts = track[0], gain * track[1][:5].astype(float)
    curves = Curves(model.centres_, model.weights_, model.offsets_)
    fixed = counts, trajectories.laid_out(curves, 0.43, float), True
    path = model.embedding_[:5] + rng.normal(0, 0.2, (5, 2))

    def plain(path):
        return count_log_likelihood(counts, curves(path), 0.43).sum(axis=1)

    values, gradient, _ = compiled.evaluate(path, *fixed)
    change = values - compiled.evaluate(path + 0.3, *fixed)[0]
    np.testing.assert_allclose(change, plain(path) - plain(path + 0.3), atol=1e-6 * gain)
    expected = finite_differences(lambda p: plain(p).sum(), path, 1e-5)
    np.testing.assert_allclose(gradient, expected, atol=1e-4 * gain)


def test_a_first_guess_with_no_links_is_each_bins_likeliest_place(track):
    model, counts = track[0], track[1][:60].astype(float)
    curves, places = Curves(model.centres_, model.weights_, model.offsets_), model.places_
    flat = Prior(np.full(len(counts), np.inf), 1e9, 1.0)

    def fit(where):
        return count_log_likelihood(counts, curves(where), 0.43).sum(axis=1)

    best = np.max([fit(np.tile(place, (len(counts), 1))) for place in places], axis=0)
    found = trajectories.first_guess(counts, curves, 0.43, flat, places, 0.0)
    np.testing.assert_allclose(fit(found), best, atol=1e-3)


def test_the_gradients_of_the_evidence(rng):
    path, centres = rng.normal(size=(25, 2)), 1.3 * rng.normal(size=(6, 2))
    counts = rng.poisson(np.exp(path @ rng.normal(0, 0.6, (2, 4)))).astype(float)

    def fit(path, length=1.0):
        return Laplace(counts, path / length, centres / length, 1.5, 0.43, steps=40, dtype=float)

    def direct(moved):
        return count_log_likelihood(counts, curves(moved), 0.43).sum()

    curves, (tilt, slope) = fit(path).curves, fit(path).gradients()
    whole = finite_differences(lambda p: fit(p).evidence(), path, 1e-4)
    np.testing.assert_allclose(tilt + finite_differences(direct, path, 1e-4), whole, atol=1e-4)
    by_length = finite_differences(lambda x: fit(path, np.exp(x[0])).evidence(), np.zeros(1), 1e-4)
    assert slope == pytest.approx(by_length[0], abs=1e-4)


def test_the_chain_equals_the_dense_prior(rng):
    times = np.cumsum(rng.uniform(0.2, 3, 8))
    kernel = 1.7 * np.exp(-np.abs(times[:, None] - times) / 2.5)
    prior, path = Prior(np.r_[np.inf, np.diff(times)], 1.7, 2.5), rng.normal(size=(8, 2))
    assert prior.log_density(path).sum() == pytest.approx(
        multivariate_normal(cov=kernel).logpdf(path.T).sum()
    )
    blocks = np.array([root @ root.T for root in rng.normal(size=(8, 2, 2))])
    hessian = np.kron(np.linalg.inv(kernel), np.eye(2))
    for t, block in enumerate(blocks):
        hessian[2 * t : 2 * t + 2, 2 * t : 2 * t + 2] += block
    diagonal, links = prior.precision()
    compiled.eliminate(blocks, diagonal, links)
    np.testing.assert_allclose(
        compiled.solve(blocks, links, path).ravel(), np.linalg.solve(hessian, path.ravel())
    )
    own, cross = (np.diag(np.linalg.inv(hessian), k).reshape(-1, 2).sum(axis=1) for k in (0, 2))
    np.testing.assert_allclose(compiled.posterior_moments(blocks, links), [own, np.r_[0, cross]])


def test_the_priors_hyperparameters_are_learned(rng):
    path = 2 * np.column_stack([correlated_noise(rng, 20000, 0.5, 6.0) for _ in range(2)])
    prior = fit_prior(np.r_[np.inf, np.full(19999, 0.5)], path)
    assert (prior.variance, prior.timescale) == pytest.approx((4, 6), rel=0.1)


@pytest.mark.parametrize("count", [3, 4, 5])
def test_the_first_guess_is_the_best_of_all_paths(rng, count):
    scores, places = rng.normal(size=(5, count)).astype(np.float32), rng.normal(size=(count, 2))
    keep, variance = np.r_[0, np.full(4, 0.8)], np.r_[2, np.full(4, 0.5)]

    def total(rows):
        path = places[list(rows)]
        steps = np.square(path - keep[:, None] * np.roll(path, 1, axis=0)).sum(axis=1)
        return scores[range(5), rows].sum() - np.sum(0.5 * steps / variance)

    best = max(product(range(count), repeat=5), key=total)
    assert tuple(viterbi.likeliest_places(scores.copy(), places, keep, variance)) == best


def test_rates_and_disordered_times_are_refused(track):
    with pytest.raises(InputError, match="raw spike counts"):
        PGPLVM().fit(track[2])
    with pytest.raises(InputError, match="do not increase"):
        track[0].transform(track[1][:3], times=[0, 2, 1])
