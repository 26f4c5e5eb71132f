"""Constraints in the forms that SciPy takes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from thalweg._arguments import Array, describe, entry, finite_array, is_sparse, real_array

# A canonical CSC matrix, with the lower and the upper limit of each row.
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


def read_linear(name: str, constraint: Any, n: int) -> Linear:
    from scipy.sparse import csc_array

    given = constraint.A
    if not is_sparse(given):
        given = np.atleast_2d(finite_array(f"{name}.A", given))
    if given.ndim != 2 or given.shape[1] != n:
        raise ValueError(
            f"{name}.A is {describe(given)}, but it must have one column for each of the "
            f"{n} variables."
        )
    A = csc_array(given, copy=True)
    A.sum_duplicates()
    A.data = real_array(f"{name}.A", A.data)
    for at in np.flatnonzero(~np.isfinite(A.data))[:1]:
        index = (A.indices[at], np.searchsorted(A.indptr, at, "right") - 1)
        raise ValueError(f"{entry(f'{name}.A', index)} is {A.data[at]}, but it must be finite.")
    lower = _limits(f"{name}.lb", constraint.lb, A.shape[0])
    upper = _limits(f"{name}.ub", constraint.ub, A.shape[0])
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
    return np.broadcast_to(limits, rows)
