"""`check_kkt` judges points whose nature is known."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint
from scipy.sparse import diags_array, eye_array, vstack

from support.problems.nlp_tools import METHODS, ball, each, hs71, quadratic, sample
from support.problems.smooth_tools import Calls
from thalweg import KKTReport, check_kkt

inf = np.inf
derivatives = pytest.mark.parametrize("given", ["", "jac", "jac hess"])


def check(program, x=None, given="jac hess", **more):
    return check_kkt(program.fun, program.x0 if x is None else x, **program.arguments(given) | more)


@derivatives
def test_a_solution_passes_with_its_multipliers(given):
    calls, program = Calls(), sample()
    report = check(program.watched(calls).watched(calls, rows=True), program.solution, given)
    assert report
    assert (report.second_order, report.direction) == ("sufficient", None)
    assert_allclose(report.constraint_multipliers, program.multipliers, atol=1e-6)
    assert_allclose(report.bound_multipliers, program.bound_multipliers, atol=1e-6)
    assert "strict local minimum" in str(pickle.loads(pickle.dumps(report)))
    assert calls.everywhere()[:, 0].min() == 1  # the bound


@each(METHODS)
def test_the_answer_of_every_method_passes(method):
    assert check(sample(method), sample(method).solve(method).x).second_order == "sufficient"


@derivatives
def test_an_answer_rounded_to_eight_places_passes(given):
    assert check(hs71(), hs71().solution, given).second_order == "sufficient"


@derivatives
@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize("scaled", ["f", "x", "c"])
def test_the_verdict_does_not_depend_on_the_units(scaled, unit, given):
    program = sample().in_units(**{scaled: unit})
    assert check(program, program.solution, given).second_order == "sufficient"
    inside = check(program, program.solution * [1, 0.95, 0.8, 1], given)
    assert (inside.feasible, inside.stationary, inside.second_order) == (True, False, "unchecked")
    assert not check(program, program.solution * 1.01, given).feasible


def test_a_multiplier_of_the_wrong_sign_is_not_accepted():
    report = check(quadratic([0, 0], [0, 1], [0, 1], [ball([0, 0], -inf, 1)]))
    assert (report.passed, report.feasible, report.stationary) == (False, True, False)
    assert report.optimality == pytest.approx(1)
    assert "first order: FAILED" in str(report)


def test_a_point_outside_the_bounds_is_infeasible():
    report = check(quadratic([0], [1], [-0.25], [], [[0, 1]]))
    assert (report.feasible, report.constr_violation) == (False, 0.25)


@derivatives
def test_the_curvature_is_that_of_the_lagrangian_along_the_constraints(given):
    program = quadratic([0, 0], [0, 3], [0, -1], [ball([0, 0], 1, 1)])
    lowest, highest = check(program, given=given), check(program, [0, 1], given)
    assert (lowest.second_order, highest.second_order) == ("sufficient", "failed")
    assert_allclose([lowest.least_curvature, highest.least_curvature], [3, -3], rtol=1e-3)
    assert highest.stationary
    assert not highest.passed
    assert_allclose(np.abs(highest.direction), [1, 0], atol=1e-6)


def test_the_least_curvature_is_in_the_users_units():
    assert check(quadratic([1, 5], [-1000, -5], [1000, 1], [])).least_curvature == pytest.approx(1)


@derivatives
def test_negative_curvature_across_a_constraint_does_not_count(given):
    program = quadratic([2, -2], [0, 0], [0, 0], [LinearConstraint([[0, 1]], 0, 0)])
    assert check(program, given=given).second_order == "sufficient"
    assert check(replace(program, constraints=[]), given=given).second_order == "failed"


def test_a_flat_direction_proves_nothing():
    report = check(quadratic([0, 0], [1, 1], [0.5, 0.5], [LinearConstraint([[1, 1]], 1)]))
    assert (report.passed, report.second_order) == (True, "necessary")


@pytest.mark.parametrize("jac", [None, lambda x: 3 * x**2], ids=["differenced", "jac"])
def test_an_inflection_is_not_called_a_minimum(jac):
    assert check_kkt(lambda x: x[0] ** 3, [0.0], jac=jac).second_order != "sufficient"


@pytest.mark.parametrize("x", [1e-10, -1e-12])
def test_an_answer_near_zero_may_miss_its_bound_by_a_little(x):
    assert check(quadratic([0], [1], [x], [], [[0, 1]])).passed


def test_a_bound_with_no_multiplier_allows_only_directions_that_enter():
    quadrant, product = [[0, inf]] * 2, np.array([[0.0, 1], [1, 0]])
    assert check(quadratic(product, [0, 0], [0, 0], [], quadrant)).passed
    report = check(quadratic(-product, [0, 0], [0, 0], [], quadrant))
    assert report.second_order == "failed"
    assert np.all(report.direction > 0)


def test_a_minimum_with_no_multipliers_fails_the_first_order_test():
    discs = [ball([1, 0], -inf, 1), ball([-1, 0], -inf, 1)]  # which only touch
    report = check(quadratic([0, 0], [0, 1], [0, 0], discs))
    assert (report.feasible, report.stationary) == (True, False)


def test_tol_is_in_the_users_units():
    near = np.add(hs71().solution, [0, 1e-4, 0, 0])
    assert [check(hs71(), near, tol=tol).passed for tol in (1e-2, None, 1e-5)] == [1, 0, 0]


def test_the_report_gives_the_tolerance_that_was_applied():
    program = hs71()
    given, usual = (check(program, program.solution, tol=tol) for tol in (1e-5, None))
    assert (given.passed, given.tolerance, given.noise_limited) == (True, 1e-5, False)
    assert not usual.noise_limited
    steepest_free = program.jac(np.array(program.solution))[1:].max()  # x[0] is on its bound
    assert usual.tolerance == pytest.approx(1e-6 * steepest_free)


@derivatives
def test_a_tol_below_the_noise_is_raised(given):
    program = sample().in_units(f=np.pi * 1e6)
    report = check(program, program.solution, given, tol=1e-20)
    assert (report.passed, report.noise_limited) == (True, True)
    assert 1e-20 < report.optimality <= report.tolerance < 1
    wrong = check(program, program.solution * [1, 0.95, 0.8, 1], given, tol=1e-20)
    assert (wrong.passed, wrong.noise_limited, wrong.tolerance) == (False, False, 1e-20)


def test_a_report_without_the_last_two_fields_can_be_made_and_unpickled():
    report = KKTReport(True, True, "sufficient", 0.0, 0.0, [], np.zeros(1), 1.0, None)
    del vars(report)["tolerance"], vars(report)["noise_limited"]
    loaded = pickle.loads(pickle.dumps(report))
    assert np.isnan(loaded.tolerance)
    assert not loaded.noise_limited


@pytest.mark.parametrize("seed", range(10))
def test_multipliers_are_found_at_a_degenerate_vertex(seed):
    # Three times as many rows as variables are active, and few of them have a multiplier.
    rng, n = np.random.default_rng(seed), 20
    A = rng.normal(size=(3 * n, n)) * (rng.random((3 * n, n)) < 0.3)
    A[:, 0] = 1 + rng.random(3 * n)  # so that every row allows x[0] to rise
    x, rows = np.ones(n), LinearConstraint(A, A.sum(axis=1), inf)
    g = A.T @ (10 ** rng.uniform(-3, 3, 3 * n) * (rng.random(3 * n) < 0.2))
    program = quadratic(np.zeros(n), g, x, [rows])
    report = check(program)
    assert report.passed
    assert report.constraint_multipliers[0].min() >= 0
    assert_allclose(A.T @ report.constraint_multipliers[0], g, atol=1e-8 * np.abs(g).max())
    assert not check(quadratic(np.zeros(n), np.r_[-1e-3, g[1:]], x, [rows])).stationary


def test_the_error_of_a_steep_entry_is_not_spread_to_a_flat_one():
    # The multiplier 1e6 leaves 1e-8 of the first entry, and nothing of the others.
    rows = LinearConstraint([[1, 1, 0], [0, -1, 1]], [2, 0], [2, 0])
    assert check(quadratic([0, 0, 0], [1e6 + 1e-2, 0, 1e6], [1, 1, 1], [rows])).passed


def test_tens_of_thousands_of_dependent_rows_may_be_active():
    rng, n = np.random.default_rng(0), 10_000
    A = vstack([eye_array(n), diags_array([1.0, -1], offsets=[0, 1], shape=(n - 1, n))], "csr")
    x, g = np.ones(n), A.T @ (rng.random(2 * n - 1) * (rng.random(2 * n - 1) < 0.3))
    report = check_kkt(g.dot, x, jac=lambda x: g, constraints=LinearConstraint(A, A @ x, inf))
    assert report.passed
    assert_allclose(A.T @ report.constraint_multipliers[0], g, atol=1e-8)


def test_a_matrix_keeps_its_shape_and_args_reach_fun():
    sphere = {"type": "eq", "fun": lambda X: np.sum(X**2) - 2}
    report = check_kkt(lambda X, w: w * np.trace(X), np.eye(2), args=(3,), constraints=sphere)
    assert report.direction.shape == report.bound_multipliers.shape == (2, 2)


def test_a_point_that_cannot_be_judged_is_refused():
    with pytest.raises(ValueError, match=r"fun returned nan.*cannot be judged"):
        check_kkt(lambda x: np.nan, [1.0])
    with pytest.raises(ValueError, match=r"x\[1\] is nan"):
        check_kkt(np.sum, [1.0, np.nan])
    with pytest.raises(ValueError, match="tol is -1"):
        check_kkt(np.sum, [1.0], tol=-1)
