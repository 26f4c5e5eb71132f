"""Seeded problems, each built around its outcome."""

from dataclasses import replace

import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint

from support.problems.equation_tools import System
from support.problems.nlp_tools import Program, ball, values_and_slopes
from support.problems.sdp_tools import planted, symmetric
from support.problems.smooth_tools import with_spectrum
from thalweg import MatrixInequality, SemidefiniteProgram

inf = np.inf


def convex(rng, n, flat=None):
    """Least at a random point. Strictly convex, unless it is constant along `flat`."""
    A = with_spectrum(np.geomspace(1, rng.uniform(1, 10), n), rng.integers(1000))
    if flat is not None:
        A = A - np.outer(A @ flat, flat) / (flat @ flat)
    centre, quartic, least = rng.normal(size=n), rng.choice([0, 0.1]), rng.choice([0, 5])

    def fun(x):
        r = A @ (x - centre)
        return least + np.sum(quartic * r**4 / 4 + r**2 / 2 + np.hypot(1, r) - 1)

    def jac(x):
        r = A @ (x - centre)
        return (quartic * r**3 + r + r / np.hypot(1, r)) @ A

    def hess(x):
        r = A @ (x - centre)
        return A.T * (3 * quartic * r**2 + 1 + np.hypot(1, r) ** -3) @ A

    x0 = rng.normal(size=n) * rng.choice([0, 1, 1, 3])
    return Program(fun, jac, hess, x0, [], None, centre)


def tilted(program, slope, **changes):
    fun, jac, centre = program.fun, program.jac, program.solution
    return replace(
        program,
        fun=lambda x: fun(x) + slope @ (x - centre),
        jac=lambda x: jac(x) + slope,
        **changes,
    )


def free(seed):
    rng = np.random.default_rng(seed)
    return convex(rng, rng.integers(2, 8))


def valley(seed):
    """Not convex, but with one stationary point: each variable follows a wave in the one before."""
    rng = np.random.default_rng(seed)
    base = convex(rng, n := rng.integers(2, 6))
    centre, L = base.solution, np.diag(rng.uniform(-1, 1, n - 1), -1)

    def straight(x):
        return x + L @ np.sin(x - centre)

    def slopes(x):
        return np.eye(n) + L * np.cos(x - centre)

    def hess(x):
        bend = np.diag(base.jac(straight(x)) @ L * np.sin(x - centre))
        return slopes(x).T @ base.hess(straight(x)) @ slopes(x) - bend

    functions = (lambda x: base.fun(straight(x)), lambda x: base.jac(straight(x)) @ slopes(x), hess)
    return Program(*functions, base.x0, [], None, centre)


def limits(rng, values):
    """Limits around the values, and multipliers for those that are met."""
    below, above = rng.choice([0, 0.5, 2, inf], (2, len(values)), p=[0.2, 0.2, 0.2, 0.4])
    y = rng.uniform(0.5, 2, len(values)) * (1.0 * (below == 0) - 2 * (above == 0))
    return np.column_stack([values - below, values + above]), y


def box(seed):
    rng = np.random.default_rng(seed)
    base = convex(rng, rng.integers(2, 8))
    bounds, z = limits(rng, base.solution)
    return tilted(base, z, bounds=bounds)


def trough(seed):
    """Falls steadily along one direction, which the bounds of every other seed leave open."""
    rng = np.random.default_rng(seed)
    d = rng.normal(size=rng.integers(2, 6))
    bounds = np.where(d[:, None] > 0, [-3, inf], [-inf, 3]) if seed % 2 else None
    return tilted(convex(rng, len(d), d), -d, bounds=bounds)


def constrained(seed, curved=True):
    """Convex, with fewer active limits than variables."""
    rng = np.random.default_rng(seed)
    base = convex(rng, n := rng.integers(5, 9))
    x, constraints, y = base.solution, [], []
    for below, above, weight in [(0, 0, rng.normal()), (0, inf, 1), (1, 2, 0)][seed % 2 :]:
        a = rng.normal(size=(1, n))
        constraints.append(LinearConstraint(a, a @ x - below, a @ x + above))
        y.append([weight])
    for slack, weight in [(0, -rng.uniform(0.2, 2)), (1, 0)][: 2 * curved]:
        offset = rng.normal(size=n)
        constraints.append(ball(x + offset, -inf, offset @ offset + slack))
        y.append([weight])
    bounds, z = np.column_stack([x - 4, x + inf]), np.eye(n)[0] * (seed % 3 > 0)
    bounds[0, 0] = x[0]
    pull = z + sum(values_and_slopes(c, x)[1].T @ w for c, w in zip(constraints, y, strict=True))
    return tilted(base, pull, constraints=constraints, bounds=bounds if z.any() else None)


def polytope(seed):
    return constrained(seed, curved=False)


