"""Quadratic programs with known outcomes, and checks of a result that owe nothing to the solver."""

from dataclasses import dataclass, field, replace

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import aslinearoperator

from thalweg import Bounds, LinearConstraint, Status, solve_qp

DIRECT = ["cholesky", "eigen"]
ITERATIVE = ["cg", "steepest-descent", "barzilai-borwein"]
POLYTOPE = ["interior-point", "active-set"]
FORMS = {"dense": np.asarray, "sparse": sp.csc_array, "operator": aslinearoperator}


def rotated(values, seed=0):
    """A symmetric matrix with these eigenvalues, and its eigenvectors."""
    Q = np.linalg.qr(np.random.default_rng(seed).normal(size=(len(values),) * 2))[0]
    P = Q * values @ Q.T
    return (P + P.T) / 2, Q


def laplacian(side, dimensions=2):
    line = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (side, side))
    grid = line
    for _ in range(dimensions - 1):
        grid = sp.kronsum(grid, line)
    return sp.csc_array(grid)


@dataclass(frozen=True)
class Program:
    """The limits are those of x, and then those of A @ x."""

    P: np.ndarray
    q: np.ndarray
    A: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    least: float = field(default=np.nan)

    @property
    def normals(self):
        return np.vstack([np.eye(len(self.q)), self.A])

    def value(self, x):
        return x @ (self.P @ x / 2 + self.q)

    def solve(self, method=None, form="dense", **arguments):
        n, convert = len(self.q), FORMS[form]
        if len(self.A):
            rows = LinearConstraint(convert(self.A), self.lower[n:], self.upper[n:])
            arguments = {"constraints": rows} | arguments
        if np.isfinite([self.lower[:n], self.upper[:n]]).any():
            arguments = {"bounds": Bounds(self.lower[:n], self.upper[:n])} | arguments
        return solve_qp(convert(self.P), self.q, method=method, **arguments)

    def in_units(self, f=1.0, x=1.0, rows=1.0):
        """With the values, the variables and the rows multiplied by these."""
        x, rows = np.broadcast_to(x, len(self.q)), np.broadcast_to(rows, len(self.A))
        items = np.r_[x, rows]
        P, A = f * self.P / np.outer(x, x), self.A * np.outer(rows, 1 / x)
        return Program(P, f * self.q / x, A, self.lower * items, self.upper * items, f * self.least)

    def violation(self, x):
        values = self.normals @ x
        return max(0, (self.lower - values).max(), (values - self.upper).max())

    def pressed(self, y):
        """The limit that each multiplier presses on."""
        return np.where(y > 0, self.lower, np.where(y < 0, self.upper, 0))

    def optimality(self, result):
        """The largest error of stationarity or of complementarity."""
        x, y = result.x, multipliers(result)
        residual = self.P @ x + self.q - y @ self.normals
        slackness = (y * (self.normals @ x - self.pressed(y)))[self.lower < self.upper]
        return max(np.abs(residual).max(), slackness.max(initial=0))

    def assert_kkt(self, result, tol=1e-6):
        assert result.success, result.message
        assert self.violation(result.x) <= tol
        assert self.optimality(result) <= tol * max(1, abs(result.fun))

    def assert_least(self, x):
        assert self.violation(x) <= 1e-6
        assert abs(self.value(x) - self.least) <= 1e-6 * max(1, abs(self.least))

    def assert_infeasible(self, result):
        """Farkas's lemma."""
        assert result.status is Status.INFEASIBLE, result.message
        y = np.concatenate([result.bound_multipliers, *result.certificate])
        margin = y @ self.pressed(y)
        assert 0 < margin < np.inf
        assert np.abs(y @ self.normals).max() <= 1e-6 * margin

    def assert_unbounded(self, result):
        assert result.status is Status.UNBOUNDED, result.message
        x, d = result.x, result.certificate
        rates, bend = self.normals @ d, d @ self.P @ d
        assert abs(np.linalg.norm(d) - 1) <= 1e-12
        assert self.violation(x) <= 1e-6 * max(1, np.abs(x).max())
        assert rates[np.isfinite(self.lower)].min(initial=0) >= -1e-7
        assert rates[np.isfinite(self.upper)].max(initial=0) <= 1e-7
        size = np.abs(self.P).max()
        assert bend < -1e-12 * size or (bend <= 1e-12 * size and (self.P @ x + self.q) @ d < 0)


def multipliers(result):
    return np.concatenate([result.bound_multipliers, *result.constraint_multipliers])


def in_box(P, q, lower=-np.inf, upper=np.inf):
    n = len(q)
    limits = (np.full(n, limit, dtype=float) for limit in (lower, upper))
    return Program(np.asarray(P, float), np.asarray(q, float), np.empty((0, n)), *limits)


def planted(seed, n=8, m=10, rank=None):
    """A convex program built around a KKT point, with repeated rows and weakly active limits."""
    rng = np.random.default_rng(seed)
    A = np.round(2 * rng.normal(size=(m, n)) * (rng.random((m, n)) < 0.6))
    if m > 2:
        A[-1], A[-2] = 2 * A[0], A[0] - A[1]
    F = rng.normal(size=((0, n // 2, n + 2)[seed % 3] if rank is None else rank, n))
    x, normals = rng.normal(size=n) * (rng.random(n) < 0.7), np.vstack([np.eye(n), A])
    values = normals @ x
    below, above = rng.choice([0, 0.5, np.inf], (2, n + m))
    y = rng.random(n + m) * (rng.random(n + m) < 0.7) * (1.0 * (below == 0) - 2 * (above == 0))
    program = Program(F.T @ F, y @ normals - F.T @ F @ x, A, values - below, values + above)
    return replace(program, least=program.value(x))


def infeasible(seed):
    """With one more row, which contradicts a combination of the limits."""
    program = planted(seed)
    y = np.random.default_rng(seed).normal(size=len(program.lower))
    y *= np.isfinite(program.pressed(y))
    return replace(
        program,
        A=np.vstack([program.A, y @ program.normals]),
        lower=np.r_[program.lower, -np.inf],
        upper=np.r_[program.upper, y @ program.pressed(y) - 10.0 ** -(seed % 3)],
    )


def unbounded(seed, m=10):
    """With the curvature and the limits taken out of one direction."""
    program = planted(seed, m=m)
    d = np.r_[1, np.round(np.random.default_rng(seed).normal(size=len(program.q) - 1))]
    across, rates = d @ d * np.eye(len(d)) - np.outer(d, d), program.normals @ d
    return replace(
        program,
        P=across @ np.round(program.P + np.eye(len(d)) * 4) @ across / 64 * (seed % 3 > 0),
        q=program.q - d * (program.q @ d + 0.5) / (d @ d),
        lower=np.where(rates < 0, -np.inf, program.lower),
        upper=np.where(rates > 0, np.inf, program.upper),
    )
