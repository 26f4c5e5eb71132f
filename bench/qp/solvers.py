"""Each solver as a call on data already in its own form. The call includes its set-up."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp

import thalweg
from bench.qp.problems import Array, Problem

# Returns x, and whether the solver claims success.
Solve = Callable[[], tuple[Array, bool]]


def ours(problem: Problem) -> Solve:
    m = problem.A.shape[0]
    rows = thalweg.LinearConstraint(problem.A, problem.lower[:m], problem.upper[:m])
    box = thalweg.Bounds(problem.lower[m:], problem.upper[m:])

    def solve() -> tuple[Array, bool]:
        result = thalweg.solve_qp(
            problem.P, problem.q, constraints=rows, bounds=box, offset=problem.offset
        )
        return result.x, result.success

    return solve


def by_piqp(problem: Problem) -> Solve:
    import piqp

    m, A = problem.A.shape[0], problem.A.tocsr()
    lower, upper = problem.lower[:m], problem.upper[:m]
    equal = lower == upper
    rows = A[equal].tocsc(), lower[equal], A[~equal].tocsc(), lower[~equal], upper[~equal]

    def solve() -> tuple[Array, bool]:
        solver: Any = piqp.SparseSolver()
        solver.setup(problem.P, problem.q, *rows, problem.lower[m:], problem.upper[m:])
        status = solver.solve()
        return np.array(solver.result.x), status == piqp.PIQP_SOLVED

    return solve


def by_clarabel(problem: Problem) -> Solve:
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

    def solve() -> tuple[Array, bool]:
        solution = clarabel.DefaultSolver(P, problem.q, A, b, cones, settings).solve()
        return np.array(solution.x), solution.status == clarabel.SolverStatus.Solved

    return solve
