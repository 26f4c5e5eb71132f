"""Blocks solved as they stand."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint

from thalweg._arguments import Array
from thalweg._result import Result, Status
from thalweg._semidefinite.inequality import ENTRY, MatrixInequality
from thalweg._semidefinite.program import SemidefiniteProgram
from thalweg.cvxpy._blocks import Blocks, triangle


class Answer(NamedTuple):
    """x is None with a certificate. z is then None too if the status is UNBOUNDED."""

    status: Status
    x: Array | None
    z: Array | None  # a dual value for each row, with c = rows[:, 1:].T @ z
    result: Result


def multiplicities(blocks: Blocks) -> Array:
    """How often each row counts in an inner product: twice if it is off a diagonal."""
    counts = [np.where(np.equal(*triangle(order)), 1.0, 2.0) for order in blocks.orders]
    return np.concatenate([np.ones(blocks.equalities + blocks.inequalities), *counts])


def solve_primal(blocks: Blocks, common: dict[str, Any]) -> Answer:
    result = _program(blocks).solve(**common)
    if result.status == Status.UNBOUNDED:
        return Answer(result.status, None, None, result)
    if result.status == Status.INFEASIBLE:
        return Answer(result.status, None, _dual_values(blocks, result.certificate), result)
    z = _dual_values(blocks, result.constraint_multipliers)
    return Answer(result.status, result.x[: len(blocks.c)], z, result)


def _program(blocks: Blocks) -> SemidefiniteProgram:
    c, rows, bounds = blocks.c, blocks.rows, None
    if len(c) == 0:  # a program needs a variable
        c, bounds = np.zeros(1), [(-1, 1)]
        rows = sparse.csr_array((rows.data, rows.indices, rows.indptr), shape=(rows.shape[0], 2))
    constraints: list[Any] = []
    start = blocks.equalities + blocks.inequalities
    if start:
        lower = -rows[:start, [0]].toarray().ravel()
        upper = np.where(np.arange(start) < blocks.equalities, lower, np.inf)
        constraints.append(LinearConstraint(rows[:start, 1:], lower, upper))
    for order in blocks.orders:
        i, j = triangle(order)
        ends = rows.indptr[start : start + len(i) + 1]
        span, lengths = slice(ends[0], ends[-1]), np.diff(ends)
        entries = np.zeros(ends[-1] - ends[0], ENTRY)
        entries["matrix"], entries["value"] = rows.indices[span], rows.data[span]
        entries["row"], entries["column"] = i.repeat(lengths), j.repeat(lengths)
        constraints.append(MatrixInequality._from_entries(order, False, len(c), entries))
        start += len(i)
    return SemidefiniteProgram(c, constraints, bounds)


def _dual_values(blocks: Blocks, multipliers: list[Array]) -> Array:
    parts = [Y if Y.ndim == 1 else Y[triangle(len(Y))] for Y in multipliers]
    return np.concatenate([np.zeros(0), *parts]) * multiplicities(blocks)
