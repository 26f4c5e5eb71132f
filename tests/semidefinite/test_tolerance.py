"""`tolerance` is the limit that a success met, and `noise_limited` says whether it was raised."""

import numpy as np
import pytest

from support.problems.sdp_tools import (
    AME,
    APB,
    HYPERBOLA,
    adjoint,
    errors,
    every_sdp_method,
    planted,
)
from support.problems.smooth_tools import with_spectrum
from thalweg import Status, entropic_proximal, minimize, solve_sdp

TARGET = with_spectrum([-2, -0.5, 0.3, 1, 3])


def nearest_semidefinite(scale=1.0, **arguments):
    def fun(U):
        return scale * ((U - TARGET) ** 2).sum() / 2, scale * (U - TARGET)

    return entropic_proximal(fun, np.eye(5), jac=True, **arguments)


def assert_met(result, tol):
    assert result.success, result.message
    assert not result.noise_limited
    assert max(result.optimality, result.constr_violation) <= result.tolerance == tol


def assert_raised(result, tol):
    assert result.success, result.message
    assert result.noise_limited
    assert tol < max(result.optimality, result.constr_violation) <= result.tolerance < np.inf
    assert f"raised from {tol:.1e} to {result.tolerance:.1e}" in result.message


@every_sdp_method
@pytest.mark.parametrize("tol", [None, 1e-3, 1e-8])
def test_the_tolerance_bounds_the_dimacs_errors(method, tol):
    program, _ = planted(0)
    result = solve_sdp(program.c, program.constraints, method=method, tol=tol)
    assert_met(result, tol or 1e-7)
    assert max(errors(result, program.c, program.constraints)) <= 1.01 * result.tolerance


@every_sdp_method
def test_rounding_raises_the_tolerance_of_a_program(method):
    program, _ = planted(0)
    result = solve_sdp(program.c, program.constraints, method=method, tol=1e-300)
    assert_raised(result, 1e-300)
    assert result.tolerance == 1e-9


def test_values_in_single_precision_raise_the_tolerance():
    result = minimize(lambda x: np.float32(x @ x), [3, 1], constraints=HYPERBOLA, tol=1e-12)
    assert_raised(result, 1e-12)
    assert result.tolerance <= 1e-3
    assert result.constr_violation <= 1e-12
    assert "finite differences" in result.message


@pytest.mark.parametrize("method", [APB, AME])
@pytest.mark.parametrize("tol", [None, 1e-2, 1e-6])
def test_the_textbook_tolerance_bounds_the_errors_of_the_text(method, tol):
    c = np.array([1.0, 4.0])
    result = solve_sdp(c, HYPERBOLA, method=method, tol=tol, options={"preset": "textbook"})
    assert result.success, result.message
    assert not result.noise_limited
    assert result.tolerance == (tol or 1e-4)
    X, (Y,) = HYPERBOLA.at(result.x), result.constraint_multipliers
    stationarity = np.abs(c - adjoint(HYPERBOLA, Y)).max()
    assert max(-np.linalg.eigvalsh(X)[0], abs(np.vdot(X, Y)), stationarity) <= result.tolerance


@every_sdp_method
def test_a_failure_gives_the_tolerance_that_it_missed(method):
    result = solve_sdp([1, 4], HYPERBOLA, method=method, tol=1e-6, options={"maxiter": 1})
    assert result.status is Status.ITERATION_LIMIT
    assert result.tolerance == 1e-6
    assert not result.noise_limited


@pytest.mark.parametrize("options", [{}, {"step_factor": 2}], ids=["adaptive", "exact"])
@pytest.mark.parametrize("tol", [None, 1e-3, 1e-10])
def test_the_tolerance_bounds_the_cone_residual(tol, options):
    assert_met(nearest_semidefinite(tol=tol, options=options), tol or 1e-8)


@pytest.mark.parametrize(("scale", "tol"), [(1, 1e-300), (1e12, None)])
def test_rounding_raises_the_tolerance_of_the_cone_residual(scale, tol):
    result = nearest_semidefinite(scale, tol=tol)
    assert_raised(result, tol or 1e-8)
    assert result.tolerance <= 1e-9 * scale
