"""The factorization of sparse symmetric matrices."""

from __future__ import annotations

import threading
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thalweg import _core
from thalweg._arguments import Array, canonical, finite_array, is_sparse, real_array
from thalweg.linalg._factorizations import Inertia, right_sides


class SparseLDL:
    """``A[p][:, p] = L @ D @ L.T`` for ``p = permutation``, with `D` diagonal; see `sparse_ldl`.

    Attributes
    ----------
    inertia : Inertia
        Of `A` plus the regularization. A pivot that had to be replaced counts as zero.
    permutation : ndarray
    stored : int
        The numbers held for `L`, some zeros among them.
    """

    __module__ = "thalweg.linalg"

    inertia: Inertia

    def __init__(self, A: Any, regularization: ArrayLike | None = None) -> None:
        matrix = _read(A)
        self._lock = threading.Lock()  # the core works without the GIL
        self._factor = _core.SparseLdl(matrix)
        self.permutation: NDArray[np.intp] = np.frombuffer(
            self._factor.permutation(), np.intc
        ).astype(np.intp)
        self.stored = self._factor.stored()
        self.refactor(matrix, regularization)

    def refactor(self, A: Any, regularization: ArrayLike | None = None) -> None:
        """Factor a matrix with no entry outside the first one's pattern, reusing the analysis."""
        matrix, n = _read(A), len(self.permutation)
        if matrix.shape != (n, n):
            raise ValueError(f"A has shape {matrix.shape}, but the one analysed had {(n, n)}.")
        shift = finite_array("regularization", 0 if regularization is None else regularization)
        if shift.shape not in ((), (n,)):
            raise ValueError(
                f"regularization has shape {shift.shape}, but it must be one number or {n}."
            )
        shifts = np.empty(0) if regularization is None else np.broadcast_to(shift, n)
        with self._lock:
            self.inertia = Inertia(*self._factor.factor(matrix, shifts))

    def solve(self, b: ArrayLike) -> Array:
        """Solve ``A x = b`` with iterative refinement, for a vector or each column of a matrix."""
        array = right_sides(b, len(self.permutation))
        try:
            with self._lock:
                return self._factor.solve(array.reshape(len(array), -1)).reshape(array.shape)
        except ValueError as error:
            raise np.linalg.LinAlgError(*error.args) from None


def sparse_ldl(A: Any, regularization: ArrayLike | None = None) -> SparseLDL:
    """Factor a sparse symmetric matrix by supernodes, in an approximate minimum degree order.

    There is no pivoting, so the factors are stable if `A` is definite or quasi-definite. For a
    saddle-point matrix with a zero block, give a `regularization` that makes it so.

    Parameters
    ----------
    A : sparse matrix or array_like
        With both triangles.
    regularization : float or array_like of shape (n,), optional
        Added to the diagonal of the factors alone: ``solve`` refines it away.

    Returns
    -------
    SparseLDL

    Examples
    --------
    >>> factor = sparse_ldl([[2, 1], [1, 0]], regularization=[0, -1e-8])
    >>> factor.inertia, factor.solve([4, 1]).round(12)
    (Inertia(positive=1, negative=1, zero=0), array([1., 2.]))
    """
    return SparseLDL(A, regularization)


def _read(A: Any) -> Any:
    from scipy.sparse import csc_array

    given = A if is_sparse(A) else real_array("A", A)
    if given.ndim != 2 or given.shape[0] != given.shape[1] or given.shape[0] == 0:
        raise ValueError(f"A has shape {given.shape}, but it must be a square matrix.")
    return canonical("A", given) if is_sparse(given) else csc_array(given)
