"""Every method that calls the user's functions on arrays, posed with one convex function."""

from dataclasses import dataclass

import numpy as np
import pytest

from support.adapters.methods import WITHOUT_BOUNDS
from support.problems import equation_tools, multi_tools, sdp_tools
from thalweg import MatrixInequality, minimize, minimize_multi
from thalweg._input.methods import CONSTRAINED, METHODS

ABOVE_BOUNDS = ["interior-proximal", "multiplicative"]  # which need lower bounds, and no others
FREE = [*WITHOUT_BOUNDS, "gonzaga-karas", "null-space"]


@dataclass(frozen=True)
class Caller:
    family: str
    method: str

    def __str__(self):
        return f"{self.family}-{self.method}"

    def solve(self, problem, given="jac", lipschitz=10, **more):
        """With the arguments of `minimize`. Lower bounds of -9 do not change the answer."""
        if self.method == "newton" and self.family == "multi":
            given += " hess"
        own = {name: getattr(problem, name) for name in ("fun", "x0", "bounds", *given.split())}
        return getattr(self, "_" + self.family)(lipschitz, **own | more)

    def _smooth(self, lipschitz, **arguments):
        return minimize(method=self.method, **arguments)

    _constrained = _smooth

    def _convex(self, lipschitz, x0, bounds, options=None, **arguments):
        if self.method == "nesterov":
            options = {"lipschitz": lipschitz, **(options or {})}
        if self.method in ABOVE_BOUNDS and bounds is None:
            bounds = [(-9, None)] * np.size(x0)
        return self._smooth(lipschitz, x0=x0, bounds=bounds, options=options, **arguments)

    def _sdp(self, lipschitz, x0, **arguments):
        slack = MatrixInequality([[10, 1], [1, 10]], [np.eye(2)] * np.size(x0))
        return self._smooth(lipschitz, x0=x0, constraints=slack, **arguments)

    def _multi(self, lipschitz, x0, bounds, options=None, **functions):
        """The function and its double."""

        def twice(function):
            return lambda x: np.multiply.outer(np.float32([1, 2]), function(x))

        callback = functions.pop("callback", None)
        pairs = {name: twice(function) for name, function in functions.items()}
        return minimize_multi(
            x0=x0, method=self.method, bounds=bounds, callback=callback, options=options, **pairs
        )

    def _equations(self, lipschitz, fun, x0, bounds, jac, hess=None, **more):
        """Zero slope."""
        sides = None if bounds is None else tuple(bounds.T)
        return equation_tools.solve(self.method, jac, x0, sides, jac=hess, **more)


CALLERS = [
    *(Caller("convex" if m.convex else "smooth", name) for name, m in METHODS.items()),
    *(Caller("constrained", name) for name in CONSTRAINED),
    *(Caller("sdp", name) for name in sdp_tools.METHODS),
    *(Caller("multi", name) for name in multi_tools.METHODS),
    *(Caller("equations", name) for name in [*equation_tools.METHODS, equation_tools.FIT]),
]


def callers(families="smooth convex constrained sdp multi equations", but=()):
    chosen = [c for c in CALLERS if c.family in families.split() and c.method not in but]
    return pytest.mark.parametrize("caller", chosen, ids=str)
