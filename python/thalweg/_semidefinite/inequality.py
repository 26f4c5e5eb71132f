"""A linear matrix inequality."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, Self, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thalweg._arguments import Array, asymmetry, describe, entry, is_sparse, real_array, rows_of
from thalweg._core import require_memory

# The core's MatrixInequality::Entry. Pickles hold arrays of it, so it must not change.
ENTRY = np.dtype([("matrix", "i4"), ("row", "i4"), ("column", "i4"), ("value", "f8")], align=True)


class MatrixInequality:
    """The constraint that ``constant + sum(x[i] * coefficients[i])`` is positive semidefinite.

    Parameters
    ----------
    constant : array_like or sparse matrix
        Symmetric. A 1-D array stands for a diagonal matrix.
    coefficients : sequence
        One for each variable, of the same order and in any of the same forms; None for zeros.

    Attributes
    ----------
    constant, coefficients
        Copies of the data: 1-D if all were, else sparse if any was, else dense.
    order : int
        The number of rows.
    diagonal : bool
        Whether all the data are 1-D. The constraint's multiplier is then 1-D too.

    Examples
    --------
    >>> MatrixInequality([[0, 1], [1, 0]], [[1, 0], [0, 1]]).at([2, 3])
    array([[2., 1.],
           [1., 3.]])
    """

    __module__ = "thalweg"

    order: int
    diagonal: bool
    _entries: NDArray[np.void]  # one triangle; matrix 0 is the constant
    _variables: int
    _sparse: bool

    def __init__(self, constant: Any, coefficients: Any) -> None:
        if is_sparse(coefficients) and np.ndim(constant) == 1:
            coefficients = [
                coefficients.tocsr()[[i]].toarray()[0] for i in range(coefficients.shape[0])
            ]
        if (
            is_sparse(coefficients)
            or not np.iterable(coefficients)
            or isinstance(coefficients, str)
        ):
            raise TypeError(
                f"coefficients is {describe(coefficients)}, but it must be a sequence with one "
                "matrix for each variable."
            )
        matrices = [constant, *rows_of(coefficients)]
        parts = {k: _read(k, M) for k, M in enumerate(matrices) if M is not None}
        if not parts:
            raise ValueError("constant and coefficients are all None, but one must be a matrix.")
        first = next(iter(parts))
        self.order = parts[first].order
        for k, part in parts.items():
            if part.order != self.order:
                raise ValueError(
                    f"{_name(k)} has order {part.order}, but {_name(first)} has order "
                    f"{self.order}. All the matrices of a MatrixInequality must have one order."
                )
        self.diagonal = all(part.flat for part in parts.values())
        self._sparse = any(map(is_sparse, matrices))
        self._variables = len(matrices) - 1
        self._entries = _lower_triangles(parts, self.order)

    @classmethod
    def _from_entries(cls, order: int, diagonal: bool, variables: int, entries: Any) -> Self:
        """From an array of `ENTRY` that holds one triangle."""
        self = cls.__new__(cls)
        self.order, self.diagonal, self._variables = order, diagonal, variables
        self._entries, self._sparse = entries, True
        return self

    @property
    def constant(self) -> Any:
        return self._matrix(self._entries[self._entries["matrix"] == 0])

    @property
    def coefficients(self) -> Sequence[Any]:
        return _Coefficients(self)

    def at(self, x: ArrayLike) -> Array:
        """Return the matrix at `x`: dense, or 1-D if the constraint is diagonal."""
        point = real_array("x", x).ravel()
        if point.size != self._variables:
            raise ValueError(f"x has {point.size} entries, but it must have {self._variables}.")
        entries = self._entries.copy()
        entries["value"] *= np.append(1.0, point)[entries["matrix"]]
        return self._dense(entries)

    def _dense(self, entries: NDArray[np.void]) -> Array:
        k = self.order
        if self.diagonal:
            return np.bincount(entries["row"], entries["value"], k).astype(float)
        require_memory(3 * k * k, f"A dense matrix of order {k}", "Sum the sparse parts instead.")
        places = entries["row"].astype(np.intp) * k + entries["column"]
        half = np.bincount(places, entries["value"], k * k).astype(float).reshape(k, k)
        whole: Array = half + half.T - np.diag(half.diagonal())
        return whole

    def _matrix(self, entries: NDArray[np.void]) -> Any:
        if self.diagonal or not self._sparse:
            return self._dense(entries)
        from scipy.sparse import csr_array

        off = entries[entries["row"] != entries["column"]]
        rows = np.append(entries["row"], off["column"])
        columns = np.append(entries["column"], off["row"])
        values = np.append(entries["value"], off["value"])
        return csr_array((values, (rows, columns)), shape=(self.order, self.order))

    def __repr__(self) -> str:
        kind = "diagonal " if self.diagonal else ""
        return f"<{kind}MatrixInequality of order {self.order} in {self._variables} variables>"


class _Coefficients(Sequence[Any]):
    """Builds each matrix when it is asked for, since there may be many thousands."""

    def __init__(self, owner: MatrixInequality) -> None:
        self._owner = owner

    def __len__(self) -> int:
        return self._owner._variables

    @overload
    def __getitem__(self, index: int) -> Any: ...
    @overload
    def __getitem__(self, index: slice) -> list[Any]: ...
    def __getitem__(self, index: int | slice) -> Any:
        chosen = range(len(self))[index]
        if isinstance(chosen, range):
            return [self[i] for i in chosen]
        entries = self._owner._entries
        return self._owner._matrix(entries[entries["matrix"] == chosen + 1])

    def __repr__(self) -> str:
        return f"<{len(self)} matrices of order {self._owner.order}>"


class _Part(NamedTuple):
    order: int
    flat: bool
    rows: Any
    columns: Any
    values: Array


def _name(matrix: int) -> str:
    return "constant" if matrix == 0 else f"coefficients[{matrix - 1}]"


def _read(matrix: int, value: Any) -> _Part:
    name = _name(matrix)
    if is_sparse(value) and value.ndim == 1:
        value = value.toarray()
    array: Any = value.tocoo() if is_sparse(value) else np.atleast_1d(real_array(name, value))
    shape = array.shape
    if len(shape) > 2 or shape[0] != shape[-1] or shape[0] == 0:
        raise ValueError(
            f"{name} of a MatrixInequality has shape {shape}, but it must be a square matrix, or "
            "1-D for a diagonal one."
        )
    if is_sparse(array):
        return _Part(shape[0], False, array.row, array.col, real_array(name, array.data))
    places = np.nonzero(array)
    return _Part(shape[0], len(shape) == 1, places[0], places[-1], array[places])


def _lower_triangles(parts: dict[int, _Part], order: int) -> NDArray[np.void]:
    """The parts' entries, checked all at once, since each check of one would cost more."""
    matrix = np.repeat(list(parts), [len(part.values) for part in parts.values()])
    rows, columns, values = (np.concatenate([p[k] for p in parts.values()]) for k in (2, 3, 4))
    for at in np.flatnonzero(~np.isfinite(values))[:1]:
        index = (rows[at],) if parts[matrix[at]].flat else (rows[at], columns[at])
        raise ValueError(
            f"{entry(_name(matrix[at]), index)} of a MatrixInequality is {values[at]}, but it "
            "must be finite."
        )
    shape = (max(parts) + 1, order, order)
    keys = np.ravel_multi_index(
        (matrix, np.minimum(rows, columns), np.maximum(rows, columns)), shape
    )
    places, where = np.unique(keys, return_inverse=True)
    lower = np.bincount(where, values * (rows >= columns), len(places))
    upper = np.bincount(where, values * (rows <= columns), len(places))
    entries = np.zeros(len(places), ENTRY)
    entries["matrix"], entries["column"], entries["row"] = np.unravel_index(places, shape)
    entries["value"] = lower + (upper - lower) / 2

    largest = np.zeros(shape[0])
    np.maximum.at(largest, matrix, np.abs(values))
    for at in np.flatnonzero(np.abs(upper - lower) > 1e-8 * largest[entries["matrix"]])[:1]:
        k, row, column, _ = entries[at]
        raise ValueError(
            "In a MatrixInequality, " + asymmetry(_name(k), column, row, upper[at], lower[at])
        )
    return np.extract(entries["value"] != 0, entries)
