"""What every method does with a linear program over matrix inequalities."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from support.problems.sdp_tools import (
    HYPERBOLA,
    adjoint,
    assert_solved,
    dense,
    every_sdp_method,
    planted,
)
from thalweg import LinearConstraint, MatrixInequality, Status, problems, solve_sdp


def matrix_variable(k):
    """X is semidefinite, with its upper triangle as the variables; and how to write <C, X>."""
    units = []
    for i, j in zip(*np.triu_indices(k), strict=True):
        units.append(np.zeros((k, k)))
        units[-1][i, j] = units[-1][j, i] = 1
    return MatrixInequality(np.zeros((k, k)), units), lambda C: np.tensordot(units, C)


@every_sdp_method
def test_a_known_solution_with_its_multiplier(method):
    result = solve_sdp([1, 4], HYPERBOLA, method=method)
    assert_solved(result, [1, 4], [HYPERBOLA])
    np.testing.assert_allclose(result.x, [2, 0.5], atol=1e-3)
    np.testing.assert_allclose(result.constraint_multipliers[0], [[1, -2], [-2, 4]], atol=1e-3)
    assert 4 - 1e-4 <= result.dual_bound <= 4


@every_sdp_method
@pytest.mark.parametrize(
    "shape",
    [(3, (2,), 1), (10, (7, 4, 4), 1), (30, (21,), 0.1), (25, (60,), 0.002), (40, (3,) * 20, 0.3)],
    ids=str,
)
def test_planted_solutions_are_found(method, shape):
    program, least = planted(1, *shape)
    result = program.solve(method=method)
    assert_solved(result, program.c, program.constraints)
    assert result.fun == pytest.approx(least, rel=1e-5, abs=1e-5)


def test_a_sparse_slack_is_solved_as_well_as_a_dense_one():
    k = 120  # an even cycle is cut through every edge
    ring = sparse.diags([np.ones(k - 1), [1]], [1, k - 1])
    program = problems.max_cut(ring + ring.T)
    result = program.solve()
    assert_solved(result, program.c, program.constraints)
    assert result.fun == pytest.approx(k, rel=1e-6)


@every_sdp_method
def test_a_free_variable_with_a_semidefinite_coefficient_costs_no_digits(method):
    weights = np.triu(np.random.default_rng(0).random((20, 20)) < 0.3, 1).astype(float)
    program = problems.graph_partition(weights + weights.T)
    assert_solved(program.solve(method=method), program.c, program.constraints)


@every_sdp_method
def test_an_optimal_matrix_is_semidefinite(method):
    cone, inner = matrix_variable(3)
    c = inner([[2, 1, 0], [1, 2, 1], [0, 1, 2]])
    constraints = [cone, LinearConstraint([inner(np.eye(3))], 1, 1)]
    result = solve_sdp(c, constraints, method=method)
    assert_solved(result, c, constraints)
    assert result.fun == pytest.approx(2 - np.sqrt(2), abs=1e-6)
    least = np.linalg.eigvalsh(cone.at(result.x))[0]
    assert result.dimacs[3] == pytest.approx(max(0, -least), abs=1e-14)


@every_sdp_method
def test_dependent_equalities_do_no_harm(method):
    cone, inner = matrix_variable(2)
    trace = inner(np.eye(2))
    constraints = [cone, LinearConstraint([trace, 2 * trace], [1, 2], [1, 2])]
    result = solve_sdp([2, 2, 2], constraints, method=method)
    assert_solved(result, [2, 2, 2], constraints)
    assert result.fun == pytest.approx(1, abs=1e-6)


@every_sdp_method
def test_dependent_coefficients_and_repeated_constraints_do_no_harm(method):
    twice = MatrixInequality([[0, 1], [1, 0]], [[1, 0], [0, 1], [1, 2], [0, 0]])
    result = solve_sdp([1, 4, 9, 0], [twice, twice], method=method)
    assert_solved(result, [1, 4, 9, 0], [twice, twice])
    assert result.fun == pytest.approx(4, abs=1e-5)


@every_sdp_method
def test_bounds_and_rows_get_signed_multipliers(method):
    constraints = [LinearConstraint([[1, 1]], -np.inf, 9), HYPERBOLA]
    bounds = [(0, 1), (-np.inf, np.inf)]
    result = solve_sdp([1, 4], constraints, bounds=bounds, method=method)
    assert_solved(result, [1, 4], constraints, bounds)
    np.testing.assert_allclose(result.x, [1, 1], atol=1e-5)
    np.testing.assert_allclose(result.bound_multipliers, [-3, 0], atol=1e-3)


@every_sdp_method
def test_a_diagonal_inequality_is_a_linear_program(method):
    rng = np.random.default_rng(2)
    A, y = rng.normal(size=(30, 8)), rng.random(30)
    rows = MatrixInequality(np.ones(30), A.T)
    result = solve_sdp(A.T @ y, rows, method=method)
    assert_solved(result, A.T @ y, [rows])
    assert result.constraint_multipliers[0].shape == (30,)
    other = linprog(A.T @ y, -A, np.ones(30), bounds=(None, None))
    assert result.fun == pytest.approx(other.fun, rel=1e-6)


@every_sdp_method
def test_equalities_may_leave_nothing_to_choose(method):
    constraints = [HYPERBOLA, LinearConstraint(np.eye(2), [2, 3], [2, 3])]
    assert_solved(solve_sdp([1, 4], constraints, method=method), [1, 4], constraints)


@every_sdp_method
@pytest.mark.parametrize("unit", [1e-8, 1e8])
@pytest.mark.parametrize("of", ["costs", "constraint", "variable"])
def test_units_do_not_change_the_answer(method, unit, of):
    costs, whole, first = (
        unit if of == name else 1 for name in ["costs", "constraint", "variable"]
    )
    coefficients = whole * np.array([[first, 0], [0, 1]])
    inequality = MatrixInequality(whole * np.array([[0, 1], [1, 0]]), coefficients)
    result = solve_sdp(costs * np.array([first, 4]), inequality, method=method)
    assert result.success, result.message
    np.testing.assert_allclose(result.x * [first, 1], [2, 0.5], atol=2e-3)


@every_sdp_method
@pytest.mark.parametrize(
    "other",
    [
        MatrixInequality([1], [[-1], [-1]]),
        LinearConstraint([[1, 1]], 1, 1),
        LinearConstraint([[1, 1], [2, 2]], [5, 8], [5, 8]),
    ],
    ids=["inequality", "equality", "contradiction"],
)
def test_infeasibility_is_certified(method, other):
    result = solve_sdp([1, 4], [HYPERBOLA, other], method=method)
    assert result.status is Status.INFEASIBLE, result.message
    Y, y = result.certificate
    if isinstance(other, MatrixInequality):
        pull, constant = adjoint(other, y), other.constant @ y
    else:
        pull, constant = other.A.T @ y, -other.lb @ y
    assert np.linalg.eigvalsh(Y)[0] >= -1e-12
    assert np.vdot(dense(HYPERBOLA.constant), Y) + constant == pytest.approx(-1, abs=1e-6)
    np.testing.assert_allclose(adjoint(HYPERBOLA, Y) + pull, 0, atol=1e-7)


@every_sdp_method
def test_unboundedness_is_certified(method):
    result = solve_sdp([1, -1], HYPERBOLA, method=method)
    assert result.status is Status.UNBOUNDED, result.message
    assert result.certificate @ [1, -1] == pytest.approx(-1)
    assert result.certificate.min() >= -1e-7


@every_sdp_method
def test_a_minimum_that_is_not_attained_ends_cleanly(method):
    result = solve_sdp([1, 0], HYPERBOLA, method=method)
    assert result.status in (Status.CONVERGED, Status.STALLED), result.message
    assert result.fun == pytest.approx(0, abs=1e-3)


@every_sdp_method
def test_a_duality_gap_ends_cleanly(method):
    # Exactly feasible points have the value 0, but nearly feasible ones reach the dual's -1.
    gap = MatrixInequality([1, 0, 0], [[0, -1, 0], [[-1, 0, 0], [0, 0, -1], [0, -1, 0]]])
    result = solve_sdp([0, -1], gap, method=method)
    assert np.isfinite(result.x).all()
    assert -1.001 <= result.fun <= 0.001
    if result.success:
        assert_solved(result, [0, -1], [gap], tol=1e-6)


@every_sdp_method
def test_a_warm_start_saves_newton_systems(method):
    program, _ = planted(3, 12, (8, 5))
    first = program.solve(method=method)
    program.c = program.c * (1 + 1e-3 * np.cos(np.arange(12)))
    cold, warm = program.solve(method=method), program.solve(method=method, warm_start=first)
    assert_solved(warm, program.c, program.constraints)
    assert warm.nhev < cold.nhev


@every_sdp_method
def test_no_dual_bound_exceeds_the_minimum(method):
    program, least = planted(4)
    radius = 1.01 * np.linalg.norm(program.solve().x)
    bounds = [
        program.solve(method=method, options={"maxiter": k, "solution_bound": radius}).dual_bound
        for k in range(20)
    ]
    assert np.isfinite(bounds).all()
    assert least - 1e-4 <= max(bounds) <= least + 1e-12


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MatrixInequality(np.eye(2), [[[0, 1], [2, 0]]]), r"coefficients\[0\].*symmetric"),
        (lambda: MatrixInequality([[1, 0], [0, np.nan]], [np.eye(2)]), r"constant\[1, 1\].* nan"),
        (lambda: MatrixInequality(np.eye(2), [np.eye(3)]), r"coefficients\[0\] has order 3"),
        (lambda: solve_sdp([1, 2, 3], [HYPERBOLA]), r"constraints\[0\]"),
        (lambda: solve_sdp([1, np.inf], HYPERBOLA), r"c\[1\] is inf"),
        (lambda: solve_sdp([1, 4], HYPERBOLA, method="bfgs"), "does not take matrix inequalities"),
        (lambda: solve_sdp([1, 4], HYPERBOLA, options={"penalty": "cubic"}), "'quadratic-log'"),
        (lambda: solve_sdp([1, 4], HYPERBOLA, options={"subproblem": "exact"}), "textbook"),
        (lambda: solve_sdp([1, 4], HYPERBOLA, options={"update_multiplier": "no"}), "True or"),
        (lambda: solve_sdp([1, 4], HYPERBOLA, warm_start={"x": [1]}), "warm_start.x"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_matrix_too_large_for_memory_is_refused_at_once():
    identity = sparse.identity(10**6)
    with pytest.raises(ValueError, match="GB of memory"):
        solve_sdp([1], MatrixInequality(identity, [identity]))


@every_sdp_method
@pytest.mark.parametrize("seed", range(5))
def test_a_dense_infeasible_program_is_certified(method, seed):
    # The identity is orthogonal to every coefficient, and negative on the constant.
    rng = np.random.default_rng(seed)
    matrices = rng.normal(size=(7, 12, 12))
    matrices += matrices.transpose(0, 2, 1)
    matrices -= np.trace(matrices, axis1=1, axis2=2)[:, None, None] / 12 * np.eye(12)
    inequality = MatrixInequality(matrices[0] - np.eye(12), matrices[1:])
    result = solve_sdp(rng.normal(size=6), inequality, method=method)
    assert result.status is Status.INFEASIBLE, result.message
    np.testing.assert_allclose(np.tensordot(matrices[1:], result.certificate[0]), 0, atol=1e-6)
