"""Judge an answer from its x alone, with code that shares nothing with any solver.

A run is solved when no bound or constraint is broken by more than VIOLATION_TOL, and either the
objective is within GAP_TOL of the best known or the KKT residual is within KKT_TOL.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import nnls

from bench.attempt import Attempt
from bench.contest import Score
from bench.cutest.problem import Array, Problem, Usage

VIOLATION_TOL, GAP_TOL, KKT_TOL = 1e-6, 1e-6, 1e-5
CLEARLY = 100.0  # a claimed success is false if it fails with tolerances this much wider


def measure(problem: Problem, x: Array | None) -> tuple[float, float, float]:
    """The objective, the violation and the scaled KKT residual; infinite if undefined."""
    if x is None or x.shape != problem.x0.shape or not np.isfinite(x).all():
        return np.inf, np.inf, np.inf
    with np.errstate(all="ignore"):
        f, values = problem.fun(x), np.concatenate([x, problem.c.values(x)])
        gradient, normals = problem.jac(x), np.vstack([np.eye(x.size), problem.c.jacobian(x)])
    if not (np.isfinite(f) and np.isfinite(values).all()):
        return np.inf, np.inf, np.inf
    lower = np.concatenate([problem.lower, problem.c_lower])
    upper = np.concatenate([problem.upper, problem.c_upper])
    slack = np.concatenate([values - lower, upper - values])
    violation = max(0.0, -float(slack.min()))
    sides = np.isfinite(slack)
    normals = np.vstack([normals, -normals])[sides]
    slack = np.where(np.tile(lower == upper, 2), 0.0, np.maximum(slack, 0.0))[sides]
    if not (np.isfinite(gradient).all() and np.isfinite(normals).all()):
        return f, violation, np.inf
    # Stationarity stacked on complementarity, so that no active set has to be guessed.
    residual = np.concatenate([gradient, np.zeros(slack.size)]) / max(1.0, np.abs(gradient).max())
    if slack.size:
        matrix = np.vstack([normals.T, np.diag(slack)])
        matrix /= np.maximum(np.abs(matrix).max(axis=0), 1e-300)
        residual -= matrix @ nnls(matrix, residual, maxiter=100 * slack.size)[0]
    return f, violation, float(np.abs(residual).max())


@dataclass(frozen=True)
class Verdict(Score):
    answered: bool
    at_best: bool  # solved by the objective test, not only by the KKT test
    false_success: bool
    f: float
    violation: float
    kkt: float
    usage: Usage

    @property
    def own_seconds(self) -> float:
        """The time spent outside the problem's functions; positive even if the clock is coarse."""
        return max(self.seconds - self.usage.seconds, 1e-6)


@dataclass(frozen=True)
class Answer:
    x: Array | None
    claimed: bool
    message: str
    usage: Usage

    @classmethod
    def of(cls, result: Any, usage: Usage) -> "Answer":
        x = np.array(result.x, dtype=float)
        return cls(x, bool(result.success), str(result.message), usage)


def judge(problem: Problem, best_f: float, attempt: Attempt[Answer]) -> Verdict:
    answer = attempt.answer or Answer(None, False, attempt.failure, Usage())
    f, violation, kkt = measure(problem, answer.x)
    gap = (f - best_f) / max(1.0, abs(best_f))

    def passes(widen: float) -> bool:
        optimal = gap <= widen * GAP_TOL or kkt <= widen * KKT_TOL
        return violation <= widen * VIOLATION_TOL and optimal

    return Verdict(
        problem=problem.name,
        solved=passes(1.0),
        claimed=answer.claimed,
        seconds=attempt.seconds,
        message=answer.message,
        answered=answer.x is not None,
        at_best=passes(1.0) and gap <= GAP_TOL,
        false_success=answer.claimed and not passes(CLEARLY),
        f=f,
        violation=violation,
        kkt=kkt,
        usage=answer.usage,
    )
