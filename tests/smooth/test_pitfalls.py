"""Kinds of fault that users have reported against other solvers.

Those that all families share are in tests/pitfalls and tests/rules, and bounds in test_bounds.py.
"""

import numpy as np
import pytest

import thalweg
from support.adapters.methods import (
    derivatives,
    every_bounded_method,
    every_method,
    every_second_order_method,
)
from support.problems.smooth_tools import Calls, assert_solved, bowl, rosenbrock
from thalweg import Status

exact_or_differenced = pytest.mark.parametrize("exact", [True, False], ids=["jac", "differences"])

UNBOUNDED = {
    "plane": (lambda x: -x[0] - x[1], lambda x: [-1.0, -1.0]),
    "gentle plane": (lambda x: -1e-10 * (x[0] + x[1]), lambda x: [-1e-10, -1e-10]),
    "dome": (lambda x: -(x + 1) @ (x + 1), lambda x: -2 * (x + 1)),
    "saddle": (lambda x: (x[0] - 1) ** 2 - (x[1] + 1) ** 2, lambda x: [2, -2] * (x - [1, -1])),
}


@every_method
@exact_or_differenced
@pytest.mark.parametrize("kind", UNBOUNDED)
def test_an_unbounded_objective_is_reported_with_a_ray(method, exact, kind):
    fun, jac = UNBOUNDED[kind]
    result = thalweg.minimize(fun, [0, 0], method=method, jac=jac if exact else None)
    assert (result.success, result.status) == (False, Status.UNBOUNDED), result.message
    assert fun(result.x + np.abs(result.x).max() * result.certificate) < result.fun


@every_bounded_method
def test_a_ray_stays_within_the_bounds(method):
    fun, jac = UNBOUNDED["plane"]
    result = thalweg.minimize(fun, [0, 0], method=method, jac=jac, bounds=[(0, 1), (0, None)])
    assert result.status is Status.UNBOUNDED, result.message
    np.testing.assert_allclose(result.certificate, [0, 1])


@every_bounded_method
def test_a_distant_bound_is_not_taken_for_unboundedness(method):
    fun, jac = UNBOUNDED["plane"]
    result = thalweg.minimize(fun, [0, 0], method=method, jac=jac, bounds=[(0, 1e12)] * 2)
    assert_solved(result, [1e12, 1e12], atol=0)


def barrier(x):
    with np.errstate(all="ignore"):
        return 5 * x[0] - np.log(x[0])


@every_bounded_method
@exact_or_differenced
def test_an_infinite_value_on_a_bound_shortens_the_step(method, exact):
    jac = (lambda x: 5 - 1 / x) if exact else None
    assert_solved(thalweg.minimize(barrier, [1], method=method, jac=jac, bounds=[(0, None)]), 0.2)


@every_method
@exact_or_differenced
@pytest.mark.parametrize("start", [1e-6, 1, 100])
def test_an_undefined_region_shortens_the_step(method, exact, start):
    jac = (lambda x: 5 - 1 / x) if exact else None
    assert_solved(thalweg.minimize(barrier, [start], method=method, jac=jac), 0.2)


@every_bounded_method
def test_nan_at_the_start_is_not_differenced(method):
    result = thalweg.minimize(lambda x: np.nan, [1, 2], method=method, bounds=[(0, 3)] * 2)
    assert (result.status, result.nfev) == (Status.NOT_FINITE, 1)
    assert "fun returned nan" in result.message
    np.testing.assert_array_equal(result.x, [1, 2])


@every_second_order_method
@pytest.mark.parametrize(
    "second",
    [{"hess": lambda x: np.full((4, 4), np.nan)}, {"hessp": lambda x, v: v * np.nan}],
    ids=["hess", "hessp"],
)
def test_a_nan_hessian_at_the_start_is_named(method, second):
    result = bowl().solve(method, **second)
    assert result.status is Status.NOT_FINITE
    assert "hess" in result.message


@every_method
def test_a_function_and_gradient_in_float32_are_solved_to_their_precision(method):
    problem = bowl()
    with np.errstate(over="ignore"):  # a long trial step may leave the range of float32
        result = problem.solve(
            method,
            fun=lambda x: np.float32(1 + problem.fun(x.astype(np.float32))),
            jac=lambda x: problem.jac(x.astype(np.float32)).astype(np.float32),
        )
    assert_solved(result, problem.solution, 1e-3)


@every_bounded_method
@pytest.mark.parametrize("maxfev", [1, 10, 31, 32, 100])
def test_the_budget_holds_within_a_differenced_gradient(method, maxfev):
    problem, calls = rosenbrock(30), Calls()
    result = problem.watched(calls).solve(
        method, "", x0=np.zeros(30), bounds=[(-2, 2)] * 30, options={"maxfev": maxfev}
    )
    assert calls.count("fun") == result.nfev <= maxfev
    assert result.status is Status.EVALUATION_LIMIT
    assert result.fun == problem.fun(result.x)


@every_bounded_method
def test_an_objective_may_itself_be_a_solve(method):
    def solve(fun):
        return thalweg.minimize(fun, [0], method=method, bounds=[(-9, None)])

    result = solve(lambda a: solve(lambda y: (y[0] - a[0]) ** 2 + y[0] ** 2).fun - a[0])
    assert_solved(result, 1, atol=1e-5)
    assert result.fun == pytest.approx(-0.5)


@every_method
def test_a_start_at_the_solution_is_a_success(method):
    problem = bowl()
    for given in ("", derivatives(method)):
        assert_solved(problem.solve(method, given, x0=problem.solution), problem.solution)


@every_method
def test_a_constant_is_minimal_anywhere(method):
    assert_solved(thalweg.minimize(lambda x: 7.0, [1, 2], method=method), [1, 2], atol=0)


@every_method
def test_a_small_step_at_a_kink_is_not_a_success(method):
    result = thalweg.minimize(
        lambda x: abs(x[0] - x[1]) + 0.1 * (x[0] + x[1] - 10) ** 2 / 20,
        [0.3, -0.4],
        method=method,
        jac=lambda x: np.copysign(1, x[0] - x[1]) * np.array([1, -1]) + (x.sum() - 10) / 100,
        options={"maxiter": 300},
    )
    assert not result.success or result.fun < 1e-6, result.message
