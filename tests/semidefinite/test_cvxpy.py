"""CVXPY models, in both forms, against answers known in closed form."""

import pickle
import subprocess
import sys

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import thalweg
from thalweg.cvxpy import Solver

TRIDIAGONAL = np.array([[2.0, 1, 0], [1, 2, 1], [0, 1, 2]])


@pytest.fixture(params=["primal", "dual", None])
def solve(request):
    def solve(objective, constraints=(), status=cp.OPTIMAL, **keywords):
        problem = cp.Problem(objective, list(constraints))
        problem.solve(solver=Solver(form=request.param), **keywords)
        assert problem.status == status, problem.solver_stats.extra_stats.message
        return problem

    return solve


def variables_passed(problem):
    problem.solve(solver=Solver())
    assert problem.status == cp.OPTIMAL
    return problem.solver_stats.extra_stats.x.size


def least_eigenvalue_model():
    X = cp.Variable((3, 3), PSD=True)
    return cp.Problem(cp.Minimize(cp.trace(TRIDIAGONAL @ X)), [cp.trace(X) == 1])


def test_a_linear_program_has_its_vertex_and_prices(solve):
    x = cp.Variable(2, nonneg=True)
    rows = [x[0] <= 4, 2 * x[1] <= 12, 3 * x[0] + 2 * x[1] <= 18]
    problem = solve(cp.Maximize(3 * x[0] + 5 * x[1] + 1), rows)
    assert problem.value == pytest.approx(37, abs=1e-5)
    assert_allclose(x.value, [2, 6], atol=1e-5)
    assert_allclose([row.dual_value for row in rows], [0, 1.5, 1], atol=1e-5)


def test_the_dual_value_of_an_equality_has_cvxpys_sign(solve):
    x = cp.Variable(2)
    total = cp.sum(x) == 1
    solve(cp.Minimize(x[0] + 2 * x[1]), [total, x >= 0])
    assert total.dual_value == pytest.approx(-1, abs=1e-5)


def test_an_optimal_matrix_is_semidefinite(solve):
    X = cp.Variable((3, 3), symmetric=True)
    cone, trace = X >> 0, cp.trace(X) == 1
    problem = solve(cp.Minimize(cp.trace(TRIDIAGONAL @ X)), [cone, trace])
    least = 2 - np.sqrt(2)
    assert problem.value == pytest.approx(least, abs=1e-6)
    assert np.linalg.eigvalsh(X.value)[0] >= -1e-12
    assert trace.dual_value == pytest.approx(-least, abs=1e-6)
    assert_allclose(cone.dual_value, TRIDIAGONAL - least * np.eye(3), atol=1e-6)
    assert np.abs(problem.solver_stats.extra_stats.dimacs).max() <= 1e-7


def test_dependent_equalities_do_not_change_the_answer(solve):
    X = cp.Variable((2, 2), PSD=True)
    cost = cp.Minimize(2 * (X[0, 0] + X[0, 1] + X[1, 1]))
    once, twice = cp.trace(X) == 1, 2 * cp.trace(X) == 2
    assert solve(cost, [once, twice]).value == pytest.approx(1, abs=1e-6)
    assert once.dual_value + 2 * twice.dual_value == pytest.approx(-1, abs=1e-6)
    halves = [X[0, 0] == 0.5, X[1, 1] == 0.5]
    assert solve(cost, [once, *halves]).value == pytest.approx(1, abs=1e-6)


def test_a_matrix_inequality_has_its_multiplier(solve):
    x = cp.Variable(2)
    cone = cp.bmat([[x[0], 1], [1, x[1]]]) >> 0
    solve(cp.Minimize(x[0] + 4 * x[1]), [cone], tol=1e-9)
    assert_allclose(x.value, [2, 0.5], atol=1e-3)
    assert_allclose(cone.dual_value, [[1, -2], [-2, 4]], atol=1e-3)


def test_the_cone_holds_the_symmetric_part_of_a_general_matrix(solve):
    X = cp.Variable((3, 3))
    problem = solve(cp.Minimize(cp.trace(TRIDIAGONAL @ X)), [X >> 0, cp.trace(X) == 1])
    assert problem.value == pytest.approx(2 - np.sqrt(2), abs=1e-6)
    assert np.linalg.eigvalsh(X.value + X.value.T)[0] >= -1e-7


def test_a_hermitian_matrix_finds_the_least_eigenvalue(solve):
    X = cp.Variable((2, 2), hermitian=True)
    cost = cp.real(cp.trace(np.array([[2, 1j], [-1j, 2]]) @ X))
    problem = solve(cp.Minimize(cost), [X >> 0, cp.real(cp.trace(X)) == 1])
    assert problem.value == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("n", [1, 2, 3, 16, 17, 40, 300])
