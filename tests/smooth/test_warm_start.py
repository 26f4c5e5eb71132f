"""Starting from an earlier result."""

import pickle

import numpy as np
import pytest

from support.adapters.methods import every_method, having
from support.problems.smooth_tools import assert_solved, bowl, quadratic

REMEMBERING = ["lbfgs", *having("hess_inv0")]


@every_method
def test_the_earlier_point_replaces_the_start(method):
    problem = bowl()
    earlier = problem.solve(method, options={"maxiter": 3})
    result = problem.solve(method, warm_start=earlier, options={"history": True})
    np.testing.assert_array_equal(result.history[0].x, earlier.x)
    assert_solved(result, problem.solution)


@every_method
def test_a_solved_problem_needs_no_more_steps(method):
    problem = bowl()
    result = problem.solve(method, warm_start=problem.solve(method))
    assert (result.success, result.nit) == (True, 0)


@pytest.mark.parametrize("method", ["lbfgs", "bfgs", "dfp"])
def test_the_first_step_uses_the_earlier_memory_even_after_pickling(method):
    problem = quadratic()
    earlier = problem.solve(method, options={"maxiter": 4})
    stored = pickle.loads(pickle.dumps(earlier))
    step = problem.solve(method, warm_start=stored, options={"maxiter": 1}).x - earlier.x
    direction = -(earlier.hess_inv @ earlier.jac)
    np.testing.assert_allclose(step / np.linalg.norm(step), direction / np.linalg.norm(direction))


@pytest.mark.parametrize("method", ["bfgs", "dfp", "sr1"])
def test_memory_shortens_the_solve_of_a_nearby_problem(method):
    problem = quadratic(10, condition=1e3)
    earlier = problem.solve(method)
    moved = {"fun": lambda x: problem.fun(x - 0.1), "jac": lambda x: problem.jac(x - 0.1)}
    warm = problem.solve(method, warm_start=earlier, **moved)
    assert_solved(warm, problem.solution + 0.1)
    assert warm.nit < problem.solve(method, x0=earlier.x, **moved).nit


@pytest.mark.parametrize("first", REMEMBERING)
@pytest.mark.parametrize("second", REMEMBERING)
def test_any_result_can_start_any_method_within_new_bounds_and_is_not_changed(first, second):
    earlier = bowl().solve(first, options={"maxiter": 4})
    before, problem = pickle.dumps(earlier), bowl(boxed=True)
    assert_solved(problem.solve(second, warm_start=earlier), problem.solution)
    assert pickle.dumps(earlier) == before
