"""Constraints in the forms that SciPy takes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from thalweg._arguments import Array, canonical, describe, entry, is_sparse, real_array

# A dense or canonical CSC matrix, with the lower and the upper limit of each row.
Linear: TypeAlias = tuple[Any, Array, Array]


def as_list(constraints: Any) -> list[Any]:
    """The constraints, given as one, as several or as None."""
    if constraints is None:
        return []
    if isinstance(constraints, Mapping | str) or not np.iterable(constraints):
        return [constraints]
    return list(constraints)


def is_linear(constraint: Any) -> bool:
    return hasattr(constraint, "A") and hasattr(constraint, "lb")


def linear_parts(name: str, constraint: Any, n: int) -> Linear:
    """The matrix, dense or sparse, and its limits, in the right shapes. The core checks values."""
    A = constraint.A
    A = canonical(f"{name}.A", A) if is_sparse(A) else np.atleast_2d(real_array(f"{name}.A", A))
    if A.ndim != 2 or A.shape[1] != n:
        raise ValueError(
            f"{name}.A is {describe(A)}, but it must have one column for each of the {n} variables."
        )
    rows = A.shape[0]
    return A, _limits(f"{name}.lb", constraint.lb, rows), _limits(f"{name}.ub", constraint.ub, rows)


def read_linear(name: str, constraint: Any, n: int) -> Linear:
    """The same, checked in full, with a sparse matrix of its own."""
    from scipy.sparse import csc_array

    given, lower, upper = linear_parts(name, constraint, n)
    A = csc_array(given, copy=True)
    for at in np.flatnonzero(~np.isfinite(A.data))[:1]:
        index = (A.indices[at], np.searchsorted(A.indptr, at, "right") - 1)
        raise ValueError(f"{entry(f'{name}.A', index)} is {A.data[at]}, but it must be finite.")
    for i in np.flatnonzero(~((lower <= upper) & (lower < np.inf) & (upper > -np.inf)))[:1]:
        raise ValueError(
            f"Row {i} of {name} has the limits ({lower[i]}, {upper[i]}), but no number lies "
            "between them. For an equality make the two equal; for no limit use -inf or inf."
        )
    return A, lower, upper


def _limits(name: str, value: Any, rows: int) -> Array:
    limits = real_array(name, value).ravel()
    if limits.size not in (1, rows):
        raise ValueError(f"{name} has {limits.size} entries, but it must have 1 or {rows}.")
    return limits if limits.size == rows else np.full(rows, limits[0])
