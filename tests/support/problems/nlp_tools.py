"""Constrained problems with known answers, and residuals computed without the solver."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

from support.problems.smooth_tools import bowl
from thalweg import minimize
from thalweg._input.methods import CONSTRAINED

METHODS = list(CONSTRAINED)
LINEAR = ["null-space", "active-set", "affine-scaling", "box-reduction"]
GENERAL = [name for name in METHODS if name not in LINEAR]
WITH_INEQUALITIES = [name for name in METHODS if name != "null-space"]
BOOK = {"preset": "textbook"}


def each(methods, automatic=True):
    return pytest.mark.parametrize("method", [None] * automatic + list(methods))


def having(option):
    return [name for name, options in CONSTRAINED.items() if option in options]


def values_and_slopes(constraint, x):
    if isinstance(constraint, LinearConstraint):
        return constraint.A @ x, constraint.A
    J = constraint.jac(x)
    return np.atleast_1d(constraint.fun(x)), J if hasattr(J, "nnz") else np.atleast_2d(J)


@dataclass(frozen=True)
class Program:
    fun: Any
    jac: Any
    hess: Any
    x0: Any
    constraints: list
    bounds: Any = None
    solution: Any = None
    multipliers: list = field(default_factory=list)
    bound_multipliers: Any = None

    def arguments(self, given="jac hess"):
        """Those of `minimize` but `fun` and `x0`, with only the derivatives that `given` names."""

        def derivatives(owner):
            return {name: getattr(owner, name) for name in given.split()}

        constraints = [
            NonlinearConstraint(c.fun, c.lb, c.ub, **derivatives(c)) if hasattr(c, "fun") else c
            for c in self.constraints
        ]
        return {"bounds": self.bounds, "constraints": constraints, **derivatives(self)}

    def solve(self, method=None, given="jac hess", **more):
        return minimize(self.fun, self.x0, method=method, **self.arguments(given) | more)

    def watched(self, watch, rows=False):
        """With `watch(name, function)` for the objective's functions, or for the constraints'."""

        def functions(owner):
            return {name: watch(name, getattr(owner, name)) for name in ("fun", "jac", "hess")}

        if not rows:
            return replace(self, **functions(self))
        constraints = [
            NonlinearConstraint(lb=c.lb, ub=c.ub, **functions(c)) if hasattr(c, "fun") else c
            for c in self.constraints
        ]
        return replace(self, constraints=constraints)

    def in_units(self, f=1.0, x=1.0, c=1.0):
        """The same problem, with the objective, the variables and the rows multiplied by these."""

        def scaled(old):
            if isinstance(old, LinearConstraint):
                return LinearConstraint(old.A * c / x, old.lb * c, old.ub * c)
            return NonlinearConstraint(
                lambda u: c * old.fun(u / x),
                c * np.asarray(old.lb),
                c * np.asarray(old.ub),
                lambda u: c / x * old.jac(u / x),
                lambda u, v: c / x**2 * old.hess(u / x, v),
            )

        return Program(
            lambda u: f * self.fun(u / x),
            lambda u: f / x * self.jac(u / x),
            lambda u: f / x**2 * self.hess(u / x),
            x * np.asarray(self.x0),
            [*map(scaled, self.constraints)],
            None if self.bounds is None else x * np.asarray(self.bounds),
            x * np.asarray(self.solution),
        )

    def _items(self, x):
        """The values, slopes and limits of each constraint, and then of the bounds."""
        for c in self.constraints:
            yield *values_and_slopes(c, x), c.lb, c.ub
        yield x, None, *np.transpose((-np.inf, np.inf) if self.bounds is None else self.bounds)

    def violation(self, x):
        return max(np.max([low - v, v - high], initial=0) for v, _, low, high in self._items(x))

    def optimality(self, result):
        """The Lagrangian's gradient, or a multiplier times its slack: infinite for a wrong sign."""
        gradient, gap = self.jac(result.x), 0
        multipliers = [*result.constraint_multipliers, result.bound_multipliers]
        for (v, J, low, high), y in zip(self._items(result.x), multipliers, strict=True):
            gradient = gradient - (y if J is None else J.T @ y)
            slack = np.select([np.equal(low, high) | (y == 0), y > 0], [0, v - low], high - v)
            gap = np.max(np.abs(y) * slack, initial=gap)
        return max(gap, np.abs(gradient).max())

    def assert_solved(self, result, atol=1e-6):
        assert result.success, result.message
        np.testing.assert_allclose(result.x, self.solution, rtol=0, atol=atol)
        for found, known in zip(result.constraint_multipliers, self.multipliers, strict=False):
            np.testing.assert_allclose(found, known, rtol=0, atol=100 * atol)
        if self.bound_multipliers is not None:
            np.testing.assert_allclose(
                result.bound_multipliers, self.bound_multipliers, rtol=0, atol=100 * atol
            )


