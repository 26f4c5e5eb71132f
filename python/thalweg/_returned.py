"""What users' functions return, where it is not what the core reads directly.

The core calls each converter with the value, the function's name and the shape of x.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from thalweg._arguments import (
    Array,
    as_numpy,
    canonical,
    dense_array,
    describe,
    is_sparse,
    real_array,
    refuse_masked,
)

Shape = tuple[int, ...]


def scalar(value: Any, name: str, shape: Shape) -> float:
    if isinstance(value, tuple) and len(value) == 2:
        raise TypeError(
            f"{name} returned a pair, but it must return one number. "
            "If the second item is the gradient, pass jac=True."
        )
    array = real_array(name, value, "returned")
    if array.size != 1:
        raise ValueError(
            f"{name} returned an array of shape {array.shape}, but it must return one number. "
            "For residuals, use least_squares, or return the sum of their squares."
        )
    return float(array.item())


def complex_scalar(value: Any, name: str, shape: Shape) -> complex:
    refuse_masked(name, value, "returned")
    array = as_numpy(value)
    if array.dtype.kind != "c" or array.size != 1:
        raise TypeError(
            f"{name} returned {describe(value)} for a complex x, but jac='cs' needs one complex "
            "number. Avoid abs, float and norms, or use jac='3-point'."
        )
    return complex(array.item())


def pair(value: Any, name: str, shape: Shape) -> tuple[Any, Any]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise TypeError(
            f"{name} returned {describe(value)}, but with jac=True it must return the pair "
            "(value, gradient). If it returns the value alone, leave jac out."
        )
    return value[0], value[1]


def vector(value: Any, name: str, shape: Shape) -> Array:
    array = dense_array(name, value, "returned")
    n = math.prod(shape)
    if array.shape != shape and (array.size != n or max(array.shape, default=1) != n):
        raise ValueError(
            f"{name} returned an array of shape {array.shape}, but it must have the shape of x, "
            f"{shape}: one entry for each variable."
        )
    return array


def hessian(value: Any, name: str, shape: Shape) -> Any:
    """A dense array, a canonical CSC matrix, or the function that multiplies by the matrix."""
    n = math.prod(shape)
    if not is_sparse(value) and not hasattr(value, "matvec"):
        value = real_array(name, value, "returned")
        if value.shape == shape * 2 or value.size == n == 1:
            value = value.reshape(n, n)
    if tuple(value.shape) != (n, n):
        raise ValueError(
            f"{name} returned a matrix of shape {value.shape}, but x has {n} entries, so it must "
            f"have shape {(n, n)}."
        )
    if is_sparse(value):
        return canonical(name, value, "returned")
    return getattr(value, "matvec", value)


def values(value: Any, name: str, shape: Shape) -> Array:
    if isinstance(value, tuple) and len(value) == 2 and _depth(value[1]) == 2:
        raise TypeError(
            f"{name} returned a pair that ends in a matrix, but it must return one number for each "
            "objective. If the matrix is the Jacobian, pass jac=True."
        )
    refuse_masked(name, value, "returned")
    array = real_array(name, _unwrapped(value), "returned")
    if max(array.shape, default=1) != array.size and array.size:
        raise ValueError(
            f"{name} returned an array of shape {array.shape}, but it must be 1-D: one number for "
            "each objective."
        )
    return array


def rows(value: Any, name: str, shape: Shape) -> Array:
    """A constraint's values, of any shape."""
    entries = value if isinstance(value, list | tuple) else [value]
    if any(map(_is_truth, entries)):
        raise TypeError(
            f"{name} returned True or False, but it must return a number that changes smoothly. "
            "For a >= b, return a - b."
        )
    if isinstance(value, list | tuple) and any(getattr(v, "ndim", 0) for v in value):
        return np.concatenate([real_array(name, v, "returned").ravel() for v in value])
    return real_array(name, value, "returned")


def row_slopes(value: Any, name: str, shape: Shape) -> Any:
    """A constraint's Jacobian, kept sparse if it is."""
    return canonical(name, value, "returned") if is_sparse(value) else jacobian(value, name, shape)


def residuals(value: Any, name: str, shape: Shape) -> Array:
    if isinstance(value, tuple) and len(value) == 2 and _depth(value[1]) == 2 > _depth(value[0]):
        raise TypeError(
            f"{name} returned a pair that ends in a matrix. If that is the Jacobian, pass jac=True."
        )
    return rows(value, name, shape)


def any_slopes(value: Any, name: str, shape: Shape) -> Any:
    """As `row_slopes`, or for an operator its two dimensions and its two products."""
    if not hasattr(value, "matvec"):
        return row_slopes(value, name, shape)
    try:
        value.rmatvec(np.zeros(value.shape[0]))
    except (AttributeError, NotImplementedError):
        return *value.shape, value.matvec, None
    return *value.shape, value.matvec, value.rmatvec


def loss_table(value: Any, name: str, shape: Shape) -> Array:
    return np.atleast_2d(real_array(name, value, "returned"))


def complex_values(value: Any, name: str, shape: Shape) -> Array:
    """The real and imaginary parts, in turn."""
    refuse_masked(name, value, "returned")
    array = as_numpy(value)
    if array.dtype.kind != "c":
        raise TypeError(
            f"{name} returned {describe(value)} for a complex x, but jac='cs' needs complex "
            "numbers. Avoid abs, float and norms, or use jac='3-point'."
        )
    return array.astype(np.complex128).ravel().view(np.float64)


def jacobian(value: Any, name: str, shape: Shape) -> Array:
    """A matrix, whose shape the core checks."""
    array = dense_array(name, value, "returned")
    if array.shape[1:] == shape or array.shape == shape:
        return array.reshape(-1, math.prod(shape))
    if array.ndim > 2:
        raise ValueError(
            f"{name} returned an array of shape {array.shape}, but it must have a row for each "
            f"value of fun, and {math.prod(shape)} columns: one for each variable."
        )
    return np.atleast_2d(array)


def hessians(value: Any, name: str, shape: Shape) -> Array:
    n = math.prod(shape)
    if isinstance(value, list | tuple):
        value = [H.toarray() if is_sparse(H) else H for H in value]
    array = real_array(name, value, "returned")
    if array.shape[1:] not in ((n, n), shape * 2) and array.shape != (n, n) and n > 1:
        raise ValueError(
            f"{name} returned an array of shape {array.shape}, but it must have shape "
            f"(m, {n}, {n}): a Hessian for each of the m objectives."
        )
    return array.reshape(-1, n, n)


def _unwrapped(value: Any) -> Any:
    """Formulas in one variable give a list of arrays of one entry, perhaps among numbers."""
    if not isinstance(value, list | tuple):
        return value
    return [as_numpy(v).item() if _is_single(v) else v for v in value]


def _is_single(value: Any) -> bool:
    return hasattr(value, "shape") and math.prod(value.shape) == 1


def _is_truth(value: Any) -> bool:
    if isinstance(value, float):
        return False
    if isinstance(kind := getattr(value, "dtype", None), np.dtype):
        return kind.kind == "b"
    return type(value) is bool or "bool" in str(kind)  # as other libraries name their type


def _depth(value: Any) -> int:
    if isinstance(value, list | tuple):
        return 1 + _depth(value[0]) if value else 1
    return getattr(value, "ndim", 0)
