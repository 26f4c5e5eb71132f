"""Secant updates.

Each returns a new matrix ``M`` with ``M @ s = y``, or with ``M @ y = s`` if `inverse` is set.
Where its formula would break down, it returns an unchanged copy.
"""

from __future__ import annotations

from numpy.typing import ArrayLike

from thalweg import _core
from thalweg._arguments import Array, finite_array, square_matrix, symmetric_matrix


def _update(formula: str, M: Array, s: ArrayLike, y: ArrayLike, inverse: bool) -> Array:
    vectors = {"s": finite_array("s", s), "y": finite_array("y", y)}
    for name, vector in vectors.items():
        if vector.shape != (len(M),):
            raise ValueError(
                f"{name} has shape {vector.shape}, but it must have shape ({len(M)},)."
            )
    return _core.update(formula, M, vectors["s"], vectors["y"], bool(inverse))


def bfgs_update(M: ArrayLike, s: ArrayLike, y: ArrayLike, *, inverse: bool = False) -> Array:
    """Return the BFGS update of `M`, which stays definite; unchanged unless ``s @ y > 0``.

    Parameters
    ----------
    M : array_like, shape (n, n)
    s, y : array_like, shape (n,)
        The step, and the change of the gradient over it.
    inverse : bool, optional
        Whether `M` approximates the inverse.

    Returns
    -------
    ndarray, shape (n, n)
        A new matrix that maps `s` to `y`, or with `inverse` maps `y` to `s`.

    Examples
    --------
    >>> bfgs_update([[1, 0], [0, 1]], s=[1, 0], y=[2, 1])
    array([[2. , 1. ],
           [1. , 1.5]])
    """
    return _update("bfgs", symmetric_matrix("M", M), s, y, inverse)


def dfp_update(M: ArrayLike, s: ArrayLike, y: ArrayLike, *, inverse: bool = False) -> Array:
    """Return the DFP update of `M`, which stays definite; unchanged unless ``s @ y > 0``.

    Parameters
    ----------
    M : array_like, shape (n, n)
    s, y : array_like, shape (n,)
        The step, and the change of the gradient over it.
    inverse : bool, optional
        Whether `M` approximates the inverse.

    Returns
    -------
    ndarray, shape (n, n)
        A new matrix that maps `s` to `y`, or with `inverse` maps `y` to `s`.
    """
    return _update("dfp", symmetric_matrix("M", M), s, y, inverse)


def sr1_update(M: ArrayLike, s: ArrayLike, y: ArrayLike, *, inverse: bool = False) -> Array:
    """Return the symmetric rank-one update of `M`; unchanged if its denominator is tiny.

    Parameters
    ----------
    M : array_like, shape (n, n)
    s, y : array_like, shape (n,)
        The step, and the change of the gradient over it.
    inverse : bool, optional
        Whether `M` approximates the inverse.

    Returns
    -------
    ndarray, shape (n, n)
        A new matrix that maps `s` to `y`, or with `inverse` maps `y` to `s`.
    """
    return _update("sr1", symmetric_matrix("M", M), s, y, inverse)


def psb_update(M: ArrayLike, s: ArrayLike, y: ArrayLike, *, inverse: bool = False) -> Array:
    """Return Powell's symmetric Broyden update. The inverse form is only its analogue.

    Parameters
    ----------
    M : array_like, shape (n, n)
    s, y : array_like, shape (n,)
        The step, and the change of the gradient over it.
    inverse : bool, optional
        Whether `M` approximates the inverse.

    Returns
    -------
    ndarray, shape (n, n)
        A new matrix that maps `s` to `y`, or with `inverse` maps `y` to `s`.
    """
    return _update("psb", symmetric_matrix("M", M), s, y, inverse)


def broyden_update(M: ArrayLike, s: ArrayLike, y: ArrayLike, *, inverse: bool = False) -> Array:
    """Return Broyden's first update of `M`, which need not be symmetric.

    Parameters
    ----------
    M : array_like, shape (n, n)
    s, y : array_like, shape (n,)
        The step, and the change of the residuals over it.
    inverse : bool, optional
        Whether `M` approximates the inverse.

    Returns
    -------
    ndarray, shape (n, n)
        A new matrix that maps `s` to `y`, or with `inverse` maps `y` to `s`.
    """
    return _update("broyden", square_matrix("M", M), s, y, inverse)
