"""Test problems with known solutions, and the means to watch and judge a solve of them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy.optimize
import scipy.sparse

import thalweg


@dataclass(frozen=True)
class Problem:
    fun: Callable
    jac: Callable
    hess: Callable
    x0: np.ndarray
    solution: np.ndarray
    bounds: np.ndarray | None = None

    def hessp(self, x, v):
        return self.hess(x) @ v

    def solve(self, method=None, given="jac", **arguments):
        """Call `minimize` with the derivatives named in `given`; `arguments` override."""
        own = {name: getattr(self, name) for name in ("fun", "x0", "bounds", *given.split())}
        return thalweg.minimize(method=method, **own | arguments)

    def watched(self, watch):
        """The problem with each function replaced by ``watch(name, function)``."""
        names = ("fun", "jac", "hess")
        return replace(self, **{name: watch(name, getattr(self, name)) for name in names})

    def rescaled(self, f=1.0, x=1.0):
        """The problem with its values multiplied by `f`, and its variables by `x`."""
        return Problem(
            lambda z: f * self.fun(z / x),
            lambda z: f / x * self.jac(z / x),
            lambda z: f / x**2 * self.hess(z / x),
            x * self.x0,
            x * self.solution,
            None if self.bounds is None else x * self.bounds,
        )

    def optimality(self, x):
        """The largest entry of the gradient that no bound blocks."""
        g = self.jac(x)
        if self.bounds is not None:
            lower, upper = self.bounds.T
            g = np.where(((x <= lower) & (g > 0)) | ((x >= upper) & (g < 0)), 0, g)
        return np.abs(g).max()


def assert_solved(result, solution, atol=1e-6):
    assert result.success, result.message
    np.testing.assert_allclose(result.x, solution, rtol=0, atol=atol)


class Calls:
    """A `watch` that records the points at which each function is called."""

    def __init__(self):
        self.points = {"fun": [], "jac": [], "hess": []}

    def __call__(self, name, function):
        def recorded(x, *rest):
            self.points[name].append(np.copy(x))
            return function(x, *rest)

        return recorded

    def count(self, name):
        return len(self.points[name])

    def everywhere(self):
        return np.array([x for points in self.points.values() for x in points])


def with_spectrum(values, seed=0):
    """A symmetric matrix with these eigenvalues and random eigenvectors."""
    n = len(values)
    Q, _ = np.linalg.qr(np.random.default_rng(seed).normal(size=(n, n)))
    A = Q * values @ Q.T
    return (A + A.T) / 2


def quadratic(n=6, condition=30.0):
    A = with_spectrum(np.geomspace(1, condition, n))
    solution = np.linspace(-1, 2, n)
    return Problem(
        lambda x: (x - solution) @ A @ (x - solution) / 2,
        lambda x: A @ (x - solution),
        lambda x: A,
        np.full(n, 3.0),
        solution,
    )


def bowl(boxed=False):
    """Strictly convex: easy for steepest descent, yet several steps for Newton's method.

    In its box, a linear term presses x[0] on its lower bound and x[1] on its upper one, with the
    multipliers 2 and -3.
    """
    A = with_spectrum([1.0, 1.3, 1.7, 2.0])
    solution = np.array([1.0, -2.0, 0.5, 3.0])
    pull = np.array([2.0, -3.0, 0.0, 0.0]) * boxed

    def fun(x):
        r = A @ (x - solution)
        return np.sum(r**4 / 4 + r**2 / 2) + pull @ (x - solution)

    def jac(x):
        r = A @ (x - solution)
        return A @ (r**3 + r) + pull

    def hess(x):
        r = A @ (x - solution)
        return A * (3 * r**2 + 1) @ A

    box = np.array([[1, 9], [-8, -2], [-np.inf, np.inf], [-4, np.inf]]) if boxed else None
    return Problem(fun, jac, hess, np.array([3.0, -3.0, 2.5, 2.0]), solution, box)


def rosenbrock(n=2):
    functions = scipy.optimize.rosen, scipy.optimize.rosen_der, scipy.optimize.rosen_hess
    return Problem(*functions, np.resize([-1.2, 1.0], n), np.ones(n))


def saddle():
    """x² - y² + y⁴/2 from its saddle. The minimizers are (0, ±1), with the value -1/2."""
    return Problem(
        lambda x: x[0] ** 2 - x[1] ** 2 + x[1] ** 4 / 2,
        lambda x: np.array([2 * x[0], 2 * x[1] ** 3 - 2 * x[1]]),
        lambda x: np.diag([2, 6 * x[1] ** 2 - 2]),
        np.zeros(2),
        np.array([0.0, 1.0]),
    )


def chain(n):
    """Strictly convex in any number of variables, with a sparse, tridiagonal Hessian."""
    T = scipy.sparse.diags([-1.0, 3.0, -1.0], [-1, 0, 1], shape=(n, n), format="csr")
    solution = np.cos(np.arange(n))

    def fun(x):
        r = x - solution
        return np.sum(r * (T @ r) / 2 + (r * r) ** 2 / 4)

    def jac(x):
        r = x - solution
        return T @ r + r * r * r

    def hess(x):
        return T + scipy.sparse.diags(3 * (x - solution) ** 2)

    return Problem(fun, jac, hess, np.zeros(n), solution)
