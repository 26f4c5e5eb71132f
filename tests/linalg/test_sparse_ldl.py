"""The sparse factorization."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp

from support.problems.qp_tools import laplacian
from thalweg.linalg import sparse_ldl


def assert_solves(factor, A):
    b = A @ np.cos(np.arange(A.shape[0]))
    assert np.abs(A @ factor.solve(b) - b).max() <= 1e-11 * np.abs(b).max()


def saddle(H, A, corner):
    return sp.csc_array(sp.bmat([[H, A.T], [A, -corner * sp.eye(A.shape[0])]]))


@pytest.mark.parametrize(("side", "dimensions"), [(2, 1), (500, 1), (30, 2), (11, 3)])
@pytest.mark.parametrize("unit", [1e-100, 1, 1e100])
def test_a_quasi_definite_grid(side, dimensions, unit):
    n = side**dimensions
    K = unit * saddle(sp.eye(n), laplacian(side, dimensions), 0.01)
    factor = sparse_ldl(K)
    assert factor.inertia == (n, n, 0)
    assert sorted(factor.permutation) == list(range(2 * n))
    assert_solves(factor, K)


@pytest.mark.parametrize("density", [0, 0.01, 0.1, 1])
def test_the_inertia_is_that_of_the_eigenvalues(density):
    rng = np.random.default_rng(0)
    for n in [1, 2, 7, 40, 193, 400]:
        A = rng.normal(size=(n, n)) * (rng.random((n, n)) < density)
        A = A + A.T + np.diag(rng.normal(size=n))
        factor, positive = sparse_ldl(A), (np.linalg.eigvalsh(A) > 0).sum()
        assert factor.inertia == (positive, n - positive, 0)
        assert_solves(factor, A)


def test_each_row_may_have_its_own_unit():
    units = 10.0 ** np.random.default_rng(0).integers(-8, 9, 100)
    factor = sparse_ldl(sp.diags(units) @ laplacian(10) @ sp.diags(units))
    assert factor.inertia == (100, 0, 0)
    b = units * (laplacian(10) @ np.ones(100))
    np.testing.assert_allclose(factor.solve(b) * units, 1, rtol=1e-9)


def test_the_ordering_keeps_an_arrow_sparse():
    A = sp.lil_array(sp.eye(2000) * 2000)
    A[0, 1:] = A[1:, 0] = 1
    assert sparse_ldl(A).stored < 4 * 2000


def test_refactoring_takes_new_values_within_the_pattern():
    A = laplacian(12)
    factor = sparse_ldl(A)
    for other, inertia in [(-3 * A, (0, 144, 0)), (sp.eye(144), (144, 0, 0))]:
        factor.refactor(other)
        assert factor.inertia == inertia
        assert_solves(factor, other)


@pytest.mark.parametrize(
    ("other", "words"),
    [(np.ones((9, 9)), "outside the pattern"), (np.eye(3), "shape"), (np.eye(9, k=1), "symmetric")],
)
def test_a_refused_matrix_leaves_the_factors_as_they_were(other, words):
    factor = sparse_ldl(laplacian(3))
    with pytest.raises(ValueError, match=words):
        factor.refactor(other)
    assert_solves(factor, laplacian(3))


@pytest.mark.parametrize("size", [0, 1e-10, 1e-7, 1e-4])
def test_refinement_takes_the_regularization_back(size):
    A = sp.diags([1.0, -2.0], [0, 30], (60, 100))
    K = saddle(laplacian(10), A, 0)
    factor = sparse_ldl(K, np.repeat([0, -size], [100, 60]))
    assert size == 0 or factor.inertia == (100, 60, 0)
    assert_solves(factor, K)


def test_a_zero_diagonal_is_solved_by_refinement():
    np.testing.assert_allclose(sparse_ldl([[0, 1], [1, 0]]).solve([2, 3]), [3, 2])


@pytest.mark.parametrize("A", [[[1, 1], [1, 1]], [[1, 0], [0, 0]], [[0.1, 0.3], [0.3, 0.9]]])
def test_a_singular_matrix_solves_only_what_is_in_its_range(A):
    factor = sparse_ldl(A)
    assert factor.inertia == (1, 0, 1)
    assert_solves(factor, np.array(A))
    with pytest.raises(np.linalg.LinAlgError, match="singular"):
        factor.solve([1, -1])


def test_the_null_vector_of_a_graph_shows_in_the_inertia():
    A = laplacian(30)
    A = A - sp.diags(A.sum(axis=0))
    factor = sparse_ldl(A)
    assert factor.inertia == (899, 0, 1)
    assert_solves(factor, A)
    with pytest.raises(np.linalg.LinAlgError, match="singular"):
        factor.solve(np.ones(900))


def test_columns_and_threads_share_a_factorization():
    A, B = laplacian(8), np.random.default_rng(0).normal(size=(64, 5))
    factor = sparse_ldl(A)
    np.testing.assert_allclose(A @ factor.solve(B), B, atol=1e-12)
    with ThreadPoolExecutor(2) as pool:
        np.testing.assert_array_equal(list(pool.map(factor.solve, B.T)), factor.solve(B).T)
    assert not factor.solve(np.zeros(64)).any()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([sp.eye(2, 3)], "square"),
        ([np.empty((0, 0))], "square"),
        ([[[1, 2], [0, 1]]], "symmetric"),
        ([[[1, 0], [0, np.nan]]], r"A\[1, 1\] is nan"),
        ([np.eye(2), [1, 2, 3]], "regularization has shape"),
        ([np.eye(2), np.inf], "regularization"),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(ValueError, match=words):
        sparse_ldl(*arguments)


def with_hubs(rest, hub_of):
    """A definite matrix in which row i of `rest` is also joined to the hubs hub_of[i]."""
    n, each = hub_of.shape
    links = sp.csr_array((np.ones(n * each), (np.repeat(np.arange(n), each), hub_of.ravel())))
    A = sp.bmat([[rest, links], [links.T, None]])
    return sp.csc_array(A + sp.diags(abs(A) @ np.ones(A.shape[0]) + 1))


@pytest.mark.parametrize("chained", [False, True])
def test_rows_with_many_entries_cause_little_fill(chained):
    # Along a chain, each hub must go as soon as its stretch has, or all of them fill in.
    n, rng = 6000, np.random.default_rng(0)
    hub_of = np.arange(n)[:, None] // 200 if chained else rng.integers(30, size=(n, 3))
    A = with_hubs(sp.diags([1.0, 1.0], [-1, 1], (n, n)) if chained else sp.eye(n), hub_of)
    factor, b = sparse_ldl(A), rng.normal(size=n + 30)
    assert factor.stored < 2 * A.nnz
    assert abs(A @ factor.solve(b) - b).max() < 1e-12
