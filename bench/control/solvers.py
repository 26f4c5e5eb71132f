"""thalweg and IPOPT on a control problem. Both call the same functions."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

import thalweg
from bench.control.problems import Array, ControlProblem


@dataclass(frozen=True)
class Answer:
    x: Array
    claimed: bool
    iterations: int
    message: str


def ours(problem: ControlProblem, tol: float | None, method: str | None = None) -> Answer:
    result = thalweg.minimize(**problem.arguments(), tol=tol, method=method)
    return Answer(result.x, result.success, result.nit, result.message)


def ipopt(problem: ControlProblem, tol: float | None, **options: Any) -> Answer:
    import cyipopt

    x0, zero, iterations = problem.x0, np.zeros(problem.states), [0]
    rows, columns = problem.jacobian(x0).tocoo().coords
    # The Lagrangian's lower triangle: the diagonal, then what the equations add below it.
    i, j = problem.curvature(x0, zero).tocoo().coords
    on, below, index = np.flatnonzero(i == j), np.flatnonzero(i > j), np.arange(x0.size)
    diagonal, triangle = i[on], (np.append(index, i[below]), np.append(index, j[below]))

    def hessian(x: Array, multipliers: Array, weight: float) -> Array:
        curvature = problem.curvature(x, multipliers).data
        values = np.append(weight * problem.hess(x).data, curvature[below])
        values[diagonal] += curvature[on]
        return values

    def count(mode: int, iteration: int, *progress: float) -> None:
        iterations[0] = iteration

    callbacks = SimpleNamespace(
        objective=problem.fun,
        gradient=problem.jac,
        constraints=problem.equations,
        jacobian=lambda x: problem.jacobian(x).data,
        jacobianstructure=lambda: (rows, columns),
        hessian=hessian,
        hessianstructure=lambda: triangle,
        intermediate=count,
    )
    model = cyipopt.Problem(x0.size, zero.size, callbacks, problem.lower, problem.upper, zero, zero)
    quiet = {"print_level": 0, "sb": "yes"}
    for name, value in (quiet | options | ({} if tol is None else {"tol": tol})).items():
        model.add_option(name, value)
    x, info = model.solve(x0)
    return Answer(x, info["status"] == 0, iterations[0], info["status_msg"].decode())
