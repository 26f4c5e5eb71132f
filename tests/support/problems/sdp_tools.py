"""Semidefinite programs with known answers, and a judge that shares nothing with the solver."""

import numpy as np
import pytest

from thalweg import MatrixInequality, SemidefiniteProgram
from thalweg._semidefinite.solve import METHODS

APB, AME = "penalty-barrier", "exponential-multiplier"
every_sdp_method = pytest.mark.parametrize("method", METHODS)

# x1 x2 >= 1 with x >= 0. For the costs (1, 4), x = (2, 1/2) and Y = [[1, -2], [-2, 4]].
HYPERBOLA = MatrixInequality([[0, 1], [1, 0]], [[1, 0], [0, 1]])


def dense(M):
    M = M.toarray() if hasattr(M, "toarray") else np.asarray(M)
    return np.diag(M) if M.ndim == 1 else M


def symmetric(rng, k, density=1.0):
    A = rng.normal(size=(k, k)) * (rng.random((k, k)) < density)
    return A + A.T


def planted(seed, n=6, orders=(5, 3), density=1.0):
    """A program built around a strictly complementary solution, with its least value."""
    rng = np.random.default_rng(seed)
    x, c, constraints = rng.normal(size=n), np.zeros(n), []
    for k in orders:
        Q = np.linalg.qr(rng.normal(size=(k, k)))[0]
        sizes, active = rng.uniform(0.5, 2, k), np.arange(k) < (k + 1) // 3
        X, Y = Q * (sizes * ~active) @ Q.T, Q * (sizes * active) @ Q.T
        F = np.array([np.eye(k)] + [symmetric(rng, k, density) for _ in range(n - 1)])
        c += np.tensordot(F, Y)
        constraints.append(MatrixInequality((X + X.T) / 2 - np.tensordot(x, F, 1), F))
    return SemidefiniteProgram(c, constraints), c @ x


def adjoint(constraint, Y):
    return np.array([np.vdot(dense(F), dense(Y)) for F in constraint.coefficients])


def errors(result, gradient, constraints, bounds=None):
    """The largest DIMACS error of optimality, and of feasibility."""
    x, z = result.x, result.bound_multipliers
    residual, gap, negative, violation = gradient - z, 0.0, 0.0, 0.0
    rows = [] if bounds is None else [(x, *np.transpose(bounds), z)]
    matrices = [each for each in constraints if isinstance(each, MatrixInequality)]
    size = 1 + max((np.abs(dense(each.constant)).max() for each in matrices), default=0)
    for constraint, Y in zip(constraints, result.constraint_multipliers, strict=True):
        if isinstance(constraint, MatrixInequality):
            X = dense(constraint.at(x))
            residual, gap = residual - adjoint(constraint, Y), gap + np.vdot(X, dense(Y))
            negative = max(negative, -np.linalg.eigvalsh(dense(Y))[0])
            violation = max(violation, -np.linalg.eigvalsh(X)[0] / size)
        else:
            residual = residual - constraint.A.T @ Y
            rows.append((constraint.A @ x, constraint.lb, constraint.ub, Y))
    for values, lower, upper, y in rows:
        gap += y @ np.where(y == 0, 0, values - np.where(y > 0, lower, upper))
        nearest = np.clip(values, lower, upper)
        violation = max(violation, (np.abs(values - nearest) / (1 + np.abs(nearest))).max())
    whole_gap = gap + residual @ x
    a, d = 1 + np.abs(gradient).max(), 1 + abs(result.fun) + abs(result.fun - whole_gap)
    return max(
        np.linalg.norm(residual) / a, negative / a, abs(gap) / d, abs(whole_gap) / d
    ), violation


def assert_solved(result, gradient, constraints, bounds=None, tol=1e-7):
    assert result.success, result.message
    assert max(errors(result, np.asarray(gradient, dtype=float), constraints, bounds)) <= 1.01 * tol
