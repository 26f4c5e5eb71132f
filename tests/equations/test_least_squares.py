"""Fits with known answers: linear, bounded and robust ones, and their covariance."""

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from support.problems.equation_tools import (
    FIT,
    TIMES,
    System,
    decay,
    every_form,
    with_singular_values,
)
from thalweg import Status, least_squares

with_entries = pytest.mark.parametrize("form", ["dense", "sparse"])
given_forms = pytest.mark.parametrize("form", ["dense", "sparse", "operator"])


def linear(A, b):
    return System(lambda x: A @ x - b, lambda x: A, np.zeros(A.shape[1]))


def fitted(system, form="dense", **more):
    result = system.solve(FIT, form, **more)
    assert result.success, result.message
    return result


@every_form
@pytest.mark.parametrize("noise", [0, 0.05, 0.5])
def test_every_form_of_jacobian_gives_the_best_fit(form, noise):
    fit = decay(noise)
    result = fitted(fit, form)
    assert_allclose(result.x, fit.solution, rtol=1e-7)
    assert_array_equal(result.fun, fit.fun(result.x))
    assert result.cost == pytest.approx(result.fun @ result.fun / 2)
    assert_allclose(result.grad, fit.jac(result.x).T @ result.fun, atol=1e-7)
    if form != "operator":
        assert sparse.issparse(result.jac) == (form in ("sparse", "pattern"))
        assert_allclose(result.jac @ np.eye(3), fit.jac(result.x), atol=1e-6)


@pytest.mark.parametrize("x0", [[100, 10, -50], [0, 0, 0], [-1, 1, 5], [1e-3, 1e-3, 1e-3]], ids=str)
def test_a_poor_start_reaches_the_best_fit(x0):
    fit = decay()
    with np.errstate(over="ignore"):
        result = least_squares(fit.fun, x0, bounds=([-np.inf, 0, -np.inf], np.inf))
    assert result.success, result.message
    assert_allclose(result.x, fit.solution, rtol=1e-6)


def test_a_large_residual_is_no_obstacle():
    """Brown and Dennis's function, with the minimum of Moré, Garbow and Hillstrom (1981)."""
    t = np.arange(1, 21) / 5

    def fun(x):
        return (x[0] + t * x[1] - np.exp(t)) ** 2 + (x[2] + x[3] * np.sin(t) - np.cos(t)) ** 2

    result = least_squares(fun, [25, 5, -5, -1])
    assert result.success, result.message
    assert 2 * result.cost == pytest.approx(85822.2, abs=0.05)


@given_forms
def test_a_linear_fit_matches_the_direct_solution(form):
    A, b = with_singular_values(40, np.geomspace(1, 100, 6)), np.cos(np.arange(40))
    assert_allclose(fitted(linear(A, b), form).x, np.linalg.lstsq(A, b)[0], atol=1e-8)


@with_entries
@pytest.mark.parametrize("condition", [1e6, 1e9, 1e11])
def test_the_condition_number_is_not_squared(form, condition):
    A = with_singular_values(40, np.geomspace(1, 1 / condition, 6))
    x = np.arange(1.0, 7)
    assert_allclose(fitted(linear(A, A @ x), form).x, x, atol=1e-13 * condition)


@pytest.mark.parametrize("form", ["dense", "sparse", "operator", "2-point"])
def test_a_rank_deficient_fit_is_solved_and_has_no_covariance(form):
    A, b = with_singular_values(20, [3, 2, 1, 0, 0]), np.cos(np.arange(20))
    result, shortest = fitted(linear(A, b), form), np.linalg.lstsq(A, b, rcond=1e-10)[0]
    assert_allclose(A @ result.x, A @ shortest, atol=1e-7)
    assert np.linalg.norm(result.x) <= 10 * np.linalg.norm(shortest)
    assert result.covariance is None
    assert "covariance is undefined" in result.message
    assert "rank-deficient" in result.message


@pytest.mark.parametrize(
    "model", [lambda p: p[0] * p[1] * TIMES, lambda p: p[0] * TIMES], ids=["product", "unused"]
)
def test_parameters_that_the_data_do_not_determine_are_reported(model):
    data = 2 * TIMES + np.cos(7 * TIMES)
    result = least_squares(lambda p: model(p) - data, [1.0, 3.0])
    assert result.success, result.message
    assert_allclose(model(result.x), TIMES * (TIMES @ data) / (TIMES @ TIMES), rtol=1e-7)
    assert result.covariance is None
    assert "rank-deficient" in result.message


@given_forms
def test_fewer_residuals_than_variables(form):
    A = with_singular_values(6, [1, 2, 3]).T
    result = fitted(linear(A, np.ones(3)), form)
    assert_allclose(A @ result.x, 1, rtol=1e-9)
    assert result.covariance is None
    assert "covariance is undefined" in result.message


@every_form
def test_the_covariance_is_that_of_linear_regression(form):
    fit = decay()
    J, r = fit.jac(fit.solution), fit.fun(fit.solution)
    expected = r @ r / (TIMES.size - 3) * np.linalg.inv(J.T @ J)
    assert_allclose(fitted(fit, form).covariance, expected, rtol=1e-5)


