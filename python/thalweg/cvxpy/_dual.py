"""Blocks solved through their dual.

With rows = [h G], the dual minimizes h'z subject to G'z = c, with z in the cones and free at the
equalities. An entry of a matrix variable is a row of G by itself, so its equation gives that row's
z at once. What is left has a variable y for each other row, with z = Z [1, y].
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from thalweg._arguments import Array
from thalweg._result import Status
from thalweg.cvxpy._blocks import Blocks, Indices
from thalweg.cvxpy._primal import Answer, multiplicities, solve_primal

_MIRROR = {Status.INFEASIBLE: Status.UNBOUNDED, Status.UNBOUNDED: Status.INFEASIBLE}


class Dual:
    def __init__(self, primal: Blocks) -> None:
        self._primal = primal
        self._h, self._G = primal.rows[:, [0]].toarray().ravel(), primal.rows[:, 1:]
        self._rows, self._columns, self._pivots = _pivots(self._G, primal.equalities)
        self._Z = self._substitution()

        unsolved = np.setdiff1d(np.arange(len(primal.c)), self._columns)
        equations = self._G[:, unsolved].T @ self._Z - self._constants(primal.c[unsolved])
        equations = sparse.csr_array(equations)
        equations.eliminate_zeros()
        needed = np.flatnonzero(np.diff(equations.indptr))
        self._free = unsolved[needed]  # the entries of x that are multipliers of the equations

        cones = (sparse.diags(1 / multiplicities(primal)) @ self._Z).tocsr()[primal.equalities :]
        rows = sparse.csr_array(sparse.vstack([equations[needed], cones]))
        c = (self._Z.T @ self._h)[1:]
        self.blocks = Blocks(c, rows, len(needed), primal.inequalities, primal.orders)

    def solve(self, common: dict[str, Any]) -> Answer:
        status, y, multipliers, result = solve_primal(self.blocks, common)
        if y is None or multipliers is None:
            ray = np.append(0, result.certificate) if status == Status.UNBOUNDED else None
            return Answer(_MIRROR[status], None, None if ray is None else self._Z @ ray, result)
        return Answer(status, self._point(multipliers), self._Z @ np.append(1, y), result)

    def _point(self, multipliers: Array) -> Array:
        """x from the dual's multipliers, of which those of the cones are the slacks h + Gx."""
        values = multipliers / multiplicities(self.blocks)
        x = np.zeros(len(self._primal.c))
        x[self._free] = -values[: len(self._free)]
        slacks = values[len(self._free) + self._rows - self._primal.equalities]
        x[self._columns] = (slacks - (self._h + self._G @ x)[self._rows]) / self._pivots
        return x

    def _substitution(self) -> Any:
        height = len(self._h)
        others = np.setdiff1d(np.arange(height), self._rows)
        c = sparse.csr_array(self._primal.c[self._columns, None])
        solved = sparse.hstack([c, -self._G[others][:, self._columns].T], "csr")
        own = sparse.eye(len(others), len(others) + 1, 1)
        Z = sparse.csr_array(sparse.vstack([sparse.diags(1 / self._pivots) @ solved, own]))
        return Z[np.argsort(np.append(self._rows, others))]

    def _constants(self, values: Array) -> Any:
        """The rows whose value is the same for every y."""
        places = np.arange(len(values)), np.zeros(len(values), dtype=np.intp)
        return sparse.csr_array((values, places), shape=(len(values), self._Z.shape[1]))


def _pivots(G: Any, equalities: int) -> tuple[Indices, Indices, Array]:
    """Rows of the cones and columns that cross in a diagonal matrix, and that diagonal.

    A row may have two entries, as in the symmetric part of a matrix variable that is not symmetric.
    """
    lengths = np.diff(G.indptr)
    short = np.flatnonzero((lengths == 1) | (lengths == 2))
    short = short[short >= equalities]
    short = short[np.argsort(lengths[short], kind="stable")]
    first, last = G.indptr[short], G.indptr[short + 1] - 1
    larger = np.where(np.abs(G.data[last]) > np.abs(G.data[first]), last, first)
    columns, chosen = np.unique(G.indices[larger], return_index=True)
    rows, at, other = short[chosen], larger[chosen], (first + last - larger)[chosen]
    clear = (other == at) | ~np.isin(G.indices[other], columns)
    return rows[clear], columns[clear], G.data[at[clear]]
