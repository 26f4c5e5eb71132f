"""The factorizations, against NumPy, at orders on both sides of the switch to LAPACK."""

import numpy as np
import pytest
import scipy.sparse

from support.problems.smooth_tools import with_spectrum
from thalweg import linalg

every_order = pytest.mark.parametrize("n", [1, 2, 7, 31, 33, 70, 150])
DEFINITE = [linalg.cholesky, linalg.shifted_cholesky, linalg.modified_cholesky]


def definite(n):
    return with_spectrum(np.geomspace(1, 100, n))


def indefinite(n):
    return with_spectrum(np.geomspace(1, 100, n) * np.resize([-1, 1, 1], n))


def assert_solves(factor, A):
    B = np.random.default_rng(1).normal(size=(len(A), 3))
    for b in (B, B[:, 0]):
        x = factor.solve(b)
        assert x.shape == b.shape
        assert np.abs(A @ x - b).max() <= 1e-12 * np.abs(A).max() * np.abs(x).max()


@every_order
@pytest.mark.parametrize("factorize", DEFINITE)
def test_a_definite_matrix_gets_its_cholesky_factor_with_no_shift(n, factorize):
    A = definite(n)
    factor = factorize(A)
    np.testing.assert_allclose(factor.L, np.linalg.cholesky(A), atol=1e-12)
    np.testing.assert_array_equal(factor.shift, np.zeros(n))
    assert_solves(factor, A)


@every_order
def test_cholesky_refuses_any_other_matrix(n):
    for A in (indefinite(n), np.zeros((n, n))):
        with pytest.raises(np.linalg.LinAlgError, match=r"not positive definite\. Use ldl"):
            linalg.cholesky(A)


@every_order
@pytest.mark.parametrize("factorize", DEFINITE[1:])
@pytest.mark.parametrize("scale", [0, 1e-100, 1, 1e100])
def test_a_shift_makes_any_matrix_definite(n, factorize, scale):
    A = scale * indefinite(n)
    factor = factorize(A)
    shifted = A + np.diag(factor.shift)
    assert np.all(factor.shift >= 0)
    assert np.all(np.diag(factor.L) > 0)
    np.testing.assert_allclose(factor.L @ factor.L.T, shifted, atol=1e-12 * np.abs(shifted).max())


@every_order
def test_the_uniform_shift_is_at_most_four_times_too_large(n):
    A = indefinite(n)
    (shift,), needed = set(linalg.shifted_cholesky(A).shift), -np.linalg.eigvalsh(A)[0]
    assert needed < shift <= 4 * needed
    assert set(linalg.shifted_cholesky(A, first_shift=1e3).shift) == {1e3}


@every_order
@pytest.mark.parametrize("hollow", [False, True], ids=["full", "zero diagonal"])
def test_ldl_rebuilds_the_matrix_and_counts_its_eigenvalues(n, hollow):
    A = indefinite(n)
    if hollow and n > 1:
        np.fill_diagonal(A, 0)
    factor, values = linalg.ldl(A), np.linalg.eigvalsh(A)
    p = factor.permutation
    np.testing.assert_allclose(factor.L @ factor.D @ factor.L.T, A[p][:, p], atol=1e-10)
    np.testing.assert_array_equal(np.triu(factor.L), np.eye(n))
    assert factor.inertia == (np.sum(values > 0), np.sum(values < 0), 0)
    assert_solves(factor, A)


def test_ldl_pivots_away_from_a_tiny_diagonal():
    A = np.array([[1e-17, 1], [1, 1e-17]])
    assert_solves(linalg.ldl(A), A)


@pytest.mark.parametrize("n", [4, 20, 120])
def test_ldl_finds_a_repeated_constraint_in_a_kkt_matrix(n):
    J = np.random.default_rng(2).normal(size=(n // 2, n))
    J = np.vstack([J, J[0]])
    factor = linalg.ldl(np.block([[definite(n), J.T], [J, np.zeros((len(J), len(J)))]]))
    assert factor.inertia == (n, n // 2, 1)
    with pytest.raises(np.linalg.LinAlgError, match=r"singular.*eigh"):
        factor.solve(np.ones(n + len(J)))


@every_order
@pytest.mark.parametrize("clustered", [False, True], ids=["spread", "clustered"])
def test_eigh_gives_ascending_values_and_orthonormal_vectors(n, clustered):
    A = with_spectrum(np.resize([1.0, -2.0], n)) if clustered else indefinite(n)
    values, V = linalg.eigh(A)
    np.testing.assert_allclose(values, np.linalg.eigvalsh(A), atol=1e-11)
    np.testing.assert_allclose(V.T @ V, np.eye(n), atol=1e-13)
    np.testing.assert_allclose(A @ V, V * values, atol=1e-11)


@pytest.mark.parametrize("form", [np.asfortranarray, np.ndarray.tolist, scipy.sparse.csr_array])
def test_a_matrix_may_take_any_form(form):
    A = definite(5)
    np.testing.assert_array_equal(linalg.cholesky(form(A)).L, linalg.cholesky(A).L)


@pytest.mark.parametrize("factorize", [*DEFINITE, linalg.ldl, linalg.eigh])
@pytest.mark.parametrize("n", [3, 150])
def test_the_matrix_is_not_overwritten(factorize, n):
    A = np.asfortranarray(definite(n))
    factorize(A)
    np.testing.assert_array_equal(A, definite(n))


@pytest.mark.parametrize("factorize", [*DEFINITE, linalg.ldl, linalg.eigh])
def test_a_bad_matrix_is_explained(factorize):
    for A, message in [
        (np.ones((2, 3)), r"A has shape \(2, 3\).*square"),
        (np.ones((0, 0)), r"A has shape \(0, 0\).*square"),
        ([[1, 0], [0, np.nan]], r"A\[1, 1\] is nan.*finite"),
        ([[1, 2], [0, 1]], r"A\[0, 1\] is 2.0 and A\[1, 0\] is 0.0.*both triangles"),
    ]:
        with pytest.raises(ValueError, match=message):
            factorize(A)


@pytest.mark.parametrize("factorize", [linalg.cholesky, linalg.ldl])
def test_a_right_side_of_the_wrong_size_is_explained(factorize):
    with pytest.raises(ValueError, match=r"b has shape \(3,\).*\(2,\)"):
        factorize(np.eye(2)).solve(np.ones(3))
