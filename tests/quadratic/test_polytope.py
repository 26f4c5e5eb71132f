"""Quadratic and linear programs on a polytope."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
import scipy.sparse as sp

from support.problems.qp_tools import (
    POLYTOPE,
    Program,
    infeasible,
    laplacian,
    multipliers,
    planted,
    unbounded,
)
from thalweg import Bounds, LinearConstraint, solve_qp

both = pytest.mark.parametrize("method", POLYTOPE)


@both
def test_a_problem_known_by_hand(method):
    # The point of the plane x + y + z = 3 nearest the origin, with x - y >= 1 and z <= 1/2.
    constraints = [LinearConstraint([1, 1, 1], 3, 3), LinearConstraint([1, -1, 0], 1)]
    bounds = [(None, None), (None, None), (None, 0.5)]
    result = solve_qp(np.eye(3), np.zeros(3), constraints=constraints, bounds=bounds, method=method)
    np.testing.assert_allclose(result.x, [1.75, 0.75, 0.5], atol=1e-7)
    np.testing.assert_allclose(result.constraint_multipliers, [[1.25], [0.5]], atol=1e-7)
    np.testing.assert_allclose(result.bound_multipliers, [0, 0, -0.75], atol=1e-7)


@both
@pytest.mark.parametrize(("n", "m", "count"), [(1, 3, 30), (8, 10, 90), (5, 30, 30), (70, 50, 6)])
def test_degenerate_and_redundant_problems(method, n, m, count):
    for seed in range(count):
        program = planted(seed, n, m)
        result = program.solve(method, ["dense", "sparse"][seed % 2])
        program.assert_kkt(result)
        program.assert_least(result.x)


@both
@pytest.mark.parametrize("f", [1e-8, 1, 1e8])
@pytest.mark.parametrize("x", [1e-8, 1, 1e8])
def test_the_units_of_the_cost_the_point_and_each_row_do_not_matter(method, f, x):
    for seed in range(24):
        program, rows = planted(seed), 10.0 ** np.random.default_rng(seed).integers(-8, 9, 10)
        result = program.in_units(f, x, rows).solve(method)
        assert result.success, (seed, result.message)
        program.assert_least(result.x / x)


@both
@pytest.mark.parametrize("rows", [1, 1e-200])
@pytest.mark.parametrize("P", [None, np.eye(3), 1e-200 * np.eye(3)], ids=["none", "unit", "tiny"])
def test_a_cost_that_underflows_is_still_minimized(method, rows, P):
    # In units of 1e-200: minimize 2x - 3y + 4z, and at most |x|^2 / 2, with x = y in [-1, 1]^3.
    tiny = 1e-200
    result = solve_qp(
        P,
        tiny * np.array([2, -3, 4]),
        constraints=LinearConstraint(rows * np.array([1, -1, 0]), 0, 0),
        bounds=Bounds(-tiny, tiny),
        method=method,
    )
    assert result.success, result.message
    side = 0.5 if P is not None and P[0, 0] == 1 else 1
    np.testing.assert_allclose(result.x / tiny, [side, side, -1], atol=1e-6)


@both
def test_each_variable_may_have_its_own_unit(method):
    for seed in range(60):
        program, x = planted(seed), 10.0 ** np.random.default_rng(seed).integers(-4, 5, 8)
        result = program.in_units(x=x).solve(method)
        assert result.success, (seed, result.message)
        program.assert_least(result.x / x)


@both
def test_infeasibility_is_proved(method):
    for seed in range(60):
        program = infeasible(seed)
        program.assert_infeasible(program.solve(method))


@both
@pytest.mark.parametrize("row", [[0, 0], [2, 0], [1, 1]])
def test_a_row_that_contradicts_the_bounds_shows_in_the_certificate(method, row):
    parts = np.eye(2), [0, 0], [row], [0, 0, 3], [1, 1, 4]
    program = Program(*(np.array(part, dtype=float) for part in parts))
    program.assert_infeasible(program.solve(method))


@both
def test_unboundedness_is_proved(method):
    for seed in range(60):
        program = unbounded(seed)
        program.assert_unbounded(program.solve(method if seed % 3 == 0 else None))
        if np.linalg.eigvalsh(program.P)[0] > -1e-12:
            program.assert_unbounded(program.solve(method))


@both
def test_a_ray_of_an_empty_polytope_does_not_make_it_unbounded(method):
    rows = np.array([[0.0, 1, 1], [0, 1, 1]])
    lower, upper = np.r_[[-np.inf] * 4, 2], np.r_[[np.inf] * 3, 1, np.inf]
    program = Program(np.zeros((3, 3)), np.array([1.0, 0, 0]), rows, lower, upper)
    program.assert_infeasible(program.solve(method))


@both
def test_beales_cycling_example_ends(method):
    rows = LinearConstraint([[0.25, -8, -1, 9], [0.5, -12, -0.5, 3], [0, 0, 1, 0]], ub=[0, 0, 1])
    costs = [-0.75, 20, -0.5, 6]
    result = solve_qp(None, costs, constraints=rows, bounds=Bounds(0, np.inf), method=method)
    assert result.fun == pytest.approx(-1.25)


@both
def test_weak_duality_holds_and_the_gap_closes(method):
    program = planted(1, rank=12)

    def dual(y):
        w = y @ program.normals - program.q
        return y @ program.pressed(y) - w @ np.linalg.solve(program.P, w) / 2

    result = program.solve(method)
    assert dual(multipliers(result)) == pytest.approx(result.fun, rel=1e-7)
    for noise in np.random.default_rng(0).normal(size=(50, len(program.lower))):
        y = multipliers(result) + 0.01 * noise
        assert dual(y * np.isfinite(program.pressed(y))) <= program.least + 1e-12


def test_active_set_never_returns_to_a_face_left_at_its_minimizer():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        F, A, upper = (
            rng.normal(size=(8, 6)),
            rng.normal(size=(20, 6)),
            np.r_[[np.inf] * 6, [1] * 20],
        )
        program = Program(F.T @ F, 20 * rng.normal(size=6), A, np.full(26, -np.inf), upper)
        result = program.solve("active-set", options={"history": True})
        program.assert_kkt(result, 1e-10)
        assert np.diff([iterate.fun for iterate in result.history]).max() <= 1e-10
        minimized = []
        for x in (iterate.x for iterate in result.history):
            active, g = np.abs(A @ x - 1) < 1e-9, program.P @ x + program.q
            if np.abs(g - np.linalg.pinv(A[active]) @ A[active] @ g).max() < 1e-8:
                minimized.append(tuple(active))
        assert len(list(groupby(minimized))) == len(set(minimized)) > 0


@both
def test_maximizing_mirrors_minimizing(method):
    program = planted(2)
    low = program.solve(method, offset=1)
    high = replace(program, P=-program.P, q=-program.q).solve(method, offset=-1, maximize=True)
    np.testing.assert_array_equal(high.x, low.x)
    np.testing.assert_array_equal(multipliers(high), -multipliers(low))
    assert high.fun == -low.fun


def test_a_nonconvex_problem_is_refused_or_solved_locally():
    for seed in range(40):
        base = planted(seed)
        lower, upper = base.lower.clip(-50), base.upper.clip(max=50)
        program = replace(base, P=base.P - np.diag(np.diag(base.P) + 1), lower=lower, upper=upper)
        result = program.solve()
        program.assert_kkt(result)
        assert result.method == "active-set"
        assert "local solution" in result.message
    with pytest.raises(ValueError, match=r"not positive semidefinite.*'active-set'"):
        program.solve("interior-point")
    with pytest.raises(ValueError, match="not negative semidefinite"):
        planted(2).solve("interior-point", maximize=True)


@pytest.mark.parametrize("warm_start", [None, {"x": np.zeros(2)}])
def test_a_saddle_of_a_polytope_is_left(warm_start):
    diamond = LinearConstraint([[1, 1], [1, -1]], -1, 1)
    result = solve_qp(np.diag([1, -1]), [0, 0], constraints=diamond, warm_start=warm_start)
    assert result.fun == pytest.approx(-0.5)


def test_negative_curvature_on_an_open_polytope_is_unbounded():
    parts = [[2, 0], [0, -1]], [0, 0], [[1, 1]], [-1, -np.inf, 0], [1, np.inf, np.inf]
    program = Program(*(np.array(part, dtype=float) for part in parts))
    program.assert_unbounded(program.solve())


@both
@pytest.mark.parametrize("maximize", [False, True])
def test_a_warm_start_from_either_method_saves_iterations(method, maximize):
    cold = warm = 0
    for seed in range(10):
        program, sign = planted(seed, 30, 10, rank=35), -1 if maximize else 1
        first = replace(program, P=sign * program.P, q=sign * program.q + 1e-3)
        second = replace(first, q=sign * program.q)
        result = second.solve(warm_start=first.solve(method, maximize=maximize), maximize=maximize)
        assert (result.success, result.method) == (True, "active-set")
        program.assert_least(result.x)
        warm += result.nit
        cold += second.solve("active-set", maximize=maximize).nit
    assert 2 * warm < cold


@both
def test_a_warm_start_from_an_unrelated_problem_does_no_harm(method):
    for seed in range(60):
        program = planted(seed)
        other = (planted, unbounded)[seed % 2](seed + 1).solve(method if seed % 2 == 0 else None)
        result = program.solve("active-set", warm_start=other)
        program.assert_kkt(result)
        program.assert_least(result.x)


def test_a_large_sparse_problem_stays_sparse():
    n = 50_000
    rising = LinearConstraint(sp.diags([-1.0, 1.0], [0, 1], (n - 1, n)), 0)
    data = np.linspace(0, 1, n) + np.cos(np.arange(n))
    result = solve_qp(sp.eye(n) + laplacian(n, 1), -data, constraints=rising)
    assert (result.success, result.method) == (True, "interior-point")
    assert np.diff(result.x).min() >= -1e-8
