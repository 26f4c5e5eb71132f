"""IPOPT and Uno behind SciPy's calling convention, with their defaults but for `options`.

cyipopt's `minimize_ipopt` would change some of those, and add much time of its own.
"""

from collections.abc import Callable, Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint

from bench.cutest.problem import Array

Options = Mapping[str, float]


class Model:
    """cyipopt's callbacks, from at most one linear and one nonlinear constraint, in that order."""

    def __init__(
        self,
        fun: Callable[[Array], float],
        x0: Array,
        jac: Callable[[Array], Array],
        hess: Callable[[Array], Array] | None = None,
        bounds: Bounds | None = None,
        constraints: Sequence[Any] = (),
    ) -> None:
        self.objective, self.gradient, self._hess, n = fun, jac, hess, x0.size
        self.lower = np.full(n, -np.inf) if bounds is None else bounds.lb
        self.upper = np.full(n, np.inf) if bounds is None else bounds.ub
        self.c_lower = np.concatenate([(), *(each.lb for each in constraints)])
        self.c_upper = np.concatenate([(), *(each.ub for each in constraints)])
        self._matrix: Any = np.zeros((0, n))
        self._nonlinear: Any = None
        for each in constraints:
            if isinstance(each, LinearConstraint):
                self._matrix = each.A
            else:
                self._nonlinear = each
        self._linear = len(self._matrix)
        self._entries = self._matrix[self._matrix != 0]
        self._pattern = np.ones((self.c_lower.size, n), dtype=bool)
        self._pattern[: self._linear] = self._matrix != 0
        self._triangle = np.tri(n, dtype=bool)

    def constraints(self, x: Array) -> Any:
        if self._nonlinear is None:
            return self._matrix @ x
        values = self._nonlinear.fun(x)
        return np.concatenate((self._matrix @ x, values)) if self._linear else values

    def jacobian(self, x: Array) -> Any:
        if self._nonlinear is None:
            return self._entries
        entries = self._nonlinear.jac(x).ravel()
        return np.concatenate((self._entries, entries)) if self._linear else entries

    def hessian(self, x: Array, multipliers: Array, weight: float) -> Any:
        assert self._hess is not None
        total = weight * self._hess(x)
        if self._nonlinear is not None:
            total += self._nonlinear.hess(x, multipliers[self._linear :])
        return total[self._triangle]

    def jacobianstructure(self) -> tuple[Any, ...]:
        return self._pattern.nonzero()

    def hessianstructure(self) -> tuple[Any, ...]:
        return self._triangle.nonzero()


def ipopt(
    fun: Callable[[Array], float], x0: Array, options: Options | None = None, **arguments: Any
) -> SimpleNamespace:
    """With no `hess`, by its limited-memory approximation."""
    import cyipopt

    model = Model(fun, x0, **arguments)
    limits = model.lower, model.upper, model.c_lower, model.c_upper
    problem = cyipopt.Problem(x0.size, model.c_lower.size, model, *limits)
    problem.add_option("print_level", 0)
    problem.add_option("sb", "yes")  # no banner
    if "hess" not in arguments:
        problem.add_option("hessian_approximation", "limited-memory")
    for name, value in (options or {}).items():
        problem.add_option(name, value)
    x, info = problem.solve(x0)
    return SimpleNamespace(x=x, success=info["status"] == 0, message=info["status_msg"].decode())


def uno(
    fun: Callable[[Array], float], x0: Array, options: Options | None = None, **arguments: Any
) -> SimpleNamespace:
    """The preset filtersqp, which needs `hess`."""
    import unopy

    model = Model(fun, x0, **arguments)

    def filling(function: Callable[[Array], Array]) -> Callable[[Array, Array], None]:
        def fill(x: Array, out: Array) -> None:
            out[:] = function(x)

        return fill

    def hessian(x: Array, weight: float, multipliers: Array, out: Array) -> None:
        out[:] = model.hessian(x, multipliers, weight)

    box = model.lower.tolist(), model.upper.tolist()
    problem = unopy.Model(unopy.PROBLEM_NONLINEAR, x0.size, *box, unopy.ZERO_BASED_INDEXING)
    problem.set_objective(unopy.MINIMIZE, fun, filling(model.gradient))
    rows, columns = (index.tolist() for index in model.jacobianstructure())
    values = filling(model.constraints), model.c_lower.tolist(), model.c_upper.tolist()
    derivatives = len(rows), rows, columns, filling(model.jacobian)
    problem.set_constraints(model.c_lower.size, *values, *derivatives)
    rows, columns = (index.tolist() for index in model.hessianstructure())
    problem.set_lagrangian_hessian(len(rows), unopy.LOWER_TRIANGLE, rows, columns, hessian)
    problem.set_lagrangian_sign_convention(unopy.MULTIPLIER_POSITIVE)
    problem.set_initial_primal_iterate(x0.tolist())
    solver = unopy.UnoSolver()
    solver.set_preset("filtersqp")
    solver.set_option("logger", "SILENT")
    for name, value in (options or {}).items():
        solver.set_option(name, value)
    result = solver.optimize(problem)
    status = result.solution_status
    success = status == unopy.SolutionStatus.FEASIBLE_KKT_POINT
    return SimpleNamespace(x=result.primal_solution[: x0.size], success=success, message=status)
