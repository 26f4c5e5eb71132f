"""The kinds of test_across_families.py, for solvers that take matrices or a single number."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.adapters.qp_rules import METHODS as QP
from support.adapters.scalar_rules import GLOBAL, METHODS
from support.problems.sdp_tools import every_sdp_method
from thalweg import (
    LinearConstraint,
    MatrixInequality,
    Status,
    entropic_proximal,
    minimize,
    minimize_scalar,
    solve_qp,
    solve_sdp,
)

every_scalar_method = pytest.mark.parametrize("method", METHODS)
every_local_method = pytest.mark.parametrize("method", [m for m in METHODS if m not in GLOBAL])
narrow_types = pytest.mark.parametrize("dtype", ["float32", "int32"])


def search(method, fun, jac=None, hess=None, curvature=2, **where):
    options = {"curvature": curvature} if method == "convex-envelope" else None
    return minimize_scalar(fun, method=method, jac=jac, hess=hess, options=options, **where)


@pytest.mark.parametrize("method", GLOBAL)
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_a_small_or_a_large_objective_has_its_global_minimum_found(method, unit):
    result = search(method, lambda x: unit * (x - 1) ** 2, curvature=2 * unit, bounds=(-3, 4))
    assert result.success, result.message
    assert result.x == pytest.approx(1, abs=1e-3)


@every_local_method
@pytest.mark.parametrize("where", [{"bounds": (-3, 1)}, {"bracket": (1, 0.9)}], ids=str)
def test_an_undefined_region_is_left_behind(method, where):
    def fun(x):
        return 5 * x - np.log(x) if x > 0 else np.nan

    result = search(method, fun, lambda x: 5 - 1 / x, lambda x: x**-2, **where)
    assert result.success, result.message
    assert result.x == pytest.approx(0.2, abs=1e-7)


@every_scalar_method
@narrow_types
def test_bounds_of_any_real_type_are_searched_in_float64(method, dtype):
    functions = (lambda x: (x - 0.1) ** 2, lambda x: 2 * (x - 0.1), lambda x: 2)
    result = search(method, *functions, bounds=np.array([-3, 4], dtype))
    assert result.x == search(method, *functions, bounds=(-3.0, 4.0)).x


@every_local_method
def test_values_in_float32_place_the_minimizer_to_their_precision(method):
    functions = (lambda x: np.float32(1 + (x - 3) ** 2), lambda x: 2 * (x - 3), lambda x: 2)
    for where in [{}, {"bounds": (0, 10)}, {"bracket": (0, 1e-9)}]:
        result = search(method, *functions, **where)
        assert result.success, result.message
        assert result.x == pytest.approx(3, abs=1e-3)


def test_the_error_that_is_reported_allows_for_single_precision():
    result = minimize_scalar(lambda x: np.exp(np.float32(x)) - 2 * np.float32(x))
    assert result.success, result.message
    assert abs(result.x - np.log(2)) <= result.optimality < 1e-2


@pytest.mark.parametrize("method", QP)
@narrow_types
def test_a_quadratic_program_of_any_real_type_is_solved_in_float64(method, dtype):
    P, q, x0 = (np.array(a, dtype) for a in ([[3, 1], [1, 7]], [-1, 0], [1, 1]))
    ball = {"radius": 2} if method == "more-sorensen" else {}
    assert_allclose(solve_qp(P, q, x0=x0, method=method, **ball).x, [0.35, -0.05], atol=1e-8)


@every_sdp_method
@narrow_types
def test_a_semidefinite_program_of_any_real_type_is_solved_in_float64(method, dtype):
    def solve(dtype):
        c, F0, F = (np.array(a, dtype) for a in ([1, 3], [[0, 1], [1, 0]], [[1, 0], [0, 1]]))
        return solve_sdp(c, MatrixInequality(F0, F), method=method)

    assert solve(dtype).success
    np.testing.assert_array_equal(solve(dtype).x, solve(float).x)


@narrow_types
def test_a_matrix_of_any_real_type_starts_the_entropic_method(dtype):
    target = np.array([[0.3, 0.1], [0.1, 0.7]])
    result = entropic_proximal(
        lambda U: np.sum((U - target) ** 2), np.eye(2, dtype=dtype), jac=lambda U: 2 * (U - target)
    )
    assert result.success, result.message
    assert_allclose(result.x, target, atol=1e-8)


def test_the_entropic_method_takes_values_in_float32():
    target = np.array([[0.3, 0.1], [0.1, 0.7]])
    result = entropic_proximal(
        lambda U: np.float32(1 + np.sum((U - target) ** 2)),
        np.eye(2),
        jac=lambda U: np.float32(2 * (U - target)),
    )
    assert result.success, result.message
    assert_allclose(result.x, target, atol=1e-3)


@every_sdp_method
def test_dependent_equalities_do_no_harm_to_a_curved_objective(method):
    """The nearest semidefinite matrix of order two, with its trace given twice."""
    cone = MatrixInequality(
        np.zeros((2, 2)), [[[1, 0], [0, 0]], [[0, 1], [1, 0]], [[0, 0], [0, 1]]]
    )
    traces = LinearConstraint([[1, 0, 1], [2, 0, 2]], [1, 2], [1, 2])
    target = np.array([0.5, 2, 0.5])
    result = minimize(
        lambda x: np.sum((x - target) ** 2), [1, 0, 0], method=method, constraints=[cone, traces]
    )
    assert result.status is Status.CONVERGED, result.message
    assert_allclose(result.x, 0.5, atol=1e-3)
    least = np.linalg.eigvalsh(cone.at(result.x))[0]
    assert least >= -1e-7
    assert result.dimacs[3] == pytest.approx(max(0, -least), abs=1e-14)
