"""Problems with several objectives, and a measure of criticality that owes nothing to thalweg."""

import numpy as np
import pytest
from scipy.optimize import brentq, nnls

from thalweg._multiobjective.descent import METHODS

every_multi_method = pytest.mark.parametrize("method", METHODS)


class Bowls:
    """Two strictly convex objectives that are far from quadratic."""

    centres = np.array([[0.0, 0.0, 0.0], [1.0, -0.5, 0.5]])
    weights = np.array([[1.0, 2.0, 0.5], [1.5, 0.7, 1.0]])

    def fun(self, x):
        return np.cosh(self.weights * (x - self.centres)).sum(axis=1)

    def jac(self, x):
        return self.weights * np.sinh(self.weights * (x - self.centres))

    def hess(self, x):
        return [np.diag(d) for d in self.weights**2 * np.cosh(self.weights * (x - self.centres))]


class Quadratics:
    """Strongly convex, with the eigenvalues of each Hessian between 1 and 10."""

    def __init__(self, seed, n, m):
        rng = np.random.default_rng(seed)
        rotations = np.linalg.qr(rng.normal(size=(m, n, n)))[0]
        self.H = rotations * np.linspace(1, 10, n) @ rotations.transpose(0, 2, 1)
        self.centres, self.x0 = rng.normal(size=(m, n)), 5 * rng.normal(size=n)

    def fun(self, x):
        return np.einsum("ji,ji->j", x - self.centres, self.jac(x)) / 2

    def jac(self, x):
        return np.einsum("jik,jk->ji", self.H, x - self.centres)

    def hess(self, x):
        return self.H


def two_centres(x):
    """Its Pareto set is the segment from the origin to (2, 0, ..., 0)."""
    return np.array([x @ x, x @ x - 4 * x[0] + 4])


def two_centres_jac(x):
    return 2 * np.array([x, x - 2 * np.eye(len(x))[0]])


def criticality(J, x, bounds=None):
    """Minus the least of max(J d) + d'd / 2 over the steps d. With bounds, for two objectives."""
    if len(J) > 2:
        assert bounds is None
        size = np.abs(J).max() or 1
        weights = nnls(np.vstack([J.T / size, np.ones(len(J))]), np.eye(len(x) + 1)[-1])[0]
        return np.sum((weights @ J / weights.sum()) ** 2) / 2
    lower, upper = (-np.inf, np.inf) if bounds is None else np.transpose(bounds) - x

    def step(t):
        return np.clip(-(t * J[0] + (1 - t) * J[1]), lower, upper)

    def slope(t):
        return (J[0] - J[1]) @ step(t)

    t = 0 if slope(0) <= 0 else 1 if slope(1) >= 0 else brentq(slope, 0, 1, xtol=1e-300)
    return -(t * J[0] + (1 - t) * J[1] + step(t) / 2) @ step(t)
