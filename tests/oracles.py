"""Slow, plain versions of what the package does quickly. The benchmarks time them too."""

from itertools import combinations

import numpy as np
from scipy.optimize import minimize
from scipy.spatial import Delaunay
from scipy.spatial.distance import cdist, pdist
from scipy.special import logsumexp
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel


def sklearn_regression(train, targets, test):
    """One exact Gaussian process for each column of `targets`."""
    kernel = ConstantKernel() * RBF() + WhiteKernel()
    models = (GaussianProcessRegressor(kernel, normalize_y=True).fit(train, y) for y in targets.T)
    return np.column_stack([model.predict(test) for model in models])


def count_mode(counts, mean, noise):
    """The likeliest log rate of a Poisson count under a normal prior, by Newton's method."""
    mode = np.maximum(mean, np.log(counts + 0.5))  # from above, the steps never overshoot
    while True:
        step = (counts - np.exp(mode) - (mode - mean) / noise) / (np.exp(mode) + 1 / noise)
        mode = mode + step
        if np.abs(step).max() < 1e-10:
            return mode


class ExactTrajectories:
    """A fitted P-GPLVM's objective with the full kernel on all training bins and a dense prior."""

    def __init__(self, model, rate_scale=1.0):
        self.model, self.points = model, model.embedding_
        self.offsets = model.offsets_ + np.log(rate_scale)
        tuned = np.log(model.inverse_transform(self.points)) - model.offsets_
        kernel = self.kernel(self.points) + 1e-8 * np.eye(len(tuned))
        self.weights = np.linalg.solve(kernel, tuned)

    def kernel(self, path):
        return np.exp(-0.5 * cdist(path, self.points, "sqeuclidean"))

    def objective(self, path, counts):
        """The log posterior without its constants, and its gradient."""
        model, kernel = self.model, self.kernel(path)
        mean = kernel @ self.weights + self.offsets
        mode = count_mode(counts, mean, model.noise)
        rate, times = np.exp(mode), model.bin_size_ * np.arange(len(path))
        bend = 1 + model.noise * rate
        fit = counts * mode - rate - (mode - mean) ** 2 / (2 * model.noise) - 0.5 * np.log(bend)
        by_mean = (mode - mean) / model.noise - 0.5 * (bend - 1) / bend**2
        load = (by_mean @ self.weights.T) * kernel
        prior = model.variance_ * np.exp(-np.abs(times[:, None] - times) / model.timescale_)
        pull = np.linalg.solve(prior, path)
        gradient = load @ self.points - load.sum(axis=1, keepdims=True) * path - pull
        return fit.sum() - 0.5 * np.sum(path * pull), gradient

    def infer(self, start, counts):
        def cost(flat):
            value, gradient = self.objective(flat.reshape(start.shape), counts)
            return -value, -gradient.ravel()

        return minimize(cost, start.ravel(), jac=True, method="L-BFGS-B").x.reshape(start.shape)


def delaunay_voids(points):
    """H2 by the textbook reduction of the boundaries of the tetrahedra."""

    def size(simplex):
        return pdist(points[list(simplex)]).max()

    pivots, bars = {}, []
    for cell in sorted(map(sorted, Delaunay(points, qhull_options="QJ").simplices), key=size):
        chain = {(size(face), face) for face in combinations(cell, 3)}
        while max(chain) in pivots:
            chain ^= pivots[max(chain)]
        pivots[max(chain)] = chain
        bars.append((max(chain)[0], size(cell)))
    return sorted(bar for bar in bars if bar[1] > bar[0])


def hidden_markov(log_likelihood, transitions, starts):
    """Posterior, log likelihood and expected transitions, by dense sums of logarithms."""
    length, size = log_likelihood.shape
    links = [np.full((size, size), -np.log(size)) if new else np.log(transitions) for new in starts]
    forward, backward = np.zeros((2, length, size))
    forward[0] = log_likelihood[0] - np.log(size)
    for time in range(1, length):
        forward[time] = (
            logsumexp(forward[time - 1, :, None] + links[time], 0) + log_likelihood[time]
        )
    total, flow = logsumexp(forward[-1]), np.zeros((size, size))
    for time in range(length - 1, 0, -1):
        ahead = links[time] + log_likelihood[time] + backward[time]
        backward[time - 1] = logsumexp(ahead, axis=1)
        if not starts[time]:
            flow += np.exp(forward[time - 1, :, None] + ahead - total)
    return np.exp(forward + backward - total), total, flow
