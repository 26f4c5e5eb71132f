"""The methods against the thesis's theorems, and in hard use."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

from support.problems.multi_tools import (
    Bowls,
    Quadratics,
    criticality,
    every_multi_method,
    two_centres,
    two_centres_jac,
)
from thalweg import Status, minimize_multi
from thalweg._core import common_descent
from thalweg.problems import multiobjective, multiobjective_names

TEXTBOOK = {"preset": "textbook", "scaling": False}
SECANT = ["bfgs", "modified-bfgs", "cautious-bfgs", "standard-bfgs"]


def solve(problem, x0, method=None, **arguments):
    hess = problem.hess if method == "newton" else None
    return minimize_multi(problem.fun, x0, method=method, jac=problem.jac, hess=hess, **arguments)


def assert_on_segment(result, atol=1e-3):
    assert result.success, result.message
    assert -atol < result.x[0] < 2 + atol
    np.testing.assert_allclose(result.x[1:], 0, atol=atol)


@pytest.mark.parametrize(("beta", "expected"), [(1, 2 / 5), (2, 4 / 31)])
def test_example_3_1(beta, expected):
    def objectives(x):
        (t,) = x
        second = (1 - beta) * (t**3 - t**2) - t, (1 - beta) * (3 * t**2 - 2 * t) - 1
        return [t * t / 3 - t, second[0]], [[2 * t / 3 - 1], [second[1]]]

    options = {**TEXTBOOK, "c2": 0.9, "maxiter": 1}
    result = minimize_multi(objectives, [0], jac=True, options=options)
    np.testing.assert_allclose([*result.x, *result.hess.ravel()], [1, 2 / 3, expected])


def test_the_update_is_the_inverse_of_formula_3_2_and_stays_definite():
    problem, negative = multiobjective("Far1"), 0
    for x0 in problem.starts(20, seed=0):
        result = solve(problem, x0, options={**TEXTBOOK, "maxiter": 1})
        s, before = result.x - x0, problem.jac(x0)
        for B, y, g in zip(result.hess, result.jac - before, before, strict=True):
            if result.nit == 1:
                rho = 1 / (s @ y if s @ y > 0 else (result.jac @ s).max() - g @ s)
                V = np.eye(2) - rho * np.outer(y, s)
                H = V.T @ V + rho * np.outer(s, s)
                np.testing.assert_allclose(B @ H, np.eye(2), atol=1e-7)
                assert np.linalg.eigvalsh(B).min() > 0
                negative += s @ y < 0
    assert negative > 0


@pytest.mark.parametrize("method", SECANT)
@pytest.mark.parametrize("name", ["AP3", "Far1", "FDS", "MOP3", "Toi10"])
def test_every_step_meets_both_wolfe_conditions(method, name):
    problem = multiobjective(name)
    for x0 in problem.starts(3, seed=0):
        result = solve(problem, x0, method, options={**TEXTBOOK, "history": True})
        assert result.success, result.message
        for before, after in pairwise(result.history):
            s = after.x - before.x
            D = (problem.jac(before.x) @ s).max()
            assert D < 0
            assert np.all(after.fun - before.fun <= 0.99e-4 * D)
            assert (problem.jac(after.x) @ s).max() >= 0.1001 * D


def test_one_objective_gives_the_scalar_bfgs_method():
    options = {**TEXTBOOK, "history": True}
    result = minimize_multi(rosen, [-1.2, 1], jac=rosen_der, options=options)
    np.testing.assert_allclose(result.x, 1, atol=1e-3)
    H = np.eye(2)
    for before, after in pairwise(result.history):
        s, y = after.x - before.x, rosen_der(after.x) - rosen_der(before.x)
        np.testing.assert_allclose(s, -after.step * H @ rosen_der(before.x), rtol=1e-6)
        V = np.eye(2) - np.outer(y, s) / (s @ y)
        H = V.T @ H @ V + np.outer(s, s) / (s @ y)


@pytest.mark.parametrize("preset", ["default", "textbook"])
def test_newton_solves_convex_quadratics_in_one_step(preset):
    problem = Quadratics(0, 7, 3)
    result = solve(problem, problem.x0, "newton", options={"preset": preset})
    assert (result.success, result.nit) == (True, 1)
    assert criticality(result.jac, result.x) < 1e-20


def test_algorithm_4_1_keeps_its_matrices_above_the_hessians():
    problem = Quadratics(1, 5, 3)
    options = {"preset": "textbook", "lipschitz": 10}
    results = [solve(problem, problem.x0, options={**options, "maxiter": k}) for k in range(8)]
    for before, after in pairwise(results):
        ratios = np.linalg.eigvals(np.linalg.solve(problem.H, after.hess)).real
        assert 1 - 1e-9 <= ratios.min() <= ratios.max() <= 10 + 1e-9
        d, _, _, theta = common_descent(before.jac, before.hess, None, 1e-12)
        np.testing.assert_allclose(after.x, before.x + d, atol=1e-4)
        assert np.all(after.fun <= before.fun + theta * (1 - 1e-6))
    assert solve(problem, problem.x0, options=options).success


def test_the_cautious_method_updates_all_matrices_or_none():
    problem = multiobjective("Far1")
    skipped = []
    for x0 in problem.starts(20, seed=0):
        result = solve(problem, x0, "cautious-bfgs", options={**TEXTBOOK, "maxiter": 1})
        curvatures = (result.jac - problem.jac(x0)) @ (result.x - x0)
        skipped.append([np.array_equal(B, np.eye(2)) for B in result.hess])
        assert skipped[-1] == [curvatures.min() <= 0] * 2
    assert 0 < np.sum(skipped) < 40


def test_the_modified_method_adds_the_weighted_gradient_to_the_curvature():
    problem = Quadratics(2, 4, 2)
    result = solve(problem, problem.x0, "modified-bfgs", options={**TEXTBOOK, "maxiter": 1})
    s, shift = result.x - problem.x0, np.sqrt(2 * criticality(problem.jac(problem.x0), problem.x0))
    np.testing.assert_allclose(result.hess @ s, problem.H @ s + shift * s, rtol=1e-6)


@pytest.mark.parametrize("bounds", [None, [(-0.3, 0.4)] * 60])
def test_dense_and_factored_storage_agree(bounds):
    problem = Quadratics(3, 60, 3)
    choices = [{**TEXTBOOK, "storage": s, "maxiter": 8} for s in ("dense", "factored", "auto")]
    results = [solve(problem, problem.x0, bounds=bounds, options=options) for options in choices]
    assert results[0].nit == 8
    for other in results[1:]:
        np.testing.assert_allclose(other.x, results[0].x, atol=1e-6)


def test_a_short_memory_still_converges():
    problem = Quadratics(4, 60, 2)
    result = solve(problem, problem.x0, options={"memory": 3})
    assert result.success
    assert result.nit > 3
    assert criticality(result.jac, result.x) <= 1e-8


def test_many_variables_form_no_dense_matrix():
    n = 200_000
    curvatures, centres = np.linspace(1, 3, n), np.array([[0.0], [1.0]])

    def objectives(x):
        return (x - centres) ** 2 @ curvatures / n, 2 / n * curvatures * (x - centres)

    result = minimize_multi(objectives, np.linspace(-2, 3, n), jac=True)
    assert result.success
    assert np.ptp(result.x) < 0.05
    with pytest.raises(ValueError, match=r"needs about .* GB"):
        minimize_multi(objectives, np.zeros(n), jac=True, options={"storage": "dense"})


@pytest.mark.parametrize("name", multiobjective_names())
def test_the_default_reaches_a_critical_point_of_every_problem(name):
    problem = multiobjective(name)
    bounds = problem.bounds if problem.penalized else None
    for x0 in problem.starts(3, seed=0):
        result = solve(problem, x0, bounds=bounds)
        assert result.success, result.message
        assert np.all(result.fun <= problem.fun(x0) + 1e-12)
        assert result.optimality <= 1e-8 * max(1, np.abs(result.jac).max() / 100) ** 2
        if problem.m == 2 or bounds is None:
            measure = criticality(result.jac, result.x, bounds)
            assert measure == pytest.approx(result.optimality, rel=1e-3, abs=1e-11)


def test_cancelling_curvatures_do_not_make_it_crawl():
    problem = multiobjective("QV1")
    assert np.median([solve(problem, x0).nit for x0 in problem.starts(9, seed=0)]) < 400


def test_the_weights_and_multipliers_balance_the_gradients():
    result = minimize_multi(two_centres, [1.5, 3], jac=two_centres_jac, bounds=[(0, 2), (1, 3)])
    np.testing.assert_allclose(result.weights, [1 - result.x[0] / 2, result.x[0] / 2], atol=1e-4)
    np.testing.assert_allclose(result.bound_multipliers, [0, 2], atol=1e-4)


@pytest.mark.parametrize("scales", [(1e-9, 1e-9), (1e9, 1e9), (1e-8, 1e8), (1, 1e-12)])
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@pytest.mark.parametrize("differenced", [False, True])
def test_units_do_not_change_the_verdict(scales, unit, differenced):
    problem, scales = Bowls(), np.array(scales)
    jac = None if differenced else lambda x: scales[:, None] * problem.jac(x / unit) / unit
    x0 = unit * np.array([2.0, 2, -2])
    result = minimize_multi(lambda x: scales * problem.fun(x / unit), x0, jac=jac)
    assert result.success, result.message
    assert criticality(problem.jac(result.x / unit), result.x) < 1e-4


@pytest.mark.parametrize("jac", [None, "3-point", "cs"])
def test_differences_stay_within_the_bounds(jac):
    def guarded(x):
        assert np.all((x.real >= [1, -1, 0]) & (x.real <= [3, 1, 0]))
        return two_centres(x)

    assert_on_segment(minimize_multi(guarded, [9, 1, 5], jac=jac, bounds=[(1, 3), (-1, 1), (0, 0)]))


def test_a_large_offset_costs_no_accuracy():
    assert_on_segment(minimize_multi(lambda x: 1e14 + two_centres(x), [1, 3], jac=two_centres_jac))


@pytest.mark.parametrize("x0", [[1, 0], [0, 0], [2 + 4e-16, 1e-17]])
@pytest.mark.parametrize("jac", [None, two_centres_jac])
def test_a_critical_start_is_a_success(x0, jac):
    assert_on_segment(minimize_multi(two_centres, x0, jac=jac))


def test_a_kink_is_no_success():
    def objectives(x):
        return abs(x[0] - 1) * np.array([1, 2]), np.sign(x - 1 + 1e-300) * [[1], [2]]

    assert minimize_multi(objectives, [3.3], jac=True).status is Status.STALLED


@pytest.mark.parametrize("method", SECANT)
def test_objectives_without_a_minimum_are_reported(method):
    result = minimize_multi(lambda x: [x[0] + x[1], x[0] - x[1]], [0, 0], method=method)
    assert result.status is Status.UNBOUNDED
    assert np.all(np.array([[1, 1], [1, -1]]) @ result.certificate < 0)


def test_an_infinite_slope_may_hold_a_variable_at_its_bound():
    problem = multiobjective("ZDT6")
    result = solve(problem, [0.05] + [0] * 9, bounds=problem.bounds)
    assert result.success, result.message


@every_multi_method
def test_a_matrix_start_keeps_its_shape_and_args_are_passed(method):
    def objectives(X, target):
        return [np.sum(X**2), np.sum((X - target) ** 2)], [2 * X, 2 * (X - target)]

    hess = (lambda X, target: [2 * np.eye(4)] * 2) if method == "newton" else None
    result = minimize_multi(objectives, [[1, 2], [3, 0]], (np.eye(2),), method, True, hess)
    np.testing.assert_allclose(result.x, result.weights[1] * np.eye(2), atol=1e-3)


def test_formulas_in_one_variable_need_no_indices():
    result = minimize_multi(lambda x: [x**2, (x - 2) ** 2], 5, jac=lambda x: [2 * x, 2 * x - 4])
    assert_on_segment(result)


def test_without_a_method_hessians_are_used_while_they_are_definite():
    problem = Bowls()
    assert minimize_multi(problem.fun, [3, 3, 3], hess=problem.hess).method == "newton"
    result = minimize_multi(two_centres, [1, 3], hess=lambda x: [np.eye(2), -np.eye(2)])
    assert result.method == "bfgs"
    assert_on_segment(result)


def test_a_hessian_that_turns_indefinite_keeps_the_work_done():
    problem = Bowls()

    def hess(x):
        return np.multiply(problem.hess(x), 1 if x[0] == 3 else -1)

    result = minimize_multi(problem.fun, [3, 3, 3], method="newton", jac=problem.jac, hess=hess)
    assert (result.status, result.nit) == (Status.STALLED, 1)
    assert "objective 0 is not positive definite" in result.message


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"fun": lambda x: np.eye(2)}, r"fun returned an array of shape \(2, 2\)"),
        ({"fun": lambda x: []}, "fun returned no values"),
        ({"fun": lambda x: "ab"}, "fun returned 'ab'"),
        ({"fun": lambda x: np.ones(2 + (x[1] != 3))}, "fun returned 3 values, but 2 before"),
        ({"fun": lambda x: (two_centres(x), two_centres_jac(x))}, "pass jac=True"),
        ({"fun": [sum, sum]}, "one Python function that returns all"),
        ({"jac": lambda x: np.ones((3, 2))}, r"shape \(3, 2\), but it must have shape \(2, 3\)"),
        ({"jac": lambda x: np.ones(3)}, r"jac has shape \(1, 3\).* must have shape \(2, 3\)"),
        ({"jac": True}, "jac=True|jac returned"),
        ({"method": "newton"}, "'newton' needs hess"),
        ({"method": "newton", "hess": lambda x: np.eye(3)}, "hess returned 1 matrices"),
        ({"method": "newton", "hess": lambda x: np.ones((2, 2, 2))}, r"shape \(m, 3, 3\)"),
        ({"method": "newton", "hess": lambda x: [np.eye(3), -np.eye(3)]}, "objective 1 is not pos"),
        ({"method": "bgfs"}, "Did you mean 'bfgs'"),
        (
            {"method": "unit-bfgs", "options": {"preset": "textbook"}},
            "needs .*'lipschitz'",
        ),
        ({"options": {"lipschitz": -1}}, "'lipschitz' is -1"),
        ({"options": {"line_search": "goldstein"}}, "one of 'wolfe', 'armijo'"),
        ({"x0": [1, np.nan, 0]}, r"x0\[1\] is nan"),
        ({"bounds": [(0, 1), (2, 1), (0, 1)]}, r"bounds\[1\] is \(2, 1\)"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        minimize_multi(**{"fun": two_centres, "x0": [1, 3, 0], **arguments})
