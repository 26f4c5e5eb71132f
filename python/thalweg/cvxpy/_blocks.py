"""A conic model restated with linear rows and semidefinite blocks alone."""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from thalweg._arguments import Array
from thalweg.cvxpy._model import Model

Indices = NDArray[np.intp]

# The widest arrow. A block costs the cube of its order, and each arrow of a tree adds a variable.
_ARROW = 16


class Blocks(NamedTuple):
    """Minimize ``c @ x`` subject to the cones of ``rows @ [1, *x]``, which come in this order.

    A matrix has the entries of its lower triangle, row by row.
    """

    c: Array
    rows: Any
    equalities: int
    inequalities: int
    orders: list[int]


@cache
def _small_triangle(order: int) -> tuple[Indices, Indices]:
    return np.tril_indices(order)


def triangle(order: int) -> tuple[Indices, Indices]:
    """The row and the column of each entry of a block."""
    return _small_triangle(order) if order <= _ARROW else np.tril_indices(order)


def as_blocks(model: Model) -> tuple[Blocks, Any]:
    """The blocks, with any new variables last, and the map from the model's rows to theirs.

    Its transpose takes the dual values back.
    """
    height, start = model.rows.shape[0], model.equalities + model.inequalities
    builder = _Builder(start, height)
    for size in model.second_order:
        builder.add_cone(start, np.arange(start + 1, start + size))
        start += size
    for order in model.semidefinite:
        builder.add_matrix(start, order)
        start += order * order
    W, added = builder.matrix(), builder.sources - height
    rows = sparse.csr_array(W @ sparse.block_diag([model.rows, sparse.identity(added)], "csr"))
    rows.eliminate_zeros()
    c = np.append(model.c, np.zeros(added))
    return Blocks(c, rows, model.equalities, model.inequalities, builder.orders), W[:, :height]


class _Builder:
    """Writes each entry of a block as a sum of sources: the model's rows, then new variables."""

    def __init__(self, linear: int, sources: int) -> None:
        self.height, self.sources = linear, sources
        self.orders: list[int] = []
        self._terms = [(np.arange(linear), np.arange(linear), np.ones(linear))]

    def add_matrix(self, start: int, order: int) -> None:
        i, j = triangle(order)
        sources = start + np.append(i * order + j, j * order + i)
        self._add(order, np.tile(np.arange(len(i)), 2), sources, np.full(2 * len(i), 0.5))

    def add_cone(self, t: int, u: Indices) -> None:
        """|u| <= t, where a long u gives way to a new variable above the norm of each part."""
        while len(u) > _ARROW:
            # u[0] stays beside t: CVXPY bounds a square by (1 + s, 1 - s, ...), and they cancel.
            parts = np.array_split(u[1:], -(-(len(u) - 1) // _ARROW))
            norms = self.sources + np.arange(len(parts))
            self.sources += len(parts)
            for norm, part in zip(norms.tolist(), parts, strict=True):
                self.add_cone(norm, part)
            u = np.append(u[0], norms)
        order, entries, positions, values = _arrow(len(u))
        self._add(order, entries, np.append(t, u)[positions], values)

    def matrix(self) -> Any:
        entries, sources, values = map(np.concatenate, zip(*self._terms, strict=True))
        return sparse.csr_array((values, (entries, sources)), shape=(self.height, self.sources))

    def _add(self, order: int, entries: Indices, sources: Indices, values: Array) -> None:
        self._terms.append((self.height + entries, sources, values))
        self.orders.append(order)
        self.height += order * (order + 1) // 2


@cache
def _arrow(length: int) -> tuple[int, Indices, Indices, Array]:
    """[[t + u[0], u[1:]], [u[1:], (t - u[0]) I]], which is semidefinite when |u| <= t.

    Returns its order, and for each term the entry, the position in (t, u) and the factor.
    """
    order = max(length, 2) if length else 1
    terms = []
    for i in range(order):
        first = i * (i + 1) // 2
        terms.append((first + i, 0, 1))
        if length:
            terms.append((first + i, 1, -1 if i else 1))
        if 0 < i < length:
            terms.append((first, i + 1, 1))
    entries, positions, values = np.array(terms).T
    return order, entries, positions, values.astype(float)
