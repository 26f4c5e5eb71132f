"""Constraints in the forms that SciPy takes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from thalweg._arguments import Array, canonical, describe, is_sparse, real_array

# A dense or canonical CSC matrix, with the lower and the upper limit of each row.
Linear: TypeAlias = tuple[Any, Array, Array]

_FEW = 32  # constraints, which cost no more than the vectors that a solver keeps anyway


def as_list(constraints: Any) -> list[Any]:
    """The constraints, given as one, as several or as None."""
    if constraints is None:
        return []
    if isinstance(constraints, (list, tuple)):
        return list(constraints)
    single = isinstance(constraints, (dict, str, Mapping)) or not np.iterable(constraints)
    return [constraints] if single else list(constraints)


def is_linear(constraint: Any) -> bool:
    return hasattr(constraint, "A") and hasattr(constraint, "lb")


def needs_stack(constraints: list[Any]) -> bool:
    """Whether so many are sparse and linear that they should go to the core as one `Stack`."""
    return (
        len(constraints) > _FEW
        and sum(is_linear(each) and is_sparse(each.A) for each in constraints) > _FEW
    )


def linear_parts(name: str, constraint: Any, n: int, by_rows: bool = False) -> Linear:
    """The matrix, dense or sparse, and its limits, in the right shapes. The core checks values.

    With `by_rows`, a sparse matrix comes in CSR form, whose size does not grow with n.
    """
    A = constraint.A
    if is_sparse(A):
        A = canonical(f"{name}.A", A, form="csr" if by_rows else "csc")
    else:
        A = real_array(f"{name}.A", A)
    A = A.reshape(1, -1) if A.ndim < 2 else A
    if A.ndim != 2 or A.shape[1] != n:
        raise ValueError(
            f"{name}.A is {describe(A)}, but it must have one column for each of the {n} variables."
        )
    rows = A.shape[0]
    return A, _limits(f"{name}.lb", constraint.lb, rows), _limits(f"{name}.ub", constraint.ub, rows)


def _limits(name: str, value: Any, rows: int) -> Array:
    limits = real_array(name, value).ravel()
    if limits.size not in (1, rows):
        raise ValueError(f"{name} has {limits.size} entries, but it must have 1 or {rows}.")
    return limits if limits.size == rows else np.full(rows, limits[0])
