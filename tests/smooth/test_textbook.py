"""The textbook presets run the algorithms of Martínez and Santos (1995)."""

from itertools import pairwise

import numpy as np
import pytest

from support.adapters.methods import derivatives
from support.problems.smooth_tools import assert_solved, bowl, quadratic, rosenbrock, saddle
from thalweg import linalg

SEARCHING = ["gradient", "newton", "truncated-newton", "bfgs", "dfp", "sr1", "psb"]


def textbook(problem, method, **options):
    options |= {"preset": "textbook", "history": True}
    return problem.solve(method, derivatives(method), options=options)


def points(result):
    return [iterate.x for iterate in result.history]


def assert_along(step, direction):
    unit = direction / np.linalg.norm(direction)
    np.testing.assert_allclose(step / np.linalg.norm(step), unit, atol=1e-8)


@pytest.mark.parametrize("method", [*SEARCHING, "trust-region"])
def test_each_preset_solves_a_convex_problem(method):
    problem = bowl()
    assert_solved(textbook(problem, method), problem.solution)


@pytest.mark.parametrize("method", SEARCHING)
def test_every_step_passes_the_armijo_and_angle_tests(method):
    problem = rosenbrock()
    for x, after in pairwise(points(textbook(problem, method, maxiter=15, c1=0.3))):
        g, s = problem.jac(x), after - x
        assert problem.fun(after) <= problem.fun(x) + 0.3 * g @ s
        assert g @ s <= -1e-6 * np.linalg.norm(g) * np.linalg.norm(s)


@pytest.mark.parametrize("method", ["newton", "truncated-newton", "bfgs", "dfp", "sr1", "psb"])
def test_the_angle_test_takes_the_users_constant(method):
    problem = rosenbrock()
    for x, after in pairwise(points(textbook(problem, method, maxiter=15, min_cosine=0.8))):
        g, s = problem.jac(x), after - x
        assert g @ s <= -0.799 * np.linalg.norm(g) * np.linalg.norm(s)


def test_the_gradient_method_first_tries_the_whole_gradient():
    problem = quadratic(condition=1.5)
    x, after = points(textbook(problem, "gradient", maxiter=1))
    np.testing.assert_allclose(after, x - problem.jac(x))


@pytest.mark.parametrize(("c1", "whole"), [(0.49, True), (0.51, False)])
def test_newtons_step_passes_armijo_on_a_quadratic_only_up_to_one_half(c1, whole):
    problem = quadratic()
    assert np.allclose(textbook(problem, "newton", c1=c1, maxiter=1).x, problem.solution) == whole


def test_newton_first_shifts_an_indefinite_hessian_by_ten():
    problem, x = saddle(), np.array([1.0, 0.1])
    options = {"preset": "textbook", "maxiter": 1}
    result = problem.solve("newton", "jac hess", x0=x, options=options)
    step = -np.linalg.solve(problem.hess(x) + 10 * np.eye(2), problem.jac(x))
    np.testing.assert_allclose(result.x, x + step)


@pytest.mark.parametrize("method", ["bfgs", "dfp"])
def test_a_secant_method_updates_the_identity_without_scaling(method):
    problem, H = bowl(), np.eye(4)
    for x, after in pairwise(points(textbook(problem, method, maxiter=5))):
        assert_along(after - x, -H @ problem.jac(x))
        y = problem.jac(after) - problem.jac(x)
        H = getattr(linalg, f"{method}_update")(H, after - x, y, inverse=True)


def test_truncated_newton_cuts_the_residual_to_a_tenth():
    problem = quadratic(20)
    for x, after in pairwise(points(textbook(problem, "truncated-newton", maxiter=4))):
        assert np.linalg.norm(problem.jac(after)) <= 0.1 * np.linalg.norm(problem.jac(x))


@pytest.mark.parametrize("boxed", [False, True], ids=["ball", "box"])
def test_the_trust_region_accepts_a_tenth_of_the_predicted_decrease(boxed):
    problem = bowl(boxed)
    result = textbook(problem, "trust-region", radius=0.25)
    assert_solved(result, problem.solution)
    first = points(result)[1] - problem.x0
    assert np.linalg.norm(first, np.inf if boxed else 2) == pytest.approx(0.25, rel=1e-2)
    for x, after in pairwise(points(result)[:5]):
        s = after - x
        predicted = problem.jac(x) @ s + s @ problem.hess(x) @ s / 2
        assert problem.fun(after) - problem.fun(x) <= 0.1 * predicted < 0


@pytest.mark.parametrize("method", ["lbfgs", "spectral"])
def test_a_method_that_is_not_in_the_book_refuses_the_preset(method):
    with pytest.raises(ValueError, match=f"'{method}' has no textbook preset. Leave"):
        textbook(bowl(), method)


@pytest.mark.parametrize("method", SEARCHING)
def test_the_books_line_search_methods_refuse_bounds(method):
    with pytest.raises(ValueError, match=f"'{method}' cannot keep bounds.*'trust-region'"):
        textbook(bowl(boxed=True), method)
