"""The theorems and examples of Martínez and Santos (1995), chapters 9 to 12."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint, NonlinearConstraint

from support.problems.nlp_tools import (
    BOOK,
    GENERAL,
    LINEAR,
    Program,
    ball,
    each,
    hs71,
    quadratic,
    sample,
)
from support.problems.smooth_tools import with_spectrum
from thalweg import Status

presets = pytest.mark.parametrize("preset", ["default", "textbook"])

# (x + 1)^2 + (y - 1)^2 - 2 with x >= 0, whose multiplier is 2
HALF_PLANE = quadratic([2, 2], [2, -2], [1, 0], [LinearConstraint([[1, 0]], 0, np.inf)])
DISC = quadratic([2, 6], [-4, -12], [0.1, 0.2], [ball([0, 0], -np.inf, 1)])


def subproblems(program, method, count, **options):
    """The solutions of the first subproblems."""
    results = [
        program.solve(method, options=BOOK | options | {"max_outer": k + 1}) for k in range(count)
    ]
    for result in results:
        assert result.status is Status.ITERATION_LIMIT, result.message
        assert "max_outer" in result.message
    return results


def test_the_logarithmic_barrier_follows_the_central_path():
    for k, result in enumerate(subproblems(HALF_PLANE, "barrier", 4, parameter=2, factor=5)):
        t = 2 / 5**k
        assert_allclose(result.x, [(np.sqrt(1 + 2 * t) - 1) / 2, 1], rtol=1e-7)
        assert_allclose(result.constraint_multipliers[0], t / result.x[0], rtol=1e-7)


def test_the_inverse_barrier_follows_its_own_path():
    for k, result in enumerate(subproblems(HALF_PLANE, "barrier", 4, barrier="inverse")):
        x = result.x[0]
        assert_allclose([2 * (x + 1), *result.constraint_multipliers[0]], 0.1**k / x**2, rtol=1e-7)


@pytest.mark.parametrize("barrier", ["logarithmic", "inverse"])
def test_the_objective_falls_and_the_barrier_rises(barrier):
    results = subproblems(DISC, "barrier", 5, barrier=barrier)  # Lemma 10.1.2
    slacks = [1 - result.x @ result.x for result in results]
    assert np.all(np.diff([*slacks, 0]) < 0)
    assert np.all(np.diff([result.fun for result in [*results, DISC.solve()]]) < 0)


def test_the_quadratic_penalty_follows_its_path_and_estimates_the_multiplier():
    for k, result in enumerate(subproblems(HALF_PLANE, "penalty", 5, parameter=2, factor=7)):
        rho = 7**k  # of the squared violation, which the option weighs by half
        assert_allclose(result.x, [-1 / (1 + rho), 1], rtol=1e-8)
        assert_allclose(result.constraint_multipliers[0], 2 * rho / (1 + rho), rtol=1e-8)


def test_the_penalty_falls_and_its_subproblems_bound_the_optimum_from_below():
    results = subproblems(DISC, "penalty", 5)  # Lemmas 10.2.2 and 10.2.3
    f = np.array([result.fun for result in results])
    P = np.array([result.constr_violation**2 / 2 for result in results])
    assert np.all(np.diff(P) < 0)
    assert np.all(np.diff(f) > 0)
    assert np.all(np.diff([*(f + 10.0 ** np.arange(5) * P), DISC.solve().fun]) > 0)


def test_each_augmented_subproblem_is_stationary_for_the_updated_multipliers():
    A, b = np.array([[1.0, 2, -1], [0, 1, 3]]), np.array([1.0, 2])
    P, q = with_spectrum([1, 3, 9]), np.array([1.0, -2, 0.5])
    program = quadratic(P, q, np.zeros(3), [LinearConstraint(A, b, b)])
    y, rho, before = np.zeros(2), 1, 2
    for result in subproblems(program, "augmented-lagrangian", 4):
        h = A @ result.x - b
        y = y - rho * h  # before the weight changes
        assert_allclose(program.jac(result.x), A.T @ y, atol=1e-8)
        assert_allclose(result.constraint_multipliers[0], y, atol=1e-8)
        rho, before = rho * (10 if np.abs(h).max() > 0.1 * before else 1), np.abs(h).max()


@presets
@pytest.mark.parametrize("start", [0.0, -0.5, -3.0])
@each(["augmented-lagrangian", "penalty", "exact-penalty"], automatic=False)
def test_a_subproblem_that_is_unbounded_below_does_not_run_away(method, start, preset):
    functions = (lambda x: x[0] ** 3, lambda x: 3 * x**2, lambda x: 6 * x[None])
    cubic = Program(*functions, [start], [LinearConstraint([[1]], -1, -1)], None, [-1], [[3]])
    cubic.assert_solved(cubic.solve(method, options={"preset": preset, "parameter": 1}))


@pytest.mark.parametrize("penalty", ["l1", "l2"])
def test_an_exact_penalty_above_the_multiplier_has_the_solution_as_its_minimizer(penalty):
    options = BOOK | {"penalty": penalty, "parameter": 3, "radius": 10}
    result = HALF_PLANE.solve("exact-penalty", options=options)
    assert result.success, result.message
    assert_allclose(result.x, [0, 1], atol=1e-8)


@presets
@pytest.mark.parametrize("program", [hs71(), sample()], ids=["hs71", "sample"])
def test_grg_stays_feasible_and_descends_after_its_first_phase(program, preset):
    result = program.solve("grg", options={"preset": preset, "history": True})
    program.assert_solved(result)
    feasible = [program.violation(iterate.x) <= 1e-8 for iterate in result.history]
    first = feasible.index(True)
    assert 0 < first < result.nit
    assert all(feasible[first:])
    assert np.all(np.diff([iterate.fun for iterate in result.history[first:]]) <= 1e-8)


@presets
def test_grg_exchanges_a_basic_variable_that_reaches_its_bound(preset):
    # The first variable has the largest pivot at the start, and ends on its bound.
    start, bounds = [0.96, 0.28, 0], [[0.6, 2], [-2, 2], [-2, 2]]
    program = quadratic(
        [0, 0, 0], [1, 0, -1], start, [ball([0, 0, 0], 1, 1)], bounds, [0.6, 0, 0.8]
    )
    program.assert_solved(program.solve("grg", options={"preset": preset}))


@presets
def test_sqp_uses_the_curvature_of_the_constraints(preset):
    # Problem (12.8.2): with the objective's Hessian alone, the maximum (0, 0) looks like a minimum.
    parabola = NonlinearConstraint(
        lambda x: x[0] - x[1] ** 2,
        0,
        0,
        lambda x: np.array([1, -2 * x[1]]),
        lambda x, v: np.diag([0, -2 * v[0]]),
    )
    solution = [7 / 8, np.sqrt(7 / 8)]
    program = quadratic([8, 2], [-8, 0], [0.01, 0.1], [parabola], None, solution, [[-1]])
    result = program.solve("sqp", options={"preset": preset})
    program.assert_solved(result)
    assert result.fun + 4 == pytest.approx(15 / 16)


@presets
def test_sqp_takes_full_steps_on_the_example_of_the_maratos_effect(preset):
    start = [np.sin(0.1), -np.cos(0.1)]  # Exercise 12.17
    program = quadratic([0, 0], [0, 1], start, [ball([0, 0], 1, 1)], None, [0, -1], [[-0.5]])
    result = program.solve("sqp", options={"preset": preset})
    program.assert_solved(result)
    assert result.nit <= 3
    assert result.nfev == result.nit + 1


@presets
def test_sqp_solves_hs71_in_five_iterations(preset):
    result = hs71().solve("sqp", tol=1e-6, options={"preset": preset})
    assert result.success, result.message
    assert result.fun == pytest.approx(17.0140173, abs=1e-6)
    assert result.nit <= 5


@presets
@each(GENERAL, automatic=False)
def test_every_general_method_solves_hs71(method, preset):
    hs71().assert_solved(hs71().solve(method, options={"preset": preset}))


def test_slp_converges_quadratically_to_a_vertex():
    discs = [ball([1, 0], -np.inf, 2), ball([-1, 0], -np.inf, 2)]
    program = quadratic([0, 0], [0.1, -1], [0.3, 1.5], discs, None, [0, 1])
    result = program.solve("slp", "jac")
    program.assert_solved(result)
    assert result.nit <= 6


def test_null_space_solves_a_quadratic_in_one_step_from_a_feasible_point():
    plane = LinearConstraint([[1, 1, 1]], 7, 7)
    program = quadratic([1, 2, 4], [0, 0, 0], [7, 0, 0], [plane], None, [4, 2, 1], [[4]])
    result = program.solve("null-space")
    program.assert_solved(result)
    assert result.nit == 1


@presets
@each(LINEAR[:3], automatic=False)
def test_the_linear_methods_keep_their_constraints_and_descend(method, preset):
    program = sample(method)
    result = program.solve(method, options={"preset": preset, "history": True})
    program.assert_solved(result)
    assert max(program.violation(iterate.x) for iterate in result.history[1:]) <= 1e-9
    assert np.all(np.diff([iterate.fun for iterate in result.history[1:]]) <= 1e-12)


def random_polytope(seed, P):
    rng = np.random.default_rng(seed)
    rows = LinearConstraint(rng.normal(size=(30, 5)), -rng.uniform(0.5, 2, 30), np.inf)
    return quadratic(P, 10 * rng.normal(size=5), np.zeros(5), [rows]), rows.A, rows.lb


@pytest.mark.parametrize("seed", range(5))
def test_affine_scaling_crosses_the_interior_to_the_vertex_of_a_linear_program(seed):
    program, A, b = random_polytope(seed, np.zeros(5))
    result = program.solve("affine-scaling", options={"history": True})
    assert result.success, result.message
    assert all(np.all(A @ iterate.x > b) for iterate in result.history)
    assert result.fun == pytest.approx(b @ result.constraint_multipliers[0], abs=1e-6)


@presets
@pytest.mark.parametrize("seed", range(8))
def test_active_set_ends_finitely_and_closes_the_duality_gap(seed, preset):
    P = with_spectrum([1, 2, 5, 10, 30], seed)
    program, A, b = random_polytope(seed, P)
    result = program.solve("active-set", options={"preset": preset, "history": True})
    assert result.success, result.message
    assert program.optimality(result) <= 1e-11  # exact but for rounding

    def dual(y):
        w = A.T @ y - program.jac(np.zeros(5))
        return b @ y - w @ np.linalg.solve(P, w) / 2

    y = result.constraint_multipliers[0]  # Theorems 3.2.5 and 3.2.6
    assert dual(y) == pytest.approx(result.fun, abs=1e-10)
    assert all(dual(t * y) <= h.fun + 1e-10 for h in result.history for t in (0, 0.5, 1, 2))

    def face(iterate):
        return tuple(np.flatnonzero(A @ iterate.x - b < 1e-10))

    finished = set()  # Theorem 9.2.3: a face that is left at its minimizer is never met again
    for rows, iterates in groupby(result.history, face):
        assert rows not in finished
        g, normals = program.jac([*iterates][-1].x), A[list(rows)].T
        if np.allclose(normals @ np.linalg.lstsq(normals, g, rcond=None)[0], g, atol=1e-9):
            finished.add(rows)


@presets
def test_active_set_leaves_a_degenerate_vertex(preset):
    rows = LinearConstraint([[1, 0], [0, 1], [1, 1], [2, 1], [1, 2]], 0, np.inf)
    program = quadratic([1, 1], [-1, 1], [0, 0], [rows], None, [1, 0])
    program.assert_solved(program.solve("active-set", options={"preset": preset}))


def test_box_reduction_leaves_the_false_stationary_point_of_the_unsquared_form():
    line, bounds = LinearConstraint([[1, 1]], 2, 2), [[0, np.inf]] * 2  # see (9.4.19)
    program = quadratic([0, 0], [1, 0], [2, 0], [line], bounds, [0, 2], [[0]], [1, 0])
    trap = {"x": [2, 0], "constraint_multipliers": [[0.5]], "bound_multipliers": [0, 0]}
    program.assert_solved(program.solve("box-reduction", options=BOOK, warm_start=trap))
    program.assert_solved(program.solve("box-reduction"))


@pytest.mark.parametrize("seed", range(4))
def test_box_reduction_solves_a_convex_problem_on_a_bounded_polytope(seed):
    program = random_polytope(seed, with_spectrum([0, 0, 1, 2, 3], seed))[0]
    program = replace(program, x0=np.full(5, 3.0), bounds=[[-5, 5]] * 5)
    result = program.solve("box-reduction")
    assert result.success, result.message
    assert max(program.optimality(result), program.violation(result.x)) <= 1e-6
