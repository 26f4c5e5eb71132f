"""Quadratics in a box."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import lsq_linear
from scipy.sparse.linalg import aslinearoperator

from support.problems.qp_tools import (
    FORMS,
    POLYTOPE,
    in_box,
    laplacian,
    planted,
    rotated,
    unbounded,
)
from thalweg import Bounds, Status, solve_qp

every_form = pytest.mark.parametrize("form", FORMS)


def random_box(seed, convex):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 16)
    F = rng.normal(size=(n + 1, n))
    P = F.T @ F if convex else F[1:] + F[1:].T
    return in_box(P, 3 * rng.normal(size=n), -rng.random(n), rng.random(n))


@every_form
def test_convex_problems_match_bounded_least_squares(form):
    for seed in range(100):
        program = random_box(seed, convex=True)
        L = np.linalg.cholesky(program.P)
        limits = program.lower, program.upper
        peer = lsq_linear(L.T, -np.linalg.solve(L, program.q), limits, "bvls", tol=1e-14)
        result = program.solve("box", form, tol=1e-11)
        program.assert_kkt(result, 1e-10)
        np.testing.assert_allclose(result.x, peer.x, atol=1e-8)


@every_form
def test_an_indefinite_problem_ends_at_a_local_solution_and_says_so(form):
    for seed in range(100):
        program = random_box(seed, convex=False)
        result = program.solve(None, form)
        program.assert_kkt(result)
        free = (program.lower < result.x) & (result.x < program.upper)
        assert np.linalg.eigvalsh(program.P[free][:, free]).min(initial=0) >= -1e-9
        if np.linalg.eigvalsh(program.P)[0] < 0:
            assert "local" in result.message or (
                form == "operator" and "not proved" in result.message
            )


@every_form
@pytest.mark.parametrize("eta", [0.1, 0.9])
def test_iterates_are_feasible_and_fall_and_each_exit_from_a_face_gains_enough(form, eta):
    exits = 0
    for seed in range(60):
        program = random_box(seed, convex=seed % 2)
        lower, upper = program.lower, program.upper
        result = program.solve("box", form, x0=upper, options={"history": True, "eta": eta})
        for x, following in pairwise(iterate.x for iterate in result.history):
            assert program.violation(following) == 0
            gain, g = program.value(x) - program.value(following), program.P @ x + program.q
            assert gain >= -1e-13
            chopped = np.linalg.norm(g[((x == lower) & (g < 0)) | ((x == upper) & (g > 0))])
            projected = np.hypot(chopped, np.linalg.norm(g[(lower < x) & (x < upper)]))
            if chopped > eta * projected:  # Lemma 4.3.2, with its misprint corrected
                exits, least = exits + 1, eta * projected
                width, norm = (upper - lower).min(), np.linalg.norm(program.P, 2)
                assert gain >= min(width * least, least**2 / norm) / 2 - 1e-13
    assert exits > 50


@pytest.mark.parametrize("method", ["products", "box", "interior-point"])
def test_elastic_torsion(method):
    h, edge = 1 / 51, np.minimum(np.arange(1, 51), np.arange(50, 0, -1))
    distance = h * np.minimum.outer(edge, edge).ravel()
    P = aslinearoperator(laplacian(50)) if method == "products" else laplacian(50)
    result = solve_qp(
        P,
        np.full(2500, -5 * h * h),
        bounds=Bounds(-distance, distance),
        method=None if method == "products" else method,
    )
    assert result.fun == pytest.approx(-0.4180876320, abs=1e-8)
    assert (-result.bound_multipliers > distance - result.x).sum() == 752


@every_form
@pytest.mark.parametrize(("f", "x"), [(1, 1), (1e8, 1e-8), (1e-8, 1e8), (1e8, 1e8), (1e-8, 1e-8)])
def test_singular_problems_with_open_and_fixed_variables_in_any_units(form, f, x):
    for seed in range(60):
        program = planted(seed, n=12, m=0)
        result = program.in_units(f, x).solve("box", form)
        assert result.success, (seed, result.message)
        program.assert_least(result.x / x)


@every_form
def test_an_open_box_may_be_unbounded(form):
    for seed in range(60):
        program = unbounded(seed, m=0)
        program.assert_unbounded(program.solve("box", form))


@every_form
@pytest.mark.parametrize("lower", [-1, 0])
def test_a_start_at_a_maximum_is_left(form, lower):
    result = in_box(-np.eye(4), np.zeros(4), lower, 1).solve(None, form)
    assert (result.success, result.fun) == (True, -2)


def test_a_saddle_is_no_success_when_a_limit_forbids_leaving_it():
    result = in_box(-np.eye(2), [0, 0], -1, 1).solve(options={"maxiter": 0})
    assert result.status is Status.ITERATION_LIMIT


@pytest.mark.parametrize("method", ["box", *POLYTOPE])
def test_maximizing_turns_the_signs_of_the_multipliers(method):
    result = in_box(-np.eye(3), [3, -3, 0.5], -1, 1).solve(method, maximize=True)
    np.testing.assert_allclose(result.x, [1, -1, 0.5], atol=1e-7)
    np.testing.assert_allclose(result.bound_multipliers, [2, -2, 0], atol=1e-7)
    np.testing.assert_allclose(result.jac, [2, -2, 0], atol=1e-7)


@pytest.mark.parametrize("method", ["box", *POLYTOPE])
def test_a_limit_of_1e20_is_none(method):
    result = solve_qp(None, [1, -1], bounds=[(-1e20, 0), (0, 1e30)], method=method)
    assert result.status is Status.UNBOUNDED


def test_a_warm_start_saves_products():
    P = aslinearoperator(rotated(np.geomspace(1, 1e3, 60))[0])
    q, box = 50 * np.cos(np.arange(60)), Bounds(-1, 1)
    cold = solve_qp(P, q, bounds=box)
    assert solve_qp(P, q + 1e-5, bounds=box, warm_start=cold).nhev < cold.nhev
