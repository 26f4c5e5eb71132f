"""The method of Oliveira's thesis (2002): its theorems and rates, and the practical rules."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import scipy.sparse
from scipy.optimize import nnls

from support.problems.convex_tools import kkt_residual, least_squares, random_least_squares
from support.problems.smooth_tools import Calls, Problem, assert_solved, chain

METHOD = "interior-proximal"
FORMS = {
    "N": (METHOD, "jac hess", {}),
    "N by products": (METHOD, "jac hessp", {}),
    "Q": (METHOD, "jac", {}),
    "Q by differences": (METHOD, "", {}),
    "S": (METHOD, "jac hess", {"rule": "S"}),
    "multiplicative": ("multiplicative", "jac", {}),
}
every_form = pytest.mark.parametrize("form", FORMS)


def solve(problem, form, **arguments):
    method, given, options = FORMS[form]
    return problem.solve(method, given, options={**options, "history": True}, **arguments)


def small(c):
    Q = np.array([[2.0, 1], [1, 2]])
    functions = lambda x: x @ (Q @ x / 2 + c), lambda x: Q @ x + c, lambda x: Q
    return Problem(*functions, np.ones(2), None, np.array([[0, np.inf]] * 2))


def textbook(problem, given="jac", L=3, **options):
    options = {"preset": "textbook", "lipschitz": L, "sigma": 1, "history": True, **options}
    return np.array([h.x for h in problem.solve(METHOD, given, tol=0, options=options).history])


@pytest.mark.parametrize("given", ["jac", "jac hess"])
@pytest.mark.parametrize(
    ("c", "solution", "r", "first", "ratio", "k"),
    [
        ([-4, -5], [1, 2], 1, [1.093308472932, 1.231505074057], 0.84664, 107),
        ([-4, -5], [1, 2], 2, None, 0.9031, 167),
        ([-2, 1], [1, 0], 1, [0.939660322198, 0.610824931805], None, 63),
    ],
)
def test_the_linear_rates(given, c, solution, r, first, ratio, k):
    x = textbook(small(np.array(c)), given, exponent=r, maxiter=k)
    errors = np.linalg.norm(x - solution, axis=1)
    assert errors[k] < 1e-8 < errors[k - 1]
    if first:
        np.testing.assert_allclose(x[1], first, atol=1e-11)
    if ratio:
        assert errors[k] / errors[k - 1] == pytest.approx(ratio, abs=1e-3)
    else:
        assert x[k, 1] / x[k - 1, 1] == pytest.approx(2 / 3, abs=1e-5)


def test_the_sublinear_rates():
    x = textbook(small(np.array([-2, 1])), "jac hess", exponent=2, maxiter=10_000)
    assert 10_000 * x[10_000, 1] == pytest.approx(2.989, abs=2e-3)
    quartic = lambda x: np.sum((x - 1) ** 4) / 4, lambda x: (x - 1) ** 3, None
    problem = Problem(*quartic, np.array([2, 0.5, 1.5]), None, np.array([[0, np.inf]] * 3))
    errors = np.abs(textbook(problem, maxiter=10_000) - 1).max(axis=1)
    assert errors[10_000] == pytest.approx(0.014, abs=1e-3)
    assert errors[10_000] / errors[9_999] == pytest.approx(0.99995, abs=1e-5)


@pytest.mark.parametrize("r", [1, 1.5, 2])
@pytest.mark.parametrize("inexact", [False, True])
def test_every_step_keeps_the_texts_invariants(r, inexact):
    A, b = random_least_squares(0)
    problem, L = least_squares(A, b), np.linalg.norm(A, 2) ** 2
    for x, z in pairwise(textbook(problem, L=L, exponent=r, inexact=inexact, maxiter=60)):
        size, M, s = np.linalg.norm(problem.jac(x)), x.max(), z - x
        beta = (1 + inexact) * M ** (r - 1) * size + L * M**r + (M**r if inexact else 1)
        error, decrease = problem.jac(z) + beta * s / x**r, problem.fun(x) - problem.fun(z)
        assert np.all((z > 0) & (z < 2 * x))
        if inexact:
            assert error.min() >= -1e-10
            assert np.linalg.norm(error) <= min(size, np.linalg.norm(s))
            assert decrease >= (2 * size / M + L) * s @ s
        else:
            np.testing.assert_allclose(error * x**r / beta, 0, atol=1e-12)
            assert decrease >= beta / 2 * np.sum(s**2 / x**r)


@every_form
@pytest.mark.parametrize("seed", range(3))
def test_nonnegative_least_squares_descends_inside_to_the_known_answer(form, seed):
    A, b = random_least_squares(seed, 80, 35)
    problem, (solution, _) = least_squares(A, b), nnls(A, b)
    result = solve(problem, form)
    assert_solved(result, solution)
    assert all(iterate.x.min() > 0 for iterate in result.history)
    assert all(b.fun <= a.fun * (1 + 1e-12) for a, b in pairwise(result.history))
    assert result.optimality == pytest.approx(kkt_residual(problem, result.x), abs=1e-6)
    np.testing.assert_allclose(result.bound_multipliers, problem.jac(solution), atol=1e-4)


@pytest.mark.parametrize("seed", range(30))
def test_rule_n_copes_with_deficient_rank_bad_scaling_and_spread_starts(seed):
    rng = np.random.default_rng(seed)
    A, b = random_least_squares(seed, *rng.integers(5, 80, 2))
    A *= 10 ** rng.uniform(-1.5, 1.5, A.shape[1])
    problem = least_squares(A, b, 10 ** rng.uniform(-8, 2, A.shape[1]))
    result = solve(problem, "N")
    assert result.success, result.message
    assert result.nit <= 60
    assert result.fun == pytest.approx(nnls(A, b)[1] ** 2 / 2, abs=1e-7)


@every_form
def test_any_lower_bounds_work_and_a_start_on_them_is_moved_inside(form):
    A, b = random_least_squares(0)
    lower, calls = np.linspace(-50, 30, 12), Calls()
    problem = replace(least_squares(A, b + A @ lower), x0=lower - np.arange(12) % 2)
    result = solve(problem.watched(calls), form, bounds=[(low, None) for low in lower])
    assert_solved(result, lower + nnls(A, b)[0], 1e-5)
    assert np.all(calls.everywhere() >= lower)
    assert all(np.all(iterate.x > lower) for iterate in result.history)


@pytest.mark.parametrize("form", ["N", "Q", "S", "multiplicative"])
@pytest.mark.parametrize(("f", "x"), [(1e-9, 1), (1e9, 1), (1, 1e-9), (1, 1e6)])
def test_units_do_not_change_the_answer(form, f, x):
    A, b = random_least_squares(1)
    problem = replace(least_squares(A, b), solution=nnls(A, b)[0]).rescaled(f, x)
    assert_solved(solve(problem, form), problem.solution, 1e-6 * x)


@pytest.mark.parametrize("form", ["N", "Q", "S", "multiplicative"])
def test_a_function_that_is_undefined_on_the_boundary(form):
    c = np.array([-1.0, 0, 3])
    entropy = lambda x: x @ (np.log(x) - 1 + c), lambda x: np.log(x) + c, lambda x: np.diag(1 / x)
    problem = Problem(*entropy, np.zeros(3), np.exp(-c), np.array([[0, np.inf]] * 3))
    assert_solved(solve(problem, form), problem.solution)


def test_a_variable_stuck_near_its_bound_is_no_success():
    problem = replace(small(np.array([-4, -5])), x0=np.array([1e-30, 1]))
    assert not problem.solve(METHOD, options={"maxiter": 0}).success
    assert_solved(problem.solve(METHOD), [1, 2])


def test_a_unit_multiplicative_step_is_richardson_lucy():
    rng = np.random.default_rng(0)
    A, y = rng.random((9, 4)), rng.poisson(20, 9)
    A /= A.sum(axis=0)
    likelihood = lambda x: np.sum(A @ x - y * np.log(A @ x)), lambda x: 1 - y / (A @ x) @ A, None
    problem = Problem(*likelihood, np.ones(4), None, np.array([[0, np.inf]] * 4))
    result = problem.solve("multiplicative", options={"step": 1, "maxiter": 9, "history": True})
    for before, after in pairwise(result.history):
        np.testing.assert_allclose(after.x, before.x * (y / (A @ before.x) @ A))


def test_the_textbook_multiplicative_step_is_exact_unless_it_is_capped():
    problem = small(np.array([-4, -5]))
    result = problem.solve("multiplicative", options={"preset": "textbook", "history": True})
    assert_solved(result, [1, 2])
    for before, after in pairwise(result.history[1:6]):
        assert problem.jac(after.x) @ (after.x - before.x) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("given", ["jac", "jac hess"])
def test_many_variables_need_no_dense_matrix(given):
    problem = chain(100_000)
    assert scipy.sparse.issparse(problem.hess(problem.x0))
    problem = replace(problem, bounds=np.tile([0, np.inf], (100_000, 1)))
    result = problem.solve(METHOD, given, tol=1e-4)
    assert result.success
    assert kkt_residual(problem, result.x) <= 1e-4


def test_a_small_lipschitz_constant_and_a_lack_of_convexity_are_named():
    problem = small(np.array([-4, -5]))
    result = problem.solve(METHOD, options={"preset": "textbook", "lipschitz": 0.1})
    assert "too small" in result.message
    assert result.success == (kkt_residual(problem, result.x) < 1e-7)
    wave = Problem(lambda x: np.cos(x[0]), lambda x: -np.sin(x), None, [0.3], np.pi, [(0, None)])
    assert "not convex" in wave.solve(METHOD).message


@pytest.mark.parametrize("method", [METHOD, "multiplicative"])
@pytest.mark.parametrize("bounds", [None, [(0, None), (None, None)], [(0, None), (0, 5)]], ids=str)
def test_other_bounds_are_refused_with_a_method_that_fits(method, bounds):
    with pytest.raises(ValueError, match=r"needs a finite lower bound.*'lbfgs'"):
        small(np.zeros(2)).solve(method, bounds=bounds)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"preset": "textbook"}, "needs the option 'lipschitz'"),
        ({"rule": "Z"}, "'rule' is 'Z'"),
        ({"exponent": 0.5}, "'exponent' is 0.5"),
        ({"exponent": 2, "rule": "Q"}, "belongs to the rule 'S'"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        small(np.zeros(2)).solve(METHOD, options=options)
