"""`tolerance` bounds the measure of each success, and `noise_limited` says when it was raised."""

import numpy as np
import pytest

from support.problems.equation_tools import (
    FIT,
    cubic,
    decay,
    every_form,
    every_method,
    every_solver,
    solve,
)


def removable_share(problem, x):
    r, J = problem.fun(x), problem.jac(x)
    return np.linalg.norm(np.linalg.qr(J)[0].T @ r) / np.linalg.norm(r)


@every_solver
@every_form
@pytest.mark.parametrize("tol", [1e-2, 1e-7])
def test_a_given_tolerance_is_reported_and_met(method, form, tol):
    result = (decay() if method == FIT else cubic()).solve(method, form, tol=tol)
    assert result.success, result.message
    assert not result.noise_limited
    assert result.optimality <= result.tolerance == tol


@every_solver
@pytest.mark.parametrize("form", ["dense", "sparse", "2-point"])
def test_a_tolerance_below_the_noise_is_raised(method, form):
    if method == FIT:
        result = decay().solve(FIT, form, tol=1e-300)
    else:
        system = cubic()
        exact = system.fun
        system.fun = lambda x: exact(x) + 1e-20  # so that no residual rounds to zero
        result = system.solve(method, form, tol=1e-300)
    assert result.success, result.message
    assert result.noise_limited
    assert 1e-300 < result.optimality <= result.tolerance < 1e-4
    assert f"raised from 1.0e-300 to {result.tolerance:.1e}" in result.message


@every_method
@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_the_default_tolerance_of_a_root_bounds_its_residuals(method, unit):
    system = cubic().in_units(unit, 1)
    result = system.solve(method)
    assert result.success, result.message
    assert system.residual(result) <= result.tolerance <= 1e-6 * unit
    assert result.noise_limited or result.tolerance <= 1e-8


@every_solver
def test_a_start_that_is_a_root_has_a_finite_tolerance(method):
    result = solve(method, lambda x: x, np.zeros(2))
    assert result.success, result.message
    assert not result.noise_limited
    assert 0 < result.tolerance <= 1e-8


@every_form
@pytest.mark.parametrize("rtol", [1e-3, 1e-9, 0])
def test_the_default_tolerance_of_a_fit_bounds_what_a_step_could_remove(form, rtol):
    problem = decay()
    result = problem.solve(FIT, form, options={"rtol": rtol})
    assert result.success, result.message
    assert result.noise_limited == (result.tolerance != rtol)
    assert rtol <= result.tolerance <= max(rtol, 1e-5)
    # The solver's own measure has the error of its Jacobian.
    assert removable_share(problem, result.x) <= result.tolerance + 1e-9


@every_solver
def test_a_failure_is_not_noise_limited(method):
    result = cubic().solve(method, tol=1e-12, options={"maxiter": 1})
    assert not result.success
    assert (result.tolerance, result.noise_limited) == (1e-12, False)
