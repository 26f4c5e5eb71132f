"""Programs that have a solution, though rounding or a long chain suggests that they have none."""

import numpy as np
import pytest
from scipy import linalg

from support.problems import sdp_tools
from support.problems.qp_tools import POLYTOPE
from thalweg import LinearConstraint, MatrixInequality, Status, solve_qp, solve_sdp

VERDICTS = (Status.INFEASIBLE, Status.UNBOUNDED)


def as_quadratic(method):
    return lambda c, **given: solve_qp(None, c, method=method, **given)


def as_semidefinite(method):
    return lambda c, **given: solve_sdp(c, method=method, **given)


every_linear_solver = pytest.mark.parametrize(
    "solve",
    [*map(as_quadratic, POLYTOPE), *map(as_semidefinite, sdp_tools.METHODS)],
    ids=[*POLYTOPE, *(f"sdp-{name}" for name in sdp_tools.METHODS)],
)


def assert_right_or_failed(result, value):
    assert result.status not in VERDICTS, result.message
    assert not result.success or result.fun == pytest.approx(value, rel=1e-4)


@sdp_tools.every_sdp_method
@pytest.mark.parametrize("seed", range(20))
def test_matrices_that_share_a_null_vector_are_feasible(method, seed):
    # Large enough weights make the Laplacian of any connected graph at least kI - 11'.
    rng = np.random.default_rng(seed)
    k = rng.integers(3, 9)
    pairs = [(i, rng.integers(i)) for i in range(1, k)]
    edges = [np.outer(e, e) for e in (np.eye(k)[i] - np.eye(k)[j] for i, j in pairs)]
    inequality = MatrixInequality(1 - k * np.eye(k), edges)
    result = solve_sdp(np.full(k - 1, seed % 2), inequality, method=method)
    assert result.status not in VERDICTS, result.message
    assert result.success or method != "interior-point", result.message
    assert not result.success or linalg.eigvalsh(inequality.at(result.x))[0] > -1e-5


@every_linear_solver
@pytest.mark.parametrize("big", [1e4, 1e5, 1e7])
def test_depots_that_a_big_m_closes_leave_the_last_one(solve, big):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        cost, rent, demand = (rng.uniform(1, 10, shape) for shape in ((4, 6), 4, 6))
        rows = [
            LinearConstraint(np.c_[np.tile(np.eye(6), 4), np.zeros((6, 4))], demand, demand),
            LinearConstraint(np.c_[np.kron(np.eye(4), np.ones(6)), -big * np.eye(4)], ub=0),
            LinearConstraint(np.r_[np.zeros(24), 1, 1, 1, 0], ub=0),
        ]
        bounds = [(0, None)] * 24 + [(0, 1)] * 4
        result = solve(np.r_[cost.ravel(), rent], constraints=rows, bounds=bounds)
        assert result.status not in VERDICTS, result.message


@every_linear_solver
@pytest.mark.parametrize(("growth", "steps"), [(1.5, 50), (1.5, 70), (2, 40), (10, 12), (1.1, 300)])
@pytest.mark.parametrize("sign", [1, -1], ids=["forced", "allowed"])
def test_a_chain_of_growth_has_a_large_solution(solve, growth, steps, sign):
    # x[k + 1] is at least, or at most, growth * x[k], and the last one is pushed against that.
    A = sign * (np.eye(steps, steps + 1, 1) - growth * np.eye(steps, steps + 1))
    first = (1, None) if sign > 0 else (None, 1)
    bounds = [first] + [(None, None)] * steps
    result = solve(sign * np.eye(steps + 1)[-1], constraints=LinearConstraint(A, 0), bounds=bounds)
    assert_right_or_failed(result, sign * float(growth) ** steps)


@every_linear_solver
@pytest.mark.parametrize("seed", range(5))
def test_rows_beside_the_point_do_not_spoil_a_true_certificate(solve, seed):
    rng = np.random.default_rng(seed)
    others = rng.normal(size=(12, 6))
    A = linalg.block_diag(others, [[1, 1], [-1, -1]])
    lower = np.r_[others @ rng.normal(size=6) - 1, 1, 0]
    result = solve(np.r_[others.sum(0), 1, 1], constraints=LinearConstraint(A, lower))
    assert result.status is Status.INFEASIBLE, result.message
    (y,) = result.certificate
    np.testing.assert_allclose(y / y.max(), [0] * 12 + [1, 1], atol=1e-6)
