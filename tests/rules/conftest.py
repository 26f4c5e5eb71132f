"""The rows of the methods x rules matrix.

A method joins by being registered. A family joins by adding to `SOLVERS` one adapter for each of
its methods. An adapter holds a sample problem that takes more than three iterations, and has:

- ``method``, the name that results carry, and ``str()``, the name of its row;
- ``solve(**common)``, which takes ``tol``, ``callback`` and ``options``;
- ``value(x)`` and ``optimality(x)``, computed without the solver;
- ``calls_user_code``. If that is true, `solve` also takes ``watch``, and calls
  ``watch(name, function)`` in place of each of the user's functions.
"""

import numpy as np
import pytest

from methods import METHODS, WITH_BOUNDS, derivatives
from problems import bowl, with_spectrum
from thalweg import entropic_proximal


class Minimize:
    calls_user_code = True

    def __init__(self, method, boxed):
        self.method, self.boxed, self.problem = method, boxed, bowl(boxed)
        self.value, self.optimality = self.problem.fun, self.problem.optimality

    def __str__(self):
        return f"minimize-{self.method}-{'box' if self.boxed else 'free'}"

    def solve(self, watch=None, **common):
        problem = self.problem.watched(watch) if watch else self.problem
        return problem.solve(self.method, derivatives(self.method), **common)


class EntropicProximal:
    calls_user_code = True
    method = "entropic-proximal"
    target = with_spectrum([-1, 0.5, 2])

    def __str__(self):
        return self.method

    def value(self, U):
        return np.cosh(U - self.target).sum()

    def gradient(self, U):
        return np.sinh(U - self.target)

    def optimality(self, U):
        values, vectors = np.linalg.eigh(U - self.gradient(U))
        return np.abs(U - vectors * values.clip(0) @ vectors.T).max()

    def solve(self, watch=lambda name, function: function, **common):
        fun, jac = watch("fun", self.value), watch("jac", self.gradient)
        return entropic_proximal(fun, np.eye(3), jac=jac, **common)


SOLVERS = [
    EntropicProximal(),
    *(Minimize(method, boxed=False) for method in METHODS),
    *(Minimize(method, boxed=True) for method in WITH_BOUNDS),
]


@pytest.fixture(params=SOLVERS, ids=str)
def solver(request):
    return request.param


@pytest.fixture(params=[solver for solver in SOLVERS if solver.calls_user_code], ids=str)
def calling_solver(request):
    """A solver whose problem is given by functions, and not by matrices alone."""
    return request.param
