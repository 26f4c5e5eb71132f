"""Functions of a symmetric matrix, and their directional derivatives."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from thalweg import _core
from thalweg._arguments import Array, describe, real_array, symmetric_matrix


def _with_direction(A: ArrayLike, E: ArrayLike) -> tuple[Array, Array]:
    matrix, direction = symmetric_matrix("A", A), symmetric_matrix("E", E)
    if direction.shape != matrix.shape:
        raise ValueError(f"E has shape {direction.shape}, but it must have A's, {matrix.shape}.")
    return matrix, direction


def _elementwise(name: str, function: Callable[[Array], ArrayLike]) -> Callable[[Array], Array]:
    if not callable(function):
        raise TypeError(f"{name} is {describe(function)}, but it must be a function of an array.")

    def checked(t: Array) -> Array:
        shape = t.shape
        with np.errstate(all="ignore"):  # the core names the eigenvalue that is out of the domain
            image = real_array(name, function(t), "returned")
        if image.shape not in (shape, ()):
            raise ValueError(
                f"{name} returned an array of shape {image.shape}, but it must act on each entry "
                f"of its argument, which has shape {shape}."
            )
        return np.broadcast_to(image, shape)

    return checked


def expm(A: ArrayLike) -> Array:
    """Return the exponential of a symmetric matrix.

    Parameters
    ----------
    A : array_like, shape (n, n)
        Symmetric.

    Returns
    -------
    ndarray, shape (n, n)

    Examples
    --------
    >>> expm([[0, np.log(2)], [np.log(2), 0]])
    array([[1.25, 0.75],
           [0.75, 1.25]])
    """
    return _core.expm(symmetric_matrix("A", A), None)


def expm_derivative(A: ArrayLike, E: ArrayLike) -> Array:
    """Return the derivative of ``expm(A + t * E)`` at ``t = 0``, for a symmetric `E`.

    Parameters
    ----------
    A, E : array_like, shape (n, n)
        The point and the direction, both symmetric.

    Returns
    -------
    ndarray, shape (n, n)
    """
    return _core.expm(*_with_direction(A, E))


def logm(A: ArrayLike) -> Array:
    """Return the symmetric logarithm of a positive definite matrix.

    Parameters
    ----------
    A : array_like, shape (n, n)
        Symmetric.

    Returns
    -------
    ndarray, shape (n, n)
    """
    return _core.logm(symmetric_matrix("A", A), None)


def logm_derivative(A: ArrayLike, E: ArrayLike) -> Array:
    """Return the derivative of ``logm(A + t * E)`` at ``t = 0``, for a symmetric `E`.

    Parameters
    ----------
    A, E : array_like, shape (n, n)
        The point and the direction, both symmetric.

    Returns
    -------
    ndarray, shape (n, n)
    """
    return _core.logm(*_with_direction(A, E))


def sqrtm(A: ArrayLike) -> Array:
    """Return the positive semidefinite square root of a positive semidefinite matrix.

    An eigenvalue that is negative only by rounding counts as zero.

    Parameters
    ----------
    A : array_like, shape (n, n)
        Symmetric.

    Returns
    -------
    ndarray, shape (n, n)

    Examples
    --------
    >>> sqrtm([[5, 4], [4, 5]])
    array([[2., 1.],
           [1., 2.]])
    """
    return _core.sqrtm(symmetric_matrix("A", A), None)


def sqrtm_derivative(A: ArrayLike, E: ArrayLike) -> Array:
    """Return the derivative of ``sqrtm(A + t * E)`` at ``t = 0``, for a positive definite `A`.

    Parameters
    ----------
    A, E : array_like, shape (n, n)
        The point and the direction, both symmetric.

    Returns
    -------
    ndarray, shape (n, n)
    """
    return _core.sqrtm(*_with_direction(A, E))


def matrix_function(A: ArrayLike, f: Callable[[Array], ArrayLike]) -> Array:
    """Apply `f` to the eigenvalues of a symmetric matrix, keeping its eigenvectors.

    `f` takes an array and acts on each entry, as NumPy's functions do.

    Parameters
    ----------
    A : array_like, shape (n, n)
        Symmetric.
    f : callable

    Returns
    -------
    ndarray, shape (n, n)

    Examples
    --------
    >>> matrix_function([[1, 2], [2, 1]], lambda t: np.maximum(t, 0))
    array([[1.5, 1.5],
           [1.5, 1.5]])
    """
    return _core.matrix_function(symmetric_matrix("A", A), _elementwise("f", f))


def matrix_function_derivative(
    A: ArrayLike,
    E: ArrayLike,
    f: Callable[[Array], ArrayLike],
    fprime: Callable[[Array], ArrayLike],
) -> Array:
    """Return the derivative of ``matrix_function(A + t * E, f)`` at ``t = 0``.

    `fprime` is the derivative of `f`. It is called at the eigenvalues, and midway between those
    whose divided difference would lose digits.

    Parameters
    ----------
    A, E : array_like, shape (n, n)
        The point and the direction, both symmetric.
    f, fprime : callable

    Returns
    -------
    ndarray, shape (n, n)
    """
    return _core.matrix_function_derivative(
        *_with_direction(A, E), _elementwise("f", f), _elementwise("fprime", fprime)
    )