def ball(centre, lower, upper):
    """Limits on the squared distance from a point."""
    centre = np.asarray(centre, float)
    return NonlinearConstraint(
        lambda x: (x - centre) @ (x - centre),
        lower,
        upper,
        lambda x: 2 * (x - centre),
        lambda x, v: 2 * v[0] * np.eye(x.size),
    )


def quadratic(P, q, x0, constraints, *rest, **named):
    """x'Px / 2 + q'x, where P may be given by its diagonal."""
    P, q = np.diag(P) if np.ndim(P) == 1 else P, np.asarray(q, float)
    functions = (lambda x: x @ P @ x / 2 + q @ x, lambda x: P @ x + q, lambda x: 1.0 * P)
    return Program(*functions, np.asarray(x0, float), constraints, *rest, **named)


def sample(method=None):
    """A strictly convex problem that suits the method, with planted multipliers."""
    base, inf = bowl(), np.inf
    x = base.solution
    constraints, y = [LinearConstraint([[1, 1, 1, 1]], 2.5, 2.5)], [[1.5]]
    bounds = np.array([[1, 9], [-8, 8], [-inf, inf], [-4, inf]])
    z = np.array([2.0, 0, 0, 0])
    if method == "null-space":
        bounds, z = None, 0 * z
    elif method in LINEAR:
        constraints.append(LinearConstraint([[0, 1, 2, 0], [1, -1, 0, 0]], [-inf, -9], [-1, 20]))
        y.append([-0.5, 0])
    else:
        constraints.insert(0, ball([1, -1, -1, 2], -inf, 4.25))
        y.insert(0, [-0.5])
    if method == "slp":  # which is quick only to a vertex
        bounds[3, 1], z[3] = 3, -1
    pull = z + sum(values_and_slopes(c, x)[1].T @ w for c, w in zip(constraints, y, strict=True))
    functions = (lambda u: base.fun(u) + pull @ (u - x), lambda u: base.jac(u) + pull, base.hess)
    return Program(*functions, base.x0, constraints, bounds, x, y, z)


def hs71():
    """Hock and Schittkowski, "Test examples for nonlinear programming codes" (1981), problem 71."""

    def hess(x):
        a, b, c, d = x
        s = 2 * a + b + c
        return np.array([[2 * d, d, d, s], [d, 0, 0, a], [d, 0, 0, a], [s, a, a, 0]])

    product = NonlinearConstraint(
        np.prod,
        25,
        np.inf,
        lambda x: x.prod() / x,
        lambda x, v: v[0] * x.prod() / np.outer(x, x) * (1 - np.eye(4)),
    )
    return Program(
        lambda x: x[0] * x[3] * x[:3].sum() + x[2],
        lambda x: (
            x[0] * x[3] * np.array([1, 1, 1, 0]) + [x[3] * x[:3].sum(), 0, 1, x[0] * x[:3].sum()]
        ),
        hess,
        np.array([1.0, 5, 5, 1]),
        [product, ball(np.zeros(4), 40, 40)],
        np.tile([1.0, 5], (4, 1)),
        [1, 4.74299964, 3.82114998, 1.37940829],
        [[0.55229366], [-0.16146857]],
        [1.08787123, 0, 0, 0],
    )


class Constrained:
    """A row of the methods x rules matrix."""

    entry, calls_user_code, descends = "minimize", True, False

    def __init__(self, method):
        self.method, self.program = method, sample(method)
        self.value, self.optimality = self.program.fun, self.program.optimality

    def __str__(self):
        return f"constrained-{self.method}"

    def solve(self, watch=None, **common):
        return (self.program.watched(watch) if watch else self.program).solve(self.method, **common)
