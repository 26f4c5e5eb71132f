"""Sparse Jacobians of every shape: Newton's first step solves a linear system exactly."""

import numpy as np
import pytest
from scipy import sparse

from support.problems.qp_tools import laplacian
from thalweg import root


def scattered(rng, n):
    A = sparse.random(n, n, 3 / n, random_state=rng, data_rvs=lambda k: rng.normal(size=k))
    return A + sparse.diags(rng.uniform(1, 2, n))


def shuffled(rng, n):
    return sparse.csr_array(scattered(rng, n))[rng.permutation(n)]


def saddle(rng, n):
    B = sparse.csr_array(scattered(rng, n))[: n // 3]
    return sparse.bmat([[scattered(rng, n), B.T], [B, None]])


def dense_row(rng, n):
    band = sparse.diags([-1.0, 2, -1], [-1, 0, 1], (n - 1, n))
    return sparse.csr_array(sparse.vstack([band, np.ones((1, n))]))[rng.permutation(n)]


def vanishing_pivots(rng, n):
    """Its diagonal is strong, but elimination makes every third pivot zero."""
    return sparse.diags([1.0, 1, 1], [-1, 0, 1], (n - n % 3, n - n % 3))


def waves(rng, n):
    grid = laplacian(int(np.sqrt(n)) + 10)
    return grid - rng.uniform(2, 6) * sparse.identity(grid.shape[0])


def stages(rng, n):
    """Block triangular, as a process with few recycles is."""
    loops = sparse.kron(sparse.identity(n // 2), [[0, 1], [0, 0]])
    return sparse.csr_array(sparse.tril(scattered(rng, n)) + 0.1 * loops)[rng.permutation(n)]


def units(rng, n):
    rows, columns = (sparse.diags(10 ** rng.uniform(-size, size, n)) for size in (8, 2))
    return rows @ shuffled(rng, n) @ columns


SHAPES = [scattered, shuffled, saddle, dense_row, vanishing_pivots, waves, stages, units]


@pytest.mark.parametrize("shape", [*SHAPES, lambda rng, n: dense_row(rng, n).T])
@pytest.mark.parametrize("n", [4, 30, 700])
@pytest.mark.parametrize("seed", range(3))
def test_one_step_solves_a_linear_system(shape, n, seed):
    rng = np.random.default_rng(seed)
    A = sparse.csc_array(shape(rng, n))
    x = rng.normal(size=A.shape[0])
    result = root(lambda z: A @ (z - x), np.zeros(len(x)), jac=lambda z: A, options={"maxiter": 1})
    np.testing.assert_allclose(result.x, x, atol=1e-6)


@pytest.mark.parametrize("n", [21, 200, 3000])
@pytest.mark.parametrize("entries", [0, 1, 5])
def test_a_nearly_empty_jacobian_is_no_obstacle(n, entries):
    x0 = np.where(np.arange(n) < entries, 3.0, 0)
    result = root(lambda x: x * x - 1, x0, jac=lambda x: sparse.csc_array(sparse.diags(2 * x)))
    assert result.success, result.message
    np.testing.assert_allclose(np.abs(result.x), 1, atol=1e-7)


def test_a_dense_row_does_not_fill_the_factors():
    n = 100_000  # filled, they would take 40 GB
    A = sparse.vstack([sparse.diags([-1.0, 2.5, -1], [-1, 0, 1], (n - 1, n)), np.ones((1, n))])
    A, x = sparse.csc_array(A), np.sin(np.arange(n))
    result = root(
        lambda z: A @ (z - x) + z**3 - x**3, np.ones(n), jac=lambda z: A + sparse.diags(3 * z * z)
    )
    assert result.success, result.message
    np.testing.assert_allclose(result.x, x, atol=1e-6)
