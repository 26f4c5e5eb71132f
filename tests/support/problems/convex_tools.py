"""Convex problems with x >= 0, and the residual that judges a solution of one."""

import numpy as np

from support.problems.smooth_tools import Problem


def least_squares(A, b, x0=None):
    n = A.shape[1]
    return Problem(
        lambda x: np.sum((A @ x - b) ** 2) / 2,
        lambda x: (A @ x - b) @ A,
        lambda x: A.T @ A,
        np.ones(n) if x0 is None else x0,
        None,
        np.tile([0, np.inf], (n, 1)),
    )


def random_least_squares(seed, rows=30, columns=12):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(rows, columns))
    return A, A @ rng.normal(size=columns) + 0.1 * rng.normal(size=rows)


def kkt_residual(problem, x):
    return np.abs(np.minimum(x - problem.bounds[:, 0], problem.jac(x))).max()
