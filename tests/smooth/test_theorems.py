"""What theory promises of each method."""

from itertools import pairwise

import numpy as np
import pytest
import scipy.sparse

import thalweg
from support.adapters.methods import derivatives, every_method
from support.problems.smooth_tools import (
    Problem,
    assert_solved,
    bowl,
    quadratic,
    rosenbrock,
    saddle,
)

EXACT_SEARCH = {"line_search": "wolfe", "c1": 1e-12, "c2": 1e-10}


@every_method
def test_every_method_follows_rosenbrocks_valley(method):
    problem = rosenbrock()
    tol, atol = (1e-2, 5e-2) if method == "gradient" else (None, 1e-6)
    assert_solved(problem.solve(method, derivatives(method), tol=tol), problem.solution, atol)


@pytest.mark.parametrize("method", ["cg", "bfgs", "dfp", "lbfgs"])
def test_exact_searches_finish_a_quadratic_in_n_steps(method):
    problem = quadratic(6)
    result = problem.solve(method, tol=1e-6, options=EXACT_SEARCH)
    assert_solved(result, problem.solution)
    assert result.nit <= 6


def test_sr1_learns_the_hessian_of_a_quadratic_from_n_steps_of_any_length():
    problem = quadratic(4)
    # From below the inverse Hessian, every update stays definite, and so gives a descent direction.
    options = {"preset": "textbook", "hess_inv0": np.eye(4) / 40}
    learnt = problem.solve("sr1", options=options | {"maxiter": 4}).hess_inv
    np.testing.assert_allclose(learnt @ problem.hess(problem.x0), np.eye(4), atol=1e-6)
    finished = problem.solve("sr1", tol=1e-5, options=options | {"maxiter": 5})
    assert_solved(finished, problem.solution)


def test_steepest_descent_keeps_kantorovichs_rate():
    result = quadratic(condition=30).solve(
        "gradient", options=EXACT_SEARCH | {"maxiter": 30, "history": True}
    )
    assert all(b.fun <= (29 / 31) ** 2 * a.fun for a, b in pairwise(result.history))


def test_newton_finishes_a_quadratic_in_one_step():
    problem = quadratic(condition=1e4)
    result = problem.solve("newton", "jac hess")
    assert_solved(result, problem.solution, atol=1e-10)
    assert result.nit == 1


def exponential():
    """Σ eˣ - x, on which Newton's step takes an error e to about e²/2."""
    functions = lambda x: np.sum(np.expm1(x) - x), np.expm1, lambda x: np.diag(np.exp(x))
    return Problem(*functions, np.array([2.0, -1.0, 0.5]), np.zeros(3))


def errors(problem, method):
    result = problem.solve(method, derivatives(method), tol=1e-12, options={"history": True})
    assert result.success, result.message
    return [np.abs(iterate.x - problem.solution).max() for iterate in result.history]


@pytest.mark.parametrize("method", ["newton", "trust-region"])
def test_newtons_step_converges_quadratically(method):
    near = [(a, b) for a, b in pairwise(errors(exponential(), method)) if 1e-7 < a < 0.1]
    assert near
    assert all(b <= a**2 for a, b in near)


@pytest.mark.parametrize("method", ["bfgs", "dfp", "sr1", "truncated-newton"])
def test_convergence_is_superlinear(method):
    assert min(b / a for a, b in pairwise(errors(rosenbrock(), method)) if a < 1e-3) < 0.02


@every_method
def test_values_fall_at_every_step_or_within_the_spectral_window(method):
    result = rosenbrock().solve(method, options={"history": True, "maxiter": 30}, tol=1e-3)
    values, window = [h.fun for h in result.history], 10 if method == "spectral" else 1
    assert all(values[k] < max(values[max(k - window, 0) : k]) for k in range(1, len(values)))


@pytest.mark.parametrize("start", [[0, 0], [1, 0]], ids=["saddle", "hard case"])
@pytest.mark.parametrize(
    ("given", "options"),
    [
        ("jac", {}),
        ("jac hess", {}),
        ("jac hessp", {}),
        ("jac hessp", {"subproblem": "lanczos"}),
    ],
    ids=str,
)
@pytest.mark.parametrize("bounds", [None, [(-2, 2)] * 2], ids=["free", "box"])
def test_a_trust_region_leaves_a_saddle(start, given, options, bounds):
    result = saddle().solve("trust-region", given, x0=start, bounds=bounds, options=options)
    assert result.success, result.message
    np.testing.assert_allclose(np.abs(result.x), [0, 1], atol=1e-6)


def test_the_textbook_trust_region_leaves_a_saddle():
    result = saddle().solve("trust-region", "jac hess", options={"preset": "textbook"})
    assert result.success, result.message
    assert result.fun == pytest.approx(-0.5)


def test_the_hard_case_steps_to_the_boundary_along_the_lowest_eigenvector():
    # With H = diag(2, -2) and g = (2, 0) the multiplier is 2, so s = (-1/2, ±√(Δ² - 1/4)).
    options = {"radius": 1, "maxiter": 1, "preset": "textbook"}
    result = saddle().solve("trust-region", "jac hess", x0=[1, 0], options=options)
    np.testing.assert_allclose(np.abs(result.x), [0.5, np.sqrt(0.75)], atol=1e-3)


def test_a_large_sparse_saddle_is_left_by_lanczos():
    d = np.linspace(1, 5, 500)
    d[123] = -2
    result = thalweg.minimize(
        lambda x: np.sum(d * x**2 / 2 + x**4 / 2),
        np.zeros(500),
        jac=lambda x: d * x + 2 * x**3,
        hess=lambda x: scipy.sparse.diags(d + 6 * x**2),
        options={"subproblem": "lanczos"},
    )
    assert result.success, result.message
    assert result.fun == pytest.approx(-0.5)


@pytest.mark.parametrize("modification", ["shift", "cholesky"])
def test_newton_descends_where_the_hessian_is_indefinite(modification):
    problem = saddle()
    options = {"modification": modification}
    result = problem.solve("newton", "jac hess", x0=[1, 0.01], options=options)
    assert result.success, result.message
    assert result.fun == pytest.approx(-0.5)


@pytest.mark.parametrize("method", ["newton", "truncated-newton", "trust-region", "bfgs", "lbfgs"])
def test_a_singular_hessian_does_no_harm(method):
    problem = Problem(
        lambda x: (x.sum() - 2) ** 2,
        lambda x: np.full(3, 2 * (x.sum() - 2)),
        lambda x: np.full((3, 3), 2),
        np.array([5.0, 1.0, 0.0]),
        None,
    )
    result = problem.solve(method, derivatives(method))
    assert result.success, result.message
    assert result.x.sum() == pytest.approx(2)


@pytest.mark.parametrize("method", ["bfgs", "dfp", "lbfgs"])
def test_the_inverse_returned_is_definite_and_meets_the_secant_equation(method):
    problem = bowl()
    result = problem.solve(method, options={"maxiter": 5, "history": True})
    before, after = (iterate.x for iterate in result.history[-2:])
    y = problem.jac(after) - problem.jac(before)
    np.testing.assert_allclose(result.hess_inv @ y, after - before, rtol=1e-8)
    H = result.hess_inv @ np.eye(4)
    np.testing.assert_allclose(H, H.T, atol=1e-12)
    assert np.linalg.eigvalsh(H)[0] > 0
