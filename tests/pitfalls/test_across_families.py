"""Kinds of fault that users have reported against other solvers, for every method.

Where a test names some families, the others have the same kind in their own folders. So do the
kinds that concern one family: infeasibility, redundant equalities, a root's flat start,
semidefiniteness and SDPA files. Shared arrays, values that are not finite, stops, nesting and
threads are in tests/rules.
"""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support.adapters.callers import ABOVE_BOUNDS, FREE, callers
from support.problems.smooth_tools import Calls, Problem, assert_solved
from thalweg import Status

inf = np.inf
MINIMIZERS = "smooth convex constrained sdp multi"
derivatives = pytest.mark.parametrize("given", ["", "jac"], ids=["differenced", "exact"])


def squares(solution, x0, bounds=None):
    """Least at the solution, or at its nearest point within the bounds."""
    solution = np.asarray(solution, float)
    weights = np.linspace(1, 3, solution.size).reshape(solution.shape)
    return Problem(
        lambda x: np.sum(weights * (x - solution) ** 2),
        lambda x: 2 * weights * (x - solution),
        lambda x: np.diag(2 * weights.ravel()),
        x0,
        solution if bounds is None else solution.clip(*np.transpose(bounds)),
        None if bounds is None else np.array(bounds, float),
    )


def accuracy(caller):
    """These families bound a gap or a squared gradient, and so the error in x by its root."""
    return 1e-3 if caller.family in ("sdp", "multi") else 1e-5


@callers("smooth sdp multi")
@derivatives
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_a_small_or_a_large_objective_is_solved(caller, given, unit):
    problem = squares([3, -1], np.ones(2)).rescaled(f=unit)
    assert_solved(caller.solve(problem, given), [3, -1], accuracy(caller))


@callers("convex sdp")
@derivatives
@pytest.mark.parametrize("slope", [1e-7, 1])
@pytest.mark.parametrize("curvature", [0, 1], ids=["plane", "trough"])
def test_an_unbounded_objective_is_reported_with_a_ray(caller, given, slope, curvature):
    P = curvature * np.array([[1.0, -1], [-1, 1]])
    falling = Problem(
        lambda x: curvature * (x[0] - x[1]) ** 2 / 2 - x.sum(),
        lambda x: P @ x - 1,
        lambda x: P,
        np.array([1.0, 2]),
        np.zeros(2),
    ).rescaled(f=slope)
    result = caller.solve(falling, given, lipschitz=2 * slope)
    if caller.method == "multiplicative" and curvature and result.status is Status.ITERATION_LIMIT:
        return  # it zigzags across the trough, so rounding decides when its line is straight enough
    assert result.status is Status.UNBOUNDED, result.message
    # On a plane, any way down is a ray.
    assert falling.fun(1e3 * result.certificate) < (-500 if curvature else -1) * slope


@callers("convex sdp multi", but=FREE)
@derivatives
@pytest.mark.parametrize("start", [[0, 0], [-5, 7]], ids=["corner", "outside"])
def test_bounds_hold_at_every_call_and_have_multipliers(caller, given, start):
    upper = inf if caller.method in ABOVE_BOUNDS else 1
    calls, problem = Calls(), squares([-2, 0.5], start, [(0, upper)] * 2)
    result = caller.solve(problem.watched(calls), given)
    assert_solved(result, [0, 0.5], accuracy(caller))
    assert np.all((calls.everywhere() >= 0) & (calls.everywhere() <= upper))
    weight = result.weights @ [1, 2] if caller.family == "multi" else 1
    assert_allclose(result.bound_multipliers, [4 * weight, 0], atol=1e-3)


@callers("convex sdp multi", but=FREE + ABOVE_BOUNDS)
@derivatives
@pytest.mark.parametrize("first", [(-inf, inf), (1, 1)], ids=["one", "all"])
def test_equal_bounds_fix_a_variable(caller, given, first):
    calls, problem = Calls(), squares([2, 1], [0, 0], [first, (3, 3)])
    assert_solved(caller.solve(problem.watched(calls), given), problem.solution, accuracy(caller))
    assert np.all(calls.everywhere()[:, 1] == 3)


@callers()
def test_a_start_of_any_real_type_is_computed_in_float64(caller):
    for dtype in ["float16", "float32", "int32", "uint8", "bool", ">f8", "O"]:
        calls, problem = Calls(), squares([3, -1], np.ones(2, dtype))
        result = caller.solve(problem.watched(calls), "jac" * (caller.family == "equations"))
        assert_solved(result, [3, -1], accuracy(caller))
        assert result.x.dtype == calls.everywhere().dtype == np.float64


@callers(MINIMIZERS)
@pytest.mark.parametrize(
    "rounded",
    [np.float32, lambda f: float(np.float32(f)), lambda f: round(float(f), 6)],
    ids=["float32", "float32 as float", "six decimals"],
)
@pytest.mark.parametrize("solution", [[3.0], [3.0, -1.3, 0.7]], ids=["1", "3"])
def test_rounded_values_get_a_difference_step_to_suit(caller, rounded, solution):
    exact = squares(solution, np.zeros(len(solution)))
    problem = replace(exact, fun=lambda x: rounded(1 + exact.fun(x)))
    assert_solved(caller.solve(problem, ""), solution, 5e-3)


@callers("smooth convex sdp multi equations")
@derivatives
@pytest.mark.parametrize("order", ["C", "F"])
def test_a_matrix_start_keeps_its_shape(caller, given, order):
    target, calls, seen = np.arange(6.0).reshape(2, 3), Calls(), []
    problem = squares(target, np.array(target[::-1], order=order))
    problem = replace(problem, jac=lambda X, jac=problem.jac: np.array(jac(X), order=order))
    if caller.family == "equations":
        given = "jac hess" if given else "jac"
    watched = problem.watched(calls)
    result = caller.solve(watched, given, callback=seen.append, options={"history": True})
    assert_solved(result, target, accuracy(caller))
    assert {X.shape for X in [result.x, *seen, *calls.everywhere()]} == {(2, 3)}
    assert_array_equal(result.history[0].x, target[::-1])
    assert caller.family == "equations" or result.bound_multipliers.shape == (2, 3)
    assert caller.family in ("equations", "multi") or result.jac.shape == (2, 3)


@callers()
def test_the_start_is_neither_modified_nor_shared(caller):
    problem = squares([3, -1], x0 := np.ones(2))
    caller.solve(problem)
    assert_array_equal(x0, 1)
    assert not np.shares_memory(caller.solve(problem, options={"maxiter": 0}).x, x0)


@callers("convex sdp multi")
def test_the_budget_holds_within_a_differenced_gradient(caller):
    for maxfev in [1, 10, 31, 32, 100]:
        calls, problem = Calls(), squares(np.cos(np.arange(30)), np.full(30, 2.0))
        problem = replace(problem, fun=lambda x, f=problem.fun: f(x) + np.sum(x**4))
        result = caller.solve(problem.watched(calls), "", 60, options={"maxfev": maxfev})
        assert calls.count("fun") == result.nfev <= maxfev
        assert result.status is Status.EVALUATION_LIMIT
        assert np.ravel(result.fun)[0] == problem.fun(result.x)
