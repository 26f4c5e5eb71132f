"""Quadratics in a ball, where four conditions prove a global minimum."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import aslinearoperator

from support.problems.qp_tools import FORMS, laplacian, rotated
from thalweg import Status, solve_qp

every_form = pytest.mark.parametrize("form", FORMS.values(), ids=list(FORMS))


def assert_global(P, q, radius, result, least=None):
    assert result.success, result.message
    x, mu, size = result.x, result.radius_multiplier, abs(P).max()
    least = np.linalg.eigvalsh(P)[0] if least is None else least
    assert np.abs(P @ x + mu * x + q).max() <= 1e-7 * (np.abs(q).max() + size * radius)
    assert mu >= max(0, -least - 1e-7 * size)
    assert np.linalg.norm(x) <= radius * (1 + 1e-14)
    assert mu * (radius - np.linalg.norm(x)) <= 1e-8 * (mu + size) * radius


@every_form
@pytest.mark.parametrize("nudge", [0, 1e-12])
def test_the_hard_case(form, nudge):
    result = solve_qp(form(np.diag([-2.0, 1])), [nudge, 3], radius=2)
    assert (result.success, result.method) == (True, "more-sorensen")
    assert (result.fun, result.radius_multiplier) == pytest.approx((-5.5, 2))
    np.testing.assert_allclose([abs(result.x[0]), result.x[1]], [3**0.5, -1])


@every_form
def test_with_no_linear_term_the_answer_is_an_eigenvector_or_zero(form):
    assert solve_qp(form(np.diag([-2.0, 1])), [0, 0], radius=2).fun == pytest.approx(-4)
    result = solve_qp(form(np.diag([2.0, 1])), [0, 0], radius=2)
    assert (result.success, result.fun) == (True, 0)


def test_a_stationary_centre_is_no_success_when_a_limit_forbids_the_search():
    result = solve_qp(np.diag([-2.0, 1]), [0, 0], radius=2, options={"maxiter": 0})
    assert result.status is Status.ITERATION_LIMIT


@every_form
@pytest.mark.parametrize(("f", "x"), [(1, 1), (1e8, 1e-8), (1e-8, 1e8), (1e8, 1e8), (1e-8, 1e-8)])
def test_random_problems_are_solved_globally_in_any_units(form, f, x):
    rng = np.random.default_rng(0)
    for seed in range(48):
        values = np.sort(rng.normal(size=rng.integers(2, 50)))
        P, Q = rotated([values, values.clip(0), values + 4][seed % 3], seed)
        c = rng.normal(size=len(P))
        c[0] *= [1, 1e-6, 1e-12, 0][seed % 4]
        P, q, radius = f / x**2 * P, f / x * Q @ c, x * 10 ** rng.uniform(-2, 3)
        assert_global(P, q, radius, solve_qp(form(P), q, radius=radius))


@every_form
def test_the_least_value_falls_as_the_ball_grows(form):
    P = rotated([-1, 0, 2, 5])[0]
    values = [solve_qp(form(P), np.ones(4), radius=r).fun for r in np.geomspace(1e-3, 1e3, 20)]
    assert (np.diff(values) < 0).all()


@every_form
def test_maximizing_finds_the_largest_eigenvalue(form):
    result = solve_qp(form(rotated([-7, 1, 2, 5])[0]), np.zeros(4), radius=1, maximize=True)
    assert (result.fun, result.radius_multiplier) == pytest.approx((2.5, 5))


def test_a_linear_cost_goes_straight_to_the_sphere():
    np.testing.assert_allclose(solve_qp(None, [3, -4], radius=10).x, [-6, 8])


@pytest.mark.parametrize("form", [sp.csc_array, aslinearoperator])
@pytest.mark.parametrize("hard", [False, True])
def test_a_large_indefinite_problem(form, hard):
    P = sp.csc_array(laplacian(40) - sp.eye(1600))
    q = np.linspace(-1, 1, 1600) + (not hard)  # odd about the centre, and the eigenvector is even
    least = 3 - 4 * np.cos(np.pi / 41)
    assert_global(P, q, 1e4, solve_qp(form(P), q, radius=1e4), least)
