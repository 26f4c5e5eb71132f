"""Rule 1: success is measured at the returned point."""

import json
import math

import numpy as np
import pytest

from support.problems.smooth_tools import Calls
from thalweg import Status


def test_success_comes_with_a_small_independent_residual(solver):
    result = solver.solve()
    assert result.success, result.message
    assert result.status is Status.CONVERGED
    assert result.method == solver.method
    assert solver.optimality(result) <= 1e-7


@pytest.mark.parametrize("tol", [1e-2, 1e-6, 1e-10])
def test_a_given_tolerance_bounds_the_residuals(solver, tol):
    result = solver.solve(tol=tol)
    assert result.success, result.message
    assert solver.optimality(result) <= tol
    assert result.constr_violation <= tol


def test_a_tolerance_below_rounding_is_raised_and_the_message_says_so(solver):
    result = solver.solve(tol=1e-300)
    assert result.success, result.message
    assert solver.optimality(result) <= 1e-10
    assert result.optimality <= 1e-300 or "raised" in result.message


def assert_within_its_tolerance(solver, result):
    assert math.isfinite(result.tolerance)
    assert max(result.optimality, result.constr_violation) <= result.tolerance
    # The independent measure has rounding of its own.
    assert solver.optimality(result) <= result.tolerance * (1 + 1e-9) + 1e-13


@pytest.mark.parametrize("tol", [1e-2, 1e-10, 1e-300])
def test_a_success_meets_a_given_tolerance_unless_it_is_noise_limited(solver, tol):
    result = solver.solve(tol=tol)
    assert result.success, result.message
    assert_within_its_tolerance(solver, result)
    if result.noise_limited:
        # These problems have little noise, but a fit allows the square root of its cost's.
        assert tol < result.tolerance < (1e-5 if solver.entry == "least_squares" else 1e-6)
    else:
        assert result.tolerance == tol


def test_a_success_by_default_reports_the_tolerance_that_it_met(solver):
    result = solver.solve()
    assert result.success, result.message
    assert 0 < result.tolerance < math.inf
    if solver.entry != "least_squares":  # whose default test is of another measure, without units
        assert_within_its_tolerance(solver, result)


def test_only_a_success_is_noise_limited(solver):
    result = solver.solve(tol=1e-300, options={"maxiter": 1})
    assert result.success or result.noise_limited is False


def test_the_numbers_survive_json(solver):
    result = solver.solve(options={"history": True})
    fields = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert solver.value(np.array(fields["x"])) == pytest.approx(fields["fun"], rel=1e-12)
    assert [each["nit"] for each in fields["history"]] == [each.nit for each in result.history]


@pytest.mark.parametrize("maxiter", [0, 2, None])
def test_the_numbers_reported_belong_to_the_returned_point(solver, maxiter):
    result = solver.solve(options={"maxiter": maxiter})
    assert result.fun == pytest.approx(solver.value(result.x), rel=1e-12)
    if solver.scalar:
        assert solver.optimality(result) <= result.optimality
    else:
        assert result.optimality == pytest.approx(solver.optimality(result), rel=1e-9, abs=1e-14)
    assert f"{result.optimality:.1e}" in result.message


def test_the_counts_are_the_calls_made(calling_solver):
    calls = Calls()
    result = calling_solver.solve(watch=calls)
    assert [result.nfev, result.njev, result.nhev] == [*map(calls.count, ["fun", "jac", "hess"])]
