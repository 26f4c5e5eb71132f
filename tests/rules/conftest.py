"""The rows of the methods x rules matrix.

A method joins by being registered. A family joins by adding to `SOLVERS` one adapter for each of
its methods. An adapter holds a sample problem that takes more than three iterations, and has:

- ``entry``, the function that it calls, ``method``, the name that results carry, and
  ``str()``, the name of its row;
- ``solve(**common)``, which takes ``tol``, ``callback`` and ``options``;
- ``value(x)`` and ``optimality(result)``, computed without the solver;
- ``descends``: whether its iterates are feasible, with falling values, and are judged with no
  multipliers. If not, it returns the iterate that is nearest to optimal;
- ``calls_user_code``. If that is true, `solve` also takes ``watch``, and calls
  ``watch(name, function)`` in place of each of the user's functions;
- optionally, traits that excuse it from rules that cannot apply: ``direct``, if it ends in an
  iteration or two; ``scalar``, if x is a number, sought within bounds and from no start, and
  `optimality` bounds the error; ``reads_jac = False``, if it calls no derivative.
"""

from dataclasses import replace

import numpy as np
import pytest

from support.adapters import equation_rules, qp_rules, scalar_rules
from support.adapters.methods import CONVEX, METHODS, WITH_BOUNDS, derivatives
from support.problems import multi_tools, nlp_tools, sdp_tools
from support.problems.convex_tools import kkt_residual
from support.problems.smooth_tools import bowl, with_spectrum
from thalweg import entropic_proximal, minimize, minimize_multi


class Minimize:
    entry = "minimize"
    calls_user_code = descends = True

    def __init__(self, method, boxed):
        self.method, self.boxed, self.problem = method, boxed, bowl(boxed)
        self.value = self.problem.fun

    def optimality(self, result):
        return self.problem.optimality(result.x)

    def __str__(self):
        return f"minimize-{self.method}-{'box' if self.boxed else 'free'}"

    def solve(self, watch=None, **common):
        problem = self.problem.watched(watch) if watch else self.problem
        return problem.solve(self.method, derivatives(self.method), **common)


class Convex(Minimize):
    """A method for convex functions, with the constant or the bounds that it needs."""

    def __init__(self, method, given="jac"):
        super().__init__(method, boxed=False)
        self.given, self.own = given, {"lipschitz": 250} if method == "nesterov" else {}
        self.inside = method in ("interior-proximal", "multiplicative")
        if self.inside:
            self.problem = replace(self.problem, bounds=np.array([[1.5, -4, 0, 0], [np.inf] * 4]).T)

    def optimality(self, result):
        return kkt_residual(self.problem, result.x) if self.inside else super().optimality(result)

    def __str__(self):
        return f"convex-{self.method}-{self.given.split()[-1]}"

    def solve(self, watch=None, options=None, **common):
        problem = self.problem.watched(watch) if watch else self.problem
        return problem.solve(self.method, self.given, options=self.own | (options or {}), **common)


class EntropicProximal:
    calls_user_code = descends = True
    entry, method = "entropic_proximal", "entropic-proximal"
    target = with_spectrum([-1, 0.5, 2])

    def __str__(self):
        return self.method

    def value(self, U):
        return np.cosh(U - self.target).sum()

    def gradient(self, U):
        return np.sinh(U - self.target)

    def optimality(self, result):
        U = result.x
        values, vectors = np.linalg.eigh(U - self.gradient(U))
        return np.abs(U - vectors * values.clip(0) @ vectors.T).max()

    def solve(self, watch=lambda name, function: function, **common):
        fun, jac = watch("fun", self.value), watch("jac", self.gradient)
        return entropic_proximal(fun, np.eye(3), jac=jac, **common)


class Semidefinite:
    descends = False
    program = sdp_tools.planted(0, 4, (4,))[0]

    def __init__(self, method, curved):
        self.method, self.calls_user_code = method, curved
        self.entry = "minimize with MatrixInequality" if curved else "solve_sdp"

    def __str__(self):
        return f"sdp-{self.method}-{'curved' if self.calls_user_code else 'linear'}"

    def value(self, x):
        return self.program.c @ x + self.calls_user_code * np.hypot(1, x).sum()

    def gradient(self, x):
        return self.program.c + self.calls_user_code * x / np.hypot(1, x)

    def optimality(self, result):
        return sdp_tools.errors(result, self.gradient(result.x), self.program.constraints)[0]

    def solve(self, watch=lambda name, function: function, **common):
        if not self.calls_user_code:
            return self.program.solve(method=self.method, **common)
        return minimize(
            watch("fun", self.value),
            np.zeros(4),
            method=self.method,
            jac=watch("jac", self.gradient),
            hess=watch("hess", lambda x: np.diag(np.hypot(1, x) ** -3)),
            constraints=self.program.constraints,
            **common,
        )


class Multiobjective:
    entry = "minimize_multi"
    calls_user_code = descends = True

    def __init__(self, method, boxed):
        self.method, self.bounds = method, [(-4, 4), (0.5, 4), (-4, 4)] if boxed else None
        self.problem = multi_tools.Bowls()
        self.value = self.problem.fun

    def __str__(self):
        return f"multi-{self.method}-{'box' if self.bounds else 'free'}"

    def optimality(self, result):
        return multi_tools.criticality(self.problem.jac(result.x), result.x, self.bounds)

    def solve(self, watch=lambda name, function: function, **common):
        return minimize_multi(
            watch("fun", self.value),
            [3.0, 4.0, -4.0],
            method=self.method,
            jac=watch("jac", self.problem.jac),
            hess=watch("hess", self.problem.hess) if self.method == "newton" else None,
            bounds=self.bounds,
            **common,
        )


SOLVERS = [
    *scalar_rules.ROWS,
    *qp_rules.ROWS,
    *equation_rules.ROWS,
    *(Multiobjective(method, boxed) for method in multi_tools.METHODS for boxed in (False, True)),
    *(Semidefinite(method, curved) for method in sdp_tools.METHODS for curved in (False, True)),
    *map(nlp_tools.Constrained, nlp_tools.METHODS),
    EntropicProximal(),
    *map(Convex, CONVEX),
    Convex("interior-proximal", "jac hess"),
    *(Minimize(method, boxed=False) for method in METHODS),
    *(Minimize(method, boxed=True) for method in WITH_BOUNDS),
]


for each in SOLVERS:
    for trait, usual in {"direct": False, "scalar": False, "reads_jac": True}.items():
        setattr(each, trait, getattr(each, trait, usual))


def rows(holds):
    """A fixture that runs a test on each solver of which something holds."""

    @pytest.fixture(params=[*filter(holds, SOLVERS)], ids=str)
    def row(request):
        return request.param

    return row


solver = rows(lambda s: True)
iterating_solver = rows(lambda s: not s.direct)  # more than three iterations
calling_solver = rows(lambda s: s.calls_user_code)  # given functions, and not matrices alone
array_solver = rows(lambda s: s.calls_user_code and not s.scalar)
gradient_solver = rows(lambda s: s.calls_user_code and s.reads_jac)


@pytest.fixture
def solvers():
    return SOLVERS
