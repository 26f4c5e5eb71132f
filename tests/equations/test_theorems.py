"""What chapter 5 of Martínez and Santos proves of its methods."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.problems.equation_tools import System, cubic, with_singular_values


def iterates(system, method, tol=1e-13, **options):
    result = system.solve(method, tol=tol, options={"history": True, **options})
    assert result.success, result.message
    return np.array([state.x for state in result.history]), result


def errors(system, method, **options):
    """The distances to the root, while they are clear of rounding."""
    distances = np.linalg.norm(iterates(system, method, **options)[0] - system.solution, axis=1)
    return distances[distances > 1e-13]


@pytest.mark.parametrize("form", ["dense", "sparse", "paired", "cs"])
@pytest.mark.parametrize("method", ["newton", "chord", "broyden", "sr1"])
def test_a_linear_system_takes_one_step(method, form):
    A, b = with_singular_values(6, np.geomspace(1, 100, 6)), np.arange(6.0)
    result = System(lambda x: A @ x - b, lambda x: A, np.full(6, 50.0)).solve(method, form)
    assert (result.success, result.nit) == (True, 1)
    assert_allclose(result.x, np.linalg.solve(A, b), atol=1e-11)


@pytest.mark.parametrize("method", ["newton", "chord", "broyden"])
def test_mixing_the_equations_changes_no_iterate(method):
    plain, A = cubic(distance=0.1), with_singular_values(5, np.geomspace(1, 5, 5))
    mixed = System(lambda x: A @ plain.fun(x), lambda x: A @ plain.jac(x), plain.x0)
    assert_allclose(iterates(mixed, method)[0][:4], iterates(plain, method)[0][:4], rtol=1e-11)


def test_the_damping_of_newtons_method_ignores_how_the_equations_are_mixed():
    A = with_singular_values(2, [1, 1e4])
    plain = System(np.arctan, lambda x: np.diag(1 / (1 + x**2)), np.array([5.0, -3.0]))
    mixed = System(lambda x: A @ plain.fun(x), lambda x: A @ plain.jac(x), plain.x0)
    assert_allclose(iterates(mixed, "newton")[0][:4], iterates(plain, "newton")[0][:4], atol=1e-9)


def test_newtons_iterates_follow_an_affine_change_of_variables():
    plain, A, b = cubic(), with_singular_values(5, np.geomspace(1, 30, 5)), np.arange(5.0)
    moved = System(
        lambda z: plain.fun(A @ z + b),
        lambda z: plain.jac(A @ z + b) @ A,
        np.linalg.solve(A, plain.x0 - b),
    )
    mapped = iterates(moved, "newton")[0][:5] @ A.T + b
    assert_allclose(mapped, iterates(plain, "newton")[0][:5], rtol=1e-11)


def test_newtons_method_converges_quadratically():
    e = errors(cubic(), "newton")
    assert len(e) >= 5
    assert np.all(e[1:] <= e[:-1] ** 2)


def test_the_chord_method_converges_at_the_linear_rate_of_its_first_jacobian():
    system = cubic(distance=0.2)
    step = np.eye(5) - np.linalg.solve(system.jac(system.x0), system.jac(system.solution))
    e = errors(system, "chord")
    assert e[-2] / e[-3] == pytest.approx(np.abs(np.linalg.eigvals(step)).max(), rel=0.2)
    assert iterates(system, "chord")[1].njev == 1


@pytest.mark.parametrize("refresh", [1, 2, 3])
def test_shamanskiis_method_takes_a_jacobian_every_few_steps(refresh):
    system = cubic(distance=0.2)
    path, result = iterates(system, "chord", refresh=refresh)
    for k, (x, after) in enumerate(pairwise(path)):
        J = system.jac(path[k - k % refresh])
        assert_allclose(after, x - np.linalg.solve(J, system.fun(x)), rtol=1e-12)
    assert result.njev <= result.nit // refresh + 1


@pytest.mark.parametrize("method", ["broyden", "sr1"])
def test_a_secant_method_follows_its_update_of_the_jacobian(method):
    """Broyden's update is the least change, in Frobenius's norm, that meets the secant equation."""
    system = cubic(distance=0.1, skew=0)
    path, B = iterates(system, method)[0], system.jac(system.x0)
    for x, after in pairwise(path[:5]):
        assert_allclose(after, x - np.linalg.solve(B, system.fun(x)), rtol=1e-11)
        s = after - x
        r = system.fun(after) - system.fun(x) - B @ s
        w = s if method == "broyden" else r
        B = B + np.outer(r, w) / (w @ s)


@pytest.mark.parametrize("method", ["broyden", "sr1"])
def test_a_secant_method_converges_superlinearly_from_one_jacobian(method):
    system = cubic(n=2, distance=0.4, skew=0)
    e = errors(system, method)
    rates = e[1:] / e[:-1]
    assert rates[-3:].min() < 0.1 * rates[0]
    assert len(e) < 0.6 * len(errors(system, "chord"))
    assert iterates(system, method)[1].njev == 1


@pytest.mark.parametrize("inner", ["gmres", "cg", "cgnr"])
@pytest.mark.parametrize("forcing", [0.5, 0.1, 0.01])
def test_an_inexact_step_meets_its_forcing_term_which_bounds_the_rate(inner, forcing):
    system = cubic(n=60, distance=0.01, skew=0)
    path = iterates(system, "newton-krylov", tol=1e-10, inner=inner, forcing=forcing)[0]
    for x, after in pairwise(path):
        F = system.fun(x)
        assert (
            np.linalg.norm(system.jac(x) @ (after - x) + F) <= forcing * np.linalg.norm(F) + 1e-13
        )
    e = np.linalg.norm((path - system.solution) @ system.jac(system.solution).T, axis=1)
    assert np.all(e[1:] <= (forcing + 0.02) * e[:-1])


def test_adaptive_forcing_converges_superlinearly():
    system = cubic(n=60)
    e = errors(system, "newton-krylov")
    assert (e[1:] / e[:-1]).min() < 1e-3
    assert len(e) < len(errors(system, "newton-krylov", forcing=0.1))
