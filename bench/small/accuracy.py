"""Bring solvers to equal accuracy, judged from the returned x alone."""

from dataclasses import dataclass, replace

import numpy as np

from bench.small.problems import Array, Problem
from bench.small.solvers import Solver

TARGET = 1e-5
LADDER = tuple(10 ** (-half_digits / 2) for half_digits in range(4, 25))  # 1e-2 to 1e-12
SAME_POINT = 1e-2  # far above the error at the target, far below the distance between minima


@dataclass(frozen=True)
class Run:
    """A solve that reached the target: its tolerance, its answer and the points it evaluated."""

    tol: float
    x: Array
    value: float
    points: list[Array]

    def same_minimum(self, other: "Run") -> bool:
        return bool(np.abs(self.x - other.x).max() <= SAME_POINT)


def projected_gradient(problem: Problem, x: Array) -> float:
    """The largest entry of the projected gradient; outside the bounds, at least the violation."""
    step = problem.fun(x)[1]
    if problem.bounds is not None:
        step = np.clip(step, x - problem.bounds.ub, x - problem.bounds.lb)
    return float(np.abs(step).max())


def loosest_run(solve: Solver, problem: Problem) -> Run | None:
    """The run with the loosest tolerance of the ladder that reaches the target, if any does."""
    points: list[Array] = []

    def recorded(x: Array) -> tuple[float, Array]:
        points.append(x.copy())
        return problem.fun(x)

    for tol in LADDER:
        points.clear()
        x = solve(replace(problem, fun=recorded), tol)
        if projected_gradient(problem, x) <= TARGET:
            return Run(tol, x, problem.fun(x)[0], points)
    return None
