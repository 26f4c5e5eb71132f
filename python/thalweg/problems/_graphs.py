"""Semidefinite relaxations of problems on graphs."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thalweg._arguments import (
    Array,
    asymmetry,
    describe,
    entry,
    is_sparse,
    random_generator,
    real_array,
    symmetric_matrix,
)
from thalweg._semidefinite.assembly import CONSTANT, assemble
from thalweg._semidefinite.program import SemidefiniteProgram


class Cut(NamedTuple):
    """The side of each vertex, 1 or -1, and the weight of the edges between the two sides.

    Attributes
    ----------
    sides : ndarray of int, shape (n,)
    weight : float
    """

    sides: NDArray[np.int64]
    weight: float


Cut.__module__ = "thalweg.problems"


def max_cut(weights: Any) -> SemidefiniteProgram:
    """The Goemans-Williamson relaxation of the heaviest cut of a graph.

    Minimize ``sum(x)`` while ``diag(x) - L / 4`` is semidefinite, where L is the Laplacian.
    The result's ``fun`` is an upper bound on every cut, and ``constraint_multipliers[0]`` is the
    Gram matrix that `round_cut` takes.

    Parameters
    ----------
    weights : array_like or sparse matrix, shape (n, n)
        Symmetric, with zero where there is no edge. The diagonal is ignored.

    Returns
    -------
    SemidefiniteProgram

    Examples
    --------
    >>> triangle = [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
    >>> round(max_cut(triangle).solve().fun, 4)
    2.25
    """
    graph = _read_graph("weights", weights)
    n, i = graph.order, np.arange(graph.order)
    inequality = assemble(n, n, (i, i, i, 1.0), *graph.laplacian(-0.25))
    return SemidefiniteProgram(np.ones(n), [inequality])


def round_cut(weights: Any, gram: ArrayLike, *, trials: int = 100, seed: Any = None) -> Cut:
    """Round the relaxation of `max_cut` by random hyperplanes, and return the heaviest cut found.

    With no negative weight, the mean of one trial is at least 0.878 times the relaxation's value.

    Parameters
    ----------
    weights : array_like or sparse matrix, shape (n, n)
        As given to `max_cut`.
    gram : array_like, shape (n, n)
        ``constraint_multipliers[0]`` of its result.
    trials : int, optional
        The number of hyperplanes.
    seed : int or numpy.random.Generator, optional
        Makes the answer repeatable.

    Returns
    -------
    Cut

    Examples
    --------
    >>> triangle = [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
    >>> gram = max_cut(triangle).solve().constraint_multipliers[0]
    >>> round_cut(triangle, gram, seed=0).weight
    2.0
    """
    graph, Y = _read_graph("weights", weights), symmetric_matrix("gram", gram)
    if len(Y) != graph.order:
        raise ValueError(
            f"gram has order {len(Y)}, but the graph has {graph.order} vertices. Give "
            "constraint_multipliers[0] from the result of max_cut(weights)."
        )
    if not isinstance(trials, int | np.integer) or isinstance(trials, bool):
        raise TypeError(f"trials is {describe(trials)}, but it must be an integer.")
    if trials < 1:
        raise ValueError(f"trials is {trials}, but it must be at least 1.")
    values, vectors = np.linalg.eigh(Y)
    # Unlike other factors, the square root does not depend on the choice of eigenvectors.
    root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    rng = random_generator(seed)
    cuts = (graph.cut(root @ rng.standard_normal(graph.order) >= 0) for _ in range(trials))
    return max(cuts, key=lambda cut: cut.weight)


def graph_partition(weights: Any) -> SemidefiniteProgram:
    """The relaxation of the lightest cut into two halves, which differ by one vertex if n is odd.

    Minimize ``(n % 2) * x[0] + sum(x[1:])`` while ``x[0] * ones((n, n)) + diag(x[1:]) + L / 4``
    is semidefinite, where L is the Laplacian. Then ``-fun`` is a lower bound on every such cut, and
    ``constraint_multipliers[0]`` is the Gram matrix of the vertices.

    Parameters
    ----------
    weights : array_like or sparse matrix, shape (n, n)
        Symmetric, with zero where there is no edge. The diagonal is ignored.

    Returns
    -------
    SemidefiniteProgram

    Examples
    --------
    >>> square = [[0, 1, 0, 1], [1, 0, 1, 0], [0, 1, 0, 1], [1, 0, 1, 0]]
    >>> round(-graph_partition(square).solve().fun, 4)
    2.0
    """
    graph = _read_graph("weights", weights)
    n, i = graph.order, np.arange(graph.order)
    rows, columns = np.tril_indices(n)
    balance = 0, rows, columns, 1.0
    inequality = assemble(n, n + 1, balance, (i + 1, i, i, 1.0), *graph.laplacian(0.25))
    return SemidefiniteProgram(np.append(n % 2, np.ones(n)), [inequality])


def lovasz_number(adjacency: Any) -> SemidefiniteProgram:
    """The program whose value is the Lovász number of a graph.

    That number lies between the size of the largest independent set and the chromatic number of
    the complement. It is the least ``x[0]`` that bounds the eigenvalues of a matrix with ones
    everywhere but at the edges, each of which has a variable.

    Parameters
    ----------
    adjacency : array_like or sparse matrix, shape (n, n)
        Symmetric, and not zero where there is an edge. The diagonal is ignored.

    Returns
    -------
    SemidefiniteProgram

    Examples
    --------
    >>> pentagon = np.roll(np.eye(5), 1, axis=0) + np.roll(np.eye(5), -1, axis=0)
    >>> round(lovasz_number(pentagon).solve().fun ** 2, 4)
    5.0
    """
    graph = _read_graph("adjacency", adjacency)
    n, i, edges = graph.order, np.arange(graph.order), len(graph.weights)
    rows, columns = np.tril_indices(n)
    free = 1 + np.arange(edges), graph.heads, graph.tails, 1.0
    inequality = assemble(n, 1 + edges, (CONSTANT, rows, columns, -1.0), (0, i, i, 1.0), free)
    return SemidefiniteProgram(np.append(1.0, np.zeros(edges)), [inequality])


class _Graph(NamedTuple):
    order: int
    heads: NDArray[np.intp]
    tails: NDArray[np.intp]
    weights: Array

    def laplacian(self, factor: float) -> list[Any]:
        """The terms that make a multiple of the Laplacian an inequality's constant."""
        i, j, w = self.heads, self.tails, factor * self.weights
        return [(CONSTANT, i, i, w), (CONSTANT, j, j, w), (CONSTANT, i, j, -w)]

    def cut(self, chosen: NDArray[np.bool_]) -> Cut:
        weight = self.weights[chosen[self.heads] != chosen[self.tails]].sum()
        return Cut(np.where(chosen, 1, -1), float(weight))


def _read_graph(name: str, value: Any) -> _Graph:
    from scipy.sparse import coo_array, triu

    W = _symmetric_sparse(name, value) if is_sparse(value) else symmetric_matrix(name, value)
    edges = coo_array(triu(W, 1))
    edges.eliminate_zeros()
    return _Graph(W.shape[0], edges.row.astype(np.intp), edges.col.astype(np.intp), edges.data)


def _symmetric_sparse(name: str, value: Any) -> Any:
    from scipy.sparse import csr_array

    if value.ndim != 2 or value.shape[0] != value.shape[1] or value.shape[0] == 0:
        raise ValueError(f"{name} has shape {value.shape}, but it must be a square matrix.")
    given = value.tocoo()
    data = real_array(name, given.data)
    for at in np.flatnonzero(~np.isfinite(data))[:1]:
        place = entry(name, (given.row[at], given.col[at]))
        raise ValueError(f"{place} is {data[at]}, but it must be finite.")
    W: Any = csr_array((data, (given.row, given.col)), shape=value.shape)
    skew = (W - W.T).tocoo()
    for at in np.flatnonzero(np.abs(skew.data) > 1e-8 * np.abs(data).max(initial=0))[:1]:
        i, j = skew.row[at], skew.col[at]
        raise ValueError(asymmetry(name, i, j, W[i, j], W[j, i]))
    return W
