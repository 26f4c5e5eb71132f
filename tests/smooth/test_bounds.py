"""Minimization in a box."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.optimize

import thalweg
from support.adapters.methods import derivatives, every_bounded_method
from support.problems.smooth_tools import Calls, assert_solved, bowl, quadratic

every_gradient = pytest.mark.parametrize("jac", ["exact", None, "2-point", "3-point", "cs"])


@every_bounded_method
@every_gradient
@pytest.mark.parametrize("start", [[3, -3, 2, 2], [-50, 50, 0, 2]], ids=["inside", "outside"])
def test_no_function_is_called_outside_the_bounds(method, jac, start):
    calls = Calls()
    problem = replace(bowl(boxed=True), x0=start).watched(calls)
    result = problem.solve(method) if jac == "exact" else problem.solve(method, jac=jac)
    assert_solved(result, problem.solution)
    points, (lower, upper) = calls.everywhere().real, problem.bounds.T
    assert np.all((lower <= points) & (points <= upper))


@every_bounded_method
@pytest.mark.parametrize("jac", [None, "3-point"])
@pytest.mark.parametrize("width", [1, 1e-9, 1e-300])
def test_differences_fit_in_a_box_of_any_width(method, jac, width):
    def fun(x):
        assert 0 <= x[0] <= width
        return (x[0] + 2) ** 2 + (x[1] - 1) ** 2

    bounds = [(0, width), (None, None)]
    assert_solved(thalweg.minimize(fun, [0, 0], method=method, jac=jac, bounds=bounds), [0, 1])


@every_bounded_method
@every_gradient
@pytest.mark.parametrize(("first", "x"), [((None, None), 1.5), ((1, 1), 1)], ids=["one", "all"])
def test_equal_bounds_fix_a_variable(method, jac, first, x):
    def fun(z):
        assert z[1].real == 3
        return (z[0] - z[1]) ** 2 + z[0] ** 2

    if jac == "exact":
        jac = np.array([[4, -2], [-2, 2]]).dot
    result = thalweg.minimize(fun, [0, 0], method=method, jac=jac, bounds=[first, (3, 3)])
    assert_solved(result, [x, 3])


@every_bounded_method
def test_active_bounds_are_met_exactly_and_have_signed_multipliers(method):
    problem = bowl(boxed=True)
    result = problem.solve(method, derivatives(method))
    np.testing.assert_array_equal(result.x[:2], problem.solution[:2])
    np.testing.assert_allclose(result.bound_multipliers[:2], [2, -3], atol=1e-6)
    np.testing.assert_array_equal(result.bound_multipliers[2:], 0)
    np.testing.assert_allclose(result.jac, result.bound_multipliers, atol=1e-8)
    assert result.constr_violation == 0


@every_bounded_method
@pytest.mark.parametrize("seed", range(3))
def test_a_quadratic_in_a_box_agrees_with_bounded_least_squares(method, seed):
    problem, rng = quadratic(20), np.random.default_rng(seed)
    box = np.sort(rng.uniform(-2, 3, size=(20, 2)))
    R = np.linalg.cholesky(problem.hess(problem.x0)).T
    expected = scipy.optimize.lsq_linear(R, R @ problem.solution, tuple(box.T), "bvls", tol=1e-14)
    assert_solved(problem.solve(method, derivatives(method), bounds=box), expected.x)


@every_bounded_method
def test_a_concave_function_ends_at_a_corner(method):
    result = thalweg.minimize(
        lambda x: -x @ x, [0.1, -0.1], method=method, jac=lambda x: -2 * x, bounds=[(-1, 2)] * 2
    )
    assert_solved(result, [2, -1], atol=0)


@pytest.mark.parametrize(
    "bounds",
    [
        [(1, None), (1, None)],
        ((1, np.inf), [1, 5]),
        np.array([[1, 5], [1, 5]]),
        np.array([[1, None], [1, 5]]),
        thalweg.Bounds(1, np.inf),
        thalweg.Bounds([1, 1], [5, np.inf], keep_feasible=True),
    ],
)
def test_bounds_take_each_of_scipys_forms(bounds):
    assert_solved(thalweg.minimize(lambda x: x @ x, [3, 4], bounds=bounds), [1, 1], atol=0)


def test_the_bounds_of_a_matrix_follow_its_entries():
    lower = np.asfortranarray(np.arange(1.0, 7).reshape(2, 3))
    pairs = np.stack([lower, lower + 9], axis=-1)
    for bounds in (thalweg.Bounds(lower, np.inf), pairs, pairs.reshape(6, 2), pairs.tolist()):
        result = thalweg.minimize(lambda X: np.sum(X**2), np.full((2, 3), 8), bounds=bounds)
        assert_solved(result, lower, atol=0)


def test_infinite_bounds_are_no_bounds():
    problem = bowl()
    assert_solved(problem.solve("cg", bounds=[(None, None)] * 4), problem.solution)
