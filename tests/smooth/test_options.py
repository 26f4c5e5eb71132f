"""The options of single methods, and the automatic choice of method."""

from itertools import pairwise

import numpy as np
import pytest

from support.adapters.methods import WITH_BOUNDS, derivatives, having
from support.problems.smooth_tools import assert_solved, bowl, chain, quadratic, rosenbrock

free_and_boxed = pytest.mark.parametrize("boxed", [False, True], ids=["free", "box"])


@pytest.mark.parametrize("method", having("line_search"))
@pytest.mark.parametrize("search", ["wolfe", "armijo", "goldstein", "nonmonotone"])
def test_every_line_search_serves_every_method(method, search):
    for problem in [bowl(), bowl(boxed=True)][: 1 + (method in WITH_BOUNDS)]:
        result = problem.solve(method, derivatives(method), options={"line_search": search})
        assert_solved(result, problem.solution)


@free_and_boxed
@pytest.mark.parametrize("model", ["exact", "bfgs", "dfp", "sr1", "psb"])
@pytest.mark.parametrize("subproblem", ["auto", "exact", "cg", "lanczos"])
def test_every_model_works_with_every_subproblem(boxed, model, subproblem):
    problem = bowl(boxed)
    result = problem.solve("trust-region", options={"model": model, "subproblem": subproblem})
    assert_solved(result, problem.solution)
    assert (result.hess is None) == (model == "exact")


@free_and_boxed
@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("lbfgs", {"memory": 1}),
        ("lbfgs", {"memory": 100}),
        ("lbfgs", {"c1": 0.3, "c2": 0.4, "max_trials": 50}),
        ("spectral", {"window": 1}),
        ("newton", {"modification": "cholesky"}),
        ("truncated-newton", {"forcing": 0}),
        ("truncated-newton", {"max_inner": 1}),
        ("trust-region", {"radius": 1e-6}),
        ("trust-region", {"radius": 1e6, "acceptance": 0.24}),
        ("trust-region", {"min_radius": 10}),
        ("trust-region", {"subproblem": "cg", "max_inner": 1}),
        ("trust-region", {"min_gain": 0.1, "max_inner": 10}),
    ],
    ids=str,
)
def test_extreme_settings_still_converge(boxed, method, options):
    problem = bowl(boxed)
    assert_solved(problem.solve(method, derivatives(method), options=options), problem.solution)


@pytest.mark.parametrize("method", having("max_radius"))
def test_no_step_is_longer_than_the_largest_radius(method):
    options = {"max_radius": 0.1, "history": True, "maxiter": 20}
    result = bowl().solve(method, derivatives(method), options=options)
    assert max(np.linalg.norm(b.x - a.x) for a, b in pairwise(result.history)) <= 0.11


@pytest.mark.parametrize("method", having("radius"))
def test_the_first_step_is_within_the_first_radius(method):
    problem = bowl()
    result = problem.solve(method, derivatives(method), options={"radius": 0.01, "maxiter": 1})
    assert 0 < np.linalg.norm(result.x - problem.x0) <= 0.011


def test_lbfgs_keeps_as_many_pairs_as_its_memory():
    assert len(rosenbrock(5).solve("lbfgs", options={"memory": 3}).hess_inv.sk) == 3


@pytest.mark.parametrize("method", having("hess_inv0"))
def test_the_true_inverse_as_first_matrix_gives_newtons_step(method):
    problem = quadratic()
    options = {"hess_inv0": np.linalg.inv(problem.hess(problem.x0))}
    result = problem.solve(method, options=options)
    assert_solved(result, problem.solution)
    assert result.nit <= 2


@pytest.mark.parametrize(
    ("n", "given", "method"),
    [
        (3, "", "bfgs"),
        (3, "jac", "bfgs"),
        (2000, "jac", "lbfgs"),
        (3, "jac hess", "trust-region"),
        (2000, "jac hessp", "trust-region"),
    ],
)
@free_and_boxed
def test_the_method_is_chosen_from_the_size_and_the_derivatives(n, given, method, boxed):
    problem = chain(n)
    result = problem.solve(None, given, bounds=[(-2, 2)] * n if boxed else None)
    assert_solved(result, problem.solution)
    assert result.method == method


@pytest.mark.parametrize(
    ("options", "method"),
    [({"memory": 5}, "lbfgs"), ({"model": "sr1"}, "trust-region"), ({"maxiter": 500}, "bfgs")],
    ids=str,
)
def test_the_choice_falls_on_a_method_that_has_the_options_given(options, method):
    assert bowl().solve(options=options).method == method
