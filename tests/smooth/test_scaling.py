"""The default methods and the test of success, in very large and very small units."""

from dataclasses import replace

import numpy as np
import pytest

import thalweg
from support.problems.smooth_tools import assert_solved, bowl, rosenbrock

PROBLEMS = {"rosenbrock": rosenbrock(), "bowl": bowl(), "box": bowl(boxed=True)}
UNITS = [1e-8, 1, 1e8]

every_problem = pytest.mark.parametrize("name", PROBLEMS)
every_default = pytest.mark.parametrize(
    ("method", "given"),
    [("bfgs", "jac"), ("lbfgs", "jac"), ("bfgs", ""), ("lbfgs", ""), (None, "jac hess")],
)


@every_problem
@every_default
@pytest.mark.parametrize("f", UNITS, ids="f*{:g}".format)
@pytest.mark.parametrize("x", UNITS, ids="x*{:g}".format)
def test_the_answer_does_not_depend_on_the_units(name, method, given, f, x):
    problem = PROBLEMS[name].rescaled(f, x)
    assert_solved(problem.solve(method, given), problem.solution, atol=1e-5 * x)


@every_default
@pytest.mark.parametrize("x", [1e-8, 1e8])
def test_a_start_at_zero_need_not_reveal_the_units(method, given, x):
    problem = bowl().rescaled(x=x)
    assert_solved(problem.solve(method, given, x0=np.zeros(4)), problem.solution, atol=1e-5 * x)


@every_problem
@every_default
def test_a_large_constant_in_the_objective_costs_only_its_rounding(name, method, given):
    problem = PROBLEMS[name]
    result = replace(problem, fun=lambda x: 1e8 + problem.fun(x)).solve(method, given)
    assert_solved(result, problem.solution, atol=1e-6 if given else 1e-2)


@every_default
def test_each_variable_may_have_its_own_unit(method, given):
    problem, unit = bowl(), np.array([1e-4, 1, 1e4, 1e2])
    scaled = replace(
        problem,
        fun=lambda z: problem.fun(z / unit),
        jac=lambda z: problem.jac(z / unit) / unit,
        hess=lambda z: problem.hess(z / unit) / np.outer(unit, unit),
        x0=problem.x0 * unit,
    )
    result = scaled.solve(method, given)
    assert result.success, result.message
    np.testing.assert_allclose(result.x / unit, problem.solution, atol=1e-5)


def test_a_given_tolerance_is_in_the_users_units():
    result = thalweg.minimize(lambda x: 1e-9 * x @ x, [1.0], jac=lambda x: 2e-9 * x, tol=1e-8)
    assert (result.success, result.nit) == (True, 0)
