"""Systems and fits with known answers, and the forms in which a Jacobian can be given."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

from thalweg import least_squares, root
from thalweg._equations.root import METHODS as REGISTERED

METHODS = list(REGISTERED)
FIT = "levenberg-marquardt"
FORMS = ["dense", "sparse", "operator", "paired", "pattern", "2-point", "3-point", "cs"]

every_method = pytest.mark.parametrize("method", METHODS)
every_solver = pytest.mark.parametrize("method", [*METHODS, FIT])
every_form = pytest.mark.parametrize("form", FORMS)


def solve(method, fun, x0, bounds=None, jac_sparsity=None, options=None, **more):
    """Either entry point, with the bounds as (lower, upper)."""
    if method == FIT:
        return least_squares(
            fun, x0, bounds=bounds, jac_sparsity=jac_sparsity, options=options, **more
        )
    if bounds is not None:
        bounds = np.transpose([np.broadcast_to(side, np.size(x0)) for side in bounds])
    options = {"jac_sparsity": jac_sparsity, **(options or {})}
    return root(fun, x0, method=method, bounds=bounds, options=options, **more)


@dataclass
class System:
    fun: Callable
    jac: Callable
    x0: np.ndarray
    solution: np.ndarray | None = None

    def solve(self, method, form="dense", **more):
        fun, jac = self.fun, self.jac
        given = {
            "dense": {"jac": jac},
            "sparse": {"jac": lambda x: sparse.csr_array(jac(x))},
            "operator": {"jac": lambda x: aslinearoperator(jac(x))},
            "paired": {"jac": True},
            "pattern": {"jac_sparsity": sum(np.abs(jac(self.x0 + shift)) for shift in (0, 0.1))},
        }.get(form, {"jac": form})
        both = (lambda x: (fun(x), jac(x))) if form == "paired" else fun
        return solve(method, both, self.x0, **given, **more)

    def residual(self, result):
        return np.abs(self.fun(result.x)).max()

    def in_units(self, of_values, of_x):
        return System(
            lambda z: of_values * self.fun(z / of_x),
            lambda z: np.reshape(of_values, (-1, 1)) * self.jac(z / of_x) / of_x,
            self.x0 * of_x,
            self.solution * of_x,
        )


def with_singular_values(rows, values, seed=0):
    rng = np.random.default_rng(seed)
    U, V = (np.linalg.qr(rng.normal(size=(k, len(values))))[0] for k in (rows, len(values)))
    return U * values @ V.T


def cubic(n=5, distance=1.0, skew=0.5):
    """A x + x³ = b. The symmetric part of its Jacobian is definite, so it has one root."""
    A = 3 * np.eye(n) - (1 + skew) * np.eye(n, k=1) - (1 - skew) * np.eye(n, k=-1)
    solution = np.linspace(0.5, 1.5, n)
    b = A @ solution + solution**3
    return System(
        lambda x: A @ x + x**3 - b,
        lambda x: A + np.diag(3 * x**2),
        solution + distance * (1 + 0.5 * np.cos(np.arange(n))),
        solution,
    )


def bratu(n, strength=1):
    """-u'' = strength exp(u) on n inner points, times the squared spacing."""
    L = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n, n), format="csc")
    h2 = strength / (n + 1) ** 2
    return System(
        lambda u: L @ u - h2 * np.exp(u),
        lambda u: L - sparse.diags_array(h2 * np.exp(u)),
        np.zeros(n),
    )


TIMES = np.linspace(0, 4, 30)


def decay(noise=0.05, outliers=False):
    """a exp(-b t) + c. The noise is orthogonal to the Jacobian, so (3, 1.3, 0.5) fits best."""

    def model(p):
        return p[0] * np.exp(-p[1] * TIMES) + p[2]

    def jac(p):
        fall = np.exp(-p[1] * TIMES)
        return np.column_stack([fall, -p[0] * TIMES * fall, np.ones_like(TIMES)])

    solution = np.array([3, 1.3, 0.5])
    errors = noise * np.random.default_rng(0).normal(size=TIMES.size)
    Q = np.linalg.qr(jac(solution))[0]
    data = model(solution) + errors - Q @ (Q.T @ errors)
    data[[4, 13, 22]] += outliers * np.array([3, -2, 4])
    return System(lambda p: model(p) - data, jac, np.array([1.0, 3.0, 1.0]), solution)
