"""`solve_qp`: free, in a box, in a ball and on a polytope, linear programs included."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.problems import qp_tools
from support.problems.changes import OF_CONSTRAINTS, OF_VARIABLES
from support.problems.random_problems import limits
from thalweg import LinearConstraint, solve_qp

forms = pytest.mark.parametrize("form", ["dense", "sparse"])
of_constraints = pytest.mark.parametrize("change", OF_CONSTRAINTS, ids=str)
of_variables = pytest.mark.parametrize("change", OF_VARIABLES, ids=str)


def solve(program, change, form, seed, **more):
    """The result, as one of the program that was first stated."""
    n, convert = len(program.q), qp_tools.FORMS[form]
    sides = np.column_stack([program.lower, program.upper])
    rows = [LinearConstraint([a], *side) for a, side in zip(program.A, sides[n:], strict=True)]
    result = solve_qp(
        convert(change.f * change.curvatures(program.P)) if program.P.any() else None,
        change.f * change.slopes(program.q),
        constraints=change.constraints(rows, seed),
        bounds=change.forth(sides[:n]) if np.isfinite(sides[:n]).any() else None,
        **more,
    )
    first = SimpleNamespace(**result)
    first.success, first.x, first.fun = result.success, change.back(result.x), result.fun / change.f
    first.bound_multipliers = change.gradient(result.bound_multipliers)
    first.constraint_multipliers = change.multipliers(result.constraint_multipliers, seed)
    if isinstance(result.certificate, np.ndarray):
        first.certificate = change.back(result.certificate) * change.x
    elif result.certificate is not None:
        first.certificate = change.multipliers(result.certificate, seed)
    return first


@forms
@of_constraints
def test_the_least_value_on_a_polytope_is_found(change, form, seed):
    program = qp_tools.planted(seed)
    result = solve(program, change, form, seed)
    program.assert_kkt(result)
    program.assert_least(result.x)


@forms
@of_constraints
def test_infeasibility_is_proved(change, form, seed):
    program = qp_tools.infeasible(seed)
    program.assert_infeasible(solve(program, change, form, seed))


@forms
@of_constraints
@pytest.mark.parametrize("rows", [0, 10])
def test_unboundedness_is_proved(change, form, rows, seed):
    program = qp_tools.unbounded(seed, rows)
    program.assert_unbounded(solve(program, change, form, seed))


@forms
@of_variables
@pytest.mark.parametrize("boxed", [False, True], ids=["free", "box"])
def test_the_minimizer_without_rows_is_found(change, form, boxed, seed):
    rng = np.random.default_rng(seed)
    P, x = qp_tools.rotated(np.geomspace(1, 100, 6), seed)[0], rng.normal(size=6)
    program = qp_tools.in_box(P, -P @ x)
    if boxed:
        bounds, z = limits(rng, x)
        program = replace(program, q=program.q + z, lower=bounds[:, 0], upper=bounds[:, 1])
    result = solve(program, change, form, seed)
    program.assert_kkt(result)
    assert_allclose(result.x, x, rtol=0, atol=1e-5)


@forms
@of_variables
def test_the_global_minimizer_in_a_ball_is_found(change, form, seed):
    rng = np.random.default_rng(seed)
    P, x = qp_tools.rotated(rng.uniform(-1, 3, 6), seed)[0], rng.normal(size=6)
    program = qp_tools.in_box(P, -(P + 1.5 * np.eye(6)) @ x)
    result = solve(program, change, form, seed, radius=change.x * np.linalg.norm(x))
    assert result.success, result.message
    assert_allclose(result.x, x, rtol=0, atol=1e-5)
