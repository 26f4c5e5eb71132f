"""`root` beyond the reach of the local theory, and with every form of Jacobian."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, splu

from support.problems.equation_tools import (
    FIT,
    System,
    bratu,
    cubic,
    every_form,
    every_method,
    every_solver,
    solve,
)
from thalweg import Status, root


def helical_valley(x):
    turn = np.arctan2(x[1], x[0]) / (2 * np.pi)
    return [10 * (x[2] - 10 * (turn + (turn < -0.25))), 10 * (np.hypot(x[0], x[1]) - 1), x[2]]


def powell_singular(x):
    a, b, c, d = x
    return [a + 10 * b, 5**0.5 * (c - d), (b - 2 * c) ** 2, 10**0.5 * (a - d) ** 2]


# All but the last two are from Moré, Garbow and Hillstrom (1981).
CLASSICS = {
    "rosenbrock": (lambda x: [10 * (x[1] - x[0] ** 2), 1 - x[0]], [-1.2, 1]),
    "helical valley": (helical_valley, [-1, 0, 0]),
    "powell singular": (powell_singular, [3, -1, 0, 1]),
    "brown almost linear": (lambda x: [*(x + x.sum() - 6)[:-1], x.prod() - 1], [0.5] * 5),
    "arctan": (np.arctan, [2, -3]),
    "logarithm": (lambda x: np.log(x) if x.min() > 0 else x * np.nan, [4, 9]),
}


@every_method
@pytest.mark.parametrize("name", CLASSICS)
@pytest.mark.parametrize("factor", [1, 10, 100])
def test_a_far_start_reaches_a_root(method, name, factor):
    fun, x0 = CLASSICS[name]
    result = root(fun, factor * np.array(x0), method=method)
    assert result.success, result.message
    assert np.abs(fun(result.x)).max() <= 1e-8


@every_method
@every_form
def test_every_form_of_jacobian_gives_the_root(method, form):
    system = cubic(n=12, distance=3)
    result = system.solve(method, form)
    assert result.success, result.message
    assert system.residual(result) == result.optimality <= 1e-8


@every_method
@pytest.mark.parametrize("form", ["dense", "sparse", "operator", "2-point"])
def test_a_jacobian_that_is_singular_at_the_start_or_everywhere(method, form):
    at_start = System(
        lambda x: np.array([x @ x - 4, x[0] - x[1]]),
        lambda x: np.array([2 * x, [1, -1]]),
        np.array([1.0, -1.0]),
    )
    everywhere = System(
        lambda x: np.array([1, 2]) * (x @ x - 4), lambda x: np.outer([2, 4], x), np.array([3.0, 1])
    )
    for system in (at_start, everywhere):
        result = system.solve(method, form)
        assert result.success, result.message
        assert system.residual(result) <= 1e-8


@every_method
@pytest.mark.parametrize("power", [2, 3])
def test_a_multiple_root_is_found(method, power):
    result = root(lambda x: (x - 1) ** power, [3.0], method=method)
    assert result.success, result.message
    assert abs(result.x[0] - 1) ** power <= 1e-8


@every_method
@pytest.mark.parametrize("form", ["dense", "2-point"])
def test_a_local_minimum_that_is_no_root_is_called_so(method, form):
    system = System(
        lambda x: np.array([(x[0] - 1) ** 2 + 0.5, x[1] - 2]),
        lambda x: np.diag([2 * (x[0] - 1), 1]),
        np.array([4.0, 0.0]),
    )
    result = system.solve(method, form)
    assert result.status is Status.INFEASIBLE, result.message
    assert "local minimum" in result.message
    assert_allclose(result.x, [1, 2], atol=1e-4)
    assert_allclose(result.fun, system.fun(result.x), rtol=0)


@every_method
@pytest.mark.parametrize("form", ["sparse", "pattern"])
@pytest.mark.parametrize("n", [20, 199])
def test_a_failed_solve_returns_its_least_residual(method, form, n):
    system = bratu(n, strength=4)  # beyond the fold at 3.51, so there is no root
    with np.errstate(over="ignore"):
        result = system.solve(method, form, options={"history": True})
        least = min(np.linalg.norm(state.fun) for state in result.history)
    assert not result.success
    assert np.linalg.norm(result.fun) <= least * (1 + 1e-9), result.message


@every_method
def test_inconsistent_linear_equations_end_at_their_least_squares(method):
    result = root(lambda x: x.sum() - np.array([1, 3]), [5.0, 0.0], method=method)
    assert result.status is Status.INFEASIBLE, result.message
    assert_allclose(result.fun, [1, -1], atol=1e-6)


@every_solver
@every_form
def test_bounds_choose_the_root_and_hold_at_every_call(method, form):
    def fun(x):
        assert np.all((x.real >= 0) & (x.real <= 3)), x
        return np.array([(x[0] + 1) * (x[0] - 2), x[1] - x[0] - 1])  # the root is on a bound

    system = System(fun, lambda x: np.array([[2 * x[0] - 1, 0], [-1, 1]]), np.array([0.8, -5]))
    result = system.solve(method, form, bounds=(0, 3))
    assert result.success, result.message
    assert_allclose(result.x, [2, 3], atol=1e-7)


@every_method
def test_a_root_beyond_the_bounds_is_infeasible(method):
    result = solve(method, lambda x: x**3 - [8, 1], [0.5, 0.5], bounds=(0, 1.5))
    assert result.status is Status.INFEASIBLE, result.message
    assert_allclose(result.x, [1.5, 1], atol=1e-5)


@every_method
def test_a_variable_may_be_fixed(method):
    result = solve(method, lambda x: [x[0] * x[1] - 6, x[1] - 3], [1, 1], bounds=([0, 3], [9, 3]))
    assert result.success, result.message
    assert_allclose(result.x, [2, 3], rtol=1e-7)


UNEVEN = np.array([1e-8, 1, 1e8])


@every_method
@pytest.mark.parametrize("form", ["dense", "2-point"])
@pytest.mark.parametrize(
    ("of_values", "of_x"),
    [(1e-8, 1), (1e8, 1), (1, 1e-8), (1, 1e8), (1e-8, 1e8), (1e8, 1e-8), (UNEVEN, 1), (1, UNEVEN)],
    ids=str,
)
def test_the_root_is_found_in_any_units(method, form, of_values, of_x):
    system = cubic(n=3).in_units(of_values, of_x)
    result = system.solve(method, form)
    assert result.success, result.message
    assert_allclose(result.x, system.solution, rtol=1e-6)


@every_solver
def test_a_start_at_the_root_succeeds_without_a_step(method):
    for c in (4, 2):  # the second is a root only to rounding
        result = solve(method, lambda x, c=c: x**2 - c, [c**0.5])
        assert (result.success, result.nit) == (True, 0), result.message


@every_solver
def test_the_start_keeps_its_shape_and_its_values(method):
    A, X0 = np.array([[5.0, 4], [4, 5]]), np.eye(2, dtype=np.float32)
    result = solve(method, lambda X: X @ X - A, X0)
    assert_allclose(result.x, [[2, 1], [1, 2]], rtol=1e-7)
    assert_allclose(X0, np.eye(2), rtol=0)


@pytest.mark.parametrize("inner", ["gmres", "cg", "cgnr"])
@pytest.mark.parametrize("form", ["sparse", "operator", "pattern", "2-point"])
@pytest.mark.parametrize("sign", [1, -1])
def test_every_inner_solver_takes_a_definite_jacobian_of_either_sign(inner, form, sign):
    system = cubic(n=30, skew=0).in_units(sign, 1)
    result = system.solve("newton-krylov", form, options={"inner": inner})
    assert result.success, result.message
    assert_allclose(result.x, system.solution, rtol=1e-7)


@pytest.mark.parametrize("options", [{"restart": 2}, {"max_inner": 2}], ids=str)
def test_gmres_may_be_restarted_or_cut_short(options):
    system = cubic(n=30)
    assert system.residual(system.solve("newton-krylov", "2-point", options=options)) <= 1e-8


@pytest.mark.parametrize("inner", ["gmres", "cg"])
@pytest.mark.parametrize("kind", ["function", "operator", "matrix"])
def test_a_preconditioner_saves_most_of_the_calls(inner, kind):
    system = bratu(60)
    inverse = splu(system.jac(system.x0).tocsc()).solve
    given = {
        "function": inverse,
        "operator": LinearOperator((60, 60), inverse),
        "matrix": inverse(np.eye(60)),
    }[kind]
    plain = root(system.fun, system.x0, method="newton-krylov", options={"inner": inner})
    result = root(system.fun, system.x0, options={"inner": inner, "preconditioner": given})
    assert (plain.success, result.success, result.method) == (True, True, "newton-krylov")
    assert result.nfev < plain.nfev / 3
    assert_allclose(result.x, plain.x, atol=1e-6)


def test_a_pattern_costs_a_call_for_each_colour():
    system = bratu(500)
    result = system.solve("newton", "pattern")
    assert result.success, result.message
    assert result.nfev <= 1 + 4 * (result.nit + 1)
    assert result.x.max() == pytest.approx(0.140539, abs=1e-5)


N = 200_000  # a dense Jacobian of this order takes 320 GB


def chain(x):
    return 4 * x + x**3 - np.append(x[1:], 1) - 4


def chain_slopes(x):
    return sparse.diags_array([4 + 3 * x**2, -np.ones(N - 1)], offsets=[0, 1])


@pytest.mark.parametrize(
    ("method", "more"),
    [
        (None, {}),
        ("broyden", {"options": {"memory": 5}}),
        ("chord", {"jac": chain_slopes}),
        (FIT, {"jac": chain_slopes}),
    ],
)
def test_a_large_system_needs_no_dense_matrix(method, more):
    result = solve(method, chain, np.full(N, 1.01), **more)
    assert result.success, result.message
    assert_allclose(result.x, 1, rtol=1e-7)


@pytest.mark.parametrize("method", ["newton", "chord", FIT])
def test_a_dense_jacobian_that_cannot_fit_is_refused(method):
    with pytest.raises(ValueError, match=r"needs about [\d.]+ GB.*jac_sparsity"):
        solve(method, chain, np.zeros(N))
