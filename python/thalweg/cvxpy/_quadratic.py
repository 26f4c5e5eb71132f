"""A model with linear constraints alone, solved as a quadratic program."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint

from thalweg._arguments import Array
from thalweg._quadratic.program import QuadraticProgram
from thalweg._result import Status
from thalweg.cvxpy._blocks import Indices
from thalweg.cvxpy._primal import Answer


class _Side(NamedTuple):
    """The rows ``factors * x[columns] <= b[rows]`` that serve as the bounds of one side."""

    rows: Indices
    columns: Indices
    factors: Array


def solve_quadratic(
    P: Any, c: Array, A: Any, b: Array, equalities: int, common: dict[str, Any]
) -> Answer:
    """Minimize ``x @ P @ x / 2 + c @ x`` with ``A @ x <= b``, whose first rows are equalities."""
    A = sparse.csr_array(A, copy=True)
    A.eliminate_zeros()
    bounds, sides = _bounds(A, b, equalities)
    general = b < np.inf
    for side in sides:
        general[side.rows] = False
    rows = np.flatnonzero(general)
    constraints = []
    if len(rows):
        A = A if len(rows) == len(b) else A[rows]
        lower = np.where(rows < equalities, b[rows], -np.inf)
        constraints.append(LinearConstraint(A, lower, b[rows]))

    result = QuadraticProgram(P, c, constraints, bounds).solve(**common)
    if result.status == Status.UNBOUNDED:
        return Answer(result.status, None, None, result)
    infeasible = result.status == Status.INFEASIBLE
    z, at_bounds = np.zeros(len(b)), result.get("bound_multipliers")
    if constraints:
        z[rows] = -(result.certificate if infeasible else result.constraint_multipliers)[0]
        if infeasible:  # the bounds make up what the rows leave
            at_bounds = A.T @ z[rows]
    if at_bounds is not None:
        for side in sides:
            z[side.rows] = np.maximum(-at_bounds[side.columns] / side.factors, 0)
    return Answer(result.status, None if infeasible else result.x, z, result)


def _bounds(A: Any, b: Array, equalities: int) -> tuple[Bounds | None, list[_Side]]:
    """CVXPY states a bound as a row, which costs a solver more."""
    rows = np.flatnonzero(np.diff(A.indptr) == 1)
    rows = rows[rows >= equalities]
    if len(rows) == 0:
        return None, []
    columns, factors = A.indices[A.indptr[rows]], A.data[A.indptr[rows]]
    with np.errstate(over="ignore"):
        limits = b[rows] / factors
    lower, upper = np.full(A.shape[1], -np.inf), np.full(A.shape[1], np.inf)
    below, above = np.isfinite(limits) & (factors < 0), np.isfinite(limits) & (factors > 0)
    np.maximum.at(lower, columns[below], limits[below])
    np.minimum.at(upper, columns[above], limits[above])
    crossed = lower > upper  # left as rows, so that the answer is a certificate
    lower[crossed], upper[crossed] = -np.inf, np.inf
    sides = []
    for candidates, bound in ((below, lower), (above, upper)):
        tight = np.flatnonzero(candidates & (limits == bound[columns]))
        chosen = tight[np.unique(columns[tight], return_index=True)[1]]
        sides.append(_Side(rows[chosen], columns[chosen], factors[chosen]))
    return Bounds(lower, upper), sides
