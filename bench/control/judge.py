"""Judge an answer from its x alone, with code that shares nothing with any solver.

A small residual in each of many equations can add up to a large error. So the states are computed
again from the returned controls, and it is that trajectory whose cost and bounds are judged.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import splu

from bench.control.problems import Array, ControlProblem

ACCURACY = 1e-6


@dataclass(frozen=True)
class Errors:
    gap: float = math.inf  # of the cost, relative to the best
    violation: float = math.inf  # of the bounds
    drift: float = math.inf  # of the returned states from the true ones

    @property
    def solved(self) -> bool:
        return max(abs(self.gap), self.violation, self.drift) <= ACCURACY


def simulate(problem: ControlProblem, x: Array) -> Array | None:
    """x with the states that its controls produce, or None if Newton's method finds none nearby."""
    x, m = x.copy(), problem.states
    for _ in range(10):
        if not np.isfinite(x).all():
            break
        try:
            step = splu(problem.jacobian(x)[:, :m]).solve(problem.equations(x))
        except RuntimeError:  # singular
            break
        x[:m] -= step
        if np.abs(step).max() <= 1e-4 * ACCURACY:
            return x
    return None


def judge(problem: ControlProblem, best: float, x: Array) -> Errors:
    if (true := simulate(problem, x)) is None:
        return Errors()
    violation = max(0.0, np.max(problem.lower - true), np.max(true - problem.upper))
    return Errors(problem.fun(true) / best - 1, float(violation), float(np.abs(true - x).max()))
