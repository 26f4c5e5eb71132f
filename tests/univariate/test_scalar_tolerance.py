"""`tolerance` and `noise_limited` state the limit that a success of `minimize_scalar` met."""

import numpy as np
import pytest

from thalweg import Status, _core, minimize_scalar

every_method = pytest.mark.parametrize("method", _core.scalar_methods)


def solve(method, tol=None, **options):
    if method == "convex-envelope":
        options["curvature"] = 8
    return minimize_scalar(
        lambda x: np.exp(x) - 3 * x,
        bounds=(-1, 2),
        method=method,
        tol=tol,
        options=options,
        jac=lambda x: np.exp(x) - 3,
        hess=np.exp,
    )


@every_method
@pytest.mark.parametrize("tol", [None, 1e-2, 1e-6])
def test_a_success_is_within_its_tolerance(method, tol):
    result = solve(method, tol)
    assert result.success, result.message
    assert result.optimality <= result.tolerance <= (tol or 1e-6)
    assert tol is None or (result.tolerance, result.noise_limited) == (tol, False)


@every_method
def test_a_tolerance_below_rounding_is_raised(method):
    result = solve(method, 1e-300)
    assert result.success, result.message
    assert result.optimality <= result.tolerance < 1e-6
    assert result.noise_limited == (result.optimality > 0) == ("raised" in result.message)


def test_a_bracket_of_equal_values_has_a_finite_tolerance():
    result = minimize_scalar(lambda x: max(abs(x) - 1, 0), bracket=(-5, 0.5, 4), tol=1e-9)
    assert (result.success, result.noise_limited) == (True, True)
    assert result.optimality <= result.tolerance <= 2


def test_the_relative_tolerance_is_added():
    result = solve("golden", 1e-4, xtol=1e-3)
    assert result.tolerance == 1e-4 + 1e-3 * result.x


@every_method
def test_a_limit_is_reported_against_the_tolerance(method):
    result = solve(method, 1e-6, maxiter=1)
    assert result.status is Status.ITERATION_LIMIT
    assert (result.tolerance, result.noise_limited) == (1e-6, False)