def surface(seed):
    """On a wavy surface. The Lagrangian is strictly convex, so the solution is the global one."""
    rng = np.random.default_rng(seed)
    base = convex(rng, n := rng.integers(2, 7))
    x, a = base.solution, rng.choice([-1, 1], n) * rng.uniform(0.5, 2, n)
    wavy = NonlinearConstraint(
        lambda u: a @ u + np.sin(u).sum() / 4,
        *[a @ x + np.sin(x).sum() / 4] * 2,
        lambda u: a + np.cos(u) / 4,
        lambda u, v: np.diag(-v[0] * np.sin(u) / 4),
    )
    return tilted(base, rng.uniform(-1, 1) * wavy.jac(x), constraints=[wavy])


def disjoint(seed):
    """A half-space that misses a ball, or for every other seed another half-space."""
    rng = np.random.default_rng(seed)
    base = convex(rng, n := rng.integers(2, 6))
    a, centre = rng.normal(size=(2, n))
    a /= np.linalg.norm(a)
    near = ball(centre, -inf, 1) if seed % 2 else LinearConstraint([a], -inf, a @ centre + 1)
    beyond = LinearConstraint([a], a @ centre + rng.uniform(1.5, 3))
    return replace(base, constraints=[near, beyond, ball(centre, -inf, 400)])


def open_cone(seed):
    """Falls steadily along a direction that every constraint allows."""
    rng = np.random.default_rng(seed)
    d = rng.normal(size=(n := rng.integers(3, 6)))
    base, A = convex(rng, n, d), rng.normal(size=(3, n))
    A[0] -= d * (A[0] @ d) / (d @ d)
    A[1:] *= np.sign(A[1:] @ d)[:, None]
    rows = [LinearConstraint(A[:1], 1, 1), *(LinearConstraint([a], -1) for a in A[1:])]
    return tilted(base, -d, constraints=rows)


def system(seed):
    """Strongly monotone, so it has one root."""
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 8)
    skew, solution = rng.normal(size=(n, n)), rng.normal(size=n)
    A = with_spectrum(np.geomspace(1, 10, n), seed) + skew - skew.T
    b = A @ solution + solution**3 + np.arctan(solution)
    return System(
        lambda x: A @ x + x**3 + np.arctan(x) - b,
        lambda x: A + np.diag(3 * x**2 + 1 / (1 + x**2)),
        rng.normal(size=n) * rng.choice([0, 1, 1, 3]),
        solution,
    )


def fit(seed):
    """The noise, of which every other seed has none, is orthogonal to the Jacobian."""
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 6)
    A, solution = rng.normal(size=(4 * n, n)), rng.normal(size=n)

    def model(x):
        return A @ x + np.tanh(A @ x)

    def jac(x):
        return (2 - np.tanh(A @ x) ** 2)[:, None] * A

    Q, noise = np.linalg.qr(jac(solution))[0], 0.1 * (seed % 2) * rng.normal(size=len(A))
    data = model(solution) + noise - Q @ (Q.T @ noise)
    x0 = rng.normal(size=n) * rng.choice([0, 1, 1, 3])
    return System(lambda x: model(x) - data, jac, x0, solution)


def semidefinite(seed):
    """With its least value. Every other seed has a slack row and slack bounds too."""
    program, least = planted(seed, 3 + seed % 4, (3 + seed % 3, 3))
    if seed % 2 == 0:
        return program, least
    n = len(program.c)
    constraints = [*program.constraints, LinearConstraint(np.ones((1, n)), -20, 20)]
    return SemidefiniteProgram(program.c, constraints, bounds=np.tile([-9, inf], (n, 1))), least


def empty_spectrahedron(seed):
    """Two blocks whose inner products with a definite pair sum to -1, whatever x is."""
    rng = np.random.default_rng(seed)
    Y = with_spectrum([0.5, 1, 2], seed)
    F, G = (np.array([symmetric(rng, 3) for _ in range(5)]) for _ in range(2))
    excess = np.tensordot(F, Y) + np.trace(G, axis1=1, axis2=2) + np.eye(5)[0]
    G -= excess[:, None, None] * np.eye(3) / 3
    c = np.trace(F[1:], axis1=1, axis2=2)  # which is bounded below on the first block
    return SemidefiniteProgram(c, [MatrixInequality(M[0], M[1:]) for M in (F, G)])


def open_spectrahedron(seed):
    """The cost falls along a direction in which every block grows."""
    rng = np.random.default_rng(seed)
    d, c, constraints = np.r_[1, rng.normal(size=3)], rng.normal(size=4), []
    for k in (3, 2):
        F = np.array([symmetric(rng, k) for _ in d])
        F[0] += np.eye(k) - np.tensordot(d, F, 1)
        constraints.append(MatrixInequality(symmetric(rng, k), F))
    return SemidefiniteProgram(c - d * (c @ d + 1) / (d @ d), constraints)
