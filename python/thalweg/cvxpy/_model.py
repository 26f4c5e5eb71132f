"""A conic model as CVXPY states it, and restatements that keep its answer."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from thalweg._arguments import Array

_TALL = 3  # rows for each column, above which a second-order cone is shortened
_SMALL = 32  # rows, up to which that is not worth a factorization
_DENSE_LIMIT = 2e7  # the entries of the largest cone that is made dense for it


class Model(NamedTuple):
    """Minimize ``c @ x`` while ``rows @ [1, *x]`` lies in the cones, which come in this order.

    A second-order cone is (t, u) with |u| <= t. A matrix has all its entries, and the cone holds
    its symmetric part.
    """

    c: Array
    rows: Any
    equalities: int
    inequalities: int
    second_order: list[int]  # the rows of each
    semidefinite: list[int]  # the order of each


def with_square(model: Model, P: Any) -> tuple[Model, Any]:
    """The model with a new last variable t >= x'Px in its cost, and the places of the old rows.

    CVXPY does this itself unless it expects `solve_qp`, but it compiles a model before it shows
    the options, which may ask for `solve_sdp` after all.
    """
    used = np.unique(P.nonzero()[0])
    values, vectors = np.linalg.eigh(sparse.csr_array(P)[used][:, used].toarray())
    kept = values > len(used) * np.finfo(float).eps * values.max(initial=0)
    height, width = model.rows.shape
    cone = np.zeros((2 + kept.sum(), width + 1))  # |(1 - t, 2 Fx)| <= 1 + t, with P = F'F
    cone[:2, 0], cone[:2, -1] = 1, (1, -1)
    cone[2:, 1 + used] = 2 * (vectors[:, kept] * np.sqrt(values[kept])).T
    old = sparse.hstack([model.rows, sparse.csr_array((height, 1))], "csr")
    start = model.equalities + model.inequalities
    larger = model._replace(
        c=np.append(model.c, 0.5),
        rows=sparse.csr_array(sparse.vstack([old[:start], sparse.csr_array(cone), old[start:]])),
        second_order=[len(cone), *model.second_order],
    )
    return larger, np.r_[:start, start + len(cone) : height + len(cone)]


def shrink(model: Model) -> tuple[Model, Any]:
    """An equivalent model with fewer rows, and the matrix that makes them from the old ones.

    Its transpose takes the dual values back.
    """
    rows, start = model.rows, model.equalities + model.inequalities
    equalities = _distinct(rows[: model.equalities], signed=False)
    inequalities = _distinct(rows[model.equalities : start], signed=True)
    maps, sizes, done = [equalities, inequalities], [], start
    for size in model.second_order:
        basis = _basis(rows[start + 1 : start + size]) if size > _SMALL else None
        if basis is not None:
            maps += [sparse.identity(start + 1 - done), basis]
            done = start + size
        sizes.append(size if basis is None else 1 + basis.shape[0])
        start += size
    maps.append(sparse.identity(rows.shape[0] - done))
    L = sparse.csr_array(sparse.block_diag(maps))
    counts = equalities.shape[0], inequalities.shape[0]
    return Model(model.c, L @ rows, *counts, sizes, model.semidefinite), L


def _distinct(rows: Any, signed: bool) -> Any:
    """The matrix that merges rows that are multiples of each other, and drops rows of zeros.

    A constraint on a symmetric matrix gives each row twice, and a mask gives many of zeros. The
    mean of a group shares its dual value evenly, which keeps that of a symmetric matrix symmetric.
    """
    rows.sort_indices()
    lengths = np.diff(rows.indptr)
    kept = np.flatnonzero(lengths)
    lead = rows.data[rows.indptr[kept]]
    lead = np.abs(lead) if signed else lead
    scaled = rows.data / np.repeat(lead, lengths[kept])
    first: dict[bytes, int] = {}
    spans = zip(rows.indptr[kept].tolist(), rows.indptr[kept + 1].tolist(), strict=True)
    keys = (rows.indices[a:b].tobytes() + scaled[a:b].tobytes() for a, b in spans)
    model_row = np.array([first.setdefault(key, k) for k, key in enumerate(keys)], dtype=np.intp)
    _, group, copies = np.unique(model_row, return_inverse=True, return_counts=True)
    weights = lead[model_row] / lead / copies[group]
    return sparse.csr_array((weights, (group, kept)), shape=(len(first), rows.shape[0]))


def _basis(rows: Any) -> Any:
    """Orthonormal rows that span the columns of a tall matrix, and so keep its norms; else None."""
    columns = np.unique(rows.indices)
    height, width = rows.shape[0], len(columns)
    if height < _TALL * width or height * width > _DENSE_LIMIT:
        return None
    return sparse.csr_array(np.linalg.qr(rows[:, columns].toarray())[0].T)