def test_a_parameter_on_its_bound_has_no_variance():
    fit = decay()
    result = fitted(fit, bounds=(0, [2.5, 9, 9]))
    J = fit.jac(result.x)[:, 1:]
    expected = np.zeros((3, 3))
    expected[1:, 1:] = 2 * result.cost / (TIMES.size - 2) * np.linalg.inv(J.T @ J)
    assert_allclose(result.covariance, expected, rtol=1e-8)


def test_an_unfinished_fit_has_no_covariance():
    result = decay().solve(FIT, options={"maxiter": 1})
    assert (result.status, result.covariance) == (Status.ITERATION_LIMIT, None)


@pytest.mark.parametrize("form", ["dense", "sparse", "operator", "2-point"])
@pytest.mark.parametrize("seed", range(5))
def test_a_bounded_linear_fit_matches_an_active_set_method(form, seed):
    A = with_singular_values(30, np.geomspace(1, 30, 10), seed)
    b = A @ np.random.default_rng(seed).normal(size=10) + np.cos(np.arange(30))
    expected = scipy.optimize.lsq_linear(A, b, (0, 0.7), method="bvls", tol=1e-14)
    result = fitted(linear(A, b), form, bounds=(0, 0.7))
    assert_allclose(result.x, expected.x, atol=1e-7)
    assert_array_equal(result.active_mask, expected.active_mask)
    assert_allclose(result.bound_multipliers, A.T @ result.fun, atol=1e-5)


@every_form
def test_equal_bounds_fix_a_parameter(form):
    result = fitted(decay(), form, bounds=([0, 1.3, 0], [9, 1.3, 9]))
    assert_allclose(result.x, [3, 1.3, 0.5], rtol=1e-7)


def test_all_parameters_may_be_fixed():
    assert_array_equal(fitted(decay(), "2-point", bounds=(1, 1)).x, 1)


LOSSES = {
    "soft_l1": lambda z: 2 * (np.sqrt(1 + z) - 1),
    "huber": lambda z: np.where(z <= 1, z, 2 * np.sqrt(z) - 1),
    "cauchy": np.log1p,
    "arctan": np.arctan,
}


@pytest.mark.parametrize("form", ["dense", "sparse", "operator", "2-point"])
@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("f_scale", [0.1, 1])
def test_a_robust_loss_has_scipys_minimizer(form, loss, f_scale):
    fit, robust = decay(outliers=True), {"loss": loss, "f_scale": f_scale}
    tight = dict.fromkeys(["ftol", "xtol", "gtol"], 1e-14)
    expected = scipy.optimize.least_squares(fit.fun, fit.solution, fit.jac, **robust, **tight)
    result = fitted(fit, form, **robust)
    assert_allclose(result.x, expected.x, rtol=1e-6)
    assert_array_equal(result.fun, fit.fun(result.x))
    cost = f_scale**2 / 2 * LOSSES[loss]((result.fun / f_scale) ** 2).sum()
    assert result.cost == pytest.approx(cost, rel=1e-12)


def test_a_loss_may_be_a_function():
    def cauchy(z):
        return np.array([np.log1p(z), 1 / (1 + z), -1 / (1 + z) ** 2])

    fit = decay(outliers=True)
    named = fitted(fit, loss="cauchy", f_scale=0.2)
    assert_allclose(fitted(fit, loss=cauchy, f_scale=0.2).x, named.x, rtol=1e-8)


UNEVEN = np.array([1e-8, 1, 1e8])


@pytest.mark.parametrize("form", ["dense", "sparse", "operator", "pattern", "2-point"])
@pytest.mark.parametrize("of_values", [1e-8, 1, 1e8])
@pytest.mark.parametrize("of_x", [1e-8, 1e8, UNEVEN], ids=str)
def test_the_fit_and_its_covariance_follow_the_units(form, of_values, of_x):
    fit = decay().in_units(of_values, of_x)
    result = fitted(fit, form)
    assert_allclose(result.x, fit.solution, rtol=1e-6)
    deviations = np.sqrt(np.diag(fitted(decay()).covariance))
    assert_allclose(np.sqrt(np.diag(result.covariance)), deviations * of_x, rtol=1e-4)


@pytest.mark.parametrize("x_scale", ["jac", 1.0, [10, 0.1, 1]], ids=str)
def test_the_scale_of_the_variables_does_not_move_the_answer(x_scale):
    assert_allclose(fitted(decay(), x_scale=x_scale).x, decay().solution, rtol=1e-7)


@pytest.mark.parametrize("rtol", [1e-2, 1e-5, 1e-8])
def test_rtol_bounds_what_a_step_could_still_remove(rtol):
    fit = decay(0.5)
    result = fitted(fit, options={"rtol": rtol})
    Q = np.linalg.qr(fit.jac(result.x))[0]
    assert np.linalg.norm(Q.T @ result.fun) <= rtol * np.linalg.norm(result.fun)
