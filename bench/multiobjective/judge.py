"""Criticality, recomputed from a point by code that shares nothing with the solver."""

import numpy as np
from scipy.optimize import nnls

from bench.multiobjective.problems import Array


def criticality(J: Array, x: Array, bounds: Array | None) -> float:
    """An upper bound on minus the least of max(J d) + d'd / 2 over the steps d within the bounds.

    Any weights on the simplex give one. These come from nonnegative least squares, with the
    normals of the bounds within each of several distances.
    """
    m, n = J.shape
    lower, upper = np.full((2, n), [[-np.inf], [np.inf]]) if bounds is None else bounds.T - x
    sizes = np.maximum(np.abs(J).max(axis=1), 1e-300)
    least = np.inf
    for reach in (0, 1e-10, 1e-7, 1e-5, 1e-3):
        normals = np.hstack([-np.eye(n)[:, lower >= -reach], np.eye(n)[:, upper <= reach]])
        sums = np.r_[sizes.min() / sizes, np.zeros(normals.shape[1])]
        A = np.vstack([np.hstack([J.T / sizes, normals]), sums])
        weights = nnls(A, np.eye(n + 1)[-1], maxiter=100 * A.shape[1])[0][:m] / sizes
        g = weights @ J / weights.sum()
        d = np.clip(-g, lower, upper)
        least = min(least, -(g + d / 2) @ d)
        if bounds is None or least < 1e-9:
            break
    return float(least)
