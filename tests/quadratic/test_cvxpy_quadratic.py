"""CVXPY's linear and quadratic models, against answers known in closed form."""

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import thalweg
from thalweg.cvxpy import Solver


def is_conic(problem):
    return problem.solver_stats.extra_stats.get("dimacs") is not None


def projection():
    """The point of the simplex nearest (1, 1/2, -1) is (3/4, 1/4, 0)."""
    x = cp.Variable(3)
    cost = cp.sum_squares(x - [1, 0.5, -1]) + 2
    return x, cp.Problem(cp.Minimize(cost), [cp.sum(x) == 1, x >= 0])


@pytest.mark.parametrize(
    ("given", "options", "conic"),
    [
        ({}, {}, False),
        ({"method": "interior-point"}, {"maxiter": 50}, False),
        ({"method": "active-set"}, {}, False),
        ({"method": "Penalty_Barrier"}, {}, True),
        ({"form": "dual"}, {}, True),
        ({}, {"solution_bound": 1e6}, True),
        ({}, {"penalty_factor": 0.5}, True),
        ({}, {"use_quad_obj": False}, True),
    ],
)
def test_a_projection_has_its_point_and_dual_values_by_any_route(given, options, conic):
    x, problem = projection()
    assert problem.solve(solver=Solver(**given), **options) == pytest.approx(3.125, abs=1e-6)
    assert problem.solution.opt_val == pytest.approx(3.125, abs=1e-6)
    assert is_conic(problem) == conic
    total, signs = problem.constraints
    tolerance = 1e-3 if conic else 1e-6
    assert_allclose(x.value, [0.75, 0.25, 0], atol=tolerance)
    assert_allclose([total.dual_value, *signs.dual_value], [0.5, 0, 0, 2.5], atol=tolerance)


@pytest.mark.parametrize(("options", "conic"), [({}, False), ({"solution_bound": 1e6}, True)])
def test_a_linear_program_is_conic_only_on_request(options, conic):
    x = cp.Variable(2, nonneg=True)
    problem = cp.Problem(cp.Maximize(x @ [1, 2]), [cp.sum(x) <= 1])
    assert problem.solve(solver=Solver(), **options) == pytest.approx(2, abs=1e-6)
    assert is_conic(problem) == conic


def test_one_solver_serves_models_with_and_without_cones():
    x, solver = cp.Variable(2), Solver()
    cost = cp.Minimize(cp.sum_squares(x - [3, 4]))
    ball, box = cp.Problem(cost, [cp.norm(x) <= 1]), cp.Problem(cost, [x <= 1])
    for _ in range(2):
        assert ball.solve(solver=solver) == pytest.approx(16, rel=1e-6)
        assert box.solve(solver=solver) == pytest.approx(13, rel=1e-6)
        assert (is_conic(ball), is_conic(box)) == (True, False)
    assert "P" not in ball.get_problem_data(Solver())[0]


def test_a_concave_maximum_keeps_its_offset_and_follows_a_parameter():
    x, gain, solver = cp.Variable(2), cp.Parameter(), Solver()
    utility = gain * cp.sum(x) - cp.quad_form(x, np.array([[2.0, 1], [1, 2]])) + 7
    problem = cp.Problem(cp.Maximize(utility))
    for gain.value in (3, 6):
        problem.solve(solver=solver)
        assert problem.solution.opt_val == pytest.approx(7 + gain.value**2 / 6)


def test_only_the_tightest_of_several_bounds_has_a_price():
    x = cp.Variable(2)
    rows = [x[0] <= 5, 2 * x[0] <= 2, x[0] <= np.inf, -4 * x[1] <= 4, x[1] >= -3, x[1] <= -1]
    cp.Problem(cp.Minimize(cp.sum_squares(x - [3, -2])), rows).solve(solver=Solver())
    assert_allclose(x.value, [1, -1], atol=1e-6)
    prices = [row.dual_value for row in rows]
    assert_allclose([*prices[:3], 4 * prices[3] - prices[5], prices[4]], [0, 2, 0, 2, 0], atol=1e-5)


@pytest.mark.parametrize("method", [None, "active-set"])
@pytest.mark.parametrize("size", [1, 2])
def test_an_infeasible_model_has_a_certificate(method, size):
    x = cp.Variable(size)
    floor, total = 2 * x >= 2, cp.sum(x) <= 0.5
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x)), [floor, total])
    assert problem.solve(solver=Solver(method=method)) == np.inf
    assert problem.status == cp.INFEASIBLE
    assert total.dual_value > 0
    assert_allclose(floor.dual_value / total.dual_value, 0.5, atol=1e-6)


@pytest.mark.parametrize("rows", [0, 1, 2])
def test_a_flat_direction_of_descent_is_unbounded(rows):
    x = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(x[0] ** 2 - x[1]), [x[1] >= 0, x[1] >= x[0]][:rows])
    assert problem.solve(solver=Solver()) == -np.inf
    assert problem.status == cp.UNBOUNDED


def test_a_large_sparse_model_is_solved():
    x = cp.Variable(20000)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x)), [x[1:] + x[:-1] >= 2])
    assert problem.solve(solver=Solver()) == pytest.approx(20000, rel=1e-6)


@pytest.mark.parametrize(("error", "answers"), [(1e-5, True), (0.1, False)])
def test_a_stalled_solve_is_an_answer_only_if_it_came_close(monkeypatch, error, answers):
    solve = thalweg.QuadraticProgram.solve

    def stall(self, **common):
        changes = {"status": thalweg.Status.STALLED, "optimality": error}
        return thalweg.Result(solve(self, **common) | changes)

    monkeypatch.setattr(thalweg.QuadraticProgram, "solve", stall)
    _, problem = projection()
    with (
        pytest.warns(UserWarning, match="inaccurate") if answers else pytest.raises(cp.SolverError)
    ):
        problem.solve(solver=Solver())
