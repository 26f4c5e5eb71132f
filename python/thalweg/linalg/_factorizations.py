"""Factorizations of dense symmetric matrices."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thalweg import _core
from thalweg._arguments import Array, finite_array, symmetric_matrix


def right_sides(b: ArrayLike, n: int) -> Array:
    array = finite_array("b", b)
    if array.ndim not in (1, 2) or len(array) != n or array.size == 0:
        raise ValueError(f"b has shape {array.shape}, but it must have shape ({n},) or ({n}, k).")
    return array


@dataclass(frozen=True, eq=False)
class Cholesky:
    """``A + diag(shift) = L @ L.T``, with `L` lower triangular.

    Attributes
    ----------
    L : ndarray, shape (n, n)
    shift : ndarray, shape (n,)
        Zero unless the factorization had to make `A` positive definite.
    """

    __module__ = "thalweg.linalg"

    L: Array
    shift: Array

    def solve(self, b: ArrayLike) -> Array:
        """Solve ``(A + diag(shift)) x = b``, for a vector or for each column of a matrix."""
        array = right_sides(b, len(self.L))
        return _core.solve_cholesky(self.L, array.reshape(len(array), -1)).reshape(array.shape)


class Inertia(NamedTuple):
    """How many eigenvalues have each sign.

    Attributes
    ----------
    positive, negative, zero : int
    """

    positive: int
    negative: int
    zero: int


@dataclass(frozen=True, eq=False)
class LDL:
    """``A[p][:, p] = L @ D @ L.T`` for ``p = permutation``.

    `L` is unit lower triangular, and `D` has blocks of order one and two on its diagonal.

    Attributes
    ----------
    L, D : ndarray, shape (n, n)
    permutation : ndarray of int, shape (n,)
    inertia : Inertia
    """

    __module__ = "thalweg.linalg"

    L: Array
    D: Array
    permutation: NDArray[np.intp]
    inertia: Inertia

    def solve(self, b: ArrayLike) -> Array:
        """Solve ``A x = b``, for a vector or for each column of a matrix."""
        array = right_sides(b, len(self.L))
        if self.inertia.zero:
            raise np.linalg.LinAlgError(
                f"A is singular, with {self.inertia.zero} zero pivots. For a least-norm solution, "
                "use eigh."
            )
        columns = array[self.permutation].reshape(len(array), -1)
        z = _core.solve_ldl(self.L, np.diag(self.D), np.append(np.diag(self.D, -1), 0), columns)
        return z[np.argsort(self.permutation)].reshape(array.shape)


class Eigendecomposition(NamedTuple):
    """``A = vectors @ diag(values) @ vectors.T``, with the values ascending.

    Attributes
    ----------
    values : ndarray, shape (n,)
    vectors : ndarray, shape (n, n)
        One to a column.
    """

    values: Array
    vectors: Array


Inertia.__module__ = Eigendecomposition.__module__ = "thalweg.linalg"


def _cholesky(A: ArrayLike, kind: str, shift: float = 0) -> Cholesky:
    factor = _core.cholesky(symmetric_matrix("A", A), kind, shift)
    if factor is None:
        raise np.linalg.LinAlgError(
            "A is not positive definite. Use ldl, shifted_cholesky or modified_cholesky."
        )
    return Cholesky(*factor)


def cholesky(A: ArrayLike) -> Cholesky:
    """Factor a positive definite matrix; for any other, raise ``LinAlgError``, a ``ValueError``.

    Parameters
    ----------
    A : array_like, shape (n, n)
        Symmetric.

    Returns
    -------
    Cholesky

    Examples
    --------
    >>> cholesky([[4, 2], [2, 10]]).L
    array([[2., 0.],
           [1., 3.]])
    """
    return _cholesky(A, "plain")


def shifted_cholesky(A: ArrayLike, first_shift: float | None = None) -> Cholesky:
    """Factor ``A + mu I``, with ``mu = 0`` if `A` is positive definite.

    Otherwise ``mu`` grows fourfold until it is enough, from `first_shift` (by default a thousandth
    of the largest entry) or twice the most negative diagonal entry, whichever is larger.

    Parameters
    ----------
    A : array_like, shape (n, n)
        Symmetric.
    first_shift : float, optional
        Positive.

    Returns
    -------
    Cholesky
    """
    if first_shift is not None and not 0 < first_shift < np.inf:
        raise ValueError(f"first_shift is {first_shift}, but it must be positive and finite.")
    return _cholesky(A, "shifted", first_shift or 0)


def modified_cholesky(A: ArrayLike) -> Cholesky:
    """Factor ``A + diag(shift)`` in one pass, raising each pivot as far as it needs.

    The shift is zero if `A` is safely positive definite. The method is that of Gill, Murray and
    Wright, "Practical Optimization" (1981), without pivoting.

    Parameters
    ----------
    A : array_like, shape (n, n)
        Symmetric.

    Returns
    -------
    Cholesky
    """
    return _cholesky(A, "modified")


def ldl(A: ArrayLike) -> LDL:
    """Factor any symmetric matrix with Bunch and Kaufman's pivoting, and count its inertia.

    A pivot counts as zero if it is within the rounding error of the sum that formed it.

    Parameters
    ----------
    A : array_like, shape (n, n)
        Symmetric.

    Returns
    -------
    LDL

    Examples
    --------
    >>> ldl([[0, 1], [1, 0]]).inertia
    Inertia(positive=1, negative=1, zero=0)
    """
    L, diagonal, below, permutation, inertia = _core.ldl(symmetric_matrix("A", A))
    D = np.diag(diagonal) + np.diag(below[:-1], -1) + np.diag(below[:-1], 1)
    return LDL(L, D, np.array(permutation, dtype=np.intp), Inertia(*inertia))


def eigh(A: ArrayLike) -> Eigendecomposition:
    """Return the eigenvalues and orthonormal eigenvectors of a symmetric matrix.

    Parameters
    ----------
    A : array_like, shape (n, n)
        Symmetric.

    Returns
    -------
    Eigendecomposition
    """
    return Eigendecomposition(*_core.eigh(symmetric_matrix("A", A)))