def test_a_linear_function_on_a_ball_has_its_point_and_dual_values(solve, n):
    c, x = np.cos(np.arange(n)), cp.Variable(n)
    ball, norm = cp.SOC(cp.Constant(2), x), np.linalg.norm(c)
    assert solve(cp.Minimize(c @ x), [ball]).value == pytest.approx(-2 * norm, rel=1e-6)
    assert_allclose(x.value, -2 * c / norm, atol=1e-3)
    assert_allclose(ball.dual_value[0], norm, rtol=1e-6)
    assert_allclose(np.ravel(ball.dual_value[1]), c, atol=1e-6)


def test_a_long_cone_becomes_small_blocks():
    x = cp.Variable(300)
    problem = cp.Problem(cp.Minimize(cp.sum(x)), [cp.norm(x) <= 1])
    problem.solve(solver=Solver())
    blocks = [Y for Y in problem.solver_stats.extra_stats.constraint_multipliers if Y.ndim == 2]
    assert max(map(len, blocks)) <= 16


def test_a_tall_regression_has_the_least_squares_answer(solve):
    rng = np.random.default_rng(0)
    A, b = rng.normal(size=(2000, 4)), rng.normal(size=2000)
    best = np.linalg.lstsq(A, b, rcond=None)[0]
    residual = A @ best - b
    x, t = cp.Variable(4), cp.Variable()
    cone = cp.SOC(t, A @ x - b)
    problem = solve(cp.Minimize(t), [cone])
    assert problem.solver_stats.extra_stats.x.size < 30
    assert_allclose(x.value, best, atol=1e-4)
    assert_allclose(np.ravel(cone.dual_value[1]), -residual / np.linalg.norm(residual), atol=1e-5)
    squares = solve(cp.Minimize(cp.sum_squares(A @ x - b)))
    assert squares.value == pytest.approx(residual @ residual, rel=1e-6)


def test_many_cones_of_one_constraint_keep_their_order(solve):
    C = np.arange(1.0, 13).reshape(3, 4)
    X = cp.Variable((3, 4))
    balls = cp.norm(X, axis=0) <= 1
    solve(cp.Maximize(cp.sum(cp.multiply(C, X))), [balls])
    assert_allclose(balls.dual_value, np.linalg.norm(C, axis=0), rtol=1e-6)


def test_all_the_cones_mix_in_one_model(solve):
    A, X, x = np.diag([3.0, -2, 1]), cp.Variable((3, 3)), cp.Variable(3)
    cost = cp.normNuc(X) + cp.sigma_max(X) + cp.norm(x - 1) + cp.norm1(x)
    problem = solve(cp.Minimize(cost), [X == A, cp.sum(x) == 6])
    assert problem.value == pytest.approx(6 + 3 + np.sqrt(3) + 6, rel=1e-6)


@pytest.mark.parametrize("kind", [{"symmetric": True}, {}], ids=["symmetric", "general"])
def test_max_cut_is_passed_with_a_variable_for_each_vertex(kind):
    n = 41
    ring = np.roll(np.eye(n), 1, axis=0)
    laplacian, X = 2 * np.eye(n) - ring - ring.T, cp.Variable((n, n), **kind)
    problem = cp.Problem(cp.Maximize(cp.trace(laplacian @ X) / 4), [X >> 0, cp.diag(X) == 1])
    assert variables_passed(problem) == n
    assert problem.value == pytest.approx(n * (1 + np.cos(np.pi / n)) / 2, rel=1e-6)
    assert_allclose(np.diag(X.value), 1, atol=1e-6)


def test_an_eigenvalue_bound_is_passed_with_its_own_variables():
    t = cp.Variable()
    problem = cp.Problem(cp.Minimize(t), [t * np.eye(20) >> np.ones((20, 20))])
    assert variables_passed(problem) == 1
    assert t.value == pytest.approx(20, rel=1e-6)


def test_a_mask_adds_one_variable_for_each_distinct_entry():
    mask = np.zeros((10, 10))
    mask[0, 1] = mask[1, 0] = 1
    X = cp.Variable((10, 10), PSD=True)
    known = cp.multiply(mask, X) == mask
    assert variables_passed(cp.Problem(cp.Minimize(cp.trace(X)), [known])) == 1
    assert_allclose(known.dual_value, -mask, atol=1e-6)


def test_an_infeasible_model_has_a_certificate_as_its_dual_values(solve):
    X = cp.Variable((2, 2), symmetric=True)
    cone, trace = X >> 0, cp.trace(X) == -1
    problem = solve(cp.Minimize(X[0, 1]), [cone, trace], cp.INFEASIBLE)
    assert problem.value == np.inf
    assert X.value is None
    assert trace.dual_value > 0
    assert_allclose(cone.dual_value / trace.dual_value, np.eye(2), atol=1e-6)


def test_an_unbounded_model_says_so(solve):
    X = cp.Variable((2, 2), PSD=True)
    assert solve(cp.Maximize(X[0, 0]), [X[1, 1] == 1], cp.UNBOUNDED).value == np.inf


