"""Sparse Hessians too large to be made dense."""

import numpy as np
import pytest
import scipy.sparse as sp

from support.problems.qp_tools import laplacian
from support.problems.smooth_tools import Problem, assert_solved
from thalweg import Bounds, Status

N = 600
both = pytest.mark.parametrize("method", ["newton", "trust-region"])


def beam():
    """Convex, and so ill-conditioned that conjugate gradients would take many outer steps."""
    L, target = laplacian(N, 1), np.sin(np.linspace(0, 9, N))
    G = 1e4 * L @ L
    return Problem(
        lambda x: (x - target) @ G @ (x - target) / 2 + 1e-3 * np.cosh(x - target).sum(),
        lambda x: G @ (x - target) + 1e-3 * np.sinh(x - target),
        lambda x: G + 1e-3 * sp.diags(np.cosh(x - target)),
        np.full(N, 2.0),
        target,
    )


def wells(x0):
    """Coupled double wells, with a saddle at zero."""
    L = 0.1 * laplacian(N, 1)
    return Problem(
        lambda x: x @ L @ x / 2 + ((x * x - 1) ** 2).sum() / 4,
        lambda x: L @ x + x**3 - x,
        lambda x: L + sp.diags(3 * x * x - 1),
        x0,
        None,
    )


def assert_local_minimum(problem, result, lower=-np.inf, upper=np.inf):
    assert result.success, result.message
    x, g = result.x, problem.jac(result.x)
    assert np.abs(x - (x - g).clip(lower, upper)).max() <= 1e-7
    free = (lower < x) & (x < upper)
    assert np.linalg.eigvalsh(problem.hess(x).toarray()[free][:, free]).min(initial=0) >= -1e-6


@both
@pytest.mark.parametrize(("f", "x"), [(1, 1), (1e8, 1e-4), (1e-8, 1e4)])
def test_an_ill_conditioned_problem_takes_newtons_few_steps(method, f, x):
    problem = beam().rescaled(f, x)
    result = problem.solve(method, "jac hess")
    assert_solved(result, problem.solution, atol=1e-4 * x)
    assert result.nit <= 15


@pytest.mark.parametrize("method", ["newton", "trust-region", "interior-proximal"])
def test_bounds_give_the_answer_of_the_dense_hessian(method):
    L, load = laplacian(20), np.sin(np.linspace(0, 9, 400))
    problem = Problem(
        lambda x: x @ (L @ x / 2 - load) + (x**4).sum() / 4,
        lambda x: L @ x - load + x**3,
        lambda x: L + sp.diags(3 * x * x),
        np.ones(400),
        None,
    )
    box = Bounds(0, np.inf if method == "interior-proximal" else 0.8)
    dense = problem.solve(method, bounds=box, hess=lambda x: problem.hess(x).toarray())
    result = problem.solve(method, "jac hess", bounds=box)
    assert_solved(result, dense.x)
    assert result.nit <= 30


@both
@pytest.mark.parametrize("limits", [(-np.inf, np.inf), (-0.5, 2)])
def test_indefinite_hessians_lead_to_a_minimum(method, limits):
    problem = wells(0.1 * np.cos(np.arange(N)))
    result = problem.solve(method, "jac hess", bounds=Bounds(*limits))
    assert_local_minimum(problem, result, *limits)


@pytest.mark.parametrize("limits", [(-np.inf, np.inf), (-0.5, 2)])
def test_the_trust_region_leaves_a_saddle(limits):
    problem = wells(np.zeros(N))
    result = problem.solve("trust-region", "jac hess", bounds=Bounds(*limits))
    assert_local_minimum(problem, result, *limits)


@both
def test_the_pattern_may_change_between_calls(method):
    D = sp.diags([-1.0, 1.0], [0, 1], (N - 1, N), format="csr")
    data = 3 * np.cos(np.arange(N))

    def excess(x):
        return (D @ x - 1).clip(0)

    def hess(x):
        return sp.eye(N) + D.T @ sp.diags(2 * excess(x)) @ D

    problem = Problem(
        lambda x: (x - data) @ (x - data) / 2 + (excess(x) ** 3).sum() / 3,
        lambda x: x - data + D.T @ excess(x) ** 2,
        hess,
        np.zeros(N),
        None,
    )
    assert_local_minimum(problem, problem.solve(method, "jac hess"))


@both
def test_a_hessian_of_zeros_at_the_start(method):
    problem = Problem(
        lambda x: (x**4 / 4 - x).sum(),
        lambda x: x**3 - 1,
        lambda x: sp.diags(3 * x * x),
        np.zeros(N),
        np.ones(N),
    )
    assert_solved(problem.solve(method, "jac hess"), problem.solution)


@both
def test_nan_in_the_first_hessian_is_reported(method):
    result = beam().solve(method, hess=lambda x: sp.eye(N) * np.nan)
    assert result.status is Status.NOT_FINITE
