"""Each solver as a call on data already in its own form. The call includes its set-up."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

import thalweg
from bench.qp.problems import Array, Problem


class Answer(NamedTuple):
    x: Array
    claimed: bool
    message: str


Solve = Callable[[], Answer]
Solver = Callable[[Problem], Solve]


def ours(problem: Problem) -> Solve:
    m = problem.A.shape[0]
    rows = thalweg.LinearConstraint(problem.A, problem.lower[:m], problem.upper[:m])
    box = thalweg.Bounds(problem.lower[m:], problem.upper[m:])

    def solve() -> Answer:
        result = thalweg.solve_qp(
            problem.P, problem.q, constraints=rows, bounds=box, offset=problem.offset
        )
        return Answer(result.x, result.success, result.message)

    return solve


def by_piqp(problem: Problem, tol: float | None = None) -> Solve:
    import piqp

    m, A = problem.A.shape[0], problem.A.tocsr()
    lower, upper = problem.lower[:m], problem.upper[:m]
    equal = lower == upper
    rows = A[equal].tocsc(), lower[equal], A[~equal].tocsc(), lower[~equal], upper[~equal]

    def solve() -> Answer:
        solver: Any = piqp.SparseSolver()
        if tol is not None:  # its defaults are those of tol = 1e-8
            solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = tol
            solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = tol / 10
        solver.setup(problem.P, problem.q, *rows, problem.lower[m:], problem.upper[m:])
        status = solver.solve()
        return Answer(np.array(solver.result.x), status == piqp.PIQP_SOLVED, status.name)

    return solve


def by_clarabel(problem: Problem, tol: float | None = None) -> Solve:
    import clarabel

    lower, upper = problem.lower, problem.upper
    items: Any = sp.vstack([problem.A, sp.eye(len(problem.q))], format="csr")
    equal = lower == upper
    below, above = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
    A = sp.vstack([items[equal], items[below], -items[above]], format="csc")
    b, P = np.r_[upper[equal], upper[below], -lower[above]], sp.triu(problem.P, format="csc")
    cones = [clarabel.ZeroConeT(equal.sum()), clarabel.NonnegativeConeT(len(b) - equal.sum())]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    if tol is not None:
        settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = tol

    def solve() -> Answer:
        solution = clarabel.DefaultSolver(P, problem.q, A, b, cones, settings).solve()
        claimed = solution.status == clarabel.SolverStatus.Solved
        return Answer(np.array(solution.x), claimed, str(solution.status))

    return solve
