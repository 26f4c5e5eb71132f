"""Faults that are common in solvers for constraints, each tested for its whole kind."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint, NonlinearConstraint

from support.problems.nlp_tools import (
    GENERAL,
    METHODS,
    WITH_INEQUALITIES,
    Program,
    ball,
    each,
    quadratic,
    sample,
)
from support.problems.smooth_tools import Calls
from thalweg import Status, minimize

inf = np.inf
derivatives = pytest.mark.parametrize("given", ["", "jac hess"], ids=["differenced", "exact"])


@derivatives
@each(METHODS)
def test_a_small_objective_is_no_success_at_the_start(method, given):
    line = LinearConstraint([[1, 1]], 1, 1)
    program = quadratic([2e-7, 6e-7], [0, 0], [0.5, 0.5], [line], None, [0.75, 0.25])
    program.assert_solved(program.solve(method, given))


@derivatives
@each(WITH_INEQUALITIES)
def test_a_large_objective_is_not_called_infeasible(method, given):
    line = LinearConstraint([[1, 1]], -inf, 1)
    program = quadratic([2e9, 2e9], [-2e9, -4e9], [0, 0], [line], None, [0, 1])
    program.assert_solved(program.solve(method, given))


@derivatives
@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize("scaled", ["f", "x", "c"])
@each(METHODS)
def test_the_answer_does_not_depend_on_the_units(method, scaled, unit, given):
    result = sample(method).in_units(**{scaled: unit}).solve(method, given)
    assert result.success, result.message
    assert_allclose(result.x / (unit if scaled == "x" else 1), sample(method).solution, atol=1e-5)


def to_a_vertex(start):
    constraints = [ball([0, 0], -inf, 25), LinearConstraint([[0, 1]], -inf, 3)]
    return quadratic([2, 2], [-12, -14], start, constraints, None, [4, 3])


@derivatives
@each(GENERAL)
def test_a_far_start_does_not_loosen_the_test(method, given):
    program = to_a_vertex([1e8, -1e8])
    program.assert_solved(program.solve(method, given))


@each(GENERAL)
def test_a_far_start_on_a_steep_constraint_does_not_loosen_the_test(method):
    steep = {"type": "eq", "fun": lambda x: np.exp(x[0]) - 2}
    result = minimize(lambda x: x[0] ** 2, [30.0], method=method, constraints=steep)
    assert result.success, result.message
    assert_allclose(result.x, np.log(2), atol=1e-7)


@derivatives
@each(GENERAL)
def test_a_tiny_start_is_not_taken_for_tiny_units(method, given):
    program = to_a_vertex([1e-12, 1e-12])
    program.assert_solved(program.solve(method, given))


@each(METHODS)
def test_a_large_constant_in_the_objective_changes_nothing(method):
    program = sample(method)
    program.assert_solved(replace(program, fun=lambda x: program.fun(x) + 1e9).solve(method))


@derivatives
@pytest.mark.parametrize("slope", [1e-7, 1, 1e7])
@each(METHODS)
def test_an_unbounded_problem_is_reported_with_a_ray(method, slope, given):
    program = quadratic([0, 0], [-slope, -slope], [0, 0], [LinearConstraint([[1, -1]], 0, 0)])
    result = program.solve(method, given)
    if method == "box-reduction":  # it never looks at the objective's values
        assert result.status is Status.STALLED
        return
    assert result.status is Status.UNBOUNDED, result.message
    assert_allclose(result.certificate, np.sqrt([0.5, 0.5]), rtol=1e-6)


@each(GENERAL)
def test_a_problem_that_is_unbounded_inside_a_parabola_is_reported(method):
    inside = NonlinearConstraint(
        lambda x: x[1] - x[0] ** 2,
        0,
        inf,
        lambda x: np.array([-2 * x[0], 1]),
        lambda x, v: np.diag([-2 * v[0], 0]),
    )
    result = quadratic([2, 0], [0, -1], [0.5, 1], [inside]).solve(method)
    assert result.status is Status.UNBOUNDED, result.message


@derivatives
@each(GENERAL)
def test_infeasibility_is_explained_at_a_point_of_least_violation(method, given):
    constraints = [ball([0, 0], -inf, 1), ball([0, 0], -inf, 99), LinearConstraint([[1, 1]], 3)]
    program = quadratic([2, 2], [0, 0], [0.5, 0], constraints)
    result = program.solve(method, given)
    assert (result.success, result.status) == (False, Status.INFEASIBLE), result.message
    assert result.constr_violation == pytest.approx(program.violation(result.x))
    named = [f"constraints[{i}]" in result.message for i in range(3)]
    assert named == [True, False, True]
    # No step lowers both violations: the certificate weighs their gradients to zero.
    (disc,), (idle,), (line,) = result.certificate
    assert disc < idle == 0 < line
    assert_allclose(2 * result.x * disc + line, 0, atol=1e-3 * line)


@each(METHODS)
def test_incompatible_equalities_are_infeasible(method):
    rows = LinearConstraint([[1, 1, 0], [0, 0, 1], [1, 1, 0]], [1, 5, 3], [1, 5, 3])
    result = quadratic([2, 2, 2], [0, 0, 0], [0, 0, 0], [rows]).solve(method)
    assert result.status is Status.INFEASIBLE, result.message
    assert result.constr_violation == pytest.approx(1, abs=1e-4)
    assert "row 0 of constraints[0], row 2 of constraints[0]" in result.message


@each(WITH_INEQUALITIES)
def test_a_constraint_that_the_bounds_exclude_is_infeasible(method):
    program = quadratic([2, 2], [0, 0], [0.5, 0.2], [LinearConstraint([[1, 1]], 3)], [[0, 1]] * 2)
    result = program.solve(method)
    assert result.status is Status.INFEASIBLE, result.message
    assert_allclose(result.x, [1, 1], atol=1e-4)


@each(GENERAL)
def test_an_equation_with_no_root_is_infeasible(method):
    result = quadratic([0, 0], [1, 1], [1, 2], [ball([0, 0], -1, -1)]).solve(method)
    assert result.status is Status.INFEASIBLE, result.message
    assert_allclose(result.x, 0, atol=1e-3)


@each(GENERAL)
def test_a_start_where_the_violation_is_greatest_is_not_called_infeasible(method):
    program = quadratic([2, 4], [0, 0], [0, 0], [ball([0, 0], 1, 1)])
    result = program.solve(method)
    assert result.success, result.message
    assert program.violation(result.x) <= 1e-7


@pytest.mark.parametrize("given", ["", "jac", "jac hess"])
@pytest.mark.parametrize("start", [[1, -8, 0, -4], [-5, 20, 0, 2]], ids=["corner", "outside"])
@each(WITH_INEQUALITIES)
def test_no_function_is_called_outside_the_bounds(method, start, given):
    calls, program = Calls(), replace(sample(method), x0=start)
    program.assert_solved(program.watched(calls).watched(calls, True).solve(method, given), 1e-5)
    points = calls.everywhere()
    assert np.all((program.bounds[:, 0] <= points) & (points <= program.bounds[:, 1]))


@pytest.mark.parametrize("given", ["", "jac", "jac hess"])
@each(METHODS)
def test_a_fixed_variable_never_moves(method, given):
    plane, bounds = LinearConstraint([[1, 1, 1]], 5, 5), [[-inf, inf], [3, 3], [-inf, inf]]
    calls, program = Calls(), quadratic([2, 2, 2], [0, 0, 0], [4, 0, 0], [plane], bounds, [1, 3, 1])
    program.assert_solved(program.watched(calls).solve(method, given))
    assert np.all(calls.everywhere()[:, 1] == 3)


@each(WITH_INEQUALITIES)
def test_with_every_variable_fixed_only_feasibility_is_in_question(method):
    for total, status in [(3, Status.CONVERGED), (4, Status.INFEASIBLE)]:
        line = LinearConstraint([[1, 1]], total, total)
        result = quadratic([2, 2], [0, 0], [0, 0], [line], [[1, 1], [2, 2]]).solve(method)
        assert (result.status, result.x.tolist()) == (status, [1, 2]), result.message


@each(WITH_INEQUALITIES)
def test_an_objective_may_be_undefined_on_its_bounds(method):
    cost = np.array([0.0, 1, 4])
    functions = (
        lambda x: x @ (np.log(x) + cost) if x.min() > 0 else np.nan,
        lambda x: np.log(x) + 1 + cost,
        lambda x: np.diag(1 / x),
    )
    simplex, best = LinearConstraint([[1, 1, 1]], 1, 1), np.exp(-cost) / np.exp(-cost).sum()
    program = Program(*functions, [0.1, 0.2, 0.7], [simplex], [[0, inf]] * 3, best)
    program.assert_solved(program.solve(method))


@pytest.mark.parametrize("spoilt", ["fun", "jac"])
@each(GENERAL)
def test_a_constraint_that_is_not_finite_at_a_trial_point_is_stepped_around(method, spoilt):
    calls = iter(range(1, 10**6))

    def spoil(name, function):
        def spoiling(x):
            return function(x) * (np.nan if next(calls) in (2, 3, 6) else 1)

        return spoiling if name == spoilt else function

    sample(method).assert_solved(sample(method).watched(spoil, rows=True).solve(method))


@derivatives
@pytest.mark.parametrize(
    "A",
    [[[1, 1, 1], [2, 2, 2]], [[1, 1, 1], [0, 0, 0]], [*np.eye(3), [1, 1, 1], [1, -1, 0]]],
    ids=["repeated", "empty", "surplus"],
)
@each(METHODS)
def test_redundant_linear_equalities_do_no_harm(method, A, given):
    rows = LinearConstraint(A, np.sum(A, axis=1), np.sum(A, axis=1))
    program = quadratic([2, 2, 2], [0, 0, 0], [1, 0, 0], [rows], None, [1, 1, 1])
    result = program.solve(method, given)
    program.assert_solved(result)
    assert program.optimality(result) <= 1e-6


@derivatives
@pytest.mark.parametrize("lower", [2, -inf], ids=["equalities", "inequalities"])
@each(GENERAL)
def test_repeated_nonlinear_constraints_share_the_multiplier(method, lower, given):
    program = quadratic([0, 0], [1, 1], [0.5, -2], [ball([0, 0], lower, 2)] * 3, None, [-1, -1])
    result = program.solve(method, given)
    program.assert_solved(result)
    assert np.sum(result.constraint_multipliers) == pytest.approx(-0.5, abs=1e-6)


CORNER = quadratic([2, 2], [-4, -4], [0, 0], [], [[-inf, 0.5], [-inf, inf]], [0.5, 1.5])


@each(WITH_INEQUALITIES)
def test_multipliers_are_negative_at_upper_limits_and_positive_at_lower_ones(method):
    forms = [(LinearConstraint([[1, 1]], -inf, 2), -1), (LinearConstraint([[-1, -1]], -2, 7), 1)]
    for row, y in forms:
        program = replace(CORNER, constraints=[row], multipliers=[[y]], bound_multipliers=[-2, 0])
        program.assert_solved(program.solve(method))


@each(GENERAL)
def test_an_inequality_given_as_a_dict_has_a_positive_multiplier(method):
    row = {"type": "ineq", "fun": lambda x: 2 - x.sum()}
    result = minimize(CORNER.fun, [0, 0], method=method, bounds=CORNER.bounds, constraints=row)
    replace(CORNER, multipliers=[[1]], bound_multipliers=[-2, 0]).assert_solved(result)


@pytest.mark.parametrize("given", ["", "jac", "jac hess"])
@each(METHODS)
def test_every_method_finds_the_planted_multipliers(method, given):
    sample(method).assert_solved(sample(method).solve(method, given))
