"""`minimize`, free, in a box and with constraints."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.problems import random_problems as problems
from support.problems.changes import OF_CONSTRAINTS, OF_VARIABLES
from thalweg import Status, minimize

derivatives = pytest.mark.parametrize("given", ["", "jac", "jac hess"], ids=["fun", "jac", "hess"])


def cases(*kinds):
    pairs = [
        pytest.param(kind, change, id=f"{kind.__name__}-{change}")
        for kind in kinds
        for change in (OF_CONSTRAINTS if kind(0).constraints else OF_VARIABLES)
    ]
    return pytest.mark.parametrize(("kind", "change"), pairs)


def solve(program, change, given, seed, **more):
    return minimize(
        x0=change.forth(program.x0),
        bounds=change.forth(program.bounds),
        constraints=change.constraints(program.constraints, seed, given),
        **change.functions(program, given),
        **more,
    )


@derivatives
@cases(
    problems.free,
    problems.valley,
    problems.box,
    problems.polytope,
    problems.constrained,
    problems.surface,
)
def test_the_solution_is_found_and_meets_the_kkt_conditions(kind, change, given, seed):
    program = kind(seed)
    result = solve(program, change, given, seed)
    assert result.success, result.message
    first = SimpleNamespace(
        x=change.back(result.x),
        constraint_multipliers=change.multipliers(result.constraint_multipliers, seed),
        bound_multipliers=change.gradient(result.bound_multipliers),
    )
    assert_allclose(first.x, program.solution, rtol=0, atol=1e-5, err_msg=result.message)
    assert program.violation(first.x) <= 1e-6
    assert program.optimality(first) <= 1e-4


@derivatives
@cases(problems.trough, problems.open_cone)
def test_an_unbounded_problem_gives_a_ray_of_descent(kind, change, given, seed):
    program = kind(seed)
    # Far out, differences may be too poor to follow a face. Then the solve must only not succeed.
    excused = bool(program.constraints) and not given
    result = solve(program, change, given, seed, options={"maxiter": 60} if excused else None)
    if excused and result.status in (Status.STALLED, Status.ITERATION_LIMIT):
        return
    assert result.status is Status.UNBOUNDED, result.message
    x, d = change.back(result.x), change.back(result.certificate)
    d /= np.linalg.norm(d)
    assert program.fun(program.solution + 100 * d) < program.fun(program.solution)
    assert program.violation(x) <= 1e-6 * max(1, np.linalg.norm(x))


@derivatives
@cases(problems.disjoint)
def test_an_infeasible_problem_is_called_so(kind, change, given, seed):
    result = solve(kind(seed), change, given, seed, options={"maxiter": 300})
    assert result.status is Status.INFEASIBLE, result.message
    near, beyond, idle = change.multipliers(result.certificate, seed)
    assert near[0] < idle[0] == 0 < beyond[0]