@pytest.mark.parametrize(
    ("model", "status", "value"),
    [
        (lambda x: (cp.sum(x), []), cp.UNBOUNDED, -np.inf),
        (lambda x: (0 * cp.sum(x) + 3, []), cp.OPTIMAL, 3),
        (lambda x: (cp.sum(x), [x == [1, 2]]), cp.OPTIMAL, 3),
        (lambda x: (cp.sum(x), [cp.sum(x) == 3]), cp.OPTIMAL, 3),
        (lambda x: (x[0], [cp.sum(x) == 3]), cp.UNBOUNDED, -np.inf),
        (lambda x: (cp.sum(x), [x >= 1]), cp.OPTIMAL, 2),
        (lambda x: (-cp.sum(x), [x >= 1]), cp.UNBOUNDED, -np.inf),
        (lambda x: (x[0], [x[0] >= 1]), cp.OPTIMAL, 1),
        (lambda x: (cp.sum(x), [x[0] >= 1]), cp.UNBOUNDED, -np.inf),
        (lambda x: (0, [x >= 1, cp.sum(x) <= 3]), cp.OPTIMAL, 0),
        (lambda x: (0, [x >= 1, cp.sum(x) <= 1]), cp.INFEASIBLE, np.inf),
        (lambda x: (0, [x[0] == 1, x[0] == 2]), cp.INFEASIBLE, np.inf),
        (lambda x: (cp.sum(x), [x >= 1, 0 * x[0] >= 1]), cp.INFEASIBLE, np.inf),
        (lambda x: (cp.sum(x), [x >= 1, x <= [np.inf, 5]]), cp.OPTIMAL, 2),
    ],
)
def test_a_degenerate_model_has_its_status(solve, model, status, value):
    cost, constraints = model(cp.Variable(2))
    assert solve(cp.Minimize(cost), constraints, status).value == pytest.approx(value, abs=1e-6)


def test_a_parameter_can_change_between_solves():
    radius, x = cp.Parameter(nonneg=True), cp.Variable(2)
    problem, solver = cp.Problem(cp.Maximize(x @ [3, 4]), [cp.norm(x) <= radius]), Solver()
    for radius.value in (1, 2):
        assert problem.solve(solver=solver) == pytest.approx(5 * radius.value, rel=1e-6)


@pytest.mark.parametrize("method", ["penalty-barrier", "exponential-multiplier"])
def test_the_method_is_chosen_in_the_constructor(method):
    problem = least_eigenvalue_model()
    value = problem.solve(solver=pickle.loads(pickle.dumps(Solver(method=method))))
    assert value == pytest.approx(2 - np.sqrt(2), abs=1e-6)
    assert problem.solver_stats.extra_stats.method == method


def test_a_limit_returns_the_point_reached():
    problem = least_eigenvalue_model()
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=Solver(), maxiter=2)
    assert problem.status == cp.USER_LIMIT
    assert problem.solver_stats.num_iters == 2
    assert np.isfinite(problem.value)


@pytest.mark.parametrize(("error", "answers"), [(1e-5, True), (0.1, False), (np.nan, False)])
def test_a_stalled_solve_is_an_answer_only_if_it_came_close(monkeypatch, error, answers):
    solve = thalweg.SemidefiniteProgram.solve

    def stall(self, **common):
        changes = {"status": thalweg.Status.STALLED, "dimacs": [error] * 6, "message": "Stuck."}
        return thalweg.Result(solve(self, **common) | changes)

    monkeypatch.setattr(thalweg.SemidefiniteProgram, "solve", stall)
    problem = least_eigenvalue_model()
    if answers:
        with pytest.warns(UserWarning, match="inaccurate"):
            problem.solve(solver=Solver())
        assert problem.status == cp.OPTIMAL_INACCURATE
    else:
        with pytest.raises(cp.SolverError, match=r"STALLED\. Stuck"):
            problem.solve(solver=Solver())


def test_it_prints_only_when_verbose(capfd):
    least_eigenvalue_model().solve(solver=Solver(), use_quad_obj=False)
    assert capfd.readouterr().out == ""
    least_eigenvalue_model().solve(solver=Solver(), solver_verbose=True)
    table = capfd.readouterr().out.split("in dual form.")[1]
    assert len(table.splitlines()) > 4


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="form is 'both'"):
        Solver(form="both")
    with pytest.raises(ValueError, match="Did you mean 'maxiter'"):
        least_eigenvalue_model().solve(solver=Solver(), max_iter=5)
    x = cp.Variable()
    with pytest.raises(ValueError, match="must be finite"):
        cp.Problem(cp.Minimize(x), [x >= np.inf]).solve(solver=Solver())
    with pytest.raises(cp.SolverError, match="THALWEG cannot solve"):
        cp.Problem(cp.Minimize(cp.exp(x) - x)).solve(solver=Solver())


def test_without_cvxpy_the_error_names_the_extra():
    code = "import sys; sys.modules['cvxpy'] = None; from thalweg import *; import thalweg.cvxpy"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert "thalweg[cvxpy]" in done.stderr
