"""Every method that calls a function from a start, behind one signature."""

import numpy as np
import pytest

import thalweg
from support.adapters.methods import CONVEX, METHODS
from support.problems import equation_tools, multi_tools, nlp_tools, sdp_tools


def free(method):
    return lambda f, g, x0, **more: thalweg.minimize(f, x0, jac=g, method=method, **more)


def convex(method):
    def solve(f, g, x0, options=None, **more):
        inside = method in ("interior-proximal", "multiplicative")
        bounds = [(-7.3, None)] * len(x0) if inside else None
        own = {"lipschitz": 97.3} if method == "nesterov" else {}
        return free(method)(f, g, x0, bounds=bounds, options=own | (options or {}), **more)

    return solve


def held(method, constraint):
    """With one more variable, which a constraint keeps at rest."""

    def solve(f, g, x0, **more):
        last = np.eye(len(x0) + 1)[-1]
        jac = g and (lambda x: np.append(g(x[:-1]), 2 * x[-1]))
        return free(method)(
            lambda x: f(x[:-1]) + x[-1] ** 2, jac, [*x0, 0], constraints=constraint(last), **more
        )

    return solve


def row(last):
    return thalweg.LinearConstraint(last, 0, 0)


def matrix(last):
    return thalweg.MatrixInequality(np.eye(2), [each * (1 - np.eye(2)) for each in last])


def twice(method):
    def solve(f, g, x0, **more):
        jac = g and (lambda x: np.outer([1, 2], g(x)))
        return thalweg.minimize_multi(
            lambda x: f(x) * np.array([1, 2]), x0, jac=jac, method=method, **more
        )

    return solve


def zeroed(method):
    """The equations say that f is zero, and that all the variables move alike."""

    def solve(f, g, x0, **more):
        jac = g and (lambda x: np.vstack([g(x), np.diff(np.eye(len(x)), axis=0)]))
        return equation_tools.solve(
            method, lambda x: np.append(f(x), np.diff(x - x0)), x0, jac=jac, **more
        )

    return solve


MINIMIZERS = {
    **{f"minimize-{name}": free(name) for name in METHODS},
    **{f"convex-{name}": convex(name) for name in CONVEX},
    **{f"constrained-{name}": held(name, row) for name in nlp_tools.METHODS},
    **{f"sdp-{name}": held(name, matrix) for name in sdp_tools.METHODS},
    **{f"multi-{name}": twice(name) for name in multi_tools.METHODS if name != "newton"},
}
EQUATIONS = {f"zero-{name}": zeroed(name) for name in [*equation_tools.METHODS, equation_tools.FIT]}


def each(table):
    """Each takes f, its gradient or None, x0, and `tol` and `options`."""
    return pytest.mark.parametrize("solve", table.values(), ids=table)
