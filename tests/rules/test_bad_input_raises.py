"""Rule 2: bad input raises before any work, and a numerical outcome is a status."""

import numpy as np
import pytest

from support.problems.smooth_tools import Calls
from thalweg import Status

BAD_OPTIONS = [
    ("maxiter", -1),
    ("maxiter", 2.5),
    ("maxiter", "many"),
    ("maxfev", 0),
    ("time_limit", -1),
    ("time_limit", np.nan),
    ("threads", 0),
    ("disp", "yes"),
    ("history", "some"),
]


def test_an_unknown_option_is_refused_with_the_closest_name(solver):
    with pytest.raises(ValueError, match=r"'maxitr'.*Did you mean 'maxiter'"):
        solver.solve(options={"maxitr": 5})


def test_a_bad_option_is_named_with_its_value(solver):
    for name, value in BAD_OPTIONS:
        with pytest.raises((ValueError, TypeError), match=f"'{name}' is '?{value}'?, but it must"):
            solver.solve(options={name: value})


def test_a_bad_tolerance_is_named_with_its_value(solver):
    for tol in [-1, np.nan, np.inf, "tight"]:
        with pytest.raises((ValueError, TypeError), match=f"^tol is '?{tol}'?, but it must"):
            solver.solve(tol=tol)


def test_a_callback_must_be_callable(solver):
    with pytest.raises(TypeError, match="callback is 3, but it must be a function"):
        solver.solve(callback=3)


def test_bad_input_is_refused_before_any_call(calling_solver):
    calls = Calls()
    for name, value in BAD_OPTIONS:
        with pytest.raises((ValueError, TypeError)):
            calling_solver.solve(watch=calls, options={name: value})
    assert calls.everywhere().size == 0


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_value_that_is_not_finite_at_the_start_fails_at_once(calling_solver, value):
    def spoil(name, function):
        return lambda x: function(x) * 0 + value if name == "fun" else function(x)

    result = calling_solver.solve(watch=spoil)
    assert (result.success, result.status) == (False, Status.NOT_FINITE)
    assert result.nfev in (range(1, 51) if calling_solver.scalar else [1])  # it seeks a start
    assert f"fun returned {value}" in result.message


def test_a_gradient_that_is_not_finite_at_the_start_fails_at_once(gradient_solver):
    def spoil(name, function):
        return lambda x: function(x) * (np.nan if name == "jac" else 1)

    result = gradient_solver.solve(watch=spoil)
    assert result.status is Status.NOT_FINITE
    assert result.nfev == 1 or gradient_solver.scalar
    assert "jac is nan" in result.message


def test_a_gradient_of_the_wrong_sign_is_a_failure_with_the_best_point(gradient_solver):
    start = gradient_solver.solve(options={"maxiter": 0})

    def spoil(name, function):
        return lambda x: function(x) * (-1 if name == "jac" else 1)

    result = gradient_solver.solve(watch=spoil)
    assert result.status is Status.STALLED, result.message
    assert not gradient_solver.descends or np.all(result.fun <= start.fun * (1 + 1e-12))
    assert "check_derivatives" in result.message
