"""`tolerance` bounds the measure of each success, and `noise_limited` says when it was raised."""

import numpy as np
import pytest

from support.problems.multi_tools import Bowls, Quadratics, criticality, every_multi_method
from thalweg import minimize_multi

X0 = np.array([1.5, 1.0, -1.0])


def solve(method, problem, x0=X0, units=(1, 1), **more):
    units = np.array(units)
    return minimize_multi(
        lambda x: units * problem.fun(x),
        x0,
        method=method,
        jac=lambda x: units[:, None] * problem.jac(x),
        hess=(lambda x: units[:, None, None] * problem.hess(x)) if method == "newton" else None,
        **more,
    )


@every_multi_method
@pytest.mark.parametrize("tol", [1e-2, 1e-10])
def test_a_given_tolerance_is_reported_and_met(method, tol):
    result = solve(method, Bowls(), tol=tol)
    assert result.success, result.message
    assert not result.noise_limited
    assert result.optimality <= result.tolerance == tol


@every_multi_method
def test_a_tolerance_below_the_noise_is_raised(method):
    result = solve(method, Bowls(), tol=1e-300)
    assert result.success, result.message
    assert result.noise_limited
    assert 1e-300 < result.optimality <= result.tolerance < 1e-10
    assert f"raised from 1.0e-300 to {result.tolerance:.1e}" in result.message


@every_multi_method
@pytest.mark.parametrize("bounds", [None, [(-2, 2), (0.2, 2), (-2, 2)]])
@pytest.mark.parametrize("units", [(1, 1), (1e-9, 1e-9), (1e9, 1e9), (1e-6, 1e6)])
def test_the_default_tolerance_bounds_the_measure_in_the_users_units(method, bounds, units):
    result = solve(method, Bowls(), units=units, bounds=bounds)
    assert result.success, result.message
    assert not result.noise_limited
    assert result.optimality <= result.tolerance < np.inf
    assert criticality(result.jac, result.x, bounds) <= result.tolerance
    assert result.tolerance == 1e-8 if units == (1, 1) else result.tolerance != 1e-8


@every_multi_method
@pytest.mark.parametrize("tol", [None, 1e-4])
def test_the_textbook_tolerance_bounds_theta(method, tol):
    problem = Quadratics(0, 3, 2)
    options = {"preset": "textbook", "scaling": False, "lipschitz": 10}
    if method != "unit-bfgs":
        del options["lipschitz"]
    result = solve(method, problem, problem.x0, tol=tol, options=options)
    assert result.success, result.message
    assert (result.tolerance, result.noise_limited) == (tol or 5 * 2.0**-26, False)
    # With matrices at most c times the identity, |theta| is at least optimality / c.
    matrices = problem.H if method == "newton" else result.get("hess")
    largest = 1 if matrices is None else np.linalg.eigvalsh(matrices).max()
    assert result.optimality <= largest * result.tolerance


def test_a_failure_is_not_noise_limited():
    result = solve("bfgs", Bowls(), tol=1e-12, options={"maxiter": 1})
    assert not result.success
    assert (result.tolerance, result.noise_limited) == (1e-12, False)
