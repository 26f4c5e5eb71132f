"""Semidefinite programs whose unknown is a symmetric matrix."""

from __future__ import annotations

from typing import Any

import numpy as np

from thalweg._arguments import Array, square_matrix, symmetric_matrix
from thalweg._semidefinite.assembly import CONSTANT, assemble
from thalweg._semidefinite.inequality import MatrixInequality
from thalweg._semidefinite.program import SemidefiniteProgram


def lyapunov(*systems: Any, discrete: bool = False) -> SemidefiniteProgram:
    """The search for one quadratic Lyapunov function ``z @ P @ z`` for all the systems.

    Minimize the trace of a semidefinite P while ``-(A.T @ P + P @ A) - I`` is semidefinite for each
    A. A solution proves that ``dz/dt = A @ z`` is stable however A switches among the systems.
    If there is no such P, the status is `INFEASIBLE`. P is ``constraints[0].at(result.x)``.

    Parameters
    ----------
    *systems : array_like or sparse matrix, shape (n, n)
        The matrices A.
    discrete : bool, optional
        Whether the systems are ``z[k + 1] = A @ z[k]``. The inequality is then on
        ``P - A.T @ P @ A - I``.

    Returns
    -------
    SemidefiniteProgram

    Examples
    --------
    >>> problem = lyapunov([[-1, 2], [0, -1]])
    >>> problem.constraints[0].at(problem.solve().x).round(4)
    array([[0.5, 0.5],
           [0.5, 1.5]])
    """
    if not systems:
        raise TypeError("lyapunov was given no system, but it needs at least one square matrix.")
    matrices = [square_matrix(f"systems[{k}]", A) for k, A in enumerate(systems)]
    n = len(matrices[0])
    for k, A in enumerate(matrices):
        if len(A) != n:
            raise ValueError(
                f"systems[{k}] has order {len(A)}, but systems[0] has order {n}. All the systems "
                "must have one order."
            )
    i, j = np.tril_indices(n)
    P = assemble(n, len(i), (np.arange(len(i)), i, j, 1.0))
    decrease = _discrete_decrease if discrete else _continuous_decrease
    return SemidefiniteProgram((i == j).astype(float), [P, *map(decrease, matrices)])


def _continuous_decrease(A: Array) -> MatrixInequality:
    """-(A'P + PA) - I, where P[a, b] adds row b of A to row a of PA."""
    n, k = len(A), np.arange(len(A))
    i, j = np.tril_indices(n)
    variable = np.empty((n, n), dtype=np.intp)
    variable[i, j] = variable[j, i] = np.arange(len(i))
    b, column = np.nonzero(A)
    a = k[:, None]
    product = variable[a, b], a, column, -A[b, column] * (1 + (a == column))
    return assemble(n, len(i), (CONSTANT, k, k, -1.0), product)


def _discrete_decrease(A: Array) -> MatrixInequality:
    """P - A'PA - I."""
    n, k = len(A), np.arange(len(A))
    i, j = np.tril_indices(n)
    variable = np.arange(len(i))
    images = A[i][:, i] * A[j][:, j] + (i != j)[:, None] * A[j][:, i] * A[i][:, j]
    terms = (CONSTANT, k, k, -1.0), (variable, i, j, 1.0), (variable[:, None], i, j, -images)
    return assemble(n, len(i), *terms)


def nearest_correlation(matrix: Any) -> SemidefiniteProgram:
    """The search for the semidefinite X with a unit diagonal that is nearest to `matrix`.

    The result's ``fun`` is the squared Frobenius distance, and X is
    ``constraints[0].at(result.x)``. There are ``n * (n + 1) / 2`` variables.

    Parameters
    ----------
    matrix : array_like or sparse matrix, shape (n, n)
        Symmetric.

    Returns
    -------
    SemidefiniteProgram

    Examples
    --------
    >>> problem = nearest_correlation([[1, 1, 0], [1, 1, 1], [0, 1, 1]])
    >>> problem.constraints[0].at(problem.solve().x).round(2)
    array([[1.  , 0.76, 0.16],
           [0.76, 1.  , 0.76],
           [0.16, 0.76, 1.  ]])
    """
    G = symmetric_matrix("matrix", matrix)
    n, k = len(G), np.arange(len(G))
    i, j = np.tril_indices(n, -1)
    pairs = len(i)
    constraints = [assemble(n, pairs + n, (CONSTANT, k, k, 1.0), (np.arange(pairs), i, j, 1.0))]
    # One small block for each row r of the lower triangle of X - G, far cheaper than one block for
    # all: [[I, r], [r', s]] is semidefinite when s >= r'r. Entries off the diagonal count twice.
    for row in range(n):
        left, last = k[:row], row + 1
        terms: list[Any] = [
            (CONSTANT, k[:last], k[:last], 1.0),
            (np.flatnonzero(i == row), last, left, np.sqrt(2)),
            (CONSTANT, last, left, -np.sqrt(2) * G[row, left]),
            (CONSTANT, last, row, 1 - G[row, row]),
            (pairs + row, last, last, 1.0),
        ]
        constraints.append(assemble(last + 1, pairs + n, *terms))
    return SemidefiniteProgram(np.append(np.zeros(pairs), np.ones(n)), constraints)
