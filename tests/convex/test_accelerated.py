"""The methods of Delfino's dissertation (2010): its bounds, its counts, and hard use."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from support.problems.convex_tools import random_least_squares
from support.problems.smooth_tools import Calls, assert_solved, bowl, chain, quadratic, rosenbrock
from thalweg import Status, minimize
from thalweg.problems import delfino, worst_convex, worst_strongly_convex

ALGORITHMS = {
    "A1": ("gonzaga-karas", {"adaptive": False}),
    "A2": ("gonzaga-karas", {}),
    "A3": ("nesterov", {}),
    "A3 searching": ("nesterov", {"line_search": "goldstein"}),
    "A4": ("nesterov-adaptive", {}),
    "A5": ("cg", {}),
    "A5 exact": ("cg", {"line_search": "exact"}),
    "gradient": ("gradient", {}),
}
NESTEROV = ["nesterov", "nesterov-adaptive"]
both_presets = pytest.mark.parametrize("preset", ["default", "textbook"])


def run(name, problem, mu=None, L=None, **options):
    method, own = ALGORITHMS[name]
    options = {"preset": "textbook", "history": True, **own, **options}
    if method != "cg":
        options["lipschitz"] = L or problem.lipschitz
    if method not in ("cg", "gradient"):
        options["convexity"] = problem.convexity if mu is None else mu
    return minimize(problem.fun, problem.x0, jac=problem.jac, method=method, options=options)


def gaps(problem, result):
    """The counts k from 1, the errors in f there, and the squared distance from the start."""
    errors = np.array([iterate.fun for iterate in result.history[1:]]) - problem.minimum
    return np.arange(1, len(errors) + 1), errors, np.sum((problem.x0 - problem.solution) ** 2)


KNOWN = [
    delfino(1),
    delfino(2),
    delfino(3, 50),
    worst_convex(51),
    worst_strongly_convex(60, 1, 100),
]


@pytest.mark.parametrize("problem", [*KNOWN, delfino(5), delfino(7)])
def test_the_problems_have_the_solutions_that_they_state(problem):
    np.testing.assert_allclose(problem.jac(problem.solution), 0, atol=1e-13)
    assert problem.fun(problem.solution) == problem.minimum


@pytest.mark.parametrize("example", range(1, 8))
def test_the_examples_have_their_gradients(example):
    problem = delfino(example, 4)
    assert problem.x0[:2] == pytest.approx([0.277490120045, 0.725584676361])
    slopes = [problem.fun(problem.x0 + h) - problem.fun(problem.x0 - h) for h in 1e-6 * np.eye(4)]
    np.testing.assert_allclose(problem.jac(problem.x0), np.divide(slopes, 2e-6), rtol=1e-6)


@pytest.mark.parametrize("problem", KNOWN)
@pytest.mark.parametrize("name", ["A1", "A2", "A3", "A4", "gradient"])
def test_the_upper_bounds_hold(problem, name):
    k, errors, R2 = gaps(problem, run(name, problem, maxiter=300))
    L, mu = problem.lipschitz, problem.convexity
    slack = 0.02 / 1.02 if name == "A2" else 1
    linear, sublinear = (1 - slack * np.sqrt(mu / 2 / L)) ** k / 2, 4 * L / ((L - mu) * k**2)
    bound = {
        "A3": 4 * L * R2 / (k + 2) ** 2,
        "A4": 2 * L * R2 / k**2,
        "gradient": 2 * L * R2 / (k + 4),
    }.get(name, 2 * L * R2 * np.minimum(linear, sublinear / slack**2))
    assert np.all(errors <= bound)


@pytest.mark.parametrize(
    ("name", "error"),
    [("A5 exact", 1 / 1616), ("A4", 1.2315e-3), ("A3", 1.9535e-3), ("gradient", 9.3237e-3)],
)
def test_the_errors_on_the_worst_function_are_the_known_ones(name, error):
    problem = worst_convex(201)
    assert run(name, problem, maxiter=100).fun - problem.minimum == pytest.approx(error, rel=1e-4)


def test_the_default_nesterov_method_evaluates_only_the_extrapolated_points():
    problem, calls = worst_convex(201), Calls()
    run("A3", replace(problem, jac=calls("jac", problem.jac)), maxiter=50)
    result = run("A3", problem, maxiter=49, preset="default")
    np.testing.assert_allclose([h.x for h in result.history], calls.everywhere()[::2], atol=1e-12)
    assert result.njev == 50


@pytest.mark.parametrize("name", ALGORITHMS)
def test_no_method_beats_the_lower_bounds(name):
    problem = worst_convex(201)
    result = run(name, problem, maxiter=50 if name == "A4" else 100, tol=0)
    _, errors, R2 = gaps(problem, result)
    assert errors[-1] >= 3 * R2 / (32 * 101**2)
    assert np.sum((result.x - problem.solution) ** 2) >= R2 / 8
    problem = worst_strongly_convex(400, 1, 100)
    for iterate in run(name, problem, maxiter=40, tol=0).history:
        gradients = iterate.nit * (2 if name == "A4" else 1)  # A4 steps along two in each iteration
        least = (9 / 11) ** gradients * np.linalg.norm(problem.solution)
        assert np.linalg.norm(iterate.x - problem.solution) >= least * (1 - 1e-9)


@pytest.mark.parametrize(
    ("example", "n", "nit"), [(4, 2, 33), (4, 10_000, 39), (5, 5, 36), (5, 500, 41)]
)
def test_algorithm_4_gives_the_texts_counts(example, n, nit):
    result = run("A4", delfino(example, n), 0, 1e5, history=False)
    assert (result.success, result.nit) == (True, nit)
    assert np.linalg.norm(result.jac) < 1e-5


@pytest.mark.parametrize(
    ("example", "n", "mu", "L", "in_text"),
    [
        (1, 5, 1, 10, 19),
        (2, 1000, 1, 100, 94),
        (2, 1000, 0, 1e4, 121),
        (3, 1000, 0, 1e5, 35),
        (4, 10_000, 0, 1e5, 18),
        (5, 500, 0, 1e5, 10),
        (6, 60, 0, 1e5, 13),
        (7, 100, 0, 1e5, 129),
    ],
)
def test_algorithm_2_descends_within_twice_the_texts_counts(example, n, mu, L, in_text):
    result = run("A2", delfino(example, n), mu, L)
    assert result.success
    assert result.nit <= 2 * in_text
    assert all(b.fun <= a.fun + 1e-13 * abs(a.fun) for a, b in pairwise(result.history))


def test_the_other_counts_that_no_search_moves():
    assert run("A3", delfino(2)).nit == pytest.approx(134, abs=1)
    assert run("A4", delfino(2)).nit == 893
    assert run("A4", delfino(2), mu=0, restart=True).nit == 109
    assert run("A5 exact", delfino(1)).nit == 5


@pytest.mark.parametrize(("example", "n"), [(7, 100), (5, 500)])
def test_rounding_in_the_values_does_not_stop_gonzaga_karas(example, n):
    result = run("A2", delfino(example, n), 0, 1e5, tol=1e-11)
    assert np.linalg.norm(result.jac) <= 1e-11


@pytest.mark.parametrize(
    "options", [{"step": 0.05}, {"lipschitz": 30}, {"line_search": "exact"}], ids=str
)
def test_the_steps_of_the_gradient_method(options):
    problem = quadratic()
    result = problem.solve("gradient", options={**options, "history": True})
    assert_solved(result, problem.solution)
    for before, after in pairwise(result.history[:10]):
        g = problem.jac(before.x)
        exact = g @ g / (g @ problem.hess(g) @ g)
        step = options.get("step", 1 / 30 if "lipschitz" in options else exact)
        np.testing.assert_allclose(after.x, before.x - step * g, rtol=1e-7)


@both_presets
@pytest.mark.parametrize("method", NESTEROV)
def test_bounds_are_kept_at_every_call(method, preset):
    problem, calls = bowl(boxed=True), Calls()
    result = problem.watched(calls).solve(method, options={"lipschitz": 300, "preset": preset})
    assert_solved(result, problem.solution)
    np.testing.assert_allclose(result.bound_multipliers, [2, -3, 0, 0], atol=1e-6)
    lower, upper = problem.bounds.T
    assert np.all((lower <= calls.everywhere()) & (calls.everywhere() <= upper))


def lasso(method, **arguments):
    A, b = random_least_squares(0, 20, 40)
    arguments["options"] = {"lipschitz": np.linalg.norm(A, 2) ** 2, **arguments["options"]}
    result = minimize(
        lambda x: (np.sum((A @ x - b) ** 2) / 2, (A @ x - b) @ A),
        np.ones(40),
        jac=True,
        method=method,
        **arguments,
    )
    assert result.success, result.message
    return result, np.sum((A @ result.x - b) ** 2) / 2, (A @ result.x - b) @ A


@pytest.mark.parametrize("method", [*NESTEROV, None])
@pytest.mark.parametrize("own", [False, True])
def test_the_lasso_is_sparse_and_meets_its_optimality_conditions(method, own):
    options = {"prox": ("l1", 5)}
    if own:
        options["prox"] = lambda v, step: v - np.clip(v, -5 * step, 5 * step)
        options["prox_value"] = lambda x: 5 * np.abs(x).sum()
    result, smooth, g = lasso(method, options=options)
    support = result.x != 0
    assert 0 < support.sum() <= 20
    np.testing.assert_allclose(g[support], -5 * np.sign(result.x[support]), atol=2e-8)
    assert np.abs(g[~support]).max() <= 5
    assert result.fun == pytest.approx(smooth + 5 * np.abs(result.x).sum())


@pytest.mark.parametrize("method", NESTEROV)
def test_weighted_l1_goes_with_bounds(method):
    weights, target = np.array([1, 1, 0, 3, 1]), np.array([5, -5, 0.5, 2, 1.5])
    result = minimize(
        lambda x: np.sum((x - target) ** 2) / 2,
        np.zeros(5),
        method=method,
        bounds=[(-1, 2)] * 5,
        options={"prox": ("l1", weights), "lipschitz": 2},
    )
    assert_solved(result, [2, -1, 0.5, 0, 0.5])
    np.testing.assert_allclose(result.bound_multipliers, [-2, 3, 0, 0, 0], atol=1e-6)


@pytest.mark.parametrize("method", NESTEROV)
def test_a_projection_as_prox_needs_no_value(method):
    options = {"prox": lambda v, step: v / max(1, np.linalg.norm(v))}
    result, smooth, g = lasso(method, options=options)
    np.testing.assert_allclose(result.x, -g / np.linalg.norm(g), atol=1e-8)
    assert result.fun == smooth


@pytest.mark.parametrize("method", NESTEROV)
@pytest.mark.parametrize("value", [None, lambda x: 0, lambda x: 0 if x.max() <= 0.5 else np.inf])
@pytest.mark.parametrize("x0", [[1, 1], [0.4, -3], [0.5, 0.5]])
def test_a_start_may_lie_outside_the_domain_of_the_term(method, value, x0):
    options = {"prox": lambda v, step: np.minimum(v, 0.5), "prox_value": value, "lipschitz": 3}
    result = minimize(lambda x: (x - 1) @ (x - 1), x0, method=method, options=options)
    assert_solved(result, [0.5, 0.5])


@pytest.mark.parametrize("method", NESTEROV)
def test_a_linear_function_over_a_ball(method):
    options = {"prox": lambda v, step: v / max(1, np.linalg.norm(v)), "lipschitz": 3}
    result = minimize(np.sum, [0, 0], jac=np.ones_like, method=method, options=options)
    assert_solved(result, -np.sqrt([0.5, 0.5]))


@pytest.mark.parametrize("method", NESTEROV)
def test_a_step_too_short_to_move_is_no_success(method):
    options = {"prox": lambda v, step: v, "lipschitz": 1e30, "maxiter": 3}
    assert not bowl().solve(method, options=options).success


@pytest.mark.parametrize("method", ["gonzaga-karas", *NESTEROV])
@pytest.mark.parametrize(("f", "x"), [(1e-9, 1), (1e9, 1), (1, 1e-5), (1, 1e5)])
@pytest.mark.parametrize("given", ["jac", ""])
def test_units_do_not_change_the_answer(method, f, x, given):
    problem = quadratic().rescaled(f, x)
    options = {"lipschitz": 30 * f / x**2} if method == "nesterov" else {}
    result = problem.solve(method, given, options=options)
    assert_solved(result, problem.solution, 1e-5 * x)
    assert "convex" not in result.message
    assert "too small" not in result.message


@pytest.mark.parametrize("method", ["gonzaga-karas", *NESTEROV])
def test_many_variables_need_no_matrix(method):
    problem = chain(300_000)
    result = problem.solve(method, options={"maxiter": 3, "lipschitz": 10})
    assert result.fun < problem.fun(problem.x0) / 10


@pytest.mark.parametrize("method", ["gonzaga-karas", "nesterov", "gradient"])
@both_presets
@pytest.mark.parametrize("L", [0.01, 3, 14])
def test_a_lipschitz_constant_that_is_too_small_is_named(method, preset, L):
    problem = quadratic()
    result = problem.solve(method, options={"lipschitz": L, "preset": preset})
    assert "'lipschitz') is too small" in result.message
    assert result.status in (Status.CONVERGED, Status.STALLED)
    assert result.success == (problem.optimality(result.x) < 1e-5)
    assert result.success or preset == "textbook"


@pytest.mark.parametrize("method", ["gonzaga-karas", *NESTEROV])
def test_a_convexity_that_is_too_large_is_named(method):
    problem = quadratic()
    result = problem.solve(method, options={"lipschitz": 30, "convexity": 20})
    assert_solved(result, problem.solution)
    assert "'convexity', 20, is too large" in result.message


@pytest.mark.parametrize("method", ["gonzaga-karas", *NESTEROV])
def test_a_function_that_is_not_convex_is_named(method):
    options = {"lipschitz": 4}
    result = minimize(np.cos, [0.01], jac=lambda x: -np.sin(x), method=method, options=options)
    assert result.success
    assert result.fun == pytest.approx(-1)
    assert "not convex" in result.message


@pytest.mark.parametrize("method", ["gonzaga-karas", "nesterov-adaptive"])
def test_limit_points_are_stationary_without_convexity(method):
    problem = rosenbrock()
    assert_solved(problem.solve(method), problem.solution)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("nesterov", {}, "needs the option 'lipschitz'.*'nesterov-adaptive'"),
        ("nesterov", {"lipschitz": -1}, "'lipschitz' is -1.*'nesterov-adaptive'"),
        ("nesterov", {"lipschitz": 1, "convexity": 2}, "'convexity' is 2.*'gonzaga-karas'"),
        ("gonzaga-karas", {"convexity": -1}, "'convexity' is -1"),
        ("gradient", {"line_search": "fixed"}, "needs the option 'step' or 'lipschitz'"),
        ("lbfgs", {"line_search": "fixed"}, "only the method 'gradient'"),
        ("lbfgs", {"prox": ("l1", 1)}, "no option 'prox'"),
        (None, {"prox": "l1"}, r"must be \('l1', weight\)"),
        (None, {"prox": ("l1", -1)}, "cannot be negative"),
        (None, {"prox": ("l1", [1, 2])}, "shape of x"),
        (None, {"prox": lambda v, step: v[:2]}, r"prox returned an array of shape \(2,\)"),
        (None, {"prox_value": abs}, "goes only with a function"),
    ],
)
def test_bad_input_is_named(method, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        bowl().solve(method, options=options)


def test_bounds_that_cannot_be_kept_are_refused():
    with pytest.raises(ValueError, match=r"cannot keep bounds\. Use 'nesterov-adaptive'"):
        bowl(boxed=True).solve("gonzaga-karas")
    with pytest.raises(ValueError, match="bounds cannot be combined"):
        bowl(boxed=True).solve(options={"prox": lambda v, step: v})
