"""Matrix inequalities from index arrays, for data that is known to be sound."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from thalweg._semidefinite.inequality import ENTRY, MatrixInequality

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

CONSTANT = -1  # in place of a variable's index


def assemble(
    order: int, variables: int, *terms: tuple[ArrayLike, ArrayLike, ArrayLike, ArrayLike]
) -> MatrixInequality:
    """Sum the terms (variable, row, column, value), whose four arrays broadcast together.

    An entry off the diagonal stands for its mirror image too.
    """
    flat = [[array.ravel() for array in np.broadcast_arrays(*term)] for term in terms]
    variable, row, column, value = map(np.concatenate, zip(*flat, strict=True))
    shape = (variables + 1, order, order)
    keys = np.ravel_multi_index(
        (variable + 1, np.minimum(row, column), np.maximum(row, column)), shape
    )
    places, where = np.unique(keys, return_inverse=True)
    entries = np.zeros(len(places), ENTRY)
    entries["matrix"], entries["column"], entries["row"] = np.unravel_index(places, shape)
    entries["value"] = np.bincount(where, value, len(places))
    return MatrixInequality._from_entries(order, False, variables, entries[entries["value"] != 0])
